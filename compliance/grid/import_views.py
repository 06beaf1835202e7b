"""The pages of an imported plan: its preview, its record, and its withdrawal."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from compliance.campaigns.pages import campaign_for
from compliance.grid import imports
from compliance.grid.differences import MovedError
from compliance.grid.matching import ADD, CORRECT, SKIP
from compliance.grid.models import PlanImport
from compliance.grid.on_record import url_of, value_of
from compliance.grid.outcome import tell_outcome
from compliance.grid.withdrawal import UnseenWithdrawalError, Withdrawal, undoings_of, withdraw_import
from labsys.accounts.permissions import can
from labsys.errors import InputError
from labsys.files.store import download
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user
from measurements.records.labels import as_typed, label_of

# A row's title and value say these already.
_TOLD = ("value", "errors", "count", "conforms", "standard", "clause")
# The session keeps a reason that was typed on one preview for the preview that takes its place.
_TYPED = "plan_import_reason"


class _ReasonForm(forms.Form):
    reason = forms.CharField(max_length=imports.LONGEST_REASON, help_text="It stays on the record.")


def _import(request: HttpRequest, pk: int) -> PlanImport:
    return get_object_or_404(PlanImport.objects.visible_to(request.user), pk=pk)


def import_page(request: HttpRequest, pk: int) -> HttpResponse:
    row = _import(request, pk)
    # A tick changes what the import does, so it leads to a new preview whichever button is pressed.
    is_saving = request.method == "POST" and not {"again", "as_new"} & request.POST.keys()
    typed = request.session.get(_TYPED, {}).get(str(pk), "")
    form = _ReasonForm(request.POST if is_saving else None, initial={"reason": typed})
    form.fields["reason"].label = "Reason for the corrections"
    if not row.corrected:
        del form.fields["reason"]
    if request.method == "POST":
        campaign_for(request, row.campaign_id, "measurement.record")
        if response := _save(request, row, form) if is_saving else _preview_again(request, row):
            return response
    steps = [_shown(step) for step in row.rows]
    may_write = can(request.user, "measurement.record") and not row.campaign.is_frozen
    context = {
        "may_write": may_write,
        "is_open": may_write and not row.saved_at,
        "row": row,
        "campaign": row.campaign,
        "form": form,
        "corrections": sorted(_doing(steps, CORRECT), key=lambda step: not step["replaces_a_failure"]),
        "doubts": [step for step in steps if step["is_in_doubt"]],
        "additions": _doing(steps, ADD),
        "repeats": [step for step in _doing(steps, SKIP) if not step["is_in_doubt"]],
    }
    return render(request, "compliance/grid/import.html", context)


def _doing(steps: list[dict[str, Any]], action: str) -> list[dict[str, Any]]:
    return [step for step in steps if step["action"] == action]


def _shown(step: dict[str, Any]) -> dict[str, Any]:
    entry = step["stated"]
    return step | {
        "value": value_of(entry),
        "facts": [(label_of(key), as_typed(entry[key])) for key in entry if key not in _TOLD],
        "earlier_url": url_of(step["earlier"]),
        "url": url_of(step["reference"]),
    }


def _save(request: HttpRequest, row: PlanImport, form: forms.Form) -> HttpResponse | None:
    if not form.is_valid():
        return None
    with input_errors(form):
        try:
            saved = imports.save_import(user=acting_user(request), plan_import=row, **form.cleaned_data)
        except MovedError as error:
            messages.error(request, str(error))
            return _preview_again(request, row)
        summary = f"Added {saved.recorded}, corrected {saved.corrected} and skipped {saved.repeated} rows."
        written = [step["reference"] for step in saved.rows if step["action"] != SKIP]
        tell_outcome(request, saved.campaign, summary, written)
        return redirect(saved)
    return None


def _preview_again(request: HttpRequest, row: PlanImport) -> HttpResponse | None:
    """The button `again` says which rows become new readings: the ticked ones, or all that are in doubt."""
    choice, ticked = request.POST.get("again"), request.POST.getlist("as_new")
    chosen = [
        step["number"]
        for step in row.rows
        if str(step["number"]) in ticked or (choice == "doubts" and step["is_in_doubt"])
    ]
    try:
        new = imports.preview_again(user=acting_user(request), plan_import=row, as_new=[*row.as_new, *chosen])
    except InputError as error:
        messages.error(request, str(error))
        return None
    request.session[_TYPED] = {str(new.pk): request.POST.get("reason", "")[: imports.LONGEST_REASON]}
    return redirect(new)


def sheet(request: HttpRequest, pk: int) -> HttpResponseBase:
    row = _import(request, pk)
    return download(row.stored, name=row.name)


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    """It asks again, naming the failures, if it turns out to clear any."""
    row = _import(request, pk)
    campaign_for(request, row.campaign_id, "measurement.record")
    try:
        shown = Withdrawal(undoings_of(row))
    except InputError as error:
        messages.error(request, error.unplaced)
        return redirect(row)
    form, has_moved = _ReasonForm(posted(request)), False
    if form.is_valid():
        with input_errors(form):
            try:
                version = request.POST.get("version", "")
                withdraw_import(
                    user=acting_user(request), plan_import=row, version=version, **form.cleaned_data
                )
            except UnseenWithdrawalError as error:
                has_moved, shown = not error.withdrawal.clears, error.withdrawal
            else:
                messages.success(request, f"The import of {row.name} is withdrawn.")
                return redirect(row)
    context = {"row": row, "campaign": row.campaign, "form": form, "shown": shown, "has_moved": has_moved}
    return render(request, "compliance/grid/withdraw.html", context)
