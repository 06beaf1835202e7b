"""One declaration serves all of a product's campaigns. Each takes the answers that its standards ask for."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from compliance.engine import Definition
from compliance.engine.admission.declarations import contradictions
from compliance.engine.declaration import Answers, Question, Undeclared, is_blank
from compliance.engine.judging import check_declaration, questions
from labsys.errors import InputError, suggest
from measurements.records.checking import storable


def usable_answers(
    definitions: Sequence[Definition], values: Mapping[str, Any]
) -> tuple[dict[str, Any], list[InputError]]:
    """The answers that fit, and the faults of those that do not."""
    asked = {
        question.key: values[question.key] for question in questions(definitions) if question.key in values
    }
    faults = check_declaration(definitions, asked)
    usable = {key: value for key, value in asked.items() if key not in faults}
    return usable, [InputError(fault.cause, place=key, remedy=fault.remedy) for key, fault in faults.items()]


def faults_of(definitions: Sequence[Definition], values: Mapping[str, Any]) -> list[InputError]:
    """Why new answers are refused: they do not fit their questions, or they contradict each other."""
    usable, faults = usable_answers(definitions, values)
    found = {
        one.fault: one.keys[0]
        for definition in definitions
        for one in contradictions(definition, Answers(definition.question, usable))
    }
    return faults + [InputError(str(fault), place=key, remedy=fault.remedy) for fault, key in found.items()]


def checked_answers(
    definitions: Sequence[Definition], values: Mapping[str, Any], *, imported: bool = False
) -> dict[str, Any]:
    """The answers as they are stored. One that is not asked for, or does not fit, is refused.

    `imported` answers may contradict each other, because the campaign that they come from must open.
    """
    typed, asked = storable(values, "values"), [question.key for question in questions(definitions)]
    if unknown := next((key for key in typed if key not in asked), None):
        raise InputError(f"'{unknown}' is not asked here", place="values", remedy=suggest(unknown, asked))
    if faults := usable_answers(definitions, typed)[1] if imported else faults_of(definitions, typed):
        raise faults[0]
    return typed


def with_answers(
    definitions: Sequence[Definition], earlier: Mapping[str, Any], typed: Mapping[str, Any]
) -> dict[str, Any]:
    """A whole new version: the answers to other standards' questions stay."""
    asked = {question.key for question in questions(definitions)}
    return {key: value for key, value in earlier.items() if key not in asked} | dict(typed)


def needs_a_reason(
    definitions: Sequence[Definition], earlier: Mapping[str, Any], typed: Mapping[str, Any], reason: str
) -> bool:
    asked = (question.key for question in questions(definitions))
    return not reason.strip() and any(key in earlier and earlier[key] != typed.get(key) for key in asked)


def open_questions(definitions: Sequence[Definition], usable: Mapping[str, Any]) -> list[Question]:
    asked = questions(definitions)
    answers, missing = Answers(asked, usable), []
    for question in asked:
        with suppress(Undeclared):  # Whether it arises depends on another open question.
            if answers.holds(question.when) and not _is_settled(question, usable):
                missing.append(question)
    return missing


def _is_settled(question: Question, usable: Mapping[str, Any]) -> bool:
    return question.optional or question.default is not None or not is_blank(usable.get(question.key))
