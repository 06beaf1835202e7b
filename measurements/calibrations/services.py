"""Recording a calibration with its correction, which may come from a file."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.files import File

from equipment.instruments.models import Calibration, Instrument
from equipment.instruments.services import add_calibration
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.errors import InputError
from labsys.files.store import safe_name
from measurements.evidence.correction_files import read_correction
from measurements.readers import AmbiguousFileError

_LARGEST_TABLE_BYTES = 10 * 2**20


def calibrate(
    *,
    user: User,
    instrument: Instrument,
    value: str = "",
    table: "File[Any] | None" = None,
    unit: str = "",
    frequency_unit: str = "",
    **fields: Any,
) -> tuple[Calibration, list[str]]:
    """With it, what the reader of the table warns of."""
    require(user, "instrument.edit")
    correction: dict[str, Any] = {"value": value} if value else {}
    warnings: list[str] = []
    if table and value:
        raise InputError("there is both a value and a table", place="value", remedy="Give one of them")
    try:
        if table:
            correction, warnings = _read(table, instrument.kind, unit, frequency_unit)
        row = add_calibration(user=user, instrument=instrument, correction=correction, table=table, **fields)
    except InputError as error:
        error.place = "table" if error.place == "points" else error.place
        raise
    return row, warnings


def _read(table: "File[Any]", kind: str, unit: str, frequency_unit: str) -> tuple[dict[str, Any], list[str]]:
    if table.size > _LARGEST_TABLE_BYTES:
        raise InputError("the file is larger than 10 MB", place="table", remedy="Send the table alone")
    with TemporaryDirectory(prefix="labsys-") as folder:
        path = Path(folder) / safe_name(table.name or "")
        path.write_bytes(table.read())
        table.seek(0)
        try:
            return read_correction(path, kind, unit=unit, frequency_unit=frequency_unit)
        except InputError as error:
            if isinstance(error, AmbiguousFileError) and "x_unit" in error.hints:
                cause = "the table does not give the unit of its frequencies"
                raise InputError(cause, place="frequency_unit", remedy="State it here") from None
            cause = f"in {error.place}: {error.cause}" if error.place else error.cause
            raise InputError(cause, place="table", remedy=error.remedy) from None
