"""Withdrawing an import as a whole: what it added is withdrawn, and what it corrected comes back."""

from dataclasses import asdict, dataclass, field
from typing import Any

from django.db import transaction
from django.utils import timezone

from compliance.campaigns.judging import judge
from compliance.campaigns.services import lock
from compliance.grid.differences import MovedError
from compliance.grid.effects import failures_cleared, rehearsal, verdicts_by_record
from compliance.grid.matching import ADD, SKIP
from compliance.grid.models import PlanImport
from compliance.grid.on_record import OnRecord, entry_of, value_of
from compliance.grid.writes import correct_record, withdraw_record
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.changes import changed
from labsys.audit.trail import record, require_reason
from labsys.errors import InputError
from labsys.web.versions import version_of
from measurements.records.labels import label_of

WITHDRAW, RESTORE, LEAVE = "withdraw", "restore", "leave"


@dataclass(frozen=True)
class Undoing:
    """What becomes of one row's record. To restore the record `earlier`, it is corrected to `entry`."""

    number: int
    title: str
    action: str
    reference: str
    value: str
    verdict: str
    earlier: str = ""
    entry: dict[str, Any] = field(default_factory=dict)
    changes: list[tuple[str, str, str]] = field(default_factory=list)
    note: str = ""


@dataclass(frozen=True)
class Withdrawal:
    rows: list[Undoing]
    clears: list[str] = field(default_factory=list)

    @property
    def version(self) -> str:
        return version_of({"rows": list(map(asdict, self.rows)), "clears": self.clears})


class UnseenWithdrawalError(MovedError):
    """It would do more, or other, than was shown. `withdrawal` is what it would do now."""

    def __init__(self, withdrawal: Withdrawal) -> None:
        self.withdrawal = withdrawal
        cleared = [f"It would clear this: {each}" for each in withdrawal.clears]
        super().__init__(cleared or ["Some of its records have changed."])


def undoings_of(plan_import: PlanImport) -> list[Undoing]:
    """A row that was skipped wrote nothing, so it has none."""
    if plan_import.state != "saved":
        cause = "this import has been withdrawn already" if plan_import.saved_at else "this is only a preview"
        raise InputError(cause, remedy="Nothing of it counts")
    judgement = judge(plan_import.campaign)
    on_record, verdicts, undoings = OnRecord(judgement), verdicts_by_record(judgement.evaluation), []
    for row in (row for row in plan_import.rows if row["action"] != SKIP):
        latest = on_record.latest(row["reference"])
        entry, name, more = entry_of(latest), latest.reference, dict[str, Any]()
        if not latest.is_current:
            action, more = LEAVE, {"note": "It has been withdrawn already."}
        elif name in on_record.retested:
            action, more = LEAVE, {"note": "A retest has set it aside already."}
        elif row["action"] == ADD:
            action = WITHDRAW
            more = {"note": f"It is a correction of {row['reference']}."} if name != row["reference"] else {}
        elif (
            restored := _restored(entry, row["entry"], entry_of(on_record.records[row["earlier"]]))
        ) == entry:
            action, more = LEAVE, {"note": "What the import changed has been corrected again since."}
        else:
            changes = changed(entry, restored, label_of)
            action, more = RESTORE, {"earlier": row["earlier"], "entry": restored, "changes": changes}
        verdict = verdicts.get(name, "")
        undoings.append(Undoing(row["number"], row["title"], action, name, value_of(entry), verdict, **more))
    return undoings


def _restored(present: dict[str, Any], imported: dict[str, Any], earlier: dict[str, Any]) -> dict[str, Any]:
    """Each key goes back to its earlier value, unless someone has changed it again since the import."""
    source = {key: earlier if present.get(key) == imported.get(key) else present for key in earlier | present}
    return {key: entry[key] for key, entry in source.items() if key in entry}


def preview_withdrawal(*, user: User, plan_import: PlanImport) -> Withdrawal:
    require(user, "measurement.record")
    with rehearsal():
        return _carry_out(user, plan_import, "A trial")


@transaction.atomic
def withdraw_import(*, user: User, plan_import: PlanImport, reason: str, version: str = "") -> Withdrawal:
    """`version` is that of the withdrawal that was shown. One that clears a failure needs it."""
    require(user, "measurement.record")
    require_reason(reason, "Say why the import is withdrawn")
    done = _carry_out(user, plan_import, reason.strip())
    if (version or done.clears) and version != done.version:
        raise UnseenWithdrawalError(done)
    plan_import.withdrawn_by, plan_import.withdrawn_at = user, timezone.now()
    plan_import.withdrawal_reason = reason.strip()
    plan_import.undone = [each.reference for each in done.rows if each.action != LEAVE]
    plan_import.save()
    record(
        user=user,
        action="plan.withdrawn",
        target=plan_import,
        parent=plan_import.campaign,
        after={"set_aside": plan_import.undone, "clears": done.clears},
        reason=reason,
    )
    return done


def _carry_out(user: User, plan_import: PlanImport, reason: str) -> Withdrawal:
    lock(plan_import.campaign)
    plan_import.refresh_from_db()
    undoings, why = undoings_of(plan_import), f"The import of {plan_import.name} was withdrawn: {reason}"
    records = OnRecord(judge(plan_import.campaign)).records
    with failures_cleared(plan_import.campaign) as cleared:
        for each in undoings:
            if each.action == WITHDRAW:
                withdraw_record(user, records[each.reference], why)
            elif each.action == RESTORE:
                correct_record(user, records[each.reference], each.entry, why)
    return Withdrawal(undoings, cleared)
