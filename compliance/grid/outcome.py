"""What came of the rows just saved. A failed point leaves the grid as a passed one does, so it is named."""

from collections.abc import Iterator

from django.contrib import messages
from django.http import HttpRequest

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.engine import Verdict
from compliance.engine.evaluation import Evaluation

_MOST_NAMED = 5
_WORDS = {Verdict.FAIL: "fails", Verdict.INVALID: "is invalid"}


def tell_outcome(request: HttpRequest, campaign: Campaign, summary: str, references: list[str]) -> None:
    messages.success(request, summary)
    campaign.refresh_from_db()
    troubles = list(_troubles(judge(campaign).evaluation, references))
    for text in troubles[:_MOST_NAMED]:
        messages.warning(request, text)
    if len(troubles) > _MOST_NAMED:
        messages.warning(request, f"The overview shows {len(troubles) - _MOST_NAMED} more like these.")


def _troubles(evaluation: Evaluation, references: list[str]) -> Iterator[str]:
    """The worst first."""
    new = set(references)
    for verdict, words in _WORDS.items():
        for check in evaluation.checks:
            own = (each for each in check.results if each.verdict == verdict and new & {*each.evidence})
            if result := next(own, None):
                point = f" ({check.point_text})" if check.point_text else ""
                yield f"{check.clause} {check.title}{point} {words}. {result.reason}"
    for name in references:
        if name in evaluation.unused:
            yield f"{name} serves no check. {evaluation.unused[name]}"
