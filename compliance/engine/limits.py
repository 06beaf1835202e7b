"""A value against its limit: the one place where pass and fail are told apart."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import NormalDist

from compliance.engine.declaration import Answers
from compliance.engine.evaluation import Result
from compliance.engine.terms import Limit, either_of
from compliance.engine.verdict import Verdict
from labsys.faults import Fault, codes_of, remedies_of
from labsys.units import Quantity, show
from labsys.units.display import show_number
from labsys.units.quantity import compare, exact

# 10 ÷ ln 10: a small change of a power in dB, for each share of that power.
_DB_PER_SHARE = Fraction("4.34")


@dataclass(frozen=True)
class Bounds:
    """A limit with the declaration applied. With no bound and no words, a value is only recorded."""

    low: Quantity | None = None
    high: Quantity | None = None
    low_strict: bool = False
    high_strict: bool = False
    words: tuple[str, ...] = ()

    @classmethod
    def of(cls, limit: Limit, answers: Answers) -> "Bounds":
        if within := answers.resolve(limit.within):
            return cls.either_side(within)
        low, high = answers.resolve(limit.min or limit.above), answers.resolve(limit.max or limit.below)
        return cls(low, high, limit.above is not None, limit.below is not None, limit.one_of)

    @classmethod
    def either_side(cls, within: Quantity) -> "Bounds":
        return cls(Quantity(-within.value, within.unit), within)

    @property
    def unit(self) -> str | None:
        bound = self.low or self.high
        return bound.unit if bound else None

    def side_of(self, amount: Quantity) -> int:
        """-1 below what is allowed, 1 above it, else 0."""
        if self.low and compare(amount.to(self.low.unit), self.low.value) < self.low_strict:
            return -1
        if self.high and compare(self.high.value, amount.to(self.high.unit)) < self.high_strict:
            return 1
        return 0

    def __str__(self) -> str:
        low, high = self.low, self.high
        if low and high and not (self.low_strict or self.high_strict):
            if low == high:
                return str(low)
            return f"±{high}" if (-low.value, low.unit) == (high.value, high.unit) else f"{low} to {high}"
        sides = [f"{'>' if self.low_strict else '≥'} {low}"] if low else []
        sides += [f"{'<' if self.high_strict else '≤'} {high}"] if high else []
        return " and ".join(sides) or either_of(self.words)


@dataclass(frozen=True)
class Observed:
    """A value ready to be judged. Its uncertainty is expanded: in dB for a power, else in its own dimension.

    `faults` make it invalid. `lacking` says what is still missing; until that is there it cannot pass, and
    fails only on the side in `final` (-1 too low, 1 too high) that more evidence could not undo.
    """

    amount: Quantity | str | None
    uncertainty: Quantity | None = None
    evidence: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    formula: str = ""
    lacking: str = ""
    final: int = 0
    extreme: str = ""
    # Its faults keep its value from being worked out, so it may well be outside the limit.
    suspect: bool = False

    @property
    def number(self) -> Quantity:
        assert isinstance(self.amount, Quantity)
        return self.amount

    @property
    def sound(self) -> bool:
        return not self.faults and not self.lacking


def combine(amount: Quantity, parts: Iterable[Observed], formula: str, spread: Quantity | None) -> Observed:
    """A value worked out from others, which inherits their evidence, faults and notes."""
    parts = list(parts)
    return Observed(
        amount,
        spread,
        tuple(dict.fromkeys(id for part in parts for id in part.evidence)),
        tuple(dict.fromkeys(fault for part in parts for fault in part.faults)),
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        formula,
        next((part.lacking for part in parts if part.lacking), ""),
        extreme=next((part.extreme for part in parts if part.extreme), ""),
        suspect=any(part.suspect for part in parts),
    )


def root_sum_square(parts: Iterable[Observed], unit: str) -> Quantity | None:
    """The uncertainty of a sum or difference of independent values; None if one of them has none."""
    shares = [part.uncertainty for part in parts]
    if not all(shares):
        return None
    return Quantity(exact(math.hypot(*(share.span(unit) for share in shares if share))), unit)


def sentence(clauses: Iterable[str]) -> str:
    text = "; ".join(clause.rstrip(".") for clause in clauses)
    return f"{text[:1].upper()}{text[1:]}." if text else ""


def judge(observed: Observed, bounds: Bounds, guard_factor: Fraction = Fraction(0)) -> Result:
    amount = observed.amount
    if isinstance(amount, Quantity):
        result = _number(observed, bounds, guard_factor)
    else:
        result = _word(amount, bounds)
    result = replace(
        result,
        limit_text=str(bounds),
        formula=observed.formula,
        notes=observed.notes,
        evidence=observed.evidence,
        extreme=observed.extreme,
    )
    is_open = observed.lacking and not (
        observed.final and isinstance(amount, Quantity) and observed.final == bounds.side_of(amount)
    )
    if is_open:
        result = withheld(result, Verdict.INCOMPLETE, sentence([observed.lacking]))
    if observed.faults:
        return refused(replace(result, suspect=observed.suspect), *observed.faults)
    return result


def refused(result: Result, *faults: str) -> Result:
    """The result of evidence that misses the method: invalid, with each cause, remedy and code."""
    reason = " ".join((sentence(faults), *remedies_of(faults)))
    return replace(withheld(result, Verdict.INVALID, reason), codes=codes_of(faults))


def withheld(result: Result, verdict: Verdict, reason: str) -> Result:
    """The value stays visible, but nothing is concluded from it."""
    return replace(
        result,
        verdict=verdict,
        reason=reason,
        suspect=verdict is Verdict.INVALID and (result.suspect or result.verdict is Verdict.FAIL),
        margin=None,
        margin_text="",
        headroom=None,
        marginal=False,
        conformance_probability=None,
    )


def _word(word: str | None, bounds: Bounds) -> Result:
    if word is None:
        return Result(Verdict.INCOMPLETE)
    if not bounds.words:
        return Result(Verdict.RECORDED, "The standard sets no limit.", word, value_text=word)
    if word.casefold() in map(str.casefold, bounds.words):
        return Result(Verdict.PASS, "", word, value_text=word)
    return Result(Verdict.FAIL, f"It is '{word}' and must be {bounds}.", word, value_text=word)


def _number(observed: Observed, bounds: Bounds, guard_factor: Fraction) -> Result:
    amount, spread, unit = observed.number, observed.uncertainty, bounds.unit
    if unit is None:
        return Result(
            Verdict.RECORDED,
            "The standard sets no limit.",
            float(amount),
            amount.unit,
            value_text=show(amount, digits=10 if amount.value > 10**5 else 4),
            uncertainty_text=f"±{show(spread, digits=2)}" if spread else "",
        )
    # A power's margin, uncertainty and guard band are ratios, so they are worked in decibels.
    scale, step = ("dBm", "dB") if amount.dimension == "power" else (unit, unit.replace("dBc", "dB"))
    value = amount.to(unit)
    sides = [(sign, bound) for sign, bound in ((1, bounds.low), (-1, bounds.high)) if bound]
    sign, nearest = min(sides, key=lambda side: side[0] * (amount.to(scale) - side[1].to(scale)))
    margin = _gap(amount.to(scale), nearest.to(scale)) * sign
    width = spread.span(step) if spread else None
    result = Result(
        Verdict.PASS,
        value=float(value),
        unit=unit,
        margin=float(_gap(value, nearest.to(unit)) * sign),
        # An uncertainty that was refused must not round the value.
        value_text=_value_text(Quantity(value, unit), None if observed.faults else width, bounds),
        margin_text=_in_words(margin, step, digits=3),
        uncertainty_text=f"±{_in_words(width, step, digits=2)}" if width else "",
        headroom=_headroom(margin, step, bounds, nearest.to(unit)),
        limits=tuple(float(bound.to(unit)) for _, bound in sides),
        conformance_probability=_probability(amount, width, bounds, scale),
    )
    if scale == "dBm" and 0 < value < Fraction(1, 100) and abs(margin) > 1:
        # Far from its limit, 501.2 pW reads better than 0.0005012 µW.
        result = replace(result, value_text=show(Quantity(value, unit)))
    if side := bounds.side_of(amount):
        low = "outside" if str(bounds).startswith("±") else "below"
        where = "on" if margin == 0 else "above" if side > 0 else low
        return replace(
            result, verdict=Verdict.FAIL, reason=f"{result.value_text} is {where} the limit ({bounds})."
        )
    if guard_factor and not width:
        return refused(result, Fault("guard-band", "the agreed guard band needs the value's uncertainty"))
    if width and compare(margin, guard_factor * width) < 0:
        band = show_number(guard_factor * width, digits=3, apart_from=[margin])
        left = f"{show_number(margin, digits=3, apart_from=[exact(band)])} {step}".rstrip()
        reason = f"The margin of {left} is less than the agreed guard band of {band} {step}".rstrip() + "."
        return replace(result, verdict=Verdict.FAIL, reason=reason, margin_text=left)
    return replace(result, marginal=bool(width and compare(margin, width) < 0))


def _value_text(value: Quantity, width: Fraction | None, bounds: Bounds) -> str:
    """One digit more than its uncertainty bears, and enough to lie on its own side of the limit."""
    if width and value.dimension == "power" and not value.unit.startswith("dB"):
        width *= value.value / _DB_PER_SHARE
    unit = _readable_unit(value)
    digits = show_number(
        value.to(unit),
        digits=4 if unit or width else 3,
        apart_from=[bound.to(unit) for bound in (bounds.low, bounds.high) if bound],
        uncertainty=Quantity(width / 10, value.unit).span(unit) if width else None,
    )
    return f"{digits} {unit}".rstrip()


def _in_words(difference: Fraction, unit: str, *, digits: int) -> str:
    shown = _readable_unit(Quantity(difference, unit))
    return f"{show_number(Quantity(difference, unit).span(shown), digits=digits)} {shown}".rstrip()


def _readable_unit(amount: Quantity) -> str:
    return "s" if amount.unit == "min" and 0 < abs(amount.value) < 1 else amount.unit


def _gap(a: Fraction, b: Fraction) -> Fraction:
    return a - b if compare(a, b) else Fraction(0)


def _headroom(margin: Fraction, step: str, bounds: Bounds, nearest: Fraction) -> float:
    if step.startswith("dB"):
        return math.copysign(1 - 10 ** -abs(float(margin) / 10), margin)
    if bounds.low and bounds.high and (span := bounds.high.to(bounds.low.unit) - bounds.low.value):
        return float(2 * margin / span)
    return float(margin / (abs(nearest) or 1))


def _probability(amount: Quantity, width: Fraction | None, bounds: Bounds, scale: str) -> float | None:
    """The share of a normal distribution, with σ = U / 2, that lies within the limit (JCGM 106)."""
    if not width:
        return None
    normal = NormalDist(float(amount.to(scale)), float(width / 2))
    below_high = normal.cdf(float(bounds.high.to(scale))) if bounds.high else 1.0
    return below_high - (normal.cdf(float(bounds.low.to(scale))) if bounds.low else 0.0)


def ranked(results: Iterable[Result]) -> tuple[Result, ...]:
    """The one that decides comes first: the worst valid result, and an invalid one only if there is none."""
    order = (
        Verdict.FAIL,
        Verdict.PASS,
        Verdict.WAIVED,
        Verdict.RECORDED,
        Verdict.INVALID,
        Verdict.INCOMPLETE,
    )
    return tuple(sorted(results, key=lambda result: (order.index(result.verdict), result.headroom or 0)))
