"""Evenly spaced binary samples, streamed from a part of a file: what every IQ format comes down to."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labsys.errors import InputError
from measurements.readers.faults import cut_short, damaged, refusing
from measurements.readers.recording import AmbiguousFileError, Hints, Signal, Table

_TYPE = re.compile(r"([cr])(f32|f64|i32|i16|i8|u32|u16|u8)(?:_(le|be))?")
_OTHER_NAMES = {"cs16": "ci16", "cs8": "ci8", "fc32": "cf32", "sc16": "ci16", "cfile": "cf32"}
# No receiver gives more; such values are another format's bytes, and would overflow when squared.
_LARGEST = 1e15


@dataclass(frozen=True)
class Encoding:
    """value = (stored − zero) × scale"""

    stored: np.dtype[Any]
    is_complex: bool
    zero: float = 0.0
    scale: float = 1.0
    channels: int = 1

    @property
    def frame_bytes(self) -> int:
        return self.stored.itemsize * (2 if self.is_complex else 1) * self.channels

    def decode(self, data: bytes) -> NDArray[Any]:
        """The first channel's samples."""
        parts = 2 if self.is_complex else 1
        stored = np.frombuffer(data, self.stored).reshape(-1, parts * self.channels)[:, :parts]
        with np.errstate(all="ignore"):
            values = stored.astype(np.float32, order="C").reshape(-1)
            if self.zero:
                values -= self.zero
            if self.scale != 1:
                values *= self.scale
        if self.stored.kind == "f":
            require_finite(values)
        return values.view(np.complex64) if self.is_complex else values


def require_finite(values: NDArray[Any]) -> None:
    if values.size and not -_LARGEST < values.min() <= values.max() < _LARGEST:
        raise InputError(
            "some samples are not finite numbers of a possible size",
            remedy="Check the sample format, or record again",
        )


def encoding_named(name: str) -> Encoding:
    """From a SigMF type name. Integers are scaled so that full scale is 1."""
    match = _TYPE.fullmatch(_OTHER_NAMES.get(name.lower(), name.lower()))
    if match is None:
        raise InputError(f"'{name[:40]}' is not a known sample format", remedy="Use cf32, ci16, ci8 or cu8")
    letter, bits = match[2][0], int(match[2][1:])
    encoding = Encoding(np.dtype(f"{'>' if match[3] == 'be' else '<'}{letter}{bits // 8}"), match[1] == "c")
    if letter == "f":
        return encoding
    half = 2.0 ** (bits - 1)
    return replace(encoding, zero=half - 0.5 if letter == "u" else 0.0, scale=1 / half)


@dataclass(frozen=True)
class Extent:
    """A run of bytes in a file, such as a member of an archive."""

    path: Path
    offset: int
    size: int

    @classmethod
    def whole(cls, path: Path) -> "Extent":
        return cls(path, 0, path.stat().st_size)

    def chunks(self, size: int) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            for done in range(0, self.size, size):
                wanted = min(size, self.size - done)
                data = file.read(wanted)
                if len(data) < wanted:
                    raise cut_short(f"{done + len(data):,} of {self.size:,} bytes of samples are there")
                yield data

    def read(self) -> bytes:
        return b"".join(self.chunks(2**20))


def stream(extent: Extent, encoding: Encoding, format_name: str, sample_rate_hz: float) -> Signal:
    length, spare = divmod(extent.size, encoding.frame_bytes)
    if spare:
        raise cut_short(f"it ends in the middle of a sample of {encoding.frame_bytes} bytes")
    if length <= 0:
        raise InputError("the recording has no samples", remedy="Record again")

    def blocks(size: int) -> Iterator[NDArray[Any]]:
        with refusing(extent.path.name):
            yield from map(encoding.decode, extent.chunks(size * encoding.frame_bytes))

    encoding.decode(next(extent.chunks(4096 * encoding.frame_bytes)))  # a wrong format shows at once
    signal = Signal("iq" if encoding.is_complex else "waveform", format_name, sample_rate_hz, length, blocks)
    if encoding.channels > 1:
        signal.warnings.append(f"The recording has {encoding.channels} channels; the first was read.")
    return signal


def as_iq(table: Table) -> Signal | None:
    """An evenly sampled waveform whose two channels are named I and Q."""
    names = [channel.name.lower() for channel in table.channels]
    if table.kind != "waveform" or not table.sample_rate_hz or names not in (["i", "q"], ["real", "imag"]):
        return None
    for channel in table.channels:
        require_finite(channel.values)
    values = (table.channels[0].values + 1j * table.channels[1].values).astype(np.complex64)

    def blocks(size: int) -> Iterator[NDArray[Any]]:
        return (values[start : start + size].copy() for start in range(0, len(values), size))

    unit = table.channels[0].unit or "arbitrary"
    signal = Signal("iq", f"IQ {table.format}", table.sample_rate_hz, len(values), blocks, unit)
    signal.centre_frequency_hz, signal.warnings = table.centre_frequency_hz, table.warnings
    return signal


def sample_rate(stated: object, hints: Hints) -> float:
    """The file's own sample rate, or failing that the user's."""
    if stated is None and hints.sample_rate_hz is None:
        raise AmbiguousFileError(
            "the file does not state its sample rate",
            hints=["sample_rate_hz"],
            remedy="Give the sample rate (--sample-rate)",
        )
    rate_hz = finite(hints.sample_rate_hz if stated is None else stated, "sample rate")
    if not 1e-6 < rate_hz < 1e15:
        raise damaged(f"its sample rate is {rate_hz:g}")
    return rate_hz


def finite(stated: Any, what: str) -> float:
    try:
        number = math.nan if isinstance(stated, bool) else float(stated)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise damaged(f"its {what}, '{str(stated)[:40]}', is not a number")
    return number


def iso_time(stated: object) -> datetime | None:
    try:
        return datetime.fromisoformat(str(stated))
    except ValueError:
        return None


def read(path: Path, hints: Hints) -> Signal:
    """Bare samples say nothing about themselves, so here alone a file's ending may name the format."""
    ending = path.suffix[1:].lower()
    name = hints.sample_format or (ending if _TYPE.fullmatch(_OTHER_NAMES.get(ending, ending)) else None)
    if name is None:
        raise AmbiguousFileError(
            "the content is not a format that Labsys knows",
            hints=["sample_format", "sample_rate_hz", "centre_frequency_hz"],
            remedy="If it is headerless IQ, give --sample-format, --sample-rate and --centre-frequency; "
            "otherwise export it as CSV",
        )
    encoding = encoding_named(name)
    signal = stream(Extent.whole(path), encoding, f"headerless IQ ({name})", sample_rate(None, hints))
    if not hints.sample_format:
        signal.warnings.append(f"The sample format, {name}, was taken from the file's name.")
    return signal
