"""Failures that stand in a sample's other campaigns, and a signatory's answer to one."""

import hashlib
import json
from typing import NamedTuple

from django.db import transaction

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock
from compliance.engine import Check, Evaluation, Verdict
from compliance.review.models import FailureAnswer
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.records import save_checked


class FailureElsewhere(NamedTuple):
    """`key` names the check with the evidence that fails it, so an answer covers no later failure."""

    key: str
    campaign: Campaign
    text: str
    answer: FailureAnswer | None


def failures_elsewhere(campaign: Campaign, own: Evaluation) -> list[FailureElsewhere]:
    """Whenever they were recorded. One that the campaign's `own` evaluation has too is left out."""
    shared = [_identity(check) for check in own.checks if check.verdict == Verdict.FAIL]
    others = campaign.sample.campaigns.exclude(pk=campaign.pk).filter(verdict__in=("", Verdict.FAIL))
    found = []
    for other in others.order_by("pk"):
        for check in judge(other).evaluation.checks:
            if check.verdict == Verdict.FAIL and (identity := _identity(check)) not in shared:
                key = hashlib.sha256(json.dumps([other.pk, identity]).encode()).hexdigest()
                what = ", ".join(filter(None, (check.title, check.point_text, *_failing(check))))
                text = f"The sample has failed clause {check.clause} in {other.reference} ({what})."
                found.append((key, other, text))
    answers = {row.key: row for row in campaign.failure_answers.select_related("made_by")} if found else {}
    return [FailureElsewhere(key, other, text, answers.get(key)) for key, other, text in found]


def _failing(check: Check) -> list[str]:
    results = [check.result, *(each for each in check.results if each.verdict == Verdict.FAIL)]
    return sorted({name for each in results for name in each.evidence})


def _identity(check: Check) -> list[str]:
    return [check.standard, check.key, *_failing(check)]


@transaction.atomic
def deal_with_failure(*, user: User, campaign: Campaign, failure: str, reason: str) -> None:
    """Say why the failure with this key does not bear on the campaign's certificate. It still stands."""
    require(user, "document.sign")
    if not (reason := reason.strip()):
        remedy = "Say why the failure does not bear on the certificate"
        raise InputError("the reason is missing", place="reason", remedy=remedy)
    lock(campaign, even_if_frozen=True)
    standing = failures_elsewhere(campaign, judge(campaign).evaluation)
    found = next((each for each in standing if each.key == failure and not each.answer), None)
    if not found:
        cause = "That failure has changed, has been cleared or has been dealt with already"
        raise InputError(cause, remedy=f"Look at the failures as they are now. Your reason was: {reason}")
    save_checked(FailureAnswer(campaign=campaign, key=failure, reason=reason, made_by=user))
    Campaign.objects.filter(pk=campaign.pk).outdate()
    after = {"failure": found.text}
    record(user=user, action="document.failure_dealt_with", target=campaign, after=after, reason=reason)
