"""Changes of the declaration that a campaign does not follow."""

from compliance.campaigns.models import Campaign
from compliance.declarations.forms import differences
from compliance.engine.judging import questions
from compliance.portal.models import DECLARATION, Item, ItemState
from compliance.report.details import Difference


def newer_answers(campaign: Campaign) -> list[Difference]:
    """Where the product's latest declaration answers this campaign's questions differently."""
    followed, latest = campaign.declaration, campaign.sample.product.declaration
    if not latest or latest == followed:
        return []
    rows = differences(questions(campaign.definitions), followed.values if followed else {}, latest.values)
    return [Difference(f"Latest declaration: {label}", old, new) for label, old, new in rows]


def has_unanswered_change(campaign: Campaign) -> bool:
    items = Item.objects.filter(request__campaign=campaign, key=DECLARATION)
    return items.filter(state=ItemState.SUBMITTED).exists()


def has_untaken_change(campaign: Campaign) -> bool:
    """Whether the lab accepted a change for this very campaign, as it can while the campaign is frozen."""
    followed = campaign.declaration.version if campaign.declaration else 0
    items = Item.objects.filter(request__campaign=campaign, declaration__version__gt=followed)
    return items.exists() and bool(newer_answers(campaign))
