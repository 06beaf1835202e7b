"""An approved campaign keeps the evidence that it had, while its sample's other campaigns go on."""

from compliance.campaigns.models import Campaign
from equipment.models import Sample
from labsys.errors import InputError

_REOPEN = "A reviewer or signatory can reopen it on its Review page"


def require_open(campaign: Campaign) -> None:
    if campaign.is_frozen:
        raise InputError(f"campaign {campaign.reference} is {campaign.state} and frozen", remedy=_REOPEN)


def require_open_sample(sample: Sample, replaces: str) -> None:
    """Refuse to replace what an approval rests on, and new evidence that no campaign could take."""
    campaigns = list(Campaign.objects.filter(sample=sample.pk).order_by("pk"))
    frozen = [campaign for campaign in campaigns if campaign.is_frozen]
    for campaign in frozen:
        if campaign.frozen_evidence.get(replaces):
            cause = f"campaign {campaign.reference} is {campaign.state} and frozen, and rests on {replaces}"
            raise InputError(cause, remedy=_REOPEN)
    if frozen and len(frozen) == len(campaigns):
        cause = f"this sample's campaign {frozen[0].reference} is {frozen[0].state} and frozen"
        raise InputError(cause, remedy=f"{_REOPEN}. For other tests, start another campaign")
