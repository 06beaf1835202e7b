from contextlib import suppress
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from compliance.campaigns.judging import judge, terms_of
from compliance.campaigns.models import Campaign
from compliance.campaigns.next_step import clause_url
from compliance.campaigns.pages import campaign_for
from compliance.engine.exposures.form import ExposureForm
from compliance.exposures import display, services
from compliance.exposures.carrying import carried_to
from compliance.exposures.forms import ExposureRecordForm
from compliance.exposures.models import Exposure, ExposureFile
from compliance.exposures.planned import clause_of, form_of, named_test, warnings_before
from equipment.samples.photographs import shown
from labsys.accounts.permissions import require
from labsys.errors import InputError
from labsys.files.store import download
from labsys.web.forms import posted
from labsys.web.views import acting_user
from measurements.records.offering import require_changeable
from measurements.records.views import withdraw_page


class _WhyForm(forms.Form):
    reason = forms.CharField(
        max_length=2000,
        required=False,
        help_text="It stays on the record. Leave it empty if you only add findings or photographs.",
    )


def _exposure(request: HttpRequest, pk: int, action: str = "measurement.read") -> Exposure:
    row = get_object_or_404(Exposure.objects.visible_to(request.user).in_full(), pk=pk)
    require(request.user, action)
    return row


def new_exposure(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "measurement.record")
    test = named_test(request, terms_of(campaign))
    form = ExposureRecordForm(
        posted(request), request.FILES or None, test=test, entry=carried_to(test, campaign.sample)
    )
    if form.is_valid():
        with form.refusals():
            row = services.record_exposure(
                user=acting_user(request), sample=campaign.sample, entry=form.entry(), **form.uploads()
            )
            return redirect(row)
    judgement = judge(campaign)
    clause = clause_of(judgement, test.standard, test.clause)
    context = {
        "title": f"Record {test.clause} {test.title}",
        "campaign": campaign,
        "clause": clause,
        "form": form,
        "order": warnings_before(judgement, test.standard, test.clause),
        "may_be_over": True,
        "cancel": clause_url(campaign, clause),
    }
    return render(request, "compliance/exposures/record.html", context)


def exposure_page(request: HttpRequest, pk: int) -> HttpResponse:
    row = _exposure(request, pk)
    job = row.job
    if job and job.is_pending and request.GET.get("seen") == job.state:
        return HttpResponse(status=204)
    campaigns = display.campaigns_of(row)
    chosen = [campaign for campaign in campaigns if str(campaign.pk) == request.GET.get("campaign")]
    context: dict[str, Any] = {"row": row, "job": job, "campaigns": campaigns}
    for campaign in (chosen or campaigns)[:1]:
        with suppress(InputError):  # A newer definition may no longer have its test.
            context |= display.results_of(row, campaign, judge(campaign))
        context |= {"campaign": campaign, "figures": display.figures_of(row)}
    context["facts"] = display.entry_facts(row.entry, context.get("test"))
    return render(request, "compliance/exposures/exposure.html", context)


def _test_of(row: Exposure) -> tuple[Campaign, ExposureForm]:
    for campaign in display.campaigns_of(row):
        with suppress(InputError):
            return campaign, form_of(terms_of(campaign), row.entry["standard"], row.entry["clause"])
    raise Http404


def correct(request: HttpRequest, pk: int) -> HttpResponse:
    row = _exposure(request, pk, "measurement.record")
    require_changeable(request, row)
    campaign, test = _test_of(row)
    kept, has_failed = [file.name for file in row.files.all()], bool(row.job and row.job.error)
    form = ExposureRecordForm(posted(request), request.FILES or None, test=test, entry=row.entry, kept=kept)
    why = _WhyForm(posted(request), initial={"reason": "Read again" if has_failed else ""})
    if all([form.is_valid(), why.is_valid()]):
        if reason := why.cleaned_data["reason"] or form.additions():
            with form.refusals():
                new = services.correct_exposure(
                    user=acting_user(request),
                    exposure=row,
                    entry=form.entry(),
                    reason=reason,
                    **form.uploads(),
                )
                return redirect(new)
        else:
            why.add_error("reason", "Say why the record changes.")
    context = {
        "title": f"Read {row} again" if has_failed else f"Complete or correct {row}",
        "intro": "This makes a new record. The earlier one stays visible, and no longer counts.",
        "campaign": campaign,
        "row": row,
        "form": form,
        "why": why,
        "cancel": row.get_absolute_url(),
    }
    return render(request, "compliance/exposures/record.html", context)


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    return withdraw_page(request, _exposure(request, pk))


def exposure_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(ExposureFile.objects.visible_to(request.user), pk=pk)
    if file.preview and "preview" in request.GET:
        return shown(file.preview)
    return download(file.stored, name=file.name)
