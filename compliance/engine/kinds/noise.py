"""A trace's noise floor: whether it is possible, and which points are no more than noise."""

from collections.abc import Iterator

import numpy as np

from compliance.engine.kinds.traces import Points, Values, bandwidths_hz, levels_dbm
from labsys.faults import Fault
from labsys.units.display import show_hertz
from measurements.analysis.result import Spectrum

# kT at 290 K.
_THERMAL_DBM_PER_HZ = -174.0
# Noise that is averaged in decibels reads 2.5 dB low.
_UNDER_THERMAL_DB = 3.0
# A peak stands out of the floor by five standard deviations of the noise, within these bounds.
_STANDS_OUT_DB = (3.0, 12.0)
_FEWEST_POINTS = 21
# An analyser's floor rises with its antenna's factor, but not by more than this.
_MOST_RISE_DB = 30.0
_FLAT_DB = 2.0


def too_noisy(where: str) -> Fault:
    return Fault(
        "noise-floor",
        f"the noise floor reaches the limit {where}, so an emission there cannot be told from noise",
        "Measure again with less attenuation or with a preamplifier",
    )


def thermal_faults(spectrum: Spectrum, unstated_hz: float = 1) -> Iterator[Fault]:
    """No receiver's floor lies under kTB, so such a trace has a wrong unit, bandwidth or correction."""
    level = levels_dbm(spectrum)
    if level is None or not np.isfinite(level).any():
        return
    good = np.isfinite(level)
    stated_hz = bandwidths_hz(spectrum)[good]
    rbw_hz = np.where(stated_hz > 0, np.maximum(stated_hz, 1), unstated_hz)
    over_db = level[good] - 10 * np.log10(rbw_hz) - _THERMAL_DBM_PER_HZ
    centres, medians = _medians(over_db, max(len(over_db) // 5, _FEWEST_POINTS))
    if medians.min() < -_UNDER_THERMAL_DB:
        bandwidth = show_hertz(float(rbw_hz[centres[medians.argmin()]]))
        yield Fault(
            "below-thermal",
            f"the trace's floor lies {-medians.min():.0f} dB under thermal noise in {bandwidth}",
            "Check the trace's unit, its bandwidth and the signs of its corrections",
        )


def floor_of(spectrum: Spectrum, level: Values) -> tuple[Values, Points]:
    """The floor at each point, which is the median of the fifth of the trace around it, and the noise on it.

    A trace that is only a few bandwidths wide may show nothing but one emission, so it has no floor.
    """
    good = np.isfinite(level)
    floor, readings, at_hz = np.full(len(level), -np.inf), level[good], spectrum.frequency_hz[good]
    widths = float(np.ptp(at_hz)) / (bandwidths_hz(spectrum).max() or 1) if len(at_hz) else 0
    if len(readings) < _FEWEST_POINTS or widths < 5:
        return floor, np.zeros(len(level), dtype=bool)
    count = len(readings)
    centres, medians = _medians(readings, max(count // 5, round(10 * count / widths), _FEWEST_POINTS))
    # The higher of two neighbours, since a floor steps where the analyser changes its band.
    after = np.searchsorted(centres, np.arange(count))
    local = np.maximum(medians[np.maximum(after - 1, 0)], medians[np.minimum(after, len(centres) - 1)])
    floor[good] = np.minimum(local, medians.min() + _MOST_RISE_DB)
    return floor, level <= floor + _spread_db(readings)


def stands_out(spectrum: Spectrum, level: Values, points: Points) -> bool:
    """Whether the highest of these points is more than noise."""
    return bool(points.any()) and not floor_of(spectrum, level)[1][np.where(points, level, -np.inf).argmax()]


def flat_noise(offset_hz: Values, level: Values) -> Points:
    """The noise around a carrier. Its sidebands fall away, so only a flat outer part counts as a floor."""
    share = offset_hz / (np.abs(offset_hz).max() or 1)
    parts = [level[(share > low) & (share <= low + 1 / 3)] for low in (-1, -2 / 3, 1 / 3, 2 / 3)]
    parts = [part for part in parts if len(part) >= 5]
    medians = [float(np.median(part)) for part in parts]
    if len(parts) < 2 or np.ptp(medians) > _FLAT_DB:
        return np.zeros(len(level), dtype=bool)
    return level <= max(medians) + _spread_db(np.concatenate(parts))


def _medians(readings: Values, width: int) -> tuple[np.typing.NDArray[np.intp], Values]:
    centres = np.unique(np.linspace(0, len(readings) - 1, 41).astype(np.intp))
    half = width // 2
    starts = np.clip(centres - half, 0, None)
    return centres, np.array(
        [np.median(readings[a : c + half + 1]) for a, c in zip(starts, centres, strict=True)]
    )


def _spread_db(readings: Values) -> float:
    # For normal noise, the median step between neighbours is 0.954 standard deviations.
    deviation_db = np.median(np.abs(np.diff(readings))) / 0.954
    return float(np.clip(5 * deviation_db, *_STANDS_OUT_DB))
