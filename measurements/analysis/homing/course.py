"""The carrier's frequency through the capture, wherever in the band it goes, and the signals beside it."""

from dataclasses import dataclass

import numpy as np

from measurements.analysis.homing.envelope import Mask, Samples, Values
from measurements.analysis.homing.lines import OVER_NOISE, Framed, Line, noise_of, widened

# Shares of the carrier's usual power. A line elsewhere that is strong enough to pass for the carrier is
# also strong enough to have been noticed as a neighbour.
_STILL_THERE, _ON, _NEIGHBOUR = 0.25, 0.03, 0.01
# A frame's frequency has this deviation, in bins, where the line is as strong as the noise in a bin.
_SCATTER = 0.65
# Frames that are left out while the transmitter starts, and while it stops.
_STARTING, _STOPPING = 2, 1
# A step in phase can move one frame's reading by about a bin.
_BEYOND_A_GLITCH_HZ = 100.0
# The beacon's own sidebands are weaker than a neighbour from here on.
_OWN_BAND_HZ = 6000.0
# In bins: what is the carrier's own, and the margin around a neighbour.
_OWN_BINS, _MARGIN_BINS = 3, 3
# The most that the detector follows: within so many frames, so many hertz.
_FOLLOWED = ((1, 60.0), (15, 60.0), (100, 250.0), (500, 250.0))


@dataclass(frozen=True, eq=False)
class Neighbours:
    """`bins` marks the part of the band that they take up. The rest describes the strongest one."""

    bins: Mask
    bin_hz: float
    away_hz: float
    over_carrier_db: float


@dataclass(frozen=True, eq=False)
class Course:
    """The frames in which the carrier is on, each with its frequency, deviation and amplitude."""

    time_s: Values
    offset_hz: Values
    sigma_hz: Values
    amplitude: Values
    neighbours: Neighbours | None
    jumps: bool


def follow(framed: Framed, line: Line) -> Course:
    follower = _Follower(framed, line)
    rows = follower.read()
    if follower.neighbours:
        # Until a neighbour was known, it may have hidden the carrier or passed for it.
        rows = follower.read()
    offset_hz, power, noise = rows.astype(float)
    on = power > np.maximum(_ON * line.power, OVER_NOISE * noise)
    frames = np.flatnonzero(_settled(on))
    offset_hz = _without_glitches(offset_hz[frames])
    return Course(
        (frames + 0.5) / framed.bin_hz,
        offset_hz,
        _SCATTER * framed.bin_hz * np.sqrt(noise[frames] / power[frames]),
        np.sqrt(power[frames]),
        follower.neighbours,
        _jumps(frames, offset_hz),
    )


def _settled(on: Mask) -> Mask:
    settled = on.copy()
    for step in range(1, _STARTING + 1):
        settled[step:] &= on[:-step]
    for step in range(1, _STOPPING + 1):
        settled[:-step] &= on[step:]
    return settled


def _without_glitches(offset_hz: Values) -> Values:
    if len(offset_hz) < 3:
        return offset_hz
    padded = np.pad(offset_hz, 1, mode="reflect")
    middle = np.median([padded[:-2], offset_hz, padded[2:]], axis=0)
    return np.where(np.abs(offset_hz - middle) > _BEYOND_A_GLITCH_HZ, offset_hz, middle)


def _jumps(frames: np.ndarray, offset_hz: Values) -> bool:
    if len(frames) < 2:
        return False
    course_hz = np.interp(np.arange(frames[0], frames[-1] + 1), frames, offset_hz)
    lags = ((min(lag, len(course_hz) - 1), most_hz) for lag, most_hz in _FOLLOWED)
    return any(np.abs(course_hz[lag:] - course_hz[:-lag]).max() > most_hz for lag, most_hz in lags)


class _Follower:
    """Home is where the carrier was found. It moves along with a drift, and stays behind at a jump."""

    def __init__(self, framed: Framed, line: Line) -> None:
        self._framed, self._line = framed, line
        self.neighbours: Neighbours | None = None

    def read(self) -> Samples:
        """The frequency, the power and the noise of the beacon's line in every frame."""
        framed, home_hz = self._framed, self._line.offset_hz
        rows = [np.zeros((3, 0), np.float32)]
        for spectra, power in framed.groups():
            noise, home = noise_of(power), framed.bin_of(home_hz)
            around = (home + np.arange(-1, 2)) % framed.size
            offset_hz, level = framed.summits(spectra, around[power[:, around].argmax(axis=1)])
            is_home = level > np.maximum(_STILL_THERE * self._line.power, OVER_NOISE * noise)
            is_home &= np.abs(offset_hz - home_hz) < framed.bin_hz
            if len(power) > 5 and is_home.all() and np.ptp(offset_hz) < framed.bin_hz:
                home_hz = float(offset_hz.mean())
                self._note_neighbours(power, float(noise.mean()), home_hz)
            top = (np.where(self.neighbours.bins, 0, power) if self.neighbours else power).argmax(axis=1)
            if np.any((top - home + 1) % framed.size > 2):
                top_hz, top_level = framed.summits(spectra, top)
                # After a jump, a sideband may pass through home. It has a twin on the carrier's other side.
                twins = (2 * top[:, None] - home + np.arange(-3, 4)) % framed.size
                has_twin = np.take_along_axis(power, twins, axis=1).max(axis=1) > 0.4 * level
                # A narrow pulse's sidebands are nearly as strong as its carrier, and noise may tip the scale.
                outdone = has_twin & (top_level > 1.1 * level + 10 * np.sqrt(level * noise))
                moved = np.where(is_home, outdone, top_level > level)
                offset_hz, level = np.where(moved, top_hz, offset_hz), np.where(moved, top_level, level)
            rows.append(np.array([offset_hz, level, noise], np.float32))
        return np.concatenate(rows, axis=1)

    def _note_neighbours(self, power: Samples, noise: float, home_hz: float) -> None:
        """A neighbour is on together with the carrier, and is no sideband, since it has no twin."""
        framed, carrier = self._framed, self._line.power
        steady = power.min(axis=0)
        steady[(framed.bin_of(home_hz) + np.arange(-_OWN_BINS, _OWN_BINS + 1)) % framed.size] = 0
        least = max(_NEIGHBOUR * carrier, 0.3 * OVER_NOISE * noise)
        if steady.max() < least:
            return
        bins, mean = np.arange(framed.size), power.mean(axis=0)
        twin = widened(mean, 1)[(framed.bin_of(2 * home_hz) - bins) % framed.size]
        away = (bins - home_hz / framed.bin_hz + framed.size / 2) % framed.size - framed.size / 2
        own = np.where(np.abs(away) * framed.bin_hz > _OWN_BAND_HZ, np.minimum(4 * twin, least), 4 * twin)
        steady[steady < own] = 0
        if steady.max() < least:
            return
        foreign = widened(mean > own + 10 * noise + 1e-5 * carrier, _MARGIN_BINS) & (np.abs(away) > _OWN_BINS)
        strongest = int(steady.argmax())
        found = (float(away[strongest] * framed.bin_hz), float(10 * np.log10(steady[strongest] / carrier)))
        if known := self.neighbours:
            foreign |= known.bins
            found = max(found, (known.away_hz, known.over_carrier_db), key=lambda each: each[1])
        self.neighbours = Neighbours(foreign, framed.bin_hz, *found)
