import json
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from compliance.campaigns.judging import judge
from compliance.campaigns.pages import campaign_for
from compliance.grid import sheets
from compliance.grid.imports import preview_import
from compliance.grid.lines import Line, columns_of, lines_of
from compliance.grid.outcome import tell_outcome
from compliance.grid.rows import Row, RowErrors
from compliance.grid.services import save_rows
from labsys.errors import InputError
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user
from measurements.evidence import QUANTITIES, Entry
from measurements.records.carrying import Recent
from measurements.records.counts import COUNTS
from measurements.records.labels import as_typed

_HEADINGS = {
    "unit": "Unit",
    "note": "Note or evidence",
    "errors": "Errors",
    "count": "Count",
    "value": "Value",
}
_OF_FINDINGS = {"value": "Conforms", "note": "What you saw, or the document and page"}


class _SheetForm(forms.Form):
    file = forms.FileField(label="The filled-in plan (CSV or xlsx)")


def grid_page(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "measurement.record")
    form = _SheetForm(posted(request), request.FILES or None)
    if form.is_valid():
        with input_errors(form):
            return redirect(preview_import(user=acting_user(request), campaign=campaign, **form.cleaned_data))
    judgement, only_open = judge(campaign), "all" not in request.GET
    names = {definition.id: definition.name for definition in judgement.inputs.standards}
    parts = {
        f"{clause.standard} {clause.number}": (
            f"{names[clause.standard]} {clause.number} {clause.title}",
            clause.checks,
        )
        for clause in judgement.evaluation.clauses
    }
    checks = judgement.evaluation.checks
    parts = {
        "readings": ("All readings", tuple(check for check in checks if not check.item)),
        "findings": ("All inspections", tuple(check for check in checks if check.item)),
    } | parts
    offered = {
        key: (title, lines)
        for key, (title, of) in parts.items()
        if (lines := lines_of(of, only_open=only_open))
    }
    # A whole plan has too many columns to start with, so the first clause that wants readings opens.
    first = next((key for key in offered if " " in key and not offered[key][1][0].check.item), "findings")
    chosen = request.GET["part"] if request.GET.get("part") in offered else first
    lines = offered[chosen][1] if chosen in offered else []
    columns, recent = sorted(columns_of(lines), key=lambda key: key not in COUNTS), Recent(campaign.sample)
    has_readings = any(line.check.asks for line in lines)
    headings = {key: _heading(key) for key in columns} | ({} if has_readings or not lines else _OF_FINDINGS)
    context = {
        "campaign": campaign,
        "form": form,
        "imports": campaign.plan_imports.saved().select_related("saved_by").defer("rows"),
        "only_open": only_open,
        "parts": [(key, f"{title} ({len(lines)})") for key, (title, lines) in offered.items()],
        "chosen": chosen,
        "has_readings": has_readings,
        "quantities": {
            n: QUANTITIES[n].label for line in lines if len(line.check.asks) > 1 for n in line.check.asks
        },
        "columns": list(headings.items()),
        "rows": [_row(line, headings, recent) for line in lines],
    }
    return render(request, "compliance/grid.html", context)


def _heading(key: str) -> str:
    return _HEADINGS.get(key) or str(Entry.model_fields[key].title)


def _row(line: Line, headings: dict[str, str], recent: Recent) -> dict[str, object]:
    check = line.check
    hints = {"value": "yes or no"} if check.item else check.settings
    benches = {name: _texts(recent.bench(name, clause=check.settings.get("clause"))) for name in check.asks}
    carried = _texts(recent.conditions(check.point, check.settings.get("temperature")))
    taken = {k: text for k, text in (carried | benches.get(line.quantity, {})).items() if k not in line.given}
    given = taken | line.given
    cells = [
        (key, heading, key in line.keys, given.get(key, ""), key in taken, hints.get(key, ""))
        for key, heading in headings.items()
    ]
    choices = [(name, QUANTITIES[name].label, json.dumps(benches[name])) for name in check.asks]
    return {"line": line, "choices": choices, "cells": cells}


def _texts(keys: dict[str, Any]) -> dict[str, str]:
    return {key: as_typed(value) for key, value in keys.items()}


@require_POST
def save_grid(request: HttpRequest, pk: int) -> HttpResponse:
    """For the grid's script, which keeps what was typed and marks the cells at fault."""
    campaign = campaign_for(request, pk, "measurement.record")
    try:
        rows = _typed(request.POST.get("rows", ""))
        saved = save_rows(user=acting_user(request), campaign=campaign, rows=rows)
    except RowErrors as refused:
        faults = [{"row": n, "key": error.place, "text": str(error)} for n, error in refused.errors.items()]
        return JsonResponse({"message": "Nothing was saved. Mend the marked rows.", "faults": faults})
    except InputError as error:
        return JsonResponse({"message": str(error), "faults": []})
    tell_outcome(request, campaign, str(saved), saved.references)
    return JsonResponse({"saved": True})


def _typed(text: str) -> dict[int, Row]:
    try:
        return {
            n: {str(k): str(v).strip() for k, v in row.items()} for n, row in enumerate(json.loads(text), 1)
        }
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError("the grid did not arrive whole", remedy="Save it again") from None


def download_plan(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    return sheets.plan_sheet(campaign_for(request, pk, "verdict.read"), kind)
