"""Holding back the checks that a file may decide, while an upgrade has not confirmed what the file holds."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from compliance.engine import Check, ClauseResult, Evaluation, Result, Verdict
from compliance.engine.scope import lies_under
from compliance.exposures.models import Exposure
from labsys.files.models import StoredFile
from measurements.ingestion.keeping import load_analysis
from measurements.ingestion.rereading import EarlierAnalysis
from measurements.records.models import Measurement


class _File(NamedTuple):
    """`quantities` are those that its earlier analysis gave."""

    row: Measurement
    quantities: frozenset[str]


def without_unconfirmed_passes(evaluation: Evaluation, rows: Sequence[Measurement | Exposure]) -> Evaluation:
    """The file may be the one that failed the check, which the other evidence alone would pass.

    An exposure needs none of this, since it is judged while its log is missing and then cannot pass.
    """
    waiting = {row.reference: row for row in rows if row.job and row.job.is_unconfirmed}
    if not waiting:
        return evaluation
    kept = EarlierAnalysis.objects.filter(reference__in=waiting).order_by("pk")
    earlier = dict(kept.values_list("reference", "analysis"))
    files = [
        _File(row, _quantities_in(earlier[reference]) if reference in earlier else frozenset())
        for reference, row in waiting.items()
        if isinstance(row, Measurement)
    ]
    clauses = (
        replace(clause, checks=tuple(_held(clause, check, files) for check in clause.checks))
        for clause in evaluation.clauses
    )
    return replace(evaluation, clauses=tuple(clauses))


@lru_cache(maxsize=1024)
def _quantities_in(analysis_sha256: str) -> frozenset[str]:
    return frozenset(load_analysis(StoredFile(sha256=analysis_sha256)).quantities)


def _held(clause: ClauseResult, check: Check, files: list[_File]) -> Check:
    if check.verdict != Verdict.PASS or not (check.asks or check.analyses):
        return check
    file = next((file for file in files if _may_serve(file, clause, check)), None)
    if file is None:
        return check
    if file.row.job and file.row.job.is_pending:
        reason = f"{file.row} is being read again after an upgrade. Wait until it has been read."
    else:
        reason = f"{file.row} could not be read again after an upgrade. Open it, and correct or withdraw it."
    result = Result(Verdict.INCOMPLETE, reason, limit_text=check.result.limit_text, codes=("not-read-again",))
    return replace(check, result=result)


def _may_serve(file: _File, clause: ClauseResult, check: Check) -> bool:
    """A definition need not name the analyses that serve a check, so the file's quantities count too."""
    if pin := str(file.row.entry.get("clause", "")):
        return lies_under(check.clause, pin) or lies_under(pin, clause.number)
    takes_its_kind = file.row.entry.get("analysis") in check.analyses
    return takes_its_kind or bool(file.quantities & check.asks.keys())
