"""What a report says, read from its HTML, since laying it out takes far longer."""

import re
from dataclasses import replace
from html import unescape
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from compliance.campaign_file import load_campaign
from compliance.engine import Campaign, builtin_standards, evaluate
from compliance.report.details import Details, Difference, Superseded
from compliance.report.documents import render_report
from compliance.report.wording import sentence
from labsys.figures import Figure, Series
from measurements.analysis.result import Analysis
from tests.engine import bench

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*/campaign.toml"))
RAW = re.compile(r"\b(?:[a-z0-9]+(?:_[a-z0-9]+)+|None|True|False|nan|not-applicable)\b|\w+\(\w+=")


def words_of(figure):
    return " ".join([figure.x_label, figure.y_label, *(each.name for each in figure.series + figure.bands)])


def text_of(campaign, evaluation, details=None):
    """With the words of its figures."""
    with (
        patch("weasyprint.HTML") as html,
        patch("compliance.report.printing.svg", side_effect=words_of) as svg,
    ):
        html.return_value.write_pdf.return_value = b""
        render_report(campaign, evaluation, details or Details())
    body = html.call_args.kwargs["string"].partition("</head>")[2]
    drawn = [words_of(call.args[0]) for call in svg.call_args_list]
    return " ".join([*unescape(re.sub(r"<[^>]*>", " ", body)).split(), *drawn])


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_no_raw_identifier_reaches_an_examples_report(path):
    campaign = load_campaign(path).campaign
    assert RAW.findall(text_of(campaign, evaluate(campaign))) == []


def test_no_raw_identifier_reaches_the_report_of_any_clause():
    campaign = Campaign(tuple(builtin_standards().values()))
    with patch("compliance.report.results.is_untried", return_value=False):
        text = text_of(campaign, evaluate(campaign))
    assert RAW.findall(text) == []
    assert "C/S T.001 4.5.4 passes" in text


def test_a_plot_that_is_not_drawn_twice_is_still_named(judged):
    tone = Figure("Tone", "Time (s)", "Tone (Hz)", (Series("Tone", np.arange(3.0), np.ones(3)),))
    details = Details(figures={"m1": (tone,), "m2": (replace(tone),)})
    text = text_of(*judged("121.5 MHz", "121.5001 MHz"), details)
    assert (
        "Figure 1. Tone, 121.5 MHz, normal (M1) The plot is the same for: Tone, 121.5 MHz, normal (M2)"
        in text
    )
    assert "Plots of the captures: figure 1 " in text


def test_like_further_results_share_a_row_that_names_them_all(judged):
    text = text_of(*judged("121.501 MHz", *["121.5 MHz"] * 3, "121.503 MHz"))
    assert re.search(r"further results 0 ppm \S+ ppm 10 ppm M2–M4 \W*Pass", text)
    assert re.search(r"M5 \W*Fail .* further result 8.23 ppm .*? M1 \W*Pass", text)


def test_a_finding_is_printed_once(judged):
    text = text_of(*judged("121.5 MHz"))
    assert text.count("Seen by daylight") == 1
    assert "Inspections I1" in text


def said(standard, *entries, details=None):
    campaign = bench.campaign(standard, *entries)
    return text_of(campaign, evaluate(campaign), details)


def test_results_that_read_alike_share_the_row_of_the_one_that_decides(judged):
    text = text_of(*judged(*["121.5 MHz"] * 3))
    assert re.search(r"10 ppm M1–M3 \W*Pass", text) and "further result" not in text


def test_a_result_without_an_uncertainty_says_why():
    text = said(
        bench.HOMER,
        bench.reading("fixture_vswr", "1.2", uncertainty=None),
        bench.reading("sweep_direction", "down"),
        bench.reading("battery_voltage", "6 V", uncertainty=None),
    )
    assert "1.2 not stated ≤ 1.5" in text and "down qualitative down" in text
    assert "6 V not stated none M3" in text and "sets no limit" not in text
    assert "not tested ≥ 85 %" in text and "Measure:" not in text


@pytest.mark.parametrize(
    ("carrier", "row"),
    [
        # 10 ppm is 1215 Hz, and 0.01 Hz is 0.000082 ppm: far below the uncertainty's last digit.
        ("121501215.01 Hz", r"10.0001 ppm ±0.041 ppm ±10 ppm -0.0000823 ppm M1 \W*Fail"),
        ("121501214.99 Hz", r"9.9999 ppm ±0.041 ppm ±10 ppm 0.0000823 ppm M1 \W*Pass"),
    ],
)
def test_rounding_keeps_a_value_on_its_side_of_the_limit(judged, carrier, row):
    assert re.search(row, text_of(*judged(carrier)))


def test_an_error_rate_stands_with_its_levels_and_is_listed_as_counted():
    run = {"errors": 1001, "count": 100_099, "frequency": "156.525 MHz", "uncertainty": "0.5 dB"}
    text = said(
        bench.DSC,
        bench.reading("symbol_error_rate", clause="9.2", level="0 dBµV", **run),
        bench.reading("symbol_error_rate", clause="9.2", level="6 dBµV", **run | bench.HOT),
        bench.reading(
            "symbol_error_rate",
            clause="9.4",
            level="3 dBµV",
            unwanted_level="-5 dBµV",
            unwanted_offset="0 Hz",
            **run,
        ),
    )
    assert "Wanted 0 dBµV (e.m.f.)." in text and "Wanted 6 dBµV (e.m.f.)." in text
    assert "(9.4.3) · wanted 3 dBµV, unwanted -5 dBµV (e.m.f.)" in text
    # To four digits this would be the limit, 0.01.
    assert "Symbol error rate: 1001 in 100099" in text


def test_figures_are_numbered_as_they_are_printed_and_the_drift_too():
    campaign = load_campaign(EXAMPLES[0]).campaign
    tone = Figure("Drift", "Check", "Tone (Hz)", (Series("Tone", np.arange(3.0), np.ones(3)),))
    details = Details(figures={campaign.measurements[0].id: (replace(tone, title="Own", x_label="Time"),)})
    with patch("compliance.report.plots.drift_figures", return_value=[tone]):
        found = re.findall(r"Figure (\d+)\. (\w+)", text_of(campaign, evaluate(campaign), details))
    assert [int(number) for number, _ in found] == list(range(1, len(found) + 1))
    assert [word for _, word in found][-3:] == ["Temperature", "Drift", "Own"]


def test_a_capture_whose_spectrum_meets_a_mask_keeps_its_other_plots():
    offsets_hz = np.arange(-80e3, 80e3, 500)
    trace = bench.trace(
        121.5e6 + offsets_hz, np.where(offsets_hz == 0, 0, -90), rbw="3 kHz", duration="10 min", clause="8.6"
    )
    entry = trace | {"analysis": "homing", "result": Analysis(spectrum=trace["result"].spectrum)}
    line = (Series("Level", np.arange(3.0), np.ones(3)),)
    own = tuple(Figure(title, title, "Level (dB)", line) for title in ("Modulation envelope", "Spectrum"))
    text = said(
        bench.HOMER,
        entry,
        bench.reading("peak_power", "50 mW"),
        bench.reading("carrier_frequency", "121.5 MHz"),
        details=Details(figures={"M1": own}),
    )
    assert re.findall(r"Figure \d\. ([\w ]+)", text) == ["Spectrum mask", "Modulation envelope"]


def test_the_cover_names_what_failed_and_the_matrix_has_a_mark_for_it():
    failed = {"clause": "4.3", "item": "indicator_not_green", "conforms": False, "evidence": "It is green"}
    campaign = bench.campaign(
        bench.HOMER, bench.reading("carrier_frequency", "121.51 MHz"), inspections=[failed]
    )
    text = text_of(campaign, evaluate(campaign))
    assert "It fails clauses 4.3, 8.1 of EN 302 961." in text
    assert "Hot Other" in text and "4.3 Indicators ✗ ✗" in text


def test_a_correction_says_what_changed(judged):
    corrected = Superseded("M1", "Mistyped", "M2", (Difference("Cable loss", "9 dB", "0.9 dB"),))
    text = text_of(*judged("121.5 MHz"), Details(superseded=(corrected,)))
    assert "Mistyped Cable loss: was 9 dB, is 0.9 dB M2" in text


def test_a_sentence_leaves_a_files_name_as_it_is():
    assert sentence("cold.sigmf-meta is not judged") == "cold.sigmf-meta is not judged."
    assert sentence("it is cold.") == "It is cold."


def test_a_further_result_repeats_the_limit_where_limits_differ(judged):
    campaign, evaluation = judged("121.501 MHz", "121.5005 MHz", "121.5001 MHz")
    clause = evaluation.clauses[1]
    (check,) = clause.checks
    first, second, third = check.results
    check = replace(check, results=(first, replace(second, limit_text="±20 ppm"), third))
    text = text_of(campaign, replace(evaluation, clauses=(replace(clause, checks=(check,)),)))
    assert re.findall(r"±(\d+) ppm \S+ ppm M\d", text) == ["10", "20", "10"]
