"""Teledyne LeCroy's .trc: a descriptor (template LECROY_2_3), then the samples."""

import struct
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from labsys.errors import InputError
from measurements.readers.binary import scopes
from measurements.readers.faults import cut_short
from measurements.readers.recording import Channel, Hints, Table

SIGNATURE = rb".{0,50}WAVEDESC\0"

_DESCRIPTOR_BYTES = 346


def read(path: Path, hints: Hints) -> Table:
    data = scopes.load(path)
    start = data.index(b"WAVEDESC")
    if len(data) < start + _DESCRIPTOR_BYTES:
        raise cut_short("it ends inside its header")
    if not data.startswith(b"LECROY_2", start + 16):
        raise InputError("this LeCroy template is not supported", remedy="Save the waveform as CSV")
    order = "<" if data[start + 34] else ">"

    def at(offset: int, fields: str) -> tuple[Any, ...]:
        return struct.unpack_from(order + fields, data, start + offset)

    (is_word,), (count,), (segments,) = at(32, "h"), at(116, "i"), at(144, "i")
    (gain, offset), (step, origin) = at(156, "ff"), at(176, "fd")
    codes = scopes.codes(data, start + sum(at(36, "6i")), count, order + ("i2" if is_word else "i1"))
    warnings = []
    if segments > 1:
        codes = codes[: count // segments]
        warnings.append(f"The file has {segments} segments; the first was read.")
    y_unit, x_unit = map(scopes.text, at(196, "48s48s"))
    (source,) = at(344, "h")
    channel = Channel(f"C{source + 1}" if 0 <= source < 8 else "Trace", y_unit or None, codes * gain - offset)
    table = scopes.table("LeCroy binary waveform", [scopes.Curve(channel, origin, step, x_unit)], warnings)
    second, minute, hour, day, month, year = at(296, "d4Bh")
    with suppress(ValueError, OverflowError):
        table.recorded_at = datetime(year, month, day, hour, minute) + timedelta(seconds=second)
    return table
