"""A spectrum trace as evidence: its levels in decibels, and the stretches that it really covers."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from compliance.engine.terms import Condition, When
from labsys.errors import InputError
from labsys.units.display import show_hertz
from labsys.units.quantity import exact
from labsys.units.table import find_unit
from labsys.validation import Strict, one_of
from measurements.analysis.result import Spectrum
from measurements.evidence import Measurement
from measurements.evidence.quantities import FILLER_BELOW_DB

Values = NDArray[np.float64]
Stretch = tuple[float, float]

_OHMS = 50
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


def covered(frequency_hz: Values, good: NDArray[np.bool_], rbw_hz: float) -> list[Stretch]:
    """Each good point covers half a step, or half the bandwidth, to either side.

    A step far longer than its neighbours is a hole. So is one longer than both the bandwidth and a hundredth
    of the span: an analyser's detector watches between its points, but no analyser gives so few.
    Beyond the trace's ends nothing was swept, so only the bandwidth reaches there.
    """
    frequency_hz, first = np.unique(frequency_hz, return_index=True)
    good = good[first]
    if len(frequency_hz) < 2 or not good.any():
        return []
    steps = np.diff(frequency_hz)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, mode="reflect"), 7)
    odd = np.flatnonzero(steps > 1.5 * around.min(axis=1))
    usual = steps.copy()
    usual[odd] = np.where(
        steps[odd] > 1.5 * np.median(around[odd], axis=1), np.median(around[odd], axis=1), steps[odd]
    )
    longest = (frequency_hz[-1] - frequency_hz[0]) / 100
    reach = np.maximum(np.where(usual <= longest * 1.001, usual, 0), rbw_hz) / 2 * (1 + 1e-9)
    before, after = [rbw_hz / 2 * (1 + 1e-9)] * 2 if rbw_hz else (reach[0], reach[-1])
    lows = (frequency_hz - np.r_[before, reach])[good]
    highs = np.maximum.accumulate((frequency_hz + np.r_[reach, after])[good])
    breaks = np.flatnonzero(lows[1:] > highs[:-1])
    return list(zip(lows[np.r_[0, breaks + 1]].tolist(), highs[np.r_[breaks, -1]].tolist(), strict=True))


def without(wanted: Iterable[Stretch], taken: Iterable[Stretch]) -> list[Stretch]:
    """What remains of the wanted stretches."""
    taken, remaining = sorted(taken), []
    for start, stop in wanted:
        for low, high in taken:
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
