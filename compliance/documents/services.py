"""Signing and withdrawing."""

from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet

from compliance.campaigns.models import Campaign, CampaignState
from compliance.campaigns.services import lock
from compliance.documents.models import Document, Signing, Status, Withdrawal
from compliance.engine import Verdict
from compliance.review.standing import Standing
from labsys.accounts import throttle
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.mail import notify
from labsys.records import save_checked
from labsys.signing.keys import current_key
from measurements.jobs.models import PENDING
from measurements.jobs.running import enqueue


def sign_campaign(*, user: User, campaign: Campaign, password: str, digest: str, **choices: Any) -> Signing:
    """Have a worker issue what was approved. A transaction round this would undo the throttle."""
    require(user, "document.sign")
    _confirm(user, password)
    return order_signing(user=user, campaign=campaign, digest=digest, **choices)


@transaction.atomic
def order_signing(
    *,
    user: User,
    campaign: Campaign,
    digest: str,
    position: str = "",
    changes: str = "",
    certificate: bool | None = None,
    withdrawals_seen: int | None = None,
) -> Signing:
    """For a signatory who has proved who they are.

    Unless `certificate` says otherwise, one goes with a passing report where `certifies_by_default`.
    `withdrawals_seen` is how many `withdrawals_of` the campaign there were when the choice was made.
    """
    require(user, "document.sign")
    current_key(settings.LABSYS_HOME).require_valid()
    lock(campaign, even_if_frozen=True)
    standing = signable(campaign)
    standing.require_seen(digest, "sign")
    withdrawn = list(withdrawals_of(campaign))
    if withdrawals_seen is not None and (unseen := withdrawn[withdrawals_seen:]):
        cause = f"{unseen[-1].document}, has been withdrawn since you opened the campaign: {unseen[-1]}"
        raise InputError(cause, remedy="Choose whether a certificate goes with the report, then sign again")
    if certificate is None:
        certificate = standing.verdict == Verdict.PASS and certifies_by_default(campaign)
    elif certificate and standing.verdict != Verdict.PASS:
        cause = f"the verdict is {standing.verdict}, and only a pass is certified"
        raise InputError(cause, place="certificate", remedy="Issue the report alone")
    if campaign.signings.filter(state__in=PENDING).exists():
        raise InputError("It has been signed, and its documents are being made", remedy="Wait for them")
    if campaign.documents.exists() and not changes.strip():
        raise InputError("an amendment must say what changed", place="changes", remedy="Say what, and why")
    assert standing.approval
    signing = Signing(
        campaign=campaign,
        approval=standing.approval,
        signatory=user,
        position=position,
        changes=changes.strip(),
        with_certificate=certificate if standing.verdict == Verdict.PASS else None,
    )
    save_checked(signing)
    enqueue(signing)
    after = {"digest": standing.digest, "certificate": certificate}
    record(user=user, action="campaign.signed", target=campaign, after=after, reason=signing.changes)
    return signing


def withdrawals_of(campaign: Campaign) -> QuerySet[Withdrawal]:
    """Those of its own documents, and of any certificate for its sample."""
    rows = Withdrawal.objects.filter(document__campaign__sample=campaign.sample_id)
    rows = rows.filter(Q(document__campaign=campaign) | Q(document__kind=Document.Kind.CERTIFICATE))
    return rows.select_related("document").order_by("pk")


def withdrawn_certificates(campaign: Campaign) -> QuerySet[Document]:
    """Those of its sample, in any campaign, that have no later issue."""
    rows = Document.objects.filter(campaign__sample=campaign.sample_id, kind=Document.Kind.CERTIFICATE)
    return rows.with_status(Status.WITHDRAWN).filter(successor=None).select_related("withdrawal__made_by")


def certifies_by_default(campaign: Campaign) -> bool:
    """Not after a certificate was withdrawn or declined, until a signatory has asked for another."""
    latest = campaign.documents.filter(kind=Document.Kind.CERTIFICATE).first()
    if latest:
        return latest.status != Status.WITHDRAWN
    was_declined = campaign.documents.filter(signing__with_certificate=False).exists()
    return not (was_declined or withdrawn_certificates(campaign).exists())


def signable(campaign: Campaign) -> Standing:
    """The campaign's standing, if it is approved and still is what was approved."""
    if campaign.state != CampaignState.APPROVED:
        cause = f"{campaign.reference} is {campaign.get_state_display().lower()}, so it cannot be signed"
        raise InputError(cause, remedy="Its Review page shows what comes next")
    standing = Standing(campaign)
    if standing.doubts:
        raise InputError(standing.doubts[0], remedy="Reopen the campaign and have it reviewed again")
    if standing.holds:
        raise InputError(standing.holds[0], remedy="Settle that first")
    return standing


@transaction.atomic
def withdraw_document(*, user: User, document: Document, reason: str) -> None:
    """A certificate goes with the report that it rests on."""
    require(user, "document.sign")
    if not reason.strip():
        raise InputError("the reason is missing", place="reason", remedy="Say why it is withdrawn")
    lock(document.campaign, even_if_frozen=True)
    document.refresh_from_db()
    if document.status != Status.VALID:
        raise InputError(f"{document} is already {document.status}", remedy="Only a valid issue is withdrawn")
    valid = document.campaign.documents.valid()
    for each in valid if document.kind == Document.Kind.REPORT else [document]:
        withdraw(user, each, reason.strip())
    document.refresh_from_db()


def withdraw(user: User, document: Document, reason: str) -> None:
    save_checked(Withdrawal(document=document, reason=reason, made_by=user))
    Campaign.objects.filter(pk=document.campaign_id).outdate()
    tell_client(
        document, f"{document} is withdrawn", f"The lab has withdrawn it, so stop using it.\n\n{reason}"
    )
    record(
        user=user,
        action="document.withdrawn",
        target=document,
        parent=document.campaign,
        before={"status": Status.VALID},
        after={"status": Status.WITHDRAWN},
        reason=reason,
    )


def tell_client(document: Document, subject: str, text: str) -> None:
    sample, people = document.issued_for, document.campaign.sample.product.client.users.all()
    notify(recipients=people, subject=f"{sample}: {subject}", text=text, path=document.get_absolute_url())


def _confirm(user: User, password: str) -> None:
    if not user.has_usable_password():
        raise InputError(
            "your account has no password", place="password", remedy="Ask an administrator for one"
        )
    with throttle.attempt(username=user.username, address=f"signatory {user.pk}") as admitted:
        if not admitted:
            remedy = f"Wait {throttle.WINDOW_MINUTES} minutes"
            raise InputError("too many attempts have failed", place="password", remedy=remedy)
        if not user.check_password(password):
            raise InputError("this is not your password", place="password", remedy="Type it again")
        throttle.forget(username=user.username)
