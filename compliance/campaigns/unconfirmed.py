"""Holding back the checks that a file may decide, while an upgrade has not confirmed what the file holds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from compliance.engine import Check, ClauseResult, Evaluation, Result, Verdict
from compliance.engine.scope import lies_under
from compliance.exposures.models import Exposure
from measurements.ingestion.keeping import load_analysis
from measurements.ingestion.rereading import EarlierAnalysis
from measurements.records.models import Measurement


class _File(NamedTuple):
    """Of one that was refused, `quantities` are those that its earlier analysis gave."""

    row: Measurement
    is_pending: bool
    quantities: set[str]


def without_unconfirmed_passes(evaluation: Evaluation, rows: Sequence[Measurement | Exposure]) -> Evaluation:
    """The file may be the one that failed the check, which the other evidence alone would pass.

    An exposure needs none of this, since it is judged while its log is missing and then cannot pass.
    """
    files = [
        _File(row, row.job.is_pending, _earlier_quantities(row) if row.job.error else set())
        for row in rows
        if isinstance(row, Measurement) and row.job and row.job.is_unconfirmed
    ]
    if not files:
        return evaluation
    clauses = (
        replace(clause, checks=tuple(_held(clause, check, files) for check in clause.checks))
        for clause in evaluation.clauses
    )
    return replace(evaluation, clauses=tuple(clauses))


def _earlier_quantities(row: Measurement) -> set[str]:
    earlier = EarlierAnalysis.objects.filter(reference=row.reference).first()
    return set(load_analysis(earlier.analysis).quantities) if earlier else set()


def _held(clause: ClauseResult, check: Check, files: list[_File]) -> Check:
    if check.verdict != Verdict.PASS or not (check.asks or check.analyses):
        return check
    file = next((file for file in files if _may_serve(file, clause, check)), None)
    if file is None:
        return check
    if file.is_pending:
        reason = f"{file.row} is being read again after an upgrade. Wait until it has been read."
    else:
        reason = f"{file.row} could not be read again after an upgrade. Open it, and correct or withdraw it."
    result = Result(Verdict.INCOMPLETE, reason, limit_text=check.result.limit_text, codes=("not-read-again",))
    return replace(check, result=result)


def _may_serve(file: _File, clause: ClauseResult, check: Check) -> bool:
    """Nobody knows yet what a waiting file will give. A refused one holds the checks that it could serve."""
    if pin := str(file.row.entry.get("clause", "")):
        return lies_under(check.clause, pin) or lies_under(pin, clause.number)
    takes_its_kind = file.row.entry.get("analysis") in check.analyses
    return file.is_pending or takes_its_kind or bool(file.quantities & check.asks.keys())
