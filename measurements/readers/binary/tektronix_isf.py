"""Tektronix's .isf: for each channel a header of keywords, then its curve."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from measurements.readers import limits
from measurements.readers.binary import scopes
from measurements.readers.faults import cut_short, damaged
from measurements.readers.recording import Channel, Hints, Table

SIGNATURE = rb":WFM(P|PRE|O|OUTPRE):"

_CURVE = re.compile(rb":?CURVE? +(?:#(\d))?", re.IGNORECASE)
_FIELD = re.compile(r'(\w+) +("[^"]*"|[^;]*)')


def read(path: Path, hints: Hints) -> Table:
    data = scopes.load(path)
    curves: list[scopes.Curve] = []
    warnings: list[str] = []
    position = 0
    while match := _CURVE.search(data, position, position + 4096):
        limits.TRACES.check(len(curves) + 1)
        header = data[position : match.start()].decode("latin-1")
        fields = [(key.upper(), value.strip('" ')) for key, value in _FIELD.findall(header)]

        def field(short: str, default: str = "", fields: list[tuple[str, str]] = fields) -> str:
            """Each keyword has a short form and a long one that starts with it."""
            return next((value for key, value in reversed(fields) if key.startswith(short)), default)

        kind = {"RP": "u", "FP": "f"}.get(field("BN_F").upper(), "i")
        stored = f"{'<' if field('BYT_O').upper() == 'LSB' else '>'}{kind}{int(field('BYT_N', '1'))}"
        codes, position = _isf_codes(data, match, stored)
        if len(codes) < int(field("NR_P", "0")):
            raise cut_short(
                f"its header promises {int(field('NR_P')):,} samples, and {len(codes):,} are there"
            )
        if not field("YMU") or not field("XIN"):
            raise damaged("its header gives no scale")
        if field("PT_F").upper().startswith("ENV"):
            warnings = ["The record is an envelope: its samples are alternately the lowest and the highest."]
        values = (codes - float(field("YOF", "0"))) * float(field("YMU")) + float(field("YZE", "0"))
        channel = Channel(field("WFI").partition(",")[0] or "Trace", field("YUN") or None, values)
        step = float(field("XIN"))
        origin = float(field("XZE", "0")) - float(field("PT_O", "0")) * step
        curves.append(scopes.Curve(channel, origin, step, field("XUN", "s")))
    if not curves or len(data) - position > 16:
        raise cut_short("a header has no samples after it")
    return scopes.table("Tektronix ISF", curves, warnings)


def _isf_codes(data: bytes, match: re.Match[bytes], stored: str) -> tuple[NDArray[np.float64], int]:
    """The stored values, and where they end."""
    if not match[1]:
        end = (data.find(b"\n", match.end()) + 1) or len(data)
        limits.ROWS.check(data.count(b",", match.end(), end))
        return np.array(data[match.end() : end].rstrip(b";\r\n").split(b","), np.float64), end
    start = match.end() + int(match[1])
    size = int(data[match.end() : start])
    codes = scopes.codes(data, start, size // np.dtype(stored).itemsize, stored)
    return codes.astype(np.float64), start + size
