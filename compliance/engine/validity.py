"""What the method prescribes at a test point, and a value with no regard to the method."""

from collections.abc import Iterable
from contextlib import suppress

from compliance.engine.admission.supplies import voltage_of
from compliance.engine.declaration import Undeclared
from compliance.engine.limits import Bounds, Observed
from compliance.engine.method import Requirement
from compliance.engine.points import OTHER_SUPPLY, Point
from compliance.engine.scope import Scope
from measurements.evidence import Measurement

# A method gives these a range, within which the site or the search for the maximum settles them.
_FOUND_ON_THE_SITE = ("height", "distance", "elevation")


def as_read(measurement: Measurement, name: str) -> Observed:
    """One of a measurement's values at face value, with no regard to the method."""
    return Observed(measurement.values[name].amount, evidence=(measurement.id,))


def prescribed(scope: Scope, point: Point, method: Iterable[Requirement]) -> dict[str, str]:
    """The entry keys with which a measurement at this point meets the method, as far as they are known."""
    conditions, answers, settings = scope.definition.conditions, scope.answers, {}
    if point.supply and (voltage := voltage_of(scope, point.supply)):
        settings["voltage"] = str(voltage)
    with suppress(Undeclared):
        if point.condition in OTHER_SUPPLY:
            settings["temperature"] = str(conditions.extreme(point.condition, answers))
        for requirement in method:
            bounds = Bounds.of(requirement, answers)
            if requirement.key in _FOUND_ON_THE_SITE and bounds.low != bounds.high:
                continue
            if first := bounds.low or next(iter(bounds.words), None):
                settings[requirement.key] = str(first)
    return settings
