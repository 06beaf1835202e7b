from collections.abc import Iterator

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.pages import campaign_for
from compliance.engine.exposures.sequence import sequence
from compliance.waivers import services
from compliance.waivers.models import Deviation, Waiver, WaiverFile
from labsys.files.store import download
from labsys.web.forms import FilesField, ReasonForm, input_errors, posted
from labsys.web.views import acting_user


class _WaiverForm(forms.Form):
    evidence = forms.CharField(
        widget=forms.Textarea,
        max_length=4000,
        required=False,
        help_text="Why the materials and finishes would pass, and which document shows it.",
    )
    uploads = FilesField(label="Documents", required=False)


class _DecisionForm(forms.Form):
    reason = forms.CharField(
        widget=forms.Textarea,
        max_length=2000,
        required=False,
        help_text="Needed to return it. The client reads it.",
    )


class _DeviationForm(forms.Form):
    step = forms.MultipleChoiceField(
        label="The tests that come too early",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one."},
    )
    reason = forms.CharField(
        widget=forms.Textarea, max_length=2000, help_text="Why the order does not affect the result."
    )


def new_waiver(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "waiver.submit")
    named = (request.GET.get("standard"), request.GET.get("clause"))
    test = next((t for t in services.waivable(campaign) if (t.standard, t.clause) == named), None)
    if test is None:
        raise Http404
    form = _WaiverForm(posted(request), request.FILES or None)
    if form.is_valid():
        with input_errors(form):
            row = services.submit_waiver(
                user=acting_user(request),
                campaign=campaign,
                standard=test.standard,
                clause=test.clause,
                evidence=form.cleaned_data["evidence"],
                files=form.cleaned_data["uploads"],
            )
            return redirect(row)
    context = {
        "title": f"Ask for a waiver of {test.clause} {test.title}",
        "intro": "The standard accepts the client's evidence in place of this test. A reviewer decides.",
        "form": form,
        "submit": "Submit the evidence",
        "cancel": campaign.get_absolute_url(),
        "crumbs": [campaign],
    }
    return render(request, "form_page.html", context)


def waiver_page(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Waiver.objects.visible_to(request.user).in_full(), pk=pk)
    form = _DecisionForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            accepted = request.POST.get("decision") == "accept"
            services.decide_waiver(
                user=acting_user(request),
                waiver=row,
                accepted=accepted,
                state_seen=request.POST.get("state_seen", ""),
                **form.cleaned_data,
            )
            return redirect(row)
    is_own = services.is_own(acting_user(request), row)
    context = {"row": row, "campaign": row.campaign, "form": form, "is_own": is_own}
    return render(request, "compliance/exposures/waiver.html", context)


def waiver_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(WaiverFile.objects.visible_to(request.user), pk=pk)
    return download(file.stored, name=file.name)


def _steps_in_an_order(judgement: Judgement) -> Iterator[tuple[str, str]]:
    """Those that could come too early, and have no deviation yet."""
    inputs = judgement.inputs
    taken = {(row.standard, row.clause) for row in inputs.deviations}
    for definition in inputs.standards:
        name = f"{definition.name}, " if len(inputs.standards) > 1 else ""
        for step in sequence(inputs, judgement.evaluation, definition.id).steps:
            if step.follows and (definition.id, step.clause) not in taken:
                state = " (invalid now)" if step.state == "repeat" else ""
                yield f"{definition.id} {step.clause}", f"{name}{step.clause} {step.title}{state}"


def new_deviation(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "deviation.authorise")
    judgement, back = judge(campaign), reverse("compliance:sequence", args=[pk])
    form = _DeviationForm(posted(request), initial={"step": request.GET.getlist("step")})
    form.fields["step"].choices = list(_steps_in_an_order(judgement))  # type: ignore[attr-defined]
    if form.is_valid():
        with input_errors(form), transaction.atomic():
            for step in form.cleaned_data["step"]:
                standard, _, clause = step.partition(" ")
                services.authorise_deviation(
                    user=acting_user(request),
                    campaign=campaign,
                    standard=standard,
                    clause=clause,
                    reason=form.cleaned_data["reason"],
                )
            messages.success(request, "The deviation is authorised.")
            return redirect(f"{back}#deviations")
    context = {
        "title": "Authorise a deviation from the order",
        "intro": "The test then counts although others should come first. The report prints your reason.",
        "form": form,
        "submit": "Authorise",
        "cancel": back,
        "crumbs": [campaign],
    }
    return render(request, "form_page.html", context)


def revoke_deviation(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Deviation.objects.visible_to(request.user), pk=pk)
    user, back = (
        acting_user(request, "deviation.authorise"),
        reverse("compliance:sequence", args=[row.campaign_id]),
    )
    form = ReasonForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            services.revoke_deviation(user=user, deviation=row, **form.cleaned_data)
            messages.success(request, "The deviation is revoked.")
            return redirect(back)
    context = {
        "title": f"Revoke the deviation for clause {row.clause}",
        "intro": "Results that are out of order become invalid again.",
        "form": form,
        "submit": "Revoke",
        "cancel": back,
        "crumbs": [row.campaign],
    }
    return render(request, "form_page.html", context)
