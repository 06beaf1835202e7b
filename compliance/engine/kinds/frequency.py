"""The carrier against its nominal value, and against temperature."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Annotated

import numpy as np

from compliance.engine.evaluation import Check, Result
from compliance.engine.limits import Bounds, Observed, combine, judge, root_sum_square, withheld
from compliance.engine.method import STATE_IT
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from labsys.figures import Figure, Series
from labsys.units import Quantity, show
from labsys.validation import like
from measurements.evidence import Measurement

_CARRIER = "carrier_frequency"
_Celsius = Annotated[Quantity, like("°C")]


def _error(carrier: Observed, reference: Quantity, unit: str | None) -> Observed:
    """In hertz, or as a share of the reference where the limit is one."""
    reference_hz = reference.to("Hz")
    relative = Quantity(Fraction(1), unit or "Hz").dimension == "ratio"
    divisor, symbol = (reference_hz, "") if relative else (1, "Hz")
    difference = f"{show(carrier.number, digits=11)} − {show(reference, digits=11)}"
    return replace(
        carrier,
        amount=Quantity((carrier.number.to("Hz") - reference_hz) / divisor, symbol),
        uncertainty=carrier.uncertainty and Quantity(carrier.uncertainty.span("Hz") / divisor, symbol),
        formula=f"({difference}) ÷ {show(reference, digits=11)}" if relative else difference,
    )


class FrequencyError(Rule):
    how = "The measured carrier less the nominal frequency."

    def unit(self) -> str | None:
        relative = any(f.dimension == "ratio" for bound in self.limit.bounds.values() for f in bound.fixed)
        return "ppm" if relative else "Hz"

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {_CARRIER: ()}

    def carriers(self, scope: Scope, point: Point) -> list[tuple[Observed, Quantity]]:
        """Each measured carrier with its nominal frequency."""
        assert point.channel
        scope.answers.resolve(point.channel.frequency)  # raises where the nominal is not declared
        nominals = point.channel.nominals(scope.answers)
        pairs = []
        for measurement in self.evidence(scope, point, _CARRIER) if nominals else ():
            for name, value in measurement.with_extremes(_CARRIER).items():
                hertz = Observed(value.amount).number.to("Hz")
                nominal = min(nominals, key=lambda n: abs(n.to("Hz") - hertz))
                scale = Quantity(max(hertz, nominal.to("Hz")), "Hz")
                pairs.append((self.observed(scope, point, measurement, name, scale), nominal))
        return pairs

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        unit = self.bounds(scope, point).unit
        return [_error(carrier, nominal, unit) for carrier, nominal in self.carriers(scope, point)]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        carriers = [Observed(value.amount) for value in measurement.with_extremes(_CARRIER).values()]
        nominals = [(n, c) for c in scope.definition.channel for n in c.nominals(scope.answers)]
        if not (carriers and nominals) or scope.is_of_another_transmitter(measurement):
            return None
        measured_hz, bounds = carriers[0].number.to("Hz"), Bounds.of(self.limit, scope.answers)
        nominal, channel = min(nominals, key=lambda pair: abs(pair[0].to("Hz") - measured_hz))
        if self.channels not in channel.groups:
            return None
        return [judge(_error(carrier, nominal, bounds.unit), bounds) for carrier in carriers]

    def results(self, scope: Scope, point: Point) -> list[Result]:
        results = super().results(scope, point)
        if point.condition != "intermediate":
            return results
        # A reading that missed its own condition was still taken at an intermediate one.
        counted = {
            id
            for p in self.points(scope, point)
            for o in self.observe(scope, p)
            if o.sound
            for id in o.evidence
        }
        between = scope.definition.conditions.temperatures("intermediate", scope.answers)
        strays = {
            m.id
            for m in scope.offered(_CARRIER)
            if m.id not in counted and m.entry.temperature and not between.side_of(m.entry.temperature)
        }
        anywhere = super().results(scope, replace(point, condition="any"))
        return results + [r for r in anywhere if r.verdict is Verdict.FAIL and r.evidence[0] in strays]


class Drift(FrequencyError):
    """The carrier at `reference` is the nominal. `steps` names the check on the gaps between readings."""

    how = "The carrier at each temperature against the carrier at the reference temperature."

    reference: _Celsius
    largest_step: _Celsius
    steps: str = "temperature_steps"

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        anywhere = replace(start, condition="any")
        conditions = scope.definition.conditions
        by_temperature: dict[Fraction | None, list[tuple[Measurement, Observed]]] = {}
        for m in self.evidence(scope, anywhere, _CARRIER):
            degrees = m.entry.temperature.to("°C") if m.entry.temperature else None
            for name in m.with_extremes(_CARRIER):
                by_temperature.setdefault(degrees, []).append((m, self.observed(scope, anywhere, m, name)))
        unstated = Fault("temperature", "the temperature was not recorded", STATE_IT)
        unplaced = [replace(o, faults=(unstated,)) for _, o in by_temperature.pop(None, [])]
        unrecorded = [judge(replace(o, amount=None), Bounds()) for o in unplaced]
        steps = {t: [o for _, o in found] for t, found in by_temperature.items() if t is not None}
        middle, tolerance = self.reference.to("°C"), conditions.tolerance.span("°C")
        cold, hot = (conditions.extreme(end, scope.answers).value for end in ("cold", "hot"))
        beyond = {t: steps.pop(t) for t in list(steps) if not cold - tolerance <= t <= hot + tolerance}
        valid = sorted(t for t, found in steps.items() if any(o.sound for o in found))
        near = sorted((t for t in valid if abs(t - middle) <= tolerance), key=lambda t: abs(t - middle))
        references = [o for t in near[:1] for o in steps[t] if o.sound]
        others = [
            o for t in steps if near and abs(t - middle) <= tolerance for o in steps[t] if o not in references
        ]

        required = {t for t in (cold, middle, hot) if all(abs(t - taken) > tolerance for taken in steps)}
        plotted = []
        for degrees in sorted({*steps, *required}, reverse=True):
            results = self._at_step(scope, start, steps.get(degrees, []), references)
            # A nearer reference gives the value, but does not undo a failure against another, valid or not.
            against_others = self._at_step(scope, start, steps.get(degrees, []), others) if others else []
            results += [r for r in against_others if r.verdict is Verdict.FAIL or r.suspect]
            plotted += [(degrees, r.value) for r in results if r.margin is not None]
            condition = (
                "cold" if degrees <= cold + tolerance else "hot" if degrees >= hot - tolerance else "normal"
            )
            if condition == "normal" and abs(degrees - middle) > tolerance:
                condition = "intermediate"
            name = str(Quantity(degrees, "°C"))
            point = replace(start, condition=condition, keys={"temperature": name}, label=name)
            yield self.check(scope, point, results or (unrecorded if degrees in required else []))

        if suspects := [r for r in self._at_step(scope, start, unplaced, references) if r.suspect]:
            yield self.check(scope, replace(anywhere, label="at an unknown temperature"), suspects)
        for degrees, carriers in sorted(beyond.items()):
            yield self._beyond_the_range(scope, anywhere, Quantity(degrees, "°C"), carriers, references)

        missing = self._gaps(valid, cold + tolerance, hot - tolerance)
        ids = tuple(id for found in steps.values() for o in found if o.sound for id in o.evidence)
        limit = f"{Quantity(cold, '°C')} to {Quantity(hot, '°C')}, at most {self.largest_step} apart"
        result = Result(
            Verdict.INCOMPLETE if missing else Verdict.PASS,
            f"Measure the carrier {missing}." if missing else "",
            value_text=f"{len(valid)} temperatures" if valid else "",
            limit_text=limit,
            evidence=ids,
        )
        step = self.largest_step.span("°C")
        between = (hot - n * step for n in range(1, math.ceil((hot - cold) / step)))
        series = tuple({"temperature": str(Quantity(degrees, "°C"))} for degrees in between)
        figures = [self._figure(plotted, self.bounds(scope, start))] if plotted else []
        yield self.check(
            scope, anywhere, [result], figures, quantity=self.steps, title="Temperature steps", steps=series
        )

    def _beyond_the_range(
        self, scope: Scope, point: Point, at: Quantity, carriers: list[Observed], references: list[Observed]
    ) -> Check:
        """The standard sets no limit there, so the carrier is only recorded."""
        reason = f"{at} lies outside the temperatures of this test, so the reading decides nothing."
        results = [
            withheld(r, Verdict.RECORDED, reason) if r.verdict is not Verdict.INVALID else r
            for r in self._at_step(scope, point, carriers, references)
        ]
        return self.check(
            scope,
            replace(point, keys={"temperature": str(at)}, label=str(at)),
            [replace(result, limit_text="none at this temperature", limits=()) for result in results],
            quantity="carrier_beyond_range",
            title="Carrier outside the range of temperatures",
        )

    def _at_step(
        self, scope: Scope, point: Point, carriers: list[Observed], references: list[Observed]
    ) -> list[Result]:
        bounds, observed = self.bounds(scope, point), []
        for carrier in carriers:
            if not references:
                lacking = f"measure the reference carrier at {self.reference}"
                observed.append(replace(carrier, amount=None, lacking=lacking))
            for reference in (r for r in references if r.number.value):
                both = combine(
                    carrier.number, (carrier, reference), "", root_sum_square((carrier, reference), "Hz")
                )
                observed.append(_error(both, reference.number, bounds.unit))
        return [judge(one, bounds, scope.guard_factor) for one in observed]

    def _gaps(self, taken: list[Fraction], coldest: Fraction, hottest: Fraction) -> str:
        if not taken:
            return "at each temperature step"
        gaps = [
            f"between {Quantity(low, '°C')} and {Quantity(high, '°C')}"
            for low, high in pairwise(taken)
            if high - low > self.largest_step.span("°C")
        ]
        gaps += ["down to the lowest temperature"] if taken[0] > coldest else []
        gaps += ["up to the highest temperature"] if taken[-1] < hottest else []
        return ", ".join(gaps)

    def _figure(self, plotted: list[tuple[Fraction, float | str | None]], bounds: Bounds) -> Figure:
        x, y = np.array(plotted, dtype=float).T
        ends = np.array([x.min(), x.max(), np.nan, x.min(), x.max()])
        low, high = (float(bound) if bound else np.nan for bound in (bounds.low, bounds.high))
        series = (
            Series("Carrier", x, y),
            Series("Readings", x, y, "points"),
            Series("Limit", ends, np.array([low, low, np.nan, high, high]), "limit"),
        )
        return Figure("Frequency against temperature", "Temperature (°C)", f"Error ({bounds.unit})", series)
