"""Codes from an authenticator app (RFC 6238), and the recovery codes that stand in for a lost one."""

import hashlib
import re

import pyotp
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from labsys.accounts import throttle
from labsys.accounts.models import SecondFactor, User
from labsys.accounts.permissions import require
from labsys.accounts.services import end_sign_ins, new_password
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.mail import notify

_STEP_S = 30
_RECOVERY_CODES = 10
_TRIES = 5


@transaction.atomic
def enable(*, user: User, secret: str, code: str) -> list[str]:
    """`code` shows that the app has the secret. The recovery codes cannot be had again.

    It ends every sign-in, since none of them gave a code. The caller renews its own.
    """
    if SecondFactor.objects.filter(user=user).exists():
        raise InputError("Two-step sign-in is on already", remedy="Turn it off first to move to another app")
    step = _step_of(secret, code)
    if step is None:
        remedy = "Type the one that the app shows now, and check the phone's clock"
        raise InputError("this code does not fit", place="code", remedy=remedy)
    codes = _renew(SecondFactor(user=user, secret=secret, last_step=step))
    end_sign_ins(user)
    _tell(user, "is now on")
    record(user=user, action="second_factor.enabled", target=user)
    return codes


@transaction.atomic
def renew_recovery_codes(*, user: User) -> list[str]:
    codes = _renew(SecondFactor.objects.get(user=user))
    record(user=user, action="second_factor.codes_renewed", target=user)
    return codes


@transaction.atomic
def remove(*, user: User | None, account: User) -> None:
    """By its owner, by an administrator, or with no user by a command on the server."""
    if user and user != account:
        require(user, "user.manage")
    if SecondFactor.objects.filter(user=account).delete()[0]:
        throttle.forget(username=_counted_as(account))
        if user != account:  # The lost phone may still be signed in.
            end_sign_ins(account)
        _tell(account, "has been turned off")
        action = "second_factor.disabled" if user == account else "second_factor.reset"
        record(user=user, action=action, target=account)


def verify(*, account: User, code: str, address: str) -> None:
    """Each code works once. Wrong ones are counted apart from passwords, so a right password clears none."""
    with throttle.attempt(username=_counted_as(account), address=address, tries=_TRIES) as admitted:
        if not admitted:
            remedy = f"Wait {throttle.WINDOW_MINUTES} minutes, or ask an administrator"
            raise InputError("too many codes were wrong", place="code", remedy=remedy)
        if not _spend(account, code):
            remedy = "Type the app's next code, or a recovery code"
            raise InputError("this code is wrong or has been used", place="code", remedy=remedy)
        throttle.forget(username=_counted_as(account))


@transaction.atomic
def _spend(account: User, code: str) -> bool:
    factor = SecondFactor.objects.select_for_update().filter(user=account).first()
    if factor and (step := _step_of(factor.secret, code)) and step > factor.last_step:
        factor.last_step = step
        factor.save()
        return True
    if factor and _digest(code) in factor.recovery:
        factor.recovery.remove(_digest(code))
        factor.save()
        after = {"left": len(factor.recovery)}
        record(user=account, action="second_factor.recovery_code_used", target=account, after=after)
        return True
    record(user=None, action="second_factor.code_refused", target=account)
    return False


def _step_of(secret: str, code: str) -> int | None:
    """The 30 s step whose code this is. A clock may be one step out."""
    now, generator = int(timezone.now().timestamp()) // _STEP_S, pyotp.HOTP(secret)
    steps = (now + 1, now, now - 1)
    return next((step for step in steps if constant_time_compare(generator.at(step), _plain(code))), None)


def _renew(factor: SecondFactor) -> list[str]:
    codes = [new_password() for _ in range(_RECOVERY_CODES)]
    factor.recovery = list(map(_digest, codes))
    factor.save()
    return codes


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()


def _digest(code: str) -> str:
    # 79 random bits cannot be guessed, so a slow hash would add nothing.
    return hashlib.sha256(_plain(code).encode()).hexdigest()


def _counted_as(account: User) -> str:
    return f"code {account.pk}"  # No user name has a space.


def _tell(account: User, news: str) -> None:
    text = f"Two-step sign-in {news} for {account.username}. If you did not expect this, tell the lab."
    notify(recipients=[account], subject=f"Two-step sign-in {news}", text=text)
