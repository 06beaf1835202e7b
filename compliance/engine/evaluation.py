"""The engine's output: a verdict for each check, clause and campaign, and how it came about."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from compliance.engine.verdict import Verdict, weight, worst
from labsys.figures import Figure

if TYPE_CHECKING:
    from compliance.engine.exposures.form import ExposureForm


@dataclass(frozen=True)
class Detail:
    """One line of what an exposure's result rests on. `met` is None where nothing is decided."""

    label: str
    value: str
    required: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Result:
    """One piece of evidence, judged. The `_text` fields are for people and never contradict the verdict.

    `value` and `margin` are in `unit`; a power's `margin_text` is in dB. `evidence` holds the ids of the
    measurements and inspections that it rests on. A `marginal` pass lies within its uncertainty of the limit.
    """

    verdict: Verdict
    reason: str = ""
    value: float | str | None = None
    unit: str = ""
    margin: float | None = None
    value_text: str = ""
    margin_text: str = ""
    uncertainty_text: str = ""
    limit_text: str = ""
    marginal: bool = False
    conformance_probability: float | None = None
    # The margin as a share of what the limit allows, so that checks in different units can be ranked.
    headroom: float | None = None
    # The limit's ends, in `unit`.
    limits: tuple[float, ...] = ()
    formula: str = ""
    notes: tuple[str, ...] = ()
    evidence: tuple[str, ...] = ()
    details: tuple[Detail, ...] = ()
    # It waits for an answer in the declaration, and not for evidence.
    undeclared: bool = False
    # Why the evidence was refused, for programs. `reason` says the same in words.
    codes: tuple[str, ...] = ()
    # It is invalid, but its value would fail or cannot be worked out, so it stands until it is repeated.
    suspect: bool = False
    # The name of the lowest or highest value that it judges, where it is not the typical one.
    extreme: str = ""
    # Where in a trace the value was found.
    at_hz: float | None = None


@dataclass(frozen=True, eq=False)
class Check:
    """One requirement at one test point.

    `key` is stable between evaluations. `result` decides, and `results` lists all, the worst valid first.
    `point` identifies the test point by a measurement's keys; `settings` are the further keys that the method
    prescribes. A reading for it names one of `asks` (quantity → the keys that must or may go with it); a file
    for it takes one of `analyses`. An inspection has `item` instead.
    """

    key: str
    standard: str
    clause: str
    quantity: str
    title: str
    result: Result
    results: tuple[Result, ...] = ()
    point: dict[str, str] = field(default_factory=dict)
    point_text: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    asks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    analyses: tuple[str, ...] = ()
    item: str | None = None
    cap_text: str = ""
    # Where the method takes a series of readings, such as 12 azimuths: the keys of each.
    steps: tuple[dict[str, str], ...] = ()
    figures: tuple[Figure, ...] = ()
    # Where an exposure settles the check: what its record holds.
    exposure: "ExposureForm | None" = None

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict

    def as_json(self) -> dict[str, Any]:
        result = self.result
        return {
            "standard": self.standard,
            "clause": self.clause,
            "quantity": self.quantity,
            "condition": self.point.get("condition", "normal"),
            "value": result.value,
            "unit": result.unit,
            "limit": result.limit_text,
            "margin": result.margin,
            "verdict": result.verdict.value,
            "reason": result.reason,
            "codes": list(result.codes),
            "key": self.key,
            "title": self.title,
            "point": self.point,
            "settings": self.settings,
            "uncertainty": result.uncertainty_text,
            "marginal": result.marginal,
            "conformance_probability": result.conformance_probability,
            "formula": result.formula,
            "notes": list(result.notes),
            "evidence": list(result.evidence),
            "details": [asdict(detail) for detail in result.details],
            "results": [
                {
                    "value": r.value,
                    "verdict": r.verdict.value,
                    "reason": r.reason,
                    "evidence": list(r.evidence),
                }
                for r in self.results
            ],
        }


@dataclass(frozen=True, eq=False)
class ClauseResult:
    """`summary` and `setup` are the definition's own words; `readings` say how we read the text."""

    standard: str
    number: str
    title: str
    checks: tuple[Check, ...]
    summary: str = ""
    setup: str = ""
    readings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return worst(check.verdict for check in self.checks)

    @property
    def closest(self) -> Check | None:
        """The judged check with the least margin."""
        judged = [check for check in self.checks if check.result.headroom is not None]
        return min(judged, key=lambda c: (weight(c.verdict), c.result.headroom), default=None)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """With no evidence, this is the test plan. `unused` says, by id, why a measurement served no check.

    `doubts` are the ids of those among them that show a fault, and so keep the whole from passing.
    """

    clauses: tuple[ClauseResult, ...]
    warnings: tuple[str, ...] = ()
    unused: dict[str, str] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()

    @property
    def checks(self) -> list[Check]:
        return [check for clause in self.clauses for check in clause.checks]

    @property
    def verdict(self) -> Verdict:
        verdict = worst(clause.verdict for clause in self.clauses)
        if self.doubts:
            verdict = worst((verdict, Verdict.INCOMPLETE))
        # A campaign in which nothing was judged has not passed.
        return verdict if weight(verdict) <= weight(Verdict.PASS) else Verdict.INCOMPLETE

    def as_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict.value,
            "clauses": [
                {"standard": c.standard, "clause": c.number, "title": c.title, "verdict": c.verdict.value}
                for c in self.clauses
            ],
            "checks": [check.as_json() for check in self.checks],
            "warnings": list(self.warnings),
        }
