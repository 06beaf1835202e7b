"""A campaign's tests as steps in time: what is done, what may come next, and what is going wrong now."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from compliance.engine.campaign import Campaign
from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.evaluation import Check, Evaluation
from compliance.engine.exposures.endurance import Endurance
from compliance.engine.exposures.performance import TITLE
from compliance.engine.exposures.places import locate
from compliance.engine.exposures.run import FINDINGS, PROFILE, SETUP, TIMING, Run, clock, length
from compliance.engine.exposures.timeline import Timeline
from compliance.engine.scope import Bench, Scope, lies_under
from compliance.engine.verdict import Verdict, worst
from labsys.figures import Band, Figure, Series
from measurements.evidence.exposure import Exposure, seconds_between

_STATES = {
    Verdict.PASS: "done",
    Verdict.RECORDED: "done",
    Verdict.FAIL: "failed",
    Verdict.INVALID: "repeat",
    Verdict.WAIVED: "waived",
    Verdict.NOT_APPLICABLE: "not-applicable",
}
_MOST_TITLES = 4
_OPEN = ("repeat", "started", "ready", "waiting")


@dataclass(frozen=True)
class Step:
    """`state` is done, failed, repeat, started, ready, waiting, waived or not-applicable.

    `clause` is the clause that holds its results. `waits_for` are the clauses that must be over first, and
    `not_before` is the end of the last recovery. `exposed` says that only records are still missing.
    `follows` says that the order puts some test before it.
    """

    clause: str
    title: str
    state: str
    verdict: Verdict
    environmental: bool
    start: datetime | None = None
    end: datetime | None = None
    expected_s: float = 0.0
    waits_for: tuple[str, ...] = ()
    not_before: datetime | None = None
    exposures: tuple[str, ...] = ()
    exposed: bool = False
    follows: bool = False

    @property
    def to_come(self) -> bool:
        return self.state in _OPEN and not self.exposed


@dataclass(frozen=True)
class Sequence:
    standard: str
    steps: tuple[Step, ...]

    @property
    def next(self) -> list[Step]:
        return [step for step in self.steps if step.to_come and not step.waits_for]

    def expected_end(self, now: datetime) -> datetime | None:
        """If the exposures that are left follow each other without a break. None when none is left."""
        left = [step for step in self.steps if step.to_come and step.expected_s]
        total_s = max((seconds_between(now, s.not_before) for s in left if s.not_before), default=0.0)
        total_s = max(total_s, 0)
        for step in left:
            run_s = seconds_between(step.start, now) if step.state == "started" and step.start else 0
            total_s += step.expected_s - min(max(run_s, 0), step.expected_s)
        return now + timedelta(seconds=total_s) if left else None


def _timeline(campaign: Campaign, standard: str) -> Timeline:
    definition = next(definition for definition in campaign.standards if definition.id == standard)
    return Timeline(campaign, definition, Answers(definition.question, campaign.declaration))


def _as_read(time: datetime) -> datetime:
    return time.replace(tzinfo=None)


def sequence(campaign: Campaign, evaluation: Evaluation, standard: str) -> Sequence:
    """The environmental tests, and the clauses that must follow them, in an order that is allowed."""
    return _sequence(_timeline(campaign, standard), evaluation, standard)


def _sequence(timeline: Timeline, evaluation: Evaluation, standard: str) -> Sequence:
    steps = []
    for clause in (clause for clause in evaluation.clauses if clause.standard == standard):
        runs = [r for p in timeline.places if p.clause.number == clause.number for r in timeline.runs(p.test)]
        forms = {check.exposure.clause: check.exposure for check in clause.checks if check.exposure}
        if forms or timeline.before(clause.number):
            step = Step(
                clause.number, clause.title, _STATES.get(clause.verdict, ""), clause.verdict, bool(forms)
            )
            expected_s = sum(form.expected_s for form in forms.values())
            steps.append(_with_runs(replace(step, expected_s=expected_s), clause.checks, runs))
    to_come = {step.clause for step in steps if step.to_come}
    for n, step in enumerate(steps):
        before = timeline.before(step.clause)
        binding = [] if timeline.deviation(step.clause) else before
        waits_for = tuple(dict.fromkeys(p.clause.number for p in binding if p.clause.number in to_come))
        recoveries = [run.recovered for p in binding for run in timeline.runs(p.test) if run.recovered]
        state = "waiting" if step.state == "ready" and waits_for else step.state
        not_before = max(recoveries, key=_as_read, default=None)
        steps[n] = replace(
            step, state=state, waits_for=waits_for, not_before=not_before, follows=bool(before)
        )
    return Sequence(standard, tuple(sorted(steps, key=lambda step: len(timeline.before(step.clause)))))


def _with_runs(step: Step, checks: tuple[Check, ...], runs: list[Run]) -> Step:
    exposing = [c for c in checks if c.exposure and c.quantity not in (SETUP, TIMING, FINDINGS)]
    others = [check for check in checks if check.quantity in (SETUP, TIMING)]
    exposed = worst(c.verdict for c in exposing) is Verdict.PASS and Verdict.INVALID not in (
        c.verdict for c in others
    )
    begun = any(check.results for check in checks if check.item is None and check.quantity != FINDINGS)
    return replace(
        step,
        state=step.state or ("started" if runs or begun else "ready"),
        start=min((run.start for run in runs if run.start), key=_as_read, default=None),
        end=max((run.end for run in runs if run.end), key=_as_read, default=None),
        exposures=tuple(run.exposure.id for run in runs),
        exposed=exposed,
    )


def _named(steps: Iterable[Step], clauses: Collection[str]) -> str:
    """With their titles, unless there are too many to read."""
    titles = {step.clause: f" ({step.title})" if len(clauses) <= _MOST_TITLES else "" for step in steps}
    return ", ".join(clause + titles[clause] for clause in clauses)


def order_warnings(
    campaign: Campaign, evaluation: Evaluation, standard: str, clause: str, at: datetime | None = None
) -> list[str]:
    """How testing a clause, at a time or next, would break the order. Empty if it would not."""
    timeline = _timeline(campaign, standard)
    steps = _sequence(timeline, evaluation, standard).steps
    step = next((step for step in steps if lies_under(clause, step.clause)), None)
    if step is None:
        return []
    warnings = []
    if not timeline.deviation(step.clause):
        if step.waits_for:
            warnings.append(f"These must be over first: {_named(steps, step.waits_for)}.")
        if at and step.not_before and seconds_between(at, step.not_before) > 0:
            warnings.append(f"The sample must recover until {clock(step.not_before)}.")
        elif at and (not_over := timeline.not_over(step.clause, at)):
            warnings.append(f"It would be before {not_over}.")
    spoilt = [
        later.clause
        for later in steps
        if (later.state in ("done", "failed", "started") or later.exposed)
        and any(place.clause.number == step.clause for place in timeline.before(later.clause))
        and not timeline.deviation(later.clause)
        and not (at and later.start and seconds_between(at, later.start) > 0)
    ]
    if spoilt:
        warnings.append(f"These must follow it, and would have to be repeated: {_named(steps, spoilt)}.")
    return warnings


def in_progress(campaign: Campaign, exposure: Exposure, now: datetime | None = None) -> Run:
    """A live run as far as its log goes. Something is always lacking, if only its end."""
    place = locate(campaign.standards, exposure.entry.standard, exposure.entry.clause, True)
    answers = Answers(place.definition.question, campaign.declaration)
    run = place.test.run(exposure, place.definition, answers)
    scope = Scope(Bench(campaign, lambda _: ()), place.definition, answers, place.clause)
    for rule in place.clause.check:
        try:
            if isinstance(rule, Endurance) and answers.holds(rule.when):
                rule.watch(scope, run)
        except Undeclared as missing:
            run.part(PROFILE).lacking.append(str(missing))
    outcome = run.part(PROFILE)
    # Only a log that is whole and sound may stop. A spoilt one lacks nothing, but its chamber runs on.
    if outcome.lacking or outcome.faults:
        run.silence = _silence(exposure, now)
    if not outcome.lacking:
        outcome.lacking.append("the log is long enough; end the run to have it judged")
    return run


def _silence(exposure: Exposure, now: datetime | None) -> str | None:
    log = exposure.log
    if log and not exposure.entry.end and (now_s := log.seconds_at(now)) is not None:
        for probe in log.probes:
            if (silent_s := now_s - float(probe.last_s[-1])) > max(600, 3 * probe.interval_s):
                return (
                    f"The probe '{probe.name}' has sent nothing for {length(silent_s)}, which breaks the log."
                )
    return None


def excursion(campaign: Campaign, exposure: Exposure, now: datetime | None = None) -> str | None:
    """How a running log is off its profile at its last reading, or that it has fallen silent by `now`."""
    run = in_progress(campaign, exposure, now)
    return run.silence or run.excursion


def drift_figures(campaign: Campaign, evaluation: Evaluation, standard: str) -> list[Figure]:
    """Each value of the performance check, from one environmental test to the next."""
    steps = [step for step in sequence(campaign, evaluation, standard).steps if step.environmental]
    if all(step.start for step in steps if step.exposures):
        steps.sort(key=lambda step: _as_read(step.start) if step.start else datetime.max)
    by_title: dict[str, list[tuple[str, Check]]] = {}
    for step in steps:
        for check in evaluation.checks:
            here = (check.standard, check.clause) == (standard, step.clause) and check.title.startswith(TITLE)
            if here and check.result.margin is not None:
                title = ", ".join(
                    filter(None, (check.title.removeprefix(TITLE), check.point.get("frequency")))
                )
                by_title.setdefault(title, []).append((f"{step.clause} {step.title}", check))
    return list(_drifts(by_title))


def _drifts(by_title: dict[str, list[tuple[str, Check]]]) -> Iterator[Figure]:
    for title, found in by_title.items():
        if len(found) < 2:
            continue
        result = found[0][1].result
        x, y = (
            np.arange(1.0, len(found) + 1),
            np.array([check.result.value for _, check in found], np.float64),
        )
        series = [Series("Worst value", x, y), Series("", x, y, "points")]
        series += [Series("Limit", x[[0, -1]], np.array([end, end]), "limit") for end in result.limits]
        order = "Performance check, in the order of the tests"
        bands = tuple(Band(f"{n}: {name}", n - 0.03, n + 0.03) for n, (name, _) in enumerate(found, 1))
        heading = f"Drift across the sequence: {title} (limit {result.limit_text})"
        yield Figure(heading, order, f"Result ({result.unit or 'ratio'})", tuple(series), bands)
