"""How any kind of check is made: at each test point that applies, the worst valid result decides."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

from pydantic import model_validator

from compliance.engine.admission.contradictions import measured_though_absent
from compliance.engine.admission.open_failures import in_deciding_order
from compliance.engine.admission.step import admit
from compliance.engine.check_keys import CheckKeys
from compliance.engine.conditions import Channel
from compliance.engine.declaration import Undeclared
from compliance.engine.evaluation import Check, Result
from compliance.engine.limits import Bounds, Observed, judge, refused
from compliance.engine.naming import check_key, in_a_sentence, name_point
from compliance.engine.points import Point, in_conditions
from compliance.engine.scope import Scope
from compliance.engine.validity import prescribed
from compliance.engine.verdict import Verdict
from labsys.errors import InputError
from labsys.faults import Fault
from labsys.figures import Figure
from labsys.units import Quantity
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE
from measurements.evidence.quantities import base_name


class Rule(CheckKeys):
    """One `[[clause.check]]` of a definition. Each kind of check is a subclass."""

    # For the standards library: how this kind of check is made.
    how: ClassVar[str] = ""
    has_points: ClassVar[bool] = True

    @model_validator(mode="after")
    def _limit_suits(self) -> Self:
        self.limit.must_suit(self.unit())
        if self.sets and not (self.own_battery and self.unit() == "V"):
            cause = "only a voltage on the sample's own battery can set a supply"
            raise InputError(cause, place="sets", remedy="Check quantity and own_battery")
        return self

    def limit_text(self) -> str:
        """The limit for every declaration, as the standards library shows it."""
        return str(self.limit)

    # What a kind fills in

    def unit(self) -> str | None:
        """A unit of the value that is judged; None for a word."""
        return None

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        """The quantities that a reading may name, each with its further keys."""
        return {}

    def terms(self, name: str) -> tuple[str, ...]:
        """The entry keys that this kind of check itself takes into account when it reads a quantity."""
        return self.asks(Point()).get(base_name(name), ())

    def nominals(self, scope: Scope, point: Point) -> list[Quantity]:
        """The frequencies that the carrier should be on."""
        return point.channel.nominals(scope.answers) if point.channel else []

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        return []

    def bounds(self, scope: Scope, point: Point) -> Bounds:
        return Bounds.of(self.limit, scope.answers)

    def results(self, scope: Scope, point: Point) -> list[Result]:
        bounds = self.bounds(scope, point)
        if not self.of_method:
            return [judge(observed, bounds, scope.guard_factor) for observed in self.observe(scope, point)]
        results = (judge(observed, bounds) for observed in self.observe(scope, point))
        return [replace(_as_the_labs_fault(result), suspect=False) for result in results]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        """A measurement against the limit, whatever its point and method. None for another quantity."""
        return self.against_limit(scope, measurement, self.quantity)

    def against_limit(self, scope: Scope, measurement: Measurement, quantity: str) -> list[Result] | None:
        amounts = [value.amount for value in measurement.with_extremes(quantity).values()]
        if not amounts or (not self.any_carrier and scope.is_of_another_transmitter(measurement)):
            return None
        bounds = self.bounds(scope, Point("any"))
        return [judge(Observed(amount), bounds) for amount in amounts]

    def figures(self, scope: Scope, point: Point) -> tuple[Figure, ...]:
        return ()

    def series(self) -> tuple[dict[str, str], ...]:
        """The keys of each reading, where the method takes a series of them."""
        return ()

    def to_do(self, point_text: str) -> str:
        return f"Measure: {in_a_sentence(self.label)}{f' ({point_text})' if point_text else ''}."

    def settings(self, scope: Scope, point: Point) -> dict[str, str]:
        """What the method prescribes, for the reading form and for a station."""
        return (scope.pin if self.pinned else {}) | prescribed(scope, point, self.method)

    # What all kinds do

    def checks(self, scope: Scope) -> Iterator[Check]:
        said = set()
        for start in self.channel_points(scope):
            try:
                reason = scope.answers.ruled_out(self.when)
                if reason is None and start.channel:
                    reason = scope.answers.ruled_out(start.channel.when)
                if reason is None:
                    yield from list(self.checks_on(scope, start))
                    continue
                contrary = measured_though_absent(scope, start, self)
                result = contrary[0] if contrary else Result(Verdict.NOT_APPLICABLE, reason)
            except Undeclared as missing:
                result = missing.result
            except InputError as error:
                result = _unworkable(error)
            unlisted = result.verdict is Verdict.NOT_APPLICABLE and start.channel and start.channel.additional
            if result not in said and not unlisted:
                said.add(result)
                yield self.check(scope, start, [result])

    def channel_points(self, scope: Scope) -> list[Point]:
        channels = [channel for channel in scope.definition.channel if self.channels in channel.groups]
        start = Point(self.conditions[0], mode=self.mode, any_carrier=self.any_carrier)
        return [replace(start, channel=channel) for channel in channels] or [start]

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        for point in self.points(scope, start):
            try:
                results, figures = self.results(scope, point), self.figures(scope, point)
            except Undeclared as missing:
                results, figures = [missing.result], ()
            except InputError as error:
                if point.optional:
                    raise
                results, figures = [_unworkable(error)], ()
            if not point.optional or any(result.evidence for result in results):
                yield self.check(scope, point, results, figures)

    def points(self, scope: Scope, start: Point) -> Iterator[Point]:
        supplied = scope.definition.conditions.extreme_supplies and not self.own_battery
        for point in in_conditions(start, (*self.conditions, *self.also), supplied=supplied):
            yield (
                replace(point, optional=True) if self.when_measured or point.condition in self.also else point
            )

    def normal_point(self, scope: Scope, channel: Channel | None) -> Point:
        """Where the references are measured that other readings are held against."""
        supply = "normal" if scope.definition.conditions.extreme_supplies else None
        return Point("normal", supply, channel, self.mode)

    def evidence(self, scope: Scope, point: Point, quantity: str) -> list[Measurement]:
        return [
            measurement
            for measurement in scope.at(point, scope.offered(quantity, pinned=self.pinned))
            if not any(one.missed_by(measurement, scope.answers) for one in self.selecting)
        ]

    def observed(
        self, scope: Scope, point: Point, measurement: Measurement, name: str, scale: Quantity | None = None
    ) -> Observed:
        return admit(scope, point, self, measurement, name, scale)

    def readings(self, scope: Scope, point: Point, name: str) -> list[Observed]:
        found = self.evidence(scope, point, name)
        return [self.observed(scope, point, m, name) for m in found if name in m.values]

    def check(
        self,
        scope: Scope,
        point: Point,
        results: Sequence[Result],
        figures: Sequence[Figure] = (),
        **fields: Any,
    ) -> Check:
        keys, point_text = name_point(scope, point)
        founded = [result for result in results if result.evidence]
        judged = in_deciding_order(founded, scope.bench.measurements, on_one_frequency=bool(point.channel))
        unfounded = next((result for result in results if not result.evidence), None)
        result = judged[0] if judged else unfounded or Result(Verdict.INCOMPLETE, self.to_do(point_text))
        if not result.limit_text:
            result = replace(result, limit_text=self._limit_at(scope, point))
        asks = self.asks(point)
        further = tuple(requirement.key for requirement in self.method)
        cap = next(
            filter(None, map(scope.cap, [*asks, *([TRACE] if "spectrum" in self.analyses else [])])), None
        )
        fields = {
            "clause": self.clause or scope.clause.number,
            "quantity": self.quantity,
            "title": self.label,
            "settings": self.settings(scope, point),
            "asks": {name: tuple(dict.fromkeys((*more, *further))) for name, more in asks.items()},
            "analyses": self.analyses,
            "steps": self.series(),
            "cap_text": str(cap or ""),
        } | fields
        return Check(
            key=check_key(scope, fields["clause"], fields["quantity"], *keys.values(), point.label),
            standard=scope.definition.id,
            result=result,
            results=judged,
            point=keys,
            point_text=point_text,
            figures=tuple(figures),
            **fields,
        )

    def _limit_at(self, scope: Scope, point: Point) -> str:
        try:
            return str(self.bounds(scope, point)) or self.limit_text()
        except Undeclared:
            return self.limit_text()


class OnPaper(Rule):
    """A check that has no test points."""

    has_points = False

    def channel_points(self, scope: Scope) -> list[Point]:
        return [Point("any")]

    def points(self, scope: Scope, start: Point) -> Iterator[Point]:
        yield start


def _unworkable(error: InputError) -> Result:
    return Result(Verdict.INVALID, f"The evidence cannot be worked out: {error}", codes=("unworkable",))


def _as_the_labs_fault(result: Result) -> Result:
    remedy = "This limit binds the lab and not the sample: mend the set-up, and measure again"
    return (
        refused(result, Fault("method", result.reason, remedy)) if result.verdict is Verdict.FAIL else result
    )
