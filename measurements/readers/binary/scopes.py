"""What the readers of oscilloscopes' binary files share."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labsys.errors import InputError
from measurements.readers import limits
from measurements.readers.faults import cut_short, damaged
from measurements.readers.recording import Channel, Table


@dataclass(eq=False)
class Curve:
    channel: Channel
    origin: float
    step: float
    x_unit: str = "s"


def load(path: Path) -> bytes:
    limits.TABLE_BYTES.check(path.stat().st_size)
    return path.read_bytes()


def text(field: bytes) -> str:
    return re.sub(r"[^ -~µ°]", "", field.partition(b"\0")[0].decode("latin-1")).strip()


def codes(data: bytes, start: int, count: int, stored: str) -> NDArray[Any]:
    size = np.dtype(stored).itemsize
    if start < 0 or count < 0:
        raise damaged("its header places the samples outside it")
    if start + count * size > len(data):
        there = max(len(data) - start, 0) // size
        raise cut_short(f"its header promises {count:,} samples, and {there:,} are there")
    limits.VALUES.check(count)
    return np.frombuffer(data, stored, count, start)


def table(name: str, curves: list[Curve], warnings: list[str]) -> Table:
    """The curves that share the first one's axis."""
    curves = [curve for curve in curves if np.isfinite(curve.channel.values).any()]
    if not curves:
        raise InputError("the file has no analogue samples", remedy="Save a channel that is switched on")
    first = curves[0]
    length = len(first.channel.values)
    if not (1e-18 < first.step < 1e12 and abs(first.origin) < 1e15):
        raise damaged("its time base is impossible")
    channels = []
    for curve in curves:
        channel = curve.channel
        if (curve.step, curve.x_unit, len(channel.values)) != (first.step, first.x_unit, length):
            warnings.append(f"'{channel.name}' has another time base and was not read; save it by itself.")
            continue
        channel.values[~np.isfinite(channel.values)] = np.nan
        channels.append(channel)
    x = first.origin + np.arange(length) * first.step
    if first.x_unit.lower() == "hz":
        return Table("spectrum", name, x, channels, warnings=warnings)
    # Several formats hold the step in single precision, which gives seven digits.
    rate_hz = 1 / first.step
    round_hz = float(f"{rate_hz:.6g}")
    rate_hz = round_hz if abs(round_hz / rate_hz - 1) < 1e-7 else rate_hz
    return Table("waveform", name, x, channels, sample_rate_hz=rate_hz, warnings=warnings)
