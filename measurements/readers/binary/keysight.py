"""Keysight's and Agilent's .bin, which Rigol's newer oscilloscopes also write."""

import struct
from pathlib import Path

import numpy as np

from measurements.readers import limits
from measurements.readers.binary import scopes
from measurements.readers.faults import cut_short, damaged
from measurements.readers.recording import Channel, Hints, Table
from measurements.readers.samples import iso_time

SIGNATURE = rb"(AG|RG)(01|03|10).{6}\0\0"

_WAVEFORM = struct.Struct("<iiii16xddii16s16s24s16s")
_UNITS = {1: "V", 2: "s", 4: "A", 5: "dB", 6: "Hz"}
_ANALOGUE_BUFFERS = {1: "", 2: " maximum", 3: " minimum"}


def read(path: Path, hints: Hints) -> Table:
    data = scopes.load(path)
    is_rigol, long_sizes = data.startswith(b"RG"), data[2:4] == b"03"
    position = 16 if long_sizes else 12
    (count,) = struct.unpack_from("<I", data, position - 4)
    limits.COLUMNS.check(count)
    curves: dict[str, scopes.Curve] = {}
    warnings: list[str] = []
    recorded_at = None
    for number in range(1, count + 1):
        if position + _WAVEFORM.size > len(data):
            raise cut_short(f"{number - 1} of {count} waveforms are there")
        size, _, buffers, points, step, origin, x_unit, y_unit, date, time, _, label = _WAVEFORM.unpack_from(
            data, position
        )
        if size < _WAVEFORM.size or not 0 < buffers < 16:
            raise damaged(f"the header of waveform {number} is impossible")
        recorded_at = recorded_at or iso_time(f"{scopes.text(date)} {scopes.text(time)}")
        name = scopes.text(label) or str(number)
        name = f"Channel {name}" if name.isdigit() else name
        position += size
        for _ in range(buffers):
            size, kind, width, length = struct.unpack_from("<IHHQ" if long_sizes else "<IHHI", data, position)
            scopes.codes(data, position + size, length, "u1")
            if kind in _ANALOGUE_BUFFERS and width == 4:
                if length < 4 * points:
                    raise cut_short(f"'{name}' has {length // 4:,} of {points:,} samples")
                values = scopes.codes(data, position + size, length // 4, "<f4").astype(np.float64)
                channel = Channel(name + _ANALOGUE_BUFFERS[kind], _UNITS.get(y_unit), values)
                # Rigol stores how long before the trigger the record starts.
                curve = scopes.Curve(channel, -origin if is_rigol else origin, step, _UNITS.get(x_unit, "s"))
                if curves.setdefault(channel.name, curve) is not curve:
                    warnings = ["The file has several segments; the first was read."]
            position += size + length
    if is_rigol and data[position : position + 4] == data[:4]:
        raise damaged("its headers do not describe its samples, as with some MSO5074 firmware")
    table = scopes.table(
        f"{'Rigol' if is_rigol else 'Keysight'} binary waveform", [*curves.values()], warnings
    )
    table.recorded_at = recorded_at
    return table
