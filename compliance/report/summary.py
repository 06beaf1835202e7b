"""A standard's results at a glance: the clause matrix, the readings relied on, and its annex."""

from collections import Counter, defaultdict
from typing import Any

from compliance.engine.definition import Definition
from compliance.engine.evaluation import ClauseResult
from compliance.engine.scope import lies_under
from compliance.engine.verdict import Verdict, worst
from compliance.report.plots import Plot
from compliance.report.results import Section
from compliance.report.rows import probability
from compliance.report.wording import counted, label, sentence, unique, with_units_joined
from measurements.evidence.entry import CHOICES

_OTHER = "other"


def summarise(
    definition: Definition,
    clauses: list[ClauseResult],
    sections: dict[ClauseResult, Section],
    drifts: list[Plot],
) -> dict[str, Any]:
    used = {check.point.get("condition") for clause in clauses for check in clause.checks}
    conditions = [condition for condition in CHOICES["condition"] if condition in used]
    conditions = [*conditions, *([_OTHER] if None in used else [])] if len(conditions) > 1 else []
    return {
        "definition": definition,
        "conditions": [label(condition) for condition in conditions],
        "matrix": [_matrix_row(clause, conditions, sections.get(clause)) for clause in clauses],
        "marginal": _marginal(clauses),
        "sections": [sections[clause] for clause in clauses if clause in sections],
        "drifts": drifts,
        "failed": [clause.number for clause in clauses if clause.verdict == Verdict.FAIL],
        "untried": [(clause, _why_untried(clause)) for clause in clauses if clause not in sections],
        "readings": _readings(definition, [clause for clause in clauses if clause in sections]),
        "annex": [(row, _verdict_of(row.clause, clauses)) for row in definition.annex.rows]
        if definition.annex
        else [],
    }


def _matrix_row(clause: ClauseResult, conditions: list[str], section: Section | None) -> dict[str, Any]:
    verdicts = defaultdict(list)
    for check in clause.checks:
        verdicts[check.point.get("condition", _OTHER)].append(check.verdict)
    return {
        "clause": clause,
        "anchor": section.anchor if section else "",
        "cells": [worst(verdicts[condition]) if verdicts[condition] else None for condition in conditions],
        "closest": clause.closest,
    }


def _why_untried(clause: ClauseResult) -> str:
    """For a clause without results. An inspection's title is left out, since it would read as a finding."""
    waiting = [check for check in clause.checks if check.verdict == Verdict.INCOMPLETE]
    if not waiting:
        return " ".join(unique(sentence(check.result.reason) for check in clause.checks))
    if any(check.exposure for check in waiting):
        return "The test has not been made."
    points = Counter(check.title for check in waiting if check.item is None)
    titles = "; ".join(title if n == 1 else f"{title} ({n} points)" for title, n in points.items())
    items = len(waiting) - points.total()
    measured = f"No result: {titles}." if titles else ""
    return f"{measured} {counted(items, 'item')} not inspected.".strip() if items else measured


def _marginal(clauses: list[ClauseResult]) -> list[dict[str, Any]]:
    """The tightest marginal pass of each requirement. Its clause's table has the others."""
    groups = defaultdict(list)
    for check in (check for clause in clauses for check in clause.checks if check.result.marginal):
        groups[check.clause, check.title].append(check)
    rows = []
    for checks in groups.values():
        tightest = min(checks, key=lambda check: check.result.headroom or 0)
        rows.append({"check": tightest, "count": len(checks), "probability": probability(tightest.result)})
    return rows


def _readings(definition: Definition, clauses: list[ClauseResult]) -> list[tuple[str, str]]:
    """Each reading once, with the clauses that rely on it."""
    numbers = defaultdict(list)
    for clause in clauses:
        for reading in clause.readings:
            numbers[reading].append(clause.number)
    general = [("All", reading) for reading in definition.readings]
    found = general + [(", ".join(relying), reading) for reading, relying in numbers.items()]
    return [(relying, with_units_joined(reading)) for relying, reading in found]


def _verdict_of(number: str, clauses: list[ClauseResult]) -> Verdict:
    return worst(
        check.verdict
        for clause in clauses
        for check in clause.checks
        if any(lies_under(own, number) for own in (clause.number, check.clause))
    )
