"""What the report says of environmental tests: each run's record, and the deviations."""

from collections import defaultdict

from compliance.engine import Campaign, ClauseResult
from compliance.engine.evaluation import Detail
from compliance.report.details import Details
from compliance.report.references import References


def records(clause: ClauseResult, references: References) -> list[tuple[str, list[Detail]]]:
    """Each exposure's reference, with all that was found in its log and its record."""
    found: dict[str, list[Detail]] = defaultdict(list)
    for result in (result for check in clause.checks for result in check.results if result.details):
        lines = found[references.of(result.evidence)]
        lines += [detail for detail in result.details if detail not in lines]
    return list(found.items())


def deviations(campaign: Campaign, details: Details) -> list[str]:
    names = {definition.id: definition.name for definition in campaign.standards}
    of_the_order = (one.in_words(names.get(one.standard or "")) for one in campaign.deviations)
    return list(dict.fromkeys([*details.deviations, *of_the_order]))
