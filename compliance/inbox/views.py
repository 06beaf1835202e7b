from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.clauses.forms import capture_form
from compliance.exposures.carrying import carried_to
from compliance.exposures.forms import ExposureRecordForm
from compliance.inbox import services
from compliance.inbox.models import Upload
from compliance.inbox.targets import Suggester, Target
from labsys.accounts.permissions import require
from labsys.errors import InputError
from labsys.files.store import download
from labsys.web.forms import posted
from labsys.web.views import acting_user, paginate, search
from measurements.evidence import Entry
from measurements.records.display import content_facts
from measurements.records.forms import CaptureForm
from measurements.records.views import any_analysis

_OFFERED_CAMPAIGNS = 100
# In place of a check's key: the file is only read and plotted, or the engineer fills in everything.
_NO_CHECK = "none"


def _upload(request: HttpRequest, pk: int) -> Upload:
    return get_object_or_404(Upload.objects.visible_to(request.user).in_full(), pk=pk)


def inbox(request: HttpRequest) -> HttpResponse:
    user = acting_user(request, "measurement.read")
    shows_all = "all" in request.GET
    rows = Upload.objects.visible_to(user).in_full()
    page = paginate(
        request, search(request, rows if shows_all else rows.in_inbox(), "path", "sent_by__username")
    )
    suggester = Suggester(user)
    context = {
        "page": page,
        "rows": [(row, next(iter(suggester.suggest(row, most=1)), None)) for row in page],
        "shows_all": shows_all,
        "is_pending": any(row.is_pending for row in page),
    }
    return render(request, "compliance/inbox/inbox.html", context)


def upload_page(request: HttpRequest, pk: int) -> HttpResponse:
    row, user = _upload(request, pk), acting_user(request)
    if row.is_pending and "seen" in request.GET:
        return HttpResponse(status=204)
    facts = content_facts(row.contents) if row.contents else []
    context: dict[str, Any] = {"row": row, "facts": facts}
    if request.method == "POST":
        require(user, "measurement.record")
    if row.record:
        if request.method == "POST":
            messages.error(request, f"Nothing was saved: it had already become {row.record.reference}.")
        return render(request, "compliance/inbox/upload.html", context)
    suggester = Suggester(user)
    suggestions = suggester.suggest(row)
    visible = Campaign.objects.visible_to(user).for_lists()
    likely = [*(each.target.campaign for each in suggestions), *suggester.campaigns(row)[0]]
    campaigns = [c for c in dict.fromkeys([*likely, *visible[:_OFFERED_CAMPAIGNS]]) if not c.is_frozen]
    context |= {"suggestions": suggestions, "campaigns": campaigns}
    chosen = request.GET.get("campaign", "")
    if chosen.isdecimal() and len(chosen) < 18:
        campaign = get_object_or_404(visible, pk=chosen)
        targets, key = suggester.targets(campaign), request.GET.get("check", "")
        target = next((each for each in targets if each.check.key == key), None)
        context |= {"campaign": campaign, "targets": targets, "target": target, "key": key}
        if target or key == _NO_CHECK:
            context["form"] = form = _form(request, row, campaign, target)
            context["is_log"] = isinstance(form, ExposureRecordForm)
            context["action"] = f"{request.path}?{urlencode({'campaign': str(campaign.pk), 'check': key})}"
            if form.is_valid():
                with form.refusals():
                    return _assign(request, row, campaign, form)
    return render(request, "compliance/inbox/upload.html", context)


def _form(
    request: HttpRequest, row: Upload, campaign: Campaign, target: Target | None
) -> CaptureForm | ExposureRecordForm:
    data = posted(request)
    if target and (test := target.check.exposure):
        record = ExposureRecordForm(
            data, request.FILES or None, test=test, entry=carried_to(test, campaign.sample)
        )
        del record.fields["logs"]
        return record
    if target:
        form = capture_form(campaign.sample, target.check, judge(campaign).evaluation.checks, data, None)
    else:
        form = CaptureForm(data, shares=any_analysis([]), entry={}, shown=["clause"])
    del form.fields["uploads"], form.fields["together"]
    # The last measurement's conditions may be hours from this file's, so they are not carried over.
    form.initial.update(dict.fromkeys(("temperature", "humidity", "voltage")) | services.time_of(row))
    if row.sample_id == campaign.sample_id:
        form.initial.update(form.texts_of(_as_told(row, target)))
    return form


def _as_told(row: Upload, target: Target | None) -> dict[str, Any]:
    """What the sender said, but for the test point, which the engineer has now chosen."""
    chosen = (
        ("analysis", "standard", "clause", "condition", "supply", "mode", *target.entry) if target else ()
    )
    return {key: value for key, value in row.entry.items() if key in Entry.model_fields and key not in chosen}


def _assign(
    request: HttpRequest, row: Upload, campaign: Campaign, form: CaptureForm | ExposureRecordForm
) -> HttpResponse:
    services.assign_upload(
        user=acting_user(request),
        upload=row,
        sample=campaign.sample,
        entry=form.entry(),
        as_log=isinstance(form, ExposureRecordForm),
        photographs=form.cleaned_data.get("photographs") or (),
    )
    assert row.record
    messages.success(request, f"{row.path} is now {row.record.reference} of {campaign.sample}.")
    return redirect(reverse("compliance:inbox") if Upload.objects.in_inbox().exists() else row.record)


@require_POST
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    row = _upload(request, pk)
    try:
        reason = request.POST.get("reason", "").replace("\0", "")[:2000]
        services.dismiss_upload(user=acting_user(request), upload=row, reason=reason)
    except InputError as error:
        messages.error(request, str(error))
        return redirect(row)
    messages.success(request, f"{row.path} is dismissed. The file is kept.")
    return redirect("compliance:inbox")


def upload_file(request: HttpRequest, pk: int, file_pk: int) -> HttpResponseBase:
    file = get_object_or_404(_upload(request, pk).files, pk=file_pk)
    return download(file.stored, name=file.name)
