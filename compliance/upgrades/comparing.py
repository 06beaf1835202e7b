"""A worker's part in an upgrade: finding which verdicts the new rules have changed."""

import logging
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet

from compliance.campaigns.models import CampaignState
from compliance.engine import Check, ClauseResult, Evaluation, Verdict
from compliance.engine.verdict import weight
from compliance.upgrades.as_it_stood import Rejudged, judge_as_it_stood
from compliance.upgrades.beginning import INGESTIONS
from compliance.upgrades.earlier import Checks, verdicts_before
from compliance.upgrades.models import VerdictChange
from labsys.audit.trail import record
from measurements.jobs.models import PENDING

_log = logging.getLogger(__name__)

_NOT_JUDGED = "Labsys could not judge this campaign. The server's log has the cause."


def being_read_again() -> Iterator[QuerySet[Any]]:
    """For each kind of record, the sample of each one whose files are waiting to be read again."""
    for kind, name, _ in INGESTIONS:
        yield kind._default_manager.filter(state__in=PENDING, revision__gt=0).values(f"{name}__sample")


def compare_campaigns(*, most: int) -> None:
    """Those whose files have been read again, issued ones first.

    One with an open end is compared anew when it changes, since a file may be read at a second attempt.
    """
    retried = Q(dealt_with_at=None) & ~Q(open_ends=[]) & ~Q(compared_revision=F("campaign__revision"))
    changes = VerdictChange.objects.filter(Q(compared_revision=None) | retried)
    for samples in being_read_again():
        changes = changes.exclude(campaign__sample__in=samples)
    is_issued = Q(campaign__state=CampaignState.ISSUED)
    for change in (
        changes.select_related("campaign").annotate(first=is_issued).order_by("-first", "-pk")[:most]
    ):
        _compare(change)


def _compare(change: VerdictChange) -> None:
    before: Checks = {}
    verdict_before = change.verdict_before
    try:
        verdict_before, before = verdicts_before(change)
        now = judge_as_it_stood(change)
    except Exception:  # It must not drop out of the list, nor hold up the others.
        _log.exception("%s could not be judged", change.campaign.reference)
        now = Rejudged(Verdict.INCOMPLETE, Evaluation(()), (_NOT_JUDGED,), is_refused=True)
    # Where a check's earlier verdict is not known, this one and any worse may be new.
    doubtful = Verdict.INCOMPLETE if before or verdict_before == Verdict.PASS else Verdict.INVALID
    checks = sorted(_changed(before, now.evaluation, doubtful), key=_worst_first)
    if before:
        has_changed = bool(checks) or verdict_before not in ("", now.verdict)
    else:
        has_changed = _summary_differs(change, now) or bool(checks and _needs_certainty(change))
    found = {
        "verdict_before": verdict_before,
        "verdict_after": now.verdict.value,
        "checks": checks,
        "is_exact": bool(before),
        "open_ends": list(now.open_ends),
    }
    _store(change, verdict_before, found if has_changed or now.is_refused else None)


def _summary_differs(change: VerdictChange, now: Rejudged) -> bool:
    counts = dict(Counter(clause.verdict.value for clause in now.evaluation.clauses))
    summary = (change.verdict_before, change.counts_before)
    return bool(change.verdict_before) and summary != (now.verdict, counts)


def _needs_certainty(change: VerdictChange) -> bool:
    """An equal summary can hide a changed check, which is too weak a test for an issued document."""
    return not change.verdict_before or bool(change.documents)


def _changed(before: Checks, evaluation: Evaluation, doubtful: Verdict) -> Iterator[dict[str, Any]]:
    for clause in evaluation.clauses:
        for check in clause.checks:
            was = before.get(check.key, {}).get("verdict", "")
            is_listed = was != check.verdict if was else weight(check.verdict) <= weight(doubtful)
            if is_listed:
                yield _described(clause, check) | {"before": was}
    if evaluation.clauses:
        for key in sorted(before.keys() - {check.key for check in evaluation.checks}):
            gone = dict(before[key])
            if (was := gone.pop("verdict")) != Verdict.NOT_APPLICABLE:
                yield gone | {"key": key, "under": "", "before": was, "after": "", "reason": "", "codes": []}


def _described(clause: ClauseResult, check: Check) -> dict[str, Any]:
    """`under` is the clause on whose page the check stands."""
    facts = {name: getattr(check, name) for name in ("key", "standard", "clause", "title", "point_text")}
    outcome = {"after": check.verdict.value, "reason": check.result.reason, "codes": list(check.result.codes)}
    return facts | outcome | {"under": clause.number}


def _worst_first(check: dict[str, Any]) -> int:
    return weight(Verdict(check["after"])) if check["after"] else len(Verdict)


@transaction.atomic
def _store(change: VerdictChange, verdict_before: str, found: dict[str, Any] | None) -> None:
    """Nothing, if another worker has compared it or someone has dealt with it meanwhile."""
    campaign = change.campaign
    row = VerdictChange.objects.filter(
        pk=change.pk, compared_revision=change.compared_revision, dealt_with_at=None
    )
    if found is None:
        if row.delete()[0] and change.compared_revision is not None:
            record(user=None, action="upgrade.confirmed", target=campaign, after={"verdict": verdict_before})
        return
    is_news = any(getattr(change, name) != value for name, value in found.items())
    if row.update(compared_revision=campaign.revision, **found) and is_news:
        after = {"verdict": found["verdict_after"], "checks": len(found["checks"])}
        action, before = "upgrade.judged_differently", {"verdict": verdict_before}
        record(user=None, action=action, target=campaign, before=before, after=after)
