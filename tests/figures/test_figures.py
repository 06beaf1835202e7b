import json

import numpy as np
import pytest
from defusedxml.ElementTree import fromstring

from labsys.figures import Band, Figure, Series, plotly_json, svg
from labsys.figures.thinning import decimate
from measurements.ingestion.keeping import keep_figures, load_figures

ROLES = ("line", "points", "limit", "worst", "faint")
MARKUP = '<a href="x">A & B</a> $x^$'


def figure(axes="linear", x=(1.0, 10.0, 50.0, 100.0)):
    series = tuple(
        Series(role, np.array(x), np.array([1, 2, np.nan, 4.0]) + i, role) for i, role in enumerate(ROLES)
    )
    bands = (
        Band("Audio", x[0], x[1]),
        Band("Audio", x[2], x[3]),
        Band("Allowed", x[0], x[3], "allowed", 2, 3),
    )
    return Figure("Title", "Frequency (MHz)", "Level (dBm)", series, bands, axes)


def texts(drawing):
    return [node.text for node in fromstring(drawing).iter("{http://www.w3.org/2000/svg}text")]


def test_a_figure_is_kept_with_its_breaks(db):
    (again,) = load_figures(keep_figures([figure("log-x")]))
    np.testing.assert_array_equal(again.series[0].y, [1, 2, np.nan, 4])
    assert [series.role for series in again.series] == list(ROLES)
    assert (again.bands, again.axes, again.y_label) == (figure().bands, "log-x", "Level (dBm)")


@pytest.mark.parametrize(
    ("axes", "types"),
    [("linear", ["linear", "linear"]), ("log-x", ["log", "linear"]), ("log-log", ["log", "log"])],
)
def test_plotly_gets_the_axes_the_breaks_and_the_bands(axes, types):
    plot = json.loads(json.dumps(plotly_json(figure(axes)), allow_nan=False))
    assert [plot["layout"][axis]["type"] for axis in ("xaxis", "yaxis")] == types
    assert plot["data"][0]["y"] == [1, 2, None, 4]
    assert [trace["mode"] for trace in plot["data"]] == ["lines", "markers", "lines", "markers", "lines"]
    shapes = [(s["yref"], s["y0"], s["y1"], s["showlegend"]) for s in plot["layout"]["shapes"]]
    assert shapes == [("paper", 0, 1, True), ("paper", 0, 1, False), ("y", 2, 3, True)]


def test_a_constant_limit_on_a_polar_figure_is_a_circle():
    limit = Series("Limit", np.array([0.0, 360.0]), np.array([-3.0, -3.0]), "limit")
    plot = plotly_json(Figure("Pattern", "Azimuth", "Level", (limit,), axes="polar"))
    assert set(plot["data"][0]["r"]) == {-3}
    assert np.diff(plot["data"][0]["theta"]).max() < 5
    low, high = plot["layout"]["polar"]["radialaxis"]["range"]
    assert low < -3 < high


@pytest.mark.parametrize("axes", ["linear", "log-x", "log-log", "polar"])
def test_the_svg_names_each_series_and_band_once(axes):
    found = texts(svg(figure(axes)))
    assert [found.count(name) for name in (*ROLES, "Audio", "Allowed")] == [1] * 7


@pytest.mark.parametrize("axes", ["linear", "log-x"])
def test_ticks_a_kilohertz_apart_are_written_in_full(axes):
    ticks = [t for t in texts(svg(figure(axes, (121.497, 121.499, 121.501, 121.503)))) if t.startswith("121")]
    assert len(set(ticks)) == len(ticks) >= 4
    assert all(121.496 < float(tick) < 121.504 for tick in ticks)


def test_users_text_stays_text():
    line = (np.arange(2.0), np.arange(2.0))
    marked = Figure(MARKUP, MARKUP, "温度\x01", (Series(MARKUP, *line), Series("_hidden", *line)))
    assert "<" not in json.dumps(plotly_json(marked))
    found = texts(svg(marked))
    assert found.count(MARKUP) == 2
    assert {"_hidden", "温度"} <= set(found)


@pytest.mark.parametrize("axes", ["linear", "log-log", "polar"])
def test_a_figure_with_no_values_is_still_drawn(axes):
    empty = Figure("Nothing", "x", "y", (Series("None", np.ones(2), np.full(2, np.nan)),), axes=axes)
    assert texts(svg(empty))
    assert json.dumps(plotly_json(empty), allow_nan=False)


def test_decimation_keeps_a_peak_and_a_dip_of_one_point():
    y = np.zeros(100_001)
    y[[12_345, 99_999]] = 7, -9
    x_kept, y_kept = decimate(np.arange(len(y), dtype=float), y, 500)
    assert len(y_kept) <= 502
    assert (x_kept[y_kept.argmax()], x_kept[y_kept.argmin()]) == (12_345, 99_999)


@pytest.mark.parametrize("axes", ["linear", "log-x"])
def test_paper_draws_few_points_of_a_trace_but_its_peak_dip_and_break(axes):
    x, y = np.arange(1.0, 3902), np.random.default_rng(1).uniform(-1, 1, 3901)
    y[[3000, 3001, 3500]] = 10, -10, np.nan
    ends = Series("Limit", np.array([1.0, 3901]), np.array([-10.0, 10]), "limit")
    drawing = fromstring(svg(Figure("", "x", "y", (Series("Trace", x, y), ends), axes=axes)))
    trace, limit = (node.get("d").split() for node in drawing if node.get("clip-path"))
    heights = [float(word) for word in trace[2::3]]
    assert len(heights) < 1400 and trace.count("M") == 2
    assert (max(heights), min(heights)) == pytest.approx([float(word) for word in limit[2::3]], abs=0.2)


def test_paper_puts_each_grid_line_at_its_value():
    diagonal = Series("Diagonal", np.array([0.0, 40]), np.array([0.0, 4]))
    drawing = fromstring(svg(Figure("", "x", "y", (diagonal,))))
    paths = [node.get("d").split() for node in drawing if "#dde3e9" in node.get("style", "")]
    (line,) = (node.get("d").split() for node in drawing if node.get("clip-path"))
    assert [paths[0][1], paths[0][-2]] == line[1::3] and [paths[1][2], paths[1][-1]] == line[2::3]
    assert {"0", "40"} <= set(texts(svg(Figure("", "x", "y", (diagonal,)))))


def test_two_kinds_of_fault_differ_in_colour():
    bands = (Band("Too fast", 0, 1, "fault"), Band("Outside", 1, 2, "fault"))
    shapes = plotly_json(Figure("", "x", "y", (), bands))["layout"]["shapes"]
    assert shapes[0]["fillcolor"] != shapes[1]["fillcolor"]
