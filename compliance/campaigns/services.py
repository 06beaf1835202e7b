"""Every write to a campaign itself."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from compliance.campaigns.freezing import require_open
from compliance.campaigns.models import Campaign, PinnedStandard
from compliance.campaigns.standards import newer_definitions, standards_named, text_of
from compliance.engine import Definition
from compliance.engine.campaign import DecisionRule
from equipment.models import Declaration, Sample
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason
from labsys.guard import guarded
from labsys.records import save_checked
from labsys.validation import validate


@transaction.atomic
def start_campaign(
    *,
    user: User,
    sample: Sample,
    standards: Sequence[str] = (),
    pinned: Sequence[Definition] = (),
    title: str = "",
    decision_rule: Mapping[str, Any] | None = None,
    declaration: Declaration | None = None,
) -> Campaign:
    """It pins the standards' present definitions and the product's latest declaration, or those given."""
    require(user, "campaign.edit")
    definitions = pinned or standards_named(standards)
    campaign = Campaign(
        sample=sample,
        title=title,
        declaration=declaration or sample.product.declaration,
        decision_rule=_rule(decision_rule or {}),
        started_by=user,
    )
    save_checked(campaign)
    for definition in definitions:
        PinnedStandard.objects.create(campaign=campaign, text=text_of(definition))
    record(user=user, action="campaign.started", target=campaign, parent=sample, after=_terms(campaign))
    return campaign


def change_campaign(
    *,
    user: User,
    campaign: Campaign,
    reason: str,
    standards: Sequence[str] | None = None,
    title: str | None = None,
    decision_rule: Mapping[str, Any] | None = None,
) -> None:
    """What is not given stays. A standard that stays keeps its pinned definition."""
    require(user, "campaign.edit")
    require_reason(reason)
    with _changing(user, campaign, "campaign.changed", reason):
        if standards is not None:
            _set_standards(campaign, standards)
        if title is not None:
            campaign.title = title
        if decision_rule is not None:
            campaign.decision_rule = _rule(decision_rule)


def take_latest_declaration(*, user: User, campaign: Campaign) -> None:
    require(user, "campaign.edit")
    latest = campaign.sample.product.declaration
    with _changing(user, campaign, "campaign.took_declaration", latest.reason if latest else ""):
        campaign.declaration = campaign.sample.product.declaration


def take_latest_definitions(*, user: User, campaign: Campaign) -> None:
    require(user, "campaign.edit")
    with _changing(user, campaign, "campaign.took_definitions"):
        for pin, definition in newer_definitions(campaign):
            pin.text = text_of(definition)
            pin.save()


def lock(campaign: Campaign, *, even_if_frozen: bool = False) -> None:
    """Hold the row until the transaction ends, and read it again."""
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update())
    if not even_if_frozen:
        require_open(campaign)


@contextmanager
def _changing(user: User, campaign: Campaign, action: str, reason: str = "") -> Iterator[None]:
    with guarded(campaign):
        before = _terms(campaign)
        yield
        after = _terms(campaign)
        if after != before:
            save_checked(campaign)
            record(user=user, action=action, target=campaign, before=before, after=after, reason=reason)
    campaign.refresh_from_db()


def _set_standards(campaign: Campaign, ids: Sequence[str]) -> None:
    pinned = set(campaign.pins.values_list("text__standard", flat=True))
    added = [name for name in ids if name not in pinned]
    for definition in standards_named(added) if added or not ids else ():
        PinnedStandard.objects.create(campaign=campaign, text=text_of(definition))
    campaign.pins.exclude(text__standard__in=ids).delete()


def _rule(typed: Mapping[str, Any]) -> dict[str, Any]:
    return validate(DecisionRule, dict(typed)).model_dump()


def _terms(campaign: Campaign) -> dict[str, Any]:
    return {
        "title": campaign.title,
        "standards": dict(campaign.pins.values_list("text__standard", "text")),
        "declaration": campaign.declaration.version if campaign.declaration else None,
        "decision_rule": campaign.decision_rule,
    }
