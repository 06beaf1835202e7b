"""The verdicts that the release before an upgrade gave, and keeping today's for the next one."""

import logging
from collections import Counter
from contextlib import suppress
from typing import Any

from django.db import OperationalError
from django.db.models import F, Q

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.review.models import ReviewStep
from compliance.upgrades.models import KeptVerdicts, VerdictChange
from labsys.audit.models import AuditEntry, reference

_log = logging.getLogger(__name__)

# By the check's key, the `_KEPT` facts about it.
Checks = dict[str, dict[str, str]]
_KEPT = ("standard", "clause", "title", "point_text", "verdict")
# The audit trail's actions on a campaign or its sample that change nothing which is judged.
_WITHOUT_BEARING = (
    r"^(campaign\.(submitted|returned|approved|reopened|signed|not_issued)$|(document|draft|pack|upgrade)\.)"
)


def keep_verdicts(*, most: int) -> None:
    """For the newest campaigns that have changed since their verdicts were last kept."""
    for campaign in Campaign.objects.exclude(kept_verdicts__revision=F("revision"))[:most]:
        try:
            checks = {
                check.key: {name: str(getattr(check, name)) for name in _KEPT}
                for check in judge(campaign).evaluation.checks
            }
        except Exception:  # One campaign's fault must not stop the others.
            _log.exception("%s could not be judged", campaign.reference)
            checks = {}
        fields = {"revision": campaign.revision, "checks": checks}
        with suppress(OperationalError):  # While a long write holds the database, the next turn will do.
            KeptVerdicts.objects.update_or_create(campaign=campaign, defaults=fields)


def verdicts_before(change: VerdictChange) -> tuple[str, Checks]:
    """The campaign's verdict and its checks'. Either is empty where nothing that was stored tells it."""
    if change.checks_before:
        return change.verdict_before, change.checks_before
    steps = change.campaign.review_steps.filter(made_at__lte=change.upgraded_at)
    step = steps.exclude(snapshot=None).first()
    if step and (change.terms["frozen_evidence"] is not None or not _has_changed_since(step, change)):
        results = step.load()["results"]
        if _agrees_with_summary(results, change):
            checks = {check["key"]: {name: check[name] for name in _KEPT} for check in results["checks"]}
            return results["verdict"], checks
    return change.verdict_before, {}


def _has_changed_since(step: ReviewStep, change: VerdictChange) -> bool:
    subjects = [reference(change.campaign), reference(change.campaign.sample)]
    entries = AuditEntry.objects.filter(Q(target__in=subjects) | Q(parent__in=subjects))
    entries = entries.filter(at__range=(step.made_at, change.upgraded_at))
    return entries.exclude(action__regex=_WITHOUT_BEARING).exists()


def _agrees_with_summary(results: dict[str, Any], change: VerdictChange) -> bool:
    """It does not after a calibration was withdrawn, which changes even a frozen campaign's verdicts."""
    counts = Counter(clause["verdict"] for clause in results["clauses"])
    summary = (change.verdict_before, change.counts_before)
    return not change.counts_before or summary == (results["verdict"], dict(counts))
