"""Runs and records take time, a dead beacon fails, and a log must show what was measured."""

from datetime import datetime

import numpy as np
import pytest

from labsys.errors import InputError
from measurements.analysis.chamber.joining import join
from tests.engine.bench import EPIRB, HOMER, HOT, PLB, capture, cold, judged, reading
from tests.exposures.bench import H, Judged, at, campaign, exposure, log
from tests.exposures.test_history import codes
from tests.exposures.test_performance import HEAT, battery, carrier, lasted
from tests.exposures.test_vibration import axis, rows


@pytest.mark.parametrize(("hours", "verdict"), [(3, "fail"), (6.01, "pass"), (7, "pass")])
def test_a_meters_value_for_no_signal_ends_the_run(hours, verdict):
    table = battery(8, power=lambda h: np.where(h < hours, 17, -200))
    assert lasted(HOMER, "5.2", table).verdict == verdict


@pytest.mark.parametrize(("seen_s", "verdict"), [(4.0, "fail"), (1.5, "invalid"), (0.5, "pass")])
def test_a_silence_that_the_capture_cuts_is_a_lower_bound(seen_s, verdict):
    entries = capture({"interruption_min": seen_s}), reading("interruption", "1 s")
    assert judged(PLB, "8.2.1.3", "interruption", *entries).verdict == verdict


def test_a_cut_silence_never_passes():
    assert judged(PLB, "8.2.1.3", "interruption", capture({"interruption_min": 1.0})).verdict == "incomplete"


@pytest.mark.parametrize(("keys", "verdict"), [({"elapsed": "10 min"}, "fail"), ({}, "invalid")])
def test_a_cut_silence_breaks_an_unbroken_transmission(keys, verdict):
    entries = capture({"interruption_min": 3.0}, **keys), reading("continuous_time", "6 h")
    assert judged(HOMER, "8.9.3", "continuous_time", *entries).verdict == verdict


@pytest.mark.parametrize(("hours", "found"), [(3, True), (27, False), (-1, False)])
def test_only_a_check_of_the_whole_run_needs_its_hours_at_one_temperature(hours, found):
    end = reading("peak_power", "100 mW", elapsed="24 h", time=at(hours * H), **cold(-10))
    made = campaign(EPIRB, reading("peak_power", "100 mW", time=at(0)), end)
    assert codes(made, "", "final_power") == [("two-places",) if found else ()]
    assert not any(codes(made, "4.6", "peak_power"))


HOT_RUN = HOT | {"supply": "normal"}


def ran(hours, **keys):
    return reading("operating_time", "7 h", time=at(hours * H), **keys)


@pytest.mark.parametrize(
    ("others", "found"),
    [
        ([ran(1, **HOT_RUN)], True),
        ([ran(8, **HOT_RUN)], False),
        ([carrier(time=at(-H))], False),
        ([carrier(time=at(H))], False),
        ([carrier(time=at(-H)), carrier(time=at(H))], True),
    ],
)
def test_a_typed_run_is_dated_by_its_start_or_its_end(others, found):
    made = campaign(HOMER, ran(0, **cold()), *others)
    assert set(codes(made, "5.2", "operating_time")) == {("two-places",) if found else ()}


def test_one_quantity_is_measured_on_one_of_two_units():
    first, two = carrier(time=at(0), **cold()), {"two_units": True}
    made = campaign(PLB, first, carrier(time=at(1), **HOT), declare=two)
    assert ["too-sudden" in each for each in codes(made, "8.2", "frequency_error")] == [True, True]
    made = campaign(PLB, first, reading("burst_power", "37 dBm", time=at(1), **HOT), declare=two)
    assert not any("too-sudden" in each for each in codes(made, "8.2", "frequency_error"))


@pytest.mark.parametrize(("end", "found"), [(at(10), True), (at(4 * H), False), (None, False)])
def test_a_records_times_hold_both_its_soaks(end, found):
    entry = exposure("6.6", start=at(0), end=end, parameters={"stowage_soak": "2 h", "soak": "2 h"})
    assert ("duration" in Judged(PLB, "6.6", entry)["exposure_profile"].codes) == found


@pytest.mark.parametrize(("minutes", "found"), [(130, True), (185, False)])
def test_a_records_times_hold_its_sweep_and_its_endurance(minutes, found):
    # From 5 to 100 Hz is 4.32 octaves of 15 min, which is 65 min.
    entry = axis(HOMER, rows(HOMER), keys={"start": at(0), "end": at(minutes)})
    assert codes(campaign(HOMER, entry), "7.6", "exposure_profile") == [("duration",) if found else ()]


def named(heading):
    table = log(*HEAT)
    table.channels[0].name = heading
    return table


@pytest.mark.parametrize("heading", ["TempSP", "TEMPSP", "Program", "Tset", "AirSet", "Temp Cmd", "Vorgabe"])
def test_a_set_point_alone_is_no_log(heading):
    with pytest.raises(InputError, match="was set to"):
        join([named(heading)])


@pytest.mark.parametrize("heading", ["TempPV", "Specimen", "AirSpace", "Programmer PV", "Profile probe"])
def test_a_measured_column_is_no_set_point(heading):
    assert join([named(heading)])[0].probes[0].name == heading


@pytest.mark.parametrize(
    ("before", "can_be_cut"),
    [([(30, 23), (30, 80), (60, 80), (30, 23), (30, 23)], True), ([(30, 23), (60, 80), (60, 80)], False)],
)
def test_a_cut_is_advised_only_where_it_leaves_the_whole_test(before, can_be_cut):
    table = log(*before, (60, 55), (11 * H, 55), (70, 23), (30, 23))
    result = Judged(HOMER, "7.5.2", exposure("7.5.2", table))["exposure_profile"]
    assert "envelope" in result.codes and ("cut the log" in result.reason) == can_be_cut


def test_an_undated_log_at_the_end_of_the_calendar_is_judged():
    entry = exposure("7.5.2", log(*HEAT, start=None), start=datetime(9999, 12, 31, 20))
    made = campaign(HOMER, entry)
    assert "future" in codes(made, "7.5.2", "exposure_profile", judged_at=at(0))[0]
