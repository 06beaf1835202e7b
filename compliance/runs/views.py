from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from compliance.campaigns.judging import judge, terms_of
from compliance.campaigns.next_step import clause_url
from compliance.campaigns.pages import campaign_for
from compliance.engine.exposures.endurance import Endurance
from compliance.engine.exposures.places import locate
from compliance.exposures.carrying import carried_to
from compliance.exposures.forms import ExposureRecordForm, SetUpForm
from compliance.exposures.planned import (
    clause_of,
    form_of,
    named_test,
    stages_of,
    warnings_before,
)
from compliance.runs import services
from compliance.runs.models import Run
from compliance.runs.watching import progress
from labsys.accounts.models import User
from labsys.accounts.permissions import Role, require
from labsys.errors import InputError
from labsys.mail import users_with
from labsys.web.forms import posted
from labsys.web.views import acting_user


class _StartForm(SetUpForm):
    despite_warnings = forms.BooleanField(label="Start despite the warnings", required=False)

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        people = User.objects.filter(pk__in=[user.pk, *(other.pk for other in users_with(Role.ENGINEER))])
        self.fields["responsible"] = forms.ModelChoiceField(
            people, initial=user, empty_label=None, help_text="Is told when a reading leaves its limits."
        )


def _run(request: HttpRequest, pk: int, action: str = "measurement.read") -> Run:
    run = get_object_or_404(Run.objects.visible_to(request.user).in_full(), pk=pk)
    require(request.user, action)
    return run


def new_run(request: HttpRequest, pk: int) -> HttpResponse:
    campaign, user = campaign_for(request, pk, "measurement.record"), acting_user(request)
    judgement = judge(campaign)
    test = named_test(request, judgement.inputs)
    if test.log != "chamber":
        raise Http404
    form = _StartForm(posted(request), test=test, entry=carried_to(test, campaign.sample), user=user)
    if form.is_valid():
        with form.refusals():
            chosen = {key: form.cleaned_data[key] for key in ("responsible", "despite_warnings")}
            run = services.start_run(user=user, campaign=campaign, entry=form.entry(), **chosen)
            return redirect(run)
    clause = clause_of(judgement, test.standard, test.clause)
    context = {
        "title": f"Start {test.clause} {test.title}",
        "intro": "The chamber's PC then sends its readings, and Labsys watches them.",
        "submit": "Start the run",
        "campaign": campaign,
        "clause": clause,
        "form": form,
        "order": warnings_before(judgement, test.standard, test.clause),
        "cancel": clause_url(campaign, clause),
    }
    return render(request, "compliance/exposures/record.html", context)


def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    run = _run(request, pk)
    state = f"{run.count}-{run.alerts.count()}-{len(run.open_alerts)}-{bool(run.ended_at)}"
    if request.GET.get("seen") == state:
        return HttpResponse(status=204)
    context: dict[str, Any] = {
        "run": run,
        "campaign": run.campaign,
        "state": state,
        "address": request.build_absolute_uri(reverse("api:run-readings", args=[run.pk])),
    }
    try:
        terms = terms_of(run.campaign)
        test = form_of(terms, run.standard, run.clause)
        clause = locate(terms.standards, run.standard, run.clause, True).clause
        context |= {
            "stages": stages_of(test, run.entry),
            "clause": clause.number,
            "on_battery": any(isinstance(rule, Endurance) for rule in clause.check),
        }
        if run.count and not run.ended_at:
            context["result"], context["figures"] = progress(run, terms)
    except InputError as error:
        context["fault"] = str(error)
    return render(request, "compliance/exposures/run.html", context)


def end_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = _run(request, pk, "measurement.record")
    if run.ended_at:
        return redirect(run)
    try:
        test = form_of(terms_of(run.campaign), run.standard, run.clause)
    except InputError as error:
        messages.error(request, f"Add the run's standard to the campaign again. {error}")
        return redirect(run)
    form = ExposureRecordForm(
        posted(request), request.FILES or None, test=test, entry=run.entry, takes_logs=False
    )
    if form.is_valid():
        with form.refusals():
            row = services.end_run(user=acting_user(request), run=run, entry=form.entry(), **form.uploads())
            return redirect(row or run)
    context = {
        "title": f"End {run}",
        "intro": "Its readings become the exposure's log. What you leave open here can be added later."
        if run.count
        else "No reading has arrived, so no exposure will be recorded.",
        "submit": "End the run",
        "campaign": run.campaign,
        "row": run,
        "form": form,
        "cancel": run.get_absolute_url(),
    }
    return render(request, "compliance/exposures/record.html", context)
