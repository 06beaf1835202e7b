from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from equipment.models import Sample
from labsys.accounts.permissions import require
from labsys.files.store import download
from labsys.web.forms import ReasonForm, input_errors, posted
from labsys.web.views import acting_user, paginate, search
from measurements.analysis import KINDS
from measurements.evidence import QUANTITIES
from measurements.evidence.entry import TRACE
from measurements.evidence.quantities import base_name
from measurements.ingestion.keeping import load_analysis, load_figures
from measurements.records import display, services
from measurements.records.as_evidence import as_evidence
from measurements.records.carrying import Recent
from measurements.records.forms import CaptureForm, EntryForm, ReadingForm
from measurements.records.models import Measurement, RawFile
from measurements.records.offering import require_changeable
from measurements.records.superseding import Fact, withdraw_fact
from measurements.records.uploading import added_in, added_query, save_uploads
from measurements.setups.display import traceability, with_corrected

_ANY_QUANTITY: dict[str, tuple[str, ...]] = dict.fromkeys(QUANTITIES, ())
_ROOM = {"condition": "normal"}


def _measurement(request: HttpRequest, pk: int) -> Measurement:
    return get_object_or_404(Measurement.objects.visible_to(request.user).in_full(), pk=pk)


def _sample(request: HttpRequest, pk: int, action: str) -> Sample:
    sample = get_object_or_404(Sample.objects.visible_to(request.user), pk=pk)
    require(request.user, action)
    return sample


def any_analysis(quantities: list[str]) -> dict[str, list[str]]:
    """For `CaptureForm`: every analysis, or none, each with the same uncertainties."""
    return {"": [], **{kind: [*quantities, TRACE] for kind in KINDS}}


def listing(request: HttpRequest, sample: Sample) -> dict[str, Any]:
    """The context of measurements/listing.html."""
    fields = ("files__name", "entry__quantity", "entry__clause", "entry__instrument", "entry__note")
    page = paginate(request, search(request, sample.measurements.in_full(), *fields).distinct())
    is_pending = any(row.job and row.job.is_pending for row in page)
    return {"sample": sample, "page": page, "is_pending": is_pending, "just_added": added_in(request)}


def measurement_list(request: HttpRequest, pk: int) -> HttpResponse:
    sample = _sample(request, pk, "measurement.read")
    return render(request, "measurements/list.html", listing(request, sample))


def measurement_page(request: HttpRequest, pk: int) -> HttpResponse:
    row = _measurement(request, pk)
    job = row.job
    if job and job.is_pending and request.GET.get("seen") == job.state:
        return HttpResponse(status=204)
    context = {
        "row": row,
        "job": job,
        "sample": row.sample,
        "facts": display.entry_facts(row),
        "shares": display.share_facts(row),
        "message": display.decoded_message(row),
        "records": display.record_tables(row),
        "values": display.value_rows(row),
        "contents": [(each["name"], display.content_facts(each)) for each in job.contents] if job else [],
        "figures": with_corrected(load_figures(job.figures), as_evidence(row)) if job and job.figures else [],
        "trace": traceability(row),
    }
    return render(request, "measurements/measurement.html", context)


def raw_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(RawFile.objects.visible_to(request.user), pk=pk)
    return download(file.stored, name=file.name)


def upload_page(
    request: HttpRequest, sample: Sample, shares: dict[str, list[str]], back: str
) -> HttpResponse:
    """The drop zone on a page of its own. `shares` are as for `CaptureForm`."""
    recent = Recent(sample)
    form = CaptureForm(
        posted(request),
        request.FILES or None,
        shares=shares,
        entry={},
        shown=["clause"],
        benches={kind: recent.bench(kind) for kind in shares if kind},
    )
    form.carry(recent.conditions(_ROOM))
    if saved := save_uploads(acting_user(request), sample, form):
        return redirect(saved[0] if len(saved) == 1 else f"{back}?{added_query(saved)}")
    context = {"title": "Add files", "sample": sample, "form": form, "cancel": back}
    return render(request, "measurements/upload.html", context)


def add_files(request: HttpRequest, pk: int) -> HttpResponse:
    sample = _sample(request, pk, "measurement.record")
    require_changeable(request, sample)
    return upload_page(request, sample, any_analysis([]), reverse("measurements:list", args=[pk]))


def add_reading(request: HttpRequest, pk: int) -> HttpResponse:
    sample = _sample(request, pk, "measurement.record")
    require_changeable(request, sample)
    recent = Recent(sample)
    benches = {name: bench for name in QUANTITIES if (bench := recent.bench(name))}
    form = ReadingForm(posted(request), asks=_ANY_QUANTITY, entry={}, benches=benches)
    form.carry(recent.conditions(_ROOM))
    if form.is_valid():
        with form.refusals():
            return redirect(
                services.record_measurement(user=acting_user(request), sample=sample, entry=form.entry())
            )
    return render(
        request, "measurements/reading.html", {"title": "Add a reading", "sample": sample, "form": form}
    )


def _correction_form(request: HttpRequest, row: Measurement) -> EntryForm:
    data, job = posted(request), row.job
    if job is None:
        return ReadingForm(data, asks=_ANY_QUANTITY, entry=row.entry, shown=list(row.entry))
    found = load_analysis(job.analysis).quantities if job.analysis else {}
    numeric = [base_name(name) for name in found if name in QUANTITIES and QUANTITIES[name].unit is not None]
    form = CaptureForm(
        data,
        request.FILES or None,
        shares=any_analysis(numeric),
        entry=row.entry,
        shown=[*job.keys_needed, *row.entry],
    )
    form.fields["uploads"].required = False
    del form.fields["together"]
    return form


def correct(request: HttpRequest, pk: int) -> HttpResponse:
    row = _measurement(request, pk)
    require(request.user, "measurement.record")
    require_changeable(request, row)
    has_failed = bool(row.job and row.job.error)
    form = _correction_form(request, row)
    why = ReasonForm(posted(request), initial={"reason": "Read again" if has_failed else ""})
    if all([form.is_valid(), why.is_valid()]):
        with form.refusals():
            new = services.correct_measurement(
                user=acting_user(request),
                measurement=row,
                entry=form.entry(),
                reason=why.cleaned_data["reason"],
                files=form.cleaned_data.get("uploads", ()),
            )
            return redirect(new)
    title = f"Read {row.reference} again" if has_failed else f"Correct {row.reference}"
    context = {"title": title, "row": row, "sample": row.sample, "form": form, "why": why}
    return render(request, "measurements/correct.html", context)


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    return withdraw_page(request, _measurement(request, pk))


def withdraw_page(request: HttpRequest, row: Fact) -> HttpResponse:
    """For a measurement or an exposure."""
    user = acting_user(request, "measurement.record")
    require_changeable(request, row)
    form = ReasonForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            withdraw_fact(user=user, fact=row, **form.cleaned_data)
            messages.success(request, f"{row.reference} is withdrawn.")
            return redirect(row)
    context: dict[str, Any] = {
        "title": f"Withdraw {row}",
        "intro": "It will count in no verdict, and stays visible with your reason.",
        "form": form,
        "submit": "Withdraw",
        "cancel": row.get_absolute_url(),
        "crumbs": [row.sample, row],
    }
    return render(request, "form_page.html", context)
