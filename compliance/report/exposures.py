"""What the report says of environmental tests: each run's record, and the drift from one to the next."""

from collections import defaultdict

from compliance.engine import Campaign, ClauseResult, Evaluation
from compliance.engine.evaluation import Detail
from compliance.engine.exposures.sequence import drift_figures
from compliance.report.details import Details
from compliance.report.evidence import Evidence
from compliance.report.printing import Pictures


def records(clause: ClauseResult, evidence: Evidence) -> list[tuple[str, list[Detail]]]:
    """Each exposure's reference, with all that was found in its log and its record."""
    found: dict[str, list[Detail]] = defaultdict(list)
    for result in (result for check in clause.checks for result in check.results if result.details):
        lines = found[evidence.references(result.evidence)]
        lines += [detail for detail in result.details if detail not in lines]
    return list(found.items())


def drifts(campaign: Campaign, evaluation: Evaluation, pictures: Pictures) -> list[tuple[str, str, str]]:
    """Each figure's standard, caption and address."""
    return [
        (definition.id, figure.title, pictures.figure(figure))
        for definition in campaign.standards
        for figure in drift_figures(campaign, evaluation, definition.id)
    ]


def deviations(campaign: Campaign, details: Details) -> list[str]:
    names = {definition.id: definition.name for definition in campaign.standards}
    of_the_order = (one.in_words(names.get(one.standard or "")) for one in campaign.deviations)
    return list(dict.fromkeys([*details.deviations, *of_the_order]))
