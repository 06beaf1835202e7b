"""A profile that the lab typed must be able to be the test, even where the log keeps it."""

import pytest

from compliance.engine.exposures.own_profiles import chamber_faults
from measurements.evidence.exposure import parse_exposure
from tests.engine.bench import DSC, EPIRB
from tests.exposures.bench import H, gives, log
from tests.exposures.test_climates import profile
from tests.exposures.test_vibration import axis, judged, rows


def stage(degrees, **keys):
    return {"temperature": f"{degrees} °C", "at_least": "10 h"} | keys


@pytest.mark.parametrize(
    ("stages", "words"),
    [
        ([stage(55)], None),
        ([stage(70), stage(55, at_least="2 h")], None),
        ([stage(-30), stage(23)], None),
        ([stage(35, humidity="95 %")], None),
        ([stage(25)], "outside the room's"),
        ([stage(37)], "outside the room's"),
        ([stage(55, tolerance="35 °C")], "±35 °C"),
        ([stage(70, tolerance="15 °C")], "±15 °C"),
        ([stage(55, at_least="1 min")], "for 1 min"),
        ([stage(55, at_least="1 min"), stage(23)], "for 1 min"),
        ([stage(40, humidity="93 %", humidity_tolerance="50 %")], "±50 %"),
        ([stage(40, humidity="400 %")], "more than 100 %"),
    ],
)
def test_any_chamber_profile_takes_the_sample_out_of_the_room(stages, words):
    own = parse_exposure({"clause": "1", "profile": {"stages": stages}}).profile
    faults = " ".join(chamber_faults(own, None, {"temperature": (15, 35)}))
    assert words in faults if words else not faults


@pytest.mark.parametrize(
    ("clause", "degrees", "humidity", "verdict"),
    [
        ("3.8(b)", 55, None, "pass"),
        ("3.8(b)", -15, None, "invalid"),
        ("3.8(b)", 40, 93, "invalid"),
        ("3.8(c)", 40, 93, "pass"),
        ("3.8(c)", 40, None, "invalid"),
        ("3.8(c)", 40, 45, "invalid"),
        ("3.8(d)", -15, None, "pass"),
        ("3.8(d)", 55, None, "invalid"),
        ("3.8(d)", 10, None, "invalid"),
    ],
)
def test_the_profile_is_of_the_clauses_kind(clause, degrees, humidity, verdict):
    level = (degrees, humidity or 45)
    table = log((30, 23, 45), (90, *level), (11 * H, *level), (90, 23, 45), (30, 23, 45))
    own = {
        "source": "Annex VI",
        "stages": [stage(degrees, **({"humidity": f"{humidity} %"} if humidity else {}))],
    }
    result = profile(EPIRB, clause, table, profile=own)
    assert (result.verdict, result.codes) == (verdict, ("own-profile",) if verdict == "invalid" else ())


@pytest.mark.parametrize(
    ("ends", "level", "keys", "words"),
    [
        ((20, 21), "7 m/s²", {}, "less than an octave"),
        ((200, 800), "7 m/s²", {}, "below 100 Hz"),
        ((20, 80), "0.01 m/s²", {}, "next to no vibration"),
        ((20, 80), "70 m/s²", {"tolerance": "95 %"}, "±95 %"),
        ((20, 80), "7 m/s²", {"q_above": 100}, "a Q of 100"),
        ((20, 80), "7 m/s²", {"endurance": "1 s"}, "next to none"),
    ],
)
def test_a_vibration_profile_shakes_the_sample(ends, level, keys, words):
    part = {"low": f"{ends[0]} Hz", "high": f"{ends[1]} Hz", "acceleration": level}
    own = {"source": "Paragraph 4", "ranges": [part]} | keys
    gives(judged(EPIRB, axis(EPIRB, rows(EPIRB), keys={"sweep_profile": own}))[0], "invalid", words)


@pytest.mark.parametrize(
    ("minutes", "verdict"), [(1, "pass"), (0.5, "pass"), (0.2, "invalid"), (0, "invalid")]
)
def test_a_sweep_without_a_prescribed_rate_is_slow_enough_to_show_a_resonance(minutes, verdict):
    gives(judged(DSC, axis(DSC, rows(DSC, octave=minutes)))[0], verdict)


@pytest.mark.parametrize(("time", "verdict"), [(None, "pass"), ("2 min", "pass"), ("1 s", "invalid")])
def test_its_pace_is_judged_where_it_is_stated(time, verdict):
    gives(judged(DSC, axis(DSC, [row[1:] for row in rows(DSC)], octave_time=time))[0], verdict)
