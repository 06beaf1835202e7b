"""Every write to users and the lab's profile. `user` is who acts: None for a command on the server."""

import secrets
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any

from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Q

from labsys.accounts import throttle
from labsys.accounts.models import Client, LabProfile, User
from labsys.accounts.permissions import Role, require
from labsys.accounts.tokens import revoke_tokens_of
from labsys.audit.trail import record, record_edit, snapshot
from labsys.errors import InputError
from labsys.guard import guarded
from labsys.mail.outbox import recall
from labsys.records import save_checked
from labsys.signing.keys import current_key, install_key, read_key

_USER_FIELDS = ("full_name", "email", "lab_roles", "client", "is_active")
_LAB_FIELDS = (
    "name",
    "address",
    "time_zone",
    "accreditation",
    "logo",
    "independent_review",
    "traceable_evidence",
    "timestamp_url",
    "two_step",
)
_NEW_PASSWORD = "The account has a new password."
_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def new_password() -> str:
    """About 79 random bits, in a form that can be read off a screen."""
    return "-".join("".join(secrets.choice(_UNMISTAKABLE) for _ in range(4)) for _ in range(4))


@transaction.atomic
def create_user(
    *,
    user: User | None,
    username: str,
    password: str | None,
    full_name: str = "",
    email: str = "",
    lab_roles: Iterable[str] = (),
    client: Client | None = None,
) -> User:
    """An account without a password cannot sign in until it is given one."""
    if user:
        require(user, "user.manage")
    roles = [str(role) for role in lab_roles]
    account = User(username=username, full_name=full_name, email=email, lab_roles=roles, client=client)
    account.set_password(password)
    save_checked(account)
    after = snapshot(account, ("username", *_USER_FIELDS))
    record(user=user, action="user.added", target=account, after=after)
    return account


@transaction.atomic
def update_user(*, user: User, account: User, **changes: Any) -> User:
    require(user, "user.manage")
    if account == user:
        # Whoever acts stays an administrator, so the lab always has one.
        if not changes.get("is_active", True):
            raise InputError("you cannot deactivate your own account", place="is_active")
        if Role.ADMINISTRATOR not in changes.get("lab_roles", user.lab_roles):
            remedy = "Ask another administrator"
            raise InputError("you cannot give up the administrator role", place="lab_roles", remedy=remedy)
    was_active, address = account.is_active, account.email
    changes = _with_user_name(account, changes)
    editable = ("username", *_USER_FIELDS)
    record_edit(user=user, action="user.edited", row=account, changes=changes, editable=editable)
    # On the way back too, since earlier releases left these alone when they deactivated an account.
    if account.is_active != was_active:
        end_sign_ins(account)
        revoke_tokens_of(account, by=user, reason="The account was deactivated.")
    if not User.objects.filter(is_active=True, email__iexact=address).exists():
        recall(address)
    return account


def _with_user_name(account: User, changes: dict[str, Any]) -> dict[str, Any]:
    """A user name can be mended until the account is first used. One that is the address follows it."""
    name, email = (changes.get("username") or account.username).lower(), changes.get("email", account.email)
    if not User.objects.get(pk=account.pk).is_unclaimed:
        if name != account.username:
            remedy = "Deactivate the account and invite its owner anew"
            raise InputError("the name of an account in use cannot change", place="username", remedy=remedy)
    elif email and email != account.email:
        require_free_address(email, but=account)
        name = email.lower() if name == account.email.lower() else name
    return changes | {"username": name}


def require_free_address(email: str, *, but: User | None = None) -> None:
    holders = User.objects.filter(Q(email__iexact=email) | Q(username=email.lower()))
    if any(holder != but for holder in holders):
        remedy = "Find it under Users, where you can invite it again"
        raise InputError("an account has this address already", place="email", remedy=remedy)


def end_sign_ins(account: User) -> None:
    """Sign the account out of every browser, and void the links that were mailed to it."""
    User.objects.filter(pk=account.pk).update(generation=F("generation") + 1)
    account.refresh_from_db(fields=["generation"])


def set_password(account: User, password: str, *, revoke_tokens: bool = False) -> None:
    """A password that its owner chose. The caller records why."""
    try:
        validate_password(password, account)
    except ValidationError as error:
        raise InputError(" ".join(error.messages), place="password") from error
    account.set_password(password)
    account.save(update_fields=["password"])
    if revoke_tokens:
        revoke_tokens_of(account, by=account, reason=_NEW_PASSWORD)


@transaction.atomic
def change_password(*, user: User, password: str, revoke_tokens: bool = False) -> None:
    set_password(user, password, revoke_tokens=revoke_tokens)
    record(user=user, action="password.changed", target=user)


@transaction.atomic
def reset_password(*, user: User | None, account: User, revoke_tokens: bool = False) -> str:
    """Give an account a generated password. That ends its sessions and lifts a lock-out."""
    if user:
        require(user, "user.manage")
    password = new_password()
    account.set_password(password)
    account.save(update_fields=["password"])
    throttle.forget(username=account.username)
    record(user=user, action="password.reset", target=account)
    if revoke_tokens:
        revoke_tokens_of(account, by=user, reason=_NEW_PASSWORD)
    return password


@transaction.atomic
def update_lab(*, user: User | None, **changes: Any) -> LabProfile:
    if user:
        require(user, "lab.edit")
    lab = LabProfile.objects.get_or_create(pk=1)[0]
    # A time without a zone is on the lab's clock, so every verdict rests on its zone.
    with guarded(lab) if changes.get("time_zone", lab.time_zone) != lab.time_zone else nullcontext():
        record_edit(user=user, action="lab.edited", row=lab, changes=changes, editable=_LAB_FIELDS)
    return lab


def install_signing_key(*, user: User, content: bytes, passphrase: str = "") -> None:
    require(user, "lab.edit")
    old, new = current_key(settings.LABSYS_HOME), read_key(content, passphrase)
    before, after = ({"key": key.name, "fingerprint": key.fingerprint} for key in (old, new))
    with transaction.atomic():
        lab = LabProfile.objects.get_or_create(pk=1)[0]
        record(user=user, action="lab.key_installed", target=lab, before=before, after=after)
        install_key(settings.LABSYS_HOME, new)
