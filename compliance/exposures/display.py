"""An exposure as its page shows it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign
from compliance.campaigns.next_step import clause_url
from compliance.engine import Result
from compliance.engine.exposures.form import ExposureForm
from compliance.exposures.as_evidence import as_evidence
from compliance.exposures.forms import title_of
from compliance.exposures.models import Exposure
from compliance.exposures.planned import clause_of, form_of, on_its_own, stages_of
from compliance.exposures.profile_fields import profile_facts
from labsys.clock import lab_zone
from labsys.errors import InputError, capitalised
from labsys.figures import Figure
from measurements.evidence.exposure import ExposureEntry

_SHOWN_APART = ("standard", "clause", "log", "photographs")


def campaigns_of(row: Exposure) -> list[Campaign]:
    """Those of its sample that test to its standard, the open ones and the newest first."""
    campaigns = row.sample.campaigns.for_lists().filter(pins__text__standard=row.entry["standard"])
    return sorted(campaigns, key=lambda campaign: campaign.is_frozen)


def figures_of(row: Exposure) -> list[Figure]:
    for campaign in campaigns_of(row):
        judgement = judge(campaign)
        # A battery run's bands belong to the check that it gives a value to.
        judged = (figure for check in judgement.evaluation.checks for figure in check.figures)
        if own := {id(figure): figure for figure in judged if f" {row}" in figure.title}:
            return list(own.values())
        with suppress(InputError):
            return on_its_own(judgement.inputs, as_evidence([row], lab_zone())[0]).figures
    return []


def results_of(row: Exposure, campaign: Campaign, judgement: Judgement) -> dict[str, Any]:
    """Its own results, and the performance check that goes with them."""
    clause = clause_of(judgement, row.entry["standard"], row.entry["clause"])
    # One exposure of two units has the same results for both.
    own: dict[tuple[str, Result], dict[str, Any]] = {}
    for each in judgement.evaluation.clauses:
        for check in each.checks:
            if result := next((r for r in check.results if row.reference in r.evidence), None):
                shown = {
                    "check": check,
                    "result": result,
                    "url": clause_url(campaign, each, check),
                    "points": [],
                }
                own.setdefault((check.title, result), shown)["points"].append(check.point_text)
    performance = [check for check in clause.checks if check.asks and not check.exposure]
    test = form_of(judgement.inputs, row.entry["standard"], row.entry["clause"])
    return {
        "test": test,
        "stages": stages_of(test, row.entry),
        "clause": clause,
        "clause_url": clause_url(campaign, clause),
        "results": list(own.values()),
        "unused": judgement.evaluation.unused.get(row.reference),
        "performance": [(check, clause_url(campaign, clause, check)) for check in performance],
    }


def entry_facts(entry: dict[str, Any], test: ExposureForm | None) -> list[tuple[str, str]]:
    """Parameters and findings are worded as on the test's form, while the campaign has that test."""
    facts = []
    labels = {each.question.key: each.question.label for each in test.parameters} if test else {}
    findings = test.findings if test else {}
    for key in ExposureEntry.model_fields:
        if key == "parameters":
            facts += [(_label(name, labels), _text(value)) for name, value in entry.get(key, {}).items()]
        elif key == "findings":
            facts += [(_label(name, findings), _text(value)) for name, value in entry.get(key, {}).items()]
        elif key in ("profile", "sweep_profile"):
            facts += profile_facts(key, entry.get(key, {}), _text)
        elif key in entry and key not in _SHOWN_APART:
            facts.append((title_of(key), re.sub(r"^(\d{4}-\d\d-\d\d)T", r"\1 ", _text(entry[key]))))
    return facts


def _label(key: str, labels: Mapping[str, str]) -> str:
    return capitalised(labels.get(key, key.replace("_", " ")))


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
