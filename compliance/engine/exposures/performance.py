"""The standard's performance check, made from the measurements that name an environmental clause."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.engine.evaluation import Check
from compliance.engine.kinds.radiated import Radiated
from compliance.engine.kinds.routes import by_reference_factor
from compliance.engine.limits import Observed
from compliance.engine.points import Point
from compliance.engine.rule import OnPaper, Rule
from compliance.engine.scope import Scope
from labsys.validation import ClauseNumber

TITLE = "Performance check: "


def performance_checks(scope: Scope, *, in_chamber: bool) -> Iterator[Check]:
    """In a chamber the log shows the climate, so the measurement need not."""
    passed_over = scope.bench.passed_over
    unpinned = {m.id for m in scope.bench.campaign.measurements if not m.entry.clause} - passed_over.keys()
    for rule in scope.definition.environment.performance_check:
        label = rule.label if rule.label[1:2].isupper() else rule.label[:1].lower() + rule.label[1:]
        here = {"pinned": True, "conditions": ("any" if in_chamber else "normal",), "title": TITLE + label}
        for check in rule.model_copy(update=here | {"supply": rule.supply or "normal"}).checks(scope):
            reason = check.result.reason.replace(f"Measure: {TITLE.lower()}", "Measure: ")
            yield replace(
                check, result=check.result if check.results else replace(check.result, reason=reason)
            )
    # Why a measurement for another clause is unused is for that clause to say.
    for id in unpinned:
        passed_over.pop(id, None)


class FixturePower(Rule):
    """A radiated power as entered, or the power in the fixture with the reference factor of `power_from`."""

    how = "The power in the test fixture, corrected by the reference factor."

    power_from: ClauseNumber

    def unit(self) -> str | None:
        return "W"

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {"fixture_power": (), "peak_power": ()}

    def checks(self, scope: Scope) -> Iterator[Check]:
        caps = ((scope.cap("fixture_power"), "in the fixture"), (scope.cap("peak_power"), "radiated"))
        cap_text = "; ".join(f"{where} {cap}" for cap, where in caps if cap)
        return (replace(check, cap_text=cap_text) for check in super().checks(scope))

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        observed = self.readings(scope, point, "peak_power")
        for power in self.readings(scope, point, "fixture_power"):
            pairs = self._references(scope, point)
            if not pairs:
                lacking = (
                    f"the reference factor needs the radiated and the fixture power of {self.power_from}"
                )
                observed.append(replace(power, amount=None, lacking=lacking))
            observed += [by_reference_factor(power, radiated, coupled) for radiated, coupled in pairs]
        return observed

    def _references(self, scope: Scope, point: Point) -> list[tuple[Observed, Observed]]:
        # The factor belongs to the fixture, so it may be found before the environmental tests or after.
        unordered = replace(scope, timeline=scope.timeline and scope.timeline.unordered())
        there, rule = unordered.rule_in(self.power_from, Radiated)
        normal = next(rule.points(there, replace(point, condition="normal")))
        radiated, coupled = rule.observe(there, normal), rule.readings(there, normal, "fixture_power")
        return [(r, c) for r in radiated for c in coupled if r.sound and c.sound and r.amount]


class PerformanceCheck(OnPaper):
    """The standard's performance check outside any environmental test. It is listed once it is measured."""

    how = "Measurements that name this clause are held to the limits of the performance check."

    quantity: str = "performance_check"

    def checks(self, scope: Scope) -> Iterator[Check]:
        return (check for check in performance_checks(scope, in_chamber=True) if check.results)
