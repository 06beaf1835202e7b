"""Readings against frequency or elapsed time: spectra, corrections, waveforms and logs with no clock."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labsys.errors import InputError
from measurements.readers.faults import cut_short
from measurements.readers.recording import AmbiguousFileError, Channel, Hints
from measurements.readers.tables import headings, series, units
from measurements.readers.tables.layouts import ORDINARY
from measurements.readers.tables.series import Series
from measurements.readers.tables.settings import Settings
from measurements.readers.tables.sweeps import sweep_of

_DETECTOR_IN_NAME = re.compile(
    r"(?i)(?<![a-z])(quasi[- ]?peak|qpk?|(?:max|min|pos|neg|auto) ?peak|peak|pk\+?|rms|average|avg)(?![a-z])"
)


@dataclass(eq=False)
class Trace:
    """One channel with its own axis, which is in `along`: "Hz" or "s"."""

    along: str
    x: NDArray[np.float64]
    channel: Channel
    column: Series
    x_unit: str


def of_block(columns: list[Series], settings: Settings, hints: Hints, *, level_first: bool) -> list[Trace]:
    columns = [column for column in columns if not column.is_stamp and not column.is_empty]
    if not columns:
        raise series.no_readings()
    _check_count(len(columns[0].values), settings)
    axis = _axis(columns, settings, hints, level_first=level_first)
    axes = [c for c in columns if c is axis or (axis and _repeats(c, axis))]
    measured = series.readings(columns, axes, hints)
    scaled = {id(each): _scaled(each, settings, hints) for each in axes}
    counted = None if axis else _counted_axis(len(columns[0].values), settings, hints)
    found = []
    # The header lists its values for every trace, chosen or not.
    traces = [column.number for column in series.readings(columns, axes, Hints())] or [1]
    if hints.channel_columns and units.base((counted or scaled[id(axes[0])])[1]) == "Hz":
        others = [c for c in series.readings(columns, axes, Hints()) if c not in measured]
        if levels := [c.label for c in others if (c.unit or "").startswith("dB")]:
            settings.warnings.append(
                f"Not chosen, and so not judged unless they would fail: {', '.join(levels)}."
            )
    for column in measured:
        nth = sum(n < column.number for n in traces) if len(axes) > 1 else max(column.number - traces[0], 0)
        own = [each for each in axes if each.number < column.number] or axes[:1]
        x, x_unit = counted or scaled[id(own[-1])]
        along = units.base(x_unit) or "s"
        if along == "Hz" and not hints.channel_columns and headings.NOT_MEASURED.search(column.name):
            continue
        channel = _channel(column, nth, len(traces), settings, hints)
        if np.isnan(x).any():
            placed = ~np.isnan(x)
            if not np.isnan(column.values[~placed]).all():
                raise InputError("a reading has no frequency or time", remedy="Export the file again")
            x, channel.values = x[placed], channel.values[placed]
            column.values = channel.values
        if along == "Hz" and len(x):
            channel.sweeps = (sweep_of(settings, channel.name, nth, (float(x.min()), float(x.max()))),)
        if "blank" not in (settings.text("mode", nth) or "").lower():
            found.append(Trace(along, x, channel, column, x_unit))
    return found


def _check_count(found: int, settings: Settings) -> None:
    promised = settings.number("points")
    gated = not re.match(r"0[.,]0+% to 100[.,]0+%|$", settings.text("gating") or "")
    if promised and found < promised and not gated:
        detail = f"its header promises {promised:,.0f} points, and {found:,} are there"
        if not settings.layout.count_is_loose:
            raise cut_short(detail)
        settings.warnings.append(f"The file may be truncated: {detail}.")


def _axis(columns: list[Series], settings: Settings, hints: Hints, *, level_first: bool) -> Series | None:
    """None where the header's start and interval stand in for a column."""
    if hints.x_column:
        return series.numbered(columns, hints.x_column)
    if level_first and len(columns) > 1:
        return columns[1]
    first = columns[0]
    if settings.number("interval") or settings.number("rate"):
        named = (
            units.base(first.unit)
            or headings.TIME.search(first.name)
            or headings.FREQUENCY.search(first.name)
        )
        unnamed = not first.name and not first.unit and len(columns) > 1
        return first if (named or unnamed) and not first.is_index and _rises(first) else None
    for column in columns:
        if units.base(column.unit) or (
            not column.unit and (headings.FREQUENCY.search(column.name) or headings.TIME.search(column.name))
        ):
            return column
    if len(columns) == 1:
        return None
    return columns[1] if len(columns) > 2 and first.is_index and not hints.x_unit else first


def _rises(column: Series) -> bool:
    """What tells an axis from a channel named T or F."""
    start = column.values[:50]
    return not (start[1:] < start[:-1]).any() and bool(start[-1] > start[0] or column.values[-1] > start[0])


def _repeats(column: Series, axis: Series) -> bool:
    """Traces that stand side by side each bring their own axis."""
    if column.name or column.unit:
        return (column.name, column.unit) == (axis.name, axis.unit)
    return len(axis.values) > 2 and np.array_equal(column.values, axis.values)


def _scaled(axis: Series, settings: Settings, hints: Hints) -> tuple[NDArray[np.float64], str]:
    axis.require_numbers()
    in_header = settings.text("x_unit") or (settings.all("stop") or [""])[-1]
    if "freq" in (settings.text("x_dimension") or "").lower():
        in_header = "Hz"
    stated = (axis.unit, in_header, hints.x_unit, settings.layout.x_unit)
    unit = next((u for u in map(units.known, filter(None, stated)) if units.base(u)), None)
    if unit is None and (start_hz := settings.hertz("start")) and start_hz == axis.values[0]:
        unit = "Hz"
    if unit is None:
        raise AmbiguousFileError(
            f"{axis.label} has no unit of frequency or time",
            hints=["x_unit", "y_unit", "x_column", "channel_columns"],
            remedy="Give the unit (--x-unit), or head the columns like 'Frequency (MHz)' and 'Level (dBm)'",
        )
    if len(axis.values) > 1 and np.fmin.reduce(axis.values) == np.fmax.reduce(axis.values):
        raise AmbiguousFileError(
            f"{axis.label} has one value throughout, so it is no axis of frequency or time",
            hints=["x_column", "x_unit", "channel_columns"],
            remedy="Name the column that is (--x-column), or export it with more digits",
        )
    if axis.over_range() is not None:
        raise InputError(f"{axis.label} holds an impossible value", remedy="Export the file again")
    return series.in_base_unit(axis.values, unit), unit


def _counted_axis(length: int, settings: Settings, hints: Hints) -> tuple[NDArray[np.float64], str]:
    rate_hz = settings.number("rate") or hints.sample_rate_hz
    interval = settings.number("interval") or (rate_hz and 1 / rate_hz)
    if interval and interval > 0:
        unit = "Hz" if "freq" in (settings.text("x_dimension") or "").lower() else "s"
        return (settings.number("origin") or 0.0) + np.arange(length) * interval, unit
    start_hz, stop_hz = settings.hertz("start"), settings.hertz("stop")
    # Without the number of points, a truncated trace would be stretched over the whole span.
    if start_hz is not None and stop_hz and settings.number("points") == length:
        return np.linspace(start_hz, stop_hz, length), "Hz"
    raise AmbiguousFileError(
        "the readings have no column of frequency or time",
        hints=["sample_rate_hz", "x_column"],
        remedy="Export that column too, or give a waveform's sample rate (--sample-rate)",
    )


def _channel(column: Series, nth: int, count: int, settings: Settings, hints: Hints) -> Channel:
    names = [name for name in settings.all("name") or settings.all("names")[1:] if name]
    name = column.name or (names[min(nth, len(names) - 1)] if names else "")
    name = f"Trace {name}" if name.isdigit() and not column.name else name
    detector = settings.of_trace(name, "detector", nth)
    if detector is None or not re.search("[A-Za-z]{2}", detector):  # Anritsu gives only a code
        detector = match[0] if (match := _DETECTOR_IN_NAME.search(name)) else None
    if not column.name and nth and nth >= len(names) and re.match(r"(?i)auto ?peak", detector or ""):
        name = f"{name} minimum".strip()
    in_header = settings.text("y_unit", nth) or settings.unit_of(name) or ""
    # An unknown header's "Unit" may well be the unit under test.
    believed = units.known(in_header) or (
        settings.layout is not ORDINARY and re.search(r"[^\d.,]", in_header)
    )
    stated = column.unit or (in_header if believed else None)
    unit = series.level_unit(stated, hints, settings.layout.y_unit)
    return Channel(name or ("Trace" if count == 1 else f"Trace {nth + 1}"), unit, column.values, detector)
