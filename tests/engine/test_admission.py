"""Impossible values, wrong supplies, contradictions, and failures that are still open."""

import numpy as np
import pytest

from compliance.engine import evaluate
from labsys.faults import Fault
from tests.engine.bench import (
    DSC,
    EPIRB,
    FCC,
    HOMER,
    HOT_ON_BATTERY,
    PLB,
    around,
    campaign,
    capture,
    checks,
    cold,
    judged,
    reading,
    trace,
)

NO_HUMIDITY = {"humidity": None}


@pytest.mark.parametrize(
    ("standard", "number", "quantity", "faulty", "slip"),
    [
        (HOMER, "8.4", "peak_power", "2 W", "60 dBm"),
        (HOMER, "8.2", "modulation_duty_cycle", "100 %", "400 %"),
        (HOMER, "8.2", "sweep_high", "3 kHz", "1.5 Hz"),
        (HOMER, "8.2", "data_duration", "5 s", "0 s"),
        (PLB, "6.9", "buoyancy", "-20 %", "1400 %"),
        (EPIRB, "4.7", "self_test_power", "1 mW", "-170 dBm"),
    ],
)
def test_a_faulty_product_fails_and_a_slip_is_invalid(standard, number, quantity, faulty, slip):
    assert judged(standard, number, quantity, reading(quantity, faulty)).verdict == "fail"
    assert judged(standard, number, quantity, reading(quantity, slip)).codes == ("impossible",)


def test_a_power_that_is_worked_out_must_be_possible_too():
    # 30 dBm and 20 dB more is 100 W.
    generator = reading("generator_level", "30 dBm", attenuator_change="20 dB")
    assert judged(EPIRB, "4.6", "peak_power", generator).codes == ("impossible",)


@pytest.mark.parametrize(("level", "verdict"), [("-124 dBm", "pass"), ("-140 dBm", "invalid")])
def test_no_level_lies_under_thermal_noise(level, verdict):
    for rbw in ("100 kHz", None):
        entry = reading("spurious_power", level, frequency="243 MHz", rbw=rbw)
        assert judged(HOMER, "8.8", "spurious_power", entry).verdict == verdict


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({}, "pass"),
        ({"supply": "high"}, "invalid"),
        ({"voltage": "5.2 V"}, "pass"),
        ({"voltage": "9 V"}, "invalid"),
    ],
)
def test_a_battery_run_is_on_the_battery(keys, verdict):
    run = reading("operating_time", "7 h", **cold() | keys)
    assert judged(HOMER, "5.2", "operating_time", run, declare={"normal_voltage": "6 V"}).verdict == verdict


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [({"voltage": "6 V"}, "pass"), ({"supply": "low"}, "invalid"), ({"voltage": "9 V"}, "invalid")],
)
def test_a_performance_check_has_the_normal_supply(keys, verdict):
    entry = reading("peak_power", "30 mW", clause="7.3", **keys)
    made = campaign(HOMER, entry, declare={"normal_voltage": "6 V"})
    assert [c.verdict for c in evaluate(made).clauses if c.number == "7.3"] == [verdict]


def test_the_low_voltage_is_not_measured_above_the_normal_one():
    low = reading("battery_voltage", "6.5 V", elapsed="6 h", **cold())
    result = judged(HOMER, "6.5.2.2", "battery_voltage", low, declare={"normal_voltage": "6 V"})
    assert result.codes == ("contradiction",) and "6.5 V" in result.reason and "6 V" in result.reason


PAUSING = {"interruption": 1.0, "capture_duration": 6.0}
UNBROKEN = reading("continuous_time", "75 min")
HALF = reading("transmit_duty_cycle", "50 %")


@pytest.mark.parametrize(
    ("entries", "verdict"),
    [
        ([capture(PAUSING, elapsed="10 min")], "fail"),
        ([capture(PAUSING, elapsed="70 min")], "invalid"),
        ([capture(PAUSING, elapsed="2 h")], "pass"),
        ([capture(PAUSING)], "invalid"),
        ([capture(PAUSING), HALF], "pass"),
        ([capture(PAUSING, mode="test")], "pass"),
        ([capture(PAUSING | {"interruption": 0.0}, elapsed="10 min")], "pass"),
    ],
)
def test_a_pause_against_an_unbroken_transmission(entries, verdict):
    assert judged(HOMER, "8.9", "continuous_time", UNBROKEN, *entries).verdict == verdict


def test_a_capture_is_on_the_frequency_that_it_names():
    taken = capture({"carrier_frequency": 121.5e6, "sweep_rate": 3.0}, frequency="243 MHz")
    assert judged(EPIRB, "4.3", "sweep_rate", taken).codes == ("contradiction",)


@pytest.mark.parametrize(
    ("standard", "number", "quantity", "entry", "declare"),
    [
        (HOMER, "8.5", "cw_power", reading("fixture_cw_power", "0 dBm"), {"cw_modulation": False}),
        (PLB, "8.2.1", "morse_letter", reading("morse_letter", "P"), {"morse": False}),
        (DSC, "5.3", "scan_time", reading("scan_time", "5 s"), {"scanning": False}),
    ],
)
def test_a_feature_that_was_measured_is_not_absent(standard, number, quantity, entry, declare):
    assert checks(standard, number, quantity, declare=declare)[0].verdict == "not-applicable"
    assert judged(standard, number, quantity, entry, declare=declare).codes == ("contradiction",)


def harmonic(level, frequency="243 MHz", **keys):
    return reading("spurious_power", level, frequency=frequency, **keys)


STRONG = harmonic("-20 dBm", **NO_HUMIDITY)


@pytest.mark.parametrize(
    ("entries", "verdict"),
    [
        ([STRONG, harmonic("-50 dBm", "364.5 MHz")], "invalid"),
        ([STRONG, harmonic("-50 dBm", "243.002 MHz")], "pass"),
        ([STRONG, harmonic("-30 dBm", "364.5 MHz")], "fail"),
        ([harmonic("-45 dBm", **NO_HUMIDITY), harmonic("-50 dBm", "364.5 MHz")], "pass"),
        ([STRONG | {"modulation": "cw"}, harmonic("-50 dBm", modulation="audio")], "invalid"),
        ([STRONG | {"height": "2 m"}, harmonic("-50 dBm", height="1 m")], "invalid"),
        (
            [harmonic("-20 dBm", polarisation="horizontal"), harmonic("-50 dBm", polarisation="vertical")],
            "pass",
        ),
        # Without its antenna's gain, nobody knows what the generator's level stands for.
        (
            [reading("generator_level", "-45 dBm", frequency="243 MHz"), harmonic("-50 dBm", "364.5 MHz")],
            "invalid",
        ),
        ([STRONG | {"time": "2026-03-02T10:00"}, harmonic("-50 dBm", time="2026-03-02T11:00")], "pass"),
        (
            [STRONG | {"stored_at": "2026-03-02T10:00"}, harmonic("-50 dBm", stored_at="2026-03-02T11:00")],
            "pass",
        ),
        (
            [STRONG | {"stored_at": "2026-03-02T10:00"}, harmonic("-50 dBm", stored_at="2026-03-02T09:00")],
            "invalid",
        ),
        ([STRONG | {"time": "2026-03-02T10:00"}, harmonic("-50 dBm", time="2026-03-02T09:00")], "invalid"),
    ],
)
def test_an_invalid_failure_stands_until_the_same_thing_is_measured_again(entries, verdict):
    result = judged(HOMER, "8.8", "spurious_power", *entries)
    assert (result.verdict, "open-failure" in result.codes) == (verdict, verdict == "invalid")


@pytest.mark.parametrize(
    ("again", "verdict"), [("modulation_depth", "invalid"), ("modulation_depth_min", "pass")]
)
def test_a_typical_value_does_not_repeat_an_extreme(again, verdict):
    shallow = reading("modulation_depth_min", "70 %", **NO_HUMIDITY)
    assert judged(HOMER, "8.2", "modulation_depth", shallow, reading(again, "95 %")).verdict == verdict


def test_a_limit_on_the_lab_leaves_no_failure_open():
    distances = [reading("site_distance", "1 m"), reading("site_distance", "30 m")]
    assert judged(EPIRB, "A", "site_distance", *distances).verdict == "pass"


def turn(*azimuths, value="110 mW", **keys):
    return [reading("peak_power", value, azimuth=f"{azimuth} deg", **keys) for azimuth in azimuths]


WHOLE = turn(*range(0, 360, 30))


@pytest.mark.parametrize(
    ("entries", "verdict"),
    [
        (turn(120), "pass"),
        (turn(120, value="40 mW"), "fail"),
        (turn(0, 30, 60), "incomplete"),
        (turn(0, 30, 60, value="40 mW"), "fail"),
        (turn(*range(0, 360, 45)), "pass"),
        (turn(*range(-180, 180, 30)), "pass"),
        (WHOLE[:-1], "incomplete"),
        (turn(0) + turn(*range(30, 360, 30), **NO_HUMIDITY), "invalid"),
        (WHOLE + turn(45, value="40 mW", **NO_HUMIDITY), "invalid"),
        (WHOLE + turn(90, value="40 mW", **NO_HUMIDITY), "pass"),
        (turn(90, value="40 mW") + turn(90, polarisation="vertical", height="2 m"), "fail"),
    ],
)
def test_the_weakest_direction_is_sought_all_the_way_round(entries, verdict):
    assert judged(EPIRB, "4.6", "peak_power", *entries).verdict == verdict


def test_a_part_of_a_turn_says_what_is_missing():
    assert judged(EPIRB, "4.6", "peak_power", *turn(0, 30, 60)).reason.endswith("onward from 60° to 360°.")


def test_a_weak_direction_leaves_nothing_open_where_the_strongest_decides():
    weak = turn(45, value="1 mW", **NO_HUMIDITY)
    assert judged(HOMER, "8.4", "peak_power", *WHOLE, *weak).verdict == "pass"


REFERENCE = reading("reference_level", "-31.4 dBm")


def test_a_horizontal_turn_alone_shows_nothing():
    quiet = around("receiver_level", "-100 dBm", mode="test", polarisation="horizontal")
    assert judged(FCC, "2.1511", "self_test_power", REFERENCE, *quiet).verdict == "incomplete"


def test_a_second_reference_level_does_not_undo_a_failure():
    # 0.0001 mW is 58.75 dB below 75 mW, and this is 58.6 dB below the first reference.
    in_test = around("receiver_level", "-90 dBm", mode="test")
    again = reading("reference_level", "-30 dBm")
    assert judged(FCC, "2.1511", "self_test_power", REFERENCE, again, *in_test).verdict == "fail"


def carrier(hertz, celsius):
    return reading("carrier_frequency", f"{hertz} Hz", temperature=f"{celsius} °C")


def test_a_carrier_beyond_the_range_of_temperatures_is_only_recorded():
    made = campaign(FCC, carrier(121_500_000, 20), carrier(121_507_000, -40))
    evaluation = evaluate(made)
    (beyond,) = (check for check in evaluation.checks if check.point.get("temperature") == "-40 °C")
    assert (beyond.verdict, round(beyond.result.value, 1), evaluation.doubts) == ("recorded", 57.6, ())


def test_a_nearer_reference_temperature_does_not_undo_a_failure():
    # 6100 Hz is 50.2 ppm, and 6000 Hz is 49.4 ppm.
    hot = reading("carrier_frequency", "121506100 Hz", **HOT_ON_BATTERY)
    entries = [carrier(121_500_000, 22), hot, carrier(121_500_100, 20)]
    at = {"temperature": "55 °C", "frequency": "121.5 MHz"}
    assert judged(FCC, "2.1509", "frequency_error", *entries, at=at).verdict == "fail"


def test_a_carrier_that_would_fail_is_not_lost_with_its_temperature():
    unplaced = reading("carrier_frequency", "121507000 Hz", temperature=None)
    found = checks(FCC, "2.1509", "frequency_error", carrier(121_500_000, 20), unplaced)
    assert [c.verdict for c in found if "unknown temperature" in c.point_text] == ["invalid"]


@pytest.mark.parametrize(("hour", "verdict"), [("09", "pass"), ("11", "invalid")])
def test_an_invalid_turn_whose_mean_would_fail_stands_until_it_is_repeated(hour, verdict):
    good = around("peak_power", "40 mW", time="2026-03-02T10:00")
    weak = around("peak_power", "10 mW", time=f"2026-03-02T{hour}:00", **NO_HUMIDITY)
    assert judged(PLB, "8.2.5", "peak_power_mean", *good, *weak).verdict == verdict


EARLY, LATE = {"time": "2026-03-02T10:00"}, {"time": "2026-03-02T10:30"}
REFUSED_LATER = LATE | NO_HUMIDITY
NEXT_DAY = {"time": "2026-03-03T10:00"}


@pytest.mark.parametrize(
    ("where", "good", "worse"),
    [
        (  # 20 dBm − 11 dBm − (−2 dBm) is 12.6 mW in the cold.
            (HOMER, "8.4", "peak_power", {"condition": "cold"}),
            [
                reading("peak_power", "100 mW", **EARLY),
                reading("fixture_power", "-10 dBm", **EARLY),
                reading("fixture_power", "-11 dBm", **cold(), **NEXT_DAY),
            ],
            reading("fixture_power", "-2 dBm"),
        ),
        (
            (FCC, "2.1511", "peak_power", None),
            [
                reading("reference_level", "-35 dBm", **EARLY),
                *around("receiver_level", "-30 dBm", **NEXT_DAY),
            ],
            reading("reference_level", "-21 dBm", temperature=None),
        ),
        (
            (HOMER, "8.5", "cw_power", None),
            [reading("peak_power", "100 mW", **EARLY), reading("cw_power", "80 mW", **NEXT_DAY)],
            reading("peak_power", "400 mW"),
        ),
        (
            (EPIRB, "4.1", "on_off_ratio", None),
            [reading("off_time", "1.5 s", **EARLY), reading("on_time", "4 s", **NEXT_DAY)],
            reading("off_time", "3 s"),
        ),
    ],
)
def test_a_refused_term_of_a_formula_stands_until_that_term_is_repeated(where, good, worse):
    *check, at = where
    assert judged(*check, *good, at=at).verdict == "pass"
    assert "open-failure" in judged(*check, *good, worse | REFUSED_LATER, at=at).codes
    assert (
        judged(*check, *good, worse | REFUSED_LATER | {"time": "2026-03-02T09:00"}, at=at).verdict == "pass"
    )


def test_a_room_reading_does_not_repeat_a_cold_one_that_lacks_its_condition():
    entries = [carrier(121_504_000, -20), reading("carrier_frequency", "121.5 MHz")]
    assert judged(HOMER, "8.1", "frequency_error", *entries).codes == ("condition", "open-failure")


@pytest.mark.parametrize(
    ("value", "verdict"), [("12.15001 MHz", "invalid"), ("1215.001 MHz", "invalid"), ("60.75 MHz", "fail")]
)
def test_a_misplaced_decimal_point_does_not_fail_the_sample(value, verdict):
    assert judged(HOMER, "8.1", "frequency_error", reading("carrier_frequency", value)).verdict == verdict


def test_swapped_ends_of_the_sweep_do_not_fail_the_sample():
    ends = [reading("sweep_high", "350 Hz"), reading("sweep_low", "1550 Hz")]
    assert judged(HOMER, "8.2", "sweep_range", *ends).codes == ("impossible",)


@pytest.mark.parametrize(("values", "verdict"), [("100 90", "pass"), ("3 3", "fail"), ("3 100", "fail")])
def test_a_search_that_is_repeated_is_no_series(values, verdict):
    first, second = (f"{value} mW" for value in values.split())
    assert (
        judged(HOMER, "8.4", "peak_power", *turn(135, value=first), *turn(140, value=second)).verdict
        == verdict
    )


def test_a_repeat_may_find_its_maximum_a_little_further_on():
    first = STRONG | {"azimuth": "120 deg", "height": "1.5 m"}
    assert (
        judged(
            HOMER, "8.8", "spurious_power", first, harmonic("-50 dBm", azimuth="125 deg", height="1.6 m")
        ).verdict
        == "pass"
    )
    assert "azimuth 120 deg" in judged(HOMER, "8.8", "spurious_power", first, harmonic("-50 dBm")).reason


@pytest.mark.parametrize(
    ("declare", "others"),
    [({"normal_voltage": "6 V"}, []), ({}, [reading("sweep_rate", "3 Hz", supply="high", voltage="5 V")])],
)
def test_a_low_supply_lies_below_the_others(declare, others):
    low = reading("carrier_frequency", "121.5 MHz", voltage="9 V", **cold())
    assert judged(HOMER, "8.1", "frequency_error", low, *others, declare=declare).codes == ("contradiction",)


def test_a_capture_kept_to_another_clause_still_shows_an_undeclared_part():
    taken = capture({"carrier_frequency": 121.5e6, "cw_duration": 1.5}, clause="8.1")
    assert judged(HOMER, "8.2", "cw_duration", taken, declare={"cw_modulation": False}).codes == (
        "contradiction",
    )


@pytest.mark.parametrize(
    ("reference", "verdict"),
    [
        (REFERENCE | {"polarisation": "horizontal"}, "incomplete"),
        (REFERENCE | {"value": "21 dBm"}, "invalid"),
    ],
)
def test_a_reference_level_must_be_the_monopoles(reference, verdict):
    in_test = around("receiver_level", "-100 dBm", mode="test")
    assert judged(FCC, "2.1511", "self_test_power", reference, *in_test).verdict == verdict


def test_a_run_lasts_long_enough_for_its_symbols():
    run = reading("symbol_error_rate", errors=0, count=1200, clause="9.8", level="80 dBµV")
    assert judged(DSC, "9.8", "symbol_error_rate", run | {"duration": "20 s"}).verdict == "pass"
    assert judged(DSC, "9.8", "symbol_error_rate", run | {"duration": "0.1 s"}).codes == ("contradiction",)


def test_a_refused_reference_carrier_stands_until_it_is_repeated():
    hot = reading("carrier_frequency", "121504000 Hz", **HOT_ON_BATTERY, **NEXT_DAY)
    # 4 kHz is 33 ppm from the first reference, and 7 kHz is 58 ppm from the second.
    refused = carrier(121_497_000, 20) | LATE | {"uncertainty": "10 ppm"}
    at = {"temperature": "55 °C", "frequency": "121.5 MHz"}
    result = judged(FCC, "2.1509", "frequency_error", carrier(121_500_000, 20) | EARLY, refused, hot, at=at)
    assert result.codes == ("uncertainty", "open-failure")


def test_the_plan_prescribes_no_height_or_distance_where_the_method_gives_a_range():
    settings = checks(EPIRB, "4.6", "peak_power")[0].settings
    assert settings["polarisation"] == "vertical" and not {"height", "distance"} & settings.keys()


@pytest.mark.parametrize(("code", "verdict"), [("calibration", "pass"), ("order", "invalid")])
def test_a_failure_that_is_only_out_of_order_is_not_closed_by_a_repeat(code, verdict):
    early = EARLY | {"faults": (Fault(code, "it does not count"),)}
    readings = [harmonic("-20 dBm", **early), harmonic("-50 dBm", **NEXT_DAY)]
    frequency_hz = np.linspace(200e6, 300e6, 1001)
    quiet = np.random.default_rng(1).normal(-70, 1, 1001)
    keys = {"clause": "8.8", "rbw": "100 kHz"}
    scans = [
        trace(frequency_hz, np.where(frequency_hz == 243e6, -20, quiet), **keys, **early),
        trace(frequency_hz, quiet, **keys, **NEXT_DAY),
    ]
    for entries in (readings, scans):
        assert judged(HOMER, "8.8", "spurious_power", *entries).verdict == verdict
