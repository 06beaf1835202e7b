"""Checks that a definition's environmental tests name only what it has."""

from compliance.engine.definition import Definition
from compliance.engine.exposures.derived import Quotient
from compliance.engine.exposures.places import Place, places
from compliance.engine.scope import lies_under
from compliance.engine.terms import as_word
from labsys.errors import InputError, located, suggest


def check_environment(definition: Definition) -> None:
    numbers = [clause.number for clause in definition.clause]
    for named in (number for chain in definition.environment.order for step in chain for number in step):
        if not any(lies_under(number, named) for number in numbers):
            cause = f"there is no clause {named}"
            raise InputError(cause, place="environment, order", remedy=suggest(named, numbers))
    for place in places([definition]):
        with located(f"clause {place.number}"):
            _check_test(place)


def _check_test(place: Place) -> None:
    environment, test = place.definition.environment, place.test
    for key in (*test.findings, *test.observations):
        if key not in environment.findings:
            raise InputError(f"'{key}' is not among the findings", remedy="Add it to [environment.findings]")
    if test.performance and not environment.performance_check:
        raise InputError("there is no performance check", remedy="Add [[environment.performance_check]]")
    known = {parameter.key: parameter for parameter in test.all_parameters()}
    for parameter in known.values():
        for key, answer in parameter.only_if.items():
            if key not in known or as_word(answer) not in known[key].words:
                cause = f"no parameter '{key}' has the answer '{answer}'"
                raise InputError(cause, place=f"{parameter.key}, only_if", remedy="Name one that has")
    ratios = (ratio for rule in place.clause.check if isinstance(rule, Quotient) for ratio in rule.ratios)
    for key in (key for ratio in ratios for key in ratio if key not in known):
        raise InputError(f"'{key}' is not a parameter", place="ratios", remedy=suggest(key, known))
