"""Values that are worked out from an exposure's record: compass safe distance and buoyancy."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from compliance.engine.admission.ranges import impossible
from compliance.engine.declaration import Answers
from compliance.engine.evaluation import Check, Detail, Result
from compliance.engine.exposures.base import ExposureTest
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.parameters import UNCERTAINTY, Parameter, with_uncertainty
from compliance.engine.exposures.run import FINDINGS, PROFILE, Run
from compliance.engine.kinds.reading import Reading
from compliance.engine.limits import Bounds, Observed, judge
from compliance.engine.points import Point
from compliance.engine.scope import Scope
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.validation import Strict, like

if TYPE_CHECKING:
    from compliance.engine.definition import Clause, Definition


def observed_in(run: Run, amount: Quantity | None, formula: str = "") -> Observed:
    """A value that rests on a run, and shares its faults."""
    outcome = run.part(PROFILE)
    faults = tuple(fault for part in run.parts.values() for fault in part.faults)
    lacking = "; ".join(outcome.lacking)
    return Observed(amount, None, (run.exposure.id,), faults, tuple(outcome.notes), formula, lacking)


class Record(ExposureTest):
    """A record that gives a value to another check of its clause. With `log` it takes a log."""

    how = "The record gives the value of the check beside it."

    log: bool = False

    def all_parameters(self) -> tuple[Parameter, ...]:
        return with_uncertainty(self.parameter, "min" if self.log else "%")

    def takes_log(self) -> str | None:
        return "chamber" if self.log else None

    def form(self, definition: "Definition", clause: "Clause", answers: Answers) -> ExposureForm:
        form = super().form(definition, clause, answers)
        return replace(form, times=(*form.times, "switch_on", "switch_off")) if self.log else form

    def listed_parts(self, runs: list[Run]) -> list[str]:
        return [FINDINGS] if self.findings else []

    def expose(self, run: Run, definition: "Definition", answers: Answers) -> None:
        if (log := run.exposure.log) and log.probes:
            run.start = run.start or log.clock_at(log.begin_s)
            run.end = run.end or log.clock_at(log.end_s)


class FromRecord(Reading):
    """Takes readings, and also the exposures of its clause."""

    def with_uncertainty(self, scope: Scope, point: Point, run: Run, observed: Observed) -> Observed:
        """The value with the uncertainty that its record states. Under a guard band a pass needs one."""
        amount, stated = observed.amount, run.amount(UNCERTAINTY)
        if not isinstance(amount, Quantity):
            return observed
        if stated and stated.value > 0:
            return replace(observed, uncertainty=stated)
        if not scope.guard_factor or observed.lacking or self.bounds(scope, point).side_of(amount):
            return observed
        example = "5 min" if amount.dimension == "time" else "0.5 %"
        remedy = f'Give it among the exposure\'s parameters, such as {UNCERTAINTY} = "{example}"'
        fault = Fault("guard-band", "the agreed guard band needs the value's uncertainty", remedy)
        return replace(observed, faults=(*observed.faults, fault))

    def tests(self, scope: Scope) -> list[ExposureTest]:
        return [rule for rule in scope.clause.check if isinstance(rule, ExposureTest)]

    def runs(self, scope: Scope) -> list[Run]:
        timeline = scope.timeline
        return [run for test in self.tests(scope) for run in timeline.runs(test)] if timeline else []

    def results(self, scope: Scope, point: Point) -> list[Result]:
        details = {run.exposure.id: run.part(PROFILE).details for run in self.runs(scope)}
        return [
            replace(one, details=tuple(line for id in one.evidence for line in details.get(id, ())))
            for one in super().results(scope, point)
        ]

    def checks(self, scope: Scope) -> Iterator[Check]:
        forms = (test.form(scope.definition, scope.clause, scope.answers) for test in self.tests(scope))
        form = next(forms, None)
        return (replace(check, exposure=form) for check in super().checks(scope))


class Quotient(FromRecord):
    """Each of `ratios` is two of the record's parameters, the first of which is divided by the second."""

    how = "As entered, or one of the record's parameters divided by another."

    ratios: tuple[tuple[str, str], ...]

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        observed = super().observe(scope, point)
        for run in self.runs(scope):
            pairs = [
                (a, b) for over, under in self.ratios if (a := run.amount(over)) and (b := run.amount(under))
            ]
            observed += [] if pairs else [observed_in(run, None)]
            for part, whole in pairs:
                if _is_possible(part, whole):
                    share = Quantity(100 * part.to(whole.unit) / whole.value, "%")
                    one = observed_in(run, share, f"{part} ÷ {whole}")
                    one = replace(one, faults=(*one.faults, *impossible(self.quantity, share)))
                    observed.append(self.with_uncertainty(scope, point, run, one))
                else:
                    fault = Fault(
                        "impossible", f"{part} of {whole} cannot be", "Check both figures and their units"
                    )
                    observed.append(replace(observed_in(run, None), faults=(fault,)))
        return observed


def _is_possible(part: Quantity, whole: Quantity) -> bool:
    if whole.value <= 0:
        return False
    share = part.to(whole.unit) / whole.value
    if part.dimension == "force":
        # Under water a body cannot pull downward with more than its weight.
        return share > -1
    return part.dimension != "volume" or 0 <= share < 1


class Compass(Strict):
    key: str
    name: str
    x: Annotated[Quantity, like("deg")]


class CompassTest(ExposureTest):
    """Each compass is deflected by `x` over the horizontal flux density in µT, within `tolerance`."""

    how = "The deflection used is checked against X ÷ H, and the distance that gives it is recorded."

    compass: tuple[Compass, ...]
    tolerance: Annotated[Quantity, like("%")]

    def all_parameters(self) -> tuple[Parameter, ...]:
        field = {"key": "flux_density", "label": "Horizontal flux density H at the site", "unit": "µT"}
        own: list[dict[str, object]] = [field | {"limit": {"above": "0 µT", "max": "50 µT"}}]
        for compass in self.compass:
            label = f"Deflection of the {compass.name}"
            own.append(
                {
                    "key": f"{compass.key}_deflection",
                    "label": label,
                    "unit": "deg",
                    "help": f"{compass.x} ÷ H",
                }
            )
            label = f"Distance to the {compass.name}"
            own.append(
                {"key": f"{compass.key}_distance", "label": label, "unit": "m", "limit": {"above": "0 m"}}
            )
        return (*self.parameter, *map(Parameter.model_validate, own))

    def expose(self, run: Run, definition: "Definition", answers: Answers) -> None:
        flux = run.amount("flux_density")
        for compass in self.compass if flux and flux.value > 0 else ():
            assert flux
            wanted = Quantity(compass.x.to("deg") / flux.to("µT"), "deg")
            required = f"{show(wanted, digits=3)} ±{self.tolerance}"
            if used := run.amount(f"{compass.key}_deflection"):
                met = abs(used.to("deg") / wanted.value - 1) <= self.tolerance.to("")
                cause = f"the {compass.name} was deflected by {used}; X ÷ H is {required}"
                fault = Fault("method", cause, "Correct the record, or repeat the test")
                run.part(PROFILE).require(
                    Detail(f"X ÷ H for the {compass.name}", str(used), required, met), fault
                )

    def further_checks(self, scope: Scope, runs: list[Run]) -> Iterator[Check]:
        for compass in self.compass:
            found = [observed_in(run, run.amount(f"{compass.key}_distance")) for run in runs]
            found.sort(key=lambda one: -one.number.to("m") if one.amount else 0)
            results = [replace(judge(one, Bounds()), limit_text="none") for one in found]
            point = Point("any", label=compass.name)
            yield self.check(scope, point, results, quantity="compass_safe_distance", title="Safe distance")
