"""Answers of a declaration that cannot all be true, and the checks that rest on them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import combinations

from compliance.engine.conditions import Conditions
from compliance.engine.declaration import Answer, Answers, Question, Undeclared, show_answer
from compliance.engine.definition import Definition
from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.declared import BatteryExpiry
from compliance.engine.limits import Bounds, refused
from compliance.engine.naming import in_a_sentence
from compliance.engine.references import declared_keys
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.terms import Variants
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from labsys.units import Quantity

_CODE = "declaration"
_A_SHARE = Bounds(Quantity(Fraction(0), "%"), Quantity(Fraction(100), "%"))
_NOT_JUDGED = (Verdict.INCOMPLETE, Verdict.NOT_APPLICABLE, Verdict.WAIVED)


@dataclass(frozen=True)
class Contradiction:
    """`keys` name the answers that conflict. A form shows the fault beside the first of them."""

    keys: tuple[str, ...]
    fault: Fault


def contradictions(definition: Definition, answers: Answers) -> list[Contradiction]:
    given: dict[str, Answer] = {}
    for question in definition.question:
        with suppress(Undeclared):
            if (answer := answers.get(question.key)) is not None:
                given[question.key] = answer
    declared = _Declared({question.key: question for question in definition.question}, given, answers)
    return [
        *declared.supplies(definition.conditions),
        *declared.temperatures(definition.conditions),
        *declared.dates(rule for clause in definition.clause for rule in clause.check),
        *declared.impossible_values(),
        *declared.missing_bands(),
    ]


def held_to_declaration(scope: Scope, rule: Rule, found: list[Contradiction]) -> Iterator[Check]:
    """A rule's checks. Those that rest on one of the contradictions that were `found` are invalid."""
    conditions = scope.definition.conditions
    for check in rule.checks(scope):
        if not found:
            yield check
            continue
        settings = [conditions.voltage.get(check.point.get("supply", ""))]
        if check.point.get("condition", "normal") != "normal":
            settings += [conditions.coldest, conditions.hottest]
        keys = declared_keys(rule)
        for setting in settings:
            with suppress(Undeclared):
                keys |= declared_keys(scope.answers.variant_of(setting))
        faults = [one.fault for one in found if keys.intersection(one.keys)]
        results = tuple(_with_faults(result, faults) for result in check.results)
        yield replace(check, result=_with_faults(check.result, faults), results=results)


def _with_faults(result: Result, faults: list[Fault]) -> Result:
    if not faults or result.verdict in _NOT_JUDGED:
        return result
    invalid = refused(result, *faults)
    if result.verdict is not Verdict.INVALID:
        return invalid
    return replace(invalid, reason=f"{invalid.reason} {result.reason}", codes=(*invalid.codes, *result.codes))


@dataclass(frozen=True)
class _Declared:
    """`given` holds the answers to the questions that arise."""

    questions: Mapping[str, Question]
    given: Mapping[str, Answer]
    answers: Answers

    def supplies(self, conditions: Conditions) -> Iterator[Contradiction]:
        rising = (conditions.voltage.get(supply) for supply in ("low", "normal", "high"))
        for lower, higher in combinations(rising, 2):
            yield from self._out_of_order(lower, higher)

    def temperatures(self, conditions: Conditions) -> Iterator[Contradiction]:
        swapped = list(self._out_of_order(conditions.coldest, conditions.hottest))
        yield from swapped
        with suppress(Undeclared):
            normal = Bounds.of(conditions.temperature, self.answers)
            for setting, side in () if swapped else ((conditions.coldest, -1), (conditions.hottest, 1)):
                for key, value in self._declared_as(setting):
                    if normal.side_of(value) != side:
                        where = "below" if side < 0 else "above"
                        cause = f"{self._named(key)} is not {where} normal conditions ({normal})"
                        yield _found((key,), cause, "Check the sign and the number in the declaration")

    def dates(self, rules: Iterable[Rule]) -> Iterator[Contradiction]:
        for rule in (rule for rule in rules if isinstance(rule, BatteryExpiry)):
            made, expires = self.given.get(rule.made), self.given.get(rule.expires)
            if isinstance(made, date) and isinstance(expires, date) and expires <= made:
                cause = f"{self._named(rule.expires)} is not after {self._named(rule.made)}"
                yield _found((rule.expires, rule.made), cause)

    def impossible_values(self) -> Iterator[Contradiction]:
        for key in self.given:
            question = self.questions[key]
            with suppress(Undeclared):
                possible = Bounds.of(question.possible, self.answers)
                if question.unit == "%" and not question.possible.bounds:
                    possible = _A_SHARE
                if any(map(possible.side_of, self.answers.values(key))):
                    cause = f"{self._named(key)} is not possible, since it can only be {possible}"
                    yield _found((key,), cause, "Check the number and its unit in the declaration")

    def missing_bands(self) -> Iterator[Contradiction]:
        for gap in {(gap.choices_key, gap.choice): gap for gap in self.answers.gaps}.values():
            cause = (
                f"{gap.value}, among the {in_a_sentence(self.questions[gap.values_key].label)}, lies in "
                f"the {gap.choice} band, which is missing from {self._named(gap.choices_key)}"
            )
            remedy = "Add that band to the declaration, or take the frequency out"
            yield _found((gap.values_key, gap.choices_key), cause, remedy)

    def _out_of_order(self, lower: Variants | None, higher: Variants | None) -> Iterator[Contradiction]:
        for low_key, low in self._declared_as(lower):
            for high_key, high in self._declared_as(higher):
                if low_key != high_key and low.to(high.unit) > high.value:
                    cause = f"{self._named(low_key)} is above {self._named(high_key)}"
                    yield _found((low_key, high_key), cause)

    def _declared_as(self, setting: Variants | None) -> Iterator[tuple[str, Quantity]]:
        """The key that a setting takes its value from, with that value, if there is one."""
        with suppress(Undeclared):
            variant, value = self.answers.variant_of(setting), self.answers.resolve(setting)
            if variant and variant.declared and value:
                yield variant.declared, value

    def _named(self, key: str) -> str:
        label = in_a_sentence(self.questions[key].label).removeprefix("the ")
        return f"the {label} (declared as {show_answer(self.given[key])})"


def _found(keys: tuple[str, ...], cause: str, remedy: str = "") -> Contradiction:
    return Contradiction(keys, Fault(_CODE, cause, remedy or "Correct one of the two in the declaration"))
