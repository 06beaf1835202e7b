"""A spectrum around the carrier against a mask."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from compliance.engine.admission.headers import hold_faults
from compliance.engine.evaluation import Result
from compliance.engine.kinds.frequency import FrequencyError
from compliance.engine.kinds.mask_points import against_mask
from compliance.engine.kinds.noise import thermal_faults
from compliance.engine.kinds.radiated import radiated_power
from compliance.engine.kinds.trace_repeats import of_each_file, with_repeats
from compliance.engine.kinds.traces import (
    Bins,
    Repeat,
    Values,
    covered,
    decibels,
    guard_band_db,
    in_words,
    levels_db,
    spectrum_of,
    traces_of,
    without,
)
from compliance.engine.limits import Bounds, Observed, combine, judge, ranked, withheld
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.errors import InputError
from labsys.faults import Fault
from labsys.figures import Figure, Series
from labsys.units import Quantity
from labsys.units.display import show_hertz, show_number
from labsys.units.quantity import exact
from labsys.validation import ClauseNumber, like
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE

_Corner = tuple[Annotated[Quantity, like("Hz")], Annotated[Quantity, like("dB")]]
# An export may stop one point short of its span.
_SPAN_SLACK = 0.005


class Mask(Rule):
    """`corners` are offsets and levels on one side, joined by straight lines and mirrored.

    The mask is centred on the carrier that the clause `carrier_from` measures, and 0 dBc is the highest level
    within that clause's limit. It never lies below `floor`, taken against the power of clause `power_from`.
    """

    how = "The trace, relative to its highest level at the carrier, against the mask."

    corners: tuple[_Corner, ...]
    carrier_from: ClauseNumber
    floor: Annotated[Quantity, like("dBm")]
    power_from: ClauseNumber
    repeats: tuple[Repeat, ...] = ()

    @model_validator(mode="after")
    def _corners_rise(self) -> Self:
        offsets_hz = [offset.to("Hz") for offset, _ in self.corners]
        if len(offsets_hz) < 2 or offsets_hz[0] != 0 or offsets_hz != sorted(offsets_hz):
            raise InputError("the offsets must rise from zero", place="corners", remedy="Put them in order")
        return self

    def limit_text(self) -> str:
        return "the mask: " + ", ".join(f"{level} at ±{offset}" for offset, level in self.corners[1:])

    def terms(self, name: str) -> tuple[str, ...]:
        return tuple(repeat.key for repeat in self.repeats)

    def to_do(self, point_text: str) -> str:
        return f"Record a peak-hold trace of ±{self.corners[-1][0]} around the carrier."

    def settings(self, scope: Scope, point: Point) -> dict[str, str]:
        return super().settings(scope, point) | scope.pin

    def results(self, scope: Scope, point: Point) -> list[Result]:
        judged = [
            (trace, result) for trace, result, _ in self._judged(scope, point, self._traces(scope, point))
        ]
        judged = list(of_each_file(scope, with_repeats(judged, self.repeats, scope.answers)))
        results = [result for _, result in judged]
        # A refused power that is higher would lower the floor. It is that power which needs a repeat.
        lower = self._judged(scope, point, self._traces(scope, point), on_refused_power=True)
        valid = {trace.id for trace, result in judged if result.verdict is Verdict.PASS}
        results += [replace(r, at_hz=None) for trace, r, _ in lower if r.suspect and trace.id in valid]
        sound = [trace for trace, result in judged if result.verdict is Verdict.PASS]
        unserved = [r for r in self.repeats if sound and not any(map(r.is_served_by, sound))]
        missing = " and ".join(str(repeat) for repeat in unserved if scope.answers.holds(repeat.when))
        reason = f"Also record a trace {missing}, or one of the whole sequence."
        return [
            withheld(r, Verdict.INCOMPLETE, reason) if missing and r.verdict is Verdict.PASS else r
            for r in results
        ]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        if measurement.entry.analysis != "spectrum" or not measurement.spectrum:
            return None
        judged = self._judged(scope, Point("any"), [measurement])
        return [result for trace, result, _ in judged if not spectrum_of(trace).set_aside]

    def figures(self, scope: Scope, point: Point) -> tuple[Figure, ...]:
        judged = self._judged(scope, point, self._traces(scope, point))
        drawn = {id(r): (r, figure) for t, r, figure in judged if figure and not spectrum_of(t).set_aside}
        return tuple(drawn[id(worst)][1] for worst in ranked(result for result, _ in drawn.values())[:1])

    def _traces(self, scope: Scope, point: Point) -> Iterator[Measurement]:
        """A trace must name the clause, unless it comes with a capture whose level has an uncertainty."""
        named = scope.offered(TRACE, pinned=True)
        for measurement in scope.in_state(point, scope.offered(TRACE)):
            entry = measurement.entry
            offered = entry.analysis != "spectrum" and entry.uncertainty_of(TRACE)
            if (measurement in named or offered) and scope.on_channel(point, measurement):
                yield measurement

    def _judged(
        self, scope: Scope, point: Point, offered: Iterable[Measurement], *, on_refused_power: bool = False
    ) -> Iterator[tuple[Measurement, Result, Figure | None]]:
        traces = [trace for measurement in offered for trace in traces_of(measurement)]
        if not traces:
            return
        there, rule = scope.rule_in(self.carrier_from, FrequencyError)
        normal = next(rule.points(there, rule.channel_points(there)[0]))
        carriers = sorted(
            (c for c in rule.carriers(there, normal) if c[0].sound), key=lambda c: c[0].number.to("Hz")
        )
        tolerance = rule.bounds(there, normal).high
        if not tolerance:
            raise InputError(f"clause {self.carrier_from} sets no limit within which to find 0 dBc")
        found = radiated_power(scope, self.power_from)
        powers = [power for power in found if (power.faults if on_refused_power else power.sound)]
        if on_refused_power and not powers:
            return
        for measurement in traces:
            trace = self.observed(scope, point, measurement, TRACE)
            further = (*hold_faults(measurement), *thermal_faults(spectrum_of(measurement)))
            trace = replace(trace, faults=(*trace.faults, *further))
            own = [c for c in carriers if c[0].evidence == trace.evidence]
            needs = [f"the carrier frequency of {self.carrier_from}"] if not carriers else []
            needs += [f"the radiated power of {self.power_from}"] if not powers else []
            if needs:
                waiting = replace(trace, lacking=f"the mask needs {' and '.join(needs)}")
                yield measurement, judge(waiting, Bounds()), None
                continue
            # The highest power gives the lowest floor.
            power = max(powers, key=lambda one: one.number.to("dBm"))
            for carrier, nominal in own or dict.fromkeys([carriers[0], carriers[-1]]):
                nominal_hz = nominal.to("Hz")
                window_hz = (
                    tolerance.to("") * nominal_hz if tolerance.dimension == "ratio" else tolerance.to("Hz")
                )
                window = float(nominal_hz), float(window_hz)
                yield measurement, *self._compare(scope, measurement, trace, carrier, power, window)

    def _compare(
        self,
        scope: Scope,
        measurement: Measurement,
        trace: Observed,
        carrier: Observed,
        power: Observed,
        window_hz: tuple[float, float],
    ) -> tuple[Result, Figure | None]:
        spectrum, half_span = spectrum_of(measurement), self.corners[-1][0]
        level = levels_db(spectrum)
        if level is None:
            unknown = Fault("unit", "the trace's unit is not known", "State the unit of its levels")
            return judge(replace(trace, faults=(*trace.faults, unknown)), Bounds()), None
        centre_hz = float(carrier.number.to("Hz"))
        offsets_hz, mask_db = np.array([(o.to("Hz"), db.value) for o, db in self.corners], dtype=float).T
        good, bins = np.isfinite(level), Bins.of(spectrum.frequency_hz)
        span = centre_hz - offsets_hz[-1], centre_hz + offsets_hz[-1]
        faults = list(trace.faults)
        if holes := without([span], covered(spectrum, bins, good)):
            cause = f"the trace must span ±{half_span}, and has no readings from {in_words(holes)}"
            faults.append(Fault("span", cause))
        elif (swept_hz := np.ptp(spectrum.frequency_hz[good])) < 2 * offsets_hz[-1] * (1 - _SPAN_SLACK):
            cause = f"the trace must span ±{half_span}, and is only {show_hertz(swept_hz)} wide"
            faults.append(Fault("span", cause))
        at_carrier = good & (np.abs(spectrum.frequency_hz - window_hz[0]) <= window_hz[1])
        if not at_carrier.any() or not (good & bins.lying_in([span])).any():
            cause = "the trace has no point within the carrier's tolerance, so it has no 0 dBc"
            faults.append(Fault("no-readings", cause, "Centre the trace on the carrier, in finer steps"))
            return judge(replace(trace, faults=tuple(faults)), Bounds()), None

        floor_dbc = float(self.floor.to("dBm") - power.number.to("dBm"))

        def mask(offset_hz: Values) -> Values:
            return np.maximum(np.interp(np.abs(offset_hz), offsets_hz, mask_db), floor_dbc)

        guard_db = guard_band_db(trace, scope.guard_factor)
        points = against_mask(spectrum, level - level[at_carrier].max(), centre_hz, span, mask, guard_db)
        offset_hz, relative, worst, where = points.offset_hz, points.relative, points.worst, points.where
        formula = (
            f"Worst at {where} from the carrier. "
            f"Floor: {self.floor} − {float(power.number.to('dBm')):.2f} dBm = {floor_dbc:.1f} dBc."
        )
        limit = decibels(points.limit)
        value = Quantity(limit - decibels(points.limit - relative[worst]), "dBc")
        trace = replace(trace, faults=(*faults, *points.faults))
        observed = combine(value, (trace, carrier, power), formula, trace.uncertainty)
        result = judge(observed, Bounds(high=Quantity(limit, "dBc")), scope.guard_factor)
        shown = f"≤ {show_number(limit, apart_from=[value.value, exact(result.value_text.split()[0])])} dBc"
        reason = result.reason.replace(result.limit_text, f"{shown} at {where}")
        line_hz = np.linspace(-offsets_hz[-1], offsets_hz[-1], 601)
        series = (
            Series("Peak hold", offset_hz / 1e3, relative),
            Series("Mask", line_hz / 1e3, mask(line_hz), "limit"),
            Series("Worst", offset_hz[[worst]] / 1e3, relative[[worst]], "worst"),
        )
        figure = Figure(self.label, "Offset from the carrier (kHz)", "Level (dBc)", series)
        at_hz = centre_hz + float(offset_hz[worst])
        return replace(result, limit_text=f"{shown} at {where}", reason=reason, at_hz=at_hz), figure
