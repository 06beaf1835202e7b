"""What the panels on other apps' pages need to know about campaigns."""

from typing import Any

from django import template

from compliance.campaigns.judging import judge, refresh_summaries
from compliance.campaigns.models import Campaign, CampaignQuerySet
from compliance.campaigns.next_step import clause_url
from compliance.engine.verdict import Verdict, weight
from compliance.retests.states import tested_state
from measurements.records.models import Measurement

register = template.Library()
register.filter(tested_state)


@register.simple_tag(takes_context=True)
def campaigns_with(context: template.Context, **filters: Any) -> CampaignQuerySet:
    campaigns = Campaign.objects.visible_to(context["user"]).filter(**filters)
    refresh_summaries(campaigns)
    return campaigns.for_lists()


@register.filter
def current_verdict(campaign: Campaign) -> str:
    return campaign.verdict or judge(campaign).evaluation.verdict


@register.simple_tag
def uses_of(row: Measurement) -> list[dict[str, Any]]:
    """For each campaign on its sample, a measurement's worst result at each check, or why it has none.

    What did not pass comes first.
    """
    uses = []
    for campaign in row.sample.campaigns.for_lists():
        evaluation = judge(campaign).evaluation
        results: list[dict[str, Any]] = [
            {"check": check, "result": result, "url": clause_url(campaign, clause, check)}
            for clause in evaluation.clauses
            for check in clause.checks
            if (result := next((each for each in check.results if row.reference in each.evidence), None))
        ]
        results.sort(key=lambda each: min(weight(each["result"].verdict), weight(Verdict.PASS)))
        uses.append(
            {"campaign": campaign, "results": results, "unused": evaluation.unused.get(row.reference)}
        )
    return uses
