"""The traces of a scan, judged together: what one leaves open, another trace or a reading can settle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.engine.admission.open_failures import is_earlier, is_elsewhere, is_repeatable
from compliance.engine.declaration import Answers
from compliance.engine.evaluation import Result
from compliance.engine.kinds.scans import Doubt, Scan
from compliance.engine.kinds.search import Search
from compliance.engine.kinds.trace_repeats import repeats_state, states_of
from compliance.engine.kinds.traces import (
    Repeat,
    Stretch,
    bandwidths_hz,
    common,
    decibels,
    in_words,
    levels_dbm,
    spectrum_of,
    without,
)
from compliance.engine.limits import Bounds, judge, refused, sentence
from compliance.engine.verdict import Verdict
from labsys.faults import Fault, codes_of, remedies_of
from labsys.units import Quantity
from labsys.units.display import show_hertz
from measurements.analysis.trace_words import PEAK
from measurements.evidence import Measurement

_SPARSE = Fault(
    "sparse-trace",
    "a trace names no detector, so each of its points covers only its bandwidth",
    "State the detector if it was a peak detector, or else sweep in steps no wider than the bandwidth",
)


def _faults(doubts: Sequence[Doubt]) -> list[Fault]:
    """One for each cause, with all of its stretches."""
    causes = dict.fromkeys(doubt.fault for doubt in doubts if doubt.fault)
    return [cause(f"from {_where([d for d in doubts if d.fault == cause])}") for cause in causes]


def _where(doubts: Sequence[Doubt]) -> str:
    return in_words(common([(0, np.inf)], (stretch for doubt in doubts for stretch in doubt.stretches)))


@dataclass(frozen=True, eq=False)
class Scans:
    """The traces at one test point. `readings` are its valid readings of single emissions."""

    search: Search
    scans: Sequence[Scan]
    readings: Sequence[Measurement]
    repeats: Sequence[Repeat]
    answers: Answers

    @property
    def sound(self) -> list[Scan]:
        return [scan for scan in self.scans if scan.observed.sound and not spectrum_of(scan.trace).set_aside]

    def worst(self, scan: Scan) -> Result:
        """The judged point with the least margin."""
        at = scan.worst()
        if at is None:
            return judge(scan.observed, Bounds())
        limit = next(r.max for r in self.search.ranges if float(r.max.to("dBm")) == scan.allowed[at])
        return self.at_point(scan, at, limit)

    def at_point(self, scan: Scan, at: int, limit: Quantity) -> Result:
        at_hz, level = float(scan.bins.at_hz[at]), float(scan.level[at])
        value = Quantity(limit.to("dBm") - decibels(float(limit.to("dBm")) - level), "dBm")
        observed = replace(
            scan.observed, amount=value, formula=f"Worst at {show_hertz(at_hz)}: {level:.2f} dBm."
        )
        return self.placed(judge(observed, Bounds(high=limit), self.search.guard_factor), at_hz)

    @staticmethod
    def placed(result: Result, at_hz: float) -> Result:
        where = f"At {show_hertz(at_hz)}: " if result.verdict is Verdict.FAIL else ""
        return replace(result, reason=where + result.reason, at_hz=at_hz)

    def result(self, scan: Scan) -> Result:
        """It is `suspect` while the trace is over the limit at a frequency that nothing valid repeats."""
        result = self.worst(scan)
        if result.verdict is Verdict.FAIL:
            return result
        unsettled = self._open(scan)
        if not is_repeatable(codes_of(scan.observed.faults)):
            unsettled = [doubt for doubt in scan.doubts if doubt.shows_emission] or unsettled
        still_open = [doubt for doubt in unsettled if not doubt.is_hole]
        if not still_open and scan.observed.faults:
            unknown = self._unknown(scan)
            return replace(result, suspect=bool(unknown), at_hz=unknown[0][0] if unknown else result.at_hz)
        if not still_open and scan.judged.any():
            notes = (
                [f"Other evidence settles {_where(scan.doubts)}."] if scan.doubts and not unsettled else []
            )
            return replace(result, notes=(*result.notes, *notes))
        doubts = unsettled or scan.doubts
        _, at, limit = max(
            (
                (scan.level[at] - float(doubt.limit.to("dBm")), int(at), doubt.limit)
                for doubt in doubts
                for at in [np.where(doubt.points, scan.level, -np.inf).argmax()]
            ),
            key=lambda found: found[0],
        )
        result = refused(self.at_point(scan, at, limit), *scan.observed.faults, *_faults(doubts))
        if scan.observed.faults:
            result = replace(
                result, reason=f"{result.reason} At face value it misses the limit from {_where(doubts)}."
            )
        return replace(result, suspect=bool(still_open))

    def _unknown(self, scan: Scan) -> list[Stretch]:
        """A trace that is in no unit of power could be over the limit anywhere."""
        spectrum = spectrum_of(scan.trace)
        if levels_dbm(spectrum) is not None or np.isfinite(scan.level).any() or not len(scan.level):
            return []
        swept = common(self.search.wanted, [(spectrum.frequency_hz[0], spectrum.frequency_hz[-1])])
        return self._unrepeated(scan, swept, by_its_file=spectrum.unit is not None)

    def _open(self, scan: Scan) -> list[Doubt]:
        found = []
        for doubt in scan.doubts:
            # A file whose refused trace is over the limit is not cleared by its own other traces.
            left = self._unrepeated(scan, doubt.stretches, doubt, by_its_file=doubt.fault is not None)
            if left:
                points = doubt.points & scan.bins.reaching(left)
                found.append(replace(doubt, stretches=left, points=points if points.any() else doubt.points))
        return found

    def _unrepeated(
        self, scan: Scan, stretches: list[Stretch], doubt: Doubt | None = None, *, by_its_file: bool
    ) -> list[Stretch]:
        left: list[Stretch] = []
        codes = codes_of(scan.observed.faults)

        def is_placed(other: Measurement) -> bool:
            """Only an emission that was seen ties its repeat to an azimuth and a height."""
            return bool(doubt and not doubt.shows_emission) or not is_elsewhere(
                other.entry, scan.trace.entry, codes
            )

        for state in states_of(scan.trace, codes, self.repeats, self.answers):
            repeated = [
                stretch
                for other in self.sound
                if (other.trace.id != scan.trace.id or (by_its_file and not _is_same_sweep(other, scan)))
                and (scan.observed.sound or not is_earlier(other.trace.entry, scan.trace.entry))
                and repeats_state(other.trace, state, self.repeats)
                and is_placed(other.trace)
                for stretch in other.covers
            ]
            if doubt and doubt.of_peaks:
                readings = [
                    m for m in self.readings if repeats_state(m, state, self.repeats) and is_placed(m)
                ]
                later = [
                    m for m in readings if scan.observed.sound or not is_earlier(m.entry, scan.trace.entry)
                ]
                repeated += _read_again(scan, doubt, later)
            left += without(stretches, repeated)
        return common([(0, np.inf)], left)

    def coverage(self) -> Iterator[Result]:
        sound, wanted = self.sound, self.search.wanted
        served = {scan.trace.id for scan in sound}
        for scan in self.scans:
            if scan.trace.id not in served and not spectrum_of(scan.trace).set_aside:
                served.add(scan.trace.id)
                yield replace(judge(scan.observed, Bounds()), suspect=False)
        if not sound:
            return
        named = [r for r in self.repeats if any(getattr(scan.trace.entry, r.key) for scan in sound)]
        groups = {
            f" {r}": [scan for scan in sound if r.is_served_by(scan.trace)]
            for r in named
            if self.answers.holds(r.when)
        } or {"": sound}
        holes = {
            name: without(wanted, (c for s in group for c in s.covers)) for name, group in groups.items()
        }
        missing = [f"scan {in_words(stretches)}{name}" for name, stretches in holes.items() if stretches]
        widths = [sum(high - low for low, high in stretches) for stretches in (wanted, *holes.values())]
        share = np.floor(1000 * (1 - max(widths[1:]) / widths[0])) / 10
        share = min(share, 99.9) if missing else 100.0
        causes = _faults([doubt for scan in sound for doubt in self._open(scan)]) if missing else []
        result = Result(
            Verdict.INCOMPLETE if missing else Verdict.PASS,
            " ".join((sentence(missing), *remedies_of(causes))),
            float(share),
            "%",
            value_text=f"{share:g} %",
            notes=tuple(dict.fromkeys(note for scan in sound for note in scan.observed.notes)),
            evidence=tuple(dict.fromkeys(scan.trace.id for scan in sound)),
            codes=codes_of(causes),
        )
        is_sparse = any(_is_sparse(scan, holes[name]) for name, group in groups.items() for scan in group)
        yield refused(result, _SPARSE) if is_sparse else result


def _is_same_sweep(one: Scan, other: Scan) -> bool:
    """As a clear/write trace is beside its max-hold trace. It resolves nothing that the other does not."""
    widths_hz = [bandwidths_hz(spectrum_of(scan.trace)) for scan in (one, other)]
    is_alike = np.array_equal(one.bins.at_hz, other.bins.at_hz) and np.array_equal(widths_hz[0], widths_hz[1])
    # A trace in a unit that is no power, such as a field beside its ERP, has no levels of its own to doubt.
    return is_alike and other.observed.sound


def _is_sparse(scan: Scan, holes: list[Stretch]) -> bool:
    """Whether a peak detector would have closed one of the holes."""
    if spectrum_of(scan.trace).detector == PEAK:
        return False
    hidden = (stretch for doubt in scan.doubts for stretch in doubt.stretches)
    inner = scan.judged & (scan.bins.high_hz - scan.bins.low_hz > bandwidths_hz(spectrum_of(scan.trace)))
    return bool(without(common(holes, scan.bins.stretches(inner)), hidden))


def _read_again(scan: Scan, doubt: Doubt, readings: Sequence[Measurement]) -> Iterator[Stretch]:
    """A reading repeats the peak at whose top it was taken, as far as that peak falls steadily away."""
    bins, level, rbw_hz = scan.bins, scan.level, bandwidths_hz(spectrum_of(scan.trace))
    for at_hz in (float(m.entry.frequency.to("Hz")) for m in readings if m.entry.frequency):
        near = np.flatnonzero(
            doubt.points & (bins.low_hz - rbw_hz / 2 <= at_hz) & (at_hz <= bins.high_hz + rbw_hz / 2)
        )
        if len(near):
            first = last = top = int(near[level[near].argmax()])
            reach_hz = 3 * rbw_hz[top]
            while first and at_hz - bins.high_hz[first - 1] <= reach_hz and level[first - 1] <= level[first]:
                first -= 1
            while (
                last + 1 < len(level)
                and bins.low_hz[last + 1] - at_hz <= reach_hz
                and level[last + 1] <= level[last]
            ):
                last += 1
            yield float(bins.low_hz[first]) - 1, float(bins.high_hz[last]) + 1
