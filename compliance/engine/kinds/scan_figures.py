"""The traces of a scan for emissions, drawn with their limit."""

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.engine.kinds.scans import Scan
from compliance.engine.kinds.search import Range, Search
from compliance.engine.kinds.traces import Values, common
from labsys.figures import Band, Figure, Series


def scan_figures(title: str, scans: Sequence[Scan], search: Search) -> Iterator[Figure]:
    """The whole scan, then a close-up of each range that is too narrow to be seen in it."""
    if not scans:
        return
    whole = _figure(title, scans, search, search.ranges, (0, np.inf))
    yield whole
    edges = [edge for each in search.ranges for edge in each.stretch]
    for each in search.ranges if whole.axes == "linear" else ():
        low, high = each.stretch
        there = [scan for scan in scans if (each.has(scan.bins.at_hz) & scan.shown).any()]
        if there and high - low < (max(edges) - min(edges)) / 100:
            yield _figure(f"{title}, {each.start} to {each.stop}", there, search, [each], each.stretch)


def _figure(
    title: str, scans: Sequence[Scan], search: Search, ranges: Sequence[Range], span: tuple[float, float]
) -> Figure:
    series: list[Series] = []
    peaks = []
    for scan in scans:
        inside = (scan.bins.at_hz >= span[0]) & (scan.bins.at_hz <= span[1])
        x, name = scan.bins.at_hz[inside] / 1e6, scan.trace.name
        judged: Values = np.where(scan.judged, scan.level, np.nan)[inside]
        series.append(Series(name, x, judged, "line" if scan.observed.sound else "faint"))
        if (rest := scan.shown & ~scan.judged)[inside].any():
            series.append(
                Series(f"{name}, not judged", x, np.where(rest, scan.level, np.nan)[inside], "faint")
            )
        if scan.observed.sound and (at := scan.worst()) is not None and inside[at]:
            peaks.append((scan.allowed[at] - scan.level[at], scan.bins.at_hz[at], scan.level[at]))
    corners = [(edge / 1e6, r.max.to("dBm")) for r in ranges for edge in (*r.stretch, np.nan)]
    x, y = np.array(corners, dtype=float).T
    series.append(Series("Limit", x, np.where(np.isnan(x), np.nan, y), "limit"))
    if peaks:
        _, frequency_hz, level = min(peaks)
        series.append(Series("Worst", np.array([frequency_hz / 1e6]), np.array([level]), "worst"))
    bands = tuple(Band("Carrier", low / 1e6, high / 1e6) for low, high in common(search.carriers, [span]))
    wide = np.nanmax(x) > 20 * np.nanmin(x)
    return Figure(
        title, "Frequency (MHz)", "Level (dBm)", tuple(series), bands, "log-x" if wide else "linear"
    )
