"""From a campaign to its verdicts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from compliance.engine.admission.declarations import Contradiction, contradictions, held_to_declaration
from compliance.engine.admission.history import SampleHistory
from compliance.engine.campaign import Campaign
from compliance.engine.declaration import Answers, Question, is_blank
from compliance.engine.definition import Definition
from compliance.engine.evaluation import Check, ClauseResult, Evaluation
from compliance.engine.exposures.timeline import Timeline
from compliance.engine.library import builtin_standards
from compliance.engine.retests import Benches, with_retests
from compliance.engine.scope import Bench, Scope, lies_under
from compliance.engine.unused import with_unused
from labsys.errors import InputError, suggest
from measurements.evidence import Entry


def evaluate(campaign: Campaign) -> Evaluation:
    """A pure function. With no evidence, its result is the test plan."""
    for key, error in check_declaration(campaign.standards, campaign.declaration).items():
        raise error.within(f"declaration, {key}")
    judged: dict[Definition, tuple[ClauseResult, ...]] = {}
    scopes: list[Scope] = []
    history = SampleHistory(campaign)

    def judge_standard(definition: Definition) -> tuple[ClauseResult, ...]:
        if definition not in judged:
            # Two standards that refer to each other find nothing, and stay incomplete.
            judged[definition] = ()
            own = _scopes(bench, definition, history)
            scopes.extend(own)
            found = contradictions(definition, own[0].answers)
            judged[definition] = tuple(one for scope in own if (one := _clause(scope, found)).checks)
        return judged[definition]

    bench = Bench(
        campaign, lambda id: next((judge_standard(d) for d in campaign.standards if d.id == id), ())
    )
    clauses = tuple(clause for definition in campaign.standards for clause in judge_standard(definition))
    evaluation = with_retests(campaign, with_unused(clauses, bench, scopes))
    return replace(evaluation, warnings=(*history.warnings, *evaluation.warnings))


def _scopes(bench: Bench, definition: Definition, history: SampleHistory) -> list[Scope]:
    answers = Answers(definition.question, bench.campaign.declaration)
    timeline = Timeline(bench.campaign, definition, answers, history)
    benches = Benches(bench, definition.id)
    pairs = ((clause, benches.of(clause.number)) for clause in definition.clause)
    return [Scope(own, definition, answers, clause, timeline.seeing(own.campaign)) for clause, own in pairs]


def _clause(scope: Scope, found: list[Contradiction]) -> ClauseResult:
    """It has no checks, and is not listed, while none of it is required and none was measured."""
    clause = scope.clause
    checks = _with_unique_keys(c for rule in clause.check for c in held_to_declaration(scope, rule, found))
    words = (clause.summary, clause.setup, clause.readings)
    return ClauseResult(scope.definition.id, clause.number, clause.title, checks, *words)


def _with_unique_keys(checks: Iterable[Check]) -> tuple[Check, ...]:
    by_key: dict[str, Check] = {}
    for check in checks:
        key = check.key
        while key in by_key:
            key += "_"
        by_key[key] = check if key == check.key else replace(check, key=key)
    return tuple(by_key.values())


def questions(definitions: Iterable[Definition]) -> list[Question]:
    """What these standards ask. A key that several share is asked once."""
    asked: dict[str, Question] = {}
    for question in (question for definition in definitions for question in definition.question):
        asked.setdefault(question.key, question)
    return list(asked.values())


def check_declaration(definitions: Iterable[Definition], typed: Mapping[str, Any]) -> dict[str, InputError]:
    """The faults, by key. A key that only another built-in standard asks is none."""
    asked = [question for definition in definitions for question in definition.question]
    errors = {}
    for question in asked:
        try:
            if not is_blank(typed.get(question.key)):
                question.parse(typed[question.key])
        except InputError as error:
            errors[question.key] = error
    known = {question.key for question in asked}
    if others := typed.keys() - known:
        for key in sorted(others - {question.key for question in questions(builtin_standards().values())}):
            errors[key] = InputError(f"'{key}' is not a known declaration", remedy=suggest(key, known))
    return errors


def check_pin(definitions: Iterable[Definition], entry: Entry) -> None:
    """Refuse an entry that names a standard or a clause that the campaign does not have."""
    definitions = list(definitions)
    ids = [definition.id for definition in definitions]
    if entry.standard and entry.standard not in ids:
        cause = f"'{entry.standard}' is not one of the campaign's standards"
        raise InputError(cause, place="standard", remedy=suggest(entry.standard, ids))
    numbers = [c.number for d in definitions if entry.standard in (None, d.id) for c in d.clause]
    pin = entry.clause
    if pin and not any(lies_under(pin, number) or lies_under(number, pin) for number in numbers):
        raise InputError(f"there is no test in clause {pin}", place="clause", remedy=suggest(pin, numbers))
