"""Refusing a record that a campaign's standards have no place for, so that nothing in it is passed over."""

from collections.abc import Iterable

from compliance.engine.declaration import Answers
from compliance.engine.definition import Definition
from compliance.engine.exposures import parameters
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.places import locate, places
from compliance.engine.exposures.records import Deviation, Waiver
from compliance.engine.scope import lies_under
from labsys.errors import InputError, suggest
from measurements.evidence.exposure import ExposureEntry


def _named(definitions: Iterable[Definition], standard: str | None) -> list[Definition]:
    definitions = list(definitions)
    ids = [definition.id for definition in definitions]
    if standard not in (None, *ids):
        cause = f"'{standard}' is not one of the campaign's standards"
        raise InputError(cause, place="standard", remedy=suggest(str(standard), ids))
    return [definition for definition in definitions if standard in (None, definition.id)]


def check_exposure(definitions: Iterable[Definition], entry: ExposureEntry) -> ExposureForm:
    """Returns the test's form as it is before any declaration, whose `log` says how to read the files."""
    place = locate(_named(definitions, entry.standard), None, entry.clause, bool(entry.log))
    form = place.test.form(place.definition, place.clause, Answers(place.definition.question, {}))
    parameters.parse(place.test.all_parameters(), entry.parameters)
    for key in entry.findings:
        if key not in form.findings:
            remedy = suggest(key, form.findings) or "This test has none"
            raise InputError(f"'{key}' is not a finding of {place.name}", place="findings", remedy=remedy)
    if entry.log and not form.log:
        raise InputError(f"{place.name} takes no log", place="log", remedy="Record its parameters instead")
    for key in ("profile", "sweep_profile"):
        if getattr(entry, key) and form.own_profile != key:
            raise InputError(f"{place.name} does not take the lab's {key}", place=key, remedy="Leave it out")
    return form


def check_waiver(definitions: Iterable[Definition], waiver: Waiver) -> None:
    definitions = _named(definitions, waiver.standard)
    place = locate(definitions, None, waiver.clause, True)
    if not place.test.waivable:
        allowed = ", ".join(other.name for other in places(definitions) if other.test.waivable)
        raise InputError(
            f"{place.definition.name} allows no waiver of {place.name}",
            place="clause",
            remedy=f"Carry out the test. Only these may be waived: {allowed}"
            if allowed
            else "Carry out the test",
        )


def check_deviation(definitions: Iterable[Definition], deviation: Deviation) -> None:
    definitions = _named(definitions, deviation.standard)
    numbers = [clause.number for definition in definitions for clause in definition.clause]
    numbers += [place.number for place in places(definitions)]
    if not any(lies_under(number, deviation.clause) for number in numbers):
        cause = f"there is no test in clause {deviation.clause}"
        raise InputError(cause, place="clause", remedy=suggest(deviation.clause, numbers))
    if not deviation.reason.strip():
        raise InputError(
            "the reason is empty", place="reason", remedy="Say why the order does not matter here"
        )
