"""Whether a measurement meets the method: its climate, supply, uncertainty, order and settings."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from compliance.engine.declaration import Undeclared
from compliance.engine.limits import Bounds, Observed, sentence
from compliance.engine.method import Requirement
from compliance.engine.points import OTHER_SUPPLY, Point
from compliance.engine.scope import Scope
from labsys.units import Quantity
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE


def examine(
    scope: Scope,
    point: Point,
    measurement: Measurement,
    name: str,
    method: Iterable[Requirement],
    scale: Quantity | None = None,
) -> Observed:
    """One of a measurement's values, or its trace, with every way in which it misses the method.

    A relative cap on the uncertainty refers to `scale`, or else to the value.
    """
    value = measurement.values.get(name)
    amount = value.amount if value else None
    uncertainty = value.uncertainty if value else measurement.entry.uncertainty_of(TRACE)
    faults, notes = [*measurement.faults, *_circumstances(scope, point, measurement)], []
    if not isinstance(amount, str) and (cap := scope.cap(name)):
        faults += cap.faults(uncertainty, scale or amount or cap.max)
    for requirement in method:
        if requirement.otherwise != "skip" and (missed := requirement.missed_by(measurement, scope.answers)):
            if requirement.otherwise == "warn":
                notes.append(sentence([missed]))
            else:
                faults.append(missed)
    return Observed(amount, uncertainty, (measurement.id,), tuple(faults), tuple(notes))


def as_read(measurement: Measurement, name: str) -> Observed:
    """One of a measurement's values at face value, with no regard to the method."""
    return Observed(measurement.values[name].amount, evidence=(measurement.id,))


def _circumstances(scope: Scope, point: Point, measurement: Measurement) -> Iterator[str]:
    conditions, entry = scope.definition.conditions, measurement.entry
    if scope.timeline:
        yield from scope.timeline.faults(scope.clause, measurement)
    if point.condition != "any":
        yield from conditions.climate_faults(entry, point.condition, scope.answers)
    if point.supply:
        battery = scope.battery_voltage(point.supply)
        yield from conditions.supply_faults(entry, point.supply, scope.answers, battery)


def prescribed(scope: Scope, point: Point, method: Iterable[Requirement]) -> dict[str, str]:
    """The entry keys with which a measurement at this point meets the method, as far as they are known."""
    conditions, answers, settings = scope.definition.conditions, scope.answers, {}
    if point.supply:
        declared = answers.if_known(conditions.voltage.get(point.supply))
        if voltage := scope.battery_voltage(point.supply) or declared:
            settings["voltage"] = str(voltage)
    with suppress(Undeclared):
        if point.condition in OTHER_SUPPLY:
            settings["temperature"] = str(conditions.extreme(point.condition, answers))
        for requirement in method:
            bounds = Bounds.of(requirement, answers)
            if first := bounds.low or next(iter(bounds.words), None):
                settings[requirement.key] = str(first)
    return settings
