"""The register's pages."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from django.contrib import messages
from django.core.paginator import Paginator
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from equipment.instruments import services
from equipment.instruments.forms import InstrumentForm, OutageForm, ReturnForm
from equipment.instruments.models import STATUSES, Calibration, Instrument, Outage
from labsys.figures import Figure, Series
from labsys.files.store import download
from labsys.web.forms import ReasonForm, form_page, posted
from labsys.web.views import acting_user, search


def instrument_of(request: HttpRequest, pk: int) -> Instrument:
    return get_object_or_404(Instrument.objects.visible_to(request.user).in_full(), pk=pk)


def _calibration(request: HttpRequest, pk: int) -> Calibration:
    return get_object_or_404(Calibration.objects.visible_to(request.user), pk=pk)


def instrument_list(request: HttpRequest) -> HttpResponse:
    rows = Instrument.objects.visible_to(acting_user(request, "instrument.read")).in_full()
    found = list(search(request, rows, "code", "name", "kind", "manufacturer", "model", "serial"))
    counts, status = Counter(row.status for row in found), request.GET.get("status")
    shown = [row for row in found if status in (None, row.status)]
    context = {
        "page": Paginator(shown, 100).get_page(request.GET.get("page")),
        "status": STATUSES.get(status or ""),
        "stats": [(name, label, counts[name]) for name, label in STATUSES.items() if counts[name]],
    }
    return render(request, "equipment/instruments/list.html", context)


def instrument_page(request: HttpRequest, pk: int) -> HttpResponse:
    return render(
        request, "equipment/instruments/instrument.html", {"instrument": instrument_of(request, pk)}
    )


def new_instrument(request: HttpRequest) -> HttpResponse:
    acting_user(request, "instrument.edit")
    return form_page(
        request,
        InstrumentForm(posted(request), initial={"kind": request.GET.get("kind", "")}),
        services.register_instrument,
        title="Register an instrument",
        intro="Its calibration comes next.",
        submit="Register instrument",
        cancel=reverse("equipment:instruments"),
    )


def _change(
    request: HttpRequest, row: Instrument, form: Form, save: Callable[..., object], **words: Any
) -> HttpResponse:
    acting_user(request, "instrument.edit")
    return form_page(
        request, form, save, **{"then": row} | words, cancel=row.get_absolute_url(), crumbs=[row]
    )


def edit_instrument(request: HttpRequest, pk: int) -> HttpResponse:
    row = instrument_of(request, pk)
    save = partial(services.update_instrument, instrument=row)
    return _change(request, row, InstrumentForm(posted(request), row=row), save, title=f"Edit {row.code}")


def new_outage(request: HttpRequest, pk: int) -> HttpResponse:
    row = instrument_of(request, pk)

    def save(**fields: Any) -> None:
        services.take_out_of_service(instrument=row, **fields)
        messages.success(request, "Recorded. Whatever it measured in that time is now invalid.")

    return _change(
        request,
        row,
        OutageForm(posted(request)),
        save,
        then=f"{row.get_absolute_url()}uses/",
        title=f"Take {row.code} out of service",
        intro="Whatever it measured in this time becomes invalid, in every campaign.",
        submit="Take out of service",
    )


def edit_outage(request: HttpRequest, pk: int) -> HttpResponse:
    outage = get_object_or_404(Outage.objects.visible_to(request.user), pk=pk)
    row, save = outage.instrument, partial(services.update_outage, outage=outage)
    if "return" in request.GET:
        title = f"Return {row.code} to service"
        return _change(
            request, row, ReturnForm(posted(request)), save, title=title, submit="Return to service"
        )
    form = OutageForm(posted(request), row=outage)
    return _change(request, row, form, save, title=f"Change an outage of {row.code}")


def calibration_page(request: HttpRequest, pk: int) -> HttpResponse:
    row = _calibration(request, pk)
    context: dict[str, Any] = {"calibration": row, "instrument": row.instrument}
    if points := row.correction.get("points"):
        gives, (hertz, level) = row.gives.capitalize(), np.array(points).T
        axis = f"{gives} ({row.correction['unit']})"
        context |= {
            "figure": Figure(gives, "Frequency (MHz)", axis, (Series(gives, hertz / 1e6, level),)),
            "points": [(f"{f / 1e6:.10g}", f"{value:.2f}") for f, value in points[:500]],
        }
    return render(request, "equipment/instruments/calibration.html", context)


def calibration_file(request: HttpRequest, pk: int, which: str) -> HttpResponseBase:
    return download_of(_calibration(request, pk), which)


def download_of(row: Calibration, which: str) -> HttpResponseBase:
    """`which` is certificate or table."""
    if not (stored := getattr(row, which)):
        raise Http404
    return download(stored, name=getattr(row, f"{which}_name"))


def withdraw_calibration(request: HttpRequest, pk: int) -> HttpResponse:
    row = _calibration(request, pk)
    return _change(
        request,
        row.instrument,
        ReasonForm(posted(request)),
        partial(services.withdraw_calibration, calibration=row),
        title=f"Withdraw the calibration of {row.calibrated_on}",
        intro="It will count as never having held. Measurements that rest on it are invalid until "
        "you enter the right one, and are then corrected by that.",
        submit="Withdraw",
    )
