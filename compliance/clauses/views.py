from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import urlencode

from compliance.campaigns.added import added_files
from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign, CampaignState
from compliance.campaigns.next_step import Step, clause_url, next_step
from compliance.campaigns.pages import campaign_for, state_of
from compliance.clauses.forms import capture_form, reading_form, shares_of
from compliance.engine.evaluation import Check, ClauseResult
from compliance.engine.verdict import Verdict, weight
from compliance.grid.lines import lines_of
from compliance.inspections.forms import InspectionForm
from compliance.inspections.services import record_inspection
from compliance.portal.checklist import files_for
from labsys.accounts.permissions import can
from labsys.figures import Figure
from labsys.web.forms import input_errors
from labsys.web.views import acting_user
from measurements.ingestion.keeping import load_figures
from measurements.records.carrying import Recent
from measurements.records.labels import label_of
from measurements.records.services import record_measurement
from measurements.records.uploading import added_query, save_uploads
from measurements.records.views import any_analysis, upload_page


def add_files(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = campaign_for(request, pk, "measurement.record")
    shares = any_analysis([]) | shares_of(judge(campaign).evaluation.checks)
    return upload_page(request, campaign.sample, shares, campaign.get_absolute_url())


def clause_page(request: HttpRequest, pk: int, standard: str, number: str) -> HttpResponse:
    campaign = campaign_for(request, pk, "verdict.read")
    state = state_of(campaign)
    if request.GET.get("seen") == state:
        return HttpResponse(status=204)
    judgement = judge(campaign)
    clauses = [clause for clause in judgement.evaluation.clauses if clause.standard == standard]
    clause = _clause(judgement, standard, number)
    check = _chosen(clause, request.GET.get("check"))
    forms = _forms(request, campaign, judgement, clause, check)
    if request.method == "POST" and (response := _save(request, campaign, clause, check, forms)):
        return response
    position = clauses.index(clause)
    rows, here = judgement.records, clause_url(campaign, clause, check)
    context = {
        "campaign": campaign,
        "state": state,
        "judgement": judgement,
        "definition": next(each for each in judgement.inputs.standards if each.id == standard),
        "clause": clause,
        "earlier": clauses[position - 1] if position else None,
        "later": clauses[position + 1] if position + 1 < len(clauses) else None,
        "points": sorted(clause.checks, key=lambda each: each.verdict == Verdict.NOT_APPLICABLE),
        "check": check,
        "here": here,
        "watched": f"{here}&{urlencode({'added': request.GET['added']})}" if "added" in request.GET else here,
        "settings": [(label_of(k), v) for k, v in check.settings.items() if k not in ("standard", "clause")],
        "results": [(each, [rows[name] for name in each.evidence]) for each in check.results],
        "figures": check.figures or _figures_of_evidence(judgement, check),
        "forms": forms,
        "open_lines": len(lines_of(clause.checks, only_open=True)),
        "onward": _onward(request, campaign, judgement, clause),
        "open_form": request.POST.get("form") or request.GET.get("form") or next(iter(forms), ""),
        "added": added_files(request, campaign, judgement),
    }
    return render(request, "compliance/clause.html", context)


def _clause(judgement: Judgement, standard: str, number: str) -> ClauseResult:
    for clause in judgement.evaluation.clauses:
        if (clause.standard, clause.number) == (standard, number) and clause.checks:
            return clause
    raise Http404


def _chosen(clause: ClauseResult, key: str | None) -> Check:
    """The check named, or else the one that most needs attention."""
    worst = min(clause.checks, key=lambda check: weight(check.verdict))
    usual = clause.closest if worst.verdict == Verdict.PASS else None
    return next((check for check in clause.checks if check.key == key), usual or worst)


def _onward(
    request: HttpRequest, campaign: Campaign, judgement: Judgement, clause: ClauseResult
) -> Step | None:
    """For whoever is testing, once this clause needs nothing more."""
    is_testing = campaign.state == CampaignState.TESTING and can(request.user, "measurement.record")
    if not is_testing or judgement.pending or weight(clause.verdict) < weight(Verdict.PASS):
        return None
    step = next_step(campaign, judgement)
    return step.also or step


def _figures_of_evidence(judgement: Judgement, check: Check) -> list[Figure]:
    jobs = [row.job for name in check.result.evidence if (row := judgement.measurements.get(name))]
    return next((load_figures(job.figures) for job in jobs if job and job.figures), [])


def _forms(
    request: HttpRequest, campaign: Campaign, judgement: Judgement, clause: ClauseResult, check: Check
) -> dict[str, Any]:
    """The first is the one to open: that by which such evidence last came."""

    def sent(name: str) -> tuple[Any, Any]:
        return (request.POST, request.FILES) if request.POST.get("form") == name else (None, None)

    forms: dict[str, Any] = {}
    if check.verdict == Verdict.NOT_APPLICABLE or campaign.is_frozen:
        return forms
    if check.analyses or check.asks:
        sample, recent, plan = campaign.sample, Recent(campaign.sample), judgement.evaluation.checks
        if check.analyses:
            forms["capture"] = capture_form(sample, check, plan, *sent("capture"), recent)
        if check.asks:
            form = reading_form(sample, check, sent("reading")[0], clause.checks, recent)
            # From one reading to the next without the mouse.
            form.fields["value"].widget.attrs["autofocus"] = request.GET.get("form") == "reading"
            was_typed = recent.last_of([*check.asks, *check.analyses]) in check.asks
            forms = {"reading": form, **forms} if was_typed else {**forms, "reading": form}
    if check.item:
        found = (
            name for result in check.results for name in result.evidence if name in judgement.inspections
        )
        forms["inspection"] = InspectionForm(
            *sent("inspection"), replaces=next(found, ""), supplied=files_for(campaign, check)
        )
    return forms


def _save(
    request: HttpRequest, campaign: Campaign, clause: ClauseResult, check: Check, forms: dict[str, Any]
) -> HttpResponse | None:
    """None if the form has to be shown again."""
    name, user = request.POST.get("form", ""), acting_user(request)
    if name not in forms:
        why = "the campaign is frozen" if campaign.is_frozen else "the plan has changed. Check the test point"
        messages.error(request, f"Nothing was saved, because {why}.")
        return redirect(clause_url(campaign, clause))
    form = forms[name]
    if name == "capture":
        rows = save_uploads(user, campaign.sample, form)
        return redirect(f"{clause_url(campaign, clause, check)}&{added_query(rows)}") if rows else None
    if not form.is_valid():
        return None
    with input_errors(form):
        if name == "reading":
            saved = record_measurement(user=user, sample=campaign.sample, entry=form.entry()).reference
        else:
            saved = record_inspection(
                user=user, campaign=campaign, check=check.key, **form.finding()
            ).reference
        return _move_on(request, campaign, clause, check, saved)
    return None


def _move_on(
    request: HttpRequest, campaign: Campaign, clause: ClauseResult, check: Check, saved: str
) -> HttpResponse:
    """Say what came of the entry. If it settles its point, go to the clause's next open one."""
    campaign.refresh_from_db()
    judgement = judge(campaign)
    clause = _clause(judgement, clause.standard, clause.number)
    check = _chosen(clause, check.key)
    result = next((each for each in check.results if saved in each.evidence), None)
    if result is None:
        why = judgement.evaluation.unused.get(saved, "It gives no result at this test point.")
        messages.info(request, f"{saved} is saved. {why}")
    else:
        is_good = weight(result.verdict) >= weight(Verdict.PASS)
        text = f"{saved} is saved. {check.title}: {result.verdict}. {result.reason}"
        messages.add_message(request, messages.SUCCESS if is_good else messages.WARNING, text)
        if is_good and weight(check.verdict) >= weight(Verdict.PASS):
            check = next((each for each in clause.checks if each.verdict == Verdict.INCOMPLETE), check)
    same_form = "&form=reading" if check.asks and request.POST["form"] == "reading" else ""
    return redirect(clause_url(campaign, clause, check) + same_form)
