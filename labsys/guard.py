"""The one guard of every write that a verdict rests on.

Only `compliance` knows of verdicts. It installs the keeper that does the work, so that the packages below it
can guard their writes without importing it.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

from django.db.models import Model


@dataclass(frozen=True)
class Write:
    """What `guarded` was told."""

    subject: Model
    adds: Any = None
    replaces: str = ""
    even_if_frozen: bool = False
    affects_checks: bool = True


class Keeper(Protocol):
    def guard(self, write: Write) -> AbstractContextManager[None]: ...
    def require_open(self, write: Write) -> None: ...


_keeper: Keeper


def install(keeper: Keeper) -> None:
    global _keeper
    _keeper = keeper


def guarded(
    subject: Model,
    *,
    adds: Any = None,
    replaces: str = "",
    even_if_frozen: bool = False,
    affects_checks: bool = True,
) -> AbstractContextManager[None]:
    """A transaction for a write about a campaign, a sample or an instrument, with its audit entry.

    It checks the freeze, outdates the campaigns that the write reaches, and names the failures it clears.
    A campaign that is the subject is locked and read again.

    `adds` is the record that the block adds, if it does nothing else. It is judged after the commit.
    `replaces` is the reference of the record that the block corrects or withdraws.
    `even_if_frozen` is for a fact that must be recorded whatever has been approved.
    `affects_checks` is false for what can only hold a whole campaign back, such as a file in the inbox.
    """
    return _keeper.guard(Write(subject, adds, replaces, even_if_frozen, affects_checks))


def require_open(subject: Model, *, replaces: str = "") -> None:
    """Raise the InputError with which `guarded` would refuse the write now. It takes no lock."""
    _keeper.require_open(Write(subject, replaces=replaces))
