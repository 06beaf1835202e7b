"""A campaign file's `[[instrument]]` and `[[setup]]` tables."""

from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Any

from compliance.campaign_file.folder import Folder
from equipment.instruments.history import History
from labsys.dates import wall_time
from labsys.errors import InputError, located
from labsys.validation import as_moment, listed, validate
from measurements.evidence.exposure import Exposure
from measurements.evidence.setup import Register, Setup

_Tables = tuple[dict[str, Any], ...]


def read_register(instruments: _Tables, setups: _Tables, folder: Folder) -> Register:
    register = Register()
    for kind, tables in (("instrument", instruments), ("setup", setups)):
        for number, typed in enumerate(tables, 1):
            with located(f"{kind} {number}"):
                register.add(validate(Setup, typed) if kind == "setup" else _instrument(typed, folder))
    return register


def _instrument(typed: dict[str, Any], folder: Folder) -> History:
    """A calibration's `table` names the file that holds its points."""
    kind, calibrations = str(typed.get("kind", "other")).strip().lower(), []
    for number, each in enumerate(listed(typed.get("calibration", ())), 1):
        if isinstance(each, dict) and "table" in each:
            from measurements.evidence.correction_files import read_correction  # only now is a reader needed

            each = dict(each)
            with located(f"calibration {number}, table"):
                if "points" in each:
                    raise InputError("there are points too", remedy="Give the table or the points")
                path = folder.find(str(each.pop("table")))
                settings = {key: str(each.pop(key)) for key in ("unit", "frequency_unit") if key in each}
                each |= read_correction(path, kind, **settings)[0]
        calibrations.append(each)
    return validate(History, typed | {"calibration": calibrations})


def on_the_wall(zone: tzinfo | None, *times: datetime | None) -> list[datetime]:
    """As the lab's clock shows them, or as they are written where the file states no zone."""
    return [wall_time(time, zone) for time in times if time]


def times_of_use(typed: dict[str, Any]) -> list[datetime]:
    with located("used_at"):
        return list(map(as_moment, listed(typed.get("used_at", ()))))


def with_faults(
    exposure: Exposure, register: Register, used_at: list[datetime], zone: tzinfo | None
) -> Exposure:
    """Its instruments must be fit from its first known time to its last."""
    times = on_the_wall(zone, *(used_at or exposure.times))
    faults = register.faults(exposure.entry.instrument, min(times, default=None), max(times, default=None))
    return replace(exposure, faults=exposure.faults + faults)
