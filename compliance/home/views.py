"""The home page."""

from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compliance.campaigns.judging import refresh_summaries
from compliance.campaigns.models import Campaign
from compliance.engine.verdict import Verdict
from compliance.home.first_steps import first_steps, next_needed
from compliance.home.to_do import to_do
from compliance.portal.home import client_home
from compliance.portal.models import ClientRequest, RequestState
from equipment.instruments.models import Instrument
from equipment.instruments.reminders import needing_calibration
from equipment.models import Product, Sample
from labsys.accounts.models import Client, User
from labsys.accounts.permissions import can
from labsys.web.views import acting_user

_ROWS = 10
_UNDER_WAY = (RequestState.SUBMITTED, RequestState.ACCEPTED)
_STATS = {
    Verdict.INCOMPLETE: "In test",
    Verdict.INVALID: "Waiting for a repeat",
    Verdict.FAIL: "Failing",
    Verdict.PASS: "Passing",
}


def home(request: HttpRequest) -> HttpResponse:
    user = acting_user(request)
    if user.client_id:
        return client_home(request, user)
    campaigns = Campaign.objects.visible_to(user)
    steps = first_steps(user)
    context: dict[str, Any] = {
        "campaigns": campaigns.for_lists()[:_ROWS],
        "first_steps": steps if next_needed(steps) else [],
        "optional_steps": [step for step in steps if not step.done],
    }
    if can(user, "verdict.read"):
        refresh_summaries(campaigns)
        counts = dict(campaigns.order_by().values_list("verdict").annotate(Count("pk")))
        context |= {
            "to_do": to_do(user),
            "stats": [(verdict, label, counts.get(verdict, 0)) for verdict, label in _STATS.items()],
            "calibrations": needing_calibration(Instrument.objects.visible_to(user)),
            "has": {
                "client": Client.objects.exists,
                "product": Product.objects.exists,
                "sample": Sample.objects.exists,
                "invited": User.objects.exclude(client=None).exists,
                "request": ClientRequest.objects.filter(state__in=_UNDER_WAY).exists,
            },
        }
    return render(request, "compliance/home.html", context)
