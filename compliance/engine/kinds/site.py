"""A dimension of the test site, which binds the lab and not the sample."""

from dataclasses import replace
from typing import Self

from pydantic import model_validator

from compliance.engine.evaluation import Result
from compliance.engine.kinds.reading import Reading
from compliance.engine.limits import Bounds, judge, refused
from compliance.engine.points import Point
from compliance.engine.scope import Scope
from compliance.engine.terms import Limit
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from measurements.evidence import Measurement


class Site(Reading):
    """It is listed once it is measured. A value outside `limit` is invalid, and one outside `advised` gives a
    warning. Where another standard of the campaign has such a dimension too, a reading that misses this one's
    limit counts only if it names its standard or clause.
    """

    how = "The site's dimension is compared with what the method prescribes."

    of_method: bool = True
    when_measured: bool = True
    advised: Limit = Limit()

    @model_validator(mode="after")
    def _advised_suits(self) -> Self:
        self.advised.must_suit(self.unit())
        return self

    def evidence(self, scope: Scope, point: Point, quantity: str) -> list[Measurement]:
        others = (other for other in scope.bench.campaign.standards if other.id != scope.definition.id)
        shared = any(
            rule.quantity == quantity for o in others for clause in o.clause for rule in clause.check
        )
        found = super().evidence(scope, point, quantity)
        return [m for m in found if not shared or m.entry.standard or m.entry.clause or self._fits(scope, m)]

    def _fits(self, scope: Scope, measurement: Measurement) -> bool:
        faces = self.at_face_value(scope, measurement) or ()
        return all(result.verdict is Verdict.PASS for result in faces)

    def results(self, scope: Scope, point: Point) -> list[Result]:
        bounds, advised, results = self.bounds(scope, point), Bounds.of(self.advised, scope.answers), []
        for one in self.observe(scope, point):
            result = judge(one, bounds)
            if result.verdict is Verdict.FAIL:
                remedy = "Repeat the radiated tests on a site that meets the method, or correct the entry"
                result = refused(result, Fault("site", result.reason, remedy))
            elif advised.side_of(one.number):
                result = replace(
                    result, notes=(*result.notes, f"It was {one.amount}; it should be {advised}.")
                )
            results.append(result)
        return results
