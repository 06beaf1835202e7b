from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from compliance.campaigns.pages import campaign_for
from compliance.documents.doubts import doubts_about
from compliance.documents.exports import issued_results, present_results
from compliance.documents.models import Document, Status
from compliance.documents.services import withdraw_document
from compliance.documents.tracing import issued_clauses
from compliance.review.standing import Standing
from labsys.accounts.permissions import can
from labsys.files.store import download
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user, paginate, search

SEARCHED = ("number", "names__serial", "names__model")


class _WithdrawalForm(forms.Form):
    reason = forms.CharField(
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text="The client is told. The public page shows only that it is withdrawn.",
    )


def document_list(request: HttpRequest) -> HttpResponse:
    rows = Document.objects.visible_to(request.user).in_full()
    if request.GET.get("status") in Status.values:
        rows = rows.with_status(request.GET["status"])
    page = paginate(request, search(request, rows, *SEARCHED, "names__client"))
    return render(request, "compliance/documents/list.html", {"page": page, "statuses": Status})


def document_page(request: HttpRequest, pk: int) -> HttpResponse:
    document, form = _visible(request, pk), _WithdrawalForm(posted(request))
    if form.is_bound:
        user = acting_user(request, "document.sign")
        if form.is_valid():
            with input_errors(form):
                withdraw_document(user=user, document=document, **form.cleaned_data)
                messages.success(request, f"{document}, is withdrawn.")
                return redirect(document)
    approval = document.signing.approval
    standing = Standing(document.campaign) if can(request.user, "verdict.read") else None
    snapshot = approval.load()
    doubts = []
    if standing and document.status == Status.VALID:
        doubts = standing.doubts_about(approval)
        if not doubts and document.kind == Document.Kind.CERTIFICATE:
            doubts = doubts_about(document)
    context = {
        "document": document,
        "approval": approval,
        "facts": snapshot["facts"],
        "clauses": issued_clauses(snapshot, standing),
        "doubts": doubts,
        "is_being_read_again": standing and standing.is_being_read_again,
        "others": document.campaign.documents.in_full().exclude(pk=pk),
        "form": form,
    }
    return render(request, "compliance/documents/document.html", context)


def document_pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    return pdf_of(_visible(request, pk))


def document_results(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    return issued_results(_visible(request, pk), kind)


def campaign_results(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    return present_results(Standing(campaign_for(request, pk, "verdict.read")), kind)


@login_not_required
@never_cache
@require_safe
def public_page(request: HttpRequest, token: str) -> HttpResponse:
    """It names neither the client nor the product, and gives no result."""
    document = get_object_or_404(Document.objects.in_full(), token=token)
    response = render(request, "compliance/documents/public.html", {"document": document})
    response["X-Robots-Tag"] = "noindex"
    return response


def pdf_of(document: Document) -> HttpResponseBase:
    return download(document.pdf, name=document.file_name, content_type="application/pdf")


def _visible(request: HttpRequest, pk: int) -> Document:
    return get_object_or_404(Document.objects.visible_to(request.user).in_full(), pk=pk)
