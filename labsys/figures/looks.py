"""The colours and strokes that the browser and the PDF share. Each role also differs in grey."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Literal

import numpy as np

from labsys.figures.description import Band, Figure, Series, Values

INK = "#1c2733"
GRID = "#dde3e9"
BAND_OPACITY = 0.14
_RED, _GREY, _GREEN = "#b3261e", "#6b7785", "#2e7d32"
_TRACES = ("#14609e", "#d17a00", "#12857a", "#7b4fa8", "#8a5a44", "#4d9ad6")
_PARTS = ("#4d9ad6", "#e0a030", "#7b4fa8", "#12857a", _GREY)
_FAULTS = (_RED, "#ff8c00", "#c000c0", INK)


@dataclass(frozen=True)
class Look:
    """`stroke` is None for points without a line. `in_legend` is false for a repeat of the same name."""

    colour: str
    stroke: Literal["solid", "dash", "dot"] | None
    width: float = 1.3
    marker: Literal["circle", "diamond"] | None = None
    in_legend: bool = True


def series_looks(figure: Figure) -> Iterator[tuple[Series, Look]]:
    palette = cycle(_TRACES)
    colours: dict[tuple[str, str], str] = {}
    for series in figure.series:
        key = (series.name, series.role)
        in_legend = key not in colours and bool(series.name)
        if key not in colours:
            colours[key] = {"limit": _RED, "worst": _RED, "faint": _GREY}.get(series.role) or next(palette)
        colour = colours[key]
        # A line through one point would show nothing.
        lone: Literal["circle"] | None = "circle" if np.isfinite(series.y).sum() == 1 else None
        looks = {
            "line": Look(colour, "solid", 1.3, lone, in_legend),
            "limit": Look(colour, "dash", 1.8, lone, in_legend),
            "faint": Look(colour, "dot", 1.0, lone, in_legend),
            "points": Look(colour, None, 0, "circle", in_legend),
            "worst": Look(colour, None, 0, "diamond", in_legend),
        }
        yield series, looks[series.role]


def band_looks(figure: Figure) -> Iterator[tuple[Band, Look]]:
    palettes = {"part": cycle(_PARTS), "allowed": cycle([_GREEN]), "fault": cycle(_FAULTS)}
    colours: dict[tuple[str, str], str] = {}
    for band in figure.bands:
        key = (band.name, band.role)
        in_legend = key not in colours and bool(band.name)
        if key not in colours:
            colours[key] = next(palettes[band.role])
        yield _closed(figure, band), Look(colours[key], None, in_legend=in_legend)


def _closed(figure: Figure, band: Band) -> Band:
    """A band with one bound reaches from there to the last value on its open side."""
    low, high = _extremes(figure)
    if band.y_from is None and band.y_to is not None:
        return replace(band, y_from=min(low, band.y_to))
    if band.y_to is None and band.y_from is not None:
        return replace(band, y_to=max(high, band.y_from))
    return band


def _extremes(figure: Figure) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *(series.y for series in figure.series)])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)


def value_range(figure: Figure) -> tuple[float, float]:
    """A range around all values, for a polar figure. Its centre is zero, except for levels in dB."""
    low, high = _extremes(figure)
    span = high - low or abs(high) / 2 or 1.0
    centre = low - span / 2
    return (centre if low <= 0 or "dB" in figure.y_label else 0.0), high + span / 8


def sector(figure: Figure, band: Band) -> tuple[Values, Values]:
    """A band's outline on a polar figure, as azimuths and radii."""
    low, high = value_range(figure)
    arc = np.linspace(band.x_from, band.x_to, 73)
    radii = [low if band.y_from is None else band.y_from, high if band.y_to is None else band.y_to]
    return np.concatenate([arc, arc[::-1]]), np.repeat(np.clip(radii, low, high), len(arc))


def polar_line(series: Series, look: Look) -> tuple[Values, Values]:
    """A series in steps of a few degrees, so that a constant limit is an arc and not a chord."""
    if look.stroke is None or series.role == "line" or len(series.x) < 2 or not np.isfinite(series.x).all():
        return series.x, series.y
    steps = np.linspace(0, len(series.x) - 1, (len(series.x) - 1) * -(-120 // (len(series.x) - 1)) + 1)
    index = np.arange(len(series.x))
    return np.interp(steps, index, series.x), np.interp(steps, index, series.y)
