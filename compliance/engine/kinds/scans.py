"""One trace of a scan for emissions: which of its points are judged, what they cover, and what stays open."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from compliance.engine.kinds.noise import floor_of, stands_out, thermal_faults, too_noisy
from compliance.engine.kinds.search import NARROWEST_HZ, Search
from compliance.engine.kinds.skirt import skirt_of
from compliance.engine.kinds.traces import (
    Bins,
    Points,
    Stretch,
    Values,
    bandwidths_hz,
    common,
    covered,
    guard_band_db,
    in_words,
    levels_dbm,
    spectrum_of,
    without,
)
from compliance.engine.limits import Observed, sentence
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.display import show_hertz
from measurements.analysis.result import Spectrum
from measurements.evidence import Measurement


@dataclass(frozen=True, eq=False)
class Doubt:
    """Points that are over a limit, but of which the trace cannot say that they are a failure.

    `fault` says why, given the stretches in words. It is None where the whole trace is refused. `of_peaks`
    tells points that stand for single emissions, which a reading can repeat, from those that hide a stretch.
    """

    points: Points
    stretches: list[Stretch]
    limit: Quantity
    fault: Callable[[str], Fault] | None
    of_peaks: bool = False
    # Its points lie in the band that is left out, so they show no level and only leave a hole.
    is_hole: bool = False

    @property
    def shows_emission(self) -> bool:
        """The carrier's skirt and the noise only hide one."""
        return self.of_peaks or self.fault is too_coarse


@dataclass(frozen=True, eq=False)
class Scan:
    """`level` is in dBm. `allowed` is the limit at each point that is `judged`."""

    trace: Measurement
    observed: Observed
    bins: Bins
    level: Values
    allowed: Values
    judged: Points
    shown: Points
    skirt: Points
    covers: list[Stretch]
    doubts: tuple[Doubt, ...]

    def worst(self) -> int | None:
        """The judged point with the least margin. A skirt under the limit is no emission to report."""
        own = self.judged & ~self.skirt
        if not own.any() and self.judged.any():
            own = self.judged & (self.level <= np.median(self.level[self.judged]))
        points = np.flatnonzero(own)
        return int(points[(self.allowed - self.level)[points].argmin()]) if len(points) else None


def too_coarse(where: str) -> Fault:
    return Fault(
        "coarse-steps",
        f"a point that is over the limit {where} stands for other frequencies too",
        "Sweep that stretch in finer steps",
    )


def scan_of(trace: Measurement, observed: Observed, search: Search, level: Values | None = None) -> Scan:
    """`level` stands in for the trace's own levels in dBm, where only ratios count."""
    spectrum, wanted = spectrum_of(trace), search.wanted
    bins, level = Bins.of(spectrum.frequency_hz), levels_dbm(spectrum) if level is None else level
    faults, notes = [*observed.faults, *thermal_faults(spectrum, NARROWEST_HZ)], list(observed.notes)
    if level is None:
        cause = f"the trace is in {spectrum.unit or 'an unknown unit'}, which is no power"
        faults.append(Fault("unit", cause, "State its unit, or name the set-up that makes it a power"))
        level = np.full(len(bins.at_hz), np.nan)
    usable = search.with_right_bandwidth(spectrum)
    wrong = without(wanted, usable)
    if misfit := _misfit(spectrum, bins, search, wrong):
        # One point on the edge of a range does not make a trace evidence for that range.
        if bins.lying_in(usable).sum() <= 2:
            faults.append(misfit)
        else:
            notes.append(sentence([f"part of the trace is not judged: {misfit}"]))

    good, skirt = np.isfinite(level), np.zeros(len(level), dtype=bool)
    for carrier_hz in search.carriers_hz:
        own = skirt_of(bins, level, bandwidths_hz(spectrum), carrier_hz)
        skirt |= own & stands_out(spectrum, level, own)
    floor, noise = floor_of(spectrum, np.where(skirt, np.nan, level))
    guard_db = guard_band_db(observed, search.guard_factor)
    allowed, unsure, doubts = np.full(len(level), np.inf), np.zeros(len(level), dtype=bool), []
    for each in search.ranges:
        limit_dbm = float(each.max.to("dBm"))
        over = np.round(level + guard_db - limit_dbm, 9) > 0
        right, inside = common(usable, [each.stretch]), good & bins.lying_in(usable) & each.has(bins.at_hz)
        reach, emitted = inside | (good & bins.reaching(right)), over & ~skirt & ~noise
        drowned = noise & (over | (floor + guard_db > limit_dbm))
        unclear = [
            Doubt(inside & over & skirt, right, each.max, search.under_skirt),
            Doubt(reach & ~inside & over & skirt, right, each.max, search.under_skirt, is_hole=True),
            Doubt(reach & drowned, right, each.max, too_noisy),
            Doubt(reach & emitted & ~inside, right, each.max, too_coarse),
        ]
        blind = np.logical_or.reduce([doubt.points for doubt in unclear])
        allowed = np.where(reach & ~blind, np.minimum(allowed, limit_dbm), allowed)
        unsure |= blind
        there = common(wanted if faults else wrong, [each.stretch])
        doubts += [] if faults else unclear
        fault = None if faults else _unjudged
        doubts.append(Doubt(emitted & bins.reaching(there), there, each.max, fault, of_peaks=True))
    doubts = [
        replace(d, stretches=common(d.stretches, _widened(bins, d.points))) for d in doubts if d.points.any()
    ]

    judged = np.isfinite(allowed)
    shown = judged | unsure
    if not faults and not shown.any():
        cause = f"the trace has no reading within {in_words(wanted)}"
        faults.append(Fault("no-readings", cause, "Check the trace's span and its unit of frequency"))
    hidden = [stretch for doubt in doubts for stretch in doubt.stretches]
    covers = without(common(usable, covered(spectrum, bins, judged)), hidden)
    observed = replace(observed, faults=tuple(faults), notes=tuple(notes))
    return Scan(trace, observed, bins, level, allowed, judged, shown, skirt, covers, tuple(doubts))


def _unjudged(where: str) -> Fault:
    return Fault(
        "bandwidth",
        f"the trace is over the limit {where}, where its bandwidth is not the prescribed one",
        "Measure there again with the prescribed bandwidth",
    )


def _widened(bins: Bins, points: Points) -> Iterator[Stretch]:
    """A point without a bin still has a place that must be measured again."""
    return ((low, high) if low < high else (low - 1, high + 1) for low, high in bins.stretches(points))


def _misfit(spectrum: Spectrum, bins: Bins, search: Search, wrong: list[Stretch]) -> Fault | None:
    reached = [f for low, high in wrong for f in bins.at_hz[(bins.at_hz > low) & (bins.at_hz < high)][:1]]
    needed = next((b for b in search.bandwidths if reached and b.stretch[1] > reached[0]), None)
    if needed is None:
        return None
    was = f"was {show_hertz(spectrum.rbw_hz)}" if spectrum.rbw_hz else "was not recorded, or is wrong"
    return Fault(
        "bandwidth", f"the bandwidth {was}; from {needed.start} to {needed.stop} it must be {needed}"
    )
