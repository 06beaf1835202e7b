"""A sample is in one place at a time, needs time to change temperature, and has no future."""

import pickle
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from compliance.engine import evaluate
from labsys.dates import Day, parse_moment
from tests.engine.bench import DSC, EPIRB, HOMER, HOT, PLB, cold, reading
from tests.exposures.bench import DAY, H, Judged, at, campaign, checked, exposure, gives, log
from tests.exposures.test_order import ACCEPTED, AUTHORISED, DIVE, timed
from tests.exposures.test_performance import DRY_HEAT, HEAT, carrier
from tests.exposures.test_performance import HOT as IN_THE_HEAT

LIGHT = {"armed": True, "duration": "80 h", "irradiance": "1100 W/m²; 1150 W/m²", "spectrum": True}
OIL = {"armed": True, "duration": "24 h", "depth": "100 mm", "horizontal": True}
OIL |= {"temperature": "22 °C", "oil": "ASTM No. 1"}
UNHARMED = {"did_not_activate": True, "no_damage": True, "labels_intact": True}
OWN_HEAT = {"source": "A simulated document", "stages": [{"temperature": "55 °C", "at_least": "10 h"}]}
BERLIN = ZoneInfo("Europe/Berlin")


def results(made, clause, quantity, **inputs):
    checks = evaluate(replace(made, **inputs)).checks
    return [c.result for c in checks if c.results and c.clause.startswith(clause) and c.quantity == quantity]


def codes(*args, **inputs):
    return [result.codes for result in results(*args, **inputs)]


def oil(start, **keys):
    return timed("7.12", start, DAY, **{"parameters": OIL, "findings": UNHARMED} | keys)


@pytest.mark.parametrize(
    ("start", "found"), [(DAY, ("two-places",)), (79 * H, ("two-places",)), (80 * H, ()), (-DAY, ())]
)
def test_two_exposures_at_once_are_both_invalid(start, found):
    made = campaign(HOMER, timed("7.11", 0, 80 * H, parameters=LIGHT), oil(start))
    assert codes(made, "7.1", "exposure_profile") == [found, found]


@pytest.mark.parametrize(
    ("other", "found"),
    [
        (exposure("3.8(b)", log(*HEAT, noise=0.3), profile=OWN_HEAT), False),
        (exposure("3.8(d)", log((30, 23), (60, -15), (13 * H, -15), (70, 23)), profile=OWN_HEAT), True),
        (timed("3.8.1", 5 * H), True),
    ],
)
def test_one_real_exposure_serves_two_standards(other, found):
    made = campaign([HOMER, EPIRB], DRY_HEAT | {"standard": HOMER}, other | {"standard": EPIRB})
    assert codes(made, "7.5.2", "exposure_profile") == [("two-places",) if found else ()]


def test_two_units_may_be_in_two_places():
    entries = timed("6.4", 0, unit="connector"), timed("6.6", 0)
    made = campaign(PLB, *entries, declare={"two_units": True})
    assert not any(codes(made, "6.", "exposure_profile"))


@pytest.mark.parametrize(
    ("test", "keys", "found"),
    [
        (oil(0), {}, True),
        (oil(0), {"time": at(DAY + 5)}, False),
        (DRY_HEAT, {}, True),
        (DRY_HEAT, HOT, False),
    ],
)
def test_a_bench_measurement_is_not_made_in_the_midst_of_an_exposure(test, keys, found):
    made = campaign(
        HOMER, test, carrier(**{"time": at(5 * H)} | keys), deviations=[{"clause": "8", **AUTHORISED}]
    )
    assert codes(made, "8.1", "frequency_error") == [("two-places",) if found else ()]


# From -20 °C to +55 °C at 5 K/min, less the 5 K by which thermometers may differ, takes 14 min.
@pytest.mark.parametrize(("minutes", "found"), [(0, True), (1, True), (-13, True), (14, False), (-H, False)])
def test_a_sample_needs_time_to_change_temperature(minutes, found):
    made = campaign(HOMER, carrier(time=at(0), **cold()), carrier(time=at(minutes), **HOT))
    assert codes(made, "8.1", "frequency_error") == [("too-sudden",) if found else ()] * 2


def test_cold_and_hot_may_share_a_bare_date():
    made = campaign(HOMER, carrier(time="2026-02-02", **cold()), carrier(time="2026-02-02", **HOT))
    assert codes(made, "8.1", "frequency_error") == [(), ()]


@pytest.mark.parametrize(
    ("keys", "zone", "found"),
    [
        ({"time": at(3 * H)}, UTC, True),
        ({"time": at(3 * H)}, timezone(timedelta(hours=3)), False),
        ({"time": at(13 * H)}, None, False),
        ({"time": at(DAY)}, None, True),
        ({"time": at(DAY).date()}, UTC, True),
        ({"time": at(0).date()}, UTC, False),
        ({"time": at(-DAY), "stored_at": at(-2 * DAY)}, UTC, True),
        ({"used_at": at(DAY)}, UTC, True),
    ],
)
def test_a_measurement_has_no_future(keys, zone, found):
    inputs = {"judged_at": at(0).replace(tzinfo=UTC), "time_zone": zone}
    made = campaign(HOMER, carrier(**keys))
    assert codes(made, "8.1", "frequency_error", **inputs) == [("future",) if found else ()]


def test_an_exposure_is_not_over_before_its_duration_is():
    made = campaign(HOMER, exposure("7.11", start=at(0), parameters=LIGHT))
    for hours, found in ((10, ("future",)), (81, ())):
        now = at(hours * H).replace(tzinfo=UTC)
        assert codes(made, "7.11", "exposure_profile", judged_at=now, time_zone=UTC) == [found]


@pytest.mark.parametrize("typed", ["2026-02-03", "3.2.2026", "Feb 3, 2026", "20260203"])
def test_a_bare_date_stays_one(typed):
    day = pickle.loads(pickle.dumps(parse_moment(typed)))
    assert (type(day), day.isoformat()) == (Day, "2026-02-03")
    assert type(parse_moment("2026-02-03T00:00")) is type(parse_moment("3.2.2026 0:00")) is datetime


# The drop is over at 08:30 on 2 February.
@pytest.mark.parametrize("clause", ["7.4", "8.1"])
@pytest.mark.parametrize(
    ("time", "found"),
    [(date(2026, 2, 3), None), (date(2026, 2, 2), "bare-date"), (datetime(2026, 2, 2), "early")],
)
def test_a_bare_date_fits_for_the_whole_day_and_a_midnight_is_a_moment(clause, time, found):
    made = campaign(HOMER, timed("7.4", 0), carrier(clause=clause, time=time))
    code = {"7.4": "check-time", "8.1": "order"}[clause] if found == "early" else found
    assert codes(made, clause, "frequency_error") == [(code,) if code else ()]


def test_a_check_that_ends_at_midnight_is_not_open_for_another_day():
    heat = exposure("7.5.2", log(*HEAT, start=4 * H), **checked(16 * H - 15))
    assert heat["check_end"] == datetime(2026, 2, 3)
    for minutes, verdict in ((16 * H - 5, "pass"), (16 * H + 10 * H, "invalid")):
        check = carrier(**IN_THE_HEAT | {"time": at(minutes)})
        gives(Judged(HOMER, "7.5.2", heat, check)["frequency_error"], verdict)


def test_an_exposures_bare_dates():
    same_day = exposure("7.4", start="2026-02-02"), exposure("7.13", start="2026-02-02", parameters=DIVE)
    gives(Judged(HOMER, "7.13", *same_day)["exposure_profile"], "invalid", "time of day")
    next_day = same_day[1] | {"start": "2026-02-03T09:00", "end": "2026-02-03"}
    gives(Judged(HOMER, "7.13", same_day[0], next_day)["exposure_profile"], "pass")
    vague = DRY_HEAT | {"check_start": "2026-02-02", "check_end": "2026-02-02"}
    gives(Judged(HOMER, "7.5.2", vague)["check_timing"], "invalid", "whole day")
    gives(Judged(HOMER, "7.5.2", DRY_HEAT | {"end": "2026-02-02"})["exposure_profile"], "pass")


def stamped(zone):
    table = log(*HEAT)
    table.start = table.start.replace(tzinfo=zone)
    return DRY_HEAT | {"table": table}


# The check is from 20:00 to 20:15 on the log's clock. In February, Berlin is an hour ahead of UTC.
@pytest.mark.parametrize(
    ("logged", "lab", "minutes", "found"),
    [
        (UTC, BERLIN, 13 * H + 5, ()),
        (UTC, BERLIN, 12 * H + 5, ("check-time",)),
        (UTC, UTC, 12 * H + 5, ()),
        (UTC, None, 12 * H + 5, ("time-zone",)),
        (UTC, None, 3 * DAY, ("check-time",)),
        (timezone(timedelta(hours=1)), None, 12 * H + 5, ()),
    ],
)
def test_a_zoned_log_is_compared_on_the_labs_clock(logged, lab, minutes, found):
    made = campaign(HOMER, stamped(logged), carrier(**IN_THE_HEAT | {"time": at(minutes)}))
    assert codes(made, "7.5.2", "frequency_error", time_zone=lab) == [found]
    warnings = evaluate(replace(made, time_zone=lab)).warnings
    assert any("time_zone" in warning for warning in warnings) == (lab is None)


def test_an_unknown_zone_refuses_nothing_that_it_cannot_change():
    made = campaign(HOMER, stamped(UTC), carrier(time=at(2 * DAY)))
    assert codes(made, "8.1", "frequency_error") == [()]


def heat(day, **keys):
    return exposure("7.5.2", log(*HEAT, start=day * DAY, **keys), **checked(day * DAY + 12 * H))


def check(value="121.5 MHz", day=None, **keys):
    return carrier(
        value, **IN_THE_HEAT | {"time": None if day is None else at(day * DAY + 12 * H + 5)} | keys
    )


SPOILT = {"holes": [(400, 500)]}


@pytest.mark.parametrize(
    ("runs", "stored", "verdict"),
    [
        ([heat(0)], -H, "invalid"),
        ([heat(0)], 5 * H, "invalid"),
        ([heat(0)], DAY, "pass"),
        ([heat(0, **SPOILT), heat(2)], DAY, "invalid"),
        ([heat(0), heat(2, **SPOILT)], DAY, "pass"),
    ],
)
def test_a_check_without_a_time_was_made_before_it_was_stored(runs, stored, verdict):
    gives(Judged(HOMER, "7.5.2", *runs, check(used_at=at(stored)))["frequency_error"], verdict)


@pytest.mark.parametrize("keys", [{"day": 0}, {}, {"used_at": at(DAY)}, {"used_at": at(9 * DAY)}])
@pytest.mark.parametrize("later", [heat(2, **SPOILT), oil(0)])
def test_a_failed_check_stays_failed_whatever_follows(keys, later):
    entries = heat(0), check("121.51 MHz", **keys), later, heat(4), check(day=4)
    gives(Judged(HOMER, "7.5.2", *entries)["frequency_error"], "fail")


def test_a_check_that_failed_in_a_spoilt_run_is_settled_by_a_valid_one():
    entries = heat(0, **SPOILT), check("121.51 MHz", day=0), heat(2), check(day=2)
    gives(Judged(HOMER, "7.5.2", *entries)["frequency_error"], "pass")


DAMAGED = {"findings": UNHARMED | {"no_damage": False}}
SHALLOW = {"parameters": OIL | {"depth": "10 mm"}}


@pytest.mark.parametrize(
    ("runs", "waived", "verdict"),
    [
        ([oil(0, **DAMAGED), oil(2 * DAY, **SHALLOW), oil(4 * DAY)], False, "fail"),
        ([oil(0, **DAMAGED), timed("7.4", H), oil(4 * DAY)], False, "fail"),
        ([oil(0, **DAMAGED, **SHALLOW), oil(2 * DAY)], False, "pass"),
        ([oil(0), oil(2 * DAY, **DAMAGED, **SHALLOW)], False, "invalid"),
        ([oil(0, **DAMAGED, **SHALLOW), oil(2 * DAY, parameters={})], False, "invalid"),
        ([oil(0, **DAMAGED, **SHALLOW)], True, "invalid"),
        ([oil(0, **SHALLOW)], True, "waived"),
    ],
)
def test_a_failed_finding_stands_until_it_is_validly_repeated(runs, waived, verdict):
    judged = Judged(HOMER, "7.12", *runs, waivers=[{"clause": "7.12", **ACCEPTED}] if waived else [])
    gives(judged["exposure_findings"], verdict)


def overload(minutes, value="30 V", frequency="2187.5 kHz"):
    return reading("overload_level", value, frequency=frequency, duration="15 min", time=at(minutes))


@pytest.mark.parametrize(
    ("overloads", "keys", "found"),
    [
        ([overload(0)], {"time": at(20)}, ()),
        ([overload(0)], {"time": at(-20)}, ("order",)),
        ([overload(0)], {"used_at": at(-20)}, ("order",)),
        ([overload(0)], {}, ()),
        ([overload(0), overload(H, frequency="4207.5 kHz")], {"time": at(20)}, ()),
        ([overload(0, "20 V"), overload(H)], {"time": at(20)}, ("order",)),
    ],
)
def test_a_receivers_check_follows_the_overload_on_its_frequency(overloads, keys, found):
    rate = reading(
        "symbol_error_rate", "0.001", clause="8.11", frequency="2187.5 kHz", level="11 dBµV", **keys
    )
    assert codes(campaign(DSC, *overloads, rate), "8.11", "symbol_error_rate") == [found]
