"""Spurious emissions: single components, and scans stitched from several traces."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Annotated

import numpy as np
from pydantic import Field

from compliance.engine.admission.ranges import under_thermal_noise
from compliance.engine.admission.roles import family_of
from compliance.engine.declaration import Undeclared
from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.routes import by_substitution, over_path, substitution_keys
from compliance.engine.kinds.scan_faults import not_radiated, too_narrow, with_advice, wrong_mode
from compliance.engine.kinds.scan_figures import scan_figures
from compliance.engine.kinds.scan_results import Scans
from compliance.engine.kinds.scans import Scan, scan_of
from compliance.engine.kinds.search import Bandwidth, Range, Search
from compliance.engine.kinds.trace_repeats import Judged, is_valid, of_each_file
from compliance.engine.kinds.traces import (
    Repeat,
    Stretch,
    bandwidths_hz,
    common,
    in_words,
    spectrum_of,
    traces_of,
)
from compliance.engine.limits import Bounds, Observed, judge
from compliance.engine.method import REPEAT_IT, STATE_IT, Requirement
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.validation import like, one_of
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE


class Emissions(Rule):
    """Gives two checks: `quantity` for the highest component, and `scan_coverage`.

    `leave_out` is the distance from each channel within which nothing is judged. Only a peak detector
    counts; `detector` says whether a trace must state that it had one.
    """

    how = "Each component, and each point of the traces, against the limit; the traces must leave no hole."

    ranges: tuple[Range, ...] = Field(min_length=1)
    bandwidths: tuple[Bandwidth, ...] = ()
    leave_out: Annotated[Quantity | None, like("Hz")] = None
    repeats: tuple[Repeat, ...] = ()
    reference_gain: Annotated[Quantity | None, like("dBi")] = None
    substitution: bool = False
    detector: Annotated[str, one_of("required", "if-stated")] = "if-stated"

    def limit_text(self) -> str:
        if len({r.max for r in self.ranges}) == 1:
            return f"≤ {self.ranges[0].max}"
        return "; ".join(f"≤ {r.max} from {r.start} to {r.stop}" for r in self.ranges)

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        keys = ("frequency", *(["rbw"] if self.bandwidths else []), *(repeat.key for repeat in self.repeats))
        substituted = {"generator_level": (*keys, *substitution_keys(self.reference_gain))}
        return {self.quantity: keys} | (substituted if self.substitution else {})

    def terms(self, name: str) -> tuple[str, ...]:
        return tuple(repeat.key for repeat in self.repeats) if name == TRACE else super().terms(name)

    def to_do(self, point_text: str) -> str:
        return f"Record the scan of {in_words(self._whole())} ({point_text})."

    def settings(self, scope: Scope, point: Point) -> dict[str, str]:
        settings = super().settings(scope, point) | scope.pin | {"detector": "peak"}
        return settings | ({"rbw": str(self.bandwidths[0].min)} if len(self.bandwidths) == 1 else {})

    def channel_points(self, scope: Scope) -> list[Point]:
        return [Point(self.conditions[0], mode=self.mode)]

    def checks(self, scope: Scope) -> Iterator[Check]:
        checks = list(super().checks(scope))
        yield from checks
        if len(checks) == 1:
            yield self._coverage_check(scope, self.channel_points(scope)[0], [checks[0].result])

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        for point in self.points(scope, start):
            search = self._search(scope)
            files = scope.in_state(point, scope.offered(TRACE, pinned=True))
            traces = [trace for m in files for trace in traces_of(m)]
            chosen = (spectrum for spectrum in map(spectrum_of, traces) if not spectrum.set_aside)
            search = replace(search, is_swept=any(map(search.sweeps_carrier, chosen)))
            scans = [self._scan(scope, point, trace, search) for trace in traces]
            components = list(self._components(scope, point, search))
            readings = [m for m, result in components if is_valid(result)]
            together = Scans(search, scans, readings, self.repeats, scope.answers)
            judged = list(of_each_file(scope, [(scan.trace, together.result(scan)) for scan in scans]))
            drawn = [scan for scan in scans if any(scan.trace is trace for trace, _ in judged)]
            title = f"{self.label}, {self.mode}" if self.mode != "transmitting" else self.label
            results = [with_advice(scope, result) for _, result in (*judged, *components)]
            yield self.check(scope, point, results, list(scan_figures(title, drawn, search)))
            try:
                coverage = list(together.coverage())
            except Undeclared as missing:
                coverage = [missing.result]
            yield self._coverage_check(scope, point, coverage)

    def observed(
        self, scope: Scope, point: Point, measurement: Measurement, name: str, scale: Quantity | None = None
    ) -> Observed:
        observed = super().observed(scope, point, measurement, name, scale)
        if name != TRACE:
            return observed
        return replace(observed, faults=(*observed.faults, *self._trace_faults(scope, measurement)))

    def _trace_faults(self, scope: Scope, trace: Measurement) -> Iterator[str]:
        spectrum, peak = spectrum_of(trace), Requirement(key="detector", one_of=("peak",), required=True)
        if self.detector == "required" and not spectrum.detector:
            yield from filter(None, [peak.missed_by(trace, scope.answers)])
        if not self.bandwidths:
            yield from too_narrow(spectrum.frequency_hz, bandwidths_hz(spectrum))
        if family_of(self, TRACE).coupling == "radiated":
            yield from not_radiated(spectrum)

    def _scan(self, scope: Scope, point: Point, trace: Measurement, search: Search) -> Scan:
        observed = self.observed(scope, point, trace, TRACE)
        scan = scan_of(trace, observed, search)
        # A trace that was not chosen may well show another mode.
        faults = () if spectrum_of(trace).set_aside else tuple(wrong_mode(scope, point, scan))
        return (
            scan_of(trace, replace(observed, faults=(*observed.faults, *faults)), search) if faults else scan
        )

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        search = replace(self._search(scope), bandwidths=(), guard_factor=Fraction(0))
        wanted = search.wanted
        if measurement.entry.analysis == "spectrum" and measurement.spectrum:
            traces = (trace for trace in traces_of(measurement) if not spectrum_of(trace).set_aside)
            scans = [replace(scan_of(t, Observed(None), search), observed=Observed(None)) for t in traces]
            return list(map(Scans(search, scans, (), (), scope.answers).worst, scans))
        entry, frequency = measurement.entry, measurement.entry.frequency
        if value := measurement.values.get(self.quantity):
            power = Observed(value.amount)
        elif self.substitution and frequency and (value := measurement.values.get("generator_level")):
            power = by_substitution(Observed(value.amount), entry, self.reference_gain)
        elif (value := measurement.values.get("receiver_level")) and frequency:
            if scope.channel_near(self.channels, measurement):
                return None
            power = over_path(Observed(value.amount), entry, frequency)
        else:
            return None
        # Without a frequency it could lie in any range.
        where_hz = search.meant_by(float(frequency.to("Hz"))) if frequency else [low for low, _ in wanted]
        limits = (search.limit_at(f) for f in where_hz if any(a <= f <= b for a, b in wanted))
        return [judge(power, Bounds(high=limit)) for limit in limits]

    def _whole(self) -> list[Stretch]:
        return common([(0.0, np.inf)], (r.stretch for r in self.ranges))

    def _search(self, scope: Scope) -> Search:
        return Search(self.ranges, self.bandwidths, self._carriers(scope), scope.guard_factor)

    def _carriers(self, scope: Scope) -> list[Stretch]:
        if not self.leave_out:
            return []
        width_hz, answers = self.leave_out.to("Hz"), scope.answers
        channels = [
            c for c in scope.definition.channel if self.channels in c.groups and answers.holds(c.when)
        ]
        nominals = [
            n.to("Hz") for c in channels if answers.resolve(c.frequency) for n in c.nominals(answers)[-1:]
        ]
        return [(float(nominal - width_hz), float(nominal + width_hz)) for nominal in nominals]

    def _components(self, scope: Scope, point: Point, search: Search) -> Iterator[Judged]:
        for name in self.asks(point):
            for m in scope.in_state(point, scope.offered(name, pinned=self.pinned)):
                one, frequency = self.observed(scope, point, m, name), m.entry.frequency
                if name != self.quantity:
                    # Without a frequency or this clause, a generator's level is that of the carrier.
                    if frequency is None and m not in scope.offered(name, pinned=True):
                        continue
                    one = by_substitution(one, m.entry, self.reference_gain)
                if frequency is None:
                    yield m, self._unplaced(scope, one)
                    continue
                frequency_hz = float(frequency.to("Hz"))
                limit = search.limit_at(frequency_hz)
                if limit is None or any(low < frequency_hz < high for low, high in search.carriers):
                    scope.pass_over(
                        m, f"{frequency} lies outside the range that {scope.clause.number} covers."
                    )
                    continue
                faults = (*one.faults, *self._bandwidth_faults(search, frequency_hz, m.entry.rbw))
                # Without a stated bandwidth, the reading had the prescribed one.
                prescribed = next((b.min for b in self.bandwidths if b.has(frequency_hz)), None)
                if prescribed and not m.entry.rbw and one.amount:
                    faults += tuple(under_thermal_noise(one.number, prescribed))
                one = replace(one, faults=faults, formula=f"At {frequency}. {one.formula}".strip())
                yield m, judge(one, Bounds(high=limit), scope.guard_factor)

    def _unplaced(self, scope: Scope, component: Observed) -> Result:
        """Without a frequency it could lie where the limit is strictest, and nothing can repeat it."""
        strictest = min(self.ranges, key=lambda r: r.max.to("W"))
        fault = Fault("frequency", "its frequency was not recorded", STATE_IT)
        component = replace(component, faults=(*component.faults, fault))
        result = judge(component, Bounds(high=strictest.max), scope.guard_factor)
        return replace(result, at_hz=strictest.stretch[0])

    def _bandwidth_faults(self, search: Search, frequency_hz: float, rbw: Quantity | None) -> Iterator[Fault]:
        wanted = [b for b in self.bandwidths if b.has(frequency_hz)]
        if rbw and not self.bandwidths:
            yield from too_narrow(frequency_hz, float(rbw.to("Hz")))
        if rbw and wanted:
            rbw_hz = float(rbw.to("Hz"))
            is_beside = any(low <= frequency_hz <= high for low, high in search.beside_carriers(rbw_hz))
            if not is_beside and not any(b.allows(rbw_hz) for b in wanted):
                yield Fault("bandwidth", f"the bandwidth was {rbw}; it must be {wanted[0]}", REPEAT_IT)

    def _coverage_check(self, scope: Scope, point: Point, results: list[Result]) -> Check:
        limit = f"all of {in_words(self._whole())}"
        check = self.check(
            scope, point, results, quantity="scan_coverage", title="Coverage of the scan", asks={}
        )
        return replace(check, result=replace(check.result, limit_text=limit))
