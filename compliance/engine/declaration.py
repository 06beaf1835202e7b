"""What a standard asks of the manufacturer, and what follows from the answers."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from string import hexdigits
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from compliance.engine.evaluation import Result
from compliance.engine.terms import Condition, Limit, Variant, Variants, When, as_word
from compliance.engine.verdict import Verdict
from labsys.errors import InputError, located
from labsys.units import Quantity
from labsys.validation import Amount, Strict, Words, as_choice, as_quantity, listed, one_of

Answer = str | date | Quantity | tuple[str, ...] | tuple[Quantity, ...]

_TRUTH = {"true": "true", "yes": "true", "false": "false", "no": "false"}


class Question(Strict):
    """One declaration. An `optional` one may stay open, and then takes its `default`, if it has one.

    A text with `hex_digits` is a code of that many hexadecimal digits. A value that is not `possible` is a
    slip; a percentage lies from 0 to 100 unless that key says otherwise. `spans` gives the range that each of
    the choices stands for. Values that `lies_in` such a question must lie in a range that was chosen there.
    """

    key: str
    label: str
    kind: Annotated[str, one_of("boolean", "choice", "choices", "value", "values", "text", "date")]
    choices: Annotated[tuple[str, ...], BeforeValidator(lambda typed: list(map(as_word, listed(typed))))] = ()
    unit: str | None = None
    help: str = ""
    optional: bool = False
    default: Any = None
    when: When = Condition()
    hex_digits: int | None = None
    possible: Limit = Limit()
    spans: dict[str, tuple[Amount, Amount]] = {}
    lies_in: Words = ()

    @model_validator(mode="after")
    def _is_answerable(self) -> Self:
        if self.kind in ("choice", "choices") and not self.choices:
            raise InputError("there is nothing to choose from", place="choices", remedy="List the answers")
        if self.kind in ("value", "values") and self.unit is None:
            raise InputError("a value needs a unit", place="unit", remedy="Name one, like Hz")
        self.possible.must_suit(self.unit)
        with located("spans"):
            for choice in self.spans:
                as_choice(choice, self.choices)
        if self.default is not None:
            self.parse(self.default)
        return self

    @property
    def words(self) -> tuple[str, ...]:
        """The answers that a condition may name."""
        return ("true", "false") if self.kind == "boolean" else self.choices

    def parse(self, typed: Any) -> Answer:
        if self.kind == "boolean":
            return _TRUTH[as_choice(as_word(typed), tuple(_TRUTH))]
        if self.kind == "choice":
            return as_choice(as_word(typed), self.choices)
        if self.kind == "choices":
            return tuple(as_choice(word, self.choices) for word in _parts(typed, r"[,;\n]"))
        if self.kind == "value":
            return self._value(typed)
        if self.kind == "values":
            return tuple(self._value(part) for part in _parts(typed, r"[;\n]|(?<=[A-Za-z]),"))
        return _date(typed) if self.kind == "date" else self._text(str(typed).strip())

    def _text(self, text: str) -> str:
        code = "".join(text.split())
        if self.hex_digits and (len(code) != self.hex_digits or code.strip(hexdigits)):
            cause = f"'{text}' is not {self.hex_digits} hexadecimal digits"
            raise InputError(cause, remedy="Copy it again, with only 0 to 9 and A to F")
        return text

    def _value(self, typed: object) -> Quantity:
        value = as_quantity(typed, self.unit)
        if value.dimension in ("frequency", "time", "voltage") and value.to(self.unit or "") <= 0:
            raise InputError(f"{value} is not above zero", remedy="Check the number")
        return value


def _parts(typed: object, separator: str) -> list[Any]:
    parts = re.split(separator, typed) if isinstance(typed, str) else listed(typed)
    parts = [part for part in parts if str(part).strip()]
    if not parts:
        raise InputError("the list is empty", remedy="Give at least one")
    return parts


def _date(typed: object) -> date:
    if isinstance(typed, date):
        return typed.date() if isinstance(typed, datetime) else typed
    try:
        return date.fromisoformat(str(typed).strip())
    except ValueError:
        raise InputError(f"'{typed}' is not a date", remedy="Write it as 2026-02-18") from None


def is_blank(typed: object) -> bool:
    return typed is None or (isinstance(typed, str | list | tuple) and not typed)


def show_answer(answer: Answer) -> str:
    if isinstance(answer, tuple):
        return ", ".join(map(str, answer))
    return {"true": "yes", "false": "no"}.get(str(answer), str(answer))


class Undeclared(Exception):
    """What was asked depends on a declaration that is missing."""

    def __init__(self, question: Question) -> None:
        super().__init__(f"The declaration is missing: {question.label} ({question.key}).")

    @property
    def result(self) -> Result:
        return Result(Verdict.INCOMPLETE, str(self), undeclared=True)


@dataclass(frozen=True)
class Gap:
    """A declared `value` lies in the span of a `choice` that the declaration leaves out."""

    values_key: str
    value: Quantity
    choices_key: str
    choice: str


class Answers:
    """A declaration as one standard reads it. Whatever needs a missing answer raises `Undeclared`.

    A condition takes each choice among the `gaps` as made, so that leaving it out rules no test out.
    """

    def __init__(self, questions: Iterable[Question], typed: Mapping[str, Any]) -> None:
        self._questions = {question.key: question for question in questions}
        self._answers: dict[str, Answer] = {}
        for key, question in self._questions.items():
            given = question.default if is_blank(typed.get(key)) else typed[key]
            with located(f"declaration, {key}"):
                if given is not None:
                    self._answers[key] = question.parse(given)
        self.gaps: list[Gap] = []
        for question in self._questions.values():
            for key in question.lies_in:
                with suppress(Undeclared):
                    self._find_gaps(question.key, key)

    def _find_gaps(self, values_key: str, choices_key: str) -> None:
        spans, chosen = self._questions[choices_key].spans, self.get(choices_key)
        for value in self.values(values_key) if chosen else ():
            number, unit = value.value, value.unit
            fitting = [word for word, (low, high) in spans.items() if low.to(unit) <= number <= high.to(unit)]
            if fitting and set(fitting).isdisjoint(listed(chosen)):
                self.gaps.append(Gap(values_key, value, choices_key, fitting[0]))

    def get(self, key: str) -> Answer | None:
        """None where the question does not arise, or is optional and open."""
        question = self._questions[key]
        if not self.holds(question.when):
            return None
        if key not in self._answers and not question.optional:
            raise Undeclared(question)
        return self._answers.get(key)

    def values(self, key: str) -> list[Quantity]:
        answer = self.get(key)
        return [v for v in listed(answer) if isinstance(v, Quantity)]

    def ruled_out(self, when: Condition) -> str | None:
        """Why the condition does not hold. One answer that rules it out is enough, whatever is missing."""
        missing = None
        for key, fitting in when.items():
            try:
                answer = self.get(key)
            except Undeclared as error:
                missing = missing or error
                continue
            implied = (gap.choice for gap in self.gaps if gap.choices_key == key)
            if set(fitting).isdisjoint((*listed(answer), *implied)):
                question = self._questions[key]
                if answer is None:
                    return self.ruled_out(question.when) or f"Not declared: {question.label}."
                return f"{question.label}: declared as {show_answer(answer)}."
        if missing:
            raise missing
        return None

    def holds(self, when: Condition) -> bool:
        return self.ruled_out(when) is None

    def variant_of(self, setting: Variants | None) -> Variant | None:
        """The first variant that applies and has a value."""
        for variant in setting.variants if setting else ():
            if self.holds(variant.when) and (
                variant.declared is None or isinstance(self.get(variant.declared), str | Quantity)
            ):
                return variant
        return None

    def resolve(self, setting: Variants | None) -> Quantity | None:
        variant = self.variant_of(setting)
        if variant is None or variant.declared is None:
            return variant.value if variant else None
        answer = self.get(variant.declared)
        value = answer if isinstance(answer, Quantity) else as_quantity(answer)
        return Quantity(value.value * (variant.factor.to("") if variant.factor else 1), value.unit)

    def if_known(self, setting: Variants | None) -> Quantity | None:
        try:
            return self.resolve(setting)
        except Undeclared:
            return None
