from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import content_disposition_header

from compliance.campaigns.judging import judge
from compliance.campaigns.models import DefinitionText
from compliance.campaigns.next_step import clause_url
from compliance.campaigns.pages import campaign_for
from compliance.campaigns.standards import available_standards
from compliance.engine import Definition, parse_definition
from compliance.engine.comparison import compare_limits
from compliance.engine.library import is_builtin
from compliance.engine.outline import outline
from compliance.engine.proofreading import proofread
from compliance.library import services
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user


class _LoadForm(forms.Form):
    file = forms.FileField(label="Definition (TOML)")


class _ReasonForm(forms.Form):
    reason = forms.CharField(
        max_length=2000, help_text="Why, and who checked it against the standard's text."
    )


def _in_use(standard: str) -> Definition:
    if standard not in available_standards():
        raise Http404
    return available_standards()[standard]


def library(request: HttpRequest) -> HttpResponse:
    rows = [(definition, not is_builtin(definition)) for definition in available_standards().values()]
    return render(request, "compliance/library/standards.html", {"rows": rows})


def standard_page(request: HttpRequest, standard: str) -> HttpResponse:
    definition = _in_use(standard)
    form = _ReasonForm(posted(request))
    if form.is_valid():
        with input_errors(form):
            services.adopt_definition(
                user=acting_user(request), standard=standard, text=None, **form.cleaned_data
            )
            messages.success(request, "New campaigns no longer take the lab's own definition.")
            return redirect("compliance:standards")
    context = {
        "standard": outline(definition),
        "definition": definition,
        "is_own": not is_builtin(definition),
    }
    return render(request, "compliance/library/standard.html", context | {"form": form})


def source(request: HttpRequest, standard: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, f"{standard}.toml")}
    return HttpResponse(_in_use(standard).source, "application/toml; charset=utf-8", headers=headers)


def compare(request: HttpRequest) -> HttpResponse:
    available = available_standards()
    chosen = [d for d in available.values() if d.id in request.GET.getlist("standard")]
    rows = compare_limits(chosen or list(available.values()))
    shown = chosen or [
        d for n, d in enumerate(available.values()) if any(row.cells[n].limits for row in rows)
    ]
    context = {"available": available.values(), "standards": shown, "rows": compare_limits(shown)}
    return render(request, "compliance/library/compare.html", context)


def compare_campaign(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "verdict.read")
    judgement = judge(campaign)
    standards, evaluation = judgement.inputs.standards, judgement.evaluation
    links = {
        check.key: clause_url(campaign, clause, check)
        for clause in evaluation.clauses
        for check in clause.checks
    }
    rows: list[dict[str, Any]] = [
        {
            "title": row.title,
            "differs": row.differs,
            "cells": [
                {
                    "told_apart": cell.told_apart,
                    "verdict": cell.verdict,
                    "worst": cell.worst,
                    "url": cell.worst and links[cell.worst.key],
                }
                for cell in row.cells
            ],
        }
        for row in compare_limits(standards, evaluation)
    ]
    context = {"campaign": campaign, "standards": standards, "rows": rows}
    return render(request, "compliance/library/compare_campaign.html", context)


def load(request: HttpRequest) -> HttpResponse:
    user = acting_user(request, "standard.load")
    form = _LoadForm(posted(request), request.FILES or None)
    if form.is_valid():
        with input_errors(form):
            content = form.cleaned_data["file"].read(services.LARGEST_BYTES + 1)
            return redirect("compliance:definition", services.load_definition(user=user, content=content).pk)
    context = {
        "title": "Load a definition",
        "intro": "Start from a standard's own definition, which its page lets you download. "
        "You will see which verdicts it would change before anything uses it.",
        "form": form,
        "submit": "Check and preview",
        "cancel": reverse("compliance:standards"),
    }
    return render(request, "form_page.html", context)


def definition_page(request: HttpRequest, sha256: str) -> HttpResponse:
    user = acting_user(request, "standard.load")
    text = get_object_or_404(DefinitionText, pk=sha256)
    definition, form, available = (
        parse_definition(text.source),
        _ReasonForm(posted(request)),
        available_standards(),
    )
    if form.is_valid():
        with input_errors(form):
            services.adopt_definition(user=user, standard=definition.id, text=text, **form.cleaned_data)
            messages.success(
                request, "New campaigns take this definition. Those that have begun keep theirs."
            )
            return redirect("compliance:standard", definition.id)
    instead_of = request.GET.get("instead_of", "")
    instead_of = instead_of if instead_of in available else definition.id
    context = {
        "standard": outline(definition),
        "definition": definition,
        "warnings": proofread(definition),
        "form": form,
        "available": available.values(),
        "instead_of": instead_of,
        "replaces": available.get(definition.id),
        "effects": services.preview(user=user, definition=definition, instead_of=instead_of),
        "most": services.MOST_PREVIEWED,
    }
    return render(request, "compliance/library/definition.html", context)
