from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from labsys.accounts import second_factor
from labsys.accounts.services import reset_password
from labsys.management.commands._accounts import active_account


class Command(BaseCommand):
    help = "Generate a new password for a user, print it, and revoke the user's API tokens."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--no-code", action="store_true", help="also turn off two-step sign-in")
        parser.add_argument("--keep-tokens", action="store_true", help="leave the API tokens working")

    def handle(self, *args: Any, username: str, no_code: bool, keep_tokens: bool, **options: Any) -> None:
        account = active_account(username)
        if no_code:
            second_factor.remove(user=None, account=account)
        revoked = [] if keep_tokens else [token.name for token in account.live_tokens]
        self.stdout.write(reset_password(user=None, account=account, revoke_tokens=not keep_tokens))
        if revoked:
            self.stderr.write(f"These API tokens are revoked: {', '.join(revoked)}.")
