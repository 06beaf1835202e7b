"""Spurious emissions: single components, and scans stitched from several traces."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from compliance.engine.declaration import Undeclared
from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.routes import by_substitution, over_path
from compliance.engine.kinds.scans import Bandwidth, Peak, Range, Scan, scan_figures, scan_of
from compliance.engine.kinds.traces import Repeat, Stretch, Values, decibels, in_words, without
from compliance.engine.limits import Bounds, Observed, judge, sentence
from compliance.engine.method import Requirement
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.units import Quantity
from labsys.units.display import show_hertz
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
        substituted = {"generator_level": (*keys, "antenna_gain", "cable_loss", "attenuator_change")}
        return {self.quantity: keys} | (substituted if self.substitution else {})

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
            carriers = self._carriers(scope)
            traces = scope.in_state(point, scope.offered(TRACE, pinned=True))
            wanted = without(self._whole(), carriers)
            scans = [
                scan_of(m, self.observed(scope, point, m, TRACE), wanted, self.bandwidths) for m in traces
            ]
            peaks = [self._highest(scope, scan) for scan in scans]
            results = [result for result, _ in peaks] + list(self._components(scope, point, carriers))
            title = f"{self.label}, {self.mode}" if self.mode != "transmitting" else self.label
            closest = [at for _, at in peaks if at]
            figures = list(scan_figures(title, scans, self.ranges, closest, carriers)) if scans else []
            yield self.check(scope, point, results, figures)
            try:
                coverage = list(self._coverage(scope, scans, wanted))
            except Undeclared as missing:
                coverage = [missing.result]
            yield self._coverage_check(scope, point, coverage)

    def observed(
        self, scope: Scope, point: Point, measurement: Measurement, name: str, scale: Quantity | None = None
    ) -> Observed:
        observed = super().observed(scope, point, measurement, name, scale)
        peak = Requirement(
            key="detector", one_of=("peak",), required=name == TRACE and self.detector == "required"
        )
        missed = peak.missed_by(measurement, scope.answers)
        return replace(observed, faults=(*observed.faults, missed)) if missed else observed

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        wanted = without(self._whole(), self._carriers(scope))
        if measurement.entry.analysis == "spectrum" and measurement.spectrum:
            return [self._highest(scope, scan_of(measurement, Observed(None), wanted, ()))[0]]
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
        where_hz = [float(frequency.to("Hz"))] if frequency else [low for low, _ in wanted]
        limits = (self._limit_at_frequency(f) for f in where_hz if any(a <= f <= b for a, b in wanted))
        return [judge(power, Bounds(high=limit)) for limit in limits]

    def _whole(self) -> list[Stretch]:
        everything = [(0.0, np.inf)]
        return without(everything, without(everything, (r.stretch for r in self.ranges)))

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

    def _limit_at_frequency(self, frequency_hz: float) -> Quantity | None:
        """Where two ranges meet, the stricter."""
        return min((r.max for r in self.ranges if r.has(frequency_hz)), key=lambda m: m.to("W"), default=None)

    def _components(self, scope: Scope, point: Point, carriers: list[Stretch]) -> Iterator[Result]:
        for name in self.asks(point):
            for m in scope.in_state(point, scope.offered(name, pinned=self.pinned)):
                one, frequency, rbw = self.observed(scope, point, m, name), m.entry.frequency, m.entry.rbw
                frequency_hz = float(frequency.to("Hz")) if frequency else None
                if name != self.quantity:
                    if frequency_hz is None:
                        continue
                    one = by_substitution(one, m.entry, self.reference_gain)
                if frequency_hz is None:
                    yield judge(
                        replace(one, faults=(*one.faults, "its frequency was not recorded")), Bounds()
                    )
                    continue
                limit = self._limit_at_frequency(frequency_hz)
                if limit is None or any(low < frequency_hz < high for low, high in carriers):
                    scope.pass_over(
                        m, f"{frequency} lies outside the range that {scope.clause.number} covers."
                    )
                    continue
                wanted = [b for b in self.bandwidths if b.has(frequency_hz)]
                if rbw and wanted and not any(b.allows(float(rbw.to("Hz"))) for b in wanted):
                    one = replace(
                        one, faults=(*one.faults, f"the bandwidth was {rbw}; it must be {wanted[0]}")
                    )
                one = replace(one, formula=f"At {frequency}. {one.formula}".strip())
                yield judge(one, Bounds(high=limit), scope.guard_factor)

    def _allowed_dbm(self, frequency_hz: Values) -> Values:
        limits = [np.where(r.has(frequency_hz), float(r.max.to("dBm")), np.inf) for r in self.ranges]
        return np.asarray(np.min(limits, axis=0))

    def _highest(self, scope: Scope, scan: Scan) -> tuple[Result, Peak | None]:
        if not np.isfinite(scan.level).any():
            return judge(scan.observed, Bounds()), None
        margins = self._allowed_dbm(scan.frequency_hz) - scan.level
        worst = int(np.nanargmin(margins))
        frequency_hz, level = float(scan.frequency_hz[worst]), float(scan.level[worst])
        limit = self._limit_at_frequency(frequency_hz)
        assert limit
        value = Quantity(limit.to("dBm") - decibels(margins[worst]), "dBm")
        formula = f"Worst at {show_hertz(frequency_hz)}: {level:.2f} dBm."
        result = judge(
            replace(scan.observed, amount=value, formula=formula), Bounds(high=limit), scope.guard_factor
        )
        if result.verdict is Verdict.FAIL:
            result = replace(result, reason=f"At {show_hertz(frequency_hz)}: {result.reason}")
        return result, (float(margins[worst]), frequency_hz, level) if scan.observed.sound else None

    def _coverage(self, scope: Scope, scans: list[Scan], wanted: list[Stretch]) -> Iterator[Result]:
        yield from (judge(scan.observed, Bounds()) for scan in scans if not scan.observed.sound)
        sound = [scan for scan in scans if scan.observed.sound]
        if not sound:
            return
        named = [r for r in self.repeats if any(getattr(scan.measurement.entry, r.key) for scan in sound)]
        groups = {
            f" {r}": [scan for scan in sound if r.is_served_by(scan.measurement)]
            for r in named
            if scope.answers.holds(r.when)
        } or {"": sound}
        holes = {
            name: without(wanted, (c for scan in group for c in scan.covers))
            for name, group in groups.items()
        }
        missing = [f"scan {in_words(stretches)}{name}" for name, stretches in holes.items() if stretches]
        widths = [sum(high - low for low, high in stretches) for stretches in (wanted, *holes.values())]
        share = np.floor(1000 * (1 - max(widths[1:]) / widths[0])) / 10
        share = min(share, 99.9) if missing else 100.0
        yield Result(
            Verdict.INCOMPLETE if missing else Verdict.PASS,
            sentence(missing),
            float(share),
            "%",
            value_text=f"{share:g} %",
            notes=tuple(dict.fromkeys(note for scan in sound for note in scan.observed.notes)),
            evidence=tuple(scan.measurement.id for scan in sound),
        )

    def _coverage_check(self, scope: Scope, point: Point, results: list[Result]) -> Check:
        limit = f"all of {in_words(self._whole())}"
        check = self.check(
            scope, point, results, quantity="scan_coverage", title="Coverage of the scan", asks={}
        )
        return replace(check, result=replace(check.result, limit_text=limit))
