"""The pages on which a client fills in the declaration or a document."""

from collections.abc import Mapping
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from compliance.declarations.forms import DeclarationForm
from compliance.portal import supplying
from compliance.portal.checklist import Line, answers_of, checklist, effect_of_answers, line_of, needs_of
from compliance.portal.forms import DocumentForm, NoteForm
from compliance.portal.models import DECLARATION, ClientRequest, ItemState
from compliance.portal.versions import answer_facts, line_facts, note_fact, request_version, version_of
from compliance.portal.views import request_for, send
from labsys.errors import StaleError
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user

_MERGED = "The form now holds their changes, and yours where you made any. Check it, then save again"


def item_page(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    row = request_for(request, pk, "request.make")
    line = next((line for line in checklist(row) if line.key == key), None)
    if line is None:
        raise Http404
    return (_declaration_page if line.kind == DECLARATION else _document_page)(request, row, line)


def _declaration_page(request: HttpRequest, row: ClientRequest, line: Line) -> HttpResponse:
    user, values, stale = acting_user(request), answers_of(row, line), None
    form = DeclarationForm(posted(request), definitions=row.definitions, values=values)
    note = NoteForm(posted(request), is_change=bool(row.declared), initial=_initial(row, line))
    if "preview" in request.POST:
        form.is_valid()
        effect = effect_of_answers(row, form.values(), user)
        return render(request, "compliance/effect.html", {"effect": effect})
    if all([form.is_valid(), note.is_valid()]):
        typed = note.cleaned_data
        with input_errors(note):
            try:
                supplying.save_declaration(user=user, request=row, values=form.values(), **typed)
            except StaleError as error:
                stale, line = _told(error, _MERGED), line_of(row, line.key)
                values = _merged(row, answers_of(row, line), form.values(), typed["version"])
                form = DeclarationForm(None, definitions=row.definitions, values=values)
                note = NoteForm(None, is_change=bool(row.declared), initial=_initial(row, line, typed))
            else:
                if "send" in request.POST:
                    return _send(request, row, line, typed["version"])
                if "stay" not in request.POST:
                    return redirect(row)
                messages.success(request, "The draft is saved. You can leave, and come back to it from Home.")
                return redirect(request.path)
    context = {"form": form, "note": note, "stale": stale, "effect": effect_of_answers(row, values, user)}
    return render(request, "compliance/portal/declaration.html", _context(row, line) | context)


def _document_page(request: HttpRequest, row: ClientRequest, line: Line) -> HttpResponse:
    form = DocumentForm(posted(request), request.FILES or None, item=line.item, initial=_initial(row, line))
    wanted = (each for each in needs_of(row) if each.state != ItemState.DRAFT and each.key != line.key)
    following, stale = next(wanted, None), None
    if form.is_valid():
        typed = form.cleaned_data
        with input_errors(form):
            try:
                supplying.save_document(user=acting_user(request), request=row, key=line.key, **typed)
            except StaleError as error:
                again = ". Your files were not kept, so choose them again" if typed["files"] else ""
                stale, line = _told(error, _MERGED + again), line_of(row, line.key)
                initial = _initial(row, line, typed) | {"remove": typed["remove"]}
                form = DocumentForm(None, None, item=line.item, initial=initial)
            else:
                if "send" in request.POST:
                    return _send(request, row, line, typed["version"])
                messages.success(
                    request, f"{line.title} is saved. The lab gets it when you send the request."
                )
                if following and "next" in request.POST:
                    return redirect("compliance:request-item", row.pk, following.key)
                return redirect(row)
    context = {"form": form, "following": following, "stale": stale}
    return render(request, "compliance/portal/document.html", _context(row, line) | context)


def _context(row: ClientRequest, line: Line) -> dict[str, Any]:
    others = [each for each in checklist(row) if each.state == ItemState.DRAFT and each.key != line.key]
    return {"row": row, "line": line, "other_drafts": others}


def _initial(row: ClientRequest, line: Line, typed: Mapping[str, Any] | None = None) -> dict[str, str]:
    """After a refusal, a note that this person changed stays as it was typed."""
    is_edited = typed and not note_fact(line, typed["note"]).is_in(typed["version"])
    note = typed["note"] if typed and is_edited else line.note
    return {"note": note, "version": request_version(row, checklist(row))}


def _merged(
    row: ClientRequest, present: Mapping[str, Any], typed: Mapping[str, Any], version: str
) -> dict[str, Any]:
    """The answers that this person changed, and the present ones elsewhere."""
    sources = {
        key: present if fact.is_in(version) else typed for key, fact in answer_facts(row, typed).items()
    }
    return {key: source[key] for key, source in sources.items() if key in source}


def _told(error: StaleError, remedy: str) -> str:
    cause = "Not saved: someone else has changed this since you opened the page"
    return str(StaleError(error.differences, cause=cause, remedy=remedy))


def _send(request: HttpRequest, row: ClientRequest, line: Line, version: str) -> HttpResponse:
    """What this person has just saved counts as seen."""
    row.refresh_from_db()
    saved = version_of(line_facts(row, line_of(row, line.key)))
    return send(request, row, version and f"{version}.{saved}")
