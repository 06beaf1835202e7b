"""National Instruments' TDMS: channels that carry their own time base, or stand beside a column of times."""

import logging
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from numpy.typing import NDArray

from measurements.readers import limits, tables
from measurements.readers.faults import cut_short
from measurements.readers.recording import Hints, Table
from measurements.readers.tables import series, stamps, units
from measurements.readers.tables.layouts import Layout
from measurements.readers.tables.series import Series
from measurements.readers.tables.settings import Settings

SIGNATURE = rb"TDSm"

log_manager.set_level(logging.CRITICAL)  # what it would print is reported as an error instead


def read(path: Path, hints: Hints) -> Table:
    limits.TABLE_BYTES.check(path.stat().st_size)
    _check_segments(path)
    with path.open("rb") as file, TdmsFile.open(file) as tdms:
        channels = [
            c for group in tdms.groups() for c in group.channels() if len(c) and c.dtype.kind in "iufM"
        ]
        if not channels:
            raise series.no_readings()
        limits.COLUMNS.check(len(channels))
        limits.VALUES.check(sum(map(len, channels)))
        first = max(channels, key=len)
        alike = [c for c in channels if _time_base(c) == _time_base(first)]
        columns = [_series(number, channel) for number, channel in enumerate(alike, 1)]
    settings = Settings(Layout("NI TDMS", x_unit="s"))
    properties = first.properties
    if "wf_increment" in properties:
        settings.read(
            [
                ["Delta_X", repr(float(properties["wf_increment"]))],
                ["X0", repr(float(properties.get("wf_start_offset", 0)))],
                ["X_Dimension", str(properties.get("wf_xname", "Time"))],
            ]
        )
    table = tables.from_columns(columns, settings, hints)
    if others := [f"'{channel.name}'" for channel in channels if not any(channel is c for c in alike)]:
        table.warnings.append(f"Not read, because their time base differs: {', '.join(others[:8])}.")
    started = properties.get("wf_start_time")
    if isinstance(started, np.datetime64) and np.datetime64("1970") < started < np.datetime64("2200"):
        table.recorded_at = started.astype("datetime64[us]").item().replace(tzinfo=UTC)
    return table


def _check_segments(path: Path) -> None:
    """The library reads what it can of a file that was cut short; evidence must be whole."""
    size, position = path.stat().st_size, 0
    with path.open("rb") as file:
        while position < size:
            file.seek(position)
            lead = file.read(28)
            if len(lead) < 28 or lead[:4] != b"TDSm":
                break
            position += 28 + int.from_bytes(lead[12:20], "big" if lead[4] & 0x40 else "little")
    if position != size:
        raise cut_short("its last segment is unfinished")


def _time_base(channel: Any) -> tuple[int, object]:
    return len(channel), channel.properties.get("wf_increment")


def _series(number: int, channel: Any) -> Series:
    values: NDArray[Any] = channel[:]
    name, unit = units.name_and_unit(" ".join(str(channel.name).split()))
    if values.dtype.kind == "M":
        texts = np.datetime_as_string(values, unit="us", timezone="UTC").astype(stamps.TEXT)
        return Series(number, name, None, stamps.parse(texts), is_stamp=True)
    stated = str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "")
    return Series(number, name, units.known(stated) or stated or unit, values.astype(np.float64))
