"""A requirement whose verdict comes from elsewhere."""

from compliance.engine.evaluation import ClauseResult, Result
from compliance.engine.points import Point
from compliance.engine.rule import OnPaper
from compliance.engine.scope import Scope, lies_under
from compliance.engine.verdict import Verdict, weight, worst
from labsys.validation import Words


class Referral(OnPaper):
    """Takes the verdict of `standard` in the same campaign, or of its `clauses` alone."""

    how = "The verdict is that of another standard in the same campaign."

    standard: str
    clauses: Words = ()

    @property
    def _name(self) -> str:
        # Imported here: the definitions are made of these kinds.
        from compliance.engine import builtin_standards

        known = builtin_standards().get(self.standard)
        return known.name if known else self.standard

    def limit_text(self) -> str:
        return f"{self._name} {', '.join(self.clauses)}".strip() + " passes"

    def results(self, scope: Scope, point: Point) -> list[Result]:
        clauses = [
            clause
            for clause in scope.bench.clauses_of(self.standard)
            if not self.clauses or any(lies_under(clause.number, number) for number in self.clauses)
        ]
        if not clauses:
            return [Result(Verdict.INCOMPLETE, f"Add the standard {self.standard} to the campaign.")]
        verdict = worst(clause.verdict for clause in clauses)
        if verdict is not Verdict.FAIL and (early := _out_of_order(scope, clauses)):
            return [Result(Verdict.INVALID, f"{self._name}, clause {early}.")]
        if weight(verdict) >= weight(Verdict.PASS):
            return [Result(verdict)]
        numbers = ", ".join(clause.number for clause in clauses if clause.verdict is verdict)
        return [Result(verdict, f"See {self._name}, clause {numbers}.")]


def _out_of_order(scope: Scope, clauses: list[ClauseResult]) -> str:
    """The first check that passed only on evidence that this standard's order of tests does not allow."""
    timeline, measurements = scope.timeline, scope.bench.campaign.measurements
    faults = {m.id: next(timeline.faults(scope.clause, m), "") for m in measurements} if timeline else {}
    for check in (check for clause in clauses for check in clause.checks):
        passes = (result for result in check.results if result.verdict is Verdict.PASS)
        found = [max((faults.get(id, "") for id in result.evidence), default="") for result in passes]
        if found and all(found):
            return f"{check.clause} is {found[0]}"
    return ""
