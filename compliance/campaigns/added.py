"""What became of the files that were just uploaded."""

from dataclasses import dataclass

from django.http import HttpRequest

from compliance.campaigns.judging import Judgement
from compliance.campaigns.models import Campaign
from compliance.campaigns.next_step import clause_url
from compliance.engine.verdict import Verdict, weight
from measurements.records.models import Measurement
from measurements.records.uploading import added_in


@dataclass(frozen=True)
class Served:
    """`verdict` is the clause's; `own` is the worst that the measurement itself gave there."""

    clause: str
    verdict: Verdict
    own: Verdict
    url: str


@dataclass(frozen=True)
class Added:
    row: Measurement
    served: list[Served]
    why_unused: str


def added_files(request: HttpRequest, campaign: Campaign, judgement: Judgement) -> list[Added]:
    """Those that are still being read, or could not be, have notices of their own."""
    rows = (judgement.measurements.get(reference) for reference in added_in(request))
    return [
        Added(row, _served(campaign, judgement, row), judgement.evaluation.unused.get(row.reference, ""))
        for row in rows
        if row and campaign.counts_on(row) and row not in (*judgement.pending, *judgement.unread)
    ]


def _served(campaign: Campaign, judgement: Judgement, row: Measurement) -> list[Served]:
    standards, served = judgement.inputs.standards, []
    names = {each.id: f"{each.name} " if len(standards) > 1 else "" for each in standards}
    for clause in judgement.evaluation.clauses:
        results = [(c, r.verdict) for c in clause.checks for r in c.results if row.reference in r.evidence]
        if results:
            check, verdict = min(results, key=lambda pair: weight(pair[1]))
            title = f"{names[clause.standard]}{clause.number} {clause.title}"
            served.append(Served(title, clause.verdict, verdict, clause_url(campaign, clause, check)))
    return served
