"""An uncertainty budget after the GUM (JCGM 100), for terms that are not correlated."""

import math
import statistics
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from labsys.errors import InputError, located
from labsys.units import Quantity
from labsys.units.parsing import parse_number
from labsys.units.quantity import exact
from labsys.units.table import find_unit
from labsys.validation import Amount, Strict, like, one_of
from measurements.evidence.uncertainty import parse_uncertainty

# What a half-width is divided by. A normal term has its own k; a standard one is already u.
_DIVISORS = {
    "standard": 1.0,
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "u-shaped": math.sqrt(2),
}
DISTRIBUTIONS = ("normal", *_DIVISORS)
# The share of a normal distribution within two standard deviations.
_TWO_SIGMA = math.erf(math.sqrt(2))

_Number = Annotated[
    float,
    Field(allow_inf_nan=False, ge=-1e30, le=1e30),
    BeforeValidator(lambda typed: float(parse_number(typed)) if isinstance(typed, str) else typed),
]


def _as_unit(typed: object) -> str:
    unit = find_unit(str(typed))
    if unit.db_per_decade:
        raise InputError(f"{unit.symbol} is a level, and an uncertainty is a difference", remedy="Give dB")
    return unit.symbol


class Term(Strict):
    """One source of uncertainty: type A with `readings`, or type B with `value` and `distribution`.

    A bare number is in the budget's unit. A value of another kind, such as °C in a budget in Hz, needs a
    `sensitivity`, in the budget's unit for each of its own. `estimate` is the term's value or correction.
    `averaged` is how many readings a result is the mean of, where that is not all of `readings`.
    """

    name: str = Field(min_length=1)
    readings: tuple[Amount, ...] = ()
    averaged: int | None = Field(default=None, ge=1, le=10**9)
    value: Annotated[Quantity | None, PlainValidator(parse_uncertainty)] = None
    distribution: Annotated[str | None, one_of(*DISTRIBUTIONS)] = None
    k: Annotated[_Number, Field(ge=0.1)] | None = None
    degrees_of_freedom: Annotated[_Number, Field(ge=1)] | None = None
    estimate: Amount | None = None
    sensitivity: _Number | None = None

    @model_validator(mode="after")
    def _is_of_one_type(self) -> Self:
        others = ("value", "distribution", "k", "degrees_of_freedom", "estimate")
        for key in others if self.readings else ("averaged",):
            if getattr(self, key) is not None:
                raise InputError(
                    "a term is either type A, from readings, or type B",
                    place=key,
                    remedy="Enter them as two terms",
                )
        if self.readings:
            self._check_readings()
        elif self.value is None:
            raise InputError(
                "the term has no size", remedy="Give its readings, or its value and distribution"
            )
        elif self.distribution is None:
            choices = ", ".join(DISTRIBUTIONS)
            raise InputError("this key is missing", place="distribution", remedy=f"Choose from {choices}")
        elif self.k is None and self.distribution == "normal":
            remedy = "Give the certificate's k, which is often 2"
            raise InputError("the coverage factor is missing", place="k", remedy=remedy)
        elif self.k is not None and self.distribution != "normal":
            raise InputError(
                "only a normal distribution has a coverage factor", place="k", remedy="Leave it out"
            )
        elif self.estimate and self.estimate.unit not in ("", self.value.unit):
            raise InputError("the units differ", place="estimate", remedy="Give it in the unit of the value")
        return self

    def _check_readings(self) -> None:
        if len(self.readings) < 2:
            raise InputError("one reading has no spread", place="readings", remedy="Give two or more")
        if len({reading.unit for reading in self.readings}) > 1:
            raise InputError("the units differ", place="readings", remedy="Give all in the same unit")


class Budget(Strict):
    """Without a fixed `k`, it is Student's t for `confidence`, which is 95.45 % unless given."""

    name: str = ""
    unit: Annotated[str, PlainValidator(_as_unit)]
    terms: tuple[Term, ...] = Field(min_length=1)
    k: Annotated[_Number, Field(ge=1, le=100)] | None = None
    confidence: Annotated[Quantity | None, like("%")] = None

    @model_validator(mode="after")
    def _can_be_combined(self) -> Self:
        if self.confidence and self.k:
            raise InputError("k follows from the confidence", place="k", remedy="Give one or the other")
        if self.confidence and not 50 <= self.confidence.to("%") <= exact("99.9999"):
            raise InputError(
                f"{self.confidence} is not a level of confidence",
                place="confidence",
                remedy="Give, say, 95 %",
            )
        for number, term in enumerate(self.terms, 1):
            with located(f"terms {number}"):
                _factor(term, self.unit)
        return self


@dataclass(frozen=True)
class Contribution:
    """`standard` is in the term's own unit; `contribution` and `estimate` are in the budget's."""

    name: str
    type: str
    divisor: float
    standard: float
    sensitivity: float
    contribution: float
    degrees_of_freedom: float
    estimate: float


@dataclass(frozen=True)
class Combined:
    """Degrees of freedom may be infinite. `for_measurement` is at about 95 %, whatever the budget's own k."""

    unit: str
    contributions: tuple[Contribution, ...]
    estimate: float
    standard: float
    degrees_of_freedom: float
    k: float
    expanded: float
    for_measurement: Quantity

    def share(self, contribution: Contribution) -> float:
        """Of the combined variance."""
        return (contribution.contribution / self.standard) ** 2 if self.standard else 0.0


def combine(budget: Budget) -> Combined:
    """uc = √Σ(c·u)², and the effective degrees of freedom by Welch-Satterthwaite: uc⁴ / Σ((c·u)⁴ / ν)."""
    parts = tuple(_contribution(term, budget.unit) for term in budget.terms)
    standard = math.hypot(*(part.contribution for part in parts))
    inverse = sum((p.contribution / standard) ** 4 / p.degrees_of_freedom for p in parts if p.contribution)
    freedom = 1 / inverse if inverse else math.inf
    usual_k = 2.0 if budget.k else _coverage_factor(_TWO_SIGMA, freedom)
    k = (
        _coverage_factor(float(budget.confidence.to("")), freedom)
        if budget.confidence
        else budget.k or usual_k
    )
    return Combined(
        budget.unit,
        parts,
        math.fsum(part.estimate for part in parts),
        standard,
        freedom,
        k,
        k * standard,
        # Without the last bits of the floats, which would put 2 × 0.375 dB beyond a cap of 0.75 dB.
        Quantity(exact(f"{usual_k * standard:.12g}"), budget.unit),
    )


def _coverage_factor(confidence: float, freedom: float) -> float:
    if freedom > 1e9:
        return round(statistics.NormalDist().inv_cdf((1 + confidence) / 2), 12)
    from scipy.special import stdtrit

    # GUM G.6.4: down to a whole number, which errs on the safe side.
    return float(stdtrit(math.floor(freedom + 1e-9), (1 + confidence) / 2))


def _factor(term: Term, unit: str) -> float:
    """From the term's unit to the budget's, with the sensitivity."""
    typed = term.value or term.readings[0]
    is_level = bool(find_unit(typed.unit).db_per_decade)
    sensitivity = 1.0 if term.sensitivity is None else term.sensitivity
    if not typed.unit or (is_level and term.readings and unit == "dB"):
        return sensitivity
    if typed.dimension == find_unit(unit).dimension and not is_level:
        return sensitivity * float(Quantity(exact(1), typed.unit).span(unit))
    if term.sensitivity is None:
        raise InputError(
            f"'{typed}' does not convert to the budget's unit",
            remedy=f"Give the sensitivity, in {unit or 'a bare ratio'} for each {typed.unit}",
        )
    return sensitivity


def _contribution(term: Term, unit: str) -> Contribution:
    factor = _factor(term, unit)
    if term.value is None:
        readings = [reading.value for reading in term.readings]
        kind, size, estimate = "A", float(statistics.stdev(readings)), float(statistics.mean(readings))
        divisor, freedom = math.sqrt(term.averaged or len(readings)), len(readings) - 1.0
    else:
        kind, size, estimate = "B", float(term.value), float(term.estimate or 0)
        divisor, freedom = term.k or _DIVISORS[str(term.distribution)], term.degrees_of_freedom or math.inf
    standard = size / divisor
    return Contribution(
        term.name, kind, divisor, standard, factor, abs(factor) * standard, freedom, factor * estimate
    )
