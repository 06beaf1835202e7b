"""Following a newer declaration or definition, and only the one that was shown."""

from django.db import transaction

from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock, take_latest_declaration, take_latest_definitions
from compliance.campaigns.standards import newer_definitions
from compliance.declarations.forms import differences
from compliance.engine.judging import questions
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.errors import StaleError

_REMEDY = "Look at it, then take it"


@transaction.atomic
def take_shown_declaration(*, user: User, campaign: Campaign, version: int | None = None) -> None:
    require(user, "campaign.edit")
    lock(campaign)
    product = campaign.sample.product
    if version is not None and (latest := product.declaration) and latest.version != version:
        seen = product.declarations.filter(version=version).first()
        rows = differences(questions(campaign.definitions), seen.values if seen else {}, latest.values)
        told = [f"{label}: was {old or 'open'}, is {new or 'open'}." for label, old, new in rows]
        raise StaleError(told, cause=f"Not taken: the latest version is now {latest.version}", remedy=_REMEDY)
    take_latest_declaration(user=user, campaign=campaign)


@transaction.atomic
def take_shown_definitions(*, user: User, campaign: Campaign, sha256: list[str] | None = None) -> None:
    require(user, "campaign.edit")
    lock(campaign)
    unseen = [each for _, each in newer_definitions(campaign) if sha256 and each.sha256 not in sha256]
    if unseen:
        told = [f"{each.name} now has the definition {each.sha256[:16]}." for each in unseen]
        raise StaleError(
            told, cause="Not taken: there is a definition that you have not seen", remedy=_REMEDY
        )
    take_latest_definitions(user=user, campaign=campaign)
