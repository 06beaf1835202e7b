"""The bit clock and the bits of a tuned burst."""

from dataclasses import dataclass

import numpy as np

from measurements.analysis.baseband import Values, block_means, moving_mean
from measurements.analysis.burst.crossing import strongest_run
from measurements.analysis.burst.tuning import Tuned

# Below this, single samples have no phase to speak of, and only the message and the rates are read.
LEAST_SNR_DB = 12.0
_RATES_HZ = np.arange(340, 460, 0.25)
_HEAD_S = 1.2
_TRACK_S = 0.02


@dataclass(frozen=True, eq=False)
class Keying:
    """`signs` has +1 for each bit that starts with a phase advance. Times are the window's.

    `phase` is unwrapped, with the carrier's wander still in it, and starts at sample `Tuned.first`.
    """

    origin_s: float
    bit_s: float
    signs: Values
    phase: Values

    @property
    def is_inverted(self) -> bool:
        return bool(self.signs[:15].sum() < -10)

    @property
    def bits(self) -> str:
        return "".join("1" if (sign > 0) != self.is_inverted else "0" for sign in self.signs)


def demodulate(tuned: Tuned) -> Keying | None:
    """None for a carrier that has no biphase modulation near 400 bit/s."""
    rate_hz = tuned.rate_hz
    samples = tuned.samples[tuned.first : min(tuned.last, tuned.first + round(_HEAD_S * rate_hz))]
    is_clean = tuned.snr_db >= LEAST_SNR_DB
    smooth = moving_mean(samples, (0.0002 if is_clean else 0.0006) * rate_hz)
    if is_clean:
        phase = np.unwrap(np.angle(smooth))
        swing = phase - track(phase, rate_hz)
        phase += np.angle(samples * smooth.conj())
    else:
        phase = swing = np.angle(smooth * track(smooth, rate_hz).conj())
    strength = float(np.percentile(swing**2, 90))
    start, end = strongest_run(swing**2 - 0.35 * strength)
    edges_s = (start + np.flatnonzero(np.diff(swing[start:end] > 0)) + 0.5) / rate_hz
    if strength < 0.01 or not 30 < len(edges_s) < 4000:
        return None
    clock = _clock(edges_s)
    if clock is None:
        return None
    bit_s, tick_s = clock
    nearest_s = tick_s + round((start / rate_hz - tick_s) / (bit_s / 2)) * bit_s / 2
    sums = np.concatenate([[0], np.cumsum(swing)])
    # The grid of edges fixes the origin to a half-bit, and only one half has a step in every bit.
    origins_s = [nearest_s + step * bit_s / 2 for step in (0, -1, 1)]
    softs = [_soft_bits(sums, rate_hz, origin_s, bit_s) for origin_s in origins_s]
    best = int(np.argmax([np.abs(soft).sum() * (0.9 if i else 1) for i, soft in enumerate(softs)]))
    soft = softs[best]
    count = int(np.cumsum(np.abs(soft) - 0.5 * np.median(np.abs(soft[:24]))).argmax()) + 1
    return Keying(
        tuned.first / rate_hz + origins_s[best], bit_s, np.where(soft[:count] > 0, 1.0, -1.0), phase
    )


def carrier_offset(tuned: Tuned, until_s: float) -> tuple[float, float]:
    """The slope of the unmodulated carrier's phase, in Hz, and its expanded uncertainty."""
    rate_hz = tuned.rate_hz
    width, first = round(0.005 * rate_hz), tuned.first + round(0.012 * rate_hz)
    last = min(tuned.last, max(round(until_s * rate_hz), first + 8 * width), first + 28 * width)
    turns = np.unwrap(np.angle(block_means(tuned.samples[first:last], width)).astype(float)) / (2 * np.pi)
    (slope, _), covariance = np.polyfit(np.arange(len(turns)) * width / rate_hz, turns, 1, cov=True)
    return tuned.offset_hz + float(slope), max(2 * float(np.sqrt(covariance[0, 0])), 0.001)


def track(values: Values, rate_hz: float) -> Values:
    """Biphase has no mean, so a mean over some bits follows the carrier."""
    return moving_mean(moving_mean(values, _TRACK_S * rate_hz), _TRACK_S * rate_hz)


def _clock(edges_s: Values) -> tuple[float, float] | None:
    """The bit period, and one instant on the grid of half-bits that the edges lie on."""

    def line(rates_hz: Values) -> tuple[float, complex]:
        lines = np.exp(4j * np.pi * np.outer(rates_hz, edges_s)).mean(axis=1)
        best = np.abs(lines).argmax()
        return float(rates_hz[best]), complex(lines[best])

    rate_hz, strongest = line(line(_RATES_HZ)[0] + np.linspace(-0.25, 0.25, 101))
    return (1 / rate_hz, float(np.angle(strongest)) / (4 * np.pi * rate_hz)) if abs(strongest) > 0.4 else None


def _soft_bits(sums: Values, rate_hz: float, origin_s: float, bit_s: float) -> Values:
    count = int((len(sums) / rate_hz - origin_s) / bit_s + 0.4)
    bounds = (origin_s + np.arange(2 * count + 1) * bit_s / 2) * rate_hz + 0.5
    halves = np.diff(np.interp(bounds, np.arange(len(sums)), sums))
    soft: Values = halves[0::2] - halves[1::2]
    return soft
