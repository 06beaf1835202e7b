"""What a capture's files tell of it apart from its values: which recording it is, and when it was made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from hashlib import sha256

import numpy as np

from labsys.dates import Day
from measurements.analysis.result import Analysis
from measurements.evidence.entry import Entry

_FEWEST_LEVELS, _FEWEST_VALUES = 20, 3


@dataclass(frozen=True)
class Origin:
    """`recordings` identify its contents under any name. `dates` are the first and last in its headers.

    `measured` identifies its values, however the file was saved and however its trace is named.
    """

    recordings: tuple[str, ...] = ()
    dates: tuple[datetime, ...] = ()
    measured: str | None = None


def origin_of(
    entry: Entry, analysis: Analysis, digests: Mapping[str, str], dates: Iterable[datetime]
) -> Origin:
    """`digests` has the SHA-256 of each file by its name."""
    # Two SigMF recordings may have the same metadata, and one may be described twice.
    recordings = sorted({sha for name, sha in digests.items() if not name.lower().endswith(".sigmf-meta")})
    if entry.analysis == "dsc" and len(recordings) > 1:
        # One list of calls serves many runs, and two faultless runs give the same decoded text.
        recordings = ["+".join(recordings)] if "calls" in analysis.records else []
    # A header that gives only the day is read as its midnight.
    stated = [Day.of(each) if each.time() == time() and not each.tzinfo else each for each in dates]
    stated.sort(key=lambda each: each.replace(tzinfo=None))
    ends = tuple(dict.fromkeys([*stated[:1], *stated[-1:]]))
    return Origin(tuple(recordings), ends, _measured(entry, analysis, recordings))


def _measured(entry: Entry, analysis: Analysis, recordings: list[str]) -> str | None:
    """Values identify a recording only if they hold enough noise that no other would give them."""
    if entry.analysis == "spectrum" and (spectrum := analysis.spectrum):
        traces = [trace for trace in spectrum.traces if not trace.set_aside] or [spectrum]
        levels = np.concatenate([trace.level for trace in traces])
        levels = np.round(levels[np.isfinite(levels)], 2) + 0.0
        is_noisy = len(np.unique(levels)) >= _FEWEST_LEVELS
        source = [] if is_noisy else [*recordings, *(trace.name for trace in traces), entry.sheet]
        return sha256(levels.tobytes() + repr(source).encode()).hexdigest()
    values = sorted((name, m.value) for name, m in analysis.quantities.items() if m.count is None)
    numbers = [(name, value) for name, value in values if isinstance(value, float)]
    if sum(round(value, 4) != value for _, value in numbers) < _FEWEST_VALUES:
        return None
    return sha256(" ".join(f"{name} {value:.12g}" for name, value in numbers).encode()).hexdigest()
