"""Whether the sample was switched on, and checked, when the profile says."""

from itertools import product

from compliance.engine.evaluation import Detail
from compliance.engine.exposures.dwells import Dwell, Survey, band_words
from compliance.engine.exposures.run import Outcome, length, seconds
from labsys.dates import Day, earliest, latest
from labsys.faults import Fault
from labsys.units import Quantity
from measurements.evidence.exposure import ExposureEntry

# A ramp's corner is fitted, and a check's times are written to the minute.
_CORNER_S = 120
_TIMES = ("switch_on", "switch_off", "check_start", "check_end")


def judge_timing(survey: Survey, entry: ExposureEntry, outcome: Outcome, rest: Quantity | None) -> None:
    """A bare date must fit at both ends of its day."""
    given = {key: time for key in _TIMES if (time := getattr(entry, key))}
    days = {key: (earliest(time), latest(time)) for key, time in given.items() if isinstance(time, Day)}
    if given and isinstance(survey.log.start, Day):
        cause = "the log has no clock of its own, and its start is a date without a time"
        outcome.faults.append(Fault("bare-date", cause, "Give the time of its first reading as the start"))
        return
    tries = []
    for times in product(*days.values()):
        tries.append(Outcome())
        _judge(survey, entry.model_copy(update=dict(zip(days, times, strict=True))), tries[-1], rest)
    if days and any(tried.faults for tried in tries):
        named = ", ".join(f"'{ExposureEntry.model_fields[key].title}'" for key in days)
        cause = f"a date without a time must fit for the whole day, and that of {named} does not"
        outcome.faults.append(Fault("bare-date", cause, "Give the time of day with each date"))
    else:
        tried = max(tries, key=lambda tried: len(tried.lacking))
        outcome.take(tried)
        outcome.summary = "" if days else tried.summary


def _judge(survey: Survey, entry: ExposureEntry, outcome: Outcome, rest: Quantity | None) -> None:
    log, stages = survey.log, survey.profile.stages
    needs_check = any(stage.check for stage in stages)
    if needs_check and not (entry.check_start and entry.check_end):
        outcome.lacking.append("record when the performance check began and ended")
    if not (entry.check_start or entry.check_end or entry.switch_on):
        return
    if not log.start:
        outcome.lacking.append("the log has no dates; give the time of its first reading as the start")
        return
    on_s, off_s = log.seconds_at(entry.switch_on), log.seconds_at(entry.switch_off)
    began_s, ended_s = log.seconds_at(entry.check_start), log.seconds_at(entry.check_end)
    wanted = [d for d in survey.dwells if (d.stage.check if needs_check else d.stage is stages[-1])]
    if not wanted:
        into = outcome.faults if survey.outcome.faults else outcome.lacking
        into.append(Fault("check-time", "the log does not show the stage in which the sample is checked"))
        return
    dwell = wanted[-1]
    window = _Window(survey, outcome)
    if on_s is not None:
        _switch_on(window, dwell, on_s, off_s)
        if rest:
            rested_s = survey.dwells[0].level.to_s + seconds(rest) - _CORNER_S
            window.require("Rest before switch-on ended", on_s, rested_s, None, f"{rest} after the soak")
    elif dwell.stage.operation:
        outcome.notes.append("the time of switch-on was not recorded")
        if off_s is not None:
            done_s = dwell.stretch.from_s + seconds(dwell.stage.at_least) + dwell.pause_s
            why = f"after {dwell.stage.operation} of operation"
            window.require("Sample switched off", off_s, done_s + seconds(dwell.stage.operation), None, why)
    if began_s is None:
        return
    outcome.summary = f"{length(began_s - dwell.stretch.from_s)} into the {dwell.name}"
    if not needs_check:
        done_s = dwell.stretch.from_s + dwell.least_s
        window.require("Performance check began", began_s, done_s, None, "after the exposure")
        return
    _check(window, dwell, began_s, began_s if ended_s is None else ended_s, (on_s, off_s))


class _Window:
    def __init__(self, survey: Survey, outcome: Outcome) -> None:
        self.survey, self.outcome = survey, outcome

    def require(self, what: str, at_s: float, from_s: float | None, to_s: float | None, why: str) -> None:
        words = self.survey.log.words_at
        if to_s is not None and to_s >= self.survey.log.end_s and at_s > to_s:
            self.outcome.lacking.append(f"{what} at {words(at_s)}, after the log's last reading")
            return
        # Rounded inward, so that a time on the minute never seems to lie in a window that it misses.
        ends = [f"from {words(from_s + 59)}"] if from_s is not None else []
        ends += [f"{'until' if ends else 'by'} {words(to_s)}"] if to_s is not None else []
        met = (from_s is None or at_s >= from_s) and (to_s is None or at_s <= to_s)
        fault = Fault("check-time", f"{what} at {words(at_s)}; that is allowed {' '.join(ends)}, {why}")
        self.outcome.require(Detail(what, words(at_s), " ".join(ends), met), fault)


def _switch_on(window: _Window, dwell: Dwell, on_s: float, off_s: float | None) -> None:
    stage, stretch, what = dwell.stage, dwell.stretch, "Sample switched on"
    if window.survey.profile.switched_on_first:
        window.require(what, on_s, None, window.survey.dwells[0].visit.from_s, "before the soak")
    elif stage.operation:
        earliest_s = stretch.from_s + seconds(stage.at_least) + dwell.pause_s
        latest_s = stretch.to_s - seconds(stage.operation)
        if stretch.to_s >= window.survey.log.end_s:
            latest_s = max(latest_s, earliest_s, on_s)
        if stage.at_most:
            latest_s = min(latest_s, stretch.from_s + seconds(stage.at_most) + dwell.pause_s)
        why = f"after the soak and with {stage.operation} at {stage.temperature} still to come"
        window.require(what, on_s, earliest_s, latest_s, why)
    if off_s is not None:
        why = f"after {stage.operation} of operation"
        window.require("Sample switched off", off_s, on_s + seconds(stage.operation), None, why)


def _check(
    window: _Window, dwell: Dwell, began_s: float, ended_s: float, switched: tuple[float | None, float | None]
) -> None:
    stage, stretch, (on_s, off_s) = dwell.stage, dwell.stretch, switched
    earliest_s = stretch.from_s + seconds(stage.at_least) + dwell.pause_s
    why = f"once the {dwell.name} has lasted {length(earliest_s - stretch.from_s)}"
    if on_s is not None and on_s > earliest_s:
        earliest_s, why = on_s, "once the sample is on"
    if last_s := seconds(stage.check_in_last):
        due_s = stretch.from_s + dwell.least_s
        end_s = min(dwell.level.to_s, dwell.level.to_s if off_s is None else off_s)
        # Where the log or the switch-on marks the period's start, the chamber may stay on beyond its end.
        if on_s is not None or not stage.at_least:
            nominal_s = max(dwell.level.from_s + dwell.least_s, (on_s or 0) + seconds(stage.operation))
            end_s = min(end_s, nominal_s) if ended_s <= nominal_s + _CORNER_S else end_s
        earliest_s = max(earliest_s, due_s - last_s, end_s - last_s - _CORNER_S)
        why = f"in the last {stage.check_in_last} at {stage.temperature}"
    longest_s = seconds(stage.at_most) + dwell.pause_s + seconds(stage.operation)
    if on_s is None and stage.at_most and stage.operation and began_s > stretch.from_s + longest_s:
        late = f"the check began {length(began_s - stretch.from_s)} into the {dwell.name}"
        window.outcome.lacking.append(
            f"{late}; give the time of switch-on, to show that the soak ended in time"
        )
    latest_s = None
    if stage.at_most and not stage.operation:
        latest_s = stretch.from_s + seconds(stage.at_most)
        why = f"after {stage.at_least} to {stage.at_most} at {stage.temperature}"
    window.require("Performance check began", began_s, earliest_s, latest_s, why)
    if off_s is not None and off_s < stretch.to_s:
        window.require("Performance check ended", ended_s, None, off_s, "while the sample is on")
    else:
        why = f"while the chamber holds {band_words(stage)}"
        window.require("Performance check ended", ended_s, None, stretch.to_s, why)
