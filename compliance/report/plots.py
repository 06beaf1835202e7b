"""A report's figures: which are printed, where, and under what number and caption."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from compliance.engine import Campaign, Check, ClauseResult, Evaluation
from compliance.engine.exposures.sequence import drift_figures
from compliance.report.details import Details
from compliance.report.printing import Pictures
from compliance.report.references import References, evidence_of
from compliance.report.wording import ranges, unique
from labsys.figures import Figure
from measurements.evidence import Measurement


@dataclass(frozen=True)
class Plot:
    """`others` are the captions of figures that look just like it, and are not drawn again."""

    number: int
    caption: str
    address: str
    others: list[str] = field(default_factory=list)


class Plots:
    """A check's figures stand under its clause. A capture serves many clauses, so its own follow the results.

    `of_clause`, `drifts` (by standard) and `of_captures` are numbered in the order of printing.
    """

    def __init__(
        self,
        campaign: Campaign,
        evaluation: Evaluation,
        details: Details,
        references: References,
        pictures: Pictures,
    ) -> None:
        self._references, self._pictures = references, pictures
        self._names = {measurement.id: measurement.name for measurement in campaign.measurements}
        self._count = 0
        self.of_clause: dict[ClauseResult, list[Plot]] = {}
        self.drifts: dict[str, list[Plot]] = {}
        for definition in campaign.standards:
            for clause in (each for each in evaluation.clauses if each.standard == definition.id):
                self.of_clause[clause] = self._numbered(
                    (_caption(figure, check.point_text, references.of(self._shown(check, figure))), figure)
                    for check in clause.checks
                    for figure in check.figures
                )
            drifts = drift_figures(campaign, evaluation, definition.id)
            self.drifts[definition.id] = self._numbered((figure.title, figure) for figure in drifts)

        served = defaultdict(list)
        for check in evaluation.checks:
            for id in evidence_of(check):
                served[id].append(check)
        captions = {
            m.id: [
                (_caption(figure, _point(m, served[m.id]), references.of([m.id])), figure)
                for figure in self._not_yet_drawn(m, details.figures.get(m.id, ()), served[m.id])
            ]
            for m in campaign.measurements
            if m.id in served
        }
        self.of_captures = self._numbered(pair for pairs in captions.values() for pair in pairs)
        numbers = {text: plot.number for plot in self.of_captures for text in (plot.caption, *plot.others)}
        self._numbers = {id: [numbers[text] for text, _ in pairs] for id, pairs in captions.items()}

    def of_evidence(self, ids: Iterable[str]) -> str:
        """The figures of these captures, such as "figures 4–6, 9"."""
        numbers = sorted({number for id in ids for number in self._numbers.get(id, ())})
        return f"figure{'s' * (len(numbers) > 1)} {ranges(numbers)}" if numbers else ""

    def _numbered(self, figures: Iterable[tuple[str, Figure]]) -> list[Plot]:
        plots: dict[str, Plot] = {}
        for caption, figure in figures:
            address = self._pictures.figure(figure)
            if address not in plots:
                self._count += 1
                plots[address] = Plot(self._count, caption, address)
            elif caption not in (plots[address].caption, *plots[address].others):
                plots[address].others.append(caption)
        return list(plots.values())

    def _shown(self, check: Check, figure: Figure) -> list[str]:
        """What decided, and any other trace that is drawn with it."""
        drawn = {series.name for series in figure.series}
        return [
            id
            for id in evidence_of(check)
            if check.exposure or id in check.result.evidence or self._names.get(id) in drawn
        ]

    def _not_yet_drawn(self, m: Measurement, own: Iterable[Figure], checks: list[Check]) -> list[Figure]:
        """A spectrum that a check has drawn with its limit is not drawn again without."""
        if m.spectrum and any(m.id in self._shown(c, figure) for c in checks for figure in c.figures):
            return [f for f in own if m.entry.analysis != "spectrum" and not f.title.startswith("Spectrum")]
        return list(own)


def _point(measurement: Measurement, checks: list[Check]) -> str:
    """A capture need not name its channel, since the checks find that from its carrier."""
    entry = measurement.entry
    channels = unique(check.point.get("frequency") for check in checks)
    frequency = entry.frequency or (channels[0] if len(channels) == 1 else "")
    mode = f"{entry.mode} mode" if entry.mode in ("test", "standby") else ""
    return ", ".join(map(str, unique((frequency, entry.condition, mode))))


def _caption(figure: Figure, point: str, references: str) -> str:
    title, *said = figure.title.split(", ")
    caption = ", ".join(unique([title, *(words for words in said if words not in point), point]))
    return f"{caption} ({references})" if references not in ("", *caption.split()) else caption
