"""The register of instruments as a spreadsheet, out and in."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from django.db import transaction

from equipment.instruments import services
from equipment.instruments.history import key_of
from equipment.instruments.models import Instrument, InstrumentQuerySet
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.errors import InputError
from labsys.spreadsheets import Rows
from measurements.calibrations.headings import HEADINGS
from measurements.calibrations.reading import read_sheet, some_of

_Cells = Mapping[str, Any]


def register_rows(instruments: InstrumentQuerySet) -> Rows:
    """Each instrument with its latest calibration."""
    rows = [list(HEADINGS.values())]
    for row in instruments.filter(imported=False).in_full():
        cells = {name: getattr(row, name) for name in ("code", *services.INSTRUMENT_FIELDS)}
        for last in row.standing_calibrations[:1]:
            cells |= {name: getattr(last, name) for name in services.CALIBRATION_FIELDS}
            cells["value"] = last.correction.get("value", "") if row.corrects else ""
        cells["needs_calibration"] = "yes" if row.needs_calibration else "no"
        rows.append([str(cells.get(name, "")) for name in HEADINGS])
    return rows


def import_instruments(*, user: User, content: bytes, date_order: str = "") -> dict[str, Any]:
    """All rows or none. A known instrument stays as it is, and gains the row's calibration if that is new."""
    require(user, "instrument.edit")
    sheet = read_sheet(content, date_order)
    done: Counter[str] = Counter()
    first: dict[str, _Cells] = {}
    differing: list[str] = []
    with transaction.atomic():
        for number, cells in sheet.rows.items():
            if number not in sheet.faults:
                with sheet.row(number):
                    _check_identity(cells, first.setdefault(key_of(cells.get("code", "")), cells))
                    done.update(_import_row(user, cells))
                    if unlike := _differences(cells):
                        differing.append(f"{cells['code']} ({', '.join(unlike)})")
        sheet.refuse_if_faulty()
    if differing:
        sheet.notes.append(
            f"The register differs from the sheet, and stays as it was, for {some_of(differing)}. "
            "Edit the instrument, or withdraw its calibration and add the right one."
        )
    return {
        "instruments": done["instrument"],
        "calibrations": done["calibration"],
        "ignored_columns": sheet.ignored_columns,
    } | ({"notes": sheet.notes} if sheet.notes else {})


def _check_identity(cells: _Cells, first: _Cells) -> None:
    """Two instruments under one number would share their calibrations."""
    if "code" not in cells:
        raise InputError("it is missing", place="code", remedy="Give each instrument one")
    for name in ("name", "model"):
        if name in cells and key_of(cells[name]) != key_of(first.get(name, cells[name])):
            cause = f"an earlier row has '{first[name]}' for {cells['code']}"
            raise InputError(cause, place=name, remedy="Give another instrument its own asset number")


def _differences(cells: _Cells) -> list[str]:
    """The headings under which the register, with this row imported, still says something else."""
    row = Instrument.objects.get(key=key_of(cells["code"]))
    known = {name: getattr(row, name) for name in services.INSTRUMENT_FIELDS}
    if "due_on" in cells:
        same = row.calibrations.filter(calibrated_on=cells["calibrated_on"], due_on=cells["due_on"])[0]
        known |= {"number": same.number, "value": same.correction.get("value", "")}
    return [
        HEADINGS[name]
        for name, value in known.items()
        if name in cells and key_of(str(cells[name])) != key_of(str(value))
    ]


def _import_row(user: User, cells: _Cells) -> list[str]:
    done = []
    if not (row := Instrument.objects.named(cells["code"])):
        fields = {name: cells[name] for name in services.INSTRUMENT_FIELDS if name in cells}
        row = services.register_instrument(user=user, code=cells["code"], **fields)
        done.append("instrument")
    elif row.serial and key_of(cells.get("serial", row.serial)) != key_of(row.serial):
        cause = f"{row.code} is registered with the serial number {row.serial}"
        raise InputError(cause, place="serial", remedy="Give another instrument its own asset number")
    if not cells.keys() & {"calibrated_on", "due_on", "value"}:
        return done
    for name in ("calibrated_on", "due_on"):
        if name not in cells:
            raise InputError(
                "a calibration needs both dates", place=name, remedy="Take it from the certificate"
            )
    # A withdrawn one counts too, or an old sheet would bring it back.
    if not row.calibrations.filter(calibrated_on=cells["calibrated_on"], due_on=cells["due_on"]).exists():
        fields = {name: cells[name] for name in services.CALIBRATION_FIELDS if name in cells}
        correction = {"value": cells["value"]} if "value" in cells else {}
        services.add_calibration(user=user, instrument=row, correction=correction, **fields)
        done.append("calibration")
    return done
