"""Radiated power by each route, against values worked out by hand."""

import pytest
from pytest import approx

from tests.engine.bench import (
    EPIRB,
    FCC,
    HOMER,
    HOT,
    HOT_ON_BATTERY,
    PLB,
    around,
    checks,
    cold,
    judged,
    reading,
)


def erpep(*entries, **keys):
    return judged(HOMER, "8.4", "peak_power", *entries, **keys)


@pytest.mark.parametrize("gain", ["1 dBd", "3.15 dBi"])
def test_substitution_refers_to_a_dipole(gain):
    # 16 − 1.5 + 1 + 4.5 = 20 dBm
    keys = {"antenna_gain": gain, "cable_loss": "1.5 dB", "attenuator_change": "4.5 dB"}
    assert erpep(reading("generator_level", "16 dBm", **keys)).value == approx(100)


def test_substitution_needs_the_gain_unless_its_antenna_is_the_reference():
    generator = reading("generator_level", "20 dBm")
    assert erpep(generator).verdict == "invalid"
    assert judged(EPIRB, "4.6", "peak_power", generator).value == approx(100)


NORMAL = (reading("peak_power", "100 mW"), reading("fixture_power", "-5 dBm"))


@pytest.mark.parametrize(
    ("level", "milliwatts", "verdict"), [("-11 dBm", 25.119, "pass"), ("-11.1 dBm", 24.547, "fail")]
)
def test_the_reference_factor_carries_the_fixture_to_the_extremes(level, milliwatts, verdict):
    result = erpep(*NORMAL, reading("fixture_power", level, **cold()), at={"condition": "cold"})
    assert (result.value, result.verdict) == (approx(milliwatts, abs=1e-3), verdict)
    assert set(result.evidence) == {"M1", "M2", "M3"}


@pytest.mark.parametrize(
    ("normal", "verdict"),
    [
        (NORMAL[:1], "incomplete"),
        (NORMAL[1:], "incomplete"),
        ((NORMAL[0], NORMAL[1] | {"uncertainty": "0.8 dB"}), "invalid"),
        ((NORMAL[0], NORMAL[1] | {"supply": "low"}), "invalid"),
        ((NORMAL[0] | {"temperature": "40 °C"}, NORMAL[1]), "invalid"),
    ],
)
def test_the_reference_factor_needs_two_valid_normal_readings(normal, verdict):
    assert (
        erpep(*normal, reading("fixture_power", "-5 dBm", **HOT), at={"condition": "hot"}).verdict == verdict
    )


def test_the_final_power_is_that_at_the_end_of_the_run():
    def final(elapsed, *others, **declare):
        late = reading("fixture_power", "-8 dBm", elapsed=elapsed, **HOT_ON_BATTERY)
        at = {"condition": "hot", "frequency": "121.5 MHz"}
        return judged(EPIRB, "4.6", "final_power", *(others or NORMAL), late, at=at, declare=declare)

    assert (final("24 h").value, final("24 h").verdict) == (approx(50.119, abs=1e-3), "fail")
    assert final("6 h", man_overboard=True).verdict == "pass"
    assert final("5.9 h", man_overboard=True).verdict == final(None).verdict == "incomplete"
    assert final("23.9 h").verdict == "fail"
    # A reference from a flat battery would cancel the loss.
    assert (
        final("24 h", NORMAL[0], reading("fixture_power", "-8 dBm", elapsed="24 h")).verdict == "incomplete"
    )


def test_one_pattern_gives_its_highest_to_one_standard_and_its_lowest_to_another():
    pattern = around("peak_power", ["60 mW", "90 mW", "200 mW"] * 4)
    assert erpep(*pattern).value == 200
    lowest = judged(EPIRB, "4.6", "peak_power", *pattern)
    assert (lowest.value, lowest.verdict) == (60, "fail")


def test_horizontal_polarisation_is_not_the_method():
    assert erpep(reading("peak_power", "100 mW", polarisation="horizontal")).verdict == "invalid"


def peirp(quantity, *entries):
    return judged(PLB, "8.2.5", f"peak_power_{quantity}", *entries)


PATH = {"antenna_gain": "2.15 dBi", "cable_loss": "1 dB", "distance": "10 m"}


@pytest.mark.parametrize("geometry", [{"elevation": "20 deg"}, {"height": "3.6397 m"}])
def test_path_loss_is_taken_over_the_slant_range(geometry):
    # 10 m ÷ cos 20° = 10.642 m; 20 log(4π × 10.642 m ÷ 2.4674 m) = 34.680 dB; the sum is 16.530 dBm.
    result = peirp("mean", *around("receiver_level", "-17 dBm", **PATH, **geometry))
    assert (result.value, result.verdict, result.notes) == (approx(44.98, abs=0.01), "pass", ())


def test_a_should_of_the_method_warns_and_a_missing_term_invalidates():
    steep = peirp("mean", *around("receiver_level", "-17 dBm", **PATH, elevation="25 deg"))
    assert steep.verdict == "pass" and "should be 5 deg to 20 deg" in steep.notes[0]
    assert peirp("mean", *around("receiver_level", "-17 dBm", **PATH)).verdict == "invalid"


def test_the_mean_is_taken_in_milliwatts():
    # (6.310 + 50.119) ÷ 2; in dBm it would be 17.8 mW.
    assert peirp("mean", *around("peak_power", ["8 dBm", "17 dBm"] * 6)).value == approx(28.214, abs=1e-3)


def test_eleven_azimuths_cannot_pass_but_can_fail_on_the_highest():
    eleven = around("peak_power", "40 mW")[:-1]
    again = reading("peak_power", "40 mW", azimuth="360 deg")
    assert peirp("mean", *eleven, again).reason == "Measure at the azimuths 330°."
    assert peirp("max", *eleven).verdict == "incomplete"
    assert peirp("max", *around("peak_power", ["40 mW", "100 mW"])).verdict == "fail"
    assert peirp("mean", *around("peak_power", ["1 mW"] * 11)).verdict == "incomplete"
    assert peirp("mean", *eleven, again | {"azimuth": "-30 deg", "uncertainty": "7 dB"}).verdict == "invalid"


@pytest.mark.parametrize(
    ("azimuths", "verdict"),
    [
        (range(15, 360, 30), "pass"),
        (range(-180, 180, 30), "pass"),
        (range(0, 120, 10), "incomplete"),
        ([], "incomplete"),
    ],
)
def test_the_azimuths_go_evenly_round(azimuths, verdict):
    entries = [reading("peak_power", "40 mW", azimuth=f"{azimuth} deg") for azimuth in azimuths]
    assert peirp("mean", reading("peak_power", "40 mW"), *entries).verdict == verdict


@pytest.mark.parametrize("azimuth", ["0 deg", "1 deg"])
def test_the_worse_of_two_readings_at_a_step_decides(azimuth):
    # (11 × 26 + 2) ÷ 12
    result = peirp("mean", *around("peak_power", "26 mW"), reading("peak_power", "2 mW", azimuth=azimuth))
    assert (result.value, result.verdict) == (approx(24), "fail")


def test_a_pattern_has_a_polar_plot():
    (check,) = checks(PLB, "8.2.5", "peak_power_max", *around("peak_power", "40 mW"))
    assert [figure.axes for figure in check.figures] == ["polar"]


REFERENCE = reading("reference_level", "-31.4 dBm")


def test_perp_is_the_highest_over_heights_and_polarisations_against_75_mw():
    weak = around("receiver_level", "-50 dBm", polarisation="horizontal", height="1 m")
    strong = around("receiver_level", "-28.4 dBm", polarisation="vertical", height="3 m")
    # 75 mW × 10^0.3
    assert judged(FCC, "2.1511", "peak_power", REFERENCE, *weak, *strong).value == approx(149.645, abs=1e-3)


@pytest.mark.parametrize(("level", "verdict"), [("-90.2 dBm", "pass"), ("-90.1 dBm", "fail")])
def test_test_mode_power_uses_the_same_reference(level, verdict):
    # 0.0001 mW is 58.75 dB below 75 mW.
    in_test = around("receiver_level", level, mode="test")
    assert judged(FCC, "2.1511", "self_test_power", REFERENCE, *in_test).verdict == verdict


def test_each_frequency_needs_its_own_reference():
    on_243 = around("receiver_level", "-20 dBm", frequency="243 MHz")
    assert judged(FCC, "2.1511", "peak_power", REFERENCE, *on_243).reason == "Measure the reference level."


FUNDAMENTAL = around("receiver_level", "-30 dBm", antenna_factor="9.9 dB/m")


def harmonic(level, **keys):
    return around(
        "receiver_level", level, **({"frequency": "364.5 MHz", "antenna_factor": "19.4 dB/m"} | keys)
    )


@pytest.mark.parametrize(("level", "below", "listed"), [("-79.5 dBm", 40, True), ("-79.6 dBm", 40.1, False)])
def test_an_emission_within_10_db_of_the_limit_is_listed(level, below, listed):
    result = judged(FCC, "2.1511", "spurious_attenuation", *FUNDAMENTAL, *harmonic(level))
    assert (result.value, bool(result.notes)) == (approx(below), listed)


@pytest.mark.parametrize(
    ("entries", "verdict"),
    [
        (harmonic("-90 dBm"), "incomplete"),
        (FUNDAMENTAL + harmonic("-90 dBm")[:6], "incomplete"),
        (FUNDAMENTAL + harmonic("-60 dBm")[:1], "fail"),
        (FUNDAMENTAL[:6] + harmonic("-60 dBm"), "incomplete"),
        (FUNDAMENTAL + harmonic("-90 dBm", antenna_factor=None), "invalid"),
    ],
)
def test_attenuation_from_partial_evidence(entries, verdict):
    assert judged(FCC, "2.1511", "spurious_attenuation", *entries).verdict == verdict


@pytest.mark.parametrize(
    ("entries", "ratio", "verdict"),
    [
        ([reading("fixture_cw_power", "-8.1 dBm"), NORMAL[1]], approx(-3.1), "fail"),
        ([reading("cw_power", "50 mW"), NORMAL[0]], approx(-3.0103, abs=1e-4), "fail"),
        ([reading("cw_power", "200 mW"), *around("peak_power", ["10 mW", "200 mW"] * 6)], 0, "pass"),
        ([reading("cw_power", "50 mW"), NORMAL[1]], None, "incomplete"),
    ],
)
def test_cw_power_is_compared_with_its_like(entries, ratio, verdict):
    result = judged(HOMER, "8.5", "cw_power", *entries)
    assert (result.value, result.verdict) == (ratio, verdict)
