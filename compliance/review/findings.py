"""What a reviewer must look at, sorted out of a campaign's results."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from compliance.campaigns.next_step import clause_url
from compliance.engine import Check, Verdict
from compliance.engine.evaluation import ClauseResult
from compliance.report.wording import unique
from compliance.review.standing import Standing

_CLOSEST = 5


class Place(NamedTuple):
    """`standard` is named only where the campaign has several."""

    standard: str
    clause: ClauseResult
    url: str


class Finding(NamedTuple):
    check: Check
    place: Place


def findings_of(standing: Standing) -> dict[str, Any]:
    campaign, judgement = standing.campaign, standing.judgement
    clauses, records = judgement.evaluation.clauses, judgement.records
    names = standing.snapshot["standards"] if len(judgement.inputs.standards) > 1 else {}
    rows = [
        Finding(check, Place(names.get(clause.standard, ""), clause, clause_url(campaign, clause, check)))
        for clause in clauses
        for check in clause.checks
    ]
    passes = [row for row in rows if row.check.verdict == Verdict.PASS]
    by_margin = sorted(passes, key=lambda row: row.check.result.headroom or 0)
    room = [row for row in by_margin if _has_a_margin(row.check) and not row.check.result.marginal]
    return {
        "passed": passes,
        "failed": [row for row in rows if row.check.verdict == Verdict.FAIL],
        "invalid": [row for row in rows if row.check.verdict == Verdict.INVALID],
        "marginal": [row for row in by_margin if row.check.result.marginal],
        "closest": _first_of_each(room, lambda row: (row.place.clause, row.check.title))[:_CLOSEST],
        "noted": [
            (note, _one_a_clause(row for row in passes if note in row.check.result.notes))
            for note in unique(note for row in passes for note in row.check.result.notes)
        ],
        "waived": [row for row in rows if row.check.verdict == Verdict.WAIVED],
        "untested": _one_a_clause(row for row in rows if row.check.verdict == Verdict.INCOMPLETE),
        "replaced": [
            row for row in records.values() if hasattr(row, "supersession") or hasattr(row, "successor")
        ],
        "unused": [
            (records[name], why) for name, why in judgement.evaluation.unused.items() if name in records
        ],
    }


def _has_a_margin(check: Check) -> bool:
    """A declared value was not measured, and a count that must be exact has no room."""
    result = check.result
    return (
        result.headroom is not None
        and bool(result.evidence)
        and len(set(result.limits)) == len(result.limits)
    )


def _one_a_clause(rows: Iterable[Finding]) -> list[Place]:
    return [row.place for row in _first_of_each(rows, lambda row: row.place.clause)]


def _first_of_each(rows: Iterable[Finding], kind: Callable[[Finding], object]) -> list[Finding]:
    first: dict[object, Finding] = {}
    for row in rows:
        first.setdefault(kind(row), row)
    return list(first.values())
