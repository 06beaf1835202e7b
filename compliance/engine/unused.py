"""An account of the evidence that serves no check: why it does not, and whether it holds a pass back."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from compliance.engine.campaign import Inspection
from compliance.engine.evaluation import Check, ClauseResult, Evaluation
from compliance.engine.limits import withheld
from compliance.engine.scope import Bench, Scope, is_near, lies_under
from compliance.engine.strays import Miss, missed_in_passing, missed_limit
from compliance.engine.verdict import Verdict
from labsys.units import Quantity, parse_quantity
from measurements.evidence import Measurement
from measurements.evidence.quantities import base_name

_HELD = "The campaign cannot pass until it is corrected or withdrawn."


@dataclass
class _Account:
    unused: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def set_aside(self, id: str, name: str, reason: str) -> None:
        self.unused[id] = reason
        self.warnings.append(f"{name} serves no check. {reason}" if name else reason)

    def doubt(self, id: str, finding: str) -> None:
        self.doubts.append(id)
        self.warnings.append(f"{finding} {_HELD}")


def with_unused(clauses: tuple[ClauseResult, ...], bench: Bench, scopes: Sequence[Scope]) -> Evaluation:
    campaign, account = bench.campaign, _Account()
    served: dict[str, set[Check]] = defaultdict(set)
    for check in (check for clause in clauses for check in clause.checks):
        for id in (id for result in check.results for id in result.evidence):
            served[id].add(check)
    # Taken first, since a look at one measurement's face value passes over others.
    passed_over = dict(bench.passed_over)
    for m in campaign.measurements:
        if m.id not in served:
            account.set_aside(m.id, m.name, _why(clauses, m, passed_over.get(m.id)))
            if missed := missed_limit(scopes, m):
                account.doubt(m.id, f"{m.name} would fail {missed}")
                clauses = _holding(clauses, m, missed)
        elif (m.entry.clause or m.entry.condition != "normal") and (
            missed := missed_in_passing(scopes, m, served[m.id])
        ):
            account.warnings.append(f"{m.name} is not judged under {missed} It would fail there.")
    for inspection in (one for one in campaign.inspections if one.id not in served):
        reason = f"Clause {inspection.clause} has no item '{inspection.item}' that applies."
        account.set_aside(inspection.id, "", reason)
        if not inspection.conforms and not _is_listed(clauses, inspection):
            account.doubt(inspection.id, f"The finding on '{inspection.item}' is that it does not conform.")
    for id in (*(e.id for e in campaign.exposures), *(w.id for w in campaign.waivers)):
        if id not in served:
            account.set_aside(id, id, passed_over.get(id, "No test that applies takes it."))
    if campaign.exposures and any(definition.environment.order for definition in campaign.standards):
        untimed = sum(m.id in served and not m.entry.time for m in campaign.measurements)
        if untimed:
            account.warnings.append(f"Measurements without a time, whose order is not checked: {untimed}.")
    return Evaluation(clauses, tuple(account.warnings), account.unused, tuple(account.doubts))


def _holding(
    clauses: tuple[ClauseResult, ...], measurement: Measurement, missed: Miss
) -> tuple[ClauseResult, ...]:
    """Of the checks whose limit an unused measurement misses, those nearest to it no longer pass."""
    nearest = [check for clause in clauses for check in clause.checks if missed.is_limit_of(check)]
    nearest = [c for c in nearest if _is_on_its_frequency(c, measurement)] or nearest
    nearest = [c for c in nearest if c.point.get("condition") == measurement.entry.condition] or nearest
    reason = (
        f"{measurement.name} serves no check, but would fail this one. {missed.result.reason} "
        "Correct it, or withdraw it with a reason."
    )

    def held(check: Check) -> Check:
        if check not in nearest or check.verdict is not Verdict.PASS:
            return check
        result = withheld(check.result, Verdict.INCOMPLETE, reason)
        return replace(check, result=replace(result, codes=("open-failure",)))

    return tuple(replace(clause, checks=tuple(map(held, clause.checks))) for clause in clauses)


def _is_listed(clauses: Iterable[ClauseResult], inspection: Inspection) -> bool:
    return any(
        inspection.standard in (None, check.standard)
        and inspection.item == check.item
        and lies_under(check.clause, inspection.clause)
        for clause in clauses
        for check in clause.checks
    )


def _why(clauses: Iterable[ClauseResult], measurement: Measurement, passed_over: str | None) -> str:
    """The cause is sought among the checks that ask for such evidence, as those narrow down to none."""
    entry, pin = measurement.entry, measurement.entry.clause
    asking = [
        (clause.number, check)
        for clause in clauses
        for check in clause.checks
        if entry.standard in (None, check.standard) and _asks_for(check, measurement)
    ]
    if not asking and any(entry.analysis in check.analyses for c in clauses for check in c.checks):
        found = "Its analysis gave none of the values that the tests ask for."
        return passed_over or " ".join([found, *measurement.warnings, "Capture the signal again."])
    if not asking:
        return passed_over or "No test of these standards asks for it."
    named = [c for number, c in asking if pin and (lies_under(pin, number) or lies_under(number, pin))]
    unpinned = [(number, check) for number, check in asking if "clause" not in check.settings] or asking
    if pin and not named:
        return f"It names clause {pin}, which does not take it. {_listing(n for n, _ in unpinned)} does."
    takers = named or [check for _, check in unpinned]
    in_mode = [check for check in takers if check.point.get("mode", "transmitting") == measurement.mode]
    fitting = [check for check in in_mode if _is_on_its_frequency(check, measurement)]
    if waiting := next((check for check in fitting if check.result.undeclared), None):
        return waiting.result.reason
    if fitting and all(check.verdict is Verdict.NOT_APPLICABLE for check in fitting):
        return f"The declaration rules its test out. {fitting[0].result.reason}"
    if not in_mode:
        return f"No test takes it in {measurement.mode} mode."
    conditions = dict.fromkeys(check.point.get("condition", entry.condition) for check in in_mode)
    if entry.condition not in conditions:
        return f"Its condition is {entry.condition}, and its test is made at: {', '.join(conditions)}."
    if passed_over:
        return passed_over
    if entry.azimuth:
        return "A stronger reading at the same azimuth counts instead."
    return "It counts only together with other readings, and none so far needs it."


def _asks_for(check: Check, measurement: Measurement) -> bool:
    if measurement.entry.analysis == "spectrum":
        return "spectrum" in check.analyses
    return any(base_name(name) in check.asks for name in measurement.values)


def _is_on_its_frequency(check: Check, measurement: Measurement) -> bool:
    carrier = measurement.values.get("carrier_frequency")
    given = measurement.entry.frequency or (carrier and carrier.amount)
    if not isinstance(given, Quantity) or "frequency" not in check.point:
        return True
    return is_near(given.to("Hz"), [parse_quantity(check.point["frequency"])])


def _listing(numbers: Iterable[str]) -> str:
    return f"Clause {' or '.join(dict.fromkeys(numbers))}"
