"""Evidence that serves no check holds a pass back where it shows a fault, and only there."""

from dataclasses import replace

import numpy as np
import pytest

from compliance.engine import evaluate
from tests.engine.bench import DSC, EPIRB, FCC, HOMER, HOT, PLB, around, campaign, capture, reading, trace

WIDE_HZ = np.arange(30e6, 2e9, 5e5)
NEAR_HZ = 121.5e6 + np.arange(-75e3, 75.1e3, 250)
FOR_THE_MASK = (reading("carrier_frequency", "121.5 MHz"), reading("peak_power", "100 mW"))

T001 = "cs-t001"
BETWEEN = {"condition": "intermediate", "temperature": "0 °C"}
# The fixture reads 20 dB less than is radiated.
FOR_THE_FIXTURE = (reading("peak_power", "100 mW"), reading("fixture_power", "0 dBm"))
# The reference stands for 75 mW, and the fundamental for 150 mW, at a field of -17 dB.
ON_THE_SITE = (
    reading("reference_level", "-30 dBm"),
    *around("receiver_level", "-27 dBm", antenna_factor="10 dB/m"),
)
# Over 10 m the path loses 34.14 dB at 121.5 MHz, and 36.53 dB at 160 MHz.
OVER_A_PATH = {"antenna_gain": "0 dBi", "cable_loss": "0 dB", "distance": "10 m", "elevation": "0 deg"}


def near(at_20_khz):
    level = np.select([NEAR_HZ == 121.5e6, NEAR_HZ == 121.52e6], [0, at_20_khz], -80)
    return trace(NEAR_HZ, level, rbw="3 kHz", duration="10 min")


def doubts(standard, *entries, **keys):
    evaluation = evaluate(campaign(standard, *entries, **keys))
    assert evaluation.unused
    return evaluation.doubts


@pytest.mark.parametrize(
    ("standard", "quantity", "inside", "outside", "keys"),
    [
        (HOMER, "carrier_frequency", "121.501215 MHz", "121.501216 MHz", {"frequency": "121.6 MHz"}),
        (HOMER, "carrier_frequency", "121.5018225 MHz", "121.501823 MHz", HOT | {"clause": "8.3"}),
        (HOMER, "modulation_depth", "85 %", "84 %", HOT),
        (HOMER, "sweep_direction", "down", "up", {"clause": "8.1"}),
        (HOMER, "peak_power", "500 mW", "501 mW", {"frequency": "122 MHz", "azimuth": "0 deg"}),
        (HOMER, "spurious_power", "0.2 µW", "0.21 µW", HOT | {"frequency": "243 MHz"}),
        (EPIRB, "carrier_frequency", "243.007 MHz", "243.0071 MHz", {"frequency": "243.1 MHz"}),
        (EPIRB, "peak_power", "75 mW", "74 mW", {"frequency": "122 MHz"}),
        (PLB, "operating_time", "24 h", "23 h", HOT),
        (DSC, "symbol_error_rate", "0.009", "0.011", {"frequency": "2187.5 kHz", "level": "5 dBµV"}),
        (DSC, "spurious_power", "-74 dBm", "-73 dBm", {"frequency": "160 MHz"}),
        (DSC, "generator_level", "-60 dBm", "-59 dBm", {"frequency": "45 MHz", "antenna_gain": "3 dBd"}),
    ],
)
def test_a_reading_that_fits_no_point_is_held_against_the_limit(standard, quantity, inside, outside, keys):
    assert doubts(standard, reading(quantity, inside, **keys)) == ()
    assert doubts(standard, reading(quantity, outside, **keys)) == ("M1",)


@pytest.mark.parametrize(
    ("standard", "quantity", "inside", "outside", "keys", "beside"),
    [
        (HOMER, "fixture_power", "-6.02 dBm", "-6.03 dBm", BETWEEN, FOR_THE_FIXTURE),
        (HOMER, "fixture_power", "6.98 dBm", "6.99 dBm", HOT | {"clause": "8.1"}, FOR_THE_FIXTURE),
        (EPIRB, "fixture_power", "-1.24 dBm", "-1.25 dBm", HOT | {"frequency": "121.6 MHz"}, FOR_THE_FIXTURE),
        (HOMER, "fixture_cw_power", "-3 dBm", "-3.1 dBm", HOT, FOR_THE_FIXTURE),
        (HOMER, "cw_power", "23 dBm", "23.1 dBm", HOT, FOR_THE_FIXTURE),
        (HOMER, "generator_level", "13 dBm", "12.9 dBm", BETWEEN | {"antenna_gain": "1 dBd"}, ()),
        (EPIRB, "generator_level", "25 nW", "26 nW", HOT | {"mode": "test"}, ()),
        (FCC, "receiver_level", "-30 dBm", "-30.1 dBm", HOT, ON_THE_SITE),
        (
            FCC,
            "receiver_level",
            "-88.8 dBm",
            "-88.7 dBm",
            HOT | {"mode": "test", "azimuth": "0 deg"},
            ON_THE_SITE,
        ),
        (
            FCC,
            "receiver_level",
            "-67 dBm",
            "-66.9 dBm",
            HOT | {"frequency": "364.5 MHz", "antenna_factor": "20 dB/m"},
            ON_THE_SITE,
        ),
        (FCC, "spurious_power", "0.149 mW", "0.15 mW", {"frequency": "364.5 MHz"}, ON_THE_SITE),
        (PLB, "receiver_level", "-14.2 dBm", "-14.1 dBm", HOT | OVER_A_PATH | {"azimuth": "0 deg"}, ()),
        (PLB, "receiver_level", "-52.6 dBm", "-52.5 dBm", OVER_A_PATH | {"frequency": "160 MHz"}, ()),
        (EPIRB, "off_time", "1.5 s", "1.6 s", BETWEEN, (reading("on_time", "3 s", **BETWEEN),)),
        (HOMER, "period_difference", "0.5 s", "0.4 s", HOT, (reading("data_duration", "0.4 s", **HOT),)),
        (T001, "transmission_time", "444.4 ms", "445 ms", {"clause": "2.2.3"}, ()),
        (T001, "carrier_frequency", "406.032 MHz", "406.0321 MHz", {"clause": "2.2.3"}, ()),
        (T001, "repetition_period_deviation", "1.4 s", "0.5 s", {"clause": "2.2.3"}, ()),
    ],
)
def test_so_is_a_level_that_must_first_be_worked_out(standard, quantity, inside, outside, keys, beside):
    assert "M1" not in doubts(standard, reading(quantity, inside, **keys), *beside)
    assert "M1" in doubts(standard, reading(quantity, outside, **keys), *beside)


@pytest.mark.parametrize(
    ("standard", "inside", "outside"), [(PLB, "26 mW", "25 mW"), (FCC, "75 mW", "74 mW")]
)
def test_so_is_a_whole_turn_though_no_one_direction_shows_the_fault(standard, inside, outside):
    assert doubts(standard, *around("peak_power", inside, **HOT)) == ()
    assert doubts(standard, *around("peak_power", outside, **HOT)[:11]) == ()
    assert len(doubts(standard, *around("peak_power", outside, **HOT))) == 12


def test_so_is_each_value_of_a_capture():
    def hot(depth):
        return capture({"carrier_frequency": 121.5e6, "modulation_depth": depth}, **HOT, clause="8.4")

    assert (doubts(HOMER, hot(85)), doubts(HOMER, hot(84))) == ((), ("M1",))
    burst = {"burst_count": 18, "repetition_period": 50, "repetition_period_deviation": 1.4}
    assert doubts(T001, capture(burst, analysis="burst", clause="2.2.3")) == ()


@pytest.mark.parametrize("keys", [HOT, {"clause": "8.1"}])
def test_a_capture_that_serves_one_test_warns_of_a_fault_that_it_shows_for_another(keys):
    def warnings(depth):
        values = {"carrier_frequency": 121.5e6, "modulation_depth": depth}
        return evaluate(campaign(HOMER, capture(values, **keys))).warnings

    assert warnings(85) == ()
    (warning,) = warnings(60)
    assert "8.2.5 (Modulation depth): 60 % is below the limit" in warning


def test_so_is_a_trace_that_names_no_clause():
    assert doubts(HOMER, trace(WIDE_HZ, np.where(WIDE_HZ == 121.5e6, 20, -38))) == ()
    assert doubts(HOMER, trace(WIDE_HZ, np.where(WIDE_HZ == 243e6, -36, -70))) == ("M1",)
    assert doubts(HOMER, near(-42), *FOR_THE_MASK) == ()
    assert doubts(HOMER, near(-41), *FOR_THE_MASK) == ("M1",)


def test_the_limit_named_is_that_of_a_band_that_the_receiver_has():
    made = campaign(DSC, reading("symbol_error_rate", "0.2"), declare={"bands": ["VHF"]})
    assert "would fail EN 301 033, 9.2.3" in evaluate(made).warnings[-1]


def test_what_no_limit_covers_holds_nothing_back():
    assert doubts(HOMER, reading("carrier_frequency", "243.005 MHz")) == ()
    assert doubts(PLB, reading("modulation_depth", "10 %", frequency="406.04 MHz")) == ()
    assert doubts(PLB, reading("buoyancy", "-5 %"), declare={"category": 2}) == ()
    assert doubts(EPIRB, reading("spurious_power", "1 mW", frequency="364.5 MHz")) == ()
    assert doubts(DSC, reading("spurious_power", "-40 dBm", frequency="20 MHz", clause="8.10")) == ()
    weaker = reading("peak_power", "1 mW", azimuth="0 deg", height="1 m")
    assert doubts(HOMER, *around("peak_power", "100 mW", height="2 m"), weaker) == ()


def test_a_finding_against_the_sample_holds_back_unless_its_item_is_ruled_out():
    found = {"clause": "4.1", "conforms": False}
    assert doubts(HOMER, inspections=[found | {"item": "watertite"}]) == ("I1",)
    assert doubts(HOMER, inspections=[found | {"item": "floats"}], declare={"category": 2}) == ()


@pytest.mark.parametrize(("stray", "verdict"), [("5.1 dB", "pass"), ("5.2 dB", "incomplete")])
def test_the_campaign_does_not_pass_beside_it(stray, verdict):
    made = campaign(
        HOMER,
        reading("carrier_power_ratio", "4 dB"),
        reading("carrier_power_ratio", stray, frequency="121.6 MHz"),
    )
    (whole,) = made.standards
    only = whole.model_copy(update={"clause": tuple(c for c in whole.clause if c.number == "8.3")})
    evaluation = evaluate(replace(made, standards=(only,)))
    assert (evaluation.clauses[0].verdict, evaluation.verdict) == (verdict, verdict)
    assert ("would fail EN 302 961, 8.3.3" in evaluation.warnings[-1]) == (verdict != "pass")


@pytest.mark.parametrize(("depth", "is_named"), [(84, True), (95, False)])
def test_a_capture_kept_to_one_clause_is_named_if_it_misses_another(depth, is_named):
    made = campaign(HOMER, capture({"carrier_frequency": 121.5e6, "modulation_depth": depth}, clause="8.1"))
    assert any("is not judged under EN 302 961, 8.2" in each for each in evaluate(made).warnings) == is_named
    assert "review" not in str(evaluate(made).warnings)  # An issued campaign and its report show them too.
