"""A campaign as it stood at an upgrade, judged by today's rules. What was recorded since is left out."""

from copy import copy
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple, TypedDict

from compliance import engine
from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign, CampaignState, DefinitionText
from compliance.campaigns.unconfirmed import without_unconfirmed_passes
from compliance.engine import Evaluation, Verdict, evaluate, parse_definition
from compliance.upgrades.models import VerdictChange
from labsys.errors import InputError


class Terms(TypedDict):
    """What can change without leaving a dated record."""

    definitions: list[str]
    declaration: int | None
    decision_rule: dict[str, Any]
    # The references of the records that counted, if the campaign was frozen.
    frozen_evidence: list[str] | None
    # The references of the records whose files had not been read yet.
    unread: list[str]
    # A file or a chamber run that was still open kept it from passing.
    is_unsettled: bool


class Rejudged(NamedTuple):
    """`open_ends` say what today's release could not judge, and `is_refused` that an earlier one could."""

    verdict: Verdict
    evaluation: Evaluation
    open_ends: tuple[str, ...]
    is_refused: bool


def judge_as_it_stood(change: VerdictChange) -> Rejudged:
    terms: Terms = change.terms
    judgement = judge(_frozen_at(change.campaign, change.upgraded_at, terms))
    evaluation, open_ends = judgement.evaluation, judgement.open_ends
    if judgement.inputs.standards:
        try:
            evaluation = evaluate(_inputs_at(change.campaign, change.upgraded_at, terms, judgement))
            evaluation = without_unconfirmed_passes(evaluation, judgement.unread)
        except InputError as error:
            evaluation, open_ends = Evaluation(()), (f"The campaign cannot be judged. {error}",)
    is_held = evaluation.verdict == Verdict.PASS and (open_ends or terms["is_unsettled"])
    is_refused = not evaluation.clauses or any(row.job and row.job.is_unconfirmed for row in judgement.unread)
    return Rejudged(Verdict.INCOMPLETE if is_held else evaluation.verdict, evaluation, open_ends, is_refused)


def _frozen_at(campaign: Campaign, moment: datetime, terms: Terms) -> Campaign:
    """A copy that counts the measurements and exposures of that moment."""
    references = terms["frozen_evidence"]
    if references is None:
        references = [
            row.reference
            for rows in (campaign.sample.measurements, campaign.sample.exposures)
            for row in rows.filter(recorded_at__lte=moment).exclude(supersession__made_at__lte=moment)
            if row.reference not in terms["unread"]
        ]
    then = copy(campaign)
    then.state, then.frozen_evidence = CampaignState.APPROVED, dict.fromkeys(references, True)
    then.declaration_id, then.decision_rule = terms["declaration"], terms["decision_rule"]
    then.as_of = moment
    then.revision = -1  # No row has it, so no summary is stored.
    return then


def _inputs_at(campaign: Campaign, moment: datetime, terms: Terms, judgement: Judgement) -> engine.Campaign:
    texts = DefinitionText.objects.in_bulk(terms["definitions"])
    inspections = campaign.inspections.in_full().filter(recorded_at__lte=moment)
    inspections = inspections.exclude(successor__recorded_at__lte=moment)
    deviations = (
        row
        for row in judgement.environment.deviations
        if row.authorised_at <= moment and (row.is_current or row.revocation.made_at > moment)
    )
    waivers = []
    for row in judgement.environment.waivers.values():
        decision = next((each for each in row.decisions.all() if each.decided_at <= moment), None)
        if row.submitted_at <= moment and (not decision or decision.accepted):
            accepted_by = row.decider(decision) if decision else ""
            waivers.append(row.as_evidence().model_copy(update={"accepted_by": accepted_by}))
    return replace(
        judgement.inputs,
        standards=tuple(parse_definition(texts[sha256].source) for sha256 in terms["definitions"]),
        inspections=tuple(row.as_evidence() for row in inspections.order_by("pk")),
        waivers=tuple(waivers),
        deviations=tuple(row.as_evidence() for row in deviations),
    )
