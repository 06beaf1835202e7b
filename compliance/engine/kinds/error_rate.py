"""A receiver's error rate, at prescribed levels and offsets of a wanted and an unwanted signal."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from compliance.engine.declaration import Undeclared
from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.reading import QuantityName
from compliance.engine.kinds.responses import Design
from compliance.engine.limits import Bounds, judge, withheld
from compliance.engine.naming import signed
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.terms import Hertz
from compliance.engine.verdict import Verdict
from labsys.errors import InputError
from labsys.units import Quantity, show
from labsys.units.quantity import compare
from labsys.validation import Strict, like, listed, one_of
from measurements.evidence import QUANTITIES, Measurement

_Hertzes = Annotated[tuple[Hertz, ...], BeforeValidator(listed)]
_Emf = Annotated[Quantity, like("dBµV")]
# How closely a typed offset must match a calculated response.
_MATCH_HZ = 10


class Steps(Strict):
    """Offsets from `nearest` to `furthest` on both sides.

    A reading within `slack` of a step stands for it, and one between two steps is judged too.
    """

    nearest: Hertz
    furthest: Hertz
    step: Hertz
    slack: Hertz = Quantity(Fraction(0), "Hz")

    @model_validator(mode="after")
    def _can_be_walked(self) -> Self:
        nearest, furthest, step = (value.to("Hz") for value in (self.nearest, self.furthest, self.step))
        if step <= 0 or not 0 <= furthest - nearest < 1000 * step:
            raise InputError("this does not make 1 to 1000 steps", remedy="Check nearest, furthest and step")
        return self

    @property
    def offsets_hz(self) -> list[Fraction]:
        nearest, furthest, step = (value.to("Hz") for value in (self.nearest, self.furthest, self.step))
        sizes = [nearest + n * step for n in range((furthest - nearest) // step + 1)]
        return [sign * size for sign in (-1, 1) for size in sizes]


class Search(Strict):
    """A search from `lowest` to `highest`, beyond `nearest` of the channel, and the design's responses."""

    lowest: Hertz
    highest: Hertz
    nearest: Hertz
    design: Design


class ErrorRate(Rule):
    """`level` is prescribed for the wanted signal, and a run at one that is `easier` is invalid.

    The unwanted signal stands at each of `offsets`, at each of `steps`, or anywhere in a `search`.
    The wanted signal is moved by each of `detunings`; those in `also_detunings` are judged when measured.
    """

    how = "The error rate, as entered or from counts, at levels no easier than those prescribed."

    quantity: QuantityName = "symbol_error_rate"
    pinned: bool = True
    level: _Emf
    easier: Annotated[str, one_of("higher", "lower")] = "higher"
    unwanted_level: Annotated[Quantity | None, like("dBµV")] = None
    detunings: _Hertzes = Field(default=(Quantity(Fraction(0), "Hz"),), min_length=1)
    also_detunings: _Hertzes = ()
    offsets: _Hertzes = ()
    steps: Steps | None = None
    search: Search | None = None

    def unit(self) -> str | None:
        return QUANTITIES[self.quantity].unit

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        unwanted = ("unwanted_level", "unwanted_offset") if self.unwanted_level else ()
        return {self.quantity: ("errors", "count", "frequency", "level", *unwanted)}

    def settings(self, scope: Scope, point: Point) -> dict[str, str]:
        unwanted = {"unwanted_level": str(self.unwanted_level)} if self.unwanted_level else {}
        return super().settings(scope, point) | {"level": str(self.level)} | unwanted

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        for detuning in (*self.detunings, *self.also_detunings):
            for point in self.points(scope, replace(start, detuning_hz=detuning.to("Hz"))):
                found = self.evidence(scope, point, self.quantity)
                if not found and (point.optional or detuning in self.also_detunings):
                    continue
                if self.offsets or self.steps or self.search:
                    yield from self._by_offset(scope, point, found)
                else:
                    yield self.check(scope, point, [self._judge(scope, point, m) for m in found])

    def _by_offset(self, scope: Scope, point: Point, found: list[Measurement]) -> Iterator[Check]:
        required = [offset.to("Hz") for offset in self.offsets] + (
            self.steps.offsets_hz if self.steps else []
        )
        tuned = point.channel and scope.answers.resolve(point.channel.frequency)
        tuned_hz = tuned.to("Hz") if tuned else Fraction(0)
        if self.search:
            try:
                offsets = (f - tuned_hz for f in self.search.design.responses(scope.answers, tuned_hz))
                required = [offset for offset in offsets if self._is_tested(offset, tuned_hz)]
            except (Undeclared, InputError) as missing:
                unknown = replace(point, label="calculated responses")
                yield self.check(scope, unknown, [Result(Verdict.INCOMPLETE, str(missing))], asks={})
        results: dict[Fraction | None, list[Result]] = defaultdict(list, {offset: [] for offset in required})
        if self.search:
            results[None] = []
        slack_hz = _MATCH_HZ if self.search else self.steps.slack.to("Hz") if self.steps else 0
        for measurement in found:
            result, given = self._judge(scope, point, measurement), measurement.entry.unwanted_offset
            offset = given.to("Hz") if given else None
            nearest = min(required, key=lambda r: abs(r - (offset or 0)), default=None)
            if offset is not None and nearest is not None and abs(nearest - offset) <= slack_hz:
                results[nearest].append(result)
            elif self._is_tested(offset, tuned_hz):
                results[offset].append(result)
            else:
                fault = f"was {given}, which this test does not use" if given else "was not recorded"
                invalid = withheld(result, Verdict.INVALID, f"The offset of the unwanted signal {fault}.")
                results[None if self.search else nearest].append(invalid)
        for offset in sorted(results, key=lambda o: -math.inf if o is None else o):
            yield self.check(scope, self._at_offset(point, offset, tuned_hz), results[offset])

    def _is_tested(self, offset_hz: Fraction | None, tuned_hz: Fraction) -> bool:
        if offset_hz is None:
            return self.search is not None
        if self.steps:
            return self.steps.nearest.to("Hz") <= abs(offset_hz) <= self.steps.furthest.to("Hz")
        return bool(
            self.search
            and abs(offset_hz) > self.search.nearest.to("Hz")
            and self.search.lowest.to("Hz") <= tuned_hz + offset_hz <= self.search.highest.to("Hz")
        )

    def _at_offset(self, point: Point, offset_hz: Fraction | None, tuned_hz: Fraction) -> Point:
        if offset_hz is None:
            assert self.search
            return replace(point, label=f"search from {self.search.lowest} to {self.search.highest}")
        offset = signed(Quantity(offset_hz, "Hz"))
        where = show(Quantity(tuned_hz + offset_hz, "Hz"), digits=10) if self.search else offset
        return replace(point, keys={"unwanted_offset": offset}, label=f"unwanted at {where}")

    def _judge(self, scope: Scope, point: Point, measurement: Measurement) -> Result:
        entry, value = measurement.entry, measurement.values[self.quantity]
        observed, bounds = self.observed(scope, point, measurement, self.quantity), self.bounds(scope, point)
        faults = list(observed.faults)
        if observed.number.to("") > 1:
            faults.append("a share of more than the whole is not a measured value")
        levels = [("wanted", entry.level, self.level, 1 if self.easier == "higher" else -1)]
        levels += [("unwanted", entry.unwanted_level, self.unwanted_level, -1)] if self.unwanted_level else []
        harder = []
        for name, given, prescribed, easier in levels:
            side = compare(given.to("dBµV"), prescribed.to("dBµV")) if given else None
            if side is None:
                faults.append(f"the {name} level was not recorded; the test is at {prescribed}")
            elif side == easier:
                faults.append(f"the {name} level of {given} is easier than the prescribed {prescribed}")
            elif side:
                harder.append(f"the {name} level of {given} is harder than the prescribed {prescribed}")
        if harder and bounds.side_of(observed.number):
            faults.append(f"{harder[0]}, so missing the limit says nothing")
        result = judge(replace(observed, uncertainty=None, faults=tuple(faults)), bounds)
        if observed.uncertainty:
            result = replace(result, uncertainty_text=f"±{show(observed.uncertainty)} in level")
        count = value.count or entry.count
        if count and observed.number.to("") <= 1:
            return _with_confidence(result, observed.number, count, bounds, scope.guard_factor)
        if scope.guard_factor and result.verdict is Verdict.PASS:
            return withheld(result, Verdict.INVALID, "The agreed guard band needs the number that was sent.")
        return result


def _with_confidence(result: Result, value: Quantity, count: int, bounds: Bounds, guard: Fraction) -> Result:
    """The one-sided 95 % bound of Clopper and Pearson on the true share of errors."""
    from scipy.special import betaincinv

    share, limit = value.to(""), bounds.high or bounds.low
    errors = round((1 - share if bounds.low else share) * count)
    bound = float(betaincinv(errors + 1, count - errors, 0.95)) if errors < count else 1.0
    stated = f"at least {100 * (1 - bound):.1f} %" if bounds.low else f"at most {bound:.3g}"
    result = replace(result, formula=f"{errors} wrong or missed in {count}; with 95 % confidence {stated}.")
    if result.verdict is not Verdict.PASS or limit is None:
        return result
    allowed = float(1 - limit.to("") if bounds.low else limit.to(""))
    if bound <= allowed:
        return result
    warning = f"Too few were sent ({count}) to show with 95 % confidence that the limit is met."
    if guard:
        return withheld(result, Verdict.INVALID, f"{warning} The agreed guard band needs that.")
    return replace(result, marginal=True, notes=(*result.notes, warning))
