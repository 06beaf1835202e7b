"""What pages need from the engine about one environmental test of a campaign."""

from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpRequest

from compliance import engine
from compliance.campaigns.judging import Judgement
from compliance.engine import ClauseResult, Verdict
from compliance.engine.declaration import Answers
from compliance.engine.exposures.chamber import profile_in_words
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.places import Place, locate, places
from compliance.engine.exposures.plots import probe_figures
from compliance.engine.exposures.run import Run
from compliance.engine.exposures.sequence import order_warnings, sequence
from compliance.engine.exposures.vibration import sweep_in_words
from labsys.clock import lab_now
from labsys.errors import InputError
from measurements.evidence.exposure import Exposure, parse_exposure


def _answers(inputs: engine.Campaign, place: Place) -> Answers:
    return Answers(place.definition.question, inputs.declaration)


def form_of(inputs: engine.Campaign, standard: str | None, clause: str) -> ExposureForm:
    place = locate(inputs.standards, standard, clause, True)
    return place.test.form(place.definition, place.clause, _answers(inputs, place))


def named_test(request: HttpRequest, inputs: engine.Campaign) -> ExposureForm:
    """The test that the address names with `standard` and `clause`."""
    try:
        return form_of(inputs, request.GET.get("standard"), request.GET.get("clause", ""))
    except InputError:
        raise Http404 from None


def tests_in(judgement: Judgement, clause: ClauseResult) -> list[ExposureForm]:
    """Those that apply, and those that the lab may add."""
    checks = (check for check in clause.checks if check.verdict != Verdict.NOT_APPLICABLE)
    required = {check.exposure.clause for check in checks if check.exposure}
    return [
        form_of(judgement.inputs, clause.standard, place.number)
        for place in places(judgement.inputs.standards)
        if (place.definition.id, place.clause.number) == (clause.standard, clause.number)
        and (place.test.optional or place.number in required)
    ]


def clause_of(judgement: Judgement, standard: str, number: str) -> ClauseResult:
    """The clause that holds a test's results."""
    place = locate(judgement.inputs.standards, standard, number, True)
    return next(
        c for c in judgement.evaluation.clauses if (c.standard, c.number) == (standard, place.clause.number)
    )


def on_its_own(inputs: engine.Campaign, exposure: Exposure) -> Run:
    """Its times and plots, whether or not it counts."""
    place = locate(inputs.standards, exposure.entry.standard, exposure.entry.clause, True)
    return plotted(place.test.run(exposure, place.definition, _answers(inputs, place)))


def plotted(run: Run) -> Run:
    """A log with no profile to follow is plotted bare."""
    if run.exposure.log and not run.figures:
        run.figures += probe_figures(run.exposure.name, run.exposure.log)
    return run


def stages_of(test: ExposureForm, entry: Mapping[str, Any]) -> tuple[str, ...]:
    """The profile in words: the standard's, or the lab's own in a stored entry."""
    own = parse_exposure(entry)
    if own.profile:
        return profile_in_words(own.profile)
    return sweep_in_words(own.sweep_profile) if own.sweep_profile else test.stages


def is_under_way(judgement: Judgement, clause: ClauseResult) -> bool:
    """Its sample is being exposed or has been, so that the order has nothing more to say."""
    live = (clause_of(judgement, r.standard, r.clause) for r in judgement.environment.running)
    steps = sequence(judgement.inputs, judgement.evaluation, clause.standard).steps
    return clause in live or any(step.exposed for step in steps if step.clause == clause.number)


def warnings_before(judgement: Judgement, standard: str, clause: str) -> list[str]:
    """How testing the clause now would break the order."""
    return order_warnings(judgement.inputs, judgement.evaluation, standard, clause, lab_now())
