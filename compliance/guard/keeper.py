"""The work behind `labsys.guard.guarded`, and the ways to see what a write changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection, transaction
from django.db.models import Model

from compliance.campaigns.models import Campaign, CampaignQuerySet
from compliance.guard.action import current_action
from compliance.guard.comparison import Comparison
from compliance.guard.reach import campaigns_of, require_unfrozen
from labsys.audit.models import AuditEntry
from labsys.guard import Write

# That of the outermost block. The writes within it are judged together, once before and once after.
_comparison: ContextVar[Comparison | None] = ContextVar("comparison", default=None)


class Keeper:
    def require_open(self, write: Write) -> None:
        require_unfrozen(write)

    @contextmanager
    def guard(self, write: Write) -> Iterator[None]:
        if not write.affects_checks:
            with _writing(write):
                yield
        elif write.adds and not _comparison.get() and not current_action().must_ask_about(write.adds):
            with _writing(write):
                yield
                current_action().added.append(write.adds)
        else:
            with _comparing(campaigns_of(write.subject)), _writing(write):
                yield


@contextmanager
def observed(subject: Model) -> Iterator[Comparison]:
    """After the block, the comparison holds every verdict that its writes changed.

    No page asks about the failures among them: the caller must have shown them in a preview of its own.
    """
    with _comparing(campaigns_of(subject), is_observed=True) as comparison:
        yield comparison


@contextmanager
def rehearsed(subject: Model) -> Iterator[Comparison]:
    """Like `observed`, but the writes are undone at the end of the block."""
    current_action().judge_added()  # What it notes must not be undone with them.
    with transaction.atomic():
        with observed(subject) as comparison:
            yield comparison
        transaction.set_rollback(True)


@contextmanager
def _writing(write: Write) -> Iterator[None]:
    with transaction.atomic():
        if isinstance(write.subject, Campaign):
            write.subject.refresh_from_db(from_queryset=Campaign.objects.select_for_update())
        require_unfrozen(write)
        yield
        campaigns_of(write.subject).outdate()


@contextmanager
def _comparing(campaigns: CampaignQuerySet, *, is_observed: bool = False) -> Iterator[Comparison]:
    if outer := _comparison.get():
        outer.look_before(campaigns.all())
        inner = Comparison(whole=True)
        inner.look_before(campaigns.all() if is_observed else ())
        yield inner
        inner.look_after()
        return
    comparison = Comparison(whole=is_observed)
    current_action().judge_added()
    if not connection.in_atomic_block:
        comparison.look_before(campaigns.all())  # Before the write lock is taken.
    with transaction.atomic():
        present = list(campaigns.all())
        comparison.forget_outdated(present)
        comparison.look_before(present)
        last = AuditEntry.objects.values_list("number", flat=True).first() or 0
        token = _comparison.set(comparison)
        try:
            yield comparison
        finally:
            _comparison.reset(token)
        comparison.look_after()
        action = current_action()
        action.allow(comparison.cleared, are_shown=is_observed)
        action.note(comparison.put_on_record(AuditEntry.objects.filter(number__gt=last)))
