"""Saving many rows at once: all of them, or none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock
from compliance.engine import Check
from compliance.grid.lines import fixed_keys
from compliance.inspections.services import record_inspection
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.errors import InputError, located, suggest
from labsys.validation import as_choice, as_moment
from measurements.records.checking import checked_entry
from measurements.records.services import record_measurement
from measurements.setups.naming import unpinned

Row = Mapping[str, str]

MOST_ROWS = 2000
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


@dataclass
class Saved:
    references: list[str] = field(default_factory=list)
    repeated: int = 0

    @property
    def recorded(self) -> int:
        return len(self.references)

    def __str__(self) -> str:
        repeated = f" {self.repeated} had been recorded before, and were left out." if self.repeated else ""
        return f"Recorded {self.recorded} {'row' if self.recorded == 1 else 'rows'}.{repeated}"


@transaction.atomic
def save_rows(*, user: User, campaign: Campaign, rows: Mapping[int, Row], typed_now: bool = False) -> Saved:
    """A row holds a check's key under `check`, and entry keys. One with no value is not filled in yet.

    A row that is already on record is left out, so the same sheet can come back again and again.
    That holds for a withdrawn reading too, unless the rows were `typed_now`: a retest may give the same.
    """
    require(user, "measurement.record")
    lock(campaign)
    filled = {number: row for number, row in rows.items() if row.get("value") or row.get("errors")}
    if not filled or len(filled) > MOST_ROWS:
        raise InputError(f"{len(filled)} rows have a value", remedy=f"Fill in from 1 to {MOST_ROWS} rows")
    judgement = judge(campaign)
    checks = {check.key: check for check in judgement.evaluation.checks if check.asks or check.item}
    known = [
        _comparable(row.entry) for row in judgement.measurements.values() if row.is_current or not typed_now
    ]
    saved, errors = Saved(), {}
    for number, row in filled.items():
        try:
            if reference := _save(user, campaign, checks, known, row):
                saved.references.append(reference)
            else:
                saved.repeated += 1
        except InputError as error:
            errors[number] = error
    if errors:
        raise RowErrors(errors)
    return saved


def _save(user: User, campaign: Campaign, checks: dict[str, Check], known: list[Any], row: Row) -> str | None:
    """The new record's reference, or None for a repeat."""
    cells = {key: cell for key, cell in row.items() if cell}
    key = cells.pop("check", None)
    if key is not None and key not in checks:
        raise InputError("the plan has no such check", place="check", remedy=suggest(key, checks))
    check = checks[key] if key else None
    if check and check.item:
        return _save_finding(user, campaign, check, cells)
    unit, value = cells.pop("unit", ""), cells.get("value", "")
    if unit and value[-1:].isdigit():
        cells["value"] = f"{value} {unit}"
    if check:
        cells = fixed_keys(check) | {"quantity": next(iter(check.asks))} | cells
    entry, _ = checked_entry(cells, [])
    if _comparable(entry) in known:
        return None
    return record_measurement(user=user, sample=campaign.sample, entry=entry).reference


def _comparable(entry: Mapping[str, Any]) -> dict[str, Any]:
    """A spreadsheet respells a time, and drops its seconds."""
    time = as_moment(entry["time"]).replace(second=0, microsecond=0) if "time" in entry else None
    return unpinned(entry) | {"time": time}


def _save_finding(user: User, campaign: Campaign, check: Check, cells: dict[str, str]) -> str | None:
    with located("value"):
        conforms = _CONFORMS[as_choice(cells.get("value", ""), tuple(_CONFORMS))]
    if not (evidence := cells.get("note", "")):
        raise InputError("the evidence is missing", place="note", remedy="Say what you saw")
    where = {"standard": check.standard, "clause": check.clause, "item": check.item}
    earlier = campaign.inspections.filter(**where)
    if earlier.filter(conforms=conforms, evidence=evidence).exists():
        return None
    if earlier.exists():
        raise InputError(
            "this item has another finding", place="value", remedy="Replace it on its clause's page"
        )
    row = record_inspection(
        user=user, campaign=campaign, check=check.key, conforms=conforms, evidence=evidence
    )
    return row.reference
