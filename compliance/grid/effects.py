"""What an import, or its withdrawal, does to the verdicts."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from compliance.campaigns.models import Campaign
from compliance.engine import Evaluation, Verdict
from compliance.engine.verdict import worst
from compliance.guard.keeper import observed


@contextmanager
def rehearsal() -> Iterator[None]:
    """Whatever is written in this block is undone at its end."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def failures_cleared(campaign: Campaign) -> Iterator[list[str]]:
    """After the block, the list names each failure that its writes cleared, in any campaign of the sample."""
    cleared: list[str] = []
    with observed(campaign.sample) as comparison:
        yield cleared
    cleared += map(str, comparison.cleared)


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
