"""When a homer may be silent, and how long it may radiate in a self-test."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Annotated

from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.reading import Reading
from compliance.engine.limits import Bounds, Observed, judge
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.terms import Hertz
from compliance.engine.verdict import Verdict
from labsys.units import Quantity
from labsys.validation import like
from measurements.evidence import QUANTITIES, Measurement

_Seconds = Annotated[Quantity, like("s")]
_SPACING = "interruption_spacing"


class Pauses(Reading):
    """The homer pauses only for a burst, and bursts come `period` apart at the soonest.

    A pause may begin early by its own length, so two may start that much closer together. Their spacing is
    listed once it is measured, and pauses that come too often fail this check too.
    """

    how = "The longest pause against the limit, and the time between pauses against that between bursts."

    period: _Seconds

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        yield from super().checks_on(scope, start)
        for point in self.points(scope, start):
            if results := self._spacings(scope, point):
                title, asks = QUANTITIES[_SPACING].label, {_SPACING: ()}
                yield self.check(scope, point, results, quantity=_SPACING, title=title, asks=asks)

    def results(self, scope: Scope, point: Point) -> list[Result]:
        off = [judge(one, self.bounds(scope, point)) for one in self._typed(scope, point, "off_time")]
        too_often = [
            replace(result, reason=f"The homer pauses more often than a burst can come. {result.reason}")
            for result in self._spacings(scope, point)
        ]
        return super().results(scope, point) + [r for r in off + too_often if r.verdict is Verdict.FAIL]

    def _spacings(self, scope: Scope, point: Point) -> list[Result]:
        longest = self.bounds(scope, point).high
        longest_s = longest.to("s") if longest else Fraction(0)
        observed = self.readings(scope, point, _SPACING) + [
            replace(
                one,
                amount=Quantity(one.number.to("s") + longest_s, "s"),
                formula=f"On for {one.amount}, plus the longest pause that is allowed.",
            )
            for one in self._typed(scope, point, "on_time")
        ]
        return [judge(one, Bounds(Quantity(self.period.to("s") - longest_s, "s"))) for one in observed]

    def _typed(self, scope: Scope, point: Point, quantity: str) -> list[Observed]:
        """A capture's on and off times may be those of a Morse letter that it cuts."""
        typed = (m for m in self.evidence(scope, point, quantity) if not m.entry.file)
        return [self.observed(scope, point, m, name) for m in typed for name in m.values]


class BriefSignal(Rule):
    """The signal lasts `sweeps` sweeps or `least` at most, whichever is longer. It is listed once measured.

    The sweep rate is the fastest that was measured, and never less than `slowest`.
    """

    how = "The time for which the homer radiates, against a number of its sweeps."

    sweeps: int
    least: _Seconds
    slowest: Hertz
    when_measured: bool = True

    def unit(self) -> str | None:
        return "s"

    def limit_text(self) -> str:
        return f"≤ {self.sweeps} sweeps or {self.least}, whichever is longer"

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {"on_time": ()}

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        return self.against_limit(scope, measurement, "on_time") if measurement.mode == self.mode else None

    def bounds(self, scope: Scope, point: Point) -> Bounds:
        rate_hz = max([*self._rates_hz(scope), self.slowest.to("Hz")])
        return Bounds(high=Quantity(max(round(self.sweeps / rate_hz, 3), self.least.to("s")), "s"))

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        observed = []
        for m in self.evidence(scope, point, "on_time"):
            observed += [self.observed(scope, point, m, name) for name in m.with_extremes("on_time")]
        for m in self.evidence(scope, point, "capture_duration"):
            pause = m.values.get("interruption")
            if pause and isinstance(pause.amount, Quantity) and not pause.amount.value:
                one = self.observed(scope, point, m, "capture_duration")
                lacking = "record the homer from before it starts until after it stops"
                observed.append(
                    replace(one, lacking=lacking, final=1, formula="It never stops in the capture.")
                )
        if self._rates_hz(scope):
            return observed
        lacking = "measure the sweep rate, which sets the limit"
        return [
            replace(one, lacking=one.lacking or lacking, final=1)
            if one.number.to("s") > self.least.to("s")
            else one
            for one in observed
        ]

    def _rates_hz(self, scope: Scope) -> list[Fraction]:
        amounts = (
            m.values["sweep_rate"].amount
            for m in scope.bench.giving("sweep_rate")
            if "sweep_rate" in m.values
        )
        return [amount.to("Hz") for amount in amounts if isinstance(amount, Quantity) and amount.value > 0]
