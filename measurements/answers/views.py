from collections.abc import Callable, Collection, Mapping
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from labsys.accounts.permissions import require
from labsys.errors import InputError, capitalised
from labsys.files.store import local_paths
from labsys.validation import listed
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user, paginate
from measurements.answers import services
from measurements.answers.forms import AnswersForm
from measurements.answers.models import SavedAnswers
from measurements.evidence.files import hints_of
from measurements.readers import Hints, preview, read, summarise
from measurements.records.checking import entry_of
from measurements.records.display import content_facts
from measurements.records.labels import label_of
from measurements.records.models import Measurement
from measurements.records.services import correct_measurement

REASON = "Said how to read the file"
# A larger file is left to a worker.
_TRIED_BYTES = 20 * 2**20


def _hints(typed: Mapping[str, Any]) -> Hints:
    return hints_of(
        entry_of({"file": "table", **{key: typed.get(key) for key in (*services.KEYS, "sample_rate")}})
    )


def _tried(file: Any, typed: Mapping[str, Any]) -> list[tuple[str, str]]:
    """What the file holds if it is read with these answers. Raises InputError if they do not settle it."""
    if file[1].size_bytes > _TRIED_BYTES:
        return []
    with local_paths(file) as (path,):
        summary = summarise(read(path, _hints(typed)))
    return content_facts(summary)


def settle_page(
    request: HttpRequest,
    row: Any,
    files: services.Named,
    correct: Callable[[dict[str, Any]], Any],
    keys: Collection[str] = services.KEYS,
) -> HttpResponse:
    """For a measurement or an exposure. `correct` supersedes it with an entry, and gives the new record."""
    user = acting_user(request, "measurement.record")
    try:
        sheet = request.POST.get("sheet", row.entry.get("sheet"))
        with local_paths(*files[:1]) as paths:
            if not paths:
                raise InputError(f"{row.reference} has no file to read")
            seen = preview(paths[0], Hints(sheet=sheet or None))
    except InputError as error:
        messages.error(request, str(error))
        return redirect(row)
    form = AnswersForm(posted(request), seen=seen, entry=row.entry, keys=keys)
    context: dict[str, Any] = {"row": row, "sample": row.sample, "form": form, "preview": seen}
    if not form.is_bound or form.is_valid():
        entry = form.entry() if form.is_bound else row.entry
        try:
            context["facts"] = _tried(files[0], entry)
        except InputError as error:
            context |= {"fault": capitalised(error.cause), "needed": _needed(error)}
    if "save" in request.POST and form.is_valid() and "fault" not in context:
        with input_errors(form), transaction.atomic():
            new = correct(form.entry())
            if instrument := form.cleaned_data["instrument"]:
                services.save_answers(user=user, instrument=instrument, files=files, typed=new.entry)
                messages.success(request, f"The next such files from {instrument.code} will be read at once.")
            return redirect(new)
    return render(request, "measurements/answers/settle.html", context | {"unsaved": "save" in request.POST})


def _needed(error: InputError) -> str:
    labels = [label_of(hint.removesuffix("_hz")).lower() for hint in getattr(error, "hints", ())]
    return f"These answers can settle it: {', '.join(labels)}" if labels else error.remedy


def settle(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Measurement.objects.visible_to(request.user).in_full(), pk=pk)

    def correct(entry: dict[str, Any]) -> Measurement:
        return correct_measurement(user=acting_user(request), measurement=row, entry=entry, reason=REASON)

    return settle_page(request, row, [(file.name, file.stored) for file in row.files.all()], correct)


def saved_answers(request: HttpRequest) -> HttpResponse:
    require(request.user, "measurement.read")
    page = paginate(
        request, SavedAnswers.objects.visible_to(request.user).select_related("instrument", "saved_by")
    )
    rows = [
        (
            row,
            [
                (label_of(key), ", ".join(map(str, listed(row.keys[key]))))
                for key in services.KEYS
                if key in row.keys
            ],
        )
        for row in page
    ]
    return render(request, "measurements/answers/list.html", {"page": page, "rows": rows})


@require_POST
def forget(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(SavedAnswers.objects.visible_to(request.user), pk=pk)
    services.forget_answers(user=acting_user(request), answers=row)
    messages.success(request, "The answers are forgotten. Files that were read with them stay as they are.")
    return redirect("measurements:saved-answers")
