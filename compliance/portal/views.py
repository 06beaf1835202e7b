"""The pages of a request that both sides use, and those on which a client opens and sends it."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from compliance.declarations.forms import differences
from compliance.engine.judging import questions
from compliance.portal import supplying
from compliance.portal.answering import obstacle
from compliance.portal.checklist import Line, answers_of, checklist, effect_of_answers, unanswered
from compliance.portal.forms import CloseForm, RequestForm
from compliance.portal.models import DECLARATION, ClientRequest, ItemFile, ItemState, RequestState
from compliance.portal.versions import request_version
from equipment.models import Product
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import snapshot
from labsys.files.store import download
from labsys.web.forms import input_errors, posted, refusals
from labsys.web.views import acting_user, paginate, search


def request_for(request: HttpRequest, pk: int, action: str = "") -> ClientRequest:
    row = get_object_or_404(ClientRequest.objects.visible_to(request.user).in_full(), pk=pk)
    if action:
        require(request.user, action)
    return row


def unsaved_comment(row: ClientRequest) -> str:
    """Where the session holds a refused answer's comment until the request's page is shown."""
    return f"comment-{row.reference}"


def request_list(request: HttpRequest) -> HttpResponse:
    user = acting_user(request)
    rows = ClientRequest.objects.visible_to(user)
    waiting = rows.waiting_for_lab()
    if user.is_lab and "waiting" in request.GET:
        rows = waiting
    page = paginate(request, search(request, rows.in_full(), "model", "order_number", "client__name"))
    labs_turn = set(waiting.filter(pk__in=[row.pk for row in page]).values_list("pk", flat=True))
    return render(request, "compliance/portal/requests.html", {"page": page, "labs_turn": labs_turn})


def new_request(request: HttpRequest) -> HttpResponse:
    user, named = acting_user(request, "request.make"), request.GET.get("product", "")
    product = Product.objects.visible_to(user).filter(pk=named[:18]).first() if named.isdecimal() else None
    initial = snapshot(product, ("model", "manufacturer", "description")) if product else {}
    form = RequestForm(posted(request), initial=initial)
    if form.is_valid():
        with input_errors(form):
            row = supplying.open_request(user=user, **form.cleaned_data)
            return redirect("compliance:request-item", row.pk, DECLARATION)
    context = {
        "title": "Request a test",
        "intro": "The declaration and your documents come next. The lab hears of it when you send it.",
        "form": form,
        "submit": "Save and go on",
        "cancel": "/",
    }
    return render(request, "form_page.html", context)


@transaction.atomic  # No other change can come between the form's check and this one.
def change_request(request: HttpRequest, pk: int) -> HttpResponse:
    row = request_for(request, pk, "request.make")
    form = RequestForm(posted(request), row=row)
    if form.is_valid():
        with input_errors(form):
            supplying.change_request(user=acting_user(request), request=row, **form.cleaned_data)
            return redirect(row)
    context = {"title": "Change the request", "form": form, "cancel": row.get_absolute_url(), "crumbs": [row]}
    return render(request, "form_page.html", context)


def request_page(request: HttpRequest, pk: int) -> HttpResponse:
    row, user = request_for(request, pk), acting_user(request)
    lines = checklist(row, with_drafts=not user.is_lab)
    context = {
        "row": row,
        "lines": lines,
        "version": request_version(row, lines),
        "unsaved": request.session.pop(unsaved_comment(row), None),
        "declaration": _declaration(row, lines[0], user),
        "drafts": [line for line in lines if line.state == ItemState.DRAFT],
        "needs": [line for line in lines if line.is_clients_turn and line.state != ItemState.DRAFT],
        "returned": [line for line in lines if line.state == ItemState.RETURNED and line.is_clients_turn],
        "unanswered": [line for line in lines if line.state == ItemState.SUBMITTED],
        "obstacle": obstacle(row),
        "is_open": row.state != RequestState.CLOSED,
    }
    return render(request, "compliance/portal/request.html", context)


def _declaration(row: ClientRequest, line: Line, user: User) -> dict[str, Any]:
    """Its answers; while it is under way also what it changes, and what that does to the plan."""
    values, definitions = answers_of(row, line), row.definitions
    asked, is_pending = questions(definitions), line.state in (ItemState.DRAFT, ItemState.SUBMITTED)
    returned = next((item for item in line.versions[1:] if item.state != ItemState.REPLACED), None)
    is_mended = is_pending and returned and returned.state == ItemState.RETURNED
    return {
        "returned": returned if is_mended else None,
        "mended": differences(asked, returned.values, values) if returned and is_mended else [],
        "answers": differences(asked, {}, values),
        "changes": differences(asked, row.declared.values, values) if row.declared and is_pending else [],
        "open": unanswered(definitions, values) if line.item else [],
        "effect": effect_of_answers(row, values, user) if is_pending else None,
    }


@require_POST
def discard(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    row = request_for(request, pk, "request.make")
    with refusals(request):
        version = request.POST.get("version", "")
        supplying.discard_draft(user=acting_user(request), request=row, key=key, version=version)
    return redirect(row)


@require_POST
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    return send(request, request_for(request, pk, "request.make"), request.POST.get("version", ""))


def send(request: HttpRequest, row: ClientRequest, version: str) -> HttpResponse:
    with refusals(request):
        supplying.submit(user=acting_user(request), request=row, version=version)
        messages.success(request, "It is with the lab. Its answer will show here.")
    return redirect(row)


def close(request: HttpRequest, pk: int) -> HttpResponse:
    row, user = request_for(request, pk, "request.close"), acting_user(request)
    form = CloseForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            supplying.close_request(user=user, request=row, **form.cleaned_data)
            return redirect(row)
    title = "Decline the request" if user.is_lab else "Withdraw the request"
    cancel = reverse("compliance:request", args=[pk])
    context = {"title": title, "submit": title, "form": form, "cancel": cancel, "crumbs": [row]}
    return render(request, "form_page.html", context)


def file(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(ItemFile.objects.visible_to(request.user), pk=pk)
    return download(found.stored, name=found.name)
