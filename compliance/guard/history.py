"""Every failure that has stood in a campaign. Those that were cleared are entries of the audit trail."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign
from compliance.engine import Check
from compliance.guard.changes import Change, failures_in, name_of, state_of
from labsys.accounts.models import User
from labsys.audit.models import AuditEntry, reference
from labsys.audit.trail import record

CLEARED = "failure.cleared"


@dataclass(frozen=True)
class Failure:
    """`was` is `fail` or `open-failure`. The fields from `became` on are empty while it stands."""

    campaign: int
    key: str
    standard: str
    check: str
    value: str
    limit: str
    evidence: list[str]
    was: str
    became: str = ""
    action: str = ""
    action_text: str = ""
    cleared_by: str = ""
    cleared_at: datetime | None = None
    reason: str = ""


def failures_of(campaign: Campaign, judgement: Judgement) -> list[Failure]:
    """Those that stand, and then those that were cleared, the latest first."""
    standing = [Failure(campaign.pk, **_facts(check)) for check in failures_in(judgement)]
    entries = AuditEntry.objects.filter(target=reference(campaign), action=CLEARED)
    return [*standing, *map(cleared_in, entries)]


def failures_on_sample(campaign: Campaign, judgement: Judgement) -> list[Failure]:
    """Its own, and then those of the sample's other campaigns that say anything more."""
    found = failures_of(campaign, judgement)
    for other in Campaign.objects.filter(sample=campaign.sample_id).exclude(pk=campaign.pk).order_by("-pk"):
        known = set(map(_story, found))
        found += [each for each in failures_of(other, judge(other)) if _story(each) not in known]
    return found


def _story(failure: Failure) -> tuple[str, ...]:
    return (failure.key, failure.value, failure.action_text, failure.reason, *failure.evidence)


def who_cleared(campaign: Campaign) -> set[User]:
    """Whoever retested or cleared a failure under its standards, in any campaign on its sample."""
    standards = {pin.text.standard for pin in campaign.pins.all()}
    targets = map(reference, Campaign.objects.filter(sample=campaign.sample_id))
    entries = AuditEntry.objects.filter(target__in=targets, action=CLEARED).select_related("user")
    own = (e for e in entries if e.target == reference(campaign) or e.before["standard"] in standards)
    retests = campaign.sample.retests.filter(standard__in=standards).select_related("made_by")
    return {entry.user for entry in own if entry.user} | {each.made_by for each in retests}


def cleared_in(entry: AuditEntry) -> Failure:
    return Failure(
        campaign=int(entry.target.rpartition(":")[2]),
        **entry.before,
        **entry.after,
        cleared_by=entry.actor,
        cleared_at=entry.at,
        reason=entry.reason,
    )


def record_cleared(change: Change, causes: Sequence[AuditEntry], *judgements: Judgement) -> AuditEntry:
    """`causes` are the audit entries of the write. One about the check's own evidence is the likeliest."""
    checks = filter(None, (change.before, change.after))
    cited = {name for check in checks for result in check.results for name in result.evidence}
    own = {reference(row) for each in judgements for name, row in each.records.items() if name in cited}
    cause = max(causes, key=lambda e: (e.target in own, bool(e.reason), bool(e.user_id)), default=None)
    done = {"action": cause.action, "action_text": f"{cause.summary}: {cause.target_name}"} if cause else {}
    return record(
        user=cause.user if cause else None,
        action=CLEARED,
        target=change.campaign,
        before=_facts(change.check),
        after={"became": change.now, **done},
        reason=cause.reason if cause else "",
    )


def _facts(check: Check) -> dict[str, Any]:
    return {
        "key": check.key,
        "standard": check.standard,
        "check": name_of(check),
        "value": check.result.value_text,
        "limit": check.result.limit_text,
        "evidence": list(check.result.evidence),
        "was": state_of(check),
    }
