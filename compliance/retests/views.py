from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize

from compliance.campaigns.judging import judge
from compliance.campaigns.pages import campaign_for
from compliance.engine.verdict import Verdict
from compliance.retests.services import measured_clauses, retest
from compliance.retests.states import tested_state
from labsys.web.forms import input_errors, posted
from labsys.web.views import acting_user
from measurements.records.models import Measurement


class _RetestForm(forms.Form):
    clauses = forms.MultipleChoiceField(error_messages={"required": "Tick the clauses to test again."})
    reason = forms.CharField(max_length=1900, help_text="The report prints it beside each earlier result.")

    def __init__(self, data: Any, keys: list[str], **options: Any) -> None:
        super().__init__(data, **options)
        self.fields["clauses"].choices = [(key, key) for key in keys]  # type: ignore[attr-defined]


def retest_page(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "measurement.record")
    judgement, last = judge(campaign), campaign.sample.modifications.last()
    prefetch_related_objects([campaign.sample], "modifications")
    measured = measured_clauses(judgement)
    initial = {
        "clauses": [key for key, (clause, _) in measured.items() if clause.verdict == Verdict.FAIL],
        "reason": " ".join(f"{last}, {last.description}".split())[:1900] if last else "",
    }
    form = _RetestForm(posted(request), list(measured), initial=initial)
    if form.is_valid():
        with input_errors(form):
            seen = request.POST["records_seen"].split() if "records_seen" in request.POST else None
            count = len(
                retest(user=acting_user(request), campaign=campaign, records_seen=seen, **form.cleaned_data)
            )
            messages.success(
                request, f"{count} record{pluralize(count, ' was,s were')} set aside for the retest."
            )
            return redirect(campaign)
    names = {definition.id: definition.name for definition in judgement.inputs.standards}
    rows = [
        {
            "key": key,
            "clause": clause,
            "standard": names[clause.standard] if len(names) > 1 else "",
            "count": len(own),
            "states": sorted({s.number if (s := tested_state(row, campaign.sample)) else 0 for row in own}),
            "shared": [
                other.number
                for other, its in measured.values()
                if other is not clause and any(isinstance(row, Measurement) for row in {*own} & {*its})
            ],
        }
        for key, (clause, own) in measured.items()
    ]
    shown = sorted({row.reference for _, own in measured.values() for row in own})
    context = {"campaign": campaign, "form": form, "rows": rows, "records_seen": " ".join(shown)}
    return render(request, "compliance/retest.html", context)
