"""One page takes a campaign from submission to its signed documents."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from compliance.campaigns.models import Campaign, CampaignState
from compliance.campaigns.pages import campaign_for
from compliance.documents.doubts import doubts_about
from compliance.documents.models import Document, Signing
from compliance.documents.services import (
    certifies_by_default,
    sign_campaign,
    withdrawals_of,
    withdrawn_certificates,
)
from compliance.engine import Verdict
from compliance.review import services
from compliance.review.elsewhere import deal_with_failure
from compliance.review.findings import findings_of
from compliance.review.forms import DealForm, DecisionForm, ReopenForm, SignForm, SubmitForm
from compliance.review.models import ReviewStep
from compliance.review.printability import unprintable_in
from compliance.review.standing import Standing
from labsys.accounts.models import User
from labsys.web.forms import input_errors
from labsys.web.views import acting_user

# A button's value → its form, and what is said when it has worked.
_MOVES = {
    "submit": ("submit", "Submitted for review."),
    "return": ("decision", "Returned for more work."),
    "approve": ("decision", "Approved and frozen. A signatory can now sign it."),
    "sign": ("sign", "Signed."),
    "reopen": ("reopen", "Reopened. Once it is put right, it goes through review again."),
    "deal": ("deal", "The failure is marked as dealt with."),
}


def review_page(request: HttpRequest, pk: int) -> HttpResponse:
    campaign, user = campaign_for(request, pk, "verdict.read"), acting_user(request)
    signing = campaign.signings.first()
    if "signing" in request.GET:
        is_pending = signing and signing.is_pending
        return HttpResponse(status=204, headers={} if is_pending else {"HX-Refresh": "true"})
    move = request.POST.get("move", "")
    sent, done = _MOVES.get(move, ("", ""))
    shown = _forms(campaign, user, {sent: request.POST})
    if sent and shown[sent].is_valid():
        with input_errors(shown[sent]):
            _make(
                move, request.POST.get("digest", ""), user=user, campaign=campaign, **shown[sent].cleaned_data
            )
            messages.success(request, done)
            return redirect("compliance:review", pk)
        campaign.refresh_from_db()
        _show_withdrawals(shown["sign"], campaign)
    standing = Standing(campaign)
    certificate = campaign.documents.valid().filter(kind=Document.Kind.CERTIFICATE).first()
    may = _may(user, standing, signing)
    if sent and not may.get(sent):  # The page does not show this form, as when someone else has moved it on.
        for errors in shown[sent].errors.values():
            messages.error(request, " ".join(map(str, errors)))
    context = {
        "campaign": campaign,
        "standing": standing,
        "forms": shown,
        "may": may,
        "is_independent": may["decision"] and services.may_approve(user, standing),
        "signing": signing if signing and signing.approval == standing.approval else None,
        "changes": [(name, standing.changes_since(step)) for name, step in standing.baselines()],
        "documents": campaign.documents.in_full(),
        "certificate": certificate,
        "certificate_doubts": doubts_about(certificate) if certificate else [],
        "withdrawn": withdrawn_certificates(campaign) if campaign.state != CampaignState.ISSUED else (),
        "untraced": _untraced(standing),
        "unprintable": unprintable_in(standing) if campaign.state != CampaignState.ISSUED else "",
        "draft": campaign.drafts.first(),
        "steps": campaign.review_steps.select_related("made_by"),
        **findings_of(standing),
    }
    return render(request, "compliance/review/review.html", context)


def _untraced(standing: Standing) -> list[tuple[str, list[Any]]]:
    groups = zip(("No instrument", "No time"), standing.untraced, strict=True)
    return [(lack, [standing.judgement.records[name] for name in names]) for lack, names in groups if names]


def _forms(campaign: Campaign, user: User, data: dict[str, Any]) -> dict[str, forms.Form]:
    reopened = campaign.review_steps.filter(kind=ReviewStep.Kind.REOPENED).first()
    last = Signing.objects.filter(signatory=user).first()
    initial: dict[str, Any] = {
        "changes": reopened.comment if reopened else "",
        "position": last.position if last else "",
    }
    initial |= {
        "certificate": certifies_by_default(campaign),
        "withdrawals_seen": withdrawals_of(campaign).count(),
    }
    passes = campaign.review_steps.values_list("verdict", flat=True).first() == Verdict.PASS
    return {
        "submit": SubmitForm(data.get("submit")),
        "decision": DecisionForm(data.get("decision")),
        "deal": DealForm(data.get("deal")),
        "reopen": ReopenForm(data.get("reopen")),
        "sign": SignForm(
            data.get("sign"), is_amendment=campaign.documents.exists(), passes=passes, initial=initial
        ),
    }


def _show_withdrawals(form: forms.Form, campaign: Campaign) -> None:
    """After a withdrawal that the signatory had not seen, the certificate has to be asked for anew."""
    if form.is_bound and form.data.get("withdrawals_seen") != (now := str(withdrawals_of(campaign).count())):
        kept = {name: form.data[name] for name in form.data if name != "certificate"}
        form.data = kept | {"withdrawals_seen": now}


def _make(move: str, digest: str, **given: Any) -> None:
    if move == "approve":
        services.approve_campaign(digest=digest, **given)
    elif move == "sign":
        sign_campaign(digest=digest, **given)
    elif move == "deal":
        deal_with_failure(**given)
    elif move == "submit":
        services.submit_campaign(**given)
    elif move == "return":
        services.return_campaign(**given)
    else:
        services.reopen_campaign(**given)


def _may(user: User, standing: Standing, signing: Signing | None) -> dict[str, bool]:
    campaign, actions, is_busy = standing.campaign, user.actions, bool(signing and signing.is_pending)
    is_signable = campaign.state == CampaignState.APPROVED and not (
        is_busy or standing.doubts or standing.holds
    )
    return {
        "submit": campaign.state == CampaignState.TESTING and "review.submit" in actions,
        "decision": campaign.state == CampaignState.SUBMITTED and "review.decide" in actions,
        "sign": is_signable and "document.sign" in actions,
        "reopen": campaign.is_frozen and not is_busy and "review.reopen" in actions,
    }
