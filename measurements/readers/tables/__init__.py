"""The one reader of tables: text or a workbook's sheet, from a known instrument or any other."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from labsys.errors import InputError
from measurements.readers import limits
from measurements.readers.recording import Hints, Table
from measurements.readers.tables import cells, choosing, clock, logs, series, source, sweeps, traces
from measurements.readers.tables.assemble import assemble
from measurements.readers.tables.layouts import found
from measurements.readers.tables.scan import Scan
from measurements.readers.tables.series import Series
from measurements.readers.tables.settings import Settings


def read(path: Path, hints: Hints) -> Table:
    limits.TABLE_BYTES.check(path.stat().st_size)
    with path.open("rb") as file:
        table = read_chunks(source.chunks(file), hints)
        if table.kind == "spectrum" and hints.channel_columns:
            file.seek(0)
            table.unchosen = [("", whole) for whole in every_trace(source.chunks(file), hints)]
    return table


def every_trace(chunks: Iterable[bytes], hints: Hints) -> list[Table]:
    """The table with all its columns, if it is a spectrum that can be read so."""
    if hints.channel_columns:
        # The unit was given for the chosen columns, and the others may be anything.
        hints = replace(hints, channel_columns=Hints().channel_columns, y_unit=None)
    try:
        table = read_chunks(chunks, hints)
    except InputError:
        return []
    return [table] if table.kind == "spectrum" else []


def read_chunks(chunks: Iterable[bytes], hints: Hints) -> Table:
    scan = Scan(chunks, hints)
    layout = scan.layout
    warnings = [layout.warning] if layout.warning and not (hints.x_unit and hints.y_unit) else []
    parts = choosing.blocks_of_readings(scan, warnings)
    choosing.check_whole(scan, parts, warnings, is_log=cells.STAMP in next(iter(parts)).shape)
    columns = {block: series.of_block(block, heading, hints) for block, heading in parts.items()}
    settings = Settings(scan.layout)
    if _has_clock(next(iter(columns.values())), hints):
        settings.read([row for block in scan.blocks for row in block.header])
        table = logs.build(_stacked(list(columns.values())), settings, hints)
    else:
        all_traces = []
        for block in scan.blocks:
            settings.read(block.header)
            if block in parts:
                level_first = found(layout.level_first, choosing.as_text(block.header))
                all_traces += traces.of_block(columns[block], settings, hints, level_first=level_first)
        table = assemble(all_traces, settings, hints)
        if table.kind == "spectrum":
            table.flags = sweeps.flags_in([*(row for b in scan.blocks for row in b.header), *scan.text])
    table.warnings[:0] = warnings + settings.warnings[:1]
    date, time = settings.text("date") or "", settings.text("time") or ""
    texts = [f"{date} {time}", date, " ".join(settings.all("date")), *(scan.blocks[0].header or [[]])[0][:2]]
    moments = (clock.moment(text.strip(), hints.date_order) for text in texts)
    table.recorded_at = table.start or next(filter(None, moments), None)
    return _finished(table)


def from_columns(columns: list[Series], settings: Settings, hints: Hints) -> Table:
    """For a binary format whose channels are the columns of a table."""
    if _has_clock(columns, hints):
        return _finished(logs.build(columns, settings, hints))
    return _finished(assemble(traces.of_block(columns, settings, hints, level_first=False), settings, hints))


def _has_clock(columns: list[Series], hints: Hints) -> bool:
    return (
        bool(logs.clock_columns(columns, hints))
        and hints.kind in (None, "log")
        and not _is_sweep(columns, hints)
    )


def _is_sweep(columns: list[Series], hints: Hints) -> bool:
    """A spectrum whose rows each carry the time at which they were measured."""
    if hints.kind or hints.x_column:
        return False
    rising = any(c.unit in ("Hz", "kHz", "MHz", "GHz") and (np.diff(c.values) > 0).all() for c in columns)
    return rising and any((c.unit or "").startswith("dB") for c in columns)


def _stacked(parts: list[list[Series]]) -> list[Series]:
    """A log that was stopped and started again, or interrupted by notes, as one."""
    if len(parts) == 1:
        return parts[0]
    length = [len(part[0].values) for part in parts]
    stacked = []
    for first in max(parts, key=len):
        same = [next((c for c in part if c.number == first.number), None) for part in parts]
        if any(c and (c.name, c.unit, c.is_stamp) != (first.name, first.unit, first.is_stamp) for c in same):
            raise InputError(
                "the log's columns change part of the way through", remedy="Split it into two files"
            )
        pieces = [c.values if c else np.full(n, np.nan) for c, n in zip(same, length, strict=True)]
        first.unreadable = next((c.unreadable for c in same if c and c.unreadable), None)
        first.values = np.concatenate(pieces)
        stacked.append(first)
    return stacked


def _finished(table: Table) -> Table:
    table.channels = [c for c in table.channels if not np.isnan(np.fmax.reduce(c.values))]
    if not table.channels:
        raise series.no_readings()
    seen: dict[str, int] = {}
    for channel in table.channels:
        seen[channel.name] = count = seen.get(channel.name, 0) + 1
        channel.name += f" ({count})" if count > 1 else ""
    if bare := [f"'{channel.name}'" for channel in table.channels if not channel.unit]:
        table.warnings.append(f"The file states no unit for {', '.join(bare[:8])}; give it with --y-unit.")
    return table
