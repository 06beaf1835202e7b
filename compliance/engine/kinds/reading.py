"""A measured value against its limit."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import model_validator

from compliance.engine.admission.contradictions import pauses
from compliance.engine.admission.ranges import CHECK_THE_NUMBER
from compliance.engine.limits import Bounds, Observed
from compliance.engine.naming import in_a_sentence
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope, number_in
from compliance.engine.terms import Condition, Limit, When
from labsys.faults import Fault, codes_of
from labsys.units import Quantity
from labsys.validation import Strict, like, one_of
from measurements.evidence import QUANTITIES, Measurement
from measurements.evidence.quantities import base_name

QuantityName = Annotated[str, one_of(*QUANTITIES)]


class Part(Strict):
    any_of: tuple[QuantityName, ...]
    when: When = Condition()


class Reading(Rule):
    """With `extremes`, a capture must give the lowest and highest, and its typical value is not enough.

    `capture_needs` lists what a capture must also hold before its value means anything: for each
    declaration that holds, one of some quantities. A capture that finds none of the quantity shows
    nothing unless it is as long as `zero_needs`. A value that is not `possible` is a slip, and invalid.
    Of several values without a limit, the check `records` the lowest or the highest.
    """

    how = "The measured value is compared with the limit. Of a capture, the lowest and highest values count."

    quantity: QuantityName
    extremes: bool = False
    zero_needs: Annotated[Quantity | None, like("s")] = None
    capture_needs: tuple[Part, ...] = ()
    possible: Limit = Limit()
    records: Annotated[str | None, one_of("lowest", "highest")] = None

    @model_validator(mode="after")
    def _possible_suits(self) -> Self:
        self.possible.must_suit(self.unit())
        return self

    def unit(self) -> str | None:
        return QUANTITIES[self.quantity].unit

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {self.quantity: ()}

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        bounds, possible = self.bounds(scope, point), Bounds.of(self.possible, scope.answers)
        lowest, highest = f"{self.quantity}_min", f"{self.quantity}_max"
        found = self.evidence(scope, point, self.quantity)
        seen, observed = set(), []
        for measurement in found:
            names = [name for name in (lowest, highest) if name in measurement.values]
            if len(names) < 2 and self.quantity in measurement.values:
                names.append(self.quantity)
            lacking = self._lacking(scope, measurement, names)
            for name in names:
                one = self.observed(scope, point, measurement, name)
                if isinstance(one.amount, Quantity):
                    # More evidence cannot bring a value that is outside the limit back inside.
                    one = replace(one, final=bounds.side_of(one.amount))
                    if possible.side_of(one.number) and "impossible" not in codes_of(one.faults):
                        slip = f"{one.amount} is not possible, since the value is always {possible}"
                        one = replace(one, faults=(*one.faults, Fault("impossible", slip, CHECK_THE_NUMBER)))
                label = f"{QUANTITIES[name].label}." if name != self.quantity else ""
                observed.append(replace(one, lacking=lacking, formula=label))
                seen |= {name} if observed[-1].sound else set()
        # A typed lowest value says nothing about the upper limit, nor a highest about the lower.
        for bound, name, word in ((bounds.low, lowest, "lowest"), (bounds.high, highest, "highest")):
            if bound and seen and not seen & {name, self.quantity}:
                lacking = f"also measure the {word} value ({name})"
                observed = [replace(one, lacking=lacking) for one in observed]
        if self.records and (unit := self.unit()) is not None:
            observed.sort(key=lambda one: one.number.to(unit), reverse=self.records == "highest")
        return observed + (self._broken_off(scope, point) if self.quantity == "continuous_time" else [])

    def _broken_off(self, scope: Scope, point: Point) -> list[Observed]:
        """A pause at a known time after switch-on ends the unbroken transmission, which can only fail."""
        found = []
        for measurement, _ in pauses(scope):
            elapsed, length = measurement.entry.elapsed, number_in(measurement, "capture_duration")
            if elapsed and (name := next(iter(measurement.with_extremes("interruption")), None)):
                at_most = Quantity(elapsed.to("s") + (length.to("s") if length else 0), "s")
                formula = f"At the most: {measurement.name} shows a pause, {elapsed} after switch-on."
                paused = self.observed(scope, point, measurement, name)
                found.append(replace(paused, amount=at_most, uncertainty=None, formula=formula))
        return [one for one in found if self.bounds(scope, point).side_of(one.number) < 0]

    def _lacking(self, scope: Scope, measurement: Measurement, names: list[str]) -> str:
        if names == ["interruption_min"]:
            return "the capture ends in silence; record until the transmission has come back"
        if not measurement.entry.file:
            watched, value = measurement.entry.duration, number_in(measurement, self.quantity)
            is_brief = self.zero_needs and watched and Bounds(self.zero_needs).side_of(watched)
            brief = f"{watched} is too short to show that there is none; watch for {self.zero_needs} or more"
            return brief if is_brief and value and not value.value else ""
        if self.extremes and names == [self.quantity]:
            return "the capture is too short to give the lowest and highest values; record a longer one"
        numbers = {n: v.amount for n, v in measurement.values.items() if isinstance(v.amount, Quantity)}
        value, length = numbers.get(self.quantity), numbers.get("capture_duration")
        too_short = self.zero_needs and (not length or Bounds(self.zero_needs).side_of(length))
        if too_short and value and not value.value:
            return f"the capture shows none, but is too short to tell; record {self.zero_needs} or more"
        held = set(map(base_name, measurement.values))
        for part in self.capture_needs:
            if scope.answers.holds(part.when) and held.isdisjoint(part.any_of):
                wanted = " or ".join(in_a_sentence(QUANTITIES[name].label) for name in part.any_of)
                return f"the capture gives no {wanted}; record the whole sequence"
        return ""
