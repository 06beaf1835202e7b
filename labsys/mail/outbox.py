"""Writing letters."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from django.apps import apps
from django.conf import settings
from django.contrib.auth import get_user_model

from labsys.links import public_url
from labsys.mail.models import Letter

if TYPE_CHECKING:
    from labsys.accounts.models import User


def is_configured() -> bool:
    return bool(settings.LABSYS_SMTP_URL)


def users_with(role: str) -> list["User"]:
    """The active users who hold a lab role."""
    staff = get_user_model().objects.filter(is_active=True, client=None)
    return [user for user in staff if role in user.lab_roles]


def notify(
    *, recipients: Iterable["User"], subject: str, text: str, path: str = "", secret: bool = False
) -> None:
    """Write to each active recipient who has an address. `path` becomes a link; `secret` if it is a key.

    An address may be mistyped until its invitation is accepted, so until then it gets only that key.
    """
    readers = (user for user in recipients if user.is_active and (secret or not user.is_invited))
    addresses = {user.email.lower(): user.email for user in readers if user.email}
    if not addresses:
        return
    lab = apps.get_model("accounts", "LabProfile").current()
    body = "\n\n".join(filter(None, [text.strip(), path and public_url(path), f"-- \n{lab.name}\n"]))
    Letter.objects.bulk_create(
        Letter(
            address=address,
            subject=" ".join(subject.split())[:250],  # A line break would start another header.
            text="" if secret and not is_configured() else body,
            secret=secret,
            # What was written without a server stays unsent: it would be stale when one is set up.
            state=Letter.State.WAITING if is_configured() else Letter.State.UNSENT,
        )
        for address in addresses.values()
    )


def recall(address: str) -> None:
    """Give up what still waits for an address that is no longer a user's."""
    waiting = Letter.objects.filter(address__iexact=address, state=Letter.State.WAITING)
    waiting.update(state=Letter.State.FAILED, text="", problem="No active account has this address any more")
