"""The step itself: every kind of check gets its values from `admit`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from compliance.engine.admission.contradictions import contradictions
from compliance.engine.admission.facts import unaccounted
from compliance.engine.admission.headers import header_faults
from compliance.engine.admission.long_runs import broken_run
from compliance.engine.admission.ranges import misplaced_point, slips
from compliance.engine.admission.roles import Role, family_of
from compliance.engine.admission.supplies import wrong_supply
from compliance.engine.limits import Observed, sentence
from compliance.engine.points import Point
from compliance.engine.scope import Scope, number_in
from labsys.units import Quantity
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE
from measurements.evidence.quantities import base_name

if TYPE_CHECKING:
    from compliance.engine.rule import Rule


def admit(
    scope: Scope,
    point: Point,
    rule: "Rule",
    measurement: Measurement,
    name: str,
    scale: Quantity | None = None,
) -> Observed:
    """One of a measurement's values, or its trace, with every way in which it is unfit for a check.

    A relative cap on the uncertainty refers to `scale`, or else to the value.
    """
    value = measurement.values.get(name)
    amount = value.amount if value else None
    uncertainty = value.uncertainty if value else measurement.entry.uncertainty_of(TRACE)
    faults, notes = [*measurement.faults, *_circumstances(scope, point, rule, measurement, name)], []
    if not isinstance(amount, str) and (cap := scope.cap(name)):
        faults += cap.faults(uncertainty, scale or amount or cap.max)
    for requirement in rule.method:
        if requirement.otherwise != "skip" and (missed := requirement.missed_by(measurement, scope.answers)):
            if requirement.otherwise == "warn":
                notes.append(sentence([missed]))
            else:
                faults.append(missed)
    faults += unaccounted(rule, measurement, name, scope.answers)
    faults += header_faults(measurement) if name == TRACE else ()
    faults += list(slips(measurement, name)) or _off_every_channel(scope, point, rule, measurement, name)
    faults += contradictions(scope, rule, measurement, name)
    faults += broken_run(scope, rule, measurement, name)
    return Observed(
        amount,
        uncertainty,
        (measurement.id,),
        tuple(dict.fromkeys(faults)),
        tuple(notes),
        extreme=name if name.endswith(("_min", "_max")) and base_name(name) != name else "",
    )


def _off_every_channel(
    scope: Scope, point: Point, rule: "Rule", measurement: Measurement, name: str
) -> Iterator[str]:
    if base_name(name) == "carrier_frequency" and (carrier := number_in(measurement, name)):
        yield from misplaced_point(carrier, rule.nominals(scope, point))


def _circumstances(
    scope: Scope, point: Point, rule: "Rule", measurement: Measurement, name: str
) -> Iterator[str]:
    if scope.timeline:
        yield from scope.timeline.faults(scope.clause, measurement)
    if point.condition != "any":
        yield from scope.definition.conditions.climate_faults(
            measurement.entry, point.condition, scope.answers
        )
    if family_of(rule, name).keys["supply"] is not Role.NO_BEARING:
        yield from wrong_supply(scope, point, rule, measurement.entry)
