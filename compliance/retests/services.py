from collections.abc import Collection, Mapping, Sequence

from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock
from compliance.engine.evaluation import ClauseResult
from compliance.exposures.models import Exposure
from compliance.retests.dating import first_moment
from compliance.retests.models import Retest
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason, snapshot
from labsys.errors import InputError, StaleError, suggest
from labsys.guard import guarded, require_open
from labsys.records import save_checked
from measurements.records.models import Measurement

_Record = Measurement | Exposure


def measured_clauses(judgement: Judgement) -> dict[str, tuple[ClauseResult, list[_Record]]]:
    """Each clause that rests on measurements or exposures, with them, by a key such as `en-302-961 8.1`."""
    found = {}
    records = {name: row for name, row in judgement.records.items() if isinstance(row, _Record)}
    for clause in judgement.evaluation.clauses:
        named = {name for check in clause.checks for result in check.results for name in result.evidence}
        if rows := [row for name, row in records.items() if name in named]:
            found[f"{clause.standard} {clause.number}"] = (clause, rows)
    return found


def retest(
    *,
    user: User,
    campaign: Campaign,
    clauses: Collection[str],
    reason: str,
    records_seen: Collection[str] | None = None,
) -> list[_Record]:
    """Cut these clauses off from all that is on record, so that each of their points must be measured again.

    It returns the records that they rested on. A measurement goes on serving the other clauses.
    With `records_seen`, it is refused if they rest on any other record by now.
    """
    require(user, "measurement.record")
    require_reason(reason)
    with guarded(campaign.sample):
        lock(campaign)
        judgement = judge(campaign)
        measured = measured_clauses(judgement)
        for key in clauses:
            if key not in measured:
                cause = f"'{key}' is no clause with results"
                raise InputError(cause, place="clauses", remedy=suggest(key, measured))
        rows = {row.reference: row for key in clauses for row in measured[key][1]}
        if records_seen is not None and (
            new := [row for name, row in rows.items() if name not in records_seen]
        ):
            raise StaleError(
                [f"{row} is new." for row in new],
                cause="Nothing was set aside, because these clauses have results that you were not shown",
                remedy="Look at them, and retest only if they must be set aside too",
            )
        for name in rows:
            require_open(campaign.sample, replaces=name)
        chosen = [clause for key, (clause, _) in measured.items() if key in clauses]
        for standard in dict.fromkeys(clause.standard for clause in chosen):
            numbers = [clause.number for clause in chosen if clause.standard == standard]
            records = _on_record(judgement, standard, numbers, rows)
            record_retest(
                user=user,
                campaign=campaign,
                standard=standard,
                clauses=numbers,
                records=records,
                reason=reason,
                counts_from={
                    number: first_moment(campaign.sample, measured[f"{standard} {number}"][1]).isoformat()
                    for number in numbers
                },
            )
    return list(rows.values())


def record_retest(
    *,
    user: User,
    campaign: Campaign,
    standard: str,
    clauses: Sequence[str],
    records: Sequence[str],
    reason: str,
    counts_from: Mapping[str, str] | None = None,
) -> None:
    """`records` are the references of the evidence from before it, as an imported campaign names them."""
    require(user, "measurement.record")
    row = Retest(sample=campaign.sample, standard=standard, reason=reason.strip(), made_by=user)
    row.clauses, row.records, row.counts_from = list(clauses), list(records), dict(counts_from or {})
    with guarded(campaign.sample):
        save_checked(row)
        after = snapshot(row, ("standard", "clauses", "records", "counts_from"))
        record(user=user, action="retest.started", target=row, parent=campaign, after=after, reason=reason)


def _on_record(judgement: Judgement, standard: str, numbers: list[str], cited: Collection[str]) -> list[str]:
    """Every measurement, even one that is unused or still being read, and the clauses' exposures."""
    exposures = (
        row
        for row in judgement.environment.counted
        if row.entry["standard"] == standard and (row.reference in cited or row.entry["clause"] in numbers)
    )
    return [row.reference for row in (*judgement.measurements.values(), *exposures) if row.is_current]
