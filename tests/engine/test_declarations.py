"""A declaration that contradicts itself is judged, and the checks that rest on it are invalid."""

from dataclasses import replace

import pytest

from compliance.engine import builtin_standards, evaluate, parse_definition
from labsys.errors import InputError
from tests.engine.bench import DSC, EPIRB, HOMER, HOT, PLB, campaign, checks, cold, judged, reading

CLIMATES = {"normal": {}, "cold": cold(), "hot": HOT}


def carrier_verdicts(**declare):
    entries = [reading("carrier_frequency", "121.5 MHz", **keys) for keys in CLIMATES.values()]
    return [c.verdict for c in checks(HOMER, "8.1", "frequency_error", *entries, declare=declare)]


@pytest.mark.parametrize(
    ("declare", "verdicts"),
    [
        ({"low_voltage": "5 V", "normal_voltage": "6 V", "high_voltage": "6000 mV"}, "pass pass pass"),
        ({"low_voltage": "7 V", "normal_voltage": "6 V"}, "invalid invalid pass"),
        ({"normal_voltage": "6 V", "high_voltage": "5 V"}, "invalid pass invalid"),
        ({"low_voltage": "7 V", "high_voltage": "5 V"}, "pass invalid invalid"),
        ({"lowest_temperature": "70 °C", "highest_temperature": "-30 °C"}, "pass invalid invalid"),
        ({"lowest_temperature": "30 °C"}, "pass invalid invalid"),
        ({"lowest_temperature": "-10 °C", "highest_temperature": "50 °C"}, "pass pass pass"),
    ],
)
def test_only_the_points_that_rest_on_a_contradiction_are_invalid(declare, verdicts):
    assert carrier_verdicts(**declare) == verdicts.split()


def test_the_reason_names_both_answers():
    entry = reading("carrier_frequency", "121.5 MHz", **cold(-10))
    declare = {"low_voltage": "9 V", "normal_voltage": "6 V"}
    result = judged(EPIRB, "4.2", "frequency_error", entry, declare=declare)
    assert result.codes == ("declaration",)
    assert "lower test voltage (declared as 9 V) is above the normal test voltage (declared as 6 V)" in (
        result.reason
    )


@pytest.mark.parametrize(("source", "verdict"), [("other", "invalid"), ("battery", "pass")])
def test_a_receivers_lowest_supply_counts_only_where_it_is_asked(source, verdict):
    declare = {"power_source": source, "supply_voltage": "24 V", "lowest_supply": "30 V"}
    entry = reading("symbol_error_rate", "0", clause="9.2", level="6 dBµV", **cold(-15))
    assert judged(DSC, "9.2", "symbol_error_rate", entry, declare=declare).verdict == verdict


@pytest.mark.parametrize("share", ["400 %", "100 %"])
def test_a_reduced_duty_cycle_lies_below_the_whole(share):
    declare = {"reduced_duty_cycle": True, "declared_duty_cycle": share}
    assert checks(HOMER, "8.9", "declared_duty_cycle", declare=declare)[0].verdict == "invalid"


def test_a_percentage_has_its_range_in_a_definition_that_names_none():
    source = builtin_standards()[HOMER].source.replace('possible = { min = "0 %", below = "100 %" }\n', "")
    whole = campaign(HOMER, declare={"reduced_duty_cycle": True, "declared_duty_cycle": "400 %"})
    found = evaluate(replace(whole, standards=(parse_definition(source),))).checks
    assert [c.verdict for c in found if c.quantity == "declared_duty_cycle"] == ["invalid"]


def test_months_typed_as_years_do_not_stretch_the_battery_life():
    declare = {"battery_made": "2026-01-01", "battery_expires": "2040-01-01", "battery_life": "120 years"}
    assert checks(PLB, "4.13", "battery_expiry", declare=declare)[0].verdict == "invalid"


@pytest.mark.parametrize("declare", [{"hf_ranges": ["4 MHz"]}, {"bands": ["MF"]}])
def test_a_scanned_frequency_is_tested_though_its_band_is_left_out(declare):
    declare = declare | {"scanned_frequencies": ["2187.5 kHz", "8414.5 kHz", "12577 kHz"]}
    planned = checks(DSC, "8.2", "symbol_error_rate", declare=declare)
    assert [c.verdict for c in planned if c.point.get("frequency") == "12577 kHz"] == ["incomplete"]
    (scan,) = checks(DSC, "5.3", "distress_scan", declare=declare)
    assert scan.verdict == "invalid" and "12577 kHz" in scan.result.reason


def test_values_can_lie_only_in_a_question_that_has_spans():
    source = builtin_standards()[DSC].source.replace('["bands", "hf_ranges"]', '"purpose"')
    with pytest.raises(InputError, match="'purpose' has no spans"):
        parse_definition(source)


@pytest.mark.parametrize(("measured", "listed"), [("45 %", []), ("55 %", []), ("30 %", ["invalid"])])
def test_the_measured_duty_cycle_is_the_declared_one(measured, listed):
    declare = {"reduced_duty_cycle": True, "declared_duty_cycle": "50 %"}
    found = evaluate(campaign(HOMER, reading("transmit_duty_cycle", measured), declare=declare)).checks
    assert [c.verdict for c in found if c.quantity == "other_duty_cycle"] == listed
