"""The spectrum mask, and scans for emissions."""

import numpy as np
import pytest
from pytest import approx

from compliance.engine import evaluate
from tests.engine.bench import DSC, EPIRB, HOMER, campaign, checks, clause, judged, reading, trace


def mask(spur=None, *, power="400 mW", carrier_hz=121.5e6, half_span_hz=75e3, gap=None, **keys):
    """A carrier of -10 dBm over a quiet floor, with one spur given as (offset in Hz, dBc)."""
    offset_hz = np.arange(-half_span_hz, half_span_hz + 1, 250)
    level = np.where(offset_hz == 0, -10.0, -100.0)
    if spur:
        level[offset_hz == spur[0]] = spur[1] - 10
    if gap:
        level[(offset_hz > 20e3) & (offset_hz < 30e3)] = gap
    settings = {"clause": "8.6", "rbw": "3 kHz", "duration": "10 min"} | keys
    entries = [
        trace(carrier_hz + offset_hz, level, **settings),
        reading("carrier_frequency", f"{carrier_hz} Hz"),
    ]
    return judged(HOMER, "8.6", "spectrum_mask", *entries, *([reading("peak_power", power)] if power else []))


@pytest.mark.parametrize(
    ("offset_hz", "limit_dbc", "power"),
    [
        (5e3, 0, "26 dBm"),
        (-11e3, -20, "26 dBm"),
        (17e3, -40, "26 dBm"),
        (-46e3, -55, "26 dBm"),
        (75e3, -63, "26 dBm"),  # Sp = -37 - 26
        (46e3, -51, "14 dBm"),
        (-75e3, -70, "34 dBm"),
    ],
)
def test_the_mask_and_its_floor(offset_hz, limit_dbc, power):
    verdicts = [mask((offset_hz, limit_dbc + step), power=power).verdict for step in (-0.01, 0, 0.01)]
    assert verdicts == ["pass", "pass", "fail"]


def test_the_mask_follows_the_measured_carrier():
    result = mask((11e3, -21), carrier_hz=121.501e6)
    assert result.margin == approx(1) and "+11 kHz" in result.limit_text


def test_0_dbc_is_taken_within_the_frequency_tolerance():
    assert mask((2e3, 1)).verdict == mask(carrier_hz=121.502e6).verdict == "fail"


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"half_span_hz": 50e3}, "must span ±75 kHz"),
        ({"half_span_hz": 74e3}, "only 148 kHz wide"),
        ({"gap": np.nan}, "no readings from"),
        ({"gap": -200}, "no readings from"),
        ({"rbw": "1 kHz"}, "bandwidth was"),
        ({"rbw": None}, "bandwidth was not recorded"),
        ({"detector": "average"}, "detector was average"),
        ({"duration": "599 s"}, "duration was 599 s"),
        ({"uncertainty": "0.76 dB"}, "table 3"),
        ({"unit": None}, "unit is not known"),
    ],
)
def test_a_mask_trace_that_misses_the_method(keys, reason):
    result = mask(**keys)
    assert result.verdict == "invalid" and reason in result.reason


def test_the_mask_waits_for_the_power():
    assert mask(power=None).reason == "The mask needs the radiated power of 8.4."


def scan(start_mhz=30, stop_mhz=2000, *, levels=None, points=986, **keys):
    """-80 dBm, but for `levels` by frequency in MHz."""
    frequency_hz, level = np.linspace(start_mhz * 1e6, stop_mhz * 1e6, points), np.full(points, -80.0)
    for megahertz, value in (levels or {}).items():
        level[np.abs(frequency_hz - megahertz * 1e6).argmin()] = value
    return trace(frequency_hz, level, **({"clause": "8.8", "rbw": "100 kHz"} | keys))


def spurious(*entries, standard=HOMER, number="8.8", **keys):
    """The results for the level and for the coverage."""
    found = [c for c in clause(standard, number, *entries, **keys).checks if c.results]
    assert [c.quantity for c in found] == ["spurious_power", "scan_coverage"]
    return [c.result for c in found]


def verdicts(*entries, **keys):
    return " ".join(result.verdict for result in spurious(*entries, **keys))


ROWS = np.linspace(30e6, 2e9, 986)
SCANS = {
    "whole": ([scan()], "pass pass"),
    "stitched": ([scan(30, 1000), scan(1000, 2000)], "pass pass"),
    "under 0.2 µW": ([scan(levels={244: -36.99})], "pass pass"),
    "over 0.2 µW": ([scan(levels={244: -36.989})], "fail pass"),
    "spur in half a scan": ([scan(30, 1000, levels={244: -30})], "fail incomplete"),
    "hole": ([scan(30, 1000), scan(1001, 2000)], "pass incomplete"),
    "hole within a coarse step": (
        [scan(30, 1000, points=201), scan(1003, 2000, points=201)],
        "pass incomplete",
    ),
    "starts late": ([scan(35, points=101)], "pass incomplete"),
    "rows missing": ([scan() | trace(np.delete(ROWS, [400, 401]), -80)], "pass incomplete"),
    "a handful of points": ([scan(points=5)], "pass incomplete"),
    "NaN": ([scan(levels={244: np.nan})], "pass incomplete"),
    "filler": ([scan(levels={244: -200})], "pass incomplete"),
    "overflow": ([scan(levels={244: 9.91e37})], "pass incomplete"),
    "all NaN": ([scan() | trace(ROWS, np.nan)], "invalid invalid"),
    "empty": ([scan() | trace([], [])], "invalid invalid"),
    "out of range": ([scan(2100, 3000)], "invalid invalid"),
    "narrow": ([scan(rbw="10 kHz")], "invalid invalid"),
    "no bandwidth": ([scan(rbw=None)], "invalid invalid"),
    "average": ([scan(detector="average")], "invalid invalid"),
    "no detector": ([scan(detector=None)], "invalid invalid"),
    "field strength": ([scan(unit="dBµV/m")], "invalid invalid"),
    "retested": ([scan(rbw="10 kHz"), scan(detector="Max Peak")], "pass pass"),
    "one modulation": ([scan(modulation="audio")], "pass incomplete"),
    "each modulation": ([scan(modulation=name) for name in ("audio", "cw", "data")], "pass pass"),
    "test mode": ([scan(mode="test", levels={244: -40})], "pass pass"),
    "standby under 1 GHz": ([scan(mode="standby", levels={1000: -50})], "fail pass"),
    "standby over 1 GHz": ([scan(mode="standby", levels={1002: -50})], "pass pass"),
}


@pytest.mark.parametrize(("entries", "expected"), SCANS.values(), ids=SCANS)
def test_a_scan(entries, expected):
    assert verdicts(*entries) == expected


def test_coverage_says_what_is_left():
    _, coverage = spurious(scan(30, 1000))
    assert (coverage.reason, coverage.value) == ("Scan 1.00005 GHz to 2 GHz.", 49.2)


def test_a_scan_serves_only_its_mode_and_only_declared_modulations_are_needed():
    plain = {"cw_modulation": False, "data_modulation": "none"}
    found = checks(HOMER, "8.8", "scan_coverage", scan(modulation="audio"), declare=plain)
    assert [(c.point.get("mode"), c.verdict) for c in found] == [
        (None, "pass"),
        ("test", "incomplete"),
        ("standby", "incomplete"),
    ]


def test_a_missing_declaration_does_not_hide_a_spur():
    found = checks(
        HOMER,
        "8.8",
        "spurious_power",
        scan(modulation="audio", levels={244: 0}),
        declare={"cw_modulation": None},
    )
    assert found[0].verdict == "fail"


@pytest.mark.parametrize(("megahertz", "verdict"), [(121.5, "pass"), (121.57, "pass"), (121.58, "fail")])
def test_the_carrier_is_left_out(megahertz, verdict):
    assert spurious(scan(121, 122, points=101, levels={megahertz: 20}))[0].verdict == verdict


@pytest.mark.parametrize(("unit", "level"), [("W", 1e-7), ("dBW", -70)])
def test_a_trace_in_another_unit(unit, level):
    assert spurious(scan() | trace(ROWS, level, unit=unit))[0].value == approx(0.1, rel=1e-4)


def test_a_component_is_no_scan_and_may_be_substituted():
    generator = reading(
        "generator_level", "-39 dBm", frequency="243 MHz", antenna_gain="0 dBd", cable_loss="1 dB"
    )
    level, coverage = clause(HOMER, "8.8", generator).checks[:2]
    assert (level.result.value, level.verdict, coverage.verdict) == (approx(0.1), "pass", "incomplete")
    assert judged(HOMER, "8.8", "spurious_power", reading("spurious_power", "1 pW")).verdict == "invalid"


def test_a_trace_must_name_its_clause():
    assert "Name its clause" in evaluate(campaign(HOMER, scan(clause=None))).unused["M1"]


def test_four_bands_make_one_scan():
    bands = ((108, 137), (156, 162), (406, 406.1), (450, 470))
    traces = [scan(*band, clause="4.8", rbw="10 kHz") for band in bands]
    assert verdicts(*traces, standard=EPIRB, number="4.8") == "pass pass"
    assert verdicts(*traces[:2], traces[3], standard=EPIRB, number="4.8") == "pass incomplete"
    whole, close_up = clause(EPIRB, "4.8", *traces).checks[0].figures
    assert close_up.title == f"{whole.title}, 406 MHz to 406.1 MHz"
    assert [(np.nanmin(line.x), np.nanmax(line.x)) for line in close_up.series[:2]] == [
        approx((406, 406.1))
    ] * 2


def test_each_range_of_a_receiver_has_its_bandwidth_and_both_polarisations_count():
    def cabinet(*entries):
        return verdicts(*(entry | {"clause": "9.10"} for entry in entries), standard=DSC, number="9.10")

    wide = [scan(30, 1000, levels={160: -70}), scan(1000, 2000, rbw="1 MHz")]
    narrow = scan(156, 165, rbw="9 kHz")
    # At face value the wide trace is over -74 dBm at 160 MHz, where it has the wrong bandwidth.
    assert cabinet(*wide) == "invalid incomplete"
    assert cabinet(scan(30, 1000), wide[1]) == "pass incomplete"
    assert cabinet(*wide, narrow) == "pass pass"
    assert cabinet(*wide, scan(156, 165, rbw="9 kHz", levels={160: -73.9})) == "fail pass"
    assert cabinet(*wide, narrow | {"polarisation": "vertical"}) == "invalid incomplete"
    ranges = ((30e6, 156e6, 120e3), (156e6, 165e6, 9e3), (165e6, 1e9, 120e3), (1e9, 2e9, 1e6))
    assert cabinet(scan(rbw=None, rbw_ranges_hz=ranges)) == "pass pass"
