"""The tables that a campaign file may hold, before their entries are checked."""

from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from compliance.campaign_file.syntax import parse_toml, read_text
from compliance.engine import DecisionRule
from labsys.errors import InputError, located
from labsys.validation import Strict, Words, listed, validate

_Entries = Annotated[tuple[dict[str, Any], ...], BeforeValidator(listed)]


class Tables(Strict):
    standards: Words = ()
    time_zone: str | None = None
    equipment: dict[str, Any] = Field(default_factory=dict)
    declaration: dict[str, Any] = Field(default_factory=dict)
    decision_rule: DecisionRule = Field(default_factory=DecisionRule)
    measurement: _Entries = ()
    inspection: _Entries = ()
    exposure: _Entries = ()
    waiver: _Entries = ()
    deviation: _Entries = ()
    retest: _Entries = ()
    instrument: _Entries = ()
    setup: _Entries = ()

    @property
    def zone(self) -> tzinfo | None:
        """The lab's, on whose clock a time without a zone is."""
        if not self.time_zone:
            return None
        from measurements.readers.hints import zone_named  # a campaign of readings alone needs no reader

        with located("time_zone"):
            return zone_named(self.time_zone)


def parse_tables(path: Path) -> Tables:
    return validate(Tables, parse_toml(read_text(path)))


def numbered(kind: str, entries: tuple[dict[str, Any], ...]) -> dict[str, dict[str, Any]]:
    return {f"{kind} {number}": typed for number, typed in enumerate(entries, 1)}


def equipment_text(key: str, value: object) -> str:
    if isinstance(value, dict):
        raise InputError("a table does not fit here", place=f"equipment, {key}", remedy="Write it as text")
    if isinstance(value, list):
        return ", ".join(equipment_text(key, item) for item in value)
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
