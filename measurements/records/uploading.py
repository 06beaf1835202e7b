"""What every page with a drop zone does with the dropped files."""

from collections import defaultdict
from typing import Any

from django.http import HttpRequest

from equipment.models import Sample
from labsys.accounts.models import User
from measurements.ingestion.pairs import capture_name
from measurements.records.forms import CaptureForm
from measurements.records.models import Measurement
from measurements.records.services import record_measurement


def save_uploads(user: User, sample: Sample, form: CaptureForm) -> list[Measurement]:
    """One measurement for each file or SigMF pair. None, if the form has an error."""
    saved = []
    if form.is_valid():
        captures: dict[str, list[Any]] = defaultdict(list)
        together = form.cleaned_data["together"] and form.applies("together")
        for file in form.cleaned_data["uploads"]:
            captures["" if together else capture_name(file.name)].append(file)
        with form.refusals():
            for files in captures.values():
                saved.append(record_measurement(user=user, sample=sample, entry=form.entry(), files=files))
    return [] if form.errors else saved


def added_query(rows: list[Measurement]) -> str:
    """With it, the page that follows points these files out."""
    return "added=" + ",".join(row.reference for row in rows)


def added_in(request: HttpRequest) -> list[str]:
    return list(dict.fromkeys(filter(None, request.GET.get("added", "").split(","))))
