"""What a check may see of a campaign: one standard's reading of the declaration, and the evidence."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from operator import attrgetter
from typing import TYPE_CHECKING, TypeVar

from compliance.engine.conditions import Cap, Channel
from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.evaluation import ClauseResult
from compliance.engine.limits import Observed
from compliance.engine.points import OTHER_SUPPLY, Point
from labsys.errors import InputError
from labsys.units import Quantity
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE
from measurements.evidence.quantities import base_name

if TYPE_CHECKING:
    from compliance.engine.campaign import Campaign
    from compliance.engine.definition import Clause, Definition
    from compliance.engine.exposures.timeline import Timeline

_Kind = TypeVar("_Kind")


def lies_under(number: str, parent: str) -> bool:
    """8.1.3 lies under 8.1, and so does 8.1 itself, but 8.10 does not."""
    return number == parent or number.startswith((f"{parent}.", f"{parent}("))


@dataclass(eq=False)
class Bench:
    """A campaign's evidence by quantity. `clauses_of` judges another standard of the same campaign."""

    campaign: "Campaign"
    clauses_of: Callable[[str], tuple[ClauseResult, ...]]
    passed_over: dict[str, str] = field(default_factory=dict)
    voltages: dict[tuple[str, str], Quantity | None] = field(default_factory=dict)
    turns: dict[tuple[int, str], list[Observed]] = field(default_factory=dict)
    # Where a retest has cut evidence off: the bench from which another clause, by its number, lends a value.
    lent_by: Callable[[str], "Bench"] | None = None
    uncut: "Bench | None" = None

    def __post_init__(self) -> None:
        self.measurements = {measurement.id: measurement for measurement in self.campaign.measurements}
        # By supply, the voltages that entries state for it.
        self.stated_voltages: dict[str, dict[Quantity, None]] = defaultdict(dict)
        self._by_quantity: dict[str, list[Measurement]] = defaultdict(list)
        for measurement in self.campaign.measurements:
            if measurement.entry.voltage:
                self.stated_voltages[measurement.entry.supply][measurement.entry.voltage] = None
            names = [*map(base_name, measurement.values), *([TRACE] if measurement.spectrum else [])]
            for name in set(names):
                self._by_quantity[name].append(measurement)

    def giving(self, quantity: str) -> list[Measurement]:
        return self._by_quantity.get(base_name(quantity), [])


@dataclass(frozen=True, eq=False)
class Scope:
    bench: Bench
    definition: "Definition"
    answers: Answers
    clause: "Clause"
    timeline: "Timeline | None" = None

    @property
    def guard_factor(self) -> Fraction:
        return self.bench.campaign.decision_rule.guard_factor

    @property
    def pin(self) -> dict[str, str]:
        """The entry keys that tie a measurement to this clause."""
        return {"standard": self.definition.id, "clause": self.clause.number}

    def offered(self, quantity: str, *, pinned: bool = False) -> list[Measurement]:
        """The measurements of a quantity that may serve this clause; if `pinned`, only those that name it."""
        found = []
        for measurement in self.bench.giving(quantity):
            standard, pin = measurement.entry.standard, measurement.entry.clause
            if standard not in (None, self.definition.id):
                continue
            if (pin and lies_under(pin, self.clause.number)) or (
                not pinned and (not pin or lies_under(self.clause.number, pin))
            ):
                found.append(measurement)
            elif not pin:
                self.pass_over(measurement, "It could belong to several tests. Name its clause.")
        return found

    def at(self, point: Point, measurements: Iterable[Measurement]) -> list[Measurement]:
        return [m for m in self.in_state(point, measurements) if self.on_channel(point, m)]

    def in_state(self, point: Point, measurements: Iterable[Measurement]) -> list[Measurement]:
        """By mode, condition and supply. A supply that makes no test point goes to the required one."""
        return [
            m
            for m in measurements
            if m.mode == point.mode
            and point.condition in ("any", m.entry.condition)
            and (
                point.supply is None
                or _is_other_corner(m) == (point.supply == OTHER_SUPPLY.get(point.condition))
            )
        ]

    def on_channel(self, point: Point, measurement: Measurement) -> bool:
        if point.any_carrier:
            return True
        carrier = number_in(measurement, "carrier_frequency")
        carrier_hz = carrier.to("Hz") if carrier else None
        if carrier_hz and self._is_other_carrier(carrier_hz):
            return self.pass_over(measurement, "Its carrier is that of another transmitter.")
        channel, named = point.channel, measurement.entry.frequency
        if channel is None:
            return True
        if named:
            unknown = not channel.band and not channel.nominals(self.answers)
            return (
                unknown
                or channel.has(named.to("Hz") - point.detuning_hz, self.answers)
                or self.pass_over(measurement, f"{named} is not a test frequency for what it measures.")
            )
        if carrier_hz is not None:
            return channel is min(self.definition.channel, key=lambda c: self._distance(c, carrier_hz))
        return (channel.default and not point.detuning_hz) or self.pass_over(
            measurement, "Name its frequency."
        )

    def alongside(self, measurement: Measurement, quantity: str) -> list[Measurement]:
        """The measurements of a quantity that say of their test point just what this one says."""
        place = _place(measurement.entry)
        return [other for other in self.bench.giving(quantity) if _place(other.entry) == place]

    def channel_near(self, group: str | None, measurement: Measurement) -> Channel | None:
        """The channel of a group that the measurement's frequency lies near, or else the default one."""
        named = measurement.entry.frequency
        for channel in (channel for channel in self.definition.channel if group in channel.groups):
            if is_near(named.to("Hz"), channel.nominals(self.answers)) if named else channel.default:
                return channel
        return None

    def is_of_another_transmitter(self, measurement: Measurement) -> bool:
        frequency = number_in(measurement, "carrier_frequency") or measurement.entry.frequency
        return frequency is not None and self._is_other_carrier(frequency.to("Hz"))

    def _is_other_carrier(self, frequency_hz: Fraction) -> bool:
        return is_near(frequency_hz, self.definition.other_carriers)

    def _distance(self, channel: Channel, frequency_hz: Fraction) -> Fraction | float:
        nominals = channel.nominals(self.answers)
        return min((abs(nominal.to("Hz") - frequency_hz) for nominal in nominals), default=float("inf"))

    def pass_over(self, measurement: Measurement, reason: str) -> bool:
        """Keep the reason, in case the measurement serves no check at all."""
        self.bench.passed_over.setdefault(measurement.id, reason)
        return False

    def rule_in(self, number: str, kind: type[_Kind]) -> tuple["Scope", _Kind]:
        """Another clause's first check of a kind, with the scope in which it finds its own evidence."""
        for clause in self.definition.clause:
            for rule in clause.check:
                if clause.number == number and isinstance(rule, kind):
                    return self._in(clause), rule
        raise InputError(
            f"clause {number} has no check to take this value from", remedy="Name another clause"
        )

    def _in(self, clause: "Clause") -> "Scope":
        lent_by = self.bench.lent_by
        return replace(self, clause=clause, bench=lent_by(clause.number) if lent_by else self.bench)

    def battery_voltage(self, supply: str) -> Quantity | None:
        """What the battery was measured to give for a supply. Of several, the one furthest out."""
        known, key = self.bench.voltages, (self.definition.id, supply)
        if key not in known:
            found = []
            for clause in self.definition.clause:
                there = self._in(clause)
                for rule in (rule for rule in clause.check if rule.sets == supply):
                    with suppress(Undeclared):
                        point = Point(rule.conditions[0])
                        found += [one.number for one in rule.observe(there, point) if one.sound]
            known[key] = (min if supply == "low" else max)(found, key=lambda v: v.to("V"), default=None)
        return known[key]

    def cap(self, quantity: str) -> Cap | None:
        own = [cap for cap in self.definition.cap if cap.standard is None]
        lent = [c for d in self.bench.campaign.standards for c in d.cap if c.standard == self.definition.id]
        for cap in (*own, *lent):
            if base_name(quantity) in cap.quantities and (
                not cap.clauses or self.clause.number in cap.clauses
            ):
                return cap
        return None


def number_in(measurement: Measurement, name: str) -> Quantity | None:
    """One of its values, if it has that one and it is no word."""
    value = measurement.values.get(name)
    return value.amount if value and isinstance(value.amount, Quantity) else None


def is_near(frequency_hz: Fraction, carriers: Iterable[Quantity]) -> bool:
    """Within 1 % of one of them, which tells one transmitter from another."""
    return any(abs(frequency_hz / carrier.to("Hz") - 1) < Fraction(1, 100) for carrier in carriers)


_place = attrgetter("standard", "clause", "condition", "supply", "mode", "frequency")


def _is_other_corner(measurement: Measurement) -> bool:
    return measurement.entry.supply == OTHER_SUPPLY.get(measurement.entry.condition)
