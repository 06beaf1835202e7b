"""The results from before a retest, as a report lists them."""

from collections.abc import Iterator

from compliance.campaigns.judging import Judgement
from compliance.report.details import Superseded


def retested_in(judgement: Judgement) -> Iterator[Superseded]:
    exposures = judgement.environment.exposures
    for reference, retest in judgement.set_aside.items():
        row = judgement.measurements.get(reference) or exposures[reference]
        name = f"{row}: {row.entry['value']}" if "value" in row.entry else str(row)
        yield Superseded(name, f"Retest of {', '.join(retest.clauses)}: {retest.reason}")
