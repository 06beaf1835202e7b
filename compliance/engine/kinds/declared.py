"""Checks on what the manufacturer declares."""

import calendar
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Annotated

from pydantic import BeforeValidator, Field

from compliance.engine.declaration import Answer, show_answer
from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.reading import QuantityName
from compliance.engine.limits import Observed, judge, refused, sentence
from compliance.engine.points import Point
from compliance.engine.rule import OnPaper
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.validation import Amount, Words, listed
from measurements.evidence import QUANTITIES
from measurements.evidence.quantities import base_name

_Amounts = Annotated[tuple[Amount, ...], BeforeValidator(listed)]
_DECLARED = "As declared by the manufacturer."


class Declared(OnPaper):
    """The answer to `declared` against `limit`. A list of values must hold all of `including`, only values
    from `among` and none from `excluding`, and have from `fewest` to `most` different ones.
    A list of choices must hold all of `covering`."""

    how = "The manufacturer's declaration is compared with the requirement."

    declared: str
    including: _Amounts = ()
    among: _Amounts = ()
    excluding: _Amounts = ()
    covering: Words = ()
    fewest: int = 1
    most: int | None = None

    def unit(self) -> str | None:
        return next((fixed.unit for bound in self.limit.bounds.values() for fixed in bound.fixed), None)

    def limit_text(self) -> str:
        parts = [str(self.limit), f"{self.fewest} to {self.most} values" if self.most else ""]
        lists = {
            "including": self.including or self.covering,
            "only from": self.among,
            "none of": self.excluding,
        }
        parts += [f"{word} {show_answer(values)}" for word, values in lists.items() if values]
        return "; ".join(filter(None, parts))

    def results(self, scope: Scope, point: Point) -> list[Result]:
        answer = scope.answers.get(self.declared)
        if answer is None:
            return [Result(Verdict.NOT_APPLICABLE, "None is declared.")]
        bounds, values = self.bounds(scope, point), scope.answers.values(self.declared)
        if self.covering:
            return [
                self._result(answer, [f"{w} is missing" for w in self.covering if w not in listed(answer)])
            ]
        if not isinstance(answer, tuple) or not values:
            amount = answer if isinstance(answer, Quantity) else show_answer(answer)
            return [judge(Observed(amount, formula=_DECLARED), bounds)]
        unit = values[0].unit
        given = {value.to(unit): value for value in values}
        among, excluded = ({value.to(unit) for value in these} for these in (self.among, self.excluding))
        faults = [f"{value} is missing" for value in self.including if value.to(unit) not in given]
        faults += [
            f"{value} is not allowed"
            for number, value in given.items()
            if (among and number not in among) or number in excluded or bounds.side_of(value)
        ]
        if not self.fewest <= len(given) <= (self.most or len(given)):
            faults.append(f"there are {len(given)}, and there must be {self.fewest} to {self.most}")
        return [self._result(answer, faults)]

    def _result(self, answer: Answer, faults: list[str]) -> Result:
        verdict = Verdict.FAIL if faults else Verdict.PASS if self.limit_text() else Verdict.RECORDED
        text, limit = show_answer(answer), self.limit_text()
        return Result(verdict, sentence(faults), text, value_text=text, limit_text=limit, formula=_DECLARED)


class Consistent(OnPaper):
    """Listed only when the declaration says `when` and yet a measurement gives one of `found`.

    With a `limit`, only a value outside it contradicts the declaration.
    """

    how = "A measurement must not show what the declaration rules out."

    found: Annotated[tuple[QuantityName, ...], BeforeValidator(listed)] = Field(min_length=1)

    def unit(self) -> str | None:
        return QUANTITIES[self.found[0]].unit

    def channel_points(self, scope: Scope) -> list[Point]:
        return [Point("any", mode=self.mode)]

    def checks(self, scope: Scope) -> Iterator[Check]:
        return (check for check in super().checks(scope) if check.verdict is Verdict.INVALID)

    def results(self, scope: Scope, point: Point) -> list[Result]:
        bounds = self.bounds(scope, point)
        allowed = f", which allows {bounds}" if bounds.unit else ""
        return [
            Result(
                Verdict.INVALID,
                f"{QUANTITIES[name].label} was measured, at {show(value.amount, digits=7)}, "
                f"which contradicts the declaration ({self.when}{allowed}). "
                "Correct the declaration, since the tests that this sample needs depend on it.",
                evidence=(measurement.id,),
                codes=("contradiction",),
            )
            for quantity in self.found
            for measurement in scope.at(point, scope.bench.giving(quantity))
            for name, value in measurement.values.items()
            if base_name(name) == quantity
            and isinstance(value.amount, Quantity)
            and (bounds.unit is None or bounds.side_of(value.amount))
        ]


class BatteryExpiry(OnPaper):
    """`made`, `expires` and `life` are declaration keys. `share` of the life may pass before the expiry."""

    how = "The declared expiry date against the date of manufacture plus a share of the useful life."

    made: str
    expires: str
    life: str
    share: Amount

    def limit_text(self) -> str:
        return f"≤ manufacture + {self.share} of the useful life"

    def results(self, scope: Scope, point: Point) -> list[Result]:
        made, expires, life = map(scope.answers.get, (self.made, self.expires, self.life))
        if not (isinstance(made, date) and isinstance(expires, date) and isinstance(life, Quantity)):
            return [Result(Verdict.INCOMPLETE, "Declare the battery's dates and its useful life.")]
        months, part = divmod(min(life.to("months") * self.share.to(""), Fraction(1200)), 1)
        year, month = divmod(min(made.year, 9800) * 12 + made.month - 1 + int(months), 12)
        days = calendar.monthrange(year, month + 1)[1]
        latest = date.fromordinal(date(year, month + 1, min(made.day, days)).toordinal() + int(part * days))
        spare_days = (latest - expires).days
        result = Result(
            Verdict.PASS,
            value=expires.isoformat(),
            value_text=expires.isoformat(),
            margin_text=f"{spare_days} d",
            limit_text=f"≤ {latest}",
            formula=f"Made on {made}, plus {self.share} of {life}.",
        )
        if expires <= made:
            return [refused(result, Fault("contradiction", "the expiry is not after the manufacture"))]
        late = f"The expiry date is {-spare_days} days later than allowed."
        return [result if spare_days >= 0 else replace(result, verdict=Verdict.FAIL, reason=late)]
