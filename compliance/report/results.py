"""The section of each clause that has results: its tables, instruments and plots."""

from dataclasses import dataclass

from compliance.engine import Campaign, ClauseResult, Evaluation
from compliance.engine.evaluation import Detail
from compliance.report.exposures import records
from compliance.report.instruments import in_brief, instruments_by_evidence
from compliance.report.plots import Plot, Plots
from compliance.report.references import References, evidence_of
from compliance.report.rows import Tables, is_untried
from compliance.report.wording import unique


@dataclass(frozen=True, eq=False)
class Section:
    """`captures` says which figures show the captures that it rests on."""

    anchor: str
    heading: str
    clause: ClauseResult
    tables: Tables
    instruments: str
    records: list[tuple[str, list[Detail]]]
    plots: list[Plot]
    captures: str


def sections(
    campaign: Campaign, evaluation: Evaluation, references: References, plots: Plots
) -> dict[ClauseResult, Section]:
    instruments = instruments_by_evidence(campaign)
    entries = {measurement.id: measurement.entry for measurement in campaign.measurements}

    def section(position: int, clause: ClauseResult) -> Section:
        ids = [id for check in clause.checks for id in evidence_of(check)]
        return Section(
            f"clause-{position}",
            f"{'Annex' if clause.number.isalpha() else 'Clause'} {clause.number}: {clause.title}",
            clause,
            Tables(clause.checks, references, entries),
            "; ".join(unique(in_brief(used) for id in ids for used in instruments.get(id, ()))),
            records(clause, references),
            plots.of_clause[clause],
            plots.of_evidence(ids),
        )

    return {
        clause: section(position, clause)
        for position, clause in enumerate(evaluation.clauses)
        if not all(map(is_untried, clause.checks))
    }
