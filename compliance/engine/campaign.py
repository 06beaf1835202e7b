"""The engine's input, whether it came from the database or from a campaign file."""

from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field, StrictBool

from compliance.engine.definition import Definition
from compliance.engine.exposures.records import Deviation, Waiver
from equipment.instruments.history import History
from labsys.validation import ClauseNumber, Strict, Words, one_of
from measurements.evidence import Measurement
from measurements.evidence.exposure import Exposure


class Inspection(Strict):
    """A finding on one item of a clause that is settled by looking, or from the client's documents."""

    id: str = ""
    standard: str | None = None
    clause: ClauseNumber
    item: str
    conforms: StrictBool
    evidence: str = ""
    file: Words = ()


class Retest(Strict):
    """`evidence` holds the ids of what was on record before it, and so does not count in these clauses.

    An exposure is a test of one clause, so one that is named here counts nowhere.
    """

    standard: str
    clauses: tuple[str, ...]
    reason: str
    evidence: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"It is from before the retest of {', '.join(self.clauses)}: {self.reason}"


class DecisionRule(Strict):
    """`standard`: the measured value decides. `guard-band`: ILAC-G8's binary rule, with w = factor × U."""

    kind: Annotated[str, one_of("standard", "guard-band")] = "standard"
    factor: float = Field(default=1, gt=0, le=10)

    @property
    def guard_factor(self) -> Fraction:
        return Fraction(str(self.factor)) if self.kind == "guard-band" else Fraction(0)

    def __str__(self) -> str:
        if self.kind == "standard":
            return "The measured value is compared with the limit (simple acceptance)."
        return f"ILAC-G8 binary rule: a pass lies at least {self.factor:g} × U inside its limit."


@dataclass(frozen=True, eq=False)
class Campaign:
    """`declaration` holds values as typed. Superseded evidence is left out by whoever builds this.

    `judged_at` is the moment of judging, with its zone: nothing may be dated later. `time_zone` is the lab's,
    on whose clock a time without a zone is.
    """

    standards: tuple[Definition, ...]
    declaration: dict[str, Any] = field(default_factory=dict)
    measurements: tuple[Measurement, ...] = ()
    inspections: tuple[Inspection, ...] = ()
    decision_rule: DecisionRule = field(default_factory=DecisionRule)
    equipment: dict[str, str] = field(default_factory=dict)
    exposures: tuple[Exposure, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    instruments: tuple[History, ...] = ()
    judged_at: datetime | None = None
    time_zone: tzinfo | None = None
    retests: tuple[Retest, ...] = ()
