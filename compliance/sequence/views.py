from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compliance.campaigns.judging import judge
from compliance.campaigns.pages import campaign_for, state_of
from compliance.engine.exposures.sequence import drift_figures
from compliance.sequence.timeline import timelines


def sequence_page(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "verdict.read")
    state = state_of(campaign)
    if request.GET.get("seen") == state:
        return HttpResponse(status=204)
    judgement = judge(campaign)
    names = {definition.id: definition.name for definition in judgement.inputs.standards}
    context = {
        "campaign": campaign,
        "state": state,
        "judgement": judgement,
        "timelines": [
            (timeline, drift_figures(judgement.inputs, judgement.evaluation, timeline.definition.id))
            for timeline in timelines(judgement)
        ],
        "deviations": [(row, names.get(row.standard)) for row in judgement.environment.deviations],
        "replaced": [row for row in judgement.environment.exposures.values() if not campaign.counts_on(row)],
    }
    return render(request, "compliance/exposures/sequence.html", context)
