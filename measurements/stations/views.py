from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from equipment.models import Sample
from labsys.accounts.permissions import STATION_SCOPES
from labsys.accounts.tokens import revoke_token
from labsys.audit.models import AuditEntry
from labsys.web.forms import input_errors, posted
from labsys.web.once import once, show_secret
from labsys.web.versions import GuardedForm
from labsys.web.views import acting_user, paginate, search
from measurements.stations import services
from measurements.stations.models import Station

_RECENT_SAMPLES = 200


class _StationForm(GuardedForm):
    name = forms.CharField(max_length=100, help_text="The audit trail names it so, such as 'Bench 1'.")
    scopes = forms.MultipleChoiceField(
        label="It may",
        widget=forms.CheckboxSelectMultiple,
        choices=lambda: [(name, scope.label) for name, scope in STATION_SCOPES.items()],
    )
    all_samples = forms.BooleanField(label="On every sample, future ones too", required=False)
    samples = forms.ModelMultipleChoiceField(
        Sample.objects.select_related("product"),
        label="Or only on these samples",
        required=False,
        widget=forms.CheckboxSelectMultiple({"class": "ticks"}),
        help_text="With neither, it can only send files to the inbox.",
    )

    def __init__(self, data: Any, station: Station | None = None) -> None:
        chosen = list(station.samples.select_related("product")) if station else []
        initial: dict[str, Any] = {"scopes": ["points", "measurements", "verdicts"]}
        if station:
            initial = {name: getattr(station, name) for name in ("name", "scopes", "all_samples")}
        super().__init__(data, initial=initial | {"samples": chosen})
        offered = dict.fromkeys([*chosen, *Sample.objects.select_related("product")[:_RECENT_SAMPLES]])
        self.fields["samples"].widget.choices = [(sample.pk, str(sample)) for sample in offered]
        if station:
            self.guard()


def _station(request: HttpRequest, pk: int) -> Station:
    return get_object_or_404(Station.objects.visible_to(request.user).select_related("account"), pk=pk)


def station_list(request: HttpRequest) -> HttpResponse:
    acting_user(request, "measurement.read")
    rows = Station.objects.visible_to(request.user).prefetch_related("account__tokens", "samples__product")
    page = paginate(request, search(request, rows, "name"))
    return render(request, "measurements/stations/list.html", {"page": page})


@once("a token", then="measurements:stations")
def add_station(request: HttpRequest) -> HttpResponse:
    user = acting_user(request, "station.manage")
    form = _StationForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            station = services.add_station(user=user, **form.cleaned_data)
            secret = services.issue_token(user=user, station=station)
            return _page(request, station, _StationForm(None, station), secret)
    context = {
        "title": "Add a station",
        "intro": "A station is an instrument PC. It gets a token of its own, which is shown once.",
        "form": form,
        "submit": "Add station",
        "cancel": reverse("measurements:stations"),
    }
    return render(request, "measurements/ticks_form.html", context)


def station_page(request: HttpRequest, pk: int) -> HttpResponse:
    station = _station(request, pk)
    form = _StationForm(posted(request), station)
    if form.is_bound:
        user = acting_user(request, "station.manage")
        if form.is_valid():
            with input_errors(form):
                services.change_station(user=user, station=station, **form.cleaned_data)
                messages.success(request, f"Saved {station}.")
                return redirect(station)
    return _page(request, station, form)


def _page(request: HttpRequest, station: Station, form: forms.Form, secret: str = "") -> HttpResponse:
    work = AuditEntry.objects.visible_to(request.user).filter(user=station.account)[:10]
    context = {"station": station, "form": form, "secret": secret, "work": work}
    return (show_secret if secret else render)(request, "measurements/stations/station.html", context)


@require_POST
@once("a token", then="measurements:station")
def new_token(request: HttpRequest, pk: int) -> HttpResponse:
    station = _station(request, pk)
    secret = services.issue_token(user=acting_user(request), station=station)
    return _page(request, station, _StationForm(None, station), secret)


@require_POST
def revoke(request: HttpRequest, pk: int, token_pk: int) -> HttpResponse:
    station = _station(request, pk)
    token = get_object_or_404(station.account.tokens, pk=token_pk)
    revoke_token(user=acting_user(request), token=token)
    messages.success(request, f"{token.name} is revoked.")
    return redirect(station)
