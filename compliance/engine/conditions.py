"""A standard's general conditions of measurement: climate, supply, channels and uncertainty caps."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Annotated

from pydantic import BeforeValidator

from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.limits import Bounds
from compliance.engine.method import REPEAT_IT, STATE_IT
from compliance.engine.terms import Condition, Limit, Setting, When
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.units.quantity import compare
from labsys.validation import Amount, Strict, Words, like, listed, one_of
from measurements.evidence import QUANTITIES, Entry
from measurements.evidence.uncertainty import absolute


class Conditions(Strict):
    """`coldest` and `hottest` are stricter extremes that a manufacturer may declare.

    With `extreme_supplies`, an extreme temperature goes with an extreme supply. Voltages and the time since
    switch-on are checked where both the standard or declaration and the measurement give them.
    """

    temperature: Limit
    humidity: Limit | None = None
    cold: Setting
    hot: Setting
    coldest: Setting | None = None
    hottest: Setting | None = None
    tolerance: Annotated[Quantity, like("°C")] = Quantity(Fraction(3), "°C")
    extreme_supplies: bool = False
    voltage: dict[Annotated[str, one_of("normal", "low", "high")], Setting] = {}
    voltage_tolerance: Annotated[Quantity, like("%")] = Quantity(Fraction(3), "%")
    running_before_extremes: Annotated[Quantity | None, like("s")] = None

    def extreme(self, condition: str, answers: Answers) -> Quantity:
        standard, declared = (self.cold, self.coldest) if condition == "cold" else (self.hot, self.hottest)
        degrees = [value.to("°C") for value in map(answers.resolve, (standard, declared)) if value]
        return Quantity((min if condition == "cold" else max)(degrees), "°C")

    def temperatures(self, condition: str, answers: Answers) -> Bounds:
        if condition == "normal":
            return Bounds.of(self.temperature, answers)
        ends = ("cold", "hot") if condition == "intermediate" else (condition, condition)
        low, high = (self.extreme(end, answers).value for end in ends)
        tolerance = self.tolerance.span("°C")
        return Bounds(Quantity(low - tolerance, "°C"), Quantity(high + tolerance, "°C"))

    def climate_faults(self, entry: Entry, condition: str, answers: Answers) -> Iterator[Fault]:
        required = [("temperature", entry.temperature, self.temperatures(condition, answers))]
        if condition == "normal" and self.humidity:
            required.append(("humidity", entry.humidity, Bounds.of(self.humidity, answers)))
        for name, given, bounds in required:
            if given is None:
                yield Fault(
                    name, f"the {name} was not recorded; {condition} conditions are {bounds}", STATE_IT
                )
            elif bounds.side_of(given) and (meant := self._extreme_at(name, given, condition, answers)):
                cause = f"the {name} was {given}; {condition} conditions are {bounds}"
                yield Fault(
                    "condition", cause, f"If it was measured {meant}, correct its condition to {meant}"
                )
            elif bounds.side_of(given):
                yield Fault(name, f"the {name} was {given}; {condition} conditions are {bounds}", REPEAT_IT)
        running = self.running_before_extremes
        if (
            condition in ("cold", "hot")
            and running
            and entry.elapsed
            and Bounds(running).side_of(entry.elapsed)
        ):
            cause = f"the sample had run for {entry.elapsed}; at an extreme it must run for {running} first"
            yield Fault("elapsed", cause, REPEAT_IT)

    def _extreme_at(self, name: str, given: Quantity, condition: str, answers: Answers) -> str | None:
        """The extreme that a temperature belongs to, where the entry has kept the default condition."""
        if (name, condition) != ("temperature", "normal"):
            return None
        with suppress(Undeclared):
            return next(
                (e for e in ("cold", "hot") if not self.temperatures(e, answers).side_of(given)), None
            )
        return None

    def supply_faults(
        self, entry: Entry, supply: str, answers: Answers, measured: Quantity | None
    ) -> Iterator[Fault]:
        """`measured` is what the battery gave. An entry that names no voltage had the declared one."""
        if entry.supply != supply:
            cause = f"the supply was {entry.supply}; this test point needs the {supply} supply"
            yield Fault("supply", cause, REPEAT_IT)
            return
        declared = answers.if_known(self.voltage.get(supply))
        given, wanted = entry.voltage or declared, measured or declared
        if given and wanted:
            wanted_v = wanted.to("V")
            if abs(given.to("V") - wanted_v) > self.voltage_tolerance.to("") * wanted_v:
                was = given if entry.voltage else f"declared as {given}"
                needed = f"{wanted} ±{self.voltage_tolerance}{', as the battery gave' if measured else ''}"
                yield Fault("supply", f"the supply was {was}; the {supply} supply is {needed}", REPEAT_IT)


class Channel(Strict):
    """A test frequency, which checks name by one of its `groups`.

    A measurement may be on one of the `alternatives` instead, or with `band` anywhere in that range.
    The `default` channel takes evidence that names no frequency. An `additional` one is not listed
    where the declaration rules it out.
    """

    groups: Words
    frequency: Setting | None = None
    alternatives: Annotated[tuple[Setting, ...], BeforeValidator(listed)] = ()
    band: Limit | None = None
    name: str = ""
    default: bool = False
    additional: bool = False
    when: When = Condition()

    def nominals(self, answers: Answers) -> list[Quantity]:
        found = (answers.if_known(setting) for setting in (self.frequency, *self.alternatives))
        return [nominal for nominal in found if nominal]

    def has(self, frequency_hz: Fraction, answers: Answers) -> bool:
        if self.band:
            return not Bounds.of(self.band, answers).side_of(Quantity(frequency_hz, "Hz"))
        return any(nominal.to("Hz") == frequency_hz for nominal in self.nominals(answers))


class Cap(Strict):
    """The largest expanded uncertainty allowed. Unless it is only `if_stated`, none at all is invalid too."""

    quantities: Annotated[
        tuple[Annotated[str, one_of(*QUANTITIES, "spectrum")], ...], BeforeValidator(listed)
    ]
    max: Amount
    source: str
    clauses: Words = ()
    if_stated: bool = False
    # The uncertainty must stay below `max`, and may not reach it.
    strict: bool = False
    # Another standard that this one brings in, to whose checks the cap applies in the same campaign.
    standard: str | None = None

    def __str__(self) -> str:
        return f"{'below ' if self.strict else ''}±{self.max} ({self.source})"

    def faults(self, stated: Quantity | None, scale: Quantity) -> Iterator[Fault]:
        """`scale` is the value that a relative cap refers to."""
        if stated is None or not stated.value:
            if not self.if_stated:
                yield Fault("uncertainty", f"no uncertainty is stated; the most allowed is {self}", STATE_IT)
            return
        allowed = self.max if stated.unit == self.max.unit == "dB" else absolute(self.max, scale)
        side = compare(stated.span(allowed.unit), allowed.value)
        said = f"the uncertainty of ±{show(stated, digits=6)} is"
        remedy = "Measure with a more accurate set-up, or correct the entry if it was mistyped"
        if self.strict and side >= 0:
            yield Fault("uncertainty", f"{said} not {self}", remedy)
        elif side > 0:
            here = "" if allowed.unit == self.max.unit else f", here ±{show(allowed, digits=6)}"
            yield Fault("uncertainty", f"{said} more than {self}{here}", remedy)
