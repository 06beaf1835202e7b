"""The run that a performance check belongs to."""

from collections.abc import Iterator
from datetime import datetime

from compliance.engine.admission.clock import OUTSIDE, Clock, in_doubt
from compliance.engine.admission.dating import FILE_DATE, WRONG_CLOCK, Dating
from compliance.engine.exposures.run import PROFILE, SETUP, TIMING, Run
from labsys.faults import Fault
from labsys.units import Quantity

_CHECK_TIME = "check-time"
_AGAIN = "Correct its time, or repeat the test with its performance check"
_LABS_PART = (PROFILE, SETUP, TIMING)


def untied(
    groups: list[list[Run]], dating: Dating, temperature: Quantity | None, clock: Clock, *, alone: bool
) -> Iterator[Fault]:
    """Why no valid run bears a check. Each group holds the attempts at one run that the test needs.

    With `alone`, it is enough that one run which is valid in itself may bear it.
    """
    runs = [run for group in groups for run in group]
    fitting = _fitting(runs, dating, clock)
    if isinstance(fitting, Fault):
        yield fitting
        return
    if alone:
        valid = [run for run in fitting if not run.spoilt_in_itself(*_LABS_PART)]
    else:
        # Once one attempt is sound, the check of an unfinished one cannot stand in for its own.
        counting = [run for group in groups for run in [one for one in group if one.sound] or group]
        at = dating.time or next(iter(dating.file_dates), None)
        if at is None and 0 < sum(run in counting for run in fitting) < len(fitting):
            cause = "the test was made more than once; give the measurement's time, which tells its run"
            yield Fault(_CHECK_TIME, cause)
            return
        # A check that follows several runs is that of the last one before it.
        if at and all(run.check_window[0] and not run.check_window[1] for run in fitting):
            fitting = [max(fitting, key=lambda run: clock.first_s(run.check_window[0] or at))]
        valid = [run for run in fitting if run in counting and not run.spoilt(*_LABS_PART)]
    if not valid:
        remedy = "Mend the exposure's record, or repeat the test with a new performance check"
        yield Fault("exposure-invalid", "the exposure that it belongs to is not a valid one", remedy)
    elif temperature and (band := valid[-1].check_band) and not band[0] <= temperature.to("°C") <= band[1]:
        cause = f"the temperature was {temperature}; this check is made at {band[0]:g} °C to {band[1]:g} °C"
        yield Fault("temperature", cause)


def _fitting(runs: list[Run], dating: Dating, clock: Clock) -> list[Run] | Fault:
    """The runs whose window holds all that is known of the check's time, or why there is none."""
    if at := dating.time:
        misses = {run: clock.misses(at, *run.check_window) for run in runs}
        if all(misses.values()):
            return _missed(misses, f"it was measured {clock.when(at)}", clock, _CHECK_TIME, _AGAIN)
        runs = [run for run in runs if not misses[run]]
    elif dating.future_date and any(any(run.check_window) for run in runs):
        return Fault(FILE_DATE, f"{dating.of_file(dating.future_date)}, in the future", WRONG_CLOCK)
    for dated in dating.file_dates:
        misses = {run: dating.misses(dated, *run.check_window) for run in runs}
        if all(misses.values()):
            return _missed(misses, dating.of_file(dated), clock, FILE_DATE, WRONG_CLOCK)
        runs = [run for run in runs if not misses[run]]
    if not at and (stored := dating.stored):
        misses = {run: dating.misses(stored, run.check_window[0]) for run in runs}
        if all(misses.values()):
            said = f"it has no time and was already stored {clock.when(stored)}"
            return _missed(misses, said, clock, _CHECK_TIME, "Make the performance check, and give its time")
        runs = [run for run in runs if not misses[run]]
    return runs


def _missed(misses: dict[Run, str | None], said: str, clock: Clock, code: str, remedy: str) -> Fault:
    run = next((run for run, how in misses.items() if how != OUTSIDE), list(misses)[-1])
    due = _window_words(*run.check_window, clock)
    if (how := misses[run]) and how != OUTSIDE:
        return in_doubt(how, f"it fits the exposure's performance check, {due}: {said}")
    return Fault(code, f"{said}, and the exposure's performance check is {due}", remedy)


def _window_words(begin: datetime | None, end: datetime | None, clock: Clock) -> str:
    return " ".join(f"{word} {clock.words(edge)}" for word, edge in (("from", begin), ("until", end)) if edge)
