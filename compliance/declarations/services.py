from collections.abc import Mapping
from typing import Any

from django.db import transaction

from compliance.campaigns.models import Campaign
from compliance.campaigns.services import take_latest_declaration
from compliance.declarations.answers import checked_answers, needs_a_reason, with_answers
from compliance.declarations.forms import differences
from compliance.engine.judging import questions
from equipment.models import Declaration, Product
from equipment.services import declare
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.errors import InputError


@transaction.atomic
def declare_for(
    *,
    user: User,
    campaign: Campaign,
    values: Mapping[str, Any],
    reason: str = "",
    based_on: int | None = None,
    imported: bool = False,
) -> Declaration:
    """Answer a campaign's questions anew, and have it follow the new version.

    Answers to other standards' questions stay. `based_on` is the version that the caller saw, 0 for none.
    Answers that contradict each other are refused, unless they are `imported` with a campaign.
    """
    require(user, "declaration.edit")
    definitions = campaign.definitions
    typed = checked_answers(definitions, values, imported=imported)
    product = Product.objects.select_for_update().get(pk=campaign.sample.product_id)
    latest = product.declaration
    if based_on is not None and based_on != (latest.version if latest else 0):
        remedy = "Compare it with your answers, then save again"
        seen = product.declarations.filter(version=based_on).first()
        rows = differences(
            questions(definitions), seen.values if seen else {}, latest.values if latest else {}
        )
        told = "".join(f" {label}: was {old or 'open'}, is {new or 'open'}." for label, old, new in rows)
        raise InputError(f"Someone else has saved a newer version in the meantime.{told}", remedy=remedy)
    earlier = latest.values if latest else {}
    if needs_a_reason(definitions, starting_answers(campaign), typed, reason):
        raise InputError("the reason is missing", place="reason", remedy="Say why an answer changes")
    whole = with_answers(definitions, earlier, typed)
    declaration = declare(user=user, product=product, values=whole, reason=reason)
    take_latest_declaration(user=user, campaign=campaign)
    return declaration


def starting_answers(campaign: Campaign) -> dict[str, Any]:
    """What an edit starts from. A request keeps its own version, whatever other requests declare."""
    request = getattr(campaign, "request", None)
    declared = request.declared if request else campaign.sample.product.declaration
    return dict(declared.values) if declared else {}
