"""Synchronous detection of IQ. Noise then averages out, where a magnitude would lift the troughs."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from measurements.analysis.carrier import NEAR_ZERO_HZ
from measurements.analysis.homing.course import Course, Neighbours
from measurements.analysis.homing.envelope import (
    Decimator,
    Envelope,
    Samples,
    Track,
    interpolate,
    interpolation_factor,
    running_mean,
    windows,
)
from measurements.analysis.homing.separating import Separator

_IQ = NDArray[np.complex64]
_STEP_S = 0.001
_FREQUENCY_STEPS = 301
# Taking a neighbour out rings for so long at both ends of a window.
_RINGING_STEPS = 40
# Some 70 Hz wide: inside the 100 Hz of EN 302 961 8.3.2, and well below the lowest tone.
_CARRIER_FILTER = np.hanning(23)[1:-1] / np.hanning(23).sum()


class Detector:
    """After the last window, the flags say what the capture's user should know."""

    def __init__(self, rate_hz: float, offset_hz: float, course: Course) -> None:
        self._course = course
        self._decimator = Decimator(rate_hz, offset_hz)
        self._rate_hz = self._decimator.rate_hz
        self._step = round(_STEP_S * self._rate_hz)
        self._offset_hz = offset_hz
        self._near_zero = abs(offset_hz) < NEAR_ZERO_HZ
        # Where decimation folds the carrier onto 0 Hz, its filter has already taken the spike out.
        folded_hz = (offset_hz + self._rate_hz / 2) % self._rate_hz - self._rate_hz / 2
        self._spike_filtered = not self._near_zero and abs(folded_hz) < NEAR_ZERO_HZ
        self._last_spike: complex | None = None
        self.on_zero = False
        self.on_spike = False
        self.incoherent = False

    def envelopes(self, blocks: Iterable[_IQ], duration_s: float) -> Iterator[Envelope]:
        for samples, start_s, core_s in windows(self._decimator(blocks), self._rate_hz, duration_s):
            rows = samples[: len(samples) // self._step * self._step].reshape(-1, self._step)
            if len(rows) < 2:
                continue
            if self._course.neighbours:
                detected, track = self._detect_beside(self._course.neighbours, rows)
                cut_s = _RINGING_STEPS * self._step / self._rate_hz
                start_s += cut_s
                core_s = max(0.0, core_s[0] - cut_s), min(core_s[1] - cut_s, len(detected) / self._rate_hz)
            else:
                detected, track = self._detect(rows)
            values, quadrature = np.ascontiguousarray(detected.real), np.ascontiguousarray(detected.imag)
            noise = _noise(quadrature)
            coherent = _is_coherent(detected, noise)
            self.incoherent |= not coherent
            coherent &= not self._course.jumps
            factor = interpolation_factor(self._rate_hz)
            yield Envelope(
                interpolate(values if coherent else np.abs(detected), factor),
                self._rate_hz * factor,
                self._rate_hz,
                start_s,
                core_s,
                noise,
                self._decimator.blur_s2,
                interpolate(quadrature, factor) if coherent else None,
                track,
            )

    def _detect_beside(self, neighbours: Neighbours, rows: _IQ) -> tuple[_IQ, Track]:
        separator = Separator(neighbours, rows.size, self._rate_hz, self._offset_hz)
        cleaned = separator.without_neighbours(rows.ravel()).reshape(rows.shape)
        detected, track = self._detect(cleaned[_RINGING_STEPS:-_RINGING_STEPS])
        return separator.with_sidebands(detected), track

    def _detect(self, rows: _IQ) -> tuple[_IQ, Track]:
        if not self._spike_filtered:
            rows = rows - np.complex64(self._spike(rows))
        reference, track = self._follow(rows)
        detected = rows.ravel() * reference
        if not (self._spike_filtered or self._near_zero):
            # A sideband that sweeps through 0 Hz misleads the mean, but leaves nothing in quadrature.
            rest = 2j * np.conj((detected.imag * reference).mean())
            reference *= np.complex64(rest)
            detected -= reference
        return detected, track

    def _follow(self, rows: _IQ) -> tuple[_IQ, Track]:
        """The phasor that turns the carrier onto the real axis, sample by sample."""
        step_s = self._step / self._rate_hz
        within_s = (np.arange(self._step) - (self._step - 1) / 2) / self._rate_hz
        time_s = np.arange(len(rows)) * step_s - within_s[0]
        mixer = (np.exp(-2j * np.pi * self._offset_hz * within_s) / self._step).astype(np.complex64)
        steps = (rows @ mixer) * np.exp(-2j * np.pi * self._offset_hz * time_s)
        advance = np.append(0, steps[1:] * steps[:-1].conj())
        drift = np.angle(running_mean(advance, _FREQUENCY_STEPS))
        coarse = np.cumsum(drift)
        half = len(_CARRIER_FILTER) // 2
        carrier = np.convolve(steps * np.exp(-1j * coarse), _CARRIER_FILTER)[half:-half]
        turns = self._offset_hz * time_s + (coarse + np.unwrap(np.angle(carrier))) / (2 * np.pi)
        speed = (-2 * np.pi * self._offset_hz - drift / step_s).astype(np.float32)
        angle = np.outer(speed, within_s.astype(np.float32))
        angle -= (2 * np.pi * (turns % 1)).astype(np.float32)[:, None]
        reference = np.empty(angle.size, np.complex64)
        reference.real, reference.imag = np.cos(angle).ravel(), np.sin(angle).ravel()
        latest = advance[len(advance) // 2 :]
        if abs(latest.sum()) > 0.8 * np.abs(latest).sum():
            self._offset_hz += float(np.angle(latest.sum())) / (2 * np.pi * step_s)
        # A step's mean loses a little of a carrier that has drifted off the mixer's frequency.
        return reference, Track(time_s, np.abs(carrier) / np.sinc(drift / (2 * np.pi)), turns)

    def _spike(self, rows: _IQ) -> complex:
        means = rows @ np.full(self._step, 1 / self._step, np.complex64)
        mean = complex(np.average(means, weights=np.hanning(len(means) + 2)[1:-1]))
        if not self._near_zero:
            return mean
        spike = self._spike_under_carrier(rows)
        if spike is not None:
            self._last_spike = spike
        return mean if self._last_spike is None else self._last_spike

    def _spike_under_carrier(self, rows: _IQ) -> complex | None:
        """Modulation moves the samples along a line through the spike: find where those lines meet."""
        size = self._step * min(6, len(rows))
        frames = rows.ravel()[: rows.size // size * size].reshape(-1, size)
        centres = frames.mean(axis=1)
        swings = frames - centres[:, None]
        lines = (swings**2).mean(axis=1)
        clear = np.abs(lines) > 0.5 * (np.abs(swings) ** 2).mean(axis=1)
        clear &= np.abs(lines) > 1e-4 * np.abs(centres) ** 2
        if clear.sum() < min(5, len(frames)):
            return None
        angles, centres = np.angle(lines[clear]) / 2, centres[clear]
        across = np.stack([-np.sin(angles), np.cos(angles)], axis=1)
        distances = (centres * np.exp(-1j * angles)).imag
        solution, _, rank, _ = np.linalg.lstsq(across, distances, rcond=0.1)
        spike = complex(*solution)
        if rank < 2:
            self.on_zero = True
            self.on_spike |= abs(spike) > 0.01 * float(np.abs(centres).mean())
        return spike


def _noise(quadrature: Samples) -> float:
    """From second differences, which a carrier that wanders in phase hardly touches."""
    stride = max(3, len(quadrature) // 20_000)
    bends = quadrature[:-2:stride] - 2 * quadrature[1:-1:stride] + quadrature[2::stride]
    # Decimation correlates neighbours by up to a quarter, which this slightly overrates.
    return float(np.median(np.abs(bends))) / 0.6745 / 5**0.5


def _is_coherent(detected: _IQ, noise: float) -> bool:
    """Whether the crests keep to the carrier's phase."""
    some = detected[:: max(1, len(detected) // 20_000)]
    sizes = np.abs(some)
    crest = float(np.percentile(sizes, 95))
    if crest <= 6 * noise:
        return True
    strong = some[sizes > 0.6 * crest]
    return bool(np.mean(strong.imag**2) < 2 * noise**2 + 0.01 * np.mean(strong.real**2))
