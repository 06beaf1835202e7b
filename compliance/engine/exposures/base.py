"""An environmental test as a kind of check. On its own it is a guided record of parameters and findings."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, ClassVar

from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.evaluation import Check, Detail, Result
from compliance.engine.exposures import parameters
from compliance.engine.exposures.failures import findings_of, standing_checks
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.parameters import Parameter
from compliance.engine.exposures.run import (
    FINDINGS,
    PROFILE,
    SETUP,
    SLACK_S,
    TIMING,
    Outcome,
    Run,
    length,
    seconds,
)
from compliance.engine.limits import sentence, withheld
from compliance.engine.points import Point
from compliance.engine.rule import OnPaper
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict, weight, worst
from labsys.dates import spread_s
from labsys.errors import InputError
from labsys.faults import Fault, codes_of
from labsys.validation import Words, one_of
from measurements.evidence.exposure import UNITS, Exposure, seconds_between
from measurements.evidence.exposure_profile import Time

if TYPE_CHECKING:
    from compliance.engine.definition import Clause, Definition

_LONGEST_S = 366 * 86400
_RIGS = {"chamber": "chamber", "sweep": "shaker"}
# Each part's title, its limit in words, and what to do while it has no evidence.
_PARTS = {
    PROFILE: ("Exposure", "as the method prescribes", "Carry out the test, and record it as an exposure."),
    TIMING: ("Time of switch-on and check", "within their windows", "Record when the check began and ended."),
    SETUP: ("Set-up", "as the method prescribes", "Record the test's parameters with its exposure."),
    FINDINGS: ("Findings", "all as required", "Inspect the sample, and record the findings."),
}


class ExposureTest(OnPaper):
    """`findings` are keys of the standard's findings; `observations` are such keys that decide nothing here.

    The standard's performance check is made `during` or `after` the test. An `optional` test is listed once
    it is recorded. A `submersion` is spared a second unit, and a `single_unit` test is made on either.
    `expected` is how long it takes, where no profile tells. A parameter `duration` must fit the run's times.
    """

    how = "The recorded parameters are checked against the method, and the findings decide."
    log_kind: ClassVar[str | None] = None

    quantity: str = PROFILE
    parameter: tuple[Parameter, ...] = ()
    findings: Words = ()
    observations: Words = ()
    performance: Annotated[str | None, one_of("during", "after")] = None
    waivable: bool = False
    optional: bool = False
    submersion: bool = False
    single_unit: bool = False
    expected: Time = None

    def limit_text(self) -> str:
        return _PARTS[PROFILE][1]

    # What a kind of test fills in

    def all_parameters(self) -> tuple[Parameter, ...]:
        return self.parameter

    def takes_log(self) -> str | None:
        return self.log_kind

    def expose(self, run: Run, definition: "Definition", answers: Answers) -> None:
        """Judge the run's log."""

    def listed_parts(self, runs: list[Run]) -> list[str]:
        setup = [SETUP] if self.log_kind and self.parameter else []
        return [PROFILE, *setup, *([FINDINGS] if self.findings else [])]

    def groups(self, runs: list[Run]) -> dict[str, list[Run]]:
        """The runs for each time that the test must be made."""
        return {"": runs}

    def compare(self, runs: list[Run]) -> None:
        """Judge the test's runs against each other."""

    def further_checks(self, scope: Scope, runs: list[Run]) -> Iterator[Check]:
        return iter(())

    def form(self, definition: "Definition", clause: "Clause", answers: Answers) -> ExposureForm:
        fields = []
        for parameter in self.all_parameters():
            try:
                fields += [parameter.field(answers)] if answers.holds(parameter.when) else []
            except Undeclared:
                continue
        return ExposureForm(
            definition.id,
            self.clause or clause.number,
            self.title or clause.title,
            log=self.takes_log(),
            times=("start", "end"),
            units=self.units(definition, answers),
            parameters=tuple(fields),
            findings={
                key: definition.environment.findings[key] for key in (*self.findings, *self.observations)
            },
            waivable=self.waivable,
            expected_s=seconds(self.expected),
        )

    # What all tests do

    def units(self, definition: "Definition", answers: Answers) -> tuple[str, ...]:
        when = definition.environment.second_unit
        try:
            return UNITS if when and not self.submersion and answers.holds(when) else UNITS[:1]
        except Undeclared:
            return UNITS

    def run(self, exposure: Exposure, definition: "Definition", answers: Answers) -> Run:
        entry = exposure.entry
        run = Run(exposure, start=entry.start, end=entry.end)
        profile = run.part(PROFILE)
        profile.faults += exposure.faults
        profile.notes += exposure.warnings
        try:
            run.values = parameters.parse(self.all_parameters(), entry.parameters)
            recorded = parameters.judge(self.all_parameters(), run.values, answers)
            run.part(SETUP if SETUP in self.listed_parts([]) else PROFILE).take(recorded)
            run.least_s = seconds(run.amount("duration"))
            if not self.takes_log():
                must_hold(run, self._steps_s(run))
            self.expose(run, definition, answers)
            _fit_times(run)
        except Undeclared as missing:
            profile.lacking.append(str(missing))
        except InputError as error:
            profile.faults.append(Fault("parameter", str(error)))
        except OverflowError:
            profile.faults.append(Fault("duration", "its times leave the calendar", "Correct the year"))
        if not set(entry.unit) & set(self.units(definition, answers)):
            cause = "it was made on the unit with a connector, and needs the production unit"
            profile.faults.append(Fault("connector-unit", cause))
        if run.check_window == (None, None):
            ended = run.end or run.start
            run.check_window = (run.start, run.end) if self.performance == "during" else (ended, None)
        run.parts[FINDINGS] = self._findings(entry.findings, definition.environment.findings)
        for key in (key for key in self.observations if key in entry.findings):
            label, found = definition.environment.findings[key], entry.findings[key]
            profile.details.append(Detail(label, "yes" if found else "no"))
            profile.notes += [] if found else [f"not met, but no requirement of this clause: {label}"]
        if not entry.instrument and (kind := self.takes_log()):
            profile.notes.append(f"no {_RIGS[kind]} is named, so its calibration is not checked")
        elif not entry.instrument:
            profile.details.append(Detail("Instruments", "none named, so no calibration is checked"))
        return run

    def _steps_s(self, run: Run) -> float:
        """The recorded times that have a minimum, such as soaks, are steps that follow each other."""
        times = (run.amount(p.key) for p in self.parameter if p.key != "duration" and p.limit.min)
        return sum(seconds(time) for time in times if time and time.dimension == "time")

    def _findings(self, found: dict[str, bool], labels: dict[str, str]) -> Outcome:
        outcome = Outcome()
        for key in (key for key in self.findings if key in found):
            outcome.details.append(Detail(labels[key], "yes" if found[key] else "no", "yes", found[key]))
            outcome.failures += [] if found[key] else [f"not met: {labels[key]}"]
        if missing := [labels[key] for key in self.findings if key not in found]:
            outcome.lacking.append(f"still to be recorded: {'; '.join(missing)}")
        return outcome

    def checks(self, scope: Scope) -> Iterator[Check]:
        form = self.form(scope.definition, scope.clause, scope.answers)
        waivers = scope.timeline.waivers(self) if scope.timeline else []
        for check in super().checks(scope):
            for waiver in waivers:
                check = _waived(check, waiver.id, waiver.shown, waiver.accepted_by.strip())
            # A performance check takes measurements, not an exposure.
            yield check if check.asks else replace(check, exposure=form)

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        runs = scope.timeline.runs(self) if scope.timeline else []
        if self.optional and not runs:
            return
        units = UNITS[:1] if self.single_unit else self.units(scope.definition, scope.answers)
        for unit in units:
            on_unit = [run for run in runs if len(units) == 1 or unit in run.exposure.entry.unit]
            for name, group in self.groups(on_unit).items():
                label = ", ".join(filter(None, (name, f"{unit} unit" if len(units) > 1 else "")))
                yield from self._parts(scope, replace(start, label=label), group)
        yield from self.further_checks(scope, runs)
        if self.performance:
            in_chamber = self.performance == "during" and self.log_kind == "chamber"
            yield from standing_checks(scope, in_chamber=in_chamber)

    def _parts(self, scope: Scope, point: Point, runs: list[Run]) -> Iterator[Check]:
        names = self.listed_parts(runs)
        by_run = [{name: _result(run, name, runs) for name in names} for run in runs]
        verdicts = [worst(result.verdict for result in results.values()) for results in by_run]
        best = max(range(len(runs)), key=lambda n: (weight(verdicts[n]), n), default=None)
        for name in names:
            title, limit, to_do = _PARTS[name]
            results = [Result(Verdict.INCOMPLETE, to_do)]
            for n, result in enumerate(results[name] for results in by_run):
                # The good parts of two spoilt runs do not add up to one good run.
                if result.verdict is Verdict.PASS and n != best and verdicts[n] is not Verdict.PASS:
                    result = withheld(result, Verdict.INCOMPLETE, "Another part of this run did not pass.")
                elif result.verdict is Verdict.PASS and any(other[name].suspect for other in by_run):
                    result = withheld(result, Verdict.INCOMPLETE, "It does not repeat the run that failed.")
                results.append(result)
            yield self.check(
                scope,
                point,
                [replace(result, limit_text=limit) for result in results],
                [figure for run in runs for figure in run.figures] if name == PROFILE else (),
                quantity=name,
                title=f"{self.title}: {title.lower()}" if self.title else title,
            )


def must_hold(run: Run, needed_s: float) -> None:
    """A run that has both a start and an end must have lasted for as long as its record needs."""
    faults = run.part(PROFILE).faults
    if run.start and run.end and "duration" not in codes_of(faults):
        lasted_s = seconds_between(run.start, run.end) + spread_s(run.end)
        if lasted_s + SLACK_S < needed_s:
            cause = f"its start and end are {length(lasted_s)} apart, and its record needs {length(needed_s)}"
            faults.append(Fault("duration", cause, "Correct the times or the duration"))


def _fit_times(run: Run) -> None:
    if run.start and run.end:
        must_hold(run, run.least_s)
    elif run.start and run.least_s:
        run.end = run.start + timedelta(seconds=min(run.least_s, _LONGEST_S))
    elif run.end and run.least_s:
        run.start = run.end - timedelta(seconds=min(run.least_s, _LONGEST_S))


def _result(run: Run, name: str, runs: list[Run]) -> Result:
    if name not in run.parts:
        return Result(Verdict.INCOMPLETE, "It cannot be judged without the log.", evidence=(run.exposure.id,))
    return findings_of(run, runs) if name == FINDINGS else run.parts[name].result(run.exposure.id)


def _waived(check: Check, id: str, shown: str, accepted_by: str) -> Check:
    """A waiver stands in for what was not validly tested. It never undoes a failure, even a doubtful one."""
    if check.verdict not in (Verdict.INCOMPLETE, Verdict.INVALID) or any(r.suspect for r in check.results):
        return check
    limit = check.result.limit_text
    if shown and accepted_by:
        reason = f"Accepted by {accepted_by}. {sentence([shown])}"
        result = Result(Verdict.WAIVED, reason, limit_text=limit, evidence=(id,))
        return replace(check, result=result, results=(result, *check.results))
    reason = "The waiver has not been accepted yet." if shown else "The waiver names no evidence."
    result = Result(Verdict.INCOMPLETE, reason, limit_text=limit, evidence=(id,))
    return replace(check, result=check.result if check.results else result, results=(*check.results, result))
