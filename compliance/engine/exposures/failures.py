"""A failure in an environmental test stands until that test is validly repeated."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.engine.evaluation import Check, Result
from compliance.engine.exposures.performance import performance_checks
from compliance.engine.exposures.run import FINDINGS, PROFILE, SETUP, Run
from compliance.engine.limits import ranked, refused
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from measurements.evidence.exposure import seconds_between

_STANDS = "A run that is valid in itself may bear this failure, so no other record sets it aside."


def standing_checks(scope: Scope, *, in_chamber: bool) -> Iterator[Check]:
    """The performance check, in which a failure that only other records make invalid stays a failure."""
    checks = list(performance_checks(scope, in_chamber=in_chamber))
    if not scope.timeline or not any(r.verdict is Verdict.INVALID for c in checks for r in c.results):
        yield from checks
        return
    alone = performance_checks(replace(scope, timeline=scope.timeline.alone()), in_chamber=in_chamber)
    failures = {
        (check.key, result.evidence): result
        for check in alone
        for result in check.results
        if result.verdict is Verdict.FAIL
    }
    for check in checks:
        results = [_standing(result, failures.get((check.key, result.evidence))) for result in check.results]
        if results == list(check.results):
            yield check
        else:
            worst = ranked(result for result in results if result.verdict is Verdict.FAIL)
            others = (result for result in results if result.verdict is not Verdict.FAIL)
            yield replace(check, result=worst[0], results=(*worst, *others))


def _standing(result: Result, failure: Result | None) -> Result:
    if failure is None or result.verdict is not Verdict.INVALID:
        return result
    return replace(failure, reason=f"{failure.reason} {_STANDS}", notes=(*failure.notes, result.reason))


def findings_of(run: Run, runs: list[Run]) -> Result:
    """An invalid run's failed finding is `suspect`, unless one of the test's `runs` repeats it validly."""
    result = run.part(FINDINGS).result(run.exposure.id)
    failed = result.verdict is Verdict.FAIL
    if not result.details or not (run.spoilt_in_itself if failed else run.spoilt)(PROFILE, SETUP):
        return result
    cause = "the exposure is invalid, so this says nothing about the sample"
    invalid = refused(result, Fault("exposure-invalid", cause))
    is_open = failed and not any(_repeats(other, run, runs) for other in runs)
    remedy = "That stays open until the test is validly repeated." if is_open else ""
    return replace(
        invalid, reason=" ".join(filter(None, (invalid.reason, result.reason, remedy))), suspect=is_open
    )


def _repeats(later: Run, run: Run, runs: list[Run]) -> bool:
    """Without times, the order of the records is that of the runs."""
    began, earlier = later.start or later.end, run.start or run.end
    apart_s = seconds_between(earlier, began) if began and earlier else 0
    follows = apart_s > 0 if apart_s else runs.index(later) > runs.index(run)
    return follows and later.sound and later.part(FINDINGS).verdict in (Verdict.PASS, Verdict.FAIL)
