"""Sweeps whose ends differ so much from the usual ones that they were not taken for the audio."""

import numpy as np

from measurements.analysis.homing.cycles import Cycles
from measurements.analysis.homing.legs import Leg, find_legs, tonal_stretches
from measurements.analysis.homing.sweeps import Audio

# Speech glides too, but never so often in a row between the same two tones.
_FEWEST = 3
_SAME_END, _SAME_TIME = 0.06, 0.2
_SHORTEST_S = 0.5


def other_sweeps(cycles: Cycles, found: list[Audio]) -> list[tuple[float, float]]:
    """The lowest and highest tone, in hertz, of each row of like sweeps outside the audio."""
    usual = [leg for audio in found for leg in audio.legs]
    if not usual:
        return []
    outside = np.ones(len(cycles), bool)
    for audio in found:
        outside[audio.first : audio.end] = False
    longest = max(usual, key=lambda leg: leg.duration_s)
    rows: list[list[Leg]] = []
    for stretch in tonal_stretches(cycles):
        if cycles.period_s[stretch[outside[stretch]]].sum() < _SHORTEST_S:
            continue
        for leg in find_legs(cycles, stretch):
            if not (leg.glides and leg.falling == longest.falling and outside[(leg.first + leg.last) // 2]):
                continue
            if rows and _are_alike(rows[-1][-1], leg):
                rows[-1].append(leg)
            else:
                rows.append([leg])
    return [_ends_hz(row) for row in rows if len(row) >= _FEWEST]


def _are_alike(one: Leg, other: Leg) -> bool:
    same_ends = max(abs(one.high - other.high), abs(one.low - other.low)) < _SAME_END
    return same_ends and abs(other.duration_s / one.duration_s - 1) < _SAME_TIME


def _ends_hz(row: list[Leg]) -> tuple[float, float]:
    low, high = np.exp(np.median([(leg.low, leg.high) for leg in row], axis=0))
    return float(low), float(high)
