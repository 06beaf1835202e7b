"""How the carrier moves within a burst. No decoded bit is used, since such a fault may spoil the bits."""

from dataclasses import dataclass

import numpy as np

from measurements.analysis.baseband import Values, moving_mean
from measurements.analysis.burst.bits import LEAST_SNR_DB, track
from measurements.analysis.burst.tuning import Tuned

SMOOTHING_S = 0.0002
_SHORTEST_S, _HEAD_S = 0.05, 1.2
_EDGE_S = 0.003
_PADDING_S = 0.024
# In steps of the grid: what is left out at both ends, and the two lengths of a mean.
_GRID_S = 0.01
_SETTLING, _SHORT, _LONG = 2, 2, 10
# In one burst of 18, this alone takes the short-term stability over 2 parts in 10⁹.
_STEP_HZ = 5.0
# Unequal deviations move a 20 ms mean by this much where the modulation starts.
_EXTREME_UNCERTAINTY_HZ = 3.0


@dataclass(frozen=True, eq=False)
class Wander:
    """From sample `first` of the window on: the unwrapped phase, and that of the carrier under it."""

    first: int
    phase: Values
    trend: Values


@dataclass(frozen=True)
class Step:
    """The most that two successive 100 ms means of the frequency differ, and the extremes of 20 ms means."""

    step_hz: float
    extremes_hz: tuple[float, float]
    uncertainty_hz: float = _EXTREME_UNCERTAINTY_HZ


def wander_of(tuned: Tuned) -> Wander | None:
    """None for a burst that is too short or too weak to have a phase."""
    rate_hz, edge = tuned.rate_hz, round(_EDGE_S * tuned.rate_hz)
    first = tuned.first + edge
    samples = tuned.samples[first : min(tuned.last - edge, first + round(_HEAD_S * rate_hz))]
    if tuned.snr_db < LEAST_SNR_DB or len(samples) < _SHORTEST_S * rate_hz:
        return None
    phase = np.unwrap(np.angle(moving_mean(samples, SMOOTHING_S * rate_hz)))
    reach = round(_PADDING_S * rate_hz)
    padded = np.pad(phase, reach, mode="reflect", reflect_type="odd")
    return Wander(first, phase, track(padded, rate_hz)[reach:-reach])


def frequency_step(tuned: Tuned, wander: Wander) -> Step | None:
    """None unless the carrier moves, anywhere in the burst, by more than a stable beacon's can."""
    width = round(_GRID_S * tuned.rate_hz)
    turns = wander.trend[_SETTLING * width : -_SETTLING * width : width] / (2 * np.pi)
    if len(turns) <= 2 * _LONG:
        return None
    long_hz, short_hz = ((turns[n:] - turns[:-n]) * tuned.rate_hz / (n * width) for n in (_LONG, _SHORT))
    step_hz = float(max(long_hz[_LONG:] - long_hz[:-_LONG], key=abs))
    if abs(step_hz) < _STEP_HZ:
        return None
    return Step(step_hz, (tuned.offset_hz + float(short_hz.min()), tuned.offset_hz + float(short_hz.max())))
