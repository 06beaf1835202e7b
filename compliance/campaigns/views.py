from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from compliance.campaigns import services
from compliance.campaigns.added import added_files
from compliance.campaigns.forms import ChangeCampaignForm, NewCampaignForm
from compliance.campaigns.judging import Judgement, judge, refresh_summaries
from compliance.campaigns.models import Campaign
from compliance.campaigns.next_step import clause_url, next_step
from compliance.campaigns.pages import campaign_for, state_of
from compliance.campaigns.standards import newer_definitions
from compliance.campaigns.taking import take_shown_declaration, take_shown_definitions
from compliance.engine.evaluation import ClauseResult
from compliance.engine.verdict import Verdict
from equipment.models import Sample
from labsys.accounts.permissions import can
from labsys.web.forms import input_errors, posted, refusals
from labsys.web.views import acting_user, paginate, search
from measurements.records.views import listing

_SEARCHED = ("title", "sample__serial", "sample__product__model", "sample__product__client__name")
_OVERALL = (Verdict.FAIL, Verdict.INVALID, Verdict.INCOMPLETE, Verdict.PASS)
_OPEN = (Verdict.INVALID, Verdict.INCOMPLETE)


def campaign_list(request: HttpRequest) -> HttpResponse:
    visible = Campaign.objects.visible_to(request.user)
    rows = search(request, visible.for_lists(), *_SEARCHED)
    refresh_summaries(visible)
    if can(request.user, "verdict.read") and request.GET.get("verdict") in _OVERALL:
        rows = rows.filter(verdict=request.GET["verdict"])
    return render(
        request, "compliance/campaigns.html", {"page": paginate(request, rows), "verdicts": _OVERALL}
    )


def new_campaign(request: HttpRequest) -> HttpResponse:
    user = acting_user(request, "campaign.edit")
    samples, named = Sample.objects.visible_to(user), request.GET.get("sample", "")
    if not samples.exists():
        messages.info(request, "A campaign tests a sample, so receive one first.")
        return redirect("equipment:samples")
    sample = samples.filter(pk=named[:18]).first() if named.isdecimal() else None
    form = NewCampaignForm(posted(request), user=user, sample=sample)
    if form.is_valid():
        with input_errors(form):
            campaign = services.start_campaign(user=user, **form.terms())
            return redirect(
                "compliance:campaign" if campaign.declaration else "compliance:declaration", campaign.pk
            )
    context = {
        "title": "Start a campaign",
        "intro": "The campaign keeps each standard's definition as it stands today.",
        "form": form,
        "submit": "Start campaign",
        "cancel": sample.get_absolute_url() if sample else reverse("compliance:campaigns"),
        "crumbs": [sample] if sample else [],
    }
    return render(request, "compliance/form_page.html", context)


@transaction.atomic  # No other change can come between the form's check and this one.
def change_campaign(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "campaign.edit")
    form = ChangeCampaignForm(posted(request), campaign=campaign)
    if form.is_valid():
        with input_errors(form):
            services.change_campaign(user=acting_user(request), campaign=campaign, **form.terms())
            return redirect(campaign)
    context = {
        "title": "Change the campaign",
        "form": form,
        "cancel": campaign.get_absolute_url(),
        "crumbs": [campaign],
    }
    return render(request, "compliance/form_page.html", context)


@require_POST
def take_declaration(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk)
    shown = request.POST.get("version", "")[:9]
    with refusals(request):
        version = int(shown) if shown.isdecimal() else None
        take_shown_declaration(user=acting_user(request), campaign=campaign, version=version)
        messages.success(request, "The campaign now follows the latest declaration.")
    return redirect(campaign)


@require_POST
def take_definitions(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk)
    with refusals(request):
        take_shown_definitions(
            user=acting_user(request), campaign=campaign, sha256=request.POST.getlist("sha256")
        )
        messages.success(request, "The campaign now follows the latest definitions.")
    return redirect(campaign)


def measurements(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "measurement.read")
    context = {"campaign": campaign, **listing(request, campaign.sample)}
    return render(request, "compliance/measurements.html", context)


def campaign_page(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk)
    if not can(request.user, "verdict.read"):
        if not campaign.verdict:
            judge(campaign)  # Its progress comes from the summary.
        return render(request, "compliance/campaign_for_client.html", {"campaign": campaign})
    state = state_of(campaign)
    if request.GET.get("seen") == state:
        return HttpResponse(status=204)
    judgement, latest = judge(campaign), campaign.sample.product.declaration
    evidence = judgement.records
    context = {
        "campaign": campaign,
        "state": state,
        "judgement": judgement,
        "added": added_files(request, campaign, judgement),
        "matrix": _matrix(campaign, judgement),
        "step": next_step(campaign, judgement),
        "unused": [(evidence[name], why) for name, why in judgement.evaluation.unused.items()],
        "drafts": campaign.drafts.all()[:3],
        "newer_declaration": latest if latest != campaign.declaration else None,
        "newer_definitions": [definition for _, definition in newer_definitions(campaign)],
    }
    return render(request, "compliance/campaign.html", context)


def _matrix(campaign: Campaign, judgement: Judgement) -> list[tuple[Any, list[dict[str, Any]]]]:
    clauses = judgement.evaluation.clauses
    return [
        (definition, [_row(campaign, clause) for clause in clauses if clause.standard == definition.id])
        for definition in judgement.inputs.standards
    ]


def _row(campaign: Campaign, clause: ClauseResult) -> dict[str, Any]:
    closest = clause.closest
    required = [check for check in clause.checks if check.verdict != Verdict.NOT_APPLICABLE]
    is_mixed = len({check.title for check in required}) > 1
    return {
        "clause": clause,
        "url": clause_url(campaign, clause),
        "closest": closest,
        "closest_of": closest.title.split(": ")[-1] if closest and is_mixed else "",
        "closest_url": clause_url(campaign, clause, closest),
        "required": len(required),
        "settled": sum(check.verdict not in _OPEN for check in required),
        "marginal": any(check.result.marginal for check in clause.checks),
    }
