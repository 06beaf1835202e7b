"""A filled row of the grid or of a sheet, as the reading or the finding that it states."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from compliance.engine import Check
from compliance.grid.lines import fixed_keys
from labsys.errors import InputError, located, suggest
from labsys.units import Quantity
from labsys.validation import as_choice
from measurements.evidence import parse_entry
from measurements.records.checking import checked_entry
from measurements.records.counts import COUNTS, whole_number
from measurements.setups.naming import unpinned

Row = Mapping[str, str]

MOST_ROWS = 2000
# What a sheet's row holds besides a check's key and entry keys: the campaign that it was exported for,
# the row's identity in that export, and the reader's remarks on cells that it did not take as they stood.
EXPORTED_FOR, ROW_ID, HOW_READ = "exported_for", "row_id", "how_read"
_CONFORMS = {"yes": True, "no": False, "conforms": True, "does not conform": False}


class RowErrors(InputError):
    """`errors` holds the fault of each refused row by its number; a fault's place is its column."""

    def __init__(self, errors: dict[int, InputError]) -> None:
        self.errors = errors
        told = [
            f"Row {number}, {error}" if error.place else f"Row {number}: {error}"
            for number, error in errors.items()
        ]
        more = f" And {len(told) - 5} more rows." if len(told) > 5 else ""
        super().__init__(" ".join(told[:5]) + more, remedy="Nothing was saved")


@dataclass(frozen=True)
class Stated:
    """`entry` is a measurement's, or for a finding its `conforms` and `evidence`."""

    check: Check | None
    entry: dict[str, Any]

    @cached_property
    def meaning(self) -> dict[str, str]:
        return meaning_of(self.entry)


def is_filled(row: Row) -> bool:
    return bool(row.get("value") or row.get("errors"))


def filled_rows(rows: Mapping[int, Row]) -> dict[int, Row]:
    filled = {number: row for number, row in rows.items() if is_filled(row)}
    if not filled or len(filled) > MOST_ROWS:
        raise InputError(f"{len(filled)} rows have a value", remedy=f"Fill in from 1 to {MOST_ROWS} rows")
    return filled


def fillable(checks: Iterable[Check]) -> dict[str, Check]:
    return {check.key: check for check in checks if check.asks or check.item}


def stated_in(row: Row, checks: Mapping[str, Check]) -> Stated:
    cells = {key: cell for key, cell in row.items() if cell and key not in (EXPORTED_FOR, ROW_ID, HOW_READ)}
    key = cells.pop("check", None)
    if key is not None and key not in checks:
        raise InputError("the plan has no such check", place="check", remedy=suggest(key, checks))
    check = checks[key] if key else None
    if check and check.item:
        return Stated(check, _finding(cells))
    unit, value = cells.pop("unit", ""), cells.get("value", "")
    if unit and value[-1:].isdigit():
        cells["value"] = f"{value} {unit}"
    for name in cells.keys() & set(COUNTS):
        with located(name):
            cells[name] = whole_number(cells[name])
    if check:
        cells = fixed_keys(check) | {"quantity": next(iter(check.asks))} | cells
    return Stated(check, checked_entry(cells, [])[0])


def _finding(cells: Row) -> dict[str, Any]:
    with located("value"):
        conforms = _CONFORMS[as_choice(cells.get("value", ""), tuple(_CONFORMS))]
    if not (evidence := cells.get("note", "")):
        raise InputError("the evidence is missing", place="note", remedy="Say what you saw")
    return {"conforms": conforms, "evidence": evidence}


def meaning_of(entry: Mapping[str, Any]) -> dict[str, str]:
    """Each key in one spelling. A spreadsheet respells numbers and times, and drops a time's seconds."""
    if "conforms" in entry:
        return {"value": str(entry["conforms"]), "note": entry["evidence"]}
    parsed = parse_entry(unpinned(entry))
    keys = {key: getattr(parsed, key) for key in entry}
    if "value" in keys:
        keys["value"] = parsed.reading()
    if parsed.time:
        keys["time"] = parsed.time.isoformat(timespec="minutes")
    return {
        key: f"{value.value} {value.unit}" if isinstance(value, Quantity) else str(value)
        for key, value in sorted(keys.items())
        if value != type(parsed).model_fields[key].default
    }
