"""A spectrum trace as evidence: its levels in decibels, and the stretches that it really covers."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray

from compliance.engine.limits import Observed
from compliance.engine.terms import Condition, When
from labsys.errors import InputError
from labsys.units.display import show_hertz
from labsys.units.quantity import exact
from labsys.units.table import find_unit
from labsys.validation import Strict, one_of
from measurements.analysis.result import Spectrum
from measurements.analysis.trace_words import PEAK
from measurements.evidence import Measurement
from measurements.evidence.quantities import FILLER_BELOW_DB

Values = NDArray[np.float64]
Points = NDArray[np.bool_]
Stretch = tuple[float, float]

_OHMS = 50
# What floating point may add to a frequency.
_HAIR_HZ = 1e-3
# No trace is this strong: instruments write such numbers, like 9.91e37, for an overflow.
_FILLER_ABOVE_DB = 300


class Repeat(Strict):
    """A value of a key for which a trace is needed. One that leaves the key out serves all."""

    key: Annotated[str, one_of("modulation", "polarisation")]
    value: str
    when: When = Condition()

    def is_served_by(self, measurement: Measurement) -> bool:
        return getattr(measurement.entry, self.key) in (None, self.value)

    def __str__(self) -> str:
        return f"for {self.key} {self.value}"


def traces_of(measurement: Measurement) -> list[Measurement]:
    """Each trace of the file as a measurement of its own, with the polarisation that the file gives it."""
    assert measurement.spectrum
    found = []
    for trace in measurement.spectrum.traces or (measurement.spectrum,):
        entry = measurement.entry
        if trace.polarisation:
            entry = entry.model_copy(update={"polarisation": trace.polarisation})
        name = f"{measurement.name}, {trace.name}" if measurement.spectrum.traces else measurement.name
        found.append(replace(measurement, name=name, entry=entry, spectrum=trace))
    return found


def spectrum_of(trace: Measurement) -> Spectrum:
    assert trace.spectrum
    return trace.spectrum


def guard_band_db(observed: Observed, guard_factor: Fraction) -> float:
    return float(guard_factor * observed.uncertainty.span("dB")) if observed.uncertainty else 0.0


def levels_dbm(spectrum: Spectrum) -> Values | None:
    """NaN for a filler value. None where the unit is no power, nor a voltage across 50 Ω."""
    try:
        unit = find_unit(spectrum.unit or "?")
    except InputError:
        return None
    if unit.dimension not in ("power", "voltage"):
        return None
    if unit.symbol == "dBm":
        return without_filler(spectrum.level)
    per_decade = 10 if unit.dimension == "power" else 20
    with np.errstate(divide="ignore", invalid="ignore"):
        level = spectrum.level if unit.db_per_decade else per_decade * np.log10(spectrum.level)
    load_db = 0 if unit.dimension == "power" else 10 * np.log10(_OHMS)
    return without_filler(level + per_decade * np.log10(float(unit.scale)) + 30 - load_db)


def levels_db(spectrum: Spectrum) -> Values | None:
    """For a mask, which needs no calibration: dBm, or decibels from any reference."""
    return without_filler(spectrum.level) if spectrum.unit in ("dBFS", "dB", "dBc") else levels_dbm(spectrum)


def without_filler(level: Values) -> Values:
    return np.where((level >= FILLER_BELOW_DB) & (level <= _FILLER_ABOVE_DB), level, np.nan)


def decibels(level: float) -> Fraction:
    """A level worked out in floating point, freed of the last bits so that one on a limit stays on it."""
    return exact(round(float(level), 9))


@dataclass(frozen=True, eq=False)
class Bins:
    """The stretch that each point of a trace stands for: half a step to either side.

    A step far longer than its neighbours is a hole. So is one longer than a hundredth of the span: an
    analyser's detector watches between its points, but no analyser gives so few.
    """

    at_hz: Values
    low_hz: Values
    high_hz: Values

    @classmethod
    def of(cls, at_hz: Values) -> Self:
        places_hz, place = np.unique(at_hz, return_inverse=True)
        if len(places_hz) < 2:
            return cls(at_hz, at_hz, at_hz)
        steps = np.diff(places_hz)
        around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, mode="reflect"), 7)
        odd = np.flatnonzero(steps > 1.5 * around.min(axis=1))
        usual, median = steps.copy(), np.median(around[odd], axis=1)
        usual[odd] = np.where(steps[odd] > 1.5 * median, median, steps[odd])
        reach = np.where(usual <= np.ptp(places_hz) / 100 * 1.001, usual, 0) / 2
        return cls(at_hz, at_hz - np.r_[0, reach][place], at_hz + np.r_[reach, 0][place])

    def lying_in(self, stretches: Iterable[Stretch]) -> Points:
        return _meet(self.at_hz + _HAIR_HZ, self.at_hz - _HAIR_HZ, stretches)

    def reaching(self, stretches: Iterable[Stretch]) -> Points:
        """The points that lie in one of the stretches, or whose bin does more than touch it."""
        stretches = list(stretches)
        return self.lying_in(stretches) | _meet(self.high_hz - _HAIR_HZ, self.low_hz + _HAIR_HZ, stretches)

    def stretches(self, points: Points) -> list[Stretch]:
        return _joined(self.low_hz[points], self.high_hz[points])


def _meet(high_hz: Values, low_hz: Values, stretches: Iterable[Stretch]) -> Points:
    """For stretches that do not overlap each other."""
    starts, stops = np.array([*sorted(stretches), (np.inf, np.inf)]).T
    return np.asarray(starts[np.searchsorted(stops, low_hz, side="right")] < high_hz)


def _joined(low_hz: Values, high_hz: Values) -> list[Stretch]:
    if not len(low_hz):
        return []
    order = np.argsort(low_hz, kind="stable")
    lows, highs = low_hz[order], np.maximum.accumulate(high_hz[order])
    breaks = np.flatnonzero(lows[1:] > highs[:-1] + _HAIR_HZ)
    return list(zip(lows[np.r_[0, breaks + 1]].tolist(), highs[np.r_[breaks, -1]].tolist(), strict=True))


def bandwidths_hz(spectrum: Spectrum) -> Values:
    """At each point, and 0 where it is not known. Where two ranges meet, the narrower."""
    rbw_hz = np.full(len(spectrum.frequency_hz), 0 if spectrum.rbw_ranges_hz else spectrum.rbw_hz or 0, float)
    for low, high, each_hz in sorted(spectrum.rbw_ranges_hz, key=lambda each: -each[2]):
        rbw_hz[(spectrum.frequency_hz >= low) & (spectrum.frequency_hz <= high)] = each_hz
    return rbw_hz


def covered(spectrum: Spectrum, bins: Bins, good: Points) -> list[Stretch]:
    """Each good point covers its bandwidth, and with a peak detector its whole bin."""
    if len(bins.at_hz) < 2:
        return []
    half_hz = bandwidths_hz(spectrum) / 2
    low_hz, high_hz = bins.at_hz - half_hz, bins.at_hz + half_hz
    if spectrum.detector == PEAK:
        low_hz, high_hz = np.minimum(low_hz, bins.low_hz), np.maximum(high_hz, bins.high_hz)
        if not half_hz.any():
            # An export may stop one point short of its span.
            low_hz[0], high_hz[-1] = 2 * bins.at_hz[0] - high_hz[0], 2 * bins.at_hz[-1] - low_hz[-1]
    return _joined(low_hz[good], high_hz[good])


def common(some: Iterable[Stretch], others: Iterable[Stretch]) -> list[Stretch]:
    some = list(some)
    return without(some, without(some, others))


def without(wanted: Iterable[Stretch], taken: Iterable[Stretch]) -> list[Stretch]:
    """What remains of the wanted stretches."""
    taken, remaining = sorted(taken), []
    # A noisy trace has thousands of stretches, so the first that can matter is looked up.
    reached = list(accumulate((high for _, high in taken), max))
    for start, stop in wanted:
        for index in range(bisect_right(reached, start), len(taken)):
            low, high = taken[index]
            if low >= stop or start >= stop:
                break
            if low > start:
                remaining.append((start, low))
            start = max(start, high)
        if start < stop:
            remaining.append((start, stop))
    return remaining


def in_words(stretches: list[Stretch], most: int = 4) -> str:
    words = [f"{show_hertz(low)} to {show_hertz(high)}" for low, high in stretches[:most]]
    return ", ".join(words) + (f" and {len(stretches) - most} more" if len(stretches) > most else "")
