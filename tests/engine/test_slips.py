"""Evidence that is within a limit only because it shows something else than the clause asks for."""

import pytest

from compliance.engine import evaluate
from labsys.errors import InputError
from tests.engine.bench import EPIRB, HOMER, PLB, campaign, checks, cold, judged, reading
from tests.engine.test_strays import FOR_THE_MASK, near


@pytest.mark.parametrize(
    ("standard", "clause", "quantity", "last_possible", "impossible"),
    [
        (HOMER, "8.2", "modulation_depth", "100 %", "850 %"),
        (EPIRB, "4.4", "modulation_depth", "100 %", "100.1 %"),
        (HOMER, "8.3", "carrier_power_ratio", "0 dB", "-6 dB"),
    ],
)
def test_a_value_that_cannot_be_is_invalid(standard, clause, quantity, last_possible, impossible):
    assert judged(standard, clause, quantity, reading(quantity, last_possible)).verdict == "pass"
    assert judged(standard, clause, quantity, reading(quantity, impossible)).verdict == "invalid"


@pytest.mark.parametrize(("part", "verdict"), [("audio", "pass"), ("data", "invalid"), ("cw", "invalid")])
def test_the_peak_power_is_that_of_the_audio_part(part, verdict):
    assert (
        judged(HOMER, "8.4", "peak_power", reading("peak_power", "30 mW", modulation=part)).verdict == verdict
    )
    pair = reading("fixture_power", "0 dBm", modulation=part), reading("fixture_cw_power", "0 dBm")
    assert judged(HOMER, "8.5", "cw_power", *pair).verdict == verdict


def test_the_mask_needs_every_part_of_the_sequence():
    def mask(*parts, level=-42, **declare):
        traces = [near(level) | {"clause": "8.6", "modulation": part} for part in parts]
        return judged(HOMER, "8.6", "spectrum_mask", *traces, *FOR_THE_MASK, declare=declare)

    assert mask("cw").verdict == "incomplete"
    assert "for modulation audio and for modulation data" in mask("cw").reason
    assert mask("cw", level=-41).verdict == "fail"
    assert mask("audio", "cw", "data").verdict == mask(None).verdict == "pass"
    assert mask("audio", cw_modulation=False, data_modulation="none").verdict == "pass"


@pytest.mark.parametrize(("midway", "verdict"), [("75 mW", "pass"), ("74 mW", "fail")])
def test_the_power_must_hold_during_the_run_as_well_as_at_its_end(midway, verdict):
    on_its_battery = cold(-10) | {"supply": None}
    run = [
        reading("peak_power", power, elapsed=elapsed, **on_its_battery)
        for power, elapsed in ((midway, "12 h"), ("80 mW", "24 h"))
    ]
    assert judged(EPIRB, "4.6", "final_power", *run).verdict == verdict


@pytest.mark.parametrize(("standard", "clause"), [(HOMER, "4.2"), (EPIRB, "2.2")])
@pytest.mark.parametrize("quantity", ["peak_power", "generator_level"])
def test_any_reading_in_the_test_position_shows_that_there_is_one(standard, clause, quantity):
    entry, declare = reading(quantity, "100 mW", mode="test"), {"test_facility": False}
    (check,) = checks(standard, clause, "undeclared_test_facility", entry, declare=declare)
    assert check.verdict == "invalid"


def test_a_pause_shows_that_it_is_intermittent():
    declare = {"intermittent": False}
    (check,) = checks(EPIRB, "4.1", "undeclared_pauses", reading("off_time", "3 s"), declare=declare)
    assert check.verdict == "invalid"


@pytest.mark.parametrize("typed", ["12345", "9C7C0123456789G", "9C7C0123456789AB"])
def test_an_identity_that_is_not_15_hex_digits_is_refused(typed):
    with pytest.raises(InputError, match=r"hex_id.*not 15 hexadecimal digits"):
        evaluate(campaign(PLB, declare={"hex_id": typed}))


def test_a_burst_is_judged_between_the_extremes_too():
    entry = reading("burst_power", "34.9 dBm", condition="intermediate", temperature="0 °C")
    assert judged("cs-t001", "2.3.2", "burst_power", entry).verdict == "fail"
