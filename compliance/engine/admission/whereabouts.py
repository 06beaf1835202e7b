"""A sample is in one place at a time, and needs time to change its temperature."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from compliance.engine.admission.clock import STATE_THE_ZONE, Clock
from compliance.engine.exposures.run import SLACK_S, Run, length
from labsys.dates import Day
from labsys.faults import Fault
from labsys.units import Quantity
from measurements.analysis.chamber.log import Probe
from measurements.evidence import Measurement
from measurements.evidence.quantities import base_name

if TYPE_CHECKING:
    from compliance.engine.exposures.places import Place

_TWO_PLACES = "two-places"
_CORRECT_THE_TIMES = "Correct the time that is wrong, or repeat the test"
# Several times as fast as the standards let a chamber change, and a reading also waits for thermal balance.
_FASTEST_K_PER_S = 5 / 60
# Two thermometers in one place may differ by this much.
_SAME_PLACE_K = 5
# A sample follows its chamber's air within about this time.
_LAG_S = 1800
# These are measured on the test equipment, wherever the sample is.
WITHOUT_THE_SAMPLE = (
    *("fixture_vswr", "fixture_loss", "fixture_variation", "site_distance", "ground_plane_diameter"),
    *("chamber_temperature", "support_height", "reference_level", "generator_level"),
)
# Tests of any kind have these, so they do not show that two records are of one test.
_COMMON_PARAMETERS = ("duration", "temperature", "humidity")


@dataclass(frozen=True, eq=False)
class Made:
    """A run with the test that it is a run of."""

    place: "Place"
    run: Run

    def __str__(self) -> str:
        axis = f", {axis} axis" if (axis := self.run.values.get("axis")) else ""
        return f"{self.run.exposure.id} for {self.place.name}{axis}"

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        return _period(self.run)

    @property
    def air(self) -> list[Probe]:
        log = self.run.exposure.log
        return log.of("temperature") if log else []


def _period(run: Run) -> tuple[datetime, datetime] | None:
    start, end = run.start or run.end, run.end or run.start
    return (start, end) if start and end else None


def overlap(one: Run, other: Run, clock: Clock) -> bool:
    """Whichever time of day a bare date stands for."""
    own, theirs = _period(one), _period(other)
    return bool(own and theirs and clock.precedes(own[0], theirs[1]) and clock.precedes(theirs[0], own[1]))


def are_one(one: Made, other: Made) -> bool:
    """Whether two records could be of one real exposure, as when it serves two standards."""
    first, second = one.place, other.place
    if first.definition is second.definition and first.test is not second.test:
        return False
    if first.test.takes_log() != second.test.takes_log():
        return False
    if first.test.takes_log() == "chamber":
        return _same_climate(one.run, other.run)
    own, theirs = one.run.values, other.run.values
    if first.test.takes_log():
        return len({values["axis"] for values in (own, theirs) if "axis" in values}) < 2
    if first.clause.title.casefold() == second.clause.title.casefold():
        return True
    pairs = [
        (a, b)
        for key, a in own.items()
        if key not in _COMMON_PARAMETERS
        and isinstance(a, Quantity)
        and isinstance(b := theirs.get(key), Quantity)
    ]
    return bool(pairs) and all(a.dimension == b.dimension and a.value == b.to(a.unit) for a, b in pairs)


def _same_climate(one: Run, other: Run) -> bool:
    """Two loggers in one chamber agree for most of the time that they share."""
    own, theirs = one.exposure.log, other.exposure.log
    if not (own and theirs and own.of("temperature") and theirs.of("temperature")):
        return True
    a, b = own.of("temperature")[0], theirs.of("temperature")[0]
    shift_s = own.seconds_at(theirs.start) or 0.0
    shared = (a.time_s >= b.time_s[0] + shift_s) & (a.time_s <= b.time_s[-1] + shift_s)
    apart_k = np.abs(a.mean[shared] - np.interp(a.time_s[shared], b.time_s + shift_s, b.mean))
    return not shared.any() or float(np.median(apart_k)) <= _SAME_PLACE_K


def at_once(made: Sequence[Made], clock: Clock) -> Iterator[tuple[Made, Made, Fault]]:
    """Each run that overlaps another on the same unit, with that other."""
    timed = sorted(((m.period, m) for m in made if m.period), key=lambda each: clock.first_s(each[0][0]))
    for n, ((start, end), first) in enumerate(timed):
        for (later, _), second in timed[n + 1 :]:
            if clock.first_s(later) > clock.first_s(end):
                break
            on_one_unit = set(first.run.exposure.entry.unit) & set(second.run.exposure.entry.unit)
            if on_one_unit and overlap(first.run, second.run, clock) and not are_one(first, second):
                remedy = STATE_THE_ZONE if clock.zone_doubt_s(start, later) else _CORRECT_THE_TIMES
                for one, other in ((first, second), (second, first)):
                    cause = f"its times overlap those of {other}, {_period_words(other, clock)}"
                    yield one, other, Fault(_TWO_PLACES, cause, remedy)


def _period_words(made: Made, clock: Clock) -> str:
    start, end = made.period or (None, None)
    assert start and end
    return clock.when(start) if start == end else f"from {clock.words(start)} to {clock.words(end)}"


def _timed(measurements: Sequence[Measurement], clock: Clock) -> list[tuple[float, datetime, Measurement]]:
    """Those of the sample that state a time, the earliest first."""
    of_sample = (m for m in measurements if m.entry.quantity not in WITHOUT_THE_SAMPLE)
    found = ((clock.first_s(m.entry.time), m.entry.time, m) for m in of_sample if m.entry.time)
    return sorted(found, key=lambda each: each[0])


def in_the_midst(
    measurements: Sequence[Measurement], made: Sequence[Made], units: set[str], clock: Clock
) -> Iterator[tuple[Measurement, Made, Fault]]:
    """Measurements that were made while all of the sample's `units` were in an exposure elsewhere."""
    timed = _timed(measurements, clock)
    times_s = [time_s for time_s, _, _ in timed]
    for each in made:
        if not each.period or not units <= set(each.run.exposure.entry.unit):
            continue
        start, end = each.period
        twins = [each, *(m for m in made if overlap(each.run, m.run, clock) and are_one(each, m))]
        within = timed[bisect_right(times_s, clock.first_s(start)) : bisect_left(times_s, clock.first_s(end))]
        for time_s, time, measurement in within:
            if not (clock.precedes(start, time) and clock.precedes(time, end)):
                continue
            if any(_belongs(measurement, twin) for twin in twins):
                continue
            cause = f"it was made {clock.when(time)}, in the midst of {each}, {_period_words(each, clock)}"
            if each.place.test.takes_log() == "chamber":
                if not (shown := _other_temperature(measurement, each, time_s, clock)):
                    continue
                cause += f", whose log shows {shown} and not {measurement.entry.temperature}"
            remedy = STATE_THE_ZONE if clock.zone_doubt_s(start, time) else _CORRECT_THE_TIMES
            yield measurement, each, Fault(_TWO_PLACES, cause, remedy)


def _belongs(measurement: Measurement, made: Made) -> bool:
    """It is the test's performance check, or a value that the test gives."""
    if made.place.test.takes_log() == "chamber" and not made.place.test.performance:
        return False  # Its log tells.
    quantities = {rule.quantity for rule in made.place.clause.check}
    return made.place.is_named_by(measurement.entry) or measurement.entry.quantity in quantities


def _other_temperature(measurement: Measurement, made: Made, time_s: float, clock: Clock) -> str | None:
    """What a chamber's log shows, if a sample inside it cannot have had the measurement's temperature."""
    log, stated, time = made.run.exposure.log, measurement.entry.temperature, measurement.entry.time
    if not (log and log.start and stated and time) or isinstance(log.start, Day):
        return None
    at_s = time_s - clock.first_s(log.start)
    parts = [probe.between(at_s - _LAG_S, at_s + clock.last_s(time) - time_s + SLACK_S) for probe in made.air]
    read = np.concatenate([[], *(part.mean for part in parts)])
    if not read.size or read.min() - _SAME_PLACE_K <= stated.to("°C") <= read.max() + _SAME_PLACE_K:
        return None
    return f"{np.median(read):.0f} °C"


def by_unit(measurements: Sequence[Measurement]) -> list[list[Measurement]]:
    """Of a sample with two units, the measurements that share one: each quantity is tested on one unit."""
    groups: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        for name in dict.fromkeys(map(base_name, measurement.values)):
            groups.setdefault(name, []).append(measurement)
    return list(groups.values())


def too_sudden(measurements: Sequence[Measurement], clock: Clock) -> Iterator[tuple[Measurement, Fault]]:
    """Measurements whose temperature is too far from that of another, for the time between them."""
    points = [
        (time_s, float(m.entry.temperature.to("°C")), time, m)
        for time_s, time, m in _timed(measurements, clock)
        if m.entry.temperature and not isinstance(time, Day)
    ]
    remedy = "Correct the time or temperature that is wrong, or measure again once the sample has settled"
    # In each direction of time, the one point that keeps the sample hottest (or coldest) rules all others.
    for direction, ordered in ((1, points), (-1, points[::-1])):
        for sign in (1, -1):
            reach, ruling = -np.inf, None
            for time_s, degrees, time, measurement in ordered:
                own = sign * degrees + direction * _FASTEST_K_PER_S * (time_s - points[0][0])
                if ruling and reach - own > _SAME_PLACE_K + 1e-6:
                    other_s, other_time, other = ruling
                    cause = (
                        f"the sample was at {measurement.entry.temperature} {clock.when(time)} and at "
                        f"{other.entry.temperature} in {other.id}, {length(abs(time_s - other_s))} apart; "
                        "it cannot change so fast"
                    )
                    unsure = clock.zone_doubt_s(time, other_time)
                    yield measurement, Fault("too-sudden", cause, STATE_THE_ZONE if unsure else remedy)
                if own > reach:
                    reach, ruling = own, (time_s, time, measurement)
