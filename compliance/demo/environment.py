"""The demo's environmental tests, and its chambers."""

from datetime import datetime, time, timedelta
from io import BytesIO
from typing import Any

from django.core.files import File
from django.utils import timezone

from compliance.demo.bench import Bench
from compliance.demo.instruments import (
    ANALYSER,
    CLIMATIC,
    KIT,
    MAGNETOMETER,
    SALT_MIST,
    SHAKER,
    SOLAR,
    demo_instrument,
    register_named,
)
from compliance.exposures.services import record_exposure
from equipment.bookings.services import book
from measurements.jobs.running import run
from measurements.simulation.chamber import ROOM, ExposureSet, homing_beacon_exposures

# The whole sequence of EN 302 961 is over within this many days.
DAYS = 45

# Any other test is made in the climatic chamber if it has a log, and else with the gauges.
_USED_FOR = {
    "en-302-961": {
        "5.2": [CLIMATIC, ANALYSER],
        "7.6": [SHAKER],
        "7.7": [SALT_MIST],
        "7.10": [MAGNETOMETER, KIT],
        "7.11": [SOLAR],
    },
    "en-302-152-1": {
        "6.3": [SHAKER],
        "6.4": [SHAKER],
        "6.5": [SALT_MIST],
        "6.6": [CLIMATIC, KIT],
        "8.1": [CLIMATIC, ANALYSER],
    },
    "en-301-033": {"7.3": [SHAKER], "7.5": [SALT_MIST]},
}


def expose_homing_beacon(bench: Bench) -> datetime:
    """Returns when the last test was over."""
    return record_tests(bench, homing_beacon_exposures(bench.folder, bench.now))


def new_tests(bench: Bench, standard: str) -> ExposureSet:
    return ExposureSet(bench.folder, bench.now, standard)


def record_tests(bench: Bench, tests: ExposureSet) -> datetime:
    """Returns when the last was over."""
    for entry in tests.exposures:
        _record(bench, entry)
    for entry in tests.measurements:
        bench.record(**entry)
    return tests.end


def spoil_dry_heat(bench: Bench) -> datetime:
    """The chamber's door is opened during the soak. Returns when the test was over."""
    legs = [ROOM, (45, 55, 10), (300, 55, 10), (8, 44, 20), (20, 55, 10), (400, 55, 10), (60, 23, 45), ROOM]
    tests = new_tests(bench, "en-302-961")
    tests.logged("7.5.2", "dry-heat", tests.log(legs))
    tests.exposures[-1]["note"] = "Simulated: the door was opened."
    return record_tests(bench, tests)


def book_chambers(bench: Bench) -> None:
    """For the repeat of the dry heat, which has begun, and for the tests that follow it."""
    today = timezone.make_aware(datetime.combine(timezone.localdate(), time(8)))
    for code, day, days, purpose in (
        (CLIMATIC, -1, 3, "Dry heat, repeated"),
        (CLIMATIC, 2, 2, "Damp heat, low temperature"),
        (SHAKER, 4, 2, "Vibration"),
        (SALT_MIST, 7, 29, "Corrosion"),
    ):
        book(
            user=bench.user,
            instrument=demo_instrument(bench.user, code),
            start=today + timedelta(days=day),
            end=today + timedelta(days=day + days),
            purpose=purpose,
            sample=bench.campaign.sample,
        )


def _record(bench: Bench, entry: dict[str, Any]) -> None:
    logs = []
    if name := entry.pop("log", None):
        logs.append(File(BytesIO((bench.folder / name).read_bytes()), f"simulated-{name}"))
    entry["instrument"] = _USED_FOR[entry["standard"]].get(entry["clause"], [CLIMATIC if logs else KIT])
    register_named(bench.user, entry)
    row = record_exposure(user=bench.user, sample=bench.campaign.sample, entry=entry, logs=logs)
    if row.job:
        run(row.job)
