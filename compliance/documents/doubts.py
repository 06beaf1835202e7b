"""Valid certificates whose campaign or sample does not pass now."""

import logging

from django.db.models import F, OuterRef, Q, Subquery, Sum

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.documents.models import CertificateCheck, Document, DocumentQuerySet
from compliance.engine import Verdict
from compliance.review.elsewhere import failures_elsewhere
from compliance.review.standing import judge_thawed

_log = logging.getLogger(__name__)

_NOT_PASSED = (Verdict.FAIL, Verdict.INVALID, Verdict.INCOMPLETE)
_WORDS = {Verdict.FAIL: "fails", Verdict.INVALID: "is invalid", Verdict.INCOMPLETE: "is incomplete"}


def doubts_about(certificate: Document) -> list[str]:
    """A frozen campaign keeps its verdict, so it is also judged on all that its sample has now."""
    campaign = certificate.campaign
    own = judge(campaign)
    if any(row.job and row.job.is_unconfirmed for row in own.pending):
        return []  # The list of an upgrade's changes covers it until its files have been read again.
    checks = [
        *own.evaluation.checks,
        *(judge_thawed(campaign).evaluation.checks if campaign.is_frozen else ()),
    ]
    doubts = [
        f"Clause {check.clause} {_WORDS[verdict]} on the sample's present evidence."
        for verdict in _NOT_PASSED
        for check in checks
        if check.verdict == verdict
    ]
    if not doubts and own.evaluation.verdict != Verdict.PASS:
        doubts = list(own.open_ends) or [f"The campaign's verdict is now {own.evaluation.verdict}."]
    doubts += [each.text for each in failures_elsewhere(campaign, own.evaluation) if not each.answer]
    return list(dict.fromkeys(doubts))


def _certificates() -> DocumentQuerySet:
    return Document.objects.valid().filter(kind=Document.Kind.CERTIFICATE)


def unchecked() -> DocumentQuerySet:
    """Valid certificates whose sample has had a write, in any of its campaigns, since their last check."""
    campaigns = Campaign.objects.filter(sample=OuterRef("campaign__sample")).order_by().values("sample")
    writes = Subquery(campaigns.annotate(writes=Sum(F("revision") + 1)).values("writes"))
    rows = _certificates().annotate(writes=writes)
    return rows.filter(Q(last_check=None) | ~Q(last_check__writes=F("writes")))


def check_certificates(*, most: int) -> None:
    """A worker keeps what it finds, so that Home need not judge every certified sample."""
    for certificate in unchecked()[:most]:
        found = {"writes": certificate.writes, "doubts": _checked(certificate)}  # type: ignore[attr-defined]
        CertificateCheck.objects.update_or_create(certificate=certificate, defaults=found)


def in_doubt(*, most_judged: int) -> tuple[list[tuple[Document, list[str]]], int]:
    """Each with its doubts, and how many are left for the worker. Those keep their last check until then."""
    waiting = unchecked().in_full()
    found = [(row, _checked(row)) for row in waiting[:most_judged]]
    kept = _certificates().exclude(last_check=None).exclude(last_check__doubts=[])
    kept = kept.exclude(pk__in=[row.pk for row, _ in found]).in_full().select_related("last_check")
    left = waiting.count() - most_judged if len(found) == most_judged else 0
    return [*(each for each in found if each[1]), *((row, row.last_check.doubts) for row in kept)], max(
        left, 0
    )


def _checked(certificate: Document) -> list[str]:
    try:
        return doubts_about(certificate)
    except Exception:  # One campaign's fault must neither pass for sound nor stop the others.
        _log.exception("%s could not be judged", certificate.campaign.reference)
        return ["Labsys could not judge its campaign. The server's log has the cause."]
