"""What an import, or its withdrawal, does to the verdicts."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.engine import Check, Evaluation, Verdict
from compliance.engine.verdict import worst


@contextmanager
def rehearsal() -> Iterator[None]:
    """Whatever is written in this block is undone at its end."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def failures_cleared(campaign: Campaign) -> Iterator[list[str]]:
    """After the block, the list names each failure that its writes cleared, in any campaign of the sample."""
    before, cleared = _checks(campaign), list[str]()
    yield cleared
    after = _checks(campaign)
    for (reference, key), check in before.items():
        now = after[reference, key].verdict if (reference, key) in after else Verdict.NOT_APPLICABLE
        if check.verdict == Verdict.FAIL != now:
            point = f" ({check.point_text})" if check.point_text else ""
            value = f" ({check.result.value_text})" if check.result.value_text else ""
            cleared.append(f"{reference}, {check.clause} {check.title}{point}: fail{value} becomes {now}.")


def _checks(campaign: Campaign) -> dict[tuple[str, str], Check]:
    campaigns = [each for each in Campaign.objects.filter(sample=campaign.sample_id) if not each.is_frozen]
    return {(each.reference, c.key): c for each in campaigns for c in judge(each).evaluation.checks}


def verdicts_by_record(evaluation: Evaluation) -> dict[str, str]:
    """The worst verdict among the results that rest on each record, or `unused` if it serves no check."""
    found: dict[str, Verdict] = {}
    for result in (each for check in evaluation.checks for each in check.results):
        for name in result.evidence:
            found[name] = worst((found[name], result.verdict)) if name in found else result.verdict
    return dict.fromkeys(evaluation.unused, "unused") | {name: each.value for name, each in found.items()}


def failing_records(evaluation: Evaluation) -> set[str]:
    """Those that fail, or that would fail if they were valid or served a check."""
    results = (each for check in evaluation.checks for each in check.results)
    failing = (each for each in results if each.verdict == Verdict.FAIL or each.suspect)
    return {*evaluation.doubts, *(name for each in failing for name in each.evidence)}
