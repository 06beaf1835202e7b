"""The points of a trace that show the carrier itself, through the analyser's filter or in a wide bin."""

import numpy as np

from compliance.engine.kinds.traces import Bins, Points, Values

# The widest tolerance that a carrier has.
_CARRIER_SHARE = 50e-6
# How far a point may lie above the filter's shape, and above the other side of the carrier.
_RIPPLE_DB, _LOPSIDED_DB = 3.0, 6.0
# No beacon is stronger.
_MOST_DBM = 40.0


def _gaussian_db(widths: Values | float) -> Values:
    """The loss of the steepest swept filter, so many bandwidths from its centre."""
    return np.asarray(10 * np.log10(2) * (2 * widths) ** 2)


def _four_pole_db(widths: Values) -> Values:
    """The loss of the shallowest: four synchronously tuned stages, as in an analogue analyser."""
    return np.asarray(40 * np.log10(1 + (2**0.25 - 1) * (2 * widths) ** 2))


def _carrier_point(bins: Bins, level: Values, carrier_hz: float) -> int | None:
    """The highest point whose bin may hold the carrier."""
    near_hz = 2 * _CARRIER_SHARE * carrier_hz
    near = np.flatnonzero(bins.reaching([(carrier_hz - near_hz, carrier_hz + near_hz)]) & np.isfinite(level))
    return int(near[level[near].argmax()]) if len(near) else None


def _shown_width_hz(bins: Bins, level: Values, peak: int) -> float:
    """Where no bandwidth is stated, the width of the carrier's own top gives it."""
    lower = np.flatnonzero(~(level >= level[peak] - 3))
    first, last = lower[lower < peak].max(initial=-1) + 1, lower[lower > peak].min(initial=len(level)) - 1
    return max(float(bins.at_hz[last] - bins.at_hz[first]), 1.0)


def skirt_of(bins: Bins, level: Values, rbw_hz: Values, carrier_hz: float) -> Points:
    """What lies under a Gaussian filter's skirt is the carrier's. So is what lies under the shallowest
    filter's, if it falls away steadily and alike on both sides. Anything higher is an emission."""
    skirt, good = np.zeros(len(level), dtype=bool), np.isfinite(level)
    if not good.any():
        return skirt
    peak = _carrier_point(bins, level, carrier_hz)
    nearest = int(np.where(good, np.abs(bins.at_hz - carrier_hz), np.inf).argmin()) if peak is None else peak
    width_hz, top = float(rbw_hz[nearest]) or _shown_width_hz(bins, level, nearest), float(level[nearest])
    step_hz = float(bins.high_hz[nearest] - bins.low_hz[nearest])
    centre_hz, slack_hz = carrier_hz, _CARRIER_SHARE * carrier_hz
    if peak is None:
        # A trace may begin on the skirt, just outside the band that is left out.
        widths = abs(bins.at_hz[nearest] - carrier_hz) / width_hz
        if widths > 2:
            return skirt
        top = min(top + float(_gaussian_db(widths)), _MOST_DBM)
    elif step_hz <= width_hz / 2:
        crown = (np.abs(bins.at_hz - bins.at_hz[peak]) <= width_hz) & (np.abs(level - top) <= 6)
        centre_hz, slack_hz = float(bins.at_hz[crown].mean()), step_hz / 2 + width_hz / 20

    away_hz = np.maximum(np.maximum(bins.low_hz - centre_hz, centre_hz - bins.high_hz) - slack_hz, 0)
    if peak is not None:
        away_hz[peak] = 0
    steep, shallow = (top - loss_db(away_hz / width_hz) for loss_db in (_gaussian_db, _four_pole_db))
    for sign in (-1, 1):
        side = np.flatnonzero(good & (sign * (bins.at_hz - centre_hz) >= 0) & (away_hz <= 20 * width_hz))[
            ::sign
        ]
        lowest = np.minimum.accumulate(np.maximum(level[side], steep[side]))
        facing_hz = centre_hz - sign * np.maximum(away_hz[side] - slack_hz, 0)
        facing = np.minimum(np.searchsorted(bins.high_hz, facing_hz), len(level) - 1)
        seen = good[facing] & (bins.low_hz[facing] <= facing_hz) & (facing_hz <= bins.high_hz[facing])
        mirrored = np.where(seen, level[facing], np.inf) + _LOPSIDED_DB - _RIPPLE_DB
        allowed = np.maximum(steep[side], np.minimum.reduce([shallow[side], lowest, mirrored]))
        skirt[side] = level[side] <= allowed + _RIPPLE_DB
    return skirt
