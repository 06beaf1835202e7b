"""Whether samples were lost or repeated within a burst.

A receiver that does so makes the carrier's phase or the bit clock leap and then run on as before. A beacon
that changes its frequency or its bit rate only bends them.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from measurements.analysis.baseband import Values, block_means
from measurements.analysis.burst.crossing import strongest_run
from measurements.analysis.burst.tuning import Tuned
from measurements.analysis.burst.wander import SMOOTHING_S, Wander

# Long enough to hold both phases of any bits.
_FRAME_S = 0.004
_LEAST_SWING_RAD = 0.3
# The smallest leaps that count. Where the modulation starts, unequal deviations look like one.
_IN_PREAMBLE_RAD, _IN_MESSAGE_RAD, _BETWEEN_RAD = 0.06, 0.1, 0.7
_IN_CLOCK_S, _IN_CLOCK_SAMPLES = 15e-6, 0.7
# A leap must also be this many times the scatter on either side of it.
_OVER_SCATTER = 7
# A leap looks like 25 Hz at most. A carrier that moves much further is the beacon's fault, and hides a leap.
_UNSTEADY_HZ = 70.0
_SIDE, _SCATTER_SPAN = 3, 16


def find_break(tuned: Tuned, wander: Wander) -> tuple[float, str] | None:
    """The window's time of a break in the samples, and what shows it."""
    rate_hz, first, phase, trend = tuned.rate_hz, wander.first, wander.phase, wander.trend
    frame = round(_FRAME_S * rate_hz)
    if np.ptp(np.diff(trend[3 * frame : -3 * frame : frame])) > 2 * np.pi * _FRAME_S * _UNSTEADY_HZ:
        return None
    rows = (phase - trend)[: len(phase) // frame * frame].reshape(-1, frame)
    lowest, highest = _two_phases(rows)
    carrier = (highest + lowest) / 2 + block_means(trend, frame)
    swing = float(np.percentile(highest - lowest, 70))
    is_modulated = swing > _LEAST_SWING_RAD + 6 * np.sqrt(tuned.noise / tuned.power / SMOOTHING_S / rate_hz)
    start, end = strongest_run(np.sign(highest - lowest - 0.6 * swing)) if is_modulated else (len(rows),) * 2

    def at(sample: float, sign: str) -> tuple[float, str]:
        return (first + sample) / rate_hz, sign

    leaps = "the carrier's phase leaps"
    step = max(1, frame // 16)
    preamble = block_means(phase[: max(0, start - 1) * frame], step)
    if (place := _leap(np.diff(preamble), _IN_PREAMBLE_RAD, 2 * np.pi)) is not None:
        return at(place * step, leaps)
    message = carrier[start + 1 : end - 1]
    if (place := _leap(np.diff(message), _IN_MESSAGE_RAD, 2 * np.pi)) is not None:
        return at((start + 1 + place) * frame, leaps)
    if len(message) < _SCATTER_SPAN:
        return None
    if start > _SCATTER_SPAN and _leaps_between(carrier[start - 9 : start - 1], message[:8]):
        return at(start * frame, leaps)
    inside = np.arange((start + 1) * frame, (end - 1) * frame)
    centred = phase[inside] - np.interp(inside, (np.arange(len(carrier)) + 0.5) * frame, carrier)
    if (sample := _clock_leap(centred, swing, rate_hz)) is not None:
        return at(inside[0] + sample, "the bit clock leaps")
    return None


def _two_phases(rows: Values) -> tuple[Values, Values]:
    """In each frame, the typical lower and upper phase, which ringing leaves alone."""
    ordered, frames = np.sort(rows, axis=1), np.arange(len(rows))
    below = np.sum(ordered < (ordered[:, :1] + ordered[:, -1:]) / 2, axis=1)
    # Off the middle, away from the samples that lie on the edges.
    return ordered[frames, below * 2 // 5], ordered[frames, -1 - (rows.shape[1] - below) * 2 // 5]


def _leap(steps: Values, least: float, period: float) -> int | None:
    """Where a series, given by its steps, moves to a new level and stays there."""
    if len(steps) < _SCATTER_SPAN:
        return None
    usual = np.median(sliding_window_view(np.pad(steps, 4, mode="reflect"), 9), axis=1)
    # A quickening or a settling course has its fastest step at an end, and that is no leap.
    unusual = np.pad((steps - usual)[1:-1], 1)
    levels = np.median(sliding_window_view(np.pad(np.cumsum(unusual), _SIDE + 1, "edge"), _SIDE), axis=1)
    moves = np.abs(_wrapped(levels[_SIDE + 1 :] - levels[: -_SIDE - 1], period))[1 : len(steps) + 1]
    sizes = np.pad(np.abs(_wrapped(np.diff(steps, append=steps[-2]), period)), _SCATTER_SPAN, mode="reflect")
    sides = np.median(sliding_window_view(sizes, _SCATTER_SPAN), axis=1)
    scatter = np.maximum(np.maximum(sides[: len(steps)], sides[-len(steps) :]), np.median(sizes))
    bends = np.ptp(sliding_window_view(np.pad(usual, 8, mode="edge"), 17), axis=1)
    excess = moves - np.maximum(least, _OVER_SCATTER * scatter) - bends
    return int(excess.argmax()) if excess.max() > 0 else None


def _leaps_between(before: Values, after: Values) -> bool:
    """Across the two frames in which the modulation starts, allowing for a change of frequency."""
    slopes = [float(np.median(np.diff(side))) for side in (before, after)]
    miss = _wrapped(after[:1] - before[-1] - 3 * np.mean(slopes), 2 * np.pi)
    return bool(abs(miss[0]) > _BETWEEN_RAD + 3 * np.ptp(slopes))


def _clock_leap(centred: Values, swing: float, rate_hz: float) -> float | None:
    """Rising edges are held against each other, and so are falling ones. Both must show the leap."""
    clear = np.flatnonzero(np.abs(centred) > swing / 4)
    turns = np.flatnonzero(np.diff(centred[clear] > 0))
    before, after = clear[turns], clear[turns + 1]
    edges = before + (after - before) * centred[before] / (centred[before] - centred[after])
    if len(edges) < 4 * _SCATTER_SPAN:
        return None
    # Like edges are one bit apart at the least, as in the bit synchronisation.
    spans = edges[2:] - edges[:-2]
    half_bit = float(np.median(spans[spans < 1.25 * np.percentile(spans, 5)])) / 2
    places = []
    for alike in (edges[0::2], edges[1::2]):
        counts = np.maximum(np.rint(np.diff(alike) / half_bit), 1)
        halves = np.median(
            sliding_window_view(np.pad(np.diff(alike) / counts, 5, mode="reflect"), 11), axis=1
        )
        place = _leap(
            np.diff(alike) - counts * halves, max(_IN_CLOCK_S * rate_hz, _IN_CLOCK_SAMPLES), half_bit
        )
        if place is None:
            return None
        places.append(float(alike[place]))
    return places[0] if abs(places[0] - places[1]) < 16 * half_bit else None


def _wrapped(values: Values, period: float) -> Values:
    return (values + period / 2) % period - period / 2
