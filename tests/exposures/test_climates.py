"""Dry heat, damp heat and low temperature: a good run and each way to spoil it, by the standards' figures."""

import pytest

from tests.engine.bench import DSC, EPIRB, HOMER
from tests.exposures.bench import H, Judged, at, checked, exposure, gives, log

ROOM = (30, 23)


def soak(degrees, *, up=60, hold=13 * H, down=70, first=ROOM, last=ROOM, **keys):
    """In band from about minute 85 to 875."""
    return log(first, (up, degrees), (hold, degrees), *([(down, 23), last] if down else []), **keys)


def damp(degrees=40, humidity=93, *, up=3 * H, hold=13 * H, down=70, first=45, **keys):
    """In band from about minute 200 to 995."""
    legs = (30, 23, first), (up, degrees, humidity), (hold, degrees, humidity), (down, 23, 45), (30, 23, 45)
    return log(*legs, **keys)


def profile(standard, clause, table, **keys):
    return Judged(standard, clause, exposure(clause, table, **keys))["exposure_profile"]


DRY, DAMP = [(HOMER, "7.5.2"), (DSC, "7.4.1")], [(HOMER, "7.5.3"), (DSC, "7.4.2")]
COLD = [(HOMER, "7.5.4"), (DSC, "7.4.3")]


@pytest.mark.parametrize(("standard", "clause"), DRY + COLD)
@pytest.mark.parametrize(
    ("off", "keys", "verdict", "words"),
    [
        (0, {}, "pass", ""),
        (3, {"noise": 0}, "pass", ""),
        (-3, {"noise": 0}, "pass", ""),
        (0, {"step": 1 / 12, "noise": 0.3}, "pass", ""),
        (0, {"step": 10}, "pass", ""),
        (0, {"holes": [(400, 410)]}, "pass", ""),
        (0, {"second": 2}, "pass", ""),
        (0, {"start": None}, "pass", ""),
        (3.01, {"noise": 0}, "invalid", ""),
        (-3.01, {"noise": 0}, "invalid", ""),
        (0, {"hold": 9.5 * H}, "invalid", "unbroken"),
        (0, {"up": 28}, "invalid", "the most allowed is 1 °C/min"),
        (0, {"down": 28}, "invalid", "the most allowed is 1 °C/min"),
        (0, {"spikes": [(400, 400, 3.5)]}, "invalid", "outside its band"),
        (0, {"holes": [(400, 411)]}, "invalid", "gap"),
        (0, {"holes": [(29, 85)]}, "invalid", "hides the rate"),
        (0, {"holes": [(869, 945)]}, "invalid", "hides the rate"),
        (0, {"second": 4}, "invalid", ""),
        (0, {"step": 60}, "invalid", "cannot show"),
        (0, {"hold": 5 * H, "down": 0}, "incomplete", "the log ends"),
        (0, {"down": 0}, "incomplete", "back at room temperature"),
    ],
)
def test_a_soak(standard, clause, off, keys, verdict, words):
    degrees = 55 if (standard, clause) in DRY else -15
    gives(profile(standard, clause, soak(degrees + off, **keys)), verdict, words)


def test_a_rate_just_beyond_the_limit_is_not_shown_as_the_limit():
    log = soak(55.128, up=32, noise=0)  # 32.128 °C in 32 min
    gives(profile(HOMER, "7.5.2", log), "invalid", "at up to 1.004 °C/min")


@pytest.mark.parametrize(
    ("clause", "table", "verdict"),
    [
        ("7.5.2", soak(55, up=32, down=32, noise=0), "pass"),
        ("7.5.2", soak(55, up=31, noise=0), "invalid"),
        ("7.5.2", soak(55, hold=10 * H), "pass"),
        ("7.5.2", soak(55, hold=15.7 * H), "pass"),
        ("7.5.2", soak(55, hold=18 * H), "invalid"),
        ("7.5.4", soak(-15, hold=12.5 * H), "pass"),
        ("7.5.4", soak(-15, hold=12.2 * H), "invalid"),
        ("7.5.4", soak(-15, hold=19 * H), "pass"),
        ("7.5.4", soak(55), "invalid"),
    ],
)
def test_the_ends_of_the_rate_and_the_dwell(clause, table, verdict):
    gives(profile(HOMER, clause, table), verdict)


@pytest.mark.parametrize("cut", [{"start": at(10 * H)}, {"end": at(13 * H)}])
def test_cutting_the_log_does_not_hide_a_long_soak(cut):
    gives(profile(HOMER, "7.5.2", soak(55, hold=22 * H), **cut), "incomplete", "room temperature")


def test_one_log_of_two_tests_is_cut_where_it_passes_the_room():
    table = log(ROOM, (60, 55), (12 * H, 55), (140, -15), (13 * H, -15), (70, 23), ROOM)
    gives(profile(HOMER, "7.5.2", table, end=at(880)), "pass")
    gives(profile(HOMER, "7.5.4", table, start=at(870)), "pass")


@pytest.mark.parametrize(("standard", "clause"), DAMP)
@pytest.mark.parametrize(
    ("keys", "verdict", "words"),
    [
        ({}, "pass", ""),
        ({"up": 150}, "pass", ""),
        ({"up": 210}, "pass", ""),
        ({"down": 60}, "pass", ""),
        ({"degrees": 42, "humidity": 90, "noise": 0}, "pass", ""),
        ({"degrees": 38, "humidity": 96, "noise": 0}, "pass", ""),
        ({"up": 140}, "invalid", "it must take 2.5 h to 3.5 h"),
        ({"up": 220}, "invalid", "it must take 2.5 h to 3.5 h"),
        ({"down": 54}, "invalid", "it must take 1 h or more"),
        ({"degrees": 42.3}, "invalid", ""),
        ({"degrees": 37.7}, "invalid", "never came within"),
        ({"humidity": 89.7}, "invalid", "never came within"),
        ({"humidity": 96.3}, "invalid", ""),
        ({"hold": 12 * H}, "invalid", "it must last ≥ 12 h 30 min"),
        ({"first": 85}, "invalid", "the humidity began"),
        ({"holes": [(600, 630)]}, "invalid", "gap"),
        ({"second": 2.5}, "invalid", ""),
    ],
)
def test_damp_heat(standard, clause, keys, verdict, words):
    gives(profile(standard, clause, damp(**keys)), verdict, words)


def test_damp_heat_needs_its_humidity_throughout():
    gives(profile(HOMER, "7.5.3", soak(40, up=3 * H)), "incomplete", "no humidity")
    table = damp()
    table.channels[1].values[500:] = float("nan")
    gives(profile(HOMER, "7.5.3", table), "invalid")


def test_an_agreed_pause_takes_the_place_of_the_half_hour():
    table = soak(-15, hold=12.1 * H)
    gives(profile(HOMER, "7.5.4", table, agreed_pause="0 min"), "pass")
    gives(profile(HOMER, "7.5.4", soak(-15), agreed_pause="2 h"), "invalid")


@pytest.mark.parametrize(
    ("clause", "times", "verdict", "words"),
    [
        ("7.5.2", checked(12 * H), "pass", ""),
        ("7.5.2", checked(12 * H) | {"switch_on": at(5)}, "pass", ""),
        ("7.5.2", checked(12 * H) | {"switch_on": at(11 * H)}, "invalid", "before the soak"),
        ("7.5.2", checked(11 * H), "invalid", "after 10 h to 16 h"),
        ("7.5.2", checked(870), "invalid", "while the chamber holds"),
        ("7.5.2", checked(-600), "invalid", ""),
        ("7.5.2", checked(5000), "invalid", ""),
        ("7.5.2", {"check_start": at(12 * H)}, "incomplete", "began and ended"),
        ("7.5.2", {}, "incomplete", "began and ended"),
        ("7.5.4", checked(13 * H), "pass", ""),
        ("7.5.4", checked(13 * H) | {"switch_on": at(12 * H), "switch_off": at(14 * H)}, "pass", ""),
        ("7.5.4", checked(700), "invalid", "has lasted 10 h 30 min"),
        ("7.5.4", checked(13 * H) | {"switch_on": at(700)}, "invalid", "switched on"),
        ("7.5.4", checked(14 * H) | {"switch_on": at(13 * H)}, "invalid", "still to come"),
        ("7.5.4", checked(725) | {"switch_on": at(740)}, "invalid", "once the sample is on"),
        (
            "7.5.4",
            checked(730) | {"switch_on": at(720), "switch_off": at(800)},
            "invalid",
            "2 h of operation",
        ),
        ("7.5.4", checked(730) | {"switch_off": at(800)}, "invalid", "2 h of operation"),
        ("7.5.4", checked(850) | {"switch_on": at(720), "switch_off": at(845)}, "invalid", "sample is on"),
        ("7.5.3", checked(15 * H) | {"switch_on": at(14 * H)}, "pass", ""),
        ("7.5.3", checked(13 * H), "invalid", "has lasted"),
        ("7.5.3", checked(17 * H), "invalid", "while the chamber holds"),
    ],
)
def test_switch_on_and_the_check_fall_in_their_windows(clause, times, verdict, words):
    table = {"7.5.2": soak(55), "7.5.3": damp(), "7.5.4": soak(-15)}[clause]
    gives(Judged(HOMER, clause, exposure(clause, table, **times))["check_timing"], verdict, words)


def test_a_switch_on_after_16_hours_and_the_pause_is_too_late():
    run = exposure("7.5.4", soak(-15, hold=22 * H), switch_on=at(19 * H), **checked(20 * H))
    gives(Judged(HOMER, "7.5.4", run)["check_timing"], "invalid", "switched on")


@pytest.mark.parametrize(
    ("hold", "findings", "verdict"),
    [
        (13, {"did_not_activate": True}, "pass"),
        (13, {"did_not_activate": False}, "fail"),
        (13, {}, "incomplete"),
        (8, {"did_not_activate": False}, "invalid"),
        (8, {"did_not_activate": True}, "invalid"),
    ],
)
def test_only_the_sample_fails_and_only_in_a_valid_exposure(hold, findings, verdict):
    judged = Judged(HOMER, "7.5.2", exposure("7.5.2", soak(55, hold=hold * H), findings=findings))
    gives(judged["exposure_findings"], verdict)
    assert (judged.clause.verdict == "fail") == (verdict == "fail")


def test_a_good_repeat_decides_but_two_spoilt_runs_do_not_add_up():
    found = {"findings": {"did_not_activate": True}}
    quick = exposure("7.5.2", soak(55, up=10), **checked(12 * H), **found)
    early = exposure("7.5.2", soak(55, start=24 * H), **checked(26 * H), **found)
    good = exposure("7.5.2", soak(55, start=48 * H), **checked(60 * H), **found)
    parts = ("exposure_profile", "check_timing", "exposure_findings")
    judged = Judged(HOMER, "7.5.2", quick, early)
    assert "invalid" in [judged[part].verdict for part in parts]
    judged = Judged(HOMER, "7.5.2", quick, early, good)
    assert [judged[part].verdict for part in parts] == ["pass"] * 3


def test_a_fault_from_outside_the_standard_spoils_the_run():
    gives(profile(HOMER, "7.5.2", soak(55), faults=("the chamber is out of calibration",)), "invalid")


def test_the_plot_marks_the_band_and_the_departure():
    judged = Judged(HOMER, "7.5.2", exposure("7.5.2", soak(55, holes=[(6 * H, 7 * H)])))
    (figure,) = judged.checks("exposure_profile")[0].figures
    bands = {band.name: band for band in figure.bands}
    assert (bands["Required"].y_from, bands["Required"].y_to) == (52, 58)
    assert (bands["Gap in the log"].x_from, bands["Gap in the log"].x_to) == (6, 7)


OWN = {
    "source": "The lab's copy, paragraph 5.1",
    "rate": "1 °C/min",
    "stages": [{"temperature": "70 °C", "tolerance": "2 °C", "at_least": "12 h", "check": True}],
}


@pytest.mark.parametrize(
    ("table", "own", "verdict", "words"),
    [
        (soak(70), OWN, "pass", ""),
        (soak(67.5), OWN, "invalid", "70 °C ±2 °C"),
        (soak(70, hold=11 * H), OWN, "invalid", "≥ 12 h"),
        (soak(70, up=30), OWN, "invalid", "°C/min"),
        (soak(70), OWN | {"source": ""}, "incomplete", "source"),
        (soak(70), None, "incomplete", "the profile that was used"),
    ],
)
def test_the_labs_own_profile(table, own, verdict, words):
    gives(profile(EPIRB, "3.8(b)", table, profile=own), verdict, words)
