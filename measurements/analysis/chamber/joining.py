"""Several files and probes, in any unit, become one log."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labsys.errors import InputError, suggest
from labsys.units.table import UNITS as ALL_UNITS
from labsys.units.table import find_unit
from measurements.analysis.chamber.log import UNITS, Floats, Log, Probe
from measurements.readers.recording import Channel, ClockChange, Table
from measurements.readers.tables import daylight
from measurements.readers.tables.clock import EPOCH

_SHORTEST_GAP_S = 600
_GAP_INTERVALS = 3
_MOST_BINS = 50_000
_BIN_WIDTHS_S = (10, 20, 30, 60, 120, 300)
_LARGEST = 1e12
_SETTING = re.compile(
    r"set[ _-]?(p|val|temp|hum)|(?<![a-z])(set|sp|sv)(?![a-z])|soll|consigne|target|demand"
    r"|(?<![a-z])(t|temp|temperature|h|hum|humi|humidity|rh)(set|sp|sv)(?![a-z])|(?<![a-z])(sp|sv)(temp|hum|rh)"
    r"|(?-i:[a-z](SP|SV|Sp|Set)(?![a-z]))|setting|vorgabe|desired|requested"
    # These name the setting only where the heading does not also say that it was measured.
    r"|^(?!.*(actual|measured|probe|sensor|(?<![a-z])(pv|ist)(?![a-z])))"
    r".*(program|profil|command|nominal|(?<![a-z])(prog|cmd)(?![a-z]))",
    re.IGNORECASE,
)
# Columns that a chamber writes beside its own air: they are judged only if named.
_NOT_THE_CHAMBER = re.compile(
    rf"{_SETTING.pattern}|limit|alarm|dew|taupunkt|wet[ _-]?bulb|ambient|(?<![a-z])room|outside|junction"
    r"|heater|compressor|(output|batt|fan|valve|power|load).*%",
    re.IGNORECASE,
)
_HUMIDITY = re.compile(r"hum|(?<![a-z])(rh|rf|hr)(?![a-z])|r\.[hf]\.|feucht|vocht|umid|fukt", re.IGNORECASE)


@dataclass(eq=False)
class _Piece:
    """One column of one file, in the log's units and time."""

    name: str
    measures: str
    time_s: Floats
    values: Floats

    @property
    def interval_s(self) -> float:
        steps = np.diff(self.time_s)
        return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def join(tables: Sequence[Table], probes: Sequence[str] = ()) -> tuple[Log, list[str]]:
    """Files may follow each other or run side by side. `probes` are names, or numbers from 1."""
    tables = [table for table in tables if len(table.x)]
    if not tables:
        raise InputError("the log has no readings", remedy="Export it again")
    clock, placed = _on_one_clock(tables)
    _check_named(tables, probes)
    warnings: list[str] = []
    tracks: list[list[_Piece]] = []
    for table, offset_s in placed:
        free = list(tracks)
        pieces = _pieces(table, offset_s, probes, warnings)
        for piece in sorted(pieces, key=lambda p: all(t[-1].name != p.name for t in tracks)):
            fitting = [track for track in free if _continues(track[-1], piece)]
            if track := min(fitting, key=lambda t: t[-1].name != piece.name, default=None):
                free.remove(track)
                track.append(piece)
            else:
                tracks.append([piece])
    if not tracks:
        columns = (channel for table in tables for channel in table.channels if _measured(channel))
        if setting := next((channel.name for channel in columns if _SETTING.search(channel.name)), None):
            raise InputError(
                f"'{setting}' is what the chamber was set to, and no column is a measured temperature",
                remedy="Export the log with the measured column",
            )
        raise InputError(
            "no column is a temperature, a humidity, a power or a frequency with its unit",
            remedy="Give the unit of the readings (y_unit), or name the probes",
        )
    return replace(clock, probes=tuple(map(_condensed, tracks))), warnings


def _on_one_clock(tables: list[Table]) -> tuple[Log, list[tuple[Table, float]]]:
    starts = [table.start for table in tables if table.start]
    if not starts:
        tables = sorted(tables, key=lambda table: table.x[0])
        names = [{channel.name for channel in table.channels} for table in tables]
        if any(
            names[n] & names[n - 1] and tables[n].x[0] < tables[n - 1].x[-1] for n in range(1, len(tables))
        ):
            raise InputError(
                "the files have no dates and their times overlap, so the time between them is not known",
                remedy="Export them with dates and times",
            )
        return Log(()), [(table, -float(tables[0].x[0])) for table in tables]
    if len(starts) < len(tables):
        raise InputError("only some of the files have dates", remedy="Export them all with dates and times")
    zoned = all(start.tzinfo for start in starts)
    keys = [start if zoned else start.replace(tzinfo=None) for start in starts]
    order = sorted(range(len(tables)), key=keys.__getitem__)
    clock = Log((), starts[order[0]])
    placed: list[tuple[Table, float]] = []
    for n in order:
        offset_s = clock.seconds_at(starts[n]) or 0.0
        if placed:
            offset_s += _summer_time_s(clock, placed[-1][1] + float(placed[-1][0].x[-1]), offset_s, tables[n])
        shown_s = (starts[n].replace(tzinfo=None) - starts[order[0]].replace(tzinfo=None)).total_seconds()
        shift_s, changes = shown_s - offset_s, list(clock.clock_changes)
        for change in (ClockChange(0, 0), *tables[n].clock_changes):
            last = changes[-1] if changes else ClockChange(-1, 0)
            if offset_s + change.at_s > last.at_s and shift_s + change.shift_s != last.shift_s:
                changes.append(ClockChange(offset_s + change.at_s, shift_s + change.shift_s))
        clock = replace(clock, clock_changes=tuple(changes))
        placed.append((tables[n], offset_s))
    return clock, placed


def _summer_time_s(clock: Log, end_s: float, offset_s: float, table: Table) -> float:
    """What to add to a file's place, where the clock changed between it and the one that ends at `end_s`."""
    last, step_s = clock.clock_at(end_s), offset_s - end_s
    assert last and table.start
    if -3600 < step_s < 0 and not table.clock_changes and daylight.is_repeated(table.start):
        return 3600
    if step_s > 3600 and not table.start.tzinfo:
        shown_s = (last.replace(tzinfo=None) - EPOCH).total_seconds() + np.append(0, step_s + table.x[:9])
        return -daylight.shifts(shown_s, None).get(1, 0)
    return 0


def _is_named(number: int, channel: Channel, probes: Sequence[str]) -> bool:
    return any(name.strip().casefold() in (str(number), channel.name.casefold()) for name in probes)


def _check_named(tables: list[Table], probes: Sequence[str]) -> None:
    columns = [(n, channel) for table in tables for n, channel in enumerate(table.channels, 1)]
    for name in probes:
        named = [channel for n, channel in columns if _is_named(n, channel, [name])]
        if not named:
            remedy = suggest(name, [channel.name for _, channel in columns])
            raise InputError(f"the log has no column '{name}'", place="probes", remedy=remedy)
        if not all(map(_measured, named)):
            cause = f"'{name}' has no unit that a probe measures in"
            raise InputError(cause, place="probes", remedy="Give the unit of the readings (y_unit)")
        if any(_SETTING.search(channel.name) for channel in named):
            cause = f"'{named[0].name}' is what the chamber was set to, and not what it did"
            raise InputError(cause, place="probes", remedy="Name the measured column")
        if not any(np.isfinite(channel.values).any() for channel in named):
            raise InputError(f"'{name}' has no readings", place="probes", remedy="Name another probe")


def _measured(channel: Channel) -> tuple[str, str] | None:
    """What a column measures, and its unit's symbol."""
    spelling = channel.unit or ""
    try:
        unit = find_unit("%" if "%" in spelling or _HUMIDITY.fullmatch(spelling) else spelling)
    except InputError:
        return None
    measures = "humidity" if unit.symbol == "%" else unit.dimension
    return (measures, unit.symbol) if measures in UNITS else None


def _pieces(table: Table, offset_s: float, probes: Sequence[str], warnings: list[str]) -> list[_Piece]:
    pieces, silent = [], [name for name in table.empty_columns if not _NOT_THE_CHAMBER.search(name)]
    percentages = [channel for channel in table.channels if "%" in (channel.unit or "")]
    for number, channel in enumerate(table.channels, 1):
        if probes and not _is_named(number, channel, probes):
            if _measured(channel) and not _SETTING.search(channel.name):
                left_out = f"The column '{channel.name}' is not among the named probes, and is not judged."
                warnings.append(left_out + _read(channel))
            continue
        measured, heading = _measured(channel), f"{channel.name} {channel.unit}"
        other_percentage = len(percentages) > 1 and channel in percentages and not _HUMIDITY.search(heading)
        if not measured or (not probes and (other_percentage or _NOT_THE_CHAMBER.search(heading))):
            why = "is not taken for a probe at the sample" if channel.unit else "has no unit"
            read_so = _read(channel) if measured and not _SETTING.search(heading) else ""
            warnings.append(f"The column '{channel.name}' {why}, and is not judged.{read_so}")
            continue
        values = _converted(channel.values, measured[1], UNITS[measured[0]])
        read = np.isfinite(values)
        if read.any():
            kept = np.clip(values[read], -_LARGEST, _LARGEST)
            pieces.append(_Piece(channel.name, measured[0], table.x[read] + offset_s, kept))
        else:
            silent.append(channel.name)
    warnings += [f"The column '{name}' holds no reading, and is not judged." for name in silent]
    return pieces


def _read(channel: Channel) -> str:
    """What a column that is left out would have shown, for the reviewer."""
    values = channel.values[np.isfinite(channel.values)]
    if not len(values):
        return ""
    ends = dict.fromkeys(f"{end:z.10g}" for end in (round(values.min(), 1), round(values.max(), 1)))
    return f" It read {' to '.join(ends)} {channel.unit}."


def _converted(values: Floats, symbol: str, wanted: str) -> Floats:
    source, target = ALL_UNITS[symbol], ALL_UNITS[wanted]
    if source is target:
        return values
    with np.errstate(over="ignore"):
        linear = 10 ** (values / source.db_per_decade) if source.db_per_decade else values
        scaled = (linear * float(source.scale) + float(source.offset)) / float(target.scale)
    # No power at all is a reading, not a gap.
    return 10 * np.log10(np.maximum(scaled, 1e-15)) if target.db_per_decade else scaled


def _continues(earlier: _Piece, later: _Piece) -> bool:
    """A repeated export continues its probe. Another logger that ran at the same time does not."""
    if earlier.measures != later.measures:
        return False
    overlap = later.time_s <= earlier.time_s[-1]
    if overlap.sum() <= 2 or overlap.mean() < 0.05:
        return True
    there = np.interp(later.time_s[overlap], earlier.time_s, earlier.values)
    return earlier.name == later.name and bool(np.allclose(there, later.values[overlap]))


def _condensed(track: list[_Piece]) -> Probe:
    intervals_s = [piece.interval_s for piece in track]
    time_s, values = np.concatenate([p.time_s for p in track]), np.concatenate([p.values for p in track])
    usual_s = np.repeat(intervals_s, [len(piece.time_s) for piece in track])
    if len(track) > 1:
        order = np.argsort(time_s, kind="stable")
        time_s, values, usual_s = time_s[order], values[order], usual_s[order]
    allowed_s = np.maximum(_SHORTEST_GAP_S, _GAP_INTERVALS * np.maximum(usual_s[1:], usual_s[:-1]))
    gaps = tuple(
        (float(time_s[n]), float(time_s[n + 1])) for n in np.flatnonzero(np.diff(time_s) > allowed_s)
    )
    span_s = time_s[-1] - time_s[0]
    width_s = next(
        (w for w in _BIN_WIDTHS_S if min(span_s / w, len(time_s)) <= _MOST_BINS), _BIN_WIDTHS_S[-1]
    )
    starts = np.flatnonzero(np.diff(time_s // width_s, prepend=-np.inf))
    ends = np.append(starts[1:], len(time_s))
    return Probe(
        track[0].name,
        track[0].measures,
        max(intervals_s),
        time_s[starts],
        time_s[ends - 1],
        np.minimum.reduceat(values, starts),
        np.maximum.reduceat(values, starts),
        np.add.reduceat(values, starts) / (ends - starts),
        gaps,
    )
