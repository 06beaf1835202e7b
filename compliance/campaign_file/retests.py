"""A campaign file's `[[retest]]`, which names the evidence from before it by its place in the file."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictInt

from compliance.campaign_file.tables import Tables
from compliance.engine import Definition, Retest
from labsys.errors import InputError, suggest
from labsys.validation import ClauseNumber, Strict, listed, validate

_Numbers = Annotated[tuple[StrictInt, ...], BeforeValidator(listed)]


class _Table(Strict):
    standard: str | None = None
    clauses: Annotated[tuple[ClauseNumber, ...], BeforeValidator(listed)] = Field(min_length=1)
    reason: str = Field(min_length=1, max_length=2000)
    measurements: _Numbers = ()
    exposures: _Numbers = ()


def read_retest(typed: dict[str, Any], tables: Tables, standards: Sequence[Definition]) -> Retest:
    table, known = validate(_Table, typed), {definition.id: definition for definition in standards}
    if table.standard is None and len(known) > 1:
        cause = "the campaign has several standards"
        raise InputError(cause, place="standard", remedy="Name the one that these clauses belong to")
    standard = table.standard or next(iter(known))
    if standard not in known:
        cause = f"'{standard}' is not one of the campaign's standards"
        raise InputError(cause, place="standard", remedy=suggest(standard, known))
    numbers = [clause.number for clause in known[standard].clause]
    for number in (number for number in table.clauses if number not in numbers):
        raise InputError(
            f"there is no test in clause {number}", place="clauses", remedy=suggest(number, numbers)
        )
    evidence = []
    for kind, places in (("measurement", table.measurements), ("exposure", table.exposures)):
        for place in places:
            if not 1 <= place <= len(getattr(tables, kind)):
                remedy = f"Count the [[{kind}]] entries from the top of the file, beginning with 1"
                raise InputError(f"the file has no {kind} {place}", place=f"{kind}s", remedy=remedy)
            evidence.append(f"{kind} {place}")
    return Retest(standard=standard, clauses=table.clauses, reason=table.reason, evidence=tuple(evidence))
