"""Every fact that an entry states has a role in every check, or makes the evidence invalid."""

import pytest

from compliance.engine import builtin_standards
from compliance.engine.admission.ranges import OF_QUANTITIES
from compliance.engine.admission.roles import Role, family_of, roles_in
from compliance.engine.points import Point
from measurements.evidence import QUANTITIES, Entry
from measurements.evidence.quantities import base_name
from tests.engine.bench import DSC, EPIRB, FCC, HOMER, PLB, around, judged, reading

LEVELS = {name for name, meaning in QUANTITIES.items() if meaning.unit == "dBm"} | {"overload_level"}
ERROR_RATES = {"symbol_error_rate", "bit_error_rate", "scanning_efficiency"}
# The only keys that a check may leave without a role, and so refuse. All others must have one everywhere.
CORRECTIONS = {"antenna_factor", "antenna_gain", "cable_loss", "attenuator_change", "full_scale_power"}
PLACE = {"azimuth", "elevation", "height", "distance", "polarisation"}
SIGNALS = {key for key in Entry.model_fields if key.endswith("level") or "unwanted" in key or "search" in key}


def readers():
    """Each check of each standard, with each quantity or trace that it reads."""
    for definition in builtin_standards().values():
        rules = [rule for clause in definition.clause for rule in clause.check]
        for rule in (*rules, *definition.environment.performance_check):
            for name in (*rule.asks(Point()), *(["spectrum"] if "spectrum" in rule.analyses else [])):
                if name in QUANTITIES or name == "spectrum":
                    yield f"{definition.id} {rule.clause} {rule.quantity} {name}", rule, name


def test_every_check_against_every_key():
    walked = 0
    for place, rule, name in readers():
        roles = roles_in(rule, name)
        refused = set(Entry.model_fields) - set(roles)
        is_level = name in LEVELS or name in ERROR_RATES or name == "spectrum"
        assert set(roles) <= set(Entry.model_fields), place
        assert refused <= SIGNALS | (CORRECTIONS | PLACE if is_level else set()), place
        if name in LEVELS:
            # What changes a level is never without bearing on one.
            assert Role.NO_BEARING not in [roles.get(key) for key in CORRECTIONS], place
        walked += len(Entry.model_fields)
    assert walked > 10_000


def test_every_quantity_has_a_family_and_a_range():
    rule = builtin_standards()[HOMER].clause[0].check[0]
    assert [name for name in QUANTITIES if "detector" not in family_of(rule, name).keys] == []
    numbers = {
        base_name(name): meaning.unit for name, meaning in QUANTITIES.items() if meaning.unit is not None
    }
    assert set(OF_QUANTITIES) == set(numbers)
    assert all(
        OF_QUANTITIES[name].low.to(unit) < OF_QUANTITIES[name].high.to(unit) for name, unit in numbers.items()
    )


ERPEP = (HOMER, "8.4", "peak_power", reading("peak_power", "100 mW"))
HARMONIC = (HOMER, "8.8", "spurious_power", reading("spurious_power", "-50 dBm", frequency="243 MHz"))
SELF_TEST = (EPIRB, "4.7", "self_test_power", reading("self_test_power", "1 nW"))
DEPTH = (PLB, "8.2.4", "modulation_depth", reading("modulation_depth", "95 %"))
CARRIER = (HOMER, "8.1", "frequency_error", reading("carrier_frequency", "121.5 MHz"))
CONDUCTED = (
    DSC,
    "9.9",
    "spurious_power",
    reading("spurious_power", "-70 dBm", frequency="135 MHz", clause="9.9"),
)
BURST = ("cs-t001", "2.3.2", "burst_power", reading("burst_power", "37 dBm"))


@pytest.mark.parametrize(
    ("check", "key", "right", "wrong", "code"),
    [
        (ERPEP, "detector", "Peak", "average", "detector"),
        (ERPEP, "detector", "max peak", "negative peak", "detector"),
        (ERPEP, "detector", "peak", "RMS", "detector"),
        (ERPEP, "rbw", "100 kHz", "100 Hz", "rbw"),
        (ERPEP, "cable_loss", "0 dB", "3 dB", "correction-unused"),
        (ERPEP, "antenna_gain", None, "0 dBi", "correction-unused"),
        (ERPEP, "antenna_factor", None, "10 dB/m", "correction-unused"),
        (ERPEP, "level", None, "20 dBµV", "fact-unused"),
        (HARMONIC, "polarisation", "vertical", "horizontal", "polarisation"),
        (HARMONIC, "attenuator_change", None, "20 dB", "correction-unused"),
        (SELF_TEST, "polarisation", "vertical", "horizontal", "polarisation"),
        (SELF_TEST, "detector", "peak", "quasi-peak", "detector"),
        (DEPTH, "modulation", "audio", "data", "modulation"),
        (DEPTH, "detector", "sample", "average", "detector"),
        (DEPTH, "supply", "low", "high", "supply"),
        (CONDUCTED, "polarisation", None, "vertical", "fact-unused"),
        (BURST, "cable_loss", None, "20 dB", "correction-unused"),
        (BURST, "detector", "average", "min peak", "detector"),
    ],
)
def test_a_stated_fact_must_fit(check, key, right, wrong, code):
    *where, entry = check
    assert judged(*where, entry | {key: right}).verdict == "pass"
    spoilt = judged(*where, entry | {key: wrong})
    assert (spoilt.verdict, spoilt.codes) == ("invalid", (code,))
    assert spoilt.reason.count(". ") >= 1, "a remedy follows the cause"


def test_what_has_no_bearing_on_a_frequency_is_let_be():
    *where, entry = CARRIER
    stated = {"detector": "average", "cable_loss": "3 dB", "polarisation": "horizontal", "modulation": "cw"}
    assert judged(*where, entry | stated | {"rbw": "10 Hz", "azimuth": "90 deg"}).verdict == "pass"


def test_a_correction_that_the_instrument_applied_is_accounted_for():
    *where, entry = ERPEP
    assert judged(*where, entry | {"cable_loss": "3 dB", "applied": "all"}).verdict == "pass"


def test_a_gain_is_not_dropped_where_the_substitution_antenna_is_the_reference():
    result = judged(EPIRB, "4.6", "peak_power", reading("generator_level", "20 dBm", antenna_gain="-6 dBi"))
    assert (result.verdict, result.codes) == ("invalid", ("correction-unused",))


@pytest.mark.parametrize(
    ("reference", "level", "verdict"),
    [
        ({}, {"antenna_factor": "9.9 dB/m"}, "pass"),
        ({"cable_loss": "2 dB"}, {"cable_loss": "2 dB"}, "pass"),
        ({"cable_loss": "5 dB"}, {"cable_loss": "2 dB"}, "invalid"),
        ({"cable_loss": "5 dB"}, {}, "invalid"),
        ({"distance": "30 m"}, {"distance": "3 m"}, "invalid"),
    ],
)
def test_a_reference_level_cancels_only_the_same_path(reference, level, verdict):
    entries = [
        reading("reference_level", "-31 dBm", **reference),
        *around("receiver_level", "-30 dBm", **level),
    ]
    assert judged(FCC, "2.1511", "peak_power", *entries).verdict == verdict


def test_a_definition_of_an_earlier_release_gets_the_same_rules():
    (rule,) = (r for c in builtin_standards()[HOMER].clause for r in c.check if r.clause == "8.7.3")
    bare = rule.model_copy(update={"method": ()})
    assert roles_in(bare, "self_test_power")["polarisation"].one_of == ("vertical",)


def test_a_cable_loss_is_a_term_of_an_emissions_field():
    # (-30 + 9.9 + 1) - (-70 + 19.4 + 4) = 27.5 dB, where the levels and factors alone give 30.5 dB.
    fundamental = around("receiver_level", "-30 dBm", antenna_factor="9.9 dB/m", cable_loss="1 dB")
    path = {"frequency": "364.5 MHz", "antenna_factor": "19.4 dB/m", "cable_loss": "4 dB"}
    result = judged(
        FCC, "2.1511", "spurious_attenuation", *fundamental, *around("receiver_level", "-70 dBm", **path)
    )
    assert (result.value, result.verdict) == (27.5, "fail")
