"""Checks on two measured values."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Annotated

from compliance.engine.admission.ranges import impossible
from compliance.engine.evaluation import Result
from compliance.engine.kinds.radiated import radiated_power
from compliance.engine.kinds.reading import QuantityName
from compliance.engine.limits import Bounds, Observed, combine, judge, root_sum_square
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.validity import as_read
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.units.quantity import exact
from labsys.validation import ClauseNumber, one_of
from measurements.evidence import QUANTITIES, Measurement
from measurements.evidence.quantities import base_name

# Each power during CW, and what it is held against.
_PEAK_FOR = {"cw_power": "the radiated peak power", "fixture_cw_power": "the peak power in the fixture"}


class _Pair(Rule):
    """`of` names the two values. A name with `_min` or `_max` falls back on the plain quantity."""

    of: tuple[QuantityName, QuantityName]

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {base_name(name): () for name in self.of}

    def pairs(self, scope: Scope, point: Point) -> Iterator[tuple[Observed, Observed] | Observed]:
        """Values of one capture go together. A lone one goes with each of the others, if there are any."""
        first, second = (self._values(scope, point, name) for name in self.of)
        together = {a.evidence for a in first} & {b.evidence for b in second}
        for a in first:
            for b in second:
                if a.evidence == b.evidence or not {a.evidence, b.evidence} <= together:
                    yield a, b
        for given, other, name in ((first, second, self.of[1]), (second, first, self.of[0])):
            if not other:
                lacking = f"also measure: {QUANTITIES[base_name(name)].label.lower()}"
                yield from (replace(one, amount=None, lacking=lacking) for one in given)

    def face_value_pairs(self, scope: Scope, measurement: Measurement) -> list[tuple[Observed, Observed]]:
        """What the measurement lacks of the two comes from those that were taken alongside it."""
        if scope.is_of_another_transmitter(measurement) or not any(_given(measurement, n) for n in self.of):
            return []
        first, second = (
            [
                as_read(m, given)
                for m in ([measurement] if _given(measurement, name) else scope.alongside(measurement, name))
                if (given := _given(m, name))
            ]
            for name in self.of
        )
        return list(product(first, second))

    def _values(self, scope: Scope, point: Point, name: str) -> list[Observed]:
        found = self.evidence(scope, point, name)
        return [self.observed(scope, point, m, given) for m in found if (given := _given(m, name))]


def _given(measurement: Measurement, name: str) -> str | None:
    return next((given for given in (name, base_name(name)) if given in measurement.values), None)


class Derived(_Pair):
    how = "Worked out from two measured values, unless it was measured itself."

    formula: Annotated[str, one_of("difference", "ratio")]

    def unit(self) -> str | None:
        return QUANTITIES[self.of[0]].unit if self.formula == "difference" else ""

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        direct = self.readings(scope, point, self.quantity)
        worked = [p if isinstance(p, Observed) else self._work(*p) for p in self.pairs(scope, point)]
        # A capture that states the uncertainties of the two values need not state that of their result.
        certain = {one.evidence for one in worked if one.uncertainty and one.sound}
        direct = [one for one in direct if one.uncertainty or one.evidence not in certain]
        known = {one.evidence for one in direct}
        return direct + [one for one in worked if one.evidence not in known]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        bounds = self.bounds(scope, Point("any"))
        worked = [judge(self._work(a, b), bounds) for a, b in self.face_value_pairs(scope, measurement)]
        return super().at_face_value(scope, measurement) or worked or None

    def _work(self, a: Observed, b: Observed) -> Observed:
        unit = a.number.unit
        first, second = a.number.value, b.number.to(unit)
        if self.formula == "difference":
            formula = f"{show(a.number, digits=6)} − {show(b.number, digits=6)}"
            worked = combine(Quantity(first - second, unit), (a, b), formula, root_sum_square((a, b), unit))
            return replace(worked, faults=(*worked.faults, *impossible(self.quantity, worked.number)))
        if not second or not first:
            zero = combine(Quantity(exact(0), ""), (a, b), "", None)
            return replace(
                zero, amount=None, faults=(Fault("impossible", "a time of zero is not a measured value"),)
            )
        shares = [
            replace(one, uncertainty=Quantity(one.uncertainty.span(unit) / size * first / second, ""))
            if one.uncertainty
            else one
            for one, size in ((a, first), (b, second))
        ]
        formula = f"{show(a.number)} ÷ {show(b.number)}"
        return combine(Quantity(first / second, ""), (a, b), formula, root_sum_square(shares, ""))


class Exceeds(_Pair):
    how = "One measured value must be greater than another."

    def limit_text(self) -> str:
        return f"> {QUANTITIES[self.of[1]].label.lower()}"

    def results(self, scope: Scope, point: Point) -> list[Result]:
        results = []
        for pair in self.pairs(scope, point):
            if isinstance(pair, Observed):
                results.append(judge(pair, Bounds()))
                continue
            a, b = pair
            formula = f"The limit is the measured {QUANTITIES[self.of[1]].label.lower()}."
            observed = combine(a.number, pair, formula, root_sum_square(pair, a.number.unit))
            result = judge(observed, Bounds(b.number, low_strict=True), scope.guard_factor)
            if a.number.to(b.number.unit) != b.number.value:
                result = replace(result, limit_text=f"> {show(b.number, digits=6)}")
            results.append(result)
        return results

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        pairs = self.face_value_pairs(scope, measurement)
        return [judge(a, Bounds(b.number, low_strict=True)) for a, b in pairs] or None


class PowerRatio(Rule):
    """The power during CW against the peak power that the clause `power_from` finds."""

    how = "The CW power against the peak power: both radiated, both in the fixture, or from one capture."

    power_from: ClauseNumber

    def unit(self) -> str | None:
        return "dB"

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {"cw_power": (), "fixture_cw_power": (), "fixture_power": (), "cw_level": ()}

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        name = measurement.entry.quantity or ""
        if name not in _PEAK_FOR:
            return self.against_limit(scope, measurement, "cw_level")
        normal = self.normal_point(scope, self.channel_points(scope)[0].channel)
        ratios = self._ratios(scope, normal, name, as_read(measurement, name))
        return [judge(ratio, self.bounds(scope, normal)) for ratio in ratios]

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        return self.readings(scope, point, "cw_level") + [
            ratio
            for name in _PEAK_FOR
            for cw in self.readings(scope, point, name)
            for ratio in self._ratios(scope, point, name, cw)
        ]

    def _ratios(self, scope: Scope, point: Point, name: str, cw: Observed) -> Iterator[Observed]:
        if name == "cw_power":
            found = self.evidence(scope, point, "peak_power")
            pinned_here = [m for m in found if m.entry.clause and not m.entry.azimuth]
            peaks = [self.observed(scope, point, m, "peak_power") for m in pinned_here]
            peaks += radiated_power(scope, self.power_from)
        else:
            peaks = self.readings(scope, point, "fixture_power")
        if not peaks:
            yield replace(cw, amount=None, lacking=f"also measure {_PEAK_FOR[name]}")
        for peak in peaks:
            ratio = Quantity(cw.number.to("dBm") - peak.number.to("dBm"), "dB")
            formula = f"CW {show(cw.number)} against a peak power of {show(peak.number)}"
            yield combine(ratio, (cw, peak), formula, cw.uncertainty)
