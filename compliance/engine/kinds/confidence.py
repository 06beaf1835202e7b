"""What a count of errors shows about the true error rate, by the bounds of Clopper and Pearson."""

import math
from dataclasses import replace
from fractions import Fraction

from compliance.engine.evaluation import Result
from compliance.engine.limits import Bounds, refused
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from labsys.units import Quantity

_CODE = "too-few-sent"


def _errors(share: Quantity, bounds: Bounds) -> Fraction:
    """The share of errors. A lower limit is one on the share that was received."""
    return 1 - share.to("") if bounds.low else share.to("")


def too_few(value: Quantity, count: int, bounds: Bounds) -> list[Fault]:
    """A run is too short if one error alone would miss the limit. One that fails beyond doubt stands."""
    from scipy.special import betaincinv

    limit = bounds.high or bounds.low
    allowed = _errors(limit, bounds) if limit else 0
    if allowed <= 0:
        return []
    strict = bounds.low_strict if bounds.low else bounds.high_strict
    fewest = math.floor(1 / allowed) + 1 if strict else math.ceil(1 / allowed)
    errors = round(_errors(value, bounds) * count)
    if count >= fewest or (0 < errors <= count and betaincinv(errors, count - errors + 1, 0.05) > allowed):
        return []
    cause = f"only {count} were sent, which cannot show whether the limit ({bounds}) is met"
    return [
        Fault(_CODE, cause, f"Repeat the run with at least {fewest}, and better with {3 * fewest} or more")
    ]


def with_confidence(
    result: Result, value: Quantity, count: int | None, bounds: Bounds, guard: Fraction
) -> Result:
    """The result with its one-sided 95 % bound, which a guard band holds to the limit too."""
    from scipy.special import betaincinv

    if not count or value.to("") > 1:
        if guard and result.verdict is Verdict.PASS:
            return refused(result, Fault(_CODE, "the agreed guard band needs the number that was sent"))
        return result
    errors, limit = round(_errors(value, bounds) * count), bounds.high or bounds.low
    bound = float(betaincinv(errors + 1, count - errors, 0.95)) if errors < count else 1.0
    stated = f"at least {100 * (1 - bound):.1f} %" if bounds.low else f"at most {bound:.3g}"
    result = replace(result, formula=f"{errors} wrong or missed in {count}; with 95 % confidence {stated}.")
    if result.verdict is not Verdict.PASS or limit is None or bound <= float(_errors(limit, bounds)):
        return result
    warning = f"Too few were sent ({count}) to show with 95 % confidence that the limit is met."
    if guard:
        return refused(result, Fault(_CODE, f"{warning} The agreed guard band needs that", "Send more"))
    return replace(result, marginal=True, notes=(*result.notes, warning))
