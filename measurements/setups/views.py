"""Pages for set-ups and their budgets."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from equipment.instruments.models import Instrument
from labsys.errors import InputError
from labsys.validation import validate
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user
from measurements.evidence.budget_table import budget_table
from measurements.evidence.setup import RESULTS, SetupBudget
from measurements.setups import services
from measurements.setups.forms import BudgetForm, SetupForm
from measurements.setups.models import Setup
from measurements.setups.register import setup_of


def _setup(request: HttpRequest, pk: int) -> Setup:
    return get_object_or_404(Setup.objects.visible_to(request.user), pk=pk)


def setup_list(request: HttpRequest) -> HttpResponse:
    rows = Setup.objects.visible_to(acting_user(request, "instrument.read")).prefetch_related("versions")
    listed = [(row, setup_of(row.latest)) for row in rows]
    context = {"setups": [(row, setup, list(map(budget_table, setup.budget))) for row, setup in listed]}
    return render(request, "measurements/setups/list.html", context)


def setup_page(request: HttpRequest, pk: int) -> HttpResponse:
    row = _setup(request, pk)
    versions = list(row.versions.select_related("made_by"))
    version = next((each for each in versions if str(each.number) == request.GET.get("version")), versions[0])
    setup = setup_of(version)
    named = {
        each.code: each for each in Instrument.objects.filter(code__in=version.instrument_names).in_full()
    }
    context = {
        "row": row,
        "shown": version,
        "versions": versions,
        "can_edit": version == versions[0] and "instrument.edit" in acting_user(request).actions,
        "setup": setup,
        "result": RESULTS[setup.result] if any(named[code].kind == "antenna" for code in setup.chain) else "",
        "instruments": [(named[code], code in setup.chain) for code in version.instrument_names],
        "budgets": list(map(budget_table, setup.budget)),
    }
    return render(request, "measurements/setups/setup.html", context)


def new_setup(request: HttpRequest) -> HttpResponse:
    user, form = acting_user(request, "instrument.edit"), SetupForm(posted(request), None)
    if form.is_valid():
        with input_errors(form):
            name = form.cleaned_data["name"]
            return redirect(services.create_setup(user=user, name=name, definition=form.definition()))
    words = {"title": "Add a set-up", "intro": "Its uncertainty budgets come next.", "submit": "Add set-up"}
    context = {"form": form, "cancel": reverse("measurements:setups"), **words}
    return render(request, "measurements/ticks_form.html", context)


def edit_setup(request: HttpRequest, pk: int) -> HttpResponse:
    row = _setup(request, pk)
    user, form = acting_user(request, "instrument.edit"), SetupForm(posted(request), row.latest)
    if form.is_valid():
        with input_errors(form):
            definition = form.definition() | {"budget": row.latest.definition.get("budget")}
            why = {"reason": "", **form.given("reason", "based_on")}
            services.revise_setup(user=user, setup=row, definition=definition, **why)
            return redirect(row)
    context = {"title": f"Edit {row}", "form": form, "cancel": row.get_absolute_url(), "crumbs": [row]}
    return render(request, "measurements/ticks_form.html", context)


@require_POST
def retire(request: HttpRequest, pk: int) -> HttpResponse:
    row = _setup(request, pk)
    services.retire_setup(user=acting_user(request), setup=row, retired="restore" not in request.POST)
    return redirect(row)


def edit_budget(request: HttpRequest, pk: int, number: int | None = None) -> HttpResponse:
    """Any post shows the budget worked out; only one with `save` or `delete` changes the set-up."""
    row = _setup(request, pk)
    user, latest = acting_user(request, "instrument.edit"), row.latest
    budgets = list(latest.definition.get("budget", ()))
    if number is not None and not 1 <= number <= len(budgets):
        raise Http404
    at = number - 1 if number else len(budgets)
    form = BudgetForm(posted(request), budgets[at] if number else {"unit": "dB"}, latest)
    context: dict[str, Any] = {"row": row, "form": form, "number": number}
    if not form.is_bound and number:
        context["budget"] = budget_table(setup_of(latest).budget[at])
    if form.is_valid():
        is_saved = bool({"save", "delete"} & request.POST.keys())
        try:
            typed = [] if "delete" in request.POST else [form.budget()]
            context["budget"] = budget_table(validate(SetupBudget, typed[0])) if typed else None
        except InputError as error:
            error.place = error.place.replace("terms ", "Row ").replace("_", " ")
            context |= {"problem": str(error), "is_refused": is_saved}
        if is_saved and "problem" not in context:
            with input_errors(form):
                definition = latest.definition | {"budget": [*budgets[:at], *typed, *budgets[at + 1 :]]}
                why = {"reason": "" if number else "A budget was added.", **form.given("reason", "based_on")}
                services.revise_setup(user=user, setup=row, definition=definition, **why)
                return redirect(row)
    return render(request, "measurements/setups/budget_editor.html", context)
