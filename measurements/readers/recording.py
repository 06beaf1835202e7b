"""What a reader gives back: a table held in memory, or a long signal read block by block."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from labsys.errors import InputError


@dataclass(frozen=True)
class Hints:
    """What the user says about a file that does not say it itself. Every field is plain JSON."""

    sample_rate_hz: float | None = None
    centre_frequency_hz: float | None = None
    sample_format: str | None = None
    kind: str | None = None  # spectrum, waveform, log, correction; iq or waveform for a stereo file
    x_column: int | None = None  # columns count from 1, as in the preview
    channel_columns: Sequence[int] | None = None
    x_unit: str | None = None
    y_unit: str | None = None
    date_order: str | None = None  # dmy, mdy, ymd
    decimal_mark: str | None = None
    time_zone: str | None = None  # Europe/Berlin, or +01:00
    sheet: str | None = None


class AmbiguousFileError(InputError):
    """A file that can be read in more than one way. `hints` names the fields of `Hints` that settle it."""

    def __init__(self, cause: str, *, hints: Sequence[str] = (), place: str = "", remedy: str = "") -> None:
        super().__init__(cause, place=place, remedy=remedy)
        self.hints = tuple(hints)


@dataclass(frozen=True)
class Sweep:
    """How an analyser took one stretch of a trace. `mode` and `polarisation` are in the header's words."""

    start_hz: float
    stop_hz: float
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    rbw_at_vbw_hz: float | None = None  # of the range whose video bandwidth is given
    mode: str | None = None
    processing: tuple[str, ...] = ()
    polarisation: str | None = None
    longest_s: float | None = None  # the longest that the header's count of sweeps can have taken


@dataclass(eq=False)
class Channel:
    """One measured series in the file's own unit, scaling applied. NaN stands for no reading."""

    name: str
    unit: str | None
    values: NDArray[np.float64]
    detector: str | None = None
    sweeps: tuple[Sweep, ...] = ()
    # Where the channels came with different axes: which places of the table's axis are this one's.
    own_points: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class ClockChange:
    """From `at_s` on, the log's clock shows `shift_s` more than `start` plus the time elapsed."""

    at_s: float
    shift_s: float


@dataclass(eq=False)
class Table:
    """Channels against `x`: hertz for a spectrum or correction, seconds for a waveform or log."""

    kind: Literal["spectrum", "waveform", "log", "correction"]
    format: str
    x: NDArray[np.float64]
    channels: list[Channel]
    rbw_hz: float | None = None
    sample_rate_hz: float | None = None
    centre_frequency_hz: float | None = None
    warnings: list[str] = field(default_factory=list)
    start: datetime | None = None  # the clock at x = 0 of a log; None for elapsed time
    clock_changes: list[ClockChange] = field(default_factory=list)
    empty_columns: list[str] = field(default_factory=list)  # a log's headed columns that hold no reading
    recorded_at: datetime | None = None
    transducer: str | None = None  # the correction that the instrument has already applied
    # A scan of several ranges with different bandwidths: (start, stop, rbw). `rbw_hz` is then None.
    rbw_ranges_hz: list[tuple[float, float, float]] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)  # the analyser's warnings: "overload", "uncalibrated"
    # The spectra that `sheet` or `channel_columns` passed over, each with the name of its sheet, if any.
    unchosen: list[tuple[str, "Table"]] = field(default_factory=list)

    def clock_at(self, x_s: float) -> datetime | None:
        """What the log's clock showed at `x_s`."""
        if self.start is None:
            return None
        shift_s = next((c.shift_s for c in reversed(self.clock_changes) if c.at_s <= x_s), 0.0)
        shown = self.start + timedelta(seconds=x_s + shift_s)
        offset = self.start.utcoffset()
        if offset is None or not shift_s:
            return shown
        return shown.replace(tzinfo=timezone(offset + timedelta(seconds=shift_s)))

    def x_at(self, time: datetime) -> float:
        """The x of a time on the log's clock. In an hour that the clock repeats, `fold` picks the pass.

        A time with a zone is converted if the log has one too, and is otherwise taken as it reads.
        """
        if self.start is None:
            raise InputError(
                "the log has elapsed time only, so a clock time cannot be placed in it",
                remedy="Give the time at which the log started, or export the log with dates",
            )
        if time.tzinfo and self.start.tzinfo:
            return (time - self.start).total_seconds()
        shown_s = (time.replace(tzinfo=None) - self.start.replace(tzinfo=None)).total_seconds()
        passes = [shown_s]
        for change in self.clock_changes:
            if shown_s - change.shift_s >= change.at_s:
                passes = [*(x for x in passes if x < change.at_s), shown_s - change.shift_s]
        return passes[-1 if time.fold else 0]


@dataclass(eq=False)
class Signal:
    """Evenly sampled IQ (complex64) or audio (float32), of any length.

    `blocks(n)` starts from the first sample each time that it is called, and yields n samples at a time.
    """

    kind: Literal["iq", "waveform"]
    format: str
    sample_rate_hz: float
    length: int
    blocks: Callable[[int], Iterator[NDArray[Any]]]
    unit: str = "full scale"
    centre_frequency_hz: float | None = None
    warnings: list[str] = field(default_factory=list)
    recorded_at: datetime | None = None
    gap: str = ""  # how the file itself shows that samples are missing


Recording = Table | Signal


@dataclass(frozen=True)
class Preview:
    """Column n of the hints is `names[n - 1]`, `units[n - 1]` and `row[n - 1]` of each row."""

    format: str
    header: list[str]  # the last lines above the readings
    names: list[str]
    units: list[str | None]
    rows: list[list[str]]
    sheets: list[str] = field(default_factory=list)
