"""Slowing down the guessing of passwords."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from labsys.accounts.models import SignInAttempt

WINDOW_MINUTES = 15
_TRIES_FOR_A_USER = 10
_TRIES_FROM_AN_ADDRESS = 100
# An attempt that is still open after this long has lost its process, and counts as failed.
_LONGEST_CHECK_S = 30


def address_of(request: HttpRequest) -> str:
    """Behind a proxy all visitors share its address; the last one that it lists is the one it saw."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.SECURE_PROXY_SSL_HEADER else ""
    return forwarded.rpartition(",")[2].strip() or str(request.META.get("REMOTE_ADDR", ""))


@contextmanager
def attempt(*, username: str, address: str, tries: int = _TRIES_FOR_A_USER) -> Iterator[bool]:
    """Whether a password may be checked in this block. It counts as wrong unless the block calls `forget`.

    An attempt is counted before its check, so that guesses side by side get no further tries. One that
    finds the remaining tries taken by checks under way waits to see how those end.
    """
    username, address = username.lower()[:150], address[:64]
    deadline = time.monotonic() + _LONGEST_CHECK_S
    while not (row := _open(username, address, tries)):
        lost = timezone.now() - timedelta(seconds=_LONGEST_CHECK_S)
        failed = SignInAttempt.objects.exclude(is_open=True, at__gt=lost)
        if _is_full(failed, username, address, tries) or time.monotonic() > deadline:
            yield False
            return
        time.sleep(0.1)
    try:
        yield True
    finally:
        SignInAttempt.objects.filter(pk=row.pk).update(is_open=False)


def admit(*, username: str, address: str, tries: int = _TRIES_FOR_A_USER) -> bool:
    """Count an attempt that has no check to wait for."""
    with attempt(username=username, address=address, tries=tries) as admitted:
        return admitted


def forget(*, username: str) -> None:
    SignInAttempt.objects.filter(username=username.lower()).delete()


@transaction.atomic
def _open(username: str, address: str, tries: int) -> SignInAttempt | None:
    attempts = SignInAttempt.objects
    attempts.filter(at__lt=timezone.now() - timedelta(minutes=WINDOW_MINUTES)).delete()
    if _is_full(attempts.all(), username, address, tries):
        return None
    return attempts.create(username=username, address=address, is_open=True)


def _is_full(attempts: QuerySet[SignInAttempt], username: str, address: str, tries: int) -> bool:
    return (
        attempts.filter(username=username).count() >= tries
        or attempts.filter(address=address).count() >= _TRIES_FROM_AN_ADDRESS
    )
