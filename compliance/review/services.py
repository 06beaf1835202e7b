"""Every move of a campaign between testing and approval."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from compliance.campaigns.models import Campaign, CampaignState
from compliance.campaigns.services import lock
from compliance.review.digests import digest_of
from compliance.review.models import ReviewStep
from compliance.review.snapshots import encoded
from compliance.review.standing import Standing
from labsys.accounts.models import LabProfile, User
from labsys.accounts.permissions import Role, require
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.files.store import store
from labsys.guard import guarded
from labsys.mail import notify, users_with
from labsys.records import save_checked
from measurements.jobs.models import PENDING

_Kind = ReviewStep.Kind
_MOVES = {
    _Kind.SUBMITTED: ((CampaignState.TESTING,), CampaignState.SUBMITTED),
    _Kind.RETURNED: ((CampaignState.SUBMITTED,), CampaignState.TESTING),
    _Kind.APPROVED: ((CampaignState.SUBMITTED,), CampaignState.APPROVED),
    _Kind.REOPENED: ((CampaignState.APPROVED, CampaignState.ISSUED), CampaignState.TESTING),
}
_NOT_REQUIRED = "The lab does not require that results are approved by someone who took no part in the tests."


def submit_campaign(*, user: User, campaign: Campaign, comment: str = "") -> ReviewStep:
    """Whatever its verdict: a failed campaign gets a report too."""
    require(user, "review.submit")
    standing = Standing(campaign)
    _require_settled(standing.judgement.open_ends)
    snapshot = store(BytesIO(encoded(standing.snapshot)))
    with transaction.atomic():
        step = _move(user, campaign, _Kind.SUBMITTED, comment, snapshot=snapshot, verdict=standing.verdict)
        reviewers = [each for each in users_with(Role.REVIEWER) if may_approve(each, standing)]
        _tell(reviewers, step, "waits for your review")
    return step


@transaction.atomic
def return_campaign(*, user: User, campaign: Campaign, comment: str) -> ReviewStep:
    require(user, "review.decide")
    _require_comment(comment, "Say what must be done")
    step = _move(user, campaign, _Kind.RETURNED, comment)
    _tell(_submitters(campaign), step, "was returned to you")
    return step


def approve_campaign(*, user: User, campaign: Campaign, digest: str, comment: str = "") -> ReviewStep:
    """Approve and freeze exactly what has this digest, which is the one that the reviewer was shown."""
    require(user, "review.decide")
    stored = Standing(campaign)
    snapshot = store(BytesIO(encoded(stored.snapshot)))
    with transaction.atomic():
        _lock_for(campaign, _Kind.APPROVED)
        standing = Standing(campaign)
        if not may_approve(user, standing):
            raise PermissionDenied("You took part in these tests, so another reviewer must approve them.")
        _require_settled(standing.pending)
        standing.require_seen(digest, "approve")
        standing.require_seen(stored.digest, "approve")
        statement = "" if LabProfile.current().independent_review else _NOT_REQUIRED
        if user in standing.testers:
            statement += f" {user} both tested the sample and approved the results."
        cited = standing.judgement.cited
        evidence = {name: name in cited for name, row in standing.judgement.records.items() if row.is_current}
        fields = {"snapshot": snapshot, "verdict": standing.verdict, "statement": statement}
        step = _move(user, campaign, _Kind.APPROVED, comment, evidence, **fields)
        _tell(users_with(Role.SIGNATORY), step, "waits for your signature")
    return step


@transaction.atomic
def reopen_campaign(*, user: User, campaign: Campaign, comment: str) -> ReviewStep:
    """Lift the freeze. Issued documents stay valid until an amendment replaces them or they are withdrawn."""
    require(user, "review.reopen")
    _require_comment(comment, "Say why it is reopened")
    _lock_for(campaign, _Kind.REOPENED)
    if campaign.signings.filter(state__in=PENDING).exists():
        raise InputError("Its documents are being made", remedy="Wait until they are issued")
    step = _move(user, campaign, _Kind.REOPENED, comment)
    _tell(_submitters(campaign), step, "was reopened")
    return step


def may_approve(user: User, standing: Standing) -> bool:
    return user not in standing.testers or not LabProfile.current().independent_review


def _require_settled(pending: Sequence[str]) -> None:
    if pending:
        raise InputError(f"Not everything is settled. {pending[0]}", remedy="Settle that first")


def _require_comment(comment: str, remedy: str) -> None:
    if not comment.strip():
        raise InputError("the comment is missing", place="comment", remedy=remedy)


def _lock_for(campaign: Campaign, kind: _Kind) -> None:
    lock(campaign, even_if_frozen=True)
    if campaign.state not in _MOVES[kind][0]:
        cause = f"{campaign.reference} is {campaign.get_state_display().lower()}, so it cannot be {kind}"
        raise InputError(cause, remedy="Its Review page shows what comes next")


def _move(
    user: User,
    campaign: Campaign,
    kind: _Kind,
    comment: str,
    evidence: dict[str, bool] | None = None,
    **fields: Any,
) -> ReviewStep:
    # Reopening lets the evidence count that came while it was frozen, which can clear a failure.
    with guarded(campaign, even_if_frozen=True, affects_checks=kind == _Kind.REOPENED):
        _lock_for(campaign, kind)
        step = ReviewStep(campaign=campaign, kind=kind, comment=comment.strip(), made_by=user, **fields)
        save_checked(step)
        before, row = campaign.state, Campaign.objects.filter(pk=campaign.pk)
        row.update(state=_MOVES[kind][1], frozen_evidence=evidence or {})
        campaign.refresh_from_db()
        kept = {}
        if step.snapshot_id:
            kept = {"verdict": step.verdict, "digest": digest_of(step.load()), "sha256": step.snapshot_id}
        record(
            user=user,
            action=f"campaign.{kind}",
            target=campaign,
            before={"state": before},
            after={"state": campaign.state, **kept},
            reason=step.comment,
        )
    campaign.refresh_from_db()
    return step


def _submitters(campaign: Campaign) -> list[User]:
    return [step.made_by for step in campaign.review_steps.filter(kind=_Kind.SUBMITTED)[:1]]


def _tell(people: Iterable[User], step: ReviewStep, news: str) -> None:
    notify(
        recipients=[each for each in people if each != step.made_by],
        subject=f"{step.campaign} {news}",
        text=f"{step.made_by} {step.kind} the campaign {step.campaign}.\n\n{step.comment}".strip(),
        path=reverse("compliance:review", args=[step.campaign_id]),
    )
