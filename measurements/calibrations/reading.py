"""Reading a lab's own spreadsheet of instruments, as it is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from equipment.instruments.history import CORRECTING
from labsys.dates import order_shown_by, parse_moment
from labsys.errors import InputError, located
from labsys.spreadsheets import unguarded
from labsys.validation import as_choice
from measurements.calibrations.headings import HEADINGS, field_of, fields_of, kind_labelled, kind_of
from measurements.readers import read_rows

LARGEST_BYTES = 5 * 2**20
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year"}
_MOST_ROWS = 2000
_MOST_FAULTS = 10
_MOST_NAMED = 12
_DATES = ("calibrated_on", "due_on")
_NOTHING = re.compile(r"[-–—?\s]*|n[./]? ?a\.?|none|not required|not applicable", re.IGNORECASE)
_SHORT_YEAR = re.compile(r"^(\w{1,2}|[a-z]{3,9})[-/. ]+(\w+)[-/., ]+([0-9]{2})$")
_YES = {"yes": True, "no": False, "true": True, "false": False, "y": True, "n": False, "1": True, "0": False}


@dataclass
class Sheet:
    """`rows` go by their numbers in the spreadsheet. `notes` say what was concluded rather than read."""

    rows: dict[int, dict[str, Any]]
    ignored_columns: list[str]
    notes: list[str] = field(default_factory=list)
    faults: dict[int, InputError] = field(default_factory=dict)

    @contextmanager
    def row(self, number: int) -> Iterator[None]:
        """Note the row's fault and go on, so that one attempt shows them all."""
        try:
            yield
        except InputError as error:
            error.place = HEADINGS.get(error.place, error.place)
            self.faults[number] = error.within(f"row {number}")

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise FaultyRowsError([self.faults[number] for number in sorted(self.faults)])


class FaultyRowsError(InputError):
    """It reads as the first fault. `further` are the others, in words."""

    def __init__(self, faults: list[InputError]) -> None:
        first, *others = faults
        super().__init__(first.cause, place=first.place, remedy=first.remedy)
        self.further = list(map(str, others[:_MOST_FAULTS]))
        if left := len(others[_MOST_FAULTS:]):
            self.further.append(f"Further rows with faults: {left}.")


def read_sheet(content: bytes, date_order: str = "") -> Sheet:
    if len(content) > LARGEST_BYTES:
        raise InputError("the file is larger than 5 MB", remedy="Send the register's sheet alone")
    sheet = _cells(read_rows(content, HEADINGS["code"].casefold()))
    _settle_kinds(sheet)
    shown = order_shown_by(
        _spelling(row[name]) for row in sheet.rows.values() for name in _DATES if name in row
    )
    if shown and not date_order:
        sheet.notes.append(f"Dates were read as {DATE_ORDERS[shown].lower()}, since some fit no other order.")
    for number, row in sheet.rows.items():
        with sheet.row(number):
            for name in row:
                with located(name):
                    if name in _DATES:
                        row[name] = _day(row[name], chosen=date_order, shown=shown)
                    elif name == "needs_calibration":
                        row[name] = _YES[as_choice(row[name], tuple(_YES))]
    return sheet


def _cells(table: list[list[str]]) -> Sheet:
    start = next((at for at, row in enumerate(table) if "code" in map(field_of, row)), None)
    if start is None:
        remedy = "Give that heading to the column by which the lab knows each instrument"
        raise InputError("no row has the heading 'Asset number'", remedy=remedy)
    headings, *body = table[start:]
    fields, rows, lone = fields_of(headings, body), {}, []
    for number, cells in enumerate(body, start + 2):
        given = {
            name: " ".join(unguarded(cell).split())
            for name, cell in zip(fields, cells, strict=True)
            if name and not _NOTHING.fullmatch(cell)
        }
        if given and cells != headings:
            rows[number] = given
            if sum(map(bool, cells)) == 1:
                lone.append(number)
    if not rows:
        raise InputError("there is nothing beneath the headings", remedy="Give each instrument a row")
    if len(rows) > _MOST_ROWS:
        raise InputError(f"it has {len(rows)} instruments", remedy=f"Import at most {_MOST_ROWS} at a time")
    sheet = Sheet(rows, [each for each, name in zip(headings, fields, strict=True) if each and not name])
    _drop_remarks(sheet, lone)
    return sheet


def _drop_remarks(sheet: Sheet, lone: list[int]) -> None:
    """Among fuller rows, one cell is a title or a total, unless it is shaped like their asset numbers.

    An instrument can never be deleted, while one that is left out is soon added.
    """
    if 2 * len(lone) > len(sheet.rows):
        return
    shapes = {_shape(row["code"]) for at, row in sheet.rows.items() if "code" in row and at not in lone}
    remarks = [at for at in lone if _shape(sheet.rows[at].get("code", "")) not in shapes]
    if texts := [f"{at} ('{''.join(sheet.rows.pop(at).values())[:40]}')" for at in remarks]:
        sheet.notes.append(f"These rows were taken as remarks, not as instruments: {some_of(texts)}.")


def _shape(code: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", code))


def some_of(texts: list[str]) -> str:
    left = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + (f" and {left} more" if left > 0 else "")


def _settle_kinds(sheet: Sheet) -> None:
    unknown, described = [], False
    for number, row in sheet.rows.items():
        if typed := row.pop("kind", ""):
            if "value" in row and not kind_labelled(typed):
                with sheet.row(number):
                    cause = f"'{typed}' does not settle whether the correction is a loss, a gain or a factor"
                    remedy = f"Write one of: {', '.join(CORRECTING)}"
                    raise InputError(cause, place="kind", remedy=remedy)
            kind = kind_of(typed)
            row["kind"] = kind or "other"
            if not kind:
                row.setdefault("name", typed)
                unknown.append(f"'{typed}'")
        # The kind settles a correction's sign, so a row that has one must state it.
        elif "value" not in row and (kind := kind_of(row.get("name", ""))):
            row["kind"], described = kind, True
    if unknown:
        sheet.notes.append(f"These kinds were taken as Other: {some_of(list(dict.fromkeys(unknown)))}.")
    if described:
        sheet.notes.append("Kinds were taken from the descriptions, so look them over.")


def _spelling(text: str) -> str:
    """Without a time of day, or the "rd" of 3rd."""
    return re.sub(r"[t ]\d{1,2}:\d\d.*|(?<=\d)(st|nd|rd|th)\b", "", text.casefold())


def _day(text: str, *, chosen: str, shown: str | None) -> date:
    spelt = _spelling(text)
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", spelt):  # Spreadsheets count from 1900 or from 1904.
        remedy = "Format the column as dates in the spreadsheet, and save it again"
        raise InputError(f"'{text}' is a count of days, not a date", remedy=remedy)
    if _SHORT_YEAR.match(spelt) and not chosen:
        remedy = "Choose the order of dates, and it is taken to be in this century"
        raise InputError(f"'{text}' has a year of two digits", remedy=remedy)
    if chosen:
        spelt = re.sub(r"(?<=\d)\. ?(?=\d)", "/", _SHORT_YEAR.sub(r"\1/\2/20\3", spelt))
        if order_shown_by([spelt]) not in (None, chosen):
            cause = f"'{text}' is not in the order {DATE_ORDERS[chosen].lower()}"
            raise InputError(cause, remedy="Write every date in one order, and choose that")
    try:
        return parse_moment(spelt, chosen or shown).date()
    except InputError:
        try:
            parse_moment(spelt, "dmy")
        except InputError:
            raise InputError(f"'{text}' is not a date", remedy="Write it as 2026-04-03") from None
        raise InputError(
            f"'{text}' could be either of two days", remedy="Choose the order of dates"
        ) from None
