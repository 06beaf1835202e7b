"""Traces into one table: on one axis, with filler left out and the header's settings added."""

import re
from typing import Literal, cast

import numpy as np

from labsys.errors import InputError
from measurements.readers import limits
from measurements.readers.faults import cut_short
from measurements.readers.recording import Channel, Hints, Table
from measurements.readers.tables import logs, series
from measurements.readers.tables.settings import Settings
from measurements.readers.tables.traces import Trace

_Kind = Literal["spectrum", "waveform", "log", "correction"]
_CORRECTION = re.compile(
    r"(?i)fa[ck]tor|facteur|loss|attenuat|dämpf|gain|corr|korr|transd|\bA?C?AF\b|S21|cable"
)
_CLIMATE = re.compile(r"(?i)°[CF]|K|%rh")
# Far below thermal noise in any unit: what an analyser writes for a point that it has not swept.
_FILLER_DB = -300


def assemble(traces: list[Trace], settings: Settings, hints: Hints) -> Table:
    if not traces:
        raise series.no_readings()
    warnings: list[str] = []
    first = traces[0]
    if any(trace.along != first.along for trace in traces):
        traces = [trace for trace in traces if trace.along == first.along]
        warnings.append("The file has traces against both frequency and time; only the first kind was read.")
    kind = _kind(traces, settings, hints)
    for trace in traces:
        _check_values(trace, kind, warnings)
    if kind == "spectrum":
        traces = _without_filler(traces, warnings)
    for trace in traces if kind in ("spectrum", "correction") else ():
        if missing := int(np.count_nonzero(np.isnan(trace.channel.values))):
            warnings.append(
                f"'{trace.channel.name}' has no reading at {missing:,} of {len(trace.x):,} points."
            )
    table = _on_one_axis(kind, settings.layout.name, _joined(traces))
    table.warnings = warnings
    if kind == "spectrum":
        _add_sweep(table, settings)
    elif kind == "waveform":
        _add_sample_rate(table, settings)
        table.centre_frequency_hz = settings.hertz("centre")
    elif kind == "log":
        logs.require_order(table)
    return table


def _kind(traces: list[Trace], settings: Settings, hints: Hints) -> _Kind:
    first = traces[0]
    fitting = ("spectrum", "correction") if first.along == "Hz" else ("waveform", "log")
    if hints.kind == "iq" and first.along == "s":
        return "waveform"
    if hints.kind and hints.kind not in fitting:
        raise InputError(
            f"the readings are against {'frequency' if first.along == 'Hz' else 'time'}, so they are not "
            f"of the kind '{hints.kind}'",
            remedy=f"Set the kind to {' or '.join(fitting)}, or choose another file",
        )
    if stated := next((kind for kind in (hints.kind, settings.layout.kind) if kind in fitting), None):
        return cast(_Kind, stated)
    unit = first.channel.unit or "dB"
    if first.along == "Hz":
        named = _CORRECTION.search(first.channel.name) and unit == "dB"
        return "correction" if named or unit in ("dB/m", "dBi") else "spectrum"
    slow = len(first.x) > 1 and abs(first.x[-1] - first.x[0]) >= max(len(first.x) - 1, 60)
    climate = _CLIMATE.fullmatch(first.channel.unit or "")
    return "log" if slow or climate or first.x_unit in ("min", "h", "d") else "waveform"


def _check_values(trace: Trace, kind: _Kind, warnings: list[str]) -> None:
    column, channel = trace.column, trace.channel
    if kind != "log":
        column.require_numbers()
    over = column.over_range() if kind in ("spectrum", "correction") else None
    if over is not None and (column.values[over] > 0).any():
        raise InputError(
            f"'{channel.name}' is over the instrument's range at {trace.x[over.argmax()]:.10g} Hz",
            remedy="Measure again with more attenuation",
        )
    channel.values = logs.channel(column, channel.name, channel.unit, warnings).values
    if kind != "spectrum":
        channel.detector = None


def _without_filler(traces: list[Trace], warnings: list[str]) -> list[Trace]:
    for trace in traces:
        channel = trace.channel
        if (channel.unit or "dB").startswith("dB") and np.fmin.reduce(channel.values) <= _FILLER_DB:
            channel.values = np.where(channel.values <= _FILLER_DB, np.nan, channel.values)
    swept = [t for t in traces if not np.isnan(np.fmax.reduce(t.channel.values))]
    if not swept:
        raise InputError("every trace holds only filler values", remedy="Export it again after a full sweep")
    varied = [t for t in swept if np.fmin.reduce(t.channel.values) < np.fmax.reduce(t.channel.values)]
    # A flat trace above the others could be the one that fails, so only those below are taken for filler.
    floor = min((np.fmin.reduce(t.channel.values) for t in varied), default=-np.inf)
    kept = [t for t in swept if t in varied or np.fmax.reduce(t.channel.values) >= floor]
    if filler := [f"'{trace.channel.name}'" for trace in traces if trace not in kept]:
        warnings.append(f"Left out as filler, not measured: {', '.join(filler)}.")
    return kept


def _joined(traces: list[Trace]) -> list[Trace]:
    """A trace that goes on where its namesake ended is a further range or segment of it."""
    parts: list[list[Trace]] = []
    for trace in traces:
        for earlier in reversed(parts):
            last = earlier[-1]
            if _identity(last) == _identity(trace) and trace.x is not last.x and trace.x[0] >= last.x[-1]:
                earlier.append(trace)
                break
        else:
            parts.append([trace])
    for first, *rest in parts:
        if rest:
            first.channel.values = np.concatenate([t.channel.values for t in (first, *rest)])
            first.channel.sweeps = tuple(sweep for t in (first, *rest) for sweep in t.channel.sweeps)
            first.x = np.concatenate([t.x for t in (first, *rest)])
    return [first for first, *_ in parts]


def _identity(trace: Trace) -> tuple[str | None, ...]:
    channel = trace.channel
    taken = (word for sweep in channel.sweeps for word in (sweep.mode, sweep.polarisation))
    return channel.name, channel.unit, channel.detector, *taken


def _on_one_axis(kind: _Kind, name: str, traces: list[Trace]) -> Table:
    x = traces[0].x
    channels: list[Channel] = [trace.channel for trace in traces]
    if not all(trace.x is x or np.array_equal(trace.x, x) for trace in traces):
        x = np.unique(np.concatenate([trace.x for trace in traces]))
        limits.VALUES.check(len(x) * len(traces))
        for trace in traces:
            values = np.full(len(x), np.nan)
            np.fmax.at(values, np.searchsorted(x, trace.x), trace.channel.values)
            trace.channel.values, trace.channel.own_points = values, np.isin(x, trace.x)
    elif kind != "waveform" and (x[1:] < x[:-1]).any() and (kind != "log" or (x[1:] <= x[:-1]).all()):
        order = np.argsort(x, kind="stable")
        x = x[order]
        for channel in channels:
            channel.values = channel.values[order]
    return Table(kind, name, x, channels)


def _add_sweep(table: Table, settings: Settings) -> None:
    low, high = float(table.x[0]), float(table.x[-1])
    ranges = [r for r in settings.ranges_hz if r[0] < high and r[1] > low]
    if len({rbw for *_, rbw in ranges}) > 1:
        table.rbw_ranges_hz = ranges
        table.warnings.append("The scan has ranges with different bandwidths.")
    else:
        rbw_hz = ranges[0][2] if ranges else settings.hertz("rbw")
        table.rbw_hz = rbw_hz if rbw_hz and rbw_hz > 0 else None
    table.centre_frequency_hz = centre_hz = settings.hertz("centre")
    if settings.transducers:
        table.transducer = ", ".join(dict.fromkeys(settings.transducers))
        table.warnings.append(f"The instrument has already applied {table.transducer}; do not add it again.")
    start_hz, stop_hz, span_hz = settings.hertz("start"), settings.hertz("stop"), settings.hertz("span")
    if stop_hz is None and centre_hz and span_hz:
        start_hz, stop_hz = centre_hz - span_hz / 2, centre_hz + span_hz / 2
    step_hz = max((high - low) / max(len(table.x) - 1, 1), high - float(table.x[-2:][0]))
    if start_hz is not None and stop_hz and high < stop_hz - 0.75 * step_hz:
        detail = f"trace ends at {high:.10g} Hz, short of its stop frequency, {stop_hz:.10g} Hz"
        if (
            not settings.number("points")
            and abs(low - start_hz) <= step_hz
            and high < stop_hz - 0.99 * step_hz
        ):
            raise cut_short(f"the {detail}")
        table.warnings.append(f"The {detail}.")


def _add_sample_rate(table: Table, settings: Settings) -> None:
    x = table.x
    if len(x) < 2:
        return
    if (x[1:] < x[:-1]).any():
        table.warnings.append("The times are not in order, so the waveform has no sample rate.")
        return
    interval_s = float(x[-1] - x[0]) / (len(x) - 1)
    # Times are often written with few digits, so evenness is judged over stretches, not from row to row.
    marks = np.linspace(0, len(x) - 1, 1000).astype(np.int64)
    astray_s = np.abs(x[marks] - x[0] - marks * interval_s).max()
    rounding_s = np.abs(x[[0, -1]]).max() * (5e-3 if (x[1:] == x[:-1]).any() else 1e-4)
    if interval_s < 1e-18 or astray_s > max(0.6 * interval_s, rounding_s):
        table.warnings.append("The samples are not evenly spaced, so the waveform has no sample rate.")
        return
    stated_s = settings.number("interval")
    if stated_s and abs(stated_s / interval_s - 1) < 1e-4:
        interval_s = stated_s
    table.sample_rate_hz = float(f"{1 / interval_s:.12g}")
