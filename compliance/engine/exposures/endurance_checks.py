"""The performance checks of a vibration test's endurance periods, counted from the measurements' times."""

from collections.abc import Mapping
from datetime import datetime

from compliance.engine.evaluation import Result
from compliance.engine.exposures.performance import performance_checks
from compliance.engine.exposures.run import SLACK_S, Run, seconds
from compliance.engine.limits import sentence
from compliance.engine.scope import Scope, lies_under
from compliance.engine.verdict import Verdict
from labsys.dates import Day
from labsys.validation import listed
from measurements.evidence.exposure import seconds_between

# Readings that lie closer together than this belong to one check.
_ONE_CHECK_S = 300


def checks_made(
    scope: Scope, axes: Mapping[str, list[Run]], least: int, *, each: bool
) -> dict[str, list[Result]]:
    """A result for each run that has its times. Without the checks' times, the typed count stands alone."""
    timed = {
        axis: found
        for axis, runs in axes.items()
        if (found := [run for run in runs if run.sound and run.least_s and _has_times(run)])
    }
    parts = _times_of_parts(scope) if timed else {}
    if not any(parts.values()):
        return {}
    return {axis: [_result(run, parts, least, each) for run in runs] for axis, runs in timed.items()}


def _has_times(run: Run) -> bool:
    return all(at and not isinstance(at, Day) for at in (run.start, run.end))


def _times_of_parts(scope: Scope) -> dict[str, list[datetime]]:
    """For each value that a performance check holds, when it was validly measured."""
    times = {
        m.id: m.entry.time
        for m in scope.bench.campaign.measurements
        if m.entry.time
        and not isinstance(m.entry.time, Day)
        and m.entry.clause
        and lies_under(m.entry.clause, scope.clause.number)
    }
    return {
        check.key: [
            times[id]
            for result in check.results
            if result.verdict in (Verdict.PASS, Verdict.FAIL, Verdict.RECORDED)
            for id in result.evidence
            if id in times
        ]
        for check in performance_checks(scope, in_chamber=False)
        if check.results
    }


def _windows(run: Run, least: int, each: bool) -> list[tuple[float, float]]:
    """For each check that is needed, the seconds from the run's start between which it can have been made."""
    assert run.start and run.end
    end_s, sweep = seconds_between(run.start, run.end), run.exposure.sweep
    sweep_s = float(sweep.time_s[-1] - sweep.time_s[0]) if sweep and sweep.time_s is not None else 0.0
    # The endurance follows the sweep, unless the run's times are too close together to hold both.
    begin_s = sweep_s if sweep_s + run.least_s <= end_s else 0.0
    periods = len(set(listed(run.values.get("endurance_frequencies")))) if each else 1
    period_s = seconds(run.amount("endurance_time"))
    return [
        (begin_s + n * period_s, end_s - (periods - 1 - n) * period_s)
        for n in range(periods)
        for _ in range(least)
    ]


def _filled(windows: list[tuple[float, float]], times_s: list[float]) -> int:
    filled, free_s = 0, -float("inf")
    for from_s, to_s in windows:
        fitting = [at_s for at_s in times_s if max(from_s - SLACK_S, free_s) <= at_s <= to_s + SLACK_S]
        if fitting:
            filled, free_s = filled + 1, min(fitting) + _ONE_CHECK_S
    return filled


def _result(run: Run, parts: Mapping[str, list[datetime]], least: int, each: bool) -> Result:
    assert run.start
    windows = _windows(run, least, each)
    made = min(_filled(windows, [seconds_between(run.start, at) for at in times]) for times in parts.values())
    limit = f"≥ {least} {'in each endurance test' if each else 'on each axis'}"
    lacking = (
        f"the measurements' times show {made} of the {len(windows)} performance checks that this axis needs "
        "during endurance; record each check in full, with this clause and its time"
    )
    return Result(
        Verdict.PASS if made == len(windows) else Verdict.INCOMPLETE,
        "" if made == len(windows) else sentence([lacking]),
        float(made),
        value_text=f"{made} of {len(windows)}",
        limit_text=limit,
        evidence=(run.exposure.id,),
    )
