"""Whether the sample had the supply that a check needs: a test supply, or its own battery."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from compliance.engine.points import Point
from compliance.engine.scope import Scope
from labsys.faults import Fault
from labsys.units import Quantity
from measurements.evidence import Entry

if TYPE_CHECKING:
    from compliance.engine.rule import Rule

# Where only its normal voltage is known: how much more a battery may give when it is fresh and warm.
_FRESH_AND_WARM = Fraction(11, 10)
_SUPPLIES = ("low", "normal", "high")
_ON_THE_BATTERY = "Repeat it on the battery, or correct the entry"


def wrong_supply(scope: Scope, point: Point, rule: "Rule", entry: Entry) -> Iterator[Fault]:
    conditions = scope.definition.conditions
    if rule.own_battery or not conditions.extreme_supplies:
        yield from _not_its_battery(scope, rule, entry)
    elif supply := point.supply or rule.supply:
        if entry.supply != supply and any(requirement.key == "supply" for requirement in rule.method):
            return  # The definition's own requirement says so.
        yield from conditions.supply_faults(entry, supply, scope.answers, scope.battery_voltage(supply))
        if entry.voltage and entry.supply == supply != "normal" and not voltage_of(scope, supply):
            yield from _out_of_order(scope, supply, entry.voltage)


def _out_of_order(scope: Scope, supply: str, voltage: Quantity) -> Iterator[Fault]:
    """An extreme supply that is neither declared nor measured must at least lie on its own side."""
    sign, tolerance = -1 if supply == "low" else 1, scope.definition.conditions.voltage_tolerance.to("")
    for other in (other for other in _SUPPLIES if other != supply):
        known = voltage_of(scope, other)
        for there in [known] if known else scope.bench.stated_voltages[other]:
            if sign * (voltage.to("V") - there.to("V")) < -tolerance * there.to("V"):
                cause = f"the {supply} supply was {voltage}, and the {other} supply is {there}"
                yield Fault("contradiction", cause, "Correct the supply or the voltage of one of them")
                return


def _not_its_battery(scope: Scope, rule: "Rule", entry: Entry) -> Iterator[Fault]:
    """On the battery, `low` stands for that battery run down."""
    if entry.supply not in ("normal", rule.sets or "low"):
        cause = f"the supply was {entry.supply}, and this test runs on the sample's own battery"
        yield Fault("supply", cause, _ON_THE_BATTERY)
    elif entry.voltage and not rule.sets:
        most_v = most_from_the_battery(scope)
        if most_v and entry.voltage.to("V") > most_v:
            cause = f"the supply was {entry.voltage}, which is more than the sample's own battery gives"
            yield Fault("supply", cause, _ON_THE_BATTERY)


def voltage_of(scope: Scope, supply: str) -> Quantity | None:
    """As the battery was measured to give it, or else as declared."""
    declared = scope.definition.conditions.voltage.get(supply)
    return scope.battery_voltage(supply) or scope.answers.if_known(declared)


def most_from_the_battery(scope: Scope) -> Fraction | None:
    normal, high = voltage_of(scope, "normal"), voltage_of(scope, "high")
    tolerance = 1 + scope.definition.conditions.voltage_tolerance.to("")
    known = [normal and normal.to("V") * _FRESH_AND_WARM, high and high.to("V") * tolerance]
    return max((volts for volts in known if isinstance(volts, Fraction)), default=None)
