"""The pages of a request that both sides use, and those on which a client fills it in."""

from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from compliance.declarations.forms import DeclarationForm, differences
from compliance.engine.judging import questions
from compliance.portal import supplying
from compliance.portal.answering import obstacle
from compliance.portal.checklist import Line, answers_of, checklist, effect_of_answers, needs_of, unanswered
from compliance.portal.forms import CloseForm, DocumentForm, NoteForm, RequestForm
from compliance.portal.models import DECLARATION, ClientRequest, ItemFile, ItemState, RequestState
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


def request_list(request: HttpRequest) -> HttpResponse:
    user = acting_user(request)
    rows = ClientRequest.objects.visible_to(user)
    waiting = rows.waiting_for_lab()
    if user.is_lab:
        rows = waiting if "waiting" in request.GET else rows.filter(~Q(state=RequestState.DRAFT))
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


def item_page(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    row = request_for(request, pk, "request.make")
    line = next((line for line in checklist(row) if line.key == key), None)
    if line is None:
        raise Http404
    return (_declaration_page if line.kind == DECLARATION else _document_page)(request, row, line)


def _declaration_page(request: HttpRequest, row: ClientRequest, line: Line) -> HttpResponse:
    user, values = acting_user(request), answers_of(row, line)
    form = DeclarationForm(posted(request), definitions=row.definitions, values=values)
    earlier = line.item.note if line.item and line.state != ItemState.ACCEPTED else ""
    note = NoteForm(posted(request), is_change=bool(row.declared), initial={"note": earlier})
    if "preview" in request.POST:
        form.is_valid()
        return render(
            request, "compliance/effect.html", {"effect": effect_of_answers(row, form.values(), user)}
        )
    if all([form.is_valid(), note.is_valid()]):
        with input_errors(note):
            supplying.save_declaration(user=user, request=row, values=form.values(), **note.cleaned_data)
            if "send" in request.POST:
                return submit(request, row.pk)
            if "stay" not in request.POST:
                return redirect(row)
            messages.success(request, "The draft is saved. You can leave, and come back to it from Home.")
            return redirect(request.path)
    context = {
        "row": row,
        "line": line,
        "form": form,
        "note": note,
        "effect": effect_of_answers(row, values, user),
    }
    return render(request, "compliance/portal/declaration.html", context)


def _document_page(request: HttpRequest, row: ClientRequest, line: Line) -> HttpResponse:
    form = DocumentForm(posted(request), request.FILES or None, item=line.item)
    wanted = (each for each in needs_of(row) if each.state != ItemState.DRAFT and each.key != line.key)
    following = next(wanted, None)
    if form.is_valid():
        with input_errors(form):
            supplying.save_document(user=acting_user(request), request=row, key=line.key, **form.cleaned_data)
            if "send" in request.POST:
                return submit(request, row.pk)
            messages.success(request, f"{line.title} is saved. The lab gets it when you send the request.")
            if following and "next" in request.POST:
                return redirect("compliance:request-item", row.pk, following.key)
            return redirect(row)
    context = {"row": row, "line": line, "form": form, "following": following}
    return render(request, "compliance/portal/document.html", context)


@require_POST
def discard(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    row = request_for(request, pk, "request.make")
    with refusals(request):
        supplying.discard_draft(user=acting_user(request), request=row, key=key)
    return redirect(row)


@require_POST
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    row = request_for(request, pk, "request.make")
    with refusals(request):
        supplying.submit(user=acting_user(request), request=row)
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
