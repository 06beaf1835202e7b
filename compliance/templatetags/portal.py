"""What other pages show of the client portal."""

from django import template

from compliance.campaigns.models import Campaign
from compliance.declarations.effect import Effect, effect_on
from compliance.engine.evaluation import ClauseResult
from compliance.home.first_steps import Step, first_steps, next_needed
from compliance.portal import checklist
from compliance.portal.models import ClientRequest, Item
from compliance.portal.progress import progress_of
from equipment.models import Declaration

register = template.Library()
register.filter("progress", progress_of)
register.filter("needs", checklist.needs_of)


@register.filter
def awaited(request: ClientRequest) -> list[checklist.Line]:
    """What the lab waits for. It knows nothing of the client's drafts."""
    return checklist.needs_of(request, with_drafts=False)


@register.simple_tag(takes_context=True)
def next_first_step(context: template.Context) -> Step | None:
    return next_needed(first_steps(context["user"]))


@register.simple_tag
def supplied_for(campaign: Campaign, clause: ClauseResult) -> list[Item]:
    return checklist.supplied_for(campaign, clause.standard, clause.number)


@register.simple_tag(takes_context=True)
def effect_of_taking(context: template.Context, campaign: Campaign, declaration: Declaration) -> Effect:
    return effect_on(campaign, declaration.values, user=context["user"])
