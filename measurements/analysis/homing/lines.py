"""The whole captured band in frames of 20 ms, and which of its lines carries the swept tone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from measurements.analysis.carrier import NEAR_ZERO_HZ, Survey
from measurements.analysis.homing.envelope import Indices, Samples, Values
from measurements.readers.recording import Signal

Spectra = NDArray[np.complex64]

# How far a line must stand over the noise in a bin. Noise alone gets there once in 10¹³ bins.
OVER_NOISE = 30
FRAME_S = 0.02
_FRAMES_AT_ONCE = 10
_GROUPS_A_SECOND = 5
_MOST_CANDIDATES = 60
# In bins of 50 Hz: the tones that are looked for, and the most that one moves in two frames.
_TONES = np.arange(4, 43)
_LONGEST_GLIDE = 9
_LEAST_GLIDING_SHARE = 0.3
# The spectrum between the bins, at sixteenths of a bin, from the bins around it.
_AROUND, _FINE = np.arange(-8, 9), np.arange(-16, 17) / 16
_BETWEEN = (np.sinc(_FINE - _AROUND[:, None]) * (-1.0) ** _AROUND[:, None]).astype(np.complex64)


@dataclass(frozen=True)
class Line:
    """The beacon's carrier, and its power in a frame's spectrum."""

    offset_hz: float
    power: float


class Framed:
    """A capture's spectra, with the receiver's DC spike taken off. A carrier of amplitude 1 has power 1."""

    def __init__(self, signal: Signal, spike: complex) -> None:
        self._signal, self._spike = signal, np.complex64(spike)
        self.size: int = fft.next_fast_len(round(FRAME_S * signal.sample_rate_hz))
        self.bin_hz: float = signal.sample_rate_hz / self.size

    def groups(self) -> Iterator[tuple[Spectra, Samples]]:
        """Ten frames at a time: their spectra, and the power in each bin."""
        window = np.hanning(self.size + 1)[:-1]
        window = (window / window.sum()).astype(np.complex64)
        for block in self._signal.blocks(_FRAMES_AT_ONCE * self.size):
            frames = block[: len(block) // self.size * self.size].reshape(-1, self.size) - self._spike
            # The detector's pass refuses samples that are not numbers.
            with np.errstate(over="ignore", invalid="ignore"):
                frames *= window
                spectra = fft.fft(frames, overwrite_x=True)
                power = np.abs(spectra) ** 2
            if len(frames) and np.isfinite(power.sum()):
                yield spectra, power

    def summits(self, spectra: Spectra, bins: Indices) -> tuple[Values, Values]:
        """The frequency and the power of each frame's peak beside its bin.

        However a carrier is keyed or modulated in amplitude, its spectrum is highest at its own frequency.
        """
        rows = np.arange(len(bins))
        fine = np.abs(spectra[rows[:, None], (bins[:, None] + _AROUND) % self.size] @ _BETWEEN).astype(float)
        top = fine.argmax(axis=1).clip(1, len(_FINE) - 2)
        before, at, after = (fine[rows, top + step] for step in (-1, 0, 1))
        shift = ((after - before) / np.maximum(4 * at - 2 * before - 2 * after, 1e-30)).clip(-1, 1)
        places = bins + _FINE[top] + shift * (_FINE[1] - _FINE[0])
        return ((places + self.size / 2) % self.size - self.size / 2) * self.bin_hz, at**2

    def bin_of(self, offset_hz: float) -> int:
        return round(offset_hz / self.bin_hz) % self.size


def noise_of(power: Samples) -> Values:
    """Each frame's mean noise in a bin, from the median of some of its bins."""
    some = np.sort(power[:, :: max(1, power.shape[1] // 120)], axis=1)
    noise: Values = some[:, some.shape[1] // 2].astype(float) / np.log(2)
    return noise


def widened(values: NDArray[np.generic], reach: int) -> Values:
    """The highest value within `reach` bins of each."""
    widest: Values = np.max([np.roll(values, step) for step in range(-reach, reach + 1)], axis=0)
    return widest


def find_line(framed: Framed, found: Survey) -> tuple[Line, Survey]:
    """The strongest line of the first second that shows a swept tone, or else the survey's line."""
    surveyed, level = framed.bin_of(found.offset_hz), 0.0
    every = framed.groups()
    while groups := list(islice(every, _GROUPS_A_SECOND)):
        spectra, power = (np.concatenate(each) for each in zip(*groups, strict=True))
        level = max(level, float(np.percentile(power[:, surveyed], 75)))
        if swept := _swept_line(power):
            place, frames = swept
            offsets_hz, powers = framed.summits(spectra[frames], np.full(len(frames), place))
            line = Line(float(np.median(offsets_hz)), float(np.median(powers)))
            if abs(line.offset_hz - found.offset_hz) > framed.bin_hz:
                near_zero = abs(line.offset_hz) < NEAR_ZERO_HZ
                found = Survey(0.0, 0j, False) if near_zero else replace(found, offset_hz=line.offset_hz)
            return line, found
    return Line(found.offset_hz, level), found


def _swept_line(power: Samples) -> tuple[int, Indices] | None:
    """Its bin, and the frames in which a pair of sidebands glides along beside it."""
    mean, noise, size = power.mean(axis=0), noise_of(power)[:, None], power.shape[1]
    places = np.flatnonzero((mean == widened(mean, 2)) & (mean > 0.3 * OVER_NOISE * noise.mean()))
    places = places[np.argsort(-mean[places])[:_MOST_CANDIDATES]]
    if len(power) < 10 or not len(places):
        return None
    pairs = np.minimum(*(power[:, (places[:, None] + side * _TONES) % size] for side in (-1, 1)))
    tones, strongest, carriers = pairs.argmax(axis=2), pairs.max(axis=2), power[:, places]
    heard = (strongest > np.maximum(0.003 * carriers, 5 * noise)) & (strongest < 1.5 * carriers)
    moves = tones[2:] - tones[:-2]
    glides = heard[2:] & heard[:-2] & (np.abs(moves) <= _LONGEST_GLIDE)
    gliding = glides[2:] & glides[:-2] & (moves[2:] * moves[:-2] > 0)
    shares = gliding.mean(axis=0)
    if shares.max() < _LEAST_GLIDING_SHARE:
        return None
    best = int(np.argmax(shares >= max(_LEAST_GLIDING_SHARE, 0.6 * shares.max())))
    return int(places[best]), np.flatnonzero(gliding[:, best]) + 2
