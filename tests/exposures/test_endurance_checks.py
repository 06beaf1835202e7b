"""The performance checks in a vibration test's endurance periods, counted from their times."""

import pytest

from tests.engine.bench import DSC, HOMER, reading
from tests.exposures.bench import Judged, at
from tests.exposures.test_vibration import axis, rows

SETUP = {"endurance_at_level": True, "checks": 2}


def check(minutes, *, power=True):
    keys = {"clause": "7.6", "time": None if minutes is None else at(minutes)}
    return [
        reading("carrier_frequency", "121.5 MHz", **keys),
        *[reading("peak_power", "80 mW", **keys)] * power,
    ]


def counted(standard, clause, *entries, **keys):
    checks = Judged(standard, clause, *entries, **keys).clause.checks
    return [check.result for check in checks if check.quantity == "endurance_checks"]


def shaken(peaks=(), name="vertical", start=0):
    """The sweep takes 65 min, and each endurance test the next 120."""
    frequencies = "; ".join(f"{hertz} Hz" for hertz, _ in peaks) or "30 Hz"
    times = {"start": at(start), "end": at(start + 70 + 120 * max(len(peaks), 1))}
    table = rows(HOMER, peaks=peaks, points=250 + start)
    return axis(HOMER, table, name, times, endurance_frequencies=frequencies, **SETUP)


@pytest.mark.parametrize(
    ("peaks", "minutes", "verdict"),
    [
        ((), (120, 180), "pass"),
        ((), (180,), "incomplete"),
        ((), (180, 181), "incomplete"),
        ((), (30, 180), "incomplete"),
        ([(20, 6), (45, 8)], (120, 180, 240, 300), "pass"),
        ([(20, 6), (45, 8)], (120, 300), "incomplete"),
        ([(20, 6), (45, 8)], (80, 100, 120, 140), "incomplete"),
    ],
)
def test_each_endurance_period_holds_two_checks(peaks, minutes, verdict):
    (result,) = counted(HOMER, "7.6", shaken(peaks), *(one for minute in minutes for one in check(minute)))
    assert result.verdict == verdict


def test_a_check_counts_only_in_full_and_on_its_own_axis():
    (result,) = counted(HOMER, "7.6", shaken(), *check(120), *check(180, power=False))
    assert (result.verdict, result.value_text) == ("incomplete", "1 of 2")
    results = counted(HOMER, "7.6", shaken(), shaken(name="lengthwise", start=300), *check(120), *check(180))
    assert [result.verdict for result in results] == ["pass", "incomplete"]


def test_without_times_the_typed_count_stands():
    assert not counted(HOMER, "7.6", shaken(), *check(None))
    assert not counted(HOMER, "7.6", axis(HOMER, rows(HOMER), **SETUP), *check(120))


@pytest.mark.parametrize(("minutes", "verdict"), [(100, "pass"), (30, "incomplete")])
def test_a_receiver_needs_one_on_each_axis(minutes, verdict):
    table, times = rows(DSC, peaks=[(20, 6), (45, 8)]), {"start": at(0), "end": at(310)}
    run = axis(DSC, table, keys=times, endurance_frequencies="20 Hz; 45 Hz", **SETUP)
    keys = {"clause": "7.3", "level": "6 dBµV", "uncertainty": "0.5 dB", "time": at(minutes)}
    (result,) = counted(
        DSC, "7.3", run, reading("symbol_error_rate", "0.001", **keys), declare={"bands": ["VHF"]}
    )
    assert result.verdict == verdict
