"""Notes that tell a reviewer what a log holds beyond the part that was judged."""

import math
from collections.abc import Iterable, Iterator

from compliance.engine.exposures.plots import shown_unit
from compliance.engine.exposures.run import length
from measurements.analysis.chamber.log import Log, Probe
from measurements.evidence.exposure import ExposureEntry

# A start or end that is written to the minute may cut off a reading or two.
_SHORTEST_CUT_S = 300


def range_of(probe: Probe) -> str:
    size, unit = shown_unit(probe.measures)
    digits = 10 if probe.measures == "frequency" else 4
    ends = (f"{value / size:z.{digits}g}" for value in (probe.low.min(), probe.high.max()))
    return f"'{probe.name}' read {' to '.join(dict.fromkeys(ends))} {unit}"


def left_out(log: Log, entry: ExposureEntry) -> Iterator[str]:
    """What the entry's `start`, `end` and `channel_columns` took from the log."""
    for key, from_s, to_s in (
        ("start", -math.inf, math.nextafter(log.begin_s, -math.inf)),
        ("end", math.nextafter(log.end_s, math.inf), math.inf),
    ):
        parts = [part for probe in log.uncut if len((part := probe.between(from_s, to_s)).mean)]
        cut_s = max((part.last_s[-1] - part.first_s[0] + part.interval_s for part in parts), default=0)
        if cut_s > max([_SHORTEST_CUT_S, *(part.interval_s for part in parts)]):
            read = ", ".join(map(range_of, parts))
            yield f"the {key} cuts off {length(cut_s)} of the log, which is not judged; there {read}"
    if entry.channel_columns:
        columns = ", ".join(map(str, entry.channel_columns))
        yield f"only the named columns of the log ({columns}) were read, and any other is not judged"


def without_a_limit(probes: Iterable[Probe]) -> Iterator[str]:
    return (f"the column {range_of(probe)}; this test sets it no limit" for probe in probes)
