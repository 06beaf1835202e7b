"""Tektronix's .wfm, versions 1 to 3."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from labsys.errors import InputError
from measurements.readers.binary import scopes
from measurements.readers.faults import cut_short
from measurements.readers.recording import Channel, Hints, Table

SIGNATURE = rb"(\x0f\x0f|\xf0\xf0):WFM#00[123]"

# For each version, where the vertical axis, the horizontal axis and the curve's extent are described.
_WFM_OFFSETS = {b"001": (166, 478, 804), b"002": (168, 480, 806), b"003": (168, 488, 822)}
_WFM_TYPES = dict(enumerate(("i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1")))
_VECTOR = 2


def read(path: Path, hints: Hints) -> Table:
    data = scopes.load(path)
    order = "<" if data[0] == 0x0F else ">"
    vertical, horizontal, extent = _WFM_OFFSETS[data[7:10]]
    if len(data) < extent + 16:
        raise cut_short("it ends inside its header")

    def at(offset: int, fields: str) -> tuple[Any, ...]:
        return struct.unpack_from(order + fields, data, offset)

    stored = _WFM_TYPES.get(at(vertical + 72, "i")[0])
    if stored is None or at(122, "i")[0] != _VECTOR or b"IQ_centerFrequency" in data[-4096:]:
        raise InputError("this .wfm file is not an analogue waveform", remedy="Save one channel, or use CSV")
    scale, offset, y_unit = at(vertical, "dd4x20s")
    step, origin, x_unit = at(horizontal, "dd4x20s")
    (buffer,), (first, last) = at(16, "i"), at(extent, "II")
    codes = scopes.codes(data, buffer + first, (last - first) // int(stored[1]), order + stored)
    values = codes.astype(np.float64) * scale + offset
    channel = Channel(scopes.text(at(40, "32s")[0]) or "Trace", scopes.text(y_unit) or None, values)
    frames = at(72, "I")[0] + 1
    warnings = [f"The file has {frames} frames; the first was read."] if frames > 1 else []
    return scopes.table("Tektronix WFM", [scopes.Curve(channel, origin, step, scopes.text(x_unit))], warnings)
