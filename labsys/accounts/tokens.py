"""API tokens: made, recognised and revoked."""

import hashlib
import secrets
from contextlib import suppress
from datetime import timedelta

from django.db import OperationalError, models, transaction
from django.utils import timezone

from labsys.accounts.models import ApiToken, User
from labsys.accounts.permissions import require
from labsys.audit.trail import record
from labsys.records import save_checked

_USE_NOTED_EVERY = timedelta(minutes=5)


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def create_token(
    *, user: User, name: str, on_server: bool = False, made_by: User | None = None
) -> tuple[ApiToken, str]:
    """The new token and its secret, which cannot be had again."""
    secret = f"labsys_{secrets.token_urlsafe(32)}"
    token = ApiToken(user=user, name=name, prefix=secret[:11], digest=_digest(secret))
    save_checked(token)
    actor = None if on_server else made_by or user
    record(user=actor, action="token.created", target=token, parent=_holder(token))
    return token, secret


@transaction.atomic
def revoke_token(*, user: User, token: ApiToken) -> None:
    if token.user_id != user.pk:
        require(user, "station.manage" if token.user.is_station else "user.manage")
    _revoke(user, token)


def revoke_tokens_of(account: User, *, by: User | None, reason: str) -> None:
    """For a service that has checked the permission."""
    for token in account.live_tokens:
        _revoke(by, token, reason)


def _revoke(user: User | None, token: ApiToken, reason: str = "") -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        record(user=user, action="token.revoked", target=token, parent=_holder(token), reason=reason)


def _holder(token: ApiToken) -> models.Model:
    return token.user.station if token.user.is_station else token.user


def use_token(secret: str) -> ApiToken | None:
    live = ApiToken.objects.filter(digest=_digest(secret), revoked_at=None, user__is_active=True)
    token = live.select_related("user").first()
    now = timezone.now()
    if token and (token.last_used_at is None or now - token.last_used_at > _USE_NOTED_EVERY):
        with suppress(OperationalError):  # A full disk must not stop reading too.
            live.update(last_used_at=now)
    return token
