"""Taking other signals out of a window of IQ, and restoring the sidebands that went with them."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from measurements.analysis.homing.course import Neighbours
from measurements.analysis.homing.envelope import Samples, running_mean

_IQ = NDArray[np.complex64]
_SLOPE_HZ = 60.0
_KEPT_HZ = 150.0


class Separator:
    """For one window of `count` samples at `rate_hz`, into which decimation has folded the whole band."""

    def __init__(self, neighbours: Neighbours, count: int, rate_hz: float, carrier_hz: float) -> None:
        self._size = size = fft.next_fast_len(count)
        self._carrier = round(carrier_hz / rate_hz * size)
        taken_hz = fft.fftfreq(len(neighbours.bins), 1 / len(neighbours.bins))[neighbours.bins]
        centres = np.rint(taken_hz * neighbours.bin_hz / rate_hz * size).astype(np.intp) - self._carrier
        half, kept = (int(hz / rate_hz * size) + 1 for hz in (neighbours.bin_hz / 2, _KEPT_HZ))
        stop = np.zeros(size)
        stop[(centres[:, None] + np.arange(-half, half + 1)) % size] = 1
        stop[:kept] = stop[-kept:] = 0
        for _ in range(3):
            stop = running_mean(stop, int(_SLOPE_HZ / rate_hz * size) | 1)
        # Counted from the carrier.
        self._stop: Samples = stop.astype(np.float32)

    def without_neighbours(self, samples: _IQ) -> _IQ:
        lines = fft.fft(samples, self._size) * (1 - np.roll(self._stop, self._carrier))
        cleaned: _IQ = fft.ifft(lines, overwrite_x=True)[: len(samples)]
        return cleaned

    def with_sidebands(self, detected: _IQ) -> _IQ:
        """Amplitude modulation is the same on both sides of the carrier, so one stands for the other."""
        lines = fft.fft(detected, self._size)
        lines += self._stop * np.roll(lines[::-1], 1).conj()
        whole: _IQ = fft.ifft(lines, overwrite_x=True)[: len(detected)]
        return whole
