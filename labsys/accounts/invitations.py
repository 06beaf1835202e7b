"""Links that let someone choose a password: an invitation, and the reset of a lost one.

A link is signed, and bound to the account's present password, address and generation, so using it spends it.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any, NamedTuple

from django.core import signing
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from labsys.accounts import throttle
from labsys.accounts.models import Client, LabProfile, User
from labsys.accounts.permissions import require
from labsys.accounts.services import create_user, require_free_address, set_password, update_user
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.links import public_url
from labsys.mail import notify


class Purpose(NamedTuple):
    route: str
    lasts: timedelta
    action: str


INVITATION = Purpose("accounts:invitation", timedelta(days=7), "invitation.accepted")
RESET = Purpose("accounts:choose-password", timedelta(hours=1), "password.reset_by_link")
_RESETS_IN_A_WINDOW = 3


@transaction.atomic
def invite(
    *,
    user: User,
    email: str,
    full_name: str = "",
    lab_roles: Iterable[str] = (),
    client: Client | None = None,
) -> tuple[User, str]:
    """The new account, whose user name is its address, and the link that is mailed to it."""
    require(user, "user.manage")
    require_free_address(email)
    fields = {"email": email, "full_name": full_name}
    try:
        account = create_user(
            user=user, username=email, password=None, lab_roles=lab_roles, client=client, **fields
        )
    except InputError as error:
        error.place = "email" if error.place == "username" else error.place
        raise
    return account, invite_again(user=user, account=account)


@transaction.atomic
def invite_again(*, user: User, account: User) -> str:
    """A new link. Earlier ones stop working."""
    require(user, "user.manage")
    account.refresh_from_db()
    if not account.is_active or account.has_usable_password():
        remedy = "Make it active, or generate a new password"
        raise InputError("only an active account without a password can be invited", remedy=remedy)
    account.set_unusable_password()  # Each time another random value.
    account.save(update_fields=["password"])
    lab, path = LabProfile.current(), _path(INVITATION, account)
    purpose = "request tests, follow them and fetch your reports" if account.client_id else "do your work"
    notify(
        recipients=[account],
        subject=f"Your account at {lab.name}",
        text=f"{lab.name} invites you to Labsys, where you can {purpose}. Your user name is "
        f"{account.username}.\n\nChoose your password within {INVITATION.lasts.days} days:",
        path=path,
        secret=True,
    )
    record(user=user, action="user.invited", target=account, after={"email": account.email})
    return public_url(path)


@transaction.atomic
def update_and_invite(*, user: User, account: User, **changes: Any) -> str:
    """Edit an account. If that mends the address of an invitation, this sends and returns a new link."""
    address = account.email
    update_user(user=user, account=account, **changes)
    is_mended = account.is_invited and account.email not in ("", address)
    return invite_again(user=user, account=account) if is_mended else ""


@transaction.atomic
def ask_for_reset(*, name: str, address: str) -> None:
    """Mail a link to the account with this user name or email. The caller learns nothing of which exist."""
    if not throttle.admit(username=f"reset {name}", address=address, tries=_RESETS_IN_A_WINDOW):
        return
    people = User.objects.filter(is_active=True, is_station=False).exclude(email="")
    for account in people.filter(Q(username=name.lower()) | Q(email__iexact=name)):
        if account.is_invited:  # Whoever reads a mistyped address must not outlast the invitation's 7 days.
            continue
        notify(
            recipients=[account],
            subject=f"A new password at {LabProfile.current().name}",
            text=f"Someone asked for a new password for the user name {account.username}. If it was not you, "
            "do nothing: your password stays.\n\nChoose a new one within an hour:",
            path=_path(RESET, account),
            secret=True,
        )
        record(user=None, action="password.reset_asked_for", target=account)


def holder(purpose: Purpose, token: str) -> User | None:
    """Whose link it is, or None if it is false, spent or too old."""
    try:
        pk, state = signing.loads(token, salt=purpose.route, max_age=purpose.lasts)
    except signing.BadSignature:
        return None
    account = User.objects.filter(pk=pk, is_active=True, is_station=False).first()
    return account if account and constant_time_compare(state, _state(account)) else None


@transaction.atomic
def redeem(*, purpose: Purpose, token: str, password: str, revoke_tokens: bool = False) -> User:
    account = holder(purpose, token)
    if account is None:
        raise InputError("This link has been used, or is too old", remedy="Ask for a new one")
    set_password(account, password, revoke_tokens=revoke_tokens)
    throttle.forget(username=account.username)
    record(user=account, action=purpose.action, target=account)
    return account


def _path(purpose: Purpose, account: User) -> str:
    return reverse(purpose.route, args=[signing.dumps([account.pk, _state(account)], salt=purpose.route)])


def _state(account: User) -> str:
    state = f"{account.password} {account.email} {account.generation or ''}".removesuffix(" ")
    return salted_hmac(__name__, state, algorithm="sha256").hexdigest()[:24]
