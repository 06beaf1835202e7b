"""From two tones to calls: their phasing, their tuning and their bit clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measurements.analysis.baseband import Values, correlate, moving_mean, peaks
from measurements.analysis.dsc import symbols as code
from measurements.analysis.dsc.reading import LONGEST, Reading, read_characters
from measurements.analysis.dsc.symbols import CHARACTERS, FIRST_SLOT, FORMATS, PHASING, Band
from measurements.analysis.dsc.tuning import Tones

LONGEST_BITS = 10 * (FIRST_SLOT + 2 * LONGEST + 8)
_KNOWN = np.concatenate([CHARACTERS[PHASING[s]] if s in PHASING else np.zeros(10) for s in range(16)])
_LEAST_PHASING, _LEAST_CHARACTERS = 0.42, 3
_TUNING_ERRORS_HZ = range(-60, 61, 10)


@dataclass(frozen=True)
class Call:
    """`symbols` run from the format specifier to the error check. The times include the phasing."""

    band: Band
    start_s: float
    end_s: float
    symbols: tuple[int, ...]
    agreement: float
    faults: tuple[str, ...]

    @property
    def ecc_ok(self) -> bool:
        return code.error_check(self.symbols[:-1]) == self.symbols[-1]

    @property
    def rank(self) -> tuple[bool, float]:
        return self.ecc_ok, self.agreement

    def as_json(self) -> dict[str, Any]:
        place = code.self_id_place(self.symbols)
        return {
            "symbols": list(self.symbols),
            "self_id": code.identity(self.symbols[place : place + 5]),
            "ecc_ok": self.ecc_ok,
            "format": FORMATS.get(self.symbols[0], "unknown"),
            "band": self.band.name,
            "time": round(self.start_s, 3),
            "faults": list(self.faults),
        }


def calls_in(tones: Tones) -> Iterator[Call]:
    per_bit = tones.rate_hz / tones.band.bit_rate_hz
    # A squelch may have eaten the start of the phasing.
    lead = round(80 * per_bit)
    samples = np.pad(tones.samples, (lead, round(LONGEST_BITS * 1.02 * per_bit)))
    low, high = _strengths(samples[: lead + len(tones.samples)], tones, 0.0)
    match = _phasing_match(low, high, per_bit)
    difference = np.pad(low - high, (0, round(170 * per_bit)))
    taken: list[tuple[float, float]] = []
    for place in peaks(np.abs(match), _LEAST_PHASING, round(3 * per_bit)):
        if any(first - 200 * per_bit < place < last - 20 * per_bit for first, last in taken):
            continue
        if (
            _phasing_characters(difference[place : place + round(170 * per_bit)] * match[place], per_bit)
            < _LEAST_CHARACTERS
        ):
            continue
        first = max(0, place - round(4 * per_bit))
        part = samples[first : place + round(LONGEST_BITS * 1.02 * per_bit)]
        if found := _read(part, tones, place - first, 1 if match[place] > 0 else -1):
            end = place + 10 * len(code.slots(found.symbols)) * per_bit
            call = Call(tones.band, (place - lead) / tones.rate_hz, (end - lead) / tones.rate_hz, *found)
            if call.ecc_ok:
                taken.append((place, end))
            yield call


def _strengths(samples: NDArray[np.complex64], tones: Tones, error_hz: float) -> tuple[Values, Values]:
    """Of the lower and the higher tone, over the bit centred on each sample."""
    per_bit = round(tones.rate_hz / tones.band.bit_rate_hz)
    time_s = np.arange(per_bit + 1) / tones.rate_hz
    window = np.array([0.5, *[1.0] * (per_bit - 1), 0.5])
    low, high = (
        np.abs(
            np.convolve(
                samples,
                window * np.exp(2j * np.pi * (error_hz + side * tones.band.shift_hz) * time_s),
                "same",
            )
        )
        for side in (-1, 1)
    )
    return low, high


def _phasing_match(low: Values, high: Values, per_bit: float) -> Values:
    """The correlation with the phasing, by the middle of its first bit. Negative on the other sideband."""
    soft = (low - high) / (low + high + 1e-5 * (low.max() + high.max()) + 1e-30)
    places = np.round(np.flatnonzero(_KNOWN) * per_bit).astype(int)
    known = _KNOWN[_KNOWN != 0]
    template = np.zeros(places[-1] + 1)
    template[places] = (known - known.mean()) / known.std() / len(known)
    width = len(template)
    mean, square = (
        moving_mean(np.pad(soft**n, (0, width)), width)[width // 2 :][: len(soft)] for n in (1, 2)
    )
    match: Values = correlate(soft, template).real / np.sqrt(np.maximum(square - mean**2, 1e-3))
    return match


def _phasing_characters(soft: Values, per_bit: float) -> int:
    """How many of them are read rightly, each by itself."""
    bits = soft[np.round(np.arange(len(_KNOWN)) * per_bit).astype(int)]
    bits -= (bits[_KNOWN > 0].mean() + bits[_KNOWN < 0].mean()) / 2
    read = (bits.reshape(-1, 10) @ CHARACTERS.T).argmax(axis=1)
    return sum(int(read[slot]) == symbol for slot, symbol in PHASING.items())


def _read(samples: NDArray[np.complex64], tones: Tones, place: int, polarity: int) -> Reading | None:
    per_bit = tones.rate_hz / tones.band.bit_rate_hz
    known = np.round(place + np.arange(len(_KNOWN)) * per_bit).astype(int)
    at_ones, at_zeros = known[_KNOWN > 0], known[_KNOWN < 0]

    def phasing_strength(error_hz: float) -> float:
        ones, zeros = _strengths(samples[: known[-1] + 10], tones, error_hz)[::polarity]
        return float(ones[at_ones].mean() + zeros[at_zeros].mean())

    error_hz = max(_TUNING_ERRORS_HZ, key=phasing_strength) if tones.band is code.MF_HF else 0.0
    ones, zeros = _strengths(samples, tones, error_hz)[::polarity]
    # Emphasis or selective fading may leave one tone the stronger.
    balance = (ones[at_ones].mean() + 1e-30) / (zeros[at_zeros].mean() + 1e-30)
    readings = []
    for gain in (balance, 1.0):
        if reading := _timed(ones - gain * zeros, place, per_bit):
            if _rank(reading)[0]:
                return reading
            readings.append(reading)
    return max(readings, key=_rank, default=None)


def _rank(found: Reading) -> tuple[bool, float]:
    return not code.error_check(found.symbols), found.agreement


def _timed(soft: Values, place: int, per_bit: float) -> Reading | None:
    """Try bit clocks up to 1 % off, and read the call on the one with the widest eye."""
    bits = np.arange(LONGEST_BITS)
    clocks = np.array(list(product(np.linspace(-0.3, 0.3, 7), np.linspace(0.99, 1.01, 41))))
    places = place + (80 + clocks[:, :1] + (bits[:480] - 80) * clocks[:, 1:]) * per_bit
    shift, stretch = clocks[np.abs(soft).take((places + 0.5).astype(int), mode="clip").sum(axis=1).argmax()]
    values = np.interp(place + (80 + shift + (bits - 80) * stretch) * per_bit, np.arange(len(soft)), soft)
    level = float(np.percentile(np.abs(values[:480]), 60))
    return read_characters(np.clip(values / level, -1.5, 1.5).reshape(-1, 10)) if level else None
