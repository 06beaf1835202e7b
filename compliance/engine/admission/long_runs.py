"""A run of hours at one temperature leaves the sample no time to be at another."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from compliance.engine.admission.clock import Clock
from compliance.engine.admission.whereabouts import WITHOUT_THE_SAMPLE
from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.exposures.run import SLACK_S, length, seconds
from compliance.engine.scope import Scope, number_in
from labsys.faults import Fault
from measurements.evidence import Measurement

if TYPE_CHECKING:
    from compliance.engine.rule import Rule

_RUN = "operating_time"
# Further apart than a chamber's tolerance and two thermometers' errors allow.
_ELSEWHERE_K = 10
_ROOM_C = (15, 35)
_REMEDY = "Correct the time that is wrong, or repeat the run at one temperature"


def broken_run(scope: Scope, rule: "Rule", measurement: Measurement, name: str) -> Iterator[Fault]:
    """Only for a check of a whole run. Elsewhere a beacon may run on while its chamber changes.

    A reading's `elapsed` lies before its time. Typed runs are all dated by their ends, or by their starts.
    """
    entry = measurement.entry
    needs_the_run = any(each.key == "elapsed" and each.required for each in rule.method)
    lasted_s = _typed_s(measurement) if name == _RUN else seconds(entry.elapsed) if needs_the_run else 0
    if not (lasted_s and entry.time and entry.temperature):
        return
    campaign = scope.bench.campaign
    clock = Clock(campaign.time_zone, (m.entry.time for m in campaign.measurements if m.entry.time))
    others = [m for m in campaign.measurements if _is_elsewhere(measurement, m)]
    if _has_two_units(scope):
        others = [m for m in others if name in m.values]
    found = [
        next((m for m in others if _overlap(clock, measurement, lasted_s, m, ends=ends)), None)
        for ends in ((True, False) if name == _RUN else (True,))
    ]
    if all(found) and (other := found[0]) and other.entry.time:
        cause = (
            f"its run of {length(lasted_s)} at {entry.temperature}, dated {clock.words(entry.time)}, "
            f"does not fit {other.id}, which has the sample at {other.entry.temperature} "
            f"{clock.when(other.entry.time)}"
        )
        yield Fault("two-places", cause, _REMEDY)


def _typed_s(measurement: Measurement) -> float:
    return seconds(number_in(measurement, _RUN))


def _has_two_units(scope: Scope) -> bool:
    campaign = scope.bench.campaign
    for definition in campaign.standards:
        when = definition.environment.second_unit
        with suppress(Undeclared):
            if when and Answers(definition.question, campaign.declaration).holds(when):
                return True
    return False


def _is_elsewhere(run: Measurement, other: Measurement) -> bool:
    own, theirs = run.entry.temperature, other.entry.temperature
    if not (own and theirs) or other.entry.quantity in WITHOUT_THE_SAMPLE:
        return False
    low, high = sorted((own.to("°C"), theirs.to("°C")))
    return high - low > _ELSEWHERE_K and not (_ROOM_C[0] <= low and high <= _ROOM_C[1])


def _overlap(clock: Clock, run: Measurement, lasted_s: float, other: Measurement, *, ends: bool) -> bool:
    """Whichever time of day a bare date stands for, and whichever zone the lab is in."""
    own, theirs = run.entry.time, other.entry.time
    if not (own and theirs):
        return False
    slack_s = SLACK_S + clock.zone_doubt_s(own, theirs)
    other_s = _typed_s(other) if run.entry.quantity == _RUN else 0
    before_s, after_s = (lasted_s, other_s) if ends else (other_s, lasted_s)
    return (
        clock.last_s(own) - clock.first_s(theirs) + slack_s < before_s
        and clock.last_s(theirs) - clock.first_s(own) + slack_s < after_s
    )
