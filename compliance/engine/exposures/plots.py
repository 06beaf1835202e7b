"""A log over its required bands, with each departure marked."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from compliance.engine.exposures.dwells import Survey, bands
from labsys.figures import Band, Figure, Series
from measurements.analysis.chamber.log import UNITS, Log, Probe
from measurements.analysis.chamber.stretches import Span

_DAYS_FROM_S = 5 * 86400
# A departure of one reading still gets a mark that can be seen.
_NARROWEST = 1 / 250


def shown_unit(measures: str) -> tuple[float, str]:
    """The size and name of the unit in which people read such a probe."""
    return (1e6, "MHz") if measures == "frequency" else (1, UNITS[measures])


def probe_figures(
    name: str, log: Log, marks_of: Callable[[Probe], Iterable[Band]] = lambda _: ()
) -> Iterator[Figure]:
    """One for each thing that the log measures. Two carriers lie too far apart to share a scale."""
    for measures in dict.fromkeys(probe.measures for probe in log.probes):
        probes = log.of(measures)
        apart = measures == "frequency" and len(probes) > 1
        for group in [[probe] for probe in probes] if apart else [probes]:
            what = f"Frequency of '{group[0].name}'" if apart else measures.capitalize()
            marks = [mark for probe in group for mark in marks_of(probe)]
            yield log_figure(f"{what} during {name}", replace(log, probes=tuple(group)), measures, marks)


def with_edges(figure: Figure) -> Figure:
    """A band that lasts the whole log fills the plot, so its edges are drawn too."""
    edges = {
        y: Series("Limit", np.array([band.x_from, band.x_to]), np.array([y, y]), "limit")
        for band in figure.bands
        for y in (band.y_from, band.y_to)
        if y is not None
    }
    return replace(figure, series=(*figure.series, *edges.values()))


def log_figure(title: str, log: Log, measures: str, marks: Iterable[Band]) -> Figure:
    """The marks' x is in seconds."""
    unit_s, unit = (86400, "Days") if log.end_s > _DAYS_FROM_S else (3600, "Hours")
    probes = log.of(measures)
    size, shown_in = shown_unit(measures)
    first_s = log.begin_s
    narrowest_s = (log.end_s - first_s) * _NARROWEST
    scaled = tuple(
        Band(
            mark.name,
            (mark.x_from - first_s) / unit_s,
            (max(mark.x_to, mark.x_from + narrowest_s) - first_s) / unit_s,
            mark.role,
            mark.y_from and mark.y_from / size,
            mark.y_to and mark.y_to / size,
        )
        for mark in marks
    )
    series = tuple(_series(probe, first_s, unit_s, size) for probe in probes)
    x_label = f"{unit} from {log.words_at(first_s)}" if log.start else unit
    return Figure(title, x_label, f"{measures.capitalize()} ({shown_in})", series, scaled)


def _series(probe: Probe, first_s: float, unit_s: float, size: float) -> Series:
    x, y = probe.time_s, probe.mean
    if (probe.low < probe.high).any():
        x, y = np.repeat(x, 2), np.column_stack([probe.low, probe.high]).ravel()
    middles = np.array([(begin + end) / 2 for begin, end in probe.gaps])
    breaks = np.searchsorted(x, middles)
    return Series(
        probe.name, (np.insert(x, breaks, middles) - first_s) / unit_s, np.insert(y / size, breaks, np.nan)
    )


def chamber_figures(survey: Survey, name: str, check: Span | None) -> Iterator[Figure]:
    required = [
        (
            d.stage,
            Span(d.visit.from_s, max(d.visit.to_s, min(d.stretch.from_s + d.least_s, survey.log.end_s))),
        )
        for d in survey.dwells
    ] + ([survey.missed] if survey.missed else [])
    for measures in dict.fromkeys(key for stage in survey.profile.stages for key in bands(stage)):
        marks = [
            Band("Required", *span, "allowed", *bands(stage)[measures])
            for stage, span in required
            if measures in bands(stage)
        ]
        marks += [Band(one.label, *one.span, "fault") for one in survey.departures if one.span.length_s > 0]
        if check and check.from_s >= 0 and check.to_s <= survey.log.end_s:
            marks.append(Band("Performance check", *check))
        if survey.log.of(measures):
            yield log_figure(f"{measures.capitalize()} during {name}", survey.log, measures, marks)
