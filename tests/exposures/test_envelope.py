"""The whole log is judged: before, between and after the soaks, and what was cut from it is told."""

import pytest

from measurements.readers.recording import Channel
from tests.engine.bench import EPIRB, HOMER, PLB
from tests.exposures.bench import DAY, H, at, checked, gives, log
from tests.exposures.test_climates import ROOM, profile, soak
from tests.exposures.test_stages import shock, storage, two_stages
from tests.exposures.test_watching import watched


def slowly(*holds, **keys):
    """From the room through holds of (minutes, °C) and back, at 0.8 °C/min."""
    legs, last = [ROOM], 23
    for minutes, degrees in (*holds, ROOM):
        legs += [(max(abs(degrees - last) / 0.8, 1), degrees), (minutes, degrees)]
        last = degrees
    return log(*legs, **keys)


@pytest.mark.parametrize(
    ("clause", "holds", "verdict"),
    [
        ("7.5.2", [(2 * H, 90), (12 * H, 55)], "invalid"),
        ("7.5.2", [(12 * H, 55), (4 * H, 95)], "invalid"),
        ("7.5.2", [(H, 55), (1, 66), (12 * H, 55)], "invalid"),
        ("7.5.2", [(2 * H, 61), (12 * H, 55)], "invalid"),
        ("7.5.2", [(H, -20), (12 * H, 55)], "invalid"),
        ("7.5.2", [(12 * H, 55), (5 * H, 23), (H, 0)], "invalid"),
        ("7.5.2", [(20, 61), (12 * H, 55)], "pass"),
        ("7.5.2", [(10, 61), (15.7 * H, 55)], "pass"),
        ("7.5.2", [(12 * H, 55), (H, 23), (DAY, 12)], "pass"),
        ("7.5.4", [(H, -40), (13 * H, -15)], "invalid"),
        ("7.5.4", [(13 * H, -15), (H, 70)], "invalid"),
        ("7.5.4", [(20, -21), (13 * H, -15)], "pass"),
    ],
)
def test_nothing_but_an_overshoot_lies_beyond_the_room_and_the_band(clause, holds, verdict):
    result = profile(HOMER, clause, slowly(*holds))
    gives(result, verdict)
    assert ("envelope" in result.codes) == (verdict == "invalid")


def test_an_overshoot_and_a_glitch_are_noted():
    assert "overshoot" in " ".join(profile(HOMER, "7.5.2", slowly((20, 61), (12 * H, 55))).notes)
    glitch = profile(PLB, "6.2.3", two_stages(-30, -20, spikes=[(60, 60, 85)]))
    assert "envelope" not in glitch.codes and "glitch" in " ".join(glitch.notes)


def test_each_probe_keeps_the_envelope():
    table = soak(55, second=0, last=(5 * H, 23))
    table.channels[1].values[-2 * H :] = 80
    gives(profile(HOMER, "7.5.2", table), "invalid", "'Corner' reached 80 °C")


def test_the_first_stages_temperature_is_too_much_after_the_second():
    table = two_stages(70, 55, rest=[(4 * H, 23), (60, 70), (H, 70), (60, 23)])
    gives(profile(PLB, "6.2.2", table), "invalid", "keeps within 15 to 58 °C")


def test_a_storage_and_a_shock_keep_it_between_their_stages():
    between = [(7 * DAY + 3 * H, 7 * DAY + 4 * H, 50)]
    gives(profile(HOMER, "7.7", storage(7, 7, 7, 7, spikes=between)), "invalid", "keeps within")
    gives(profile(HOMER, "7.8", shock(65, 4, heat=100, spikes=[(8, 30, 40)])), "invalid", "keeps within")


@pytest.mark.parametrize(
    ("clause", "legs", "verdict", "words"),
    [
        ("7.5.2", [(60, 55, 45), (12 * H, 55, 45)], "pass", ""),
        ("7.5.2", [(60, 55, 8), (12 * H, 55, 8)], "pass", ""),
        ("7.5.2", [(60, 55, 93), (12 * H, 55, 93)], "invalid", "too damp"),
        ("7.5.4", [(60, -15, 100), (13 * H, -15, 100)], "pass", ""),
        ("7.5.3", [(3 * H, 40, 93), (13 * H, 40, 93), (30, 36, 100), (2 * H, 25, 100)], "pass", ""),
        ("7.5.3", [(3 * H, 40, 93), (13 * H, 40, 93), (5, 40, 100), (3 * H, 40, 100)], "invalid", "too damp"),
        ("7.5.3", [(3 * H, 40, 93), (13 * H, 40, 93), (30, 40, 4), (6 * H, 40, 4)], "invalid", "too dry"),
    ],
)
def test_the_humidity_has_an_envelope_too(clause, legs, verdict, words):
    gives(profile(HOMER, clause, log((30, 23, 45), *legs, (70, 23, 45), (30, 23, 45))), verdict, words)


@pytest.mark.parametrize(
    ("clause", "holds", "keys", "verdict"),
    [
        ("7.5.2", [(14 * H, 55), (5, 51), (12 * H, 55)], {}, "invalid"),
        ("7.5.2", [(14 * H, 55), (5, 51), (12 * H, 55)], checked(26 * H), "invalid"),
        ("7.5.2", [(14 * H, 55), (5, 51), (12 * H, 55)], checked(12 * H), "invalid"),
        ("7.5.2", [(8 * H, 55), (2 * H, 40), (11 * H, 55)], {}, "invalid"),
        ("7.5.2", [(8 * H, 55), (30, 23), (11 * H, 55)], {}, "invalid"),
        ("7.5.2", [(8 * H, 58.8), (11 * H, 55)], {}, "invalid"),
        ("7.5.2", [(3 * H, 55), (5, 51), (11 * H, 55)], {}, "pass"),
        ("7.5.2", [(8 * H, 55), (12 * H, 23), (11 * H, 55)], {}, "pass"),
        ("7.5.4", [(8 * H, -15), (5, -11), (13 * H, -15)], {}, "invalid"),
        ("7.5.4", [(4 * H, -15), (5, -11), (18 * H, -15)], {"switch_on": at(16.5 * H)}, "pass"),
        ("7.5.4", [(4 * H, -15), (5, -11), (18 * H, -15)], {"switch_on": at(19 * H)}, "invalid"),
        ("7.5.4", [(4 * H, -15), (5, -11), (18 * H, -15)], checked(22 * H), "incomplete"),
    ],
)
def test_all_the_time_at_temperature_counts_against_the_16_hours(clause, holds, keys, verdict):
    gives(profile(HOMER, clause, slowly(*holds), **keys), verdict)


def test_what_start_and_end_cut_off_is_put_before_the_reviewer():
    table = slowly((2 * H, 90), (H, 23), (12 * H, 55), (H, 23), (H, -30), noise=0)
    result = profile(HOMER, "7.5.2", table, start=at(350), end=at(1200))
    gives(result, "pass")
    before, behind = (note for note in result.notes if "cuts off" in note)
    assert "5 h 50 min" in before and "'Air' read 23 to 90 °C" in before and "-30 to 23 °C" in behind
    assert not [note for note in profile(HOMER, "7.5.2", soak(55), start=at(0)).notes if "cuts off" in note]


def test_a_column_without_a_limit_is_shown():
    table = soak(55)
    table.channels.append(Channel("Supply", "V", 9 + 0 * table.x))
    assert "'Supply' read 9 V" in " ".join(profile(HOMER, "7.5.2", table).notes)


def test_a_live_run_alerts_while_it_is_outside_the_envelope():
    run, _ = watched(log(ROOM, (80, 75)), clause="7.5.2")
    assert "keeps within 15 to 58 °C" in run.excursion
    assert watched(log(ROOM, (50, 61), (5, 61)), clause="7.5.2")[0].excursion is None


def test_the_labs_own_profile_has_an_envelope():
    own = {"source": "5.1", "stages": [{"temperature": "55 °C", "at_least": "10 h"}]}
    gives(profile(EPIRB, "3.8(b)", slowly((H, 90), (12 * H, 55)), profile=own), "invalid", "keeps within")
