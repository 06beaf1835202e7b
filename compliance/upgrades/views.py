from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from compliance.campaigns.judging import refresh_summaries
from compliance.campaigns.models import Campaign
from compliance.upgrades.models import VerdictChange
from compliance.upgrades.progress import progress_for
from compliance.upgrades.services import deal_with_change
from labsys.web.forms import refusals
from labsys.web.views import acting_user, paginate


class _NoteForm(forms.Form):
    revision_seen = forms.IntegerField(required=False, min_value=0, max_value=10**9)
    note = forms.CharField(max_length=2000, required=False)


def change_list(request: HttpRequest) -> HttpResponse:
    user, is_past = acting_user(request, "verdict.read"), "dealt-with" in request.GET
    rows = VerdictChange.objects.visible_to(user).found().filter(dealt_with_at__isnull=not is_past)
    refresh_summaries(Campaign.objects.filter(pk__in=rows.values("campaign")))
    page = paginate(request, rows.in_full())
    context = {
        "page": page,
        "changes": [(change, linked_checks(change)) for change in page],
        "is_past": is_past,
        "progress": progress_for(user),
    }
    return render(request, "compliance/upgrades/changes.html", context)


@require_POST
def deal_with(request: HttpRequest, pk: int) -> HttpResponse:
    user, form = acting_user(request, "upgrade.deal_with"), _NoteForm(request.POST)
    change = get_object_or_404(VerdictChange.objects.visible_to(user).found(), pk=pk)
    if form.is_valid():
        with refusals(request):
            deal_with_change(user=user, change=change, **form.cleaned_data)
            messages.success(request, f"{change.campaign} is marked as dealt with.")
    else:
        messages.error(request, f"The note was not saved. {next(iter(form.errors.values()))[0]}")
    return redirect("compliance:verdict-changes")


def linked_checks(change: VerdictChange) -> list[dict[str, Any]]:
    """Each with its standard's name, and the `url` of its clause's page unless that is gone."""
    names = {pin.text.standard: pin.text.name for pin in change.campaign.pins.all()}
    return [
        check
        | {"standard_name": names.get(check["standard"], check["standard"])}
        | {"url": _url(change, check) if check["under"] and check["standard"] in names else ""}
        for check in change.checks
    ]


def _url(change: VerdictChange, check: dict[str, Any]) -> str:
    page = reverse("compliance:clause", args=[change.campaign_id, check["standard"], check["under"]])
    return f"{page}?{urlencode({'check': check['key']})}"
