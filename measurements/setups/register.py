"""The stored instruments and set-ups as the engine takes them, and as a campaign file holds them."""

import json
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from equipment.instruments.history import History, key_of
from equipment.instruments.models import Instrument
from labsys.clock import aware, lab_zone, wall_time
from labsys.errors import InputError
from labsys.files.models import StoredFile
from labsys.validation import Strict, as_moment, listed, validate
from measurements.evidence import Entry
from measurements.evidence.setup import Register, Rig, Setup
from measurements.records.models import Measurement
from measurements.setups.models import SetupVersion

UNREGISTERED = "Not in the register"


@lru_cache(maxsize=256)
def _parsed(model: type[Strict], text: str) -> Any:
    return validate(model, json.loads(text))


def setup_of(version: SetupVersion) -> Setup:
    setup: Setup = _parsed(Setup, json.dumps(version.as_table()))
    return setup


class StoredRegister(Register):
    """It reads each record when first asked, and remembers it: make one for each piece of work."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, Instrument] = {}
        self.versions: dict[str, SetupVersion] = {}
        self._tables: dict[str, dict[str, Any]] = {}

    @cached_property
    def _zone(self) -> ZoneInfo:
        return lab_zone()

    def instrument(self, name: str) -> History:
        key = key_of(name)
        if key not in self._instruments:
            table = {"name": name, "description": UNREGISTERED, "needs_calibration": False}
            if row := Instrument.objects.prefetch_related("calibrations__withdrawal", "outages").named(name):
                self.rows[row.code], table = row, row.as_table(self._zone)
            self._tables[key], self._instruments[key] = table, _parsed(History, json.dumps(table))
        return self._instruments[key]

    def setup(self, name: str) -> Setup:
        if name not in self.versions:
            if not (version := SetupVersion.objects.labelled(name)):
                raise InputError(f"no set-up is called '{name}'", place="setup")
            self.versions[name], self._setups[name] = version, setup_of(version)
        return self._setups[name]

    def rig_of(self, row: Measurement) -> Rig | None:
        """None if it names neither an instrument nor a set-up."""
        setup, names = row.entry.get("setup"), tuple(listed(row.entry.get("instrument", ())))
        if not setup and not names:
            return None
        return self.rig(Entry.model_construct(setup=setup, instrument=names), self.moments(row))

    def moments(self, row: Measurement) -> list[datetime]:
        """Its `time`. Without one, every time at which it may have been measured, the likeliest first.

        A correction therefore never escapes a lapsed calibration, and a retest never borrows a valid one.
        """
        if stated := [each for key in ("used_at", "time") for each in listed(row.entry.get(key, ()))]:
            return list(dict.fromkeys(wall_time(as_moment(each), self._zone) for each in stated))
        found = [*row.file_dates[:1], *row.file_dates[-1:]]
        earlier = row.corrects.measurement if hasattr(row, "corrects") else None
        if earlier:
            found += self.moments(earlier)
        if not earlier or _observed(earlier) != _observed(row):
            found.append(row.recorded_at)
        return list(dict.fromkeys(wall_time(moment, self._zone) for moment in found))

    def file_keys(self, row: Measurement) -> dict[str, Any]:
        """What a campaign file adds to the measurement's own keys."""
        keys: dict[str, Any] = {}
        if self.rig_of(row) or not row.entry.get("time"):  # In this order: `tables` needs it asked for.
            keys["used_at"] = [moment.isoformat() for moment in self.moments(row)]
        # When it was stored matters only if something dates it later.
        stored_at, typed = _stored_at(row), (listed(row.entry.get(key, ())) for key in ("time", "used_at"))
        dated = [*(as_moment(each) for times in typed for each in times), *row.file_dates]
        if any(wall_time(moment, self._zone) > wall_time(stored_at, self._zone) for moment in dated):
            keys["stored_at"] = stored_at.isoformat(timespec="seconds")
        return keys

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """`[[instrument]]` and `[[setup]]` for all that it has been asked for."""
        return {
            "instrument": [self._tables[key] for key in sorted(self._tables)],
            "setup": [self.versions[name].as_table() for name in sorted(self.versions)],
        }

    def files(self) -> Sequence[tuple[str, StoredFile]]:
        """The certificates and correction tables of those instruments."""
        return [
            (name, stored)
            for row in self.rows.values()
            for each in row.standing_calibrations
            for name, stored in ((each.certificate_name, each.certificate), (each.table_name, each.table))
            if stored
        ]


def _stored_at(row: Measurement) -> datetime:
    """A correction does not move it while the files stay, or the value and its time."""
    earlier = row.earlier
    if (
        earlier
        and _observed(earlier) == _observed(row)
        and (row.job or earlier.entry.get("time") == row.entry.get("time"))
    ):
        return _stored_at(earlier)
    imported = row.entry.get("stored_at")
    return min(row.recorded_at, aware(as_moment(imported))) if imported else row.recorded_at


def _observed(row: Measurement) -> tuple[object, ...]:
    return (row.entry.get("value"), row.entry.get("errors"), {file.stored_id for file in row.files.all()})
