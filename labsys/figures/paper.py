"""A figure as SVG, for a PDF. matplotlib takes a second to import, so that waits for the first figure."""

import io
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from labsys.figures import looks
from labsys.figures.description import Figure
from labsys.figures.thinning import thinned

_WIDTH_IN = 6.8
_LEGEND_ROW_IN = 0.16
_LEGEND_LETTERS = 116
_MOST_IN_LEGEND = 24
_Y_LABEL_LETTERS = 24
# As narrow as a drawn line is wide.
_COLUMNS = 640
_SVG = "{http://www.w3.org/2000/svg}"
_STROKES = {"solid": "-", "dash": "--", "dot": ":", None: "none"}
_MARKERS = {"circle": "o", "diamond": "D", None: ""}
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "labsys",
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": "DejaVu Sans",
    "font.size": 7,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 12),
    "axes.edgecolor": "#9aa5b1",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    # With its place given, matplotlib does not measure every label to find room for a title.
    "axes.titley": 1.0,
    "text.hinting": "no_hinting",
    "axes.axisbelow": True,
    "axes.xmargin": 0.01,
    "grid.color": looks.GRID,
    "grid.linewidth": 0.5,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.pad": 3,
    "ytick.major.pad": 0,
    "path.simplify_threshold": 0.2,
}
# matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()
ElementTree.register_namespace("", _SVG.strip("{}"))
ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")


def svg(figure: Figure) -> str:
    """The figure without its title, which the document prints as a caption."""
    import matplotlib

    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # Text stays text in the SVG, so whoever draws it finds a font for what this one lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing = io.StringIO()
        unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        _draw(thinned(figure)).savefig(drawing, format="svg", metadata=unsigned, transparent=True)
    root = ElementTree.fromstring(drawing.getvalue())
    root[:] = _flattened(root)
    text = ElementTree.tostring(root, "unicode")
    return text.replace("'DejaVu Sans'", "'DejaVu Sans', sans-serif")


def _flattened(group: ElementTree.Element) -> Iterator[ElementTree.Element]:
    """Without the groups that only name things: each costs time in the PDF."""
    for node in group:
        if node.tag == f"{_SVG}g" and set(node.attrib) <= {"id"}:
            yield from _flattened(node)
        else:
            yield node


def _label(text: str, most: int = 90) -> str:
    """XML has no way to hold a control character."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.wrap(printable, most, max_lines=1, placeholder="…")[0] if printable.strip() else ""


def _lines(label: str) -> list[str]:
    """A number stays with its unit."""
    return textwrap.wrap(re.sub(r"(?<=\d) (?=\w*Hz)", "\u00a0", _label(label, 48)), _Y_LABEL_LETTERS)


def _draw(figure: Figure) -> Any:
    from matplotlib.figure import Figure as Sheet

    polar = figure.axes == "polar"
    sheet = Sheet()
    plot: Any = sheet.add_axes((0, 0, 1, 1), polar=polar)
    if polar:
        _polar_axes(plot, figure)
    legend = _add_series(plot, figure) + _add_bands(plot, figure)
    legend = legend[:_MOST_IN_LEGEND] if len(legend) > 1 or figure.bands else []
    if not polar:
        _plain_axes(plot, figure)
        for line in plot.lines:
            _keep_what_shows(plot, line)

    names = [_label(name, 48) for name, _ in legend]
    widths = sorted((len(name) + 8 for name in names), reverse=True)
    columns = max(1, int((np.cumsum(widths[:6]) <= _LEGEND_LETTERS).sum()))
    below_in = (0.42 if polar else 0.34) + _LEGEND_ROW_IN * -(-len(names) // columns)
    plot_in, above_in = (2.6, 0.25) if polar else (1.5, 0.08)
    height_in = below_in + plot_in + above_in
    y_label = [] if polar else _lines(figure.y_label)
    widest = 0 if polar else max((len(text) for _, text in _ticks(plot.yaxis)), default=0)
    left = 0.0 if polar else (0.18 + 0.12 * max(1, len(y_label)) + 0.065 * widest) / _WIDTH_IN
    sheet.set_size_inches(_WIDTH_IN, height_in)
    plot.set_position((left, below_in / height_in, 0.97 - left, plot_in / height_in))
    if not polar:
        _grid(plot)
        plot.text(
            0.5, -0.18 / plot_in, _label(figure.x_label), transform=plot.transAxes, ha="center", va="top"
        )
        middle = (below_in + plot_in / 2) / height_in
        sheet.text(0.04 / _WIDTH_IN, middle, "\n".join(y_label), rotation=90, va="center", ma="center")
    if legend:
        handles = [handle for _, handle in legend]
        sheet.legend(handles, names, loc="lower center", ncols=columns, frameon=False, borderaxespad=0)
    return sheet


def _keep_what_shows(plot: Any, line: Any) -> None:
    """The lowest and highest point in each narrow column of the plot, and both sides of each break."""
    x, y = line.get_data()
    if len(x) <= 2 * _COLUMNS or line.get_linestyle() != "-":
        return
    plot.autoscale_view()
    across = (plot.transScale + plot.transLimits).transform(np.column_stack([x, y]))[:, 0]
    starts = np.flatnonzero(np.diff(np.floor(across * _COLUMNS), prepend=np.nan) != 0)
    starts = np.union1d(starts, np.flatnonzero(np.diff(np.isnan(y))) + 1)
    ends = np.append(starts[1:], len(y))
    by_height = np.lexsort((y, np.repeat(starts, ends - starts)))
    breaks = np.flatnonzero(np.diff(np.isnan(y)))
    keep = np.unique([0, len(y) - 1, *by_height[starts], *by_height[ends - 1], *breaks, *breaks + 1])
    line.set_data(x[keep], y[keep])


def _ticks(axis: Any) -> list[tuple[float, str]]:
    """Those in view, each with its text."""
    low, high = sorted(axis.get_view_interval())
    spare = (high - low) * 1e-10
    places = [place for place in axis.get_majorticklocs() if low - spare <= place <= high + spare]
    return list(zip(places, axis.get_major_formatter().format_ticks(places), strict=True))


def _grid(plot: Any) -> None:
    """One line and a text for each tick. matplotlib's own ticks would take half of the time of drawing."""
    from matplotlib.lines import Line2D

    for axis, transform in (
        (plot.xaxis, plot.get_xaxis_transform()),
        (plot.yaxis, plot.get_yaxis_transform()),
    ):
        ticks, is_x = _ticks(axis), axis is plot.xaxis
        along, across = np.repeat([place for place, _ in ticks], 3), np.tile([0, 1, np.nan], len(ticks))
        x, y = (along, across) if is_x else (across, along)
        style: dict[str, Any] = {"color": looks.GRID, "linewidth": 0.5, "zorder": 0.5, "clip_on": False}
        plot.add_artist(Line2D(x, y, transform=transform, **style))
        for place, text in ticks:
            if is_x:
                plot.text(place, -0.03, text, transform=transform, ha="center", va="top")
            else:
                plot.text(-0.006, place, text, transform=transform, ha="right", va="center_baseline")
        axis.set_visible(False)


def _add_series(plot: Any, figure: Figure) -> list[tuple[str, Any]]:
    legend = []
    for series, look in looks.series_looks(figure):
        x, y = series.x, series.y
        if figure.axes == "polar":
            azimuth, y = looks.polar_line(series, look)
            x = np.radians(azimuth)
        (line,) = plot.plot(
            x,
            y,
            color=look.colour,
            linestyle=_STROKES[look.stroke],
            linewidth=0.6 * look.width,
            marker=_MARKERS[look.marker],
            markersize=4.5 if look.marker == "diamond" else 3,
        )
        if look.in_legend:
            legend.append((series.name, line))
    return legend


def _add_bands(plot: Any, figure: Figure) -> list[tuple[str, Any]]:
    legend = []
    for band, look in looks.band_looks(figure):
        style = {"facecolor": look.colour, "alpha": looks.BAND_OPACITY, "linewidth": 0}
        if figure.axes == "polar":
            azimuth, radius = looks.sector(figure, band)
            (patch,) = plot.fill(np.radians(azimuth), radius, **style)
        elif band.y_from is None:
            # Its edge shows a band that is too narrow to have a face.
            edge = {"edgecolor": look.colour, "linewidth": 1.5}
            patch = plot.axvspan(band.x_from, band.x_to, **style | edge)
        else:
            patch = plot.fill_between([band.x_from, band.x_to], band.y_from, band.y_to, **style)
        if look.in_legend:
            legend.append((band.name, patch))
    return legend


def _polar_axes(plot: Any, figure: Figure) -> None:
    from matplotlib.ticker import MaxNLocator

    plot.set_theta_zero_location("N")
    plot.set_theta_direction(-1)
    plot.set_thetagrids(range(0, 360, 30))
    plot.set_ylim(*looks.value_range(figure))
    plot.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], prune="upper"))
    plot.set_rlabel_position(8)
    plot.set_xlabel(_label(f"{figure.y_label} against {figure.x_label.lower()}"))


def _plain_axes(plot: Any, figure: Figure) -> None:
    drawable = any(((series.x > 0) & np.isfinite(series.y)).any() for series in figure.series)
    if figure.axes == "log-log" and drawable and plot.dataLim.ymax > 0:
        plot.set_yscale("log", nonpositive="mask")
        _log_ticks(plot.yaxis)
    if figure.axes != "linear" and drawable:
        plot.set_xscale("log", nonpositive="mask")
        _log_ticks(plot.xaxis)
    else:
        plot.locator_params(axis="x", nbins=8)
    if plot.get_yscale() == "linear":
        plot.locator_params(axis="y", nbins=8, steps=[1, 2, 5, 10])


def _log_ticks(axis: Any) -> None:
    """Plain numbers: at 1, 2 and 5 over a few decades, and evenly spaced over less than one."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    steps = (1, 2, 5) if high < 2000 * low else (1,)
    axis.set_major_locator(ticker.MaxNLocator(7) if high < 8 * low else ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:.10g}"))
    axis.set_minor_locator(ticker.NullLocator())
