"""A log small enough to store and to judge on every page, in which no reading outside a band is lost."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measurements.readers.recording import ClockChange, Table

Floats = NDArray[np.float64]

# What a probe can measure, and the unit in which it is kept.
UNITS = {"temperature": "°C", "humidity": "%", "power": "dBm", "frequency": "Hz", "voltage": "V"}
_ARRAYS = ("first_s", "last_s", "low", "high", "mean")


@dataclass(frozen=True, eq=False)
class Probe:
    """Readings in bins: each has the times of its first and last, and their lowest, highest and mean.

    A slow log has one reading in each bin. `gaps` are the times between which the probe was silent for
    longer than both ten minutes and three of its intervals.
    """

    name: str
    measures: str
    interval_s: float
    first_s: Floats
    last_s: Floats
    low: Floats
    high: Floats
    mean: Floats
    gaps: tuple[tuple[float, float], ...] = ()

    @property
    def time_s(self) -> Floats:
        return (self.first_s + self.last_s) / 2

    def between(self, from_s: float, to_s: float) -> "Probe":
        part = slice(np.searchsorted(self.last_s, from_s), np.searchsorted(self.first_s, to_s, "right"))
        arrays: dict[str, Any] = {name: getattr(self, name)[part] for name in _ARRAYS}
        return replace(self, gaps=tuple(g for g in self.gaps if g[1] > from_s and g[0] < to_s), **arrays)


@dataclass(frozen=True, eq=False)
class Log:
    """Times are seconds from `start`, which is None for a log of elapsed time.

    A log that was cut keeps its probes as they were in `uncut`.
    """

    probes: tuple[Probe, ...]
    start: datetime | None = None
    clock_changes: tuple[ClockChange, ...] = ()
    uncut: tuple[Probe, ...] = ()

    def of(self, measures: str) -> list[Probe]:
        return [probe for probe in self.probes if probe.measures == measures]

    @property
    def begin_s(self) -> float:
        return min((float(probe.first_s[0]) for probe in self.probes), default=0.0)

    @property
    def period(self) -> tuple[datetime | None, datetime | None]:
        return self.clock_at(self.begin_s), self.clock_at(self.end_s)

    @property
    def end_s(self) -> float:
        return max((float(probe.last_s[-1]) for probe in self.probes), default=0.0)

    @property
    def _clock(self) -> Table:
        return Table("log", "", np.empty(0), [], start=self.start, clock_changes=list(self.clock_changes))

    def clock_at(self, time_s: float) -> datetime | None:
        try:
            return self._clock.clock_at(round(time_s))
        except OverflowError:  # A mistyped year has put the log at the calendar's end.
            return self.start

    def seconds_at(self, time: datetime | None) -> float | None:
        return self._clock.x_at(time) if time and self.start else None

    def words_at(self, time_s: float) -> str:
        clock = self.clock_at(time_s)
        return f"{clock:%Y-%m-%d %H:%M}" if clock else f"hour {time_s / 3600:.2f}"

    def between(self, start: datetime | None, end: datetime | None) -> "Log":
        """The part between two times. An undated log begins at `start`."""
        log = self if self.start else replace(self, start=start)
        from_s, to_s = log.seconds_at(start), log.seconds_at(end)
        parts = (
            probe.between(-np.inf if from_s is None else from_s, np.inf if to_s is None else to_s)
            for probe in log.probes
        )
        return replace(log, probes=tuple(part for part in parts if len(part.mean)), uncut=log.probes)

    def as_json(self) -> dict[str, Any]:
        return {
            "start": self.start.isoformat() if self.start else None,
            "clock_changes": [[change.at_s, change.shift_s] for change in self.clock_changes],
            "probes": [
                {"name": p.name, "measures": p.measures, "interval_s": p.interval_s}
                | {"gaps": [list(gap) for gap in p.gaps]}
                | {name: _packed(getattr(p, name)) for name in _ARRAYS}
                for p in self.probes
            ],
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Log":
        probes = tuple(
            Probe(
                p["name"],
                p["measures"],
                p["interval_s"],
                gaps=tuple((begin, end) for begin, end in p["gaps"]),
                **{name: _unpacked(p[name]) for name in _ARRAYS},
            )
            for p in data["probes"]
        )
        start = datetime.fromisoformat(data["start"]) if data["start"] else None
        return cls(probes, start, tuple(ClockChange(*change) for change in data["clock_changes"]))


# Millionths, as differences: that drops the error of a conversion from °F, and compresses well.
def _packed(values: Floats) -> str:
    steps = np.diff(np.round(values * 1e6).astype("<i8"), prepend=0)
    return base64.b64encode(zlib.compress(steps.astype("<i8").tobytes(), 3)).decode()


def _unpacked(text: str) -> Floats:
    steps = np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i8")
    return np.asarray(np.cumsum(steps) / 1e6, np.float64)
