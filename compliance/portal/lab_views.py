"""The pages on which the lab answers a request."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from compliance.campaigns.pages import campaign_for
from compliance.portal import answering
from compliance.portal.checklist import checklist
from compliance.portal.forms import AskForm, ReceiptForm
from compliance.portal.models import ClientRequest, Item
from compliance.portal.versions import request_version
from compliance.portal.views import request_for, unsaved_comment
from labsys.audit.trail import snapshot
from labsys.errors import InputError
from labsys.web.forms import input_errors, posted, refusals
from labsys.web.views import acting_user


@contextmanager
def _answer(request: HttpRequest, row: ClientRequest, key: str = "") -> Iterator[dict[str, Any]]:
    """The service's keywords. If it refuses, the page puts the comment back into the form of `key`."""
    comment = request.POST.get("comment", "").replace("\r\n", "\n").replace("\0", "").strip()
    with refusals(request):
        try:
            yield {
                "user": acting_user(request),
                "comment": comment,
                "version": request.POST.get("version", ""),
            }
        except InputError:
            request.session[unsaved_comment(row)] = {"key": key, "comment": comment}
            raise


@require_POST
def decide(request: HttpRequest, pk: int, accept: bool) -> HttpResponse:
    item = get_object_or_404(Item.objects.visible_to(request.user), pk=pk)
    with _answer(request, item.request, item.key) as answer:
        answering.decide(item=item, accept=accept, **answer)
        messages.success(request, f"{item} is {item.state}.")
        if item.declaration and item.request.campaign and item.request.campaign.is_frozen:
            messages.warning(
                request, "The campaign is frozen, so it keeps its declaration until it is reopened."
            )
    return redirect(item.request)


@require_POST
def accept(request: HttpRequest, pk: int) -> HttpResponse:
    row = request_for(request, pk)
    with _answer(request, row) as answer:
        answering.accept_request(request=row, **answer)
        messages.success(request, f"The request is accepted, and {row.client} is asked for the sample.")
    return redirect(row)


def ask(request: HttpRequest, pk: int) -> HttpResponse:
    row = request_for(request, pk, "request.answer")
    form = AskForm(posted(request), request=row)
    if form.is_valid():
        with input_errors(form):
            return redirect(answering.ask_for(user=acting_user(request), request=row, **form.wish()))
    context = {
        "title": f"Ask {row.client} for something",
        "form": form,
        "submit": "Ask",
        "cancel": row.get_absolute_url(),
        "crumbs": [row],
    }
    return render(request, "form_page.html", context)


def start(request: HttpRequest, pk: int) -> HttpResponse:
    row = request_for(request, pk, "request.answer")
    version = request_version(row, checklist(row, with_drafts=False))
    announced = snapshot(row, ("serial", "hardware_version", "software_version"))
    form = ReceiptForm(posted(request), initial=announced | {"version": version})
    samples = list(row.product.samples.all()) if row.product else []
    known = next((each for each in samples if str(each.pk) == request.POST.get("sample")), None)
    if known or form.is_valid():
        receipt = (
            {"sample": known, "version": request.POST.get("version", "")} if known else form.cleaned_data
        )
        with input_errors(form):
            campaign = answering.start_testing(user=acting_user(request), request=row, **receipt)
            messages.success(request, f"{campaign.reference} has started on the terms of {row.reference}.")
            return redirect(campaign if known else campaign.sample)
        # The refusal has named any differences, so trying again is a considered choice.
        form.data = {**request.POST.dict(), "version": version}
    context = {
        "title": "Receive the sample",
        "intro": f"Check what {row.client} announced against the sample. A campaign to "
        f"{row.standard_names} then starts with the accepted declaration.",
        "form": form,
        "submit": "Receive it and start the campaign",
        "cancel": row.get_absolute_url(),
        "crumbs": [row],
        "samples": samples,
    }
    return render(request, "compliance/portal/receipt.html", context)


@require_POST
def ask_client(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "request.answer")
    with refusals(request):
        return redirect(answering.ask_client(user=acting_user(request), campaign=campaign))
    return redirect(campaign)
