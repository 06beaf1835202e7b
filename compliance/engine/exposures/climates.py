"""The temperatures at which a test keeps its chamber."""

from compliance.engine.campaign import Campaign
from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.exposures.chamber import ChamberTest
from compliance.engine.exposures.dwells import bands
from compliance.engine.exposures.endurance import Endurance
from compliance.engine.exposures.places import locate
from compliance.engine.scope import Bench, Scope
from measurements.evidence.exposure import ExposureEntry


def temperature_bands(campaign: Campaign, entry: ExposureEntry) -> list[tuple[float, float]]:
    """In °C: those of its stages, or those that a battery run may choose from. Empty where it is unknown."""
    place = locate(campaign.standards, entry.standard, entry.clause, True)
    answers = Answers(place.definition.question, campaign.declaration)
    scope = Scope(Bench(campaign, lambda _: ()), place.definition, answers, place.clause)
    try:
        if isinstance(place.test, ChamberTest):
            profile = place.test.profile_for(entry, answers)
            return [bands(stage)["temperature"] for stage in profile.stages] if profile else []
        rules = (rule for rule in place.clause.check if isinstance(rule, Endurance))
        return [band for rule in rules for band in rule.climates(scope)]
    except Undeclared:
        return []
