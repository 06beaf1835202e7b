"""The general conditions that rest on measurements of their own, and the performance check on its own."""

import pytest

from compliance.engine import evaluate
from tests.engine.bench import DSC, EPIRB, HOMER, HOT, PLB, campaign, cold, judged, reading

LOW = {HOMER: cold(-20) | {"elapsed": "6 h"}, EPIRB: cold(-10) | {"elapsed": "24 h"}}


def carrier(standard, *entries, declare=None, **keys):
    made = campaign(standard, reading("carrier_frequency", "121.5 MHz", **keys), *entries, declare=declare)
    (check,) = (c for c in evaluate(made).checks if c.quantity == "frequency_error" and c.results)
    return check


@pytest.mark.parametrize("standard", [HOMER, EPIRB])
def test_each_supply_is_within_3_percent_of_what_the_battery_gave(standard):
    for climate in ({}, HOT, LOW[standard]):
        battery = reading("battery_voltage", "5 V", **climate)
        assert carrier(standard, battery, voltage="5.15 V", **climate).verdict == "pass"
        check = carrier(standard, battery, voltage="5.16 V", **climate)
        assert (check.verdict, check.settings["voltage"]) == ("invalid", "5 V")
        assert "as the battery gave" in check.result.reason


def test_the_measured_battery_goes_before_the_declaration():
    low, declare = LOW[HOMER], {"low_voltage": "5.8 V"}
    battery = reading("battery_voltage", "5 V", **low)
    assert carrier(HOMER, battery, declare=declare, voltage="5 V", **low).verdict == "pass"
    assert "declared as 5.8 V" in carrier(HOMER, battery, declare=declare, **low).result.reason
    assert carrier(HOMER, battery, **low).verdict == "pass"


def test_the_lowest_valid_battery_reading_sets_the_low_supply():
    low = LOW[HOMER]
    found = [reading("battery_voltage", volts, **low) for volts in ("5.5 V", "5 V")]
    too_soon = reading("battery_voltage", "4 V", **low | {"elapsed": "5 h"})
    assert carrier(HOMER, *found, too_soon, **low).settings["voltage"] == "5 V"


@pytest.mark.parametrize(
    ("uncertainty", "verdict"),
    [
        ("2 °C", "recorded"),
        ("3.6 °F", "recorded"),
        ("2.1 °C", "invalid"),
        ("2.1 K", "invalid"),
        (None, "invalid"),
    ],
)
def test_a_plbs_temperatures_are_known_to_2_degrees(uncertainty, verdict):
    entry = reading("chamber_temperature", "-20 °C", uncertainty=uncertainty)
    assert judged(PLB, "5.9", "chamber_temperature", entry).verdict == verdict


@pytest.mark.parametrize(
    ("standard", "number"), [(HOMER, "6.5.1"), (EPIRB, "3.7"), (PLB, "5.8"), (DSC, "6.4.1")]
)
def test_settling_switched_off_is_attested(standard, number):
    (check,) = (c for c in evaluate(campaign(standard)).checks if c.item == "settled_switched_off")
    assert (check.clause, check.verdict) == (number, "incomplete")


@pytest.mark.parametrize("standard", [HOMER, EPIRB])
def test_radiation_in_the_test_position_contradicts_a_declaration_of_no_test_facility(standard):
    made = campaign(standard, reading("self_test_power", "1 mW"), declare={"test_facility": False})
    assert [c.quantity for c in evaluate(made).checks if c.verdict == "invalid"] == [
        "undeclared_test_facility",
        "self_test_power",
    ]


@pytest.mark.parametrize(
    ("standard", "number", "quantity", "inside", "outside", "keys"),
    [
        (HOMER, "7.3", "carrier_frequency", "121.501215 MHz", "121.501216 MHz", HOT | {"supply": "normal"}),
        (HOMER, "7.3", "peak_power", "25 mW", "24.9 mW", {}),
        (DSC, "7.2", "symbol_error_rate", "0.0099", "0.01", {"frequency": "2187.5 kHz", "level": "11 dBµV"}),
    ],
)
def test_a_performance_check_on_its_own_is_listed_once_measured(
    standard, number, quantity, inside, outside, keys
):
    def verdicts(*values):
        entries = (reading(quantity, value, clause=number, **keys) for value in values)
        return [c.verdict for c in evaluate(campaign(standard, *entries)).clauses if c.number == number]

    assert (verdicts(), verdicts(inside), verdicts(outside)) == ([], ["pass"], ["fail"])
