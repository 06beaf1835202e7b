"""What a capture's files tell of it apart from its values: which recording it is, and when it was made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, time

from labsys.dates import Day
from measurements.analysis.result import Analysis
from measurements.evidence.entry import Entry


@dataclass(frozen=True)
class Origin:
    """`recordings` identify its contents under any name. `dates` are the first and last in its headers."""

    recordings: tuple[str, ...] = ()
    dates: tuple[datetime, ...] = ()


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
    return Origin(tuple(recordings), tuple(dict.fromkeys([*stated[:1], *stated[-1:]])))
