"""All the writes of one request or transaction, and the failures that they have cleared."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from django.db import connection, transaction

from compliance.campaigns.models import Campaign
from compliance.engine import Check, Verdict
from compliance.guard.changes import OPEN_FAILURE, Change, failures_in
from compliance.guard.comparison import Comparison, judged
from compliance.guard.history import Failure, cleared_in
from labsys.audit.models import AuditEntry, reference
from measurements.records.superseding import Fact


class UnconfirmedError(Exception):
    """The write would clear failures that the user has not confirmed. It has been undone.

    It is no InputError, so that it passes through a view to the page that asks.
    """

    def __init__(self, cleared: list[Change]) -> None:
        super().__init__(" ".join(map(str, cleared)))
        self.cleared = cleared


@dataclass(eq=False)
class Action:
    """`confirmed` holds the tokens of the failures that it may clear. With None it may clear any."""

    confirmed: Collection[str] | None = None
    added: list[Fact] = field(default_factory=list)
    _allowed: list[Change] = field(default_factory=list)
    _entries: list[AuditEntry] = field(default_factory=list)
    _standing: dict[int, list[Check]] = field(default_factory=dict)

    @property
    def cleared(self) -> list[Failure]:
        """Those of a write that was undone afterwards are not among them."""
        kept = AuditEntry.objects.filter(pk__in=[entry.pk for entry in self._entries]).order_by("pk")
        hashes = {entry.hash for entry in self._entries}
        return [cleared_in(entry) for entry in kept if entry.hash in hashes]

    @property
    def unnamed(self) -> list[Failure]:
        """Those that it cleared without having asked."""
        asked = {(change.campaign.pk, change.check.key) for change in self._allowed}
        return [each for each in self.cleared if (each.campaign, each.key) not in asked]

    def allow(self, cleared: list[Change], *, are_shown: bool) -> None:
        tokens = {change.token for change in cleared}
        if self.confirmed is not None and not are_shown and not tokens <= set(self.confirmed):
            raise UnconfirmedError([*self._allowed, *cleared])
        self._allowed += cleared

    def note(self, entries: list[AuditEntry]) -> None:
        self._entries += entries

    def must_ask_about(self, row: Fact) -> bool:
        """Whether a page adds a reading of the quantity for which a failure stands."""
        if self.confirmed is None or row.pk or not (quantity := getattr(row, "entry", {}).get("quantity")):
            return False
        if row.sample_id not in self._standing:
            campaigns = (each for each in Campaign.objects.filter(sample=row.sample_id) if not each.is_frozen)
            judgements = filter(None, map(judged, campaigns))
            # Repeating a lone invalid reading is what its page asks for, so that is only listed.
            self._standing[row.sample_id] = [
                check
                for each in judgements
                for check in failures_in(each)
                if check.verdict == Verdict.FAIL or OPEN_FAILURE in check.result.codes
            ]
        return any(quantity in (*check.asks, check.quantity) for check in self._standing[row.sample_id])

    def judge_added(self) -> None:
        """Compare the campaigns with what they would be without the added records."""
        rows, self.added = self.added, []
        if not rows:
            return
        campaigns = list(Campaign.objects.filter(sample__in={row.sample_id for row in rows}))
        for campaign in campaigns:
            campaign.left_out = frozenset(row.reference for row in rows)
        comparison = Comparison()
        comparison.look_before(campaigns)
        comparison.look_after()
        self.note(comparison.put_on_record(AuditEntry.objects.filter(target__in=map(reference, rows))))


_current: ContextVar[Action | None] = ContextVar("action", default=None)


@contextmanager
def acting(confirmed: Collection[str] | None = None) -> Iterator[Action]:
    """The writes in this block are one action. What they add is judged at its end."""
    action = Action(confirmed)
    token = _current.set(action)
    try:
        yield action
    finally:
        _current.reset(token)
    action.judge_added()


def current_action() -> Action:
    """Outside `acting`, as in a worker, an action is a transaction, and ends with its commit."""
    if action := _current.get():
        return action
    for _, callback, _ in connection.run_on_commit:
        if isinstance(action := getattr(callback, "__self__", None), Action):
            return action
    action = Action()
    if connection.in_atomic_block:
        transaction.on_commit(action.judge_added, robust=True)
    return action
