"""What a well-formed definition may not mean, since it leaves something unchecked.

These are warnings and not faults, because a definition that a campaign has pinned must always open.
"""

from collections.abc import Iterator

from compliance.engine.definition import Clause, Definition
from compliance.engine.kinds.series import Repeated
from compliance.engine.rule import Rule
from compliance.engine.scope import lies_under
from measurements.evidence.entry import CHOICES


def proofread(definition: Definition) -> list[str]:
    numbers = [clause.number for clause in definition.clause]
    found = [
        f"The cap of {cap.max} names clause {number}, which has no test, so it caps nothing there."
        for cap in definition.cap
        for number in cap.clauses
        if number not in numbers and not cap.standard
    ]
    found += [
        f"The annex names clause {row.clause}, which has no test."
        for row in (definition.annex.rows if definition.annex else ())
        if not any(lies_under(number, row.clause) for number in numbers)
    ]
    for clause in definition.clause:
        for rule in clause.check:
            place = f"Clause {clause.number}, {rule.label}"
            found += [f"{place}: {slip}." for slip in _slips(definition, clause, rule)]
    return found


def _slips(definition: Definition, clause: Clause, rule: Rule) -> Iterator[str]:
    if rule.clause and not lies_under(rule.clause, clause.number):
        yield f"its clause {rule.clause} does not lie under {clause.number}"
    for analysis in sorted(set(rule.analyses) - set(CHOICES["analysis"])):
        yield f"'{analysis}' is none of the analyses ({', '.join(CHOICES['analysis'])})"
    if isinstance(rule, Repeated):
        for number in sorted(set(rule.clauses) - {other.number for other in definition.clause}):
            yield f"clause {number} has no test to repeat"
    if rule.has_points and rule.unit() is not None and not (rule.limit_text() or rule.sets):
        yield "it has no limit, so any value is only recorded"
    open_ended = {q.key for q in definition.question if q.optional and q.default is None}
    for bound in rule.limit.bounds.values():
        if bound.variants and (bound.variants[-1].when or bound.variants[-1].declared in open_ended):
            yield f"the bound {bound} holds for some declarations only; end its list with a plain value"
