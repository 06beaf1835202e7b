"""Evidence that no check has judged, and that yet shows the sample outside a limit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from compliance.engine.declaration import Undeclared
from compliance.engine.evaluation import Check, Result
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope, lies_under
from compliance.engine.verdict import Verdict
from labsys.errors import InputError
from measurements.evidence import Measurement
from measurements.evidence.quantities import base_name

_Placed = tuple[Scope, Rule]
_Opinion = tuple[Scope, Rule, list[Result]]


@dataclass(frozen=True, eq=False)
class Miss:
    """The limit of one rule, and the result that misses it."""

    scope: Scope
    rule: Rule
    result: Result

    @property
    def clause(self) -> str:
        return self.rule.clause or self.scope.clause.number

    def is_limit_of(self, check: Check) -> bool:
        mine = (self.scope.definition.id, self.clause, self.rule.quantity, self.rule.mode)
        return mine == (check.standard, check.clause, check.quantity, check.point.get("mode", "transmitting"))

    def __str__(self) -> str:
        return f"{self.scope.definition.name}, {self.clause} ({self.rule.label}): {self.result.reason}"


def missed_limit(scopes: Sequence[Scope], measurement: Measurement) -> Miss | None:
    """A limit that an unused measurement misses, among the checks nearest to taking it."""
    opinions = list(_opinions(_rules(scopes, measurement), measurement))
    if measurement.entry.file:
        opinions = [one for one in opinions if one[1].mode == measurement.mode] or opinions
    return _first_miss(opinions, measurement)


def missed_in_passing(
    scopes: Sequence[Scope], measurement: Measurement, served: Iterable[Check]
) -> Miss | None:
    """A limit that is missed by a value which the measurement gives besides those that were judged."""
    judged = {(check.standard, name) for check in served for name in (*check.asks, check.quantity)}
    given = {(standard, base_name(name)) for standard, _ in judged for name in measurement.values}
    if given <= judged:
        return None
    rules = (
        (scope, rule)
        for scope, rule in _rules(scopes, measurement)
        if rule.mode == measurement.mode
        and not (rule.pinned or rule.selecting)
        and judged.isdisjoint((scope.definition.id, name) for name in (*rule.asks(Point()), rule.quantity))
    )
    return _first_miss(_opinions(rules, measurement), measurement)


def _first_miss(opinions: Iterable[_Opinion], measurement: Measurement) -> Miss | None:
    entry = measurement.entry
    nearer: tuple[Callable[[Scope, Rule], bool], ...] = (
        lambda scope, _: lies_under(entry.clause or "", scope.clause.number),
        _has_a_channel,
        lambda _, rule: rule.mode == measurement.mode,
        lambda _, rule: not rule.pinned or bool(entry.clause),
        lambda _, rule: not {entry.condition, "any"}.isdisjoint((*rule.conditions, *rule.also)),
    )
    # Checks compete for a reading, but each of a capture's values has its own.
    by_value: dict[str, list[_Opinion]] = defaultdict(list)
    for opinion in opinions:
        by_value[opinion[1].quantity if len(measurement.values) > 1 else ""].append(opinion)
    for nearest in by_value.values():
        for fits in nearer:
            nearest = [one for one in nearest if fits(*one[:2])] or nearest
        # A retest takes the measurement off its clauses' bench, and with it the failure there.
        for scope, rule, results in (one for one in nearest if measurement.id in one[0].bench.measurements):
            for result in (result for result in results if result.verdict is Verdict.FAIL):
                return Miss(scope, rule, result)
    return None


def _has_a_channel(scope: Scope, rule: Rule) -> bool:
    try:
        return any(not p.channel or scope.answers.holds(p.channel.when) for p in rule.channel_points(scope))
    except Undeclared:
        return True


def _rules(scopes: Sequence[Scope], measurement: Measurement) -> Iterator[_Placed]:
    for scope in (scope for scope in scopes if measurement.entry.standard in (None, scope.definition.id)):
        yield from ((scope, rule) for rule in scope.clause.check if rule.has_points and not rule.of_method)


def _opinions(rules: Iterable[_Placed], measurement: Measurement) -> Iterator[_Opinion]:
    for scope, rule in rules:
        # A measurement from before a retest is looked at beside the others of its time.
        uncut = scope.bench.uncut if measurement.id not in scope.bench.measurements else None
        there = replace(scope, bench=uncut) if uncut else scope
        try:
            results = rule.at_face_value(there, measurement) if scope.answers.holds(rule.when) else None
        except (Undeclared, InputError):
            continue
        if results is not None:
            yield scope, rule, results
