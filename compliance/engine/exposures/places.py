"""The environmental tests that standards have, and which of them a record names."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from compliance.engine.exposures.base import ExposureTest
from compliance.engine.exposures.chamber import ChamberTest
from compliance.engine.scope import lies_under
from labsys.errors import InputError, suggest
from measurements.evidence import Entry

if TYPE_CHECKING:
    from compliance.engine.definition import Clause, Definition


@dataclass(frozen=True, eq=False)
class Place:
    definition: "Definition"
    clause: "Clause"
    test: ExposureTest

    @property
    def number(self) -> str:
        return self.test.clause or self.clause.number

    @property
    def name(self) -> str:
        return f"{self.number} ({self.test.title or self.clause.title})"

    def is_named_by(self, entry: Entry) -> bool:
        in_standard = entry.standard in (None, self.definition.id)
        return bool(in_standard and entry.clause and lies_under(entry.clause, self.clause.number))


def places(definitions: Iterable["Definition"]) -> list[Place]:
    return [
        Place(definition, clause, rule)
        for definition in definitions
        for clause in definition.clause
        for rule in clause.check
        if isinstance(rule, ExposureTest)
    ]


def locate(definitions: Iterable["Definition"], standard: str | None, number: str, has_log: bool) -> Place:
    """The one test that a record names."""
    known = [place for place in places(definitions) if standard in (None, place.definition.id)]
    found = [place for place in known if lies_under(number, place.clause.number)]
    found = [place for place in found if number in (place.number, place.clause.number)] or found
    found = [place for place in found if lies_under(number, place.number)] or found
    if has_log and not found:
        # Of the lettered tests of one clause, a log alone can show only one whose profile is known.
        lettered = (place for place in known if place.number.startswith(f"{number}("))
        found = [place for place in lettered if isinstance(place.test, ChamberTest) and place.test.profile]
    if len({place.definition.id for place in found}) > 1:
        raise InputError(f"several standards have a test in {number}", place="standard", remedy="Name one")
    found = [place for place in found if bool(place.test.takes_log()) == has_log] or found
    if len(found) == 1:
        return found[0]
    under = found or [place for place in known if lies_under(place.number, number)]
    remedy = f"Choose from {', '.join(place.name for place in under)}" if under else ""
    raise InputError(
        f"clause {number} is not one environmental test",
        place="clause",
        remedy=remedy or suggest(number, [place.number for place in known]) or "Check the standard",
    )
