"""What an inspection ticks, or a method prescribes, is computed where the evidence shows it."""

import pytest

from compliance.engine import evaluate
from tests.engine.bench import (
    DSC,
    EPIRB,
    FCC,
    HOMER,
    PLB,
    around,
    campaign,
    capture,
    checks,
    clause,
    cold,
    judged,
    reading,
)


def verdicts(standards, number, quantity, *entries, **keys):
    """Of the checks that rest on measurements."""
    found = evaluate(campaign(standards, *entries, **keys)).checks
    return [
        c.verdict
        for c in found
        if (c.quantity, c.item) == (quantity, None) and c.clause.startswith(number) and c.results
    ]


def test_a_null_in_the_pattern_overrules_the_tick():
    ticked = [{"clause": "4.5", "item": "omnidirectional", "conforms": True, "evidence": "A whip"}]
    turn = around("peak_power", ["80 mW", *["800 mW"] * 11], clause="4.6")
    found = evaluate(campaign(EPIRB, *turn, inspections=ticked))
    assert next(c.verdict for c in found.clauses if c.number == "4.5") == "fail"
    computed = next(c.result for c in found.checks if c.quantity == "omnidirectional" and not c.item)
    assert computed.value == pytest.approx(10) and "80 mW at 0°" in computed.formula


@pytest.mark.parametrize(
    ("powers", "expected"),
    [
        (["20 dBm", *["26 dBm"] * 11], ["pass"]),
        (["20 dBm", *["26.1 dBm"] * 11], ["fail"]),
        (["20 dBm", "21 dBm", "22 dBm"], []),
        (["20 dBm", "30 dBm"], ["fail"]),
        (["20 dBm"], []),
    ],
)
def test_only_a_whole_turn_shows_an_even_pattern(powers, expected):
    assert verdicts(EPIRB, "4.5", "omnidirectional", *around("peak_power", powers)) == expected


@pytest.mark.parametrize(("other", "verdict"), [("10 mW", "pass"), ("200 mW", "fail")])
@pytest.mark.parametrize(
    ("quantity", "keys"),
    [("vertical_polarisation", {"polarisation": "horizontal"}), ("low_elevation", {"elevation": "60 deg"})],
)
def test_most_power_goes_where_it_is_wanted(quantity, keys, other, verdict):
    entries = reading("peak_power", "100 mW"), reading("peak_power", other, clause="4.5", **keys)
    assert verdicts(EPIRB, "4.5", quantity, *entries, declare={"operates_floating": True}) == [verdict]


def test_a_plbs_homer_is_vertically_polarised():
    crossed = reading("peak_power", "60 mW", azimuth="90 deg", polarisation="horizontal")
    turn = around("peak_power", "40 mW")
    assert verdicts(PLB, "8.2.5", "vertical_polarisation", *turn, crossed) == ["fail"]
    assert verdicts(PLB, "8.2.5", "vertical_polarisation", *turn) == []


@pytest.mark.parametrize(
    ("sweep", "quantity", "verdict"),
    [
        ({"sweep_direction": "up"}, "sweep_direction", "fail"),
        ({"sweep_rate": 5}, "sweep_rate", "fail"),
        ({"sweep_rate": 3}, "sweep_rate", "pass"),
        ({"sweep_high": 1200, "sweep_low": 600}, "sweep_range", "fail"),
    ],
)
def test_the_sweep_in_a_performance_check(sweep, quantity, verdict):
    assert verdicts(EPIRB, "3.8(b)", quantity, capture(sweep, clause="3.8(b)")) == [verdict]


@pytest.mark.parametrize(
    ("standard", "quantity", "value", "verdict", "warned"),
    [
        (EPIRB, "support_height", "1.5 m", "pass", False),
        (EPIRB, "support_height", "1.4 m", "pass", True),
        (EPIRB, "support_height", "0.8 m", "invalid", False),
        (EPIRB, "ground_plane_diameter", "4 m", "invalid", False),
        (PLB, "ground_plane_diameter", "240 cm", "pass", False),
        (PLB, "ground_plane_diameter", "2.3 m", "pass", True),
        (PLB, "ground_plane_diameter", "1.25 m", "invalid", False),
        (PLB, "site_distance", "3 m", "invalid", False),
        (FCC, "site_distance", "30 m", "pass", False),
        (FCC, "site_distance", "10 m", "invalid", False),
        (DSC, "site_distance", "1 m", "invalid", False),
    ],
)
def test_a_site_is_judged_once_it_is_measured(standard, quantity, value, verdict, warned):
    number = "2.1503" if standard == FCC else "A"
    result = judged(standard, number, quantity, reading(quantity, value))
    assert (result.verdict, bool(result.notes)) == (verdict, warned)
    assert quantity not in {c.quantity for c in evaluate(campaign(standard)).checks if c.clause == number}


def test_another_standards_site_spoils_nothing():
    plane = reading("ground_plane_diameter", "2.5 m")
    assert verdicts([EPIRB, FCC], "A", "ground_plane_diameter", plane) == []
    assert verdicts([EPIRB, FCC], "A", "ground_plane_diameter", plane | {"standard": EPIRB}) == ["invalid"]


@pytest.mark.parametrize(
    ("standard", "number", "entry", "good", "bad"),
    [
        (HOMER, "8.2", reading("sweep_rate", "3 Hz"), {"rbw": "30 kHz"}, {"rbw": "1 kHz"}),
        (HOMER, "8.3", reading("carrier_power_ratio", "4 dB"), {"rbw": "100 Hz"}, {"rbw": "3 kHz"}),
        (EPIRB, "4.6", reading("peak_power", "90 mW"), {"height": "5 m"}, {"height": "0.5 m"}),
        (EPIRB, "4.7", reading("self_test_power", "9 nW"), {"distance": "3 m"}, {"distance": "1 m"}),
        (FCC, "2.1511", reading("peak_power", "90 mW"), {"distance": "30 m"}, {"distance": "10 m"}),
    ],
)
def test_a_stated_setting_must_be_that_of_the_method(standard, number, entry, good, bad):
    found = [judged(standard, number, entry["quantity"], entry | keys).verdict for keys in (good, bad)]
    assert found == ["pass", "invalid"]


def test_the_fccs_modulation_is_detected_in_300_khz():
    assert (
        judged(FCC, "2.1513", "sweep_high", reading("sweep_high", "1500 Hz", rbw="30 kHz")).verdict
        == "invalid"
    )


def test_a_capture_chooses_its_own_bandwidth_for_the_carrier():
    entry = capture({"carrier_power_ratio": 4}, rbw="30 kHz", uncertainty={"carrier_power_ratio": "0.4 dB"})
    assert judged(HOMER, "8.3", "carrier_power_ratio", entry).verdict == "pass"


@pytest.mark.parametrize(
    ("entries", "verdict"),
    [
        ([capture({"interruption": 1, "interruption_spacing": 45.5})], "pass"),
        ([capture({"interruption": 1, "interruption_spacing": 45.4})], "fail"),
        ([reading("interruption", "1 s"), reading("on_time", "49 s")], "pass"),
        ([reading("interruption", "1 s"), reading("on_time", "4 s")], "fail"),
        ([reading("interruption", "1 s"), reading("off_time", "4 s")], "fail"),
        ([reading("interruption_spacing", "50 s")], "incomplete"),
    ],
)
def test_a_homer_pauses_only_for_a_burst(entries, verdict):
    assert [c.verdict for c in checks(PLB, "8.2.1", "interruption", *entries)] == [verdict]


@pytest.mark.parametrize(
    ("signal", "rate", "verdict"),
    [
        ({"on_time": 1}, None, "pass"),
        ({"on_time": 1.2}, None, "incomplete"),
        ({"on_time": 1.6}, None, "fail"),
        # Three sweeps take 1.2 s at 2.5 Hz, and 0.75 s at 4 Hz.
        ({"on_time": 1.2}, "2.5 Hz", "pass"),
        ({"on_time": 1.2}, "4 Hz", "fail"),
        ({"on_time": 1}, "4 Hz", "pass"),
        ({"on_time": 1.6}, "1 Hz", "fail"),
        ({"interruption": 0, "capture_duration": 5}, "3 Hz", "fail"),
        ({"interruption": 0, "capture_duration": 0.8}, "3 Hz", "incomplete"),
    ],
)
def test_the_homer_in_the_self_test_is_brief(signal, rate, verdict):
    entries = [capture(signal, mode="test"), *([reading("sweep_rate", rate)] if rate else [])]
    assert verdicts(PLB, "4.7", "self_test_homer", *entries) == [verdict]


def test_a_homer_in_the_self_test_must_be_declared():
    heard = reading("on_time", "0.9 s", mode="test")
    assert clause(PLB, "4.7", heard, declare={"homer_in_self_test": False}).verdict == "invalid"


def hex_id(flag, code, rest):
    """Bits 26 to 85 of C/S T.001 annex A, for country 227."""
    return f"{int(f'{flag}{227:010b}{code}{rest}'.ljust(60, '0'), 2):015X}"


@pytest.mark.parametrize(
    ("quantity", "value", "verdict"),
    [
        ("hex_id", hex_id(1, "011", "110"), "pass"),
        ("hex_id", hex_id(1, "011", "010"), "fail"),
        ("hex_id", hex_id(1, "001", ""), "fail"),
        ("hex_id", hex_id(1, "000", ""), "fail"),
        ("hex_id", hex_id(1, "111", ""), "recorded"),
        ("hex_id", hex_id(0, "0111", ""), "pass"),
        ("hex_id", hex_id(0, "0110", ""), "fail"),
        ("hex_id", hex_id(0, "1011", ""), "pass"),
        ("hex_id", hex_id(0, "1110", ""), "recorded"),
        ("protocol", "maritime user", "fail"),
        ("protocol", "standard location", "recorded"),
    ],
)
def test_a_plb_is_coded_as_one(quantity, value, verdict):
    assert verdicts(PLB, "4.11", "coding", reading(quantity, value)) == [verdict]


def test_the_inspections_keep_their_keys():
    found = evaluate(campaign(PLB, reading("protocol", "test user"))).checks
    assert [c.key for c in found if c.item == "coding"] == ["en-302-152-1_4.11_coding"]


FALLING = [20, 55, 45, 35, 25, 15, 5, -5, -15, -20]


def steps(order, timed=lambda degrees: True):
    return [
        reading(
            "carrier_frequency",
            "121.5 MHz",
            temperature=f"{degrees} °C",
            time=f"2026-03-02T{n + 1:02}:00" if timed(degrees) else None,
        )
        for n, degrees in enumerate(order)
    ]


@pytest.mark.parametrize(
    ("entries", "verdict"),
    [
        (steps(FALLING), "pass"),
        (steps([-10, 55, *FALLING, 20]), "pass"),
        (steps(FALLING[::-1], lambda degrees: False), "pass"),
        (steps(FALLING, lambda degrees: degrees != 35), "pass"),
        (steps(FALLING[::-1]), "invalid"),
        (steps([20, *FALLING[:0:-1]]), "invalid"),
        (steps([*FALLING[1:], 20]), "invalid"),
        (steps([20, 55, 35, 45, *FALLING[4:]]), "invalid"),
    ],
)
def test_the_temperature_steps_come_in_their_order(entries, verdict):
    assert verdicts(FCC, "2.1509", "temperature_steps", *entries) == [verdict]


@pytest.mark.parametrize(
    ("keys", "warm_at", "verdict"),
    [
        ({}, None, "recorded"),
        ({"duration": "8 h"}, None, "recorded"),
        ({"duration": "6.5 h"}, None, "invalid"),
        ({"time": "2026-03-02T17:00"}, "2026-03-02T09:00", "recorded"),
        ({"time": "2026-03-02T17:00"}, "2026-03-02T10:30", "invalid"),
        ({"time": "2026-03-02T17:00"}, "2026-03-02T19:00", "recorded"),
        ({"time": "2026-03-02T17:00"}, "2026-03-02", "recorded"),
    ],
)
def test_the_battery_settles_for_2_h_before_its_6_h_run(keys, warm_at, verdict):
    low = reading("battery_voltage", "5 V", elapsed="6 h", **cold(), **keys)
    warm = reading("carrier_frequency", "121.5 MHz", time=warm_at)
    assert judged(HOMER, "6.5.2.2", "battery_voltage", low, warm).verdict == verdict
