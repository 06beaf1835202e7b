"""Checks that the parts of a definition fit together, so that a slip can never rule a test out unseen."""

from collections import Counter
from collections.abc import Iterator

from pydantic import BaseModel

from compliance.engine.declaration import Question
from compliance.engine.definition import Definition
from compliance.engine.exposures.references import check_environment
from compliance.engine.kinds.frequency import FrequencyError
from compliance.engine.kinds.radiated import Radiated
from compliance.engine.rule import Rule
from compliance.engine.terms import Condition, Variants
from labsys.errors import InputError, located, suggest
from labsys.validation import as_choice

# Fields of any model that hold a declaration's key, or the number of a clause with a check of this kind.
_DECLARATION_FIELDS = {
    "declared",
    "made",
    "expires",
    "life",
    "intermediate_frequencies",
    "oscillators",
    "sample_clock",
    "scanned",
}
_CLAUSE_FIELDS: dict[str, type[Rule]] = {"power_from": Radiated, "carrier_from": FrequencyError}


def _fields(part: object, name: str = "") -> Iterator[tuple[str, object]]:
    yield name, part
    if isinstance(part, BaseModel):
        for field in type(part).model_fields:
            yield from _fields(getattr(part, field), field)
    elif isinstance(part, Variants | tuple):
        for element in part.variants if isinstance(part, Variants) else part:
            yield from _fields(element)
    elif isinstance(part, dict) and not isinstance(part, Condition):
        for element in part.values():
            yield from _fields(element)


def declared_keys(part: object) -> set[str]:
    """The declarations whose values a part of a definition uses."""
    return {value for name, value in _fields(part) if name in _DECLARATION_FIELDS and isinstance(value, str)}


def check_references(definition: Definition) -> None:
    for what, names in (
        ("question", [question.key for question in definition.question]),
        ("clause", [clause.number for clause in definition.clause]),
    ):
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError("it stands twice", place=f"{what} {twice[0]}", remedy="Keep one")
    numbers = [clause.number for clause in definition.clause]
    for document in definition.document:
        for number in set(document.clauses) - set(numbers):
            place = f"document {document.key}"
            raise InputError(f"there is no clause {number}", place=place, remedy=suggest(number, numbers))
    questions: dict[str, Question] = {}
    for question in definition.question:
        # A question may depend only on those before it, so none can depend on itself.
        _check(definition, questions, f"question {question.key}", question)
        with located(f"question {question.key}"):
            for key in question.lies_in:
                if not _question(questions, key).spans:
                    raise InputError(f"'{key}' has no spans", place="lies_in", remedy="Give them there")
        questions[question.key] = question
    _check(definition, questions, "conditions", definition.conditions)
    _check(definition, questions, "environment", definition.environment)
    check_environment(definition)
    for position, channel in enumerate(definition.channel, 1):
        _check(definition, questions, f"channel {position}", channel)
    for clause in definition.clause:
        for rule in clause.check:
            _check(definition, questions, f"clause {clause.number}, {rule.quantity}", rule)


def _check(definition: Definition, questions: dict[str, Question], place: str, part: BaseModel) -> None:
    groups = tuple({group: None for channel in definition.channel for group in channel.groups})
    with located(place):
        if isinstance(part, FrequencyError) and not part.channels:
            raise InputError("this kind of check needs channels", remedy="Name a group of channels")
        for name, value in _fields(part):
            if isinstance(value, Condition):
                for key, answers in value.items():
                    _check_answers(_question(questions, key), answers)
            elif isinstance(value, str) and name in _DECLARATION_FIELDS:
                _question(questions, value)
            elif name == "channels" and value is not None and value not in groups:
                raise InputError(f"no channel is in the group '{value}'", remedy=suggest(str(value), groups))
            elif name in _CLAUSE_FIELDS and value is not None:
                rules = (
                    rule for clause in definition.clause if clause.number == value for rule in clause.check
                )
                if not any(isinstance(rule, _CLAUSE_FIELDS[name]) for rule in rules):
                    raise InputError(
                        f"clause {value} does not measure this", place=name, remedy="Name one that does"
                    )


def _question(questions: dict[str, Question], key: str) -> Question:
    if key not in questions:
        raise InputError(f"'{key}' is not among the questions", remedy=suggest(key, questions) or "Add it")
    return questions[key]


def _check_answers(question: Question, answers: tuple[str, ...]) -> None:
    if not question.words:
        raise InputError(
            f"'{question.key}' has no choices for a condition to name", remedy="Name another key"
        )
    for answer in answers:
        if as_choice(answer, question.words) != answer:
            raise InputError(f"'{answer}' differs in case from its choice", remedy="Write it the same")
