"""Checks on a run of bursts: enough of them, to the run's end, and under another clause's conditions."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.reading import Reading
from compliance.engine.limits import Bounds, Observed
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.units import Quantity
from labsys.validation import Words


class OfSeries(Reading):
    """A capture of fewer `bursts` cannot pass. Unless the value is a `statistic`, it can still fail."""

    how = "The measured value is compared with the limit, over a whole series of bursts."

    bursts: int
    statistic: bool = False

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        enough, short = Bounds(Quantity(Fraction(self.bursts), "")), {}
        for measurement in self.evidence(scope, point, self.quantity):
            count = measurement.values.get("burst_count")
            if count and isinstance(count.amount, Quantity) and enough.side_of(count.amount):
                short[measurement.id] = (
                    f"the series has {count.amount} bursts; record {self.bursts} or more in a row"
                )
        return [
            replace(one, lacking=short[one.evidence[0]], final=0 if self.statistic else one.final)
            if one.evidence[0] in short
            else one
            for one in super().observe(scope, point)
        ]


class Throughout(Reading):
    """Evidence that the method skips, such as that from before the run's end, cannot pass but can fail."""

    how = "The value at the end of the run is compared with the limit. An earlier value outside it fails too."

    def results(self, scope: Scope, point: Point) -> list[Result]:
        at_end = super().results(scope, point)
        at_any_time = Reading.results(self.unselective(), scope, point)
        return at_end + [r for r in at_any_time if r.verdict is Verdict.FAIL and r not in at_end]


class Repeated(Rule):
    """The measured checks of `clauses`, less the quantities `without`, on the evidence for this one."""

    how = "Whatever else the evidence for this clause gives is held to the limits of the clauses named."

    clauses: Words
    without: Words = ()

    def limit_text(self) -> str:
        return f"as in {', '.join(self.clauses)}"

    def checks(self, scope: Scope) -> Iterator[Check]:
        here = {"pinned": self.pinned, "conditions": self.conditions, "also": (), "when_measured": True}
        for clause in scope.definition.clause:
            for rule in clause.check if clause.number in self.clauses else ():
                if rule.has_points and rule.quantity not in self.without:
                    checks = rule.model_copy(update=here | {"clause": None}).checks(scope)
                    # What is only incomplete is asked for by the clause that it comes from.
                    yield from (c for c in checks if c.results and c.verdict is not Verdict.INCOMPLETE)
