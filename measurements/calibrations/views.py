"""Pages that add a calibration, and that take the register in and out as a spreadsheet."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from equipment.instruments.models import Calibration, Instrument
from equipment.instruments.views import instrument_of
from labsys.errors import InputError, capitalised
from labsys.spreadsheets import spreadsheet
from labsys.web.forms import form_page, posted
from labsys.web.views import acting_user
from measurements.calibrations import sheets
from measurements.calibrations.forms import CalibrationForm, SheetForm
from measurements.calibrations.reading import LARGEST_BYTES, FaultyRowsError
from measurements.calibrations.services import calibrate


def new_calibration(request: HttpRequest, pk: int) -> HttpResponse:
    row = instrument_of(request, pk)
    acting_user(request, "instrument.edit")

    def save(**fields: Any) -> Calibration:
        calibration, warnings = calibrate(instrument=row, **fields)
        messages.success(request, "The calibration is on record.")
        for warning in warnings:
            messages.warning(request, warning)
        return calibration

    return form_page(
        request,
        CalibrationForm(request, row),
        save,
        title=f"Add a calibration of {row.code}",
        submit="Add calibration",
        cancel=row.get_absolute_url(),
        crumbs=[row],
    )


def import_register(request: HttpRequest) -> HttpResponse:
    user, form = acting_user(request, "instrument.edit"), SheetForm(posted(request), request.FILES or None)
    if form.is_valid():
        content, order = form.cleaned_data["file"].read(LARGEST_BYTES + 1), form.cleaned_data["date_order"]
        try:
            _tell(request, **sheets.import_instruments(user=user, content=content, date_order=order))
            return redirect("equipment:instruments")
        except InputError as error:
            further = error.further if isinstance(error, FaultyRowsError) else []
            for fault in (str(error), *further):
                form.add_error("file", capitalised(fault))
    context = {"title": "Import instruments", "submit": "Import", "cancel": reverse("equipment:instruments")}
    return render(request, "measurements/calibrations/import.html", {"form": form, **context})


def _tell(request: HttpRequest, **done: Any) -> None:
    messages.success(
        request, "Instruments added: {instruments}. Calibrations added: {calibrations}.".format(**done)
    )
    ignored = ", ".join(done["ignored_columns"])
    if notes := [*done.get("notes", ()), *([f"These columns were not read: {ignored}."] if ignored else [])]:
        messages.warning(request, " ".join(notes))


def register_sheet(request: HttpRequest, kind: str) -> HttpResponse:
    rows = Instrument.objects.visible_to(acting_user(request, "instrument.read"))
    return spreadsheet("instruments", kind, {"Instruments": sheets.register_rows(rows)})
