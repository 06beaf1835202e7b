"""A requirement whose verdict comes from elsewhere."""

from compliance.engine.evaluation import ClauseResult, Result
from compliance.engine.limits import refused
from compliance.engine.points import Point
from compliance.engine.rule import OnPaper
from compliance.engine.scope import Scope, lies_under
from compliance.engine.verdict import Verdict, weight, worst
from labsys.faults import Fault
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
            number, fault = early
            cause = f"{self._name}, clause {number}: {fault}"
            return [refused(Result(verdict), Fault(fault.code, cause, fault.remedy))]
        if weight(verdict) >= weight(Verdict.PASS):
            return [Result(verdict)]
        numbers = ", ".join(clause.number for clause in clauses if clause.verdict is verdict)
        return [Result(verdict, f"See {self._name}, clause {numbers}.")]


def _out_of_order(scope: Scope, clauses: list[ClauseResult]) -> tuple[str, Fault] | None:
    """The first check that passed only on evidence that this standard's order of tests does not allow."""
    timeline, measurements = scope.timeline, scope.bench.campaign.measurements
    faults = {m.id: f for m in measurements if timeline for f in timeline.order_faults(scope.clause, m)}
    for check in (check for clause in clauses for check in clause.checks):
        passes = (result for result in check.results if result.verdict is Verdict.PASS)
        found = [[faults[id] for id in result.evidence if id in faults] for result in passes]
        if found and all(found):
            return check.clause, found[0][0]
    return None
