from typing import Any

from django import template

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.guard.history import failures_on_sample

register = template.Library()


@register.inclusion_tag("compliance/guard/failures.html")
def failures_past_and_present(campaign: Campaign) -> dict[str, Any]:
    failures = failures_on_sample(campaign, judge(campaign))
    return {
        "campaign": campaign,
        "failures": failures,
        "has_several_standards": len({each.standard for each in failures}) > 1,
    }
