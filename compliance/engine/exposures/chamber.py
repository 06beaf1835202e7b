"""A temperature or humidity test, judged from the chamber's log."""

from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.exposures.base import ExposureTest
from compliance.engine.exposures.changes import judge_changes
from compliance.engine.exposures.dwells import (
    Room,
    Survey,
    band_words,
    bands,
    dwell_words,
    find_dwells,
    least_s,
)
from compliance.engine.exposures.envelope import judge_envelope
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.long_soaks import judge_lengths
from compliance.engine.exposures.own_profiles import CLIMATES, chamber_faults
from compliance.engine.exposures.parameters import REFERENCE_FACTOR, Parameter, with_uncertainty
from compliance.engine.exposures.plots import chamber_figures
from compliance.engine.exposures.run import PROFILE, TIMING, Run, length, seconds
from compliance.engine.exposures.timing import judge_timing
from compliance.engine.exposures.unjudged import left_out, without_a_limit
from compliance.engine.limits import Bounds, sentence
from compliance.engine.terms import Condition, When
from labsys.validation import one_of
from measurements.analysis.chamber.log import Log
from measurements.analysis.chamber.stretches import Span
from measurements.evidence.exposure import ExposureEntry
from measurements.evidence.exposure_profile import Profile, Stage, Time

if TYPE_CHECKING:
    from compliance.engine.definition import Clause, Definition

_RAMP_S = 3600
# A probe that has given nothing for this long is not merely slower than the others.
_FIRST_READING_S = 1800


class ProfileFor(Profile):
    """`rest` is the shortest time from the end of the first stage to switch-on."""

    when: When = Condition()
    rest: Time = None


class ChamberTest(ExposureTest):
    """The first `profile` whose condition holds applies. With none, the lab enters its own.

    `climate` says what kind of test that must be: `dry-heat`, `damp-heat` or `cold`.
    """

    how = "The stages are found in the chamber's log, and their bands, times and rates are checked."
    log_kind = "chamber"

    profile: tuple[ProfileFor, ...] = ()
    climate: Annotated[str | None, one_of(*CLIMATES)] = None

    def all_parameters(self) -> tuple[Parameter, ...]:
        return with_uncertainty(self.parameter, "min") if self._is_a_battery_run else self.parameter

    @property
    def _is_a_battery_run(self) -> bool:
        return any(parameter.key == REFERENCE_FACTOR for parameter in self.parameter)

    def limit_text(self) -> str:
        stages = (stage for profile in self.profile for stage in profile.stages)
        words = dict.fromkeys(f"{band_words(s)} for {dwell_words(s, seconds(s.pause))}" for s in stages)
        return "; ".join(words) or "the profile that the lab enters"

    def _profile(self, answers: Answers) -> Profile | None:
        return next((profile for profile in self.profile if answers.holds(profile.when)), None)

    def profile_for(self, entry: ExposureEntry, answers: Answers) -> Profile | None:
        return self._profile(answers) if self.profile else entry.profile

    def listed_parts(self, runs: list[Run]) -> list[str]:
        first, *others = super().listed_parts(runs)
        entries = [run.exposure.entry for run in runs]
        profiles = [*self.profile, *(entry.profile for entry in entries if entry.profile)]
        timed = any(stage.check for profile in profiles for stage in profile.stages)
        given = any(TIMING in run.parts and run.parts[TIMING].details for run in runs)
        return [first, *([TIMING] if timed or given else []), *others]

    def form(self, definition: "Definition", clause: "Clause", answers: Answers) -> ExposureForm:
        form = super().form(definition, clause, answers)
        times = ("switch_on", "switch_off", "check_start", "check_end")
        if not self.profile:
            return replace(form, own_profile="profile", times=form.times + times)
        try:
            profile = self._profile(answers)
        except Undeclared:
            return replace(form, times=form.times + times)
        stages = profile.stages if profile else ()
        switched = any(stage.operation for stage in stages) or (profile and profile.switched_on_first)
        asked = (*(times[:2] if switched else ()), *(times[2:] if any(s.check for s in stages) else ()))
        return replace(
            form,
            times=(*form.times, *asked, *(["agreed_pause"] if profile and profile.agreed_pause else [])),
            stages=profile_in_words(profile) if profile else (),
            expected_s=form.expected_s or (_expected_s(profile) if profile else 0),
        )

    def expose(self, run: Run, definition: "Definition", answers: Answers) -> None:
        entry, log, outcome = run.exposure.entry, run.exposure.log, run.part(PROFILE)
        profile = self.profile_for(entry, answers)
        if profile is None:
            outcome.lacking.append("enter the profile that was used, from the lab's copy of its document")
            return
        room = room_of(definition, answers)
        if not self.profile:
            outcome.faults += chamber_faults(profile, self.climate, room)
            outcome.notes.append(
                f"the profile is the lab's own, from {profile.source or 'an unnamed source'}"
            )
            outcome.lacking += [] if profile.source.strip() else ["name the profile's document as its source"]
        needed = dict.fromkeys(measures for stage in profile.stages for measures in bands(stage))
        if log is None or not log.probes:
            outcome.lacking.append(
                "the log has no reading from start to end" if log else run.no_log("the chamber's log")
            )
            return
        if missing := [measures for measures in needed if not log.of(measures)]:
            outcome.lacking.append(f"the log has no {' and no '.join(missing)}")
            run.excursion = missing_for_long(log, missing)
            return
        survey = Survey(profile, replace(log, probes=tuple(p for m in needed for p in log.of(m))), outcome)
        began_s, ended_s = log.seconds_at(entry.check_start), log.seconds_at(entry.check_end)
        find_dwells(survey, began_s, entry.agreed_pause)
        judge_lengths(survey, entry, room)
        judge_envelope(survey, log, room)
        exposed = judge_changes(survey, room)
        outcome.notes += left_out(log, entry)
        if not self._is_a_battery_run:
            outcome.notes += without_a_limit(
                p for p in log.probes if p.measures not in ("temperature", "humidity")
            )
        judge_timing(
            survey, entry, run.part(TIMING), profile.rest if isinstance(profile, ProfileFor) else None
        )
        check = Span(began_s, ended_s) if began_s is not None and ended_s is not None else None
        run.figures += chamber_figures(survey, run.exposure.name, check)
        _place(run, survey, exposed)


def room_of(definition: "Definition", answers: Answers) -> Room:
    room = {"temperature": (15.0, 35.0)}
    conditions = definition.conditions
    for name, limit, unit in (
        ("temperature", conditions.temperature, "°C"),
        ("humidity", conditions.humidity, "%"),
    ):
        if limit and (bounds := Bounds.of(limit, answers)).low and bounds.high:
            room[name] = float(bounds.low.to(unit)), float(bounds.high.to(unit))
    return room


def _place(run: Run, survey: Survey, exposed: Span) -> None:
    """When the run took place, and when its performance check may have."""
    log, entry = survey.log, run.exposure.entry
    run.start, run.end = log.clock_at(exposed.from_s) or run.start, log.clock_at(exposed.to_s) or run.end
    if run.end and survey.profile.recovery:
        run.recovered = run.end + timedelta(seconds=seconds(survey.profile.recovery))
    for dwell in (dwell for dwell in survey.dwells if dwell.stage.check):
        run.check_band = bands(dwell.stage)["temperature"]
        soaked_s = dwell.stretch.from_s + seconds(dwell.stage.at_least) + dwell.pause_s
        begin, end = log.clock_at(soaked_s), log.clock_at(dwell.stretch.to_s)
        run.check_window = entry.check_start or begin, entry.check_end or end
    if survey.whole and not run.check_band:
        last = survey.dwells[-1]
        run.check_window = log.clock_at(last.stretch.from_s + last.least_s), None
    if open_now := [departure.text for departure in survey.departures if departure.open]:
        readings = (
            f"{p.name} {p.mean[-1]:.4g} {'%' if p.measures == 'humidity' else '°C'}" for p in log.probes
        )
        run.excursion = f"{sentence(open_now)} At {log.words_at(log.end_s)}: {', '.join(readings)}."


def missing_for_long(log: Log, missing: list[str]) -> str | None:
    """The alert for a live log that cannot be watched, because it lacks these quantities."""
    is_late = log.probes and log.end_s - log.begin_s >= _FIRST_READING_S
    return f"The log has no {' and no '.join(missing)}, so the run cannot be watched." if is_late else None


def soak_s(profile: Profile) -> float:
    """The time that it prescribes before the sample operates, with each soak at its longest."""
    total_s = 0.0
    for stage in profile.stages:
        total_s += (
            seconds(stage.reached_within) + seconds(stage.at_most or stage.at_least) + seconds(stage.pause)
        )
        if stage.operation:
            break
    return 0.0 if profile.switched_on_first else total_s


def _expected_s(profile: Profile) -> float:
    ramps_s = sum(seconds(s.reached_within) or (_RAMP_S if profile.from_room else 0) for s in profile.stages)
    cycle_s = sum(least_s(stage, seconds(stage.pause)) for stage in profile.stages) + seconds(profile.between)
    return (
        ramps_s + profile.repeat * cycle_s + (_RAMP_S if profile.to_room else 0) + seconds(profile.recovery)
    )


def _stage_words(stage: Stage) -> str:
    words = [f"{band_words(stage)} for {dwell_words(stage, seconds(stage.pause))}"]
    if stage.reached_within:
        least = f"{stage.reached_after} to " if stage.reached_after else "at most "
        words.append(f"reached in {least}{stage.reached_within}")
    words += [f"in steps of up to {stage.largest_step}"] if stage.largest_step else []
    if stage.operation:
        soak = " to ".join(str(time) for time in (stage.at_least, stage.at_most) if time)
        before = " and ".join(filter(None, (soak, f"a pause of {stage.pause}" if stage.pause else "")))
        words.append(f"with {stage.operation} of operation{f' after {before}' if before else ''}")
    if stage.check:
        last = f"in the last {stage.check_in_last}" if stage.check_in_last else "after the soak"
        words.append(f"performance check {last}")
    return f"{(stage.name or 'soak').capitalize()}: {', '.join(words)}."


def profile_in_words(profile: Profile) -> tuple[str, ...]:
    words = ["Begin the log at room temperature."] if profile.from_room else []
    words += [f"Change by at most {profile.rate}."] if profile.rate else []
    words += map(_stage_words, profile.stages)
    if isinstance(profile, ProfileFor) and profile.rest:
        words.append(f"Switch on no sooner than {profile.rest} after the soak.")
    if profile.repeat > 1:
        apart = f", at least {length(seconds(profile.between))} apart" if profile.between else ""
        words.append(f"{profile.repeat} times in all{apart}.")
    if profile.to_room:
        least = f" in {profile.return_at_least} or more" if profile.return_at_least else ""
        words.append(f"Return to room temperature{least}.")
    words += [f"Wait {profile.recovery} before the next test."] if profile.recovery else []
    return tuple(words)
