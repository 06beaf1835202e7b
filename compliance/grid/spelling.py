"""What a spreadsheet's cell means. One that could mean two things is refused, and never guessed at."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal

from compliance.engine import Check
from compliance.grid.rows import HOW_READ, Row, RowErrors
from labsys.errors import InputError, located
from labsys.spreadsheets import unguarded
from labsys.units.table import find_unit
from measurements.evidence import QUANTITIES, Entry
from measurements.readers.cell_formats import Cell

_Cells = Mapping[str, Cell]

_TIMES = ("time", "used_at", "stored_at")
_WORDS = ("standard", "clause", "detector", "instrument", "setup", "applied", "note", *_TIMES)
_NUMBERS = Entry.model_fields.keys() - {*_WORDS, "errors", "count"}
_NUMBER = re.compile(r"[-+−±]? ?([0-9][0-9.,]*)")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_DECIMAL_COMMA = re.compile(r"[0-9.]+,[0-9]+")
_SCIENTIFIC = re.compile(r"-?[0-9][.,][0-9]+E[-+][0-9]{2,3}\b")
# The parts of a number format that are not about the digits: text, colours and conditions, and padding.
_NOT_DIGITS = re.compile(r'"([^"]*)"|\\(.)|\[[^]]*]|[_*].')
_AS_TEXT = "Format the cell as text, and type it again"


def spelt_rows(rows: Mapping[int, _Cells], checks: Iterable[Check]) -> dict[int, Row]:
    """The text that each cell stands for. Only the rows that have a value are looked into."""
    filled = {number: row for number, row in rows.items() if _is_filled(row)}
    speller, errors = _Speller(filled.values(), list(checks)), {}
    texts: dict[int, Row] = {
        n: {key: unguarded(cell.text) for key, cell in row.items()} for n, row in rows.items()
    }
    for number, row in filled.items():
        try:
            texts[number] = speller.row(row)
        except InputError as error:
            errors[number] = error
    if errors:
        raise RowErrors(errors)
    return texts


def _is_filled(row: _Cells) -> bool:
    cells = (row[key] for key in ("value", "errors") if key in row)
    return any(cell.text or cell.kind in ("uncalculated", "merged") for cell in cells)


class _Speller:
    def __init__(self, rows: Iterable[_Cells], checks: list[Check]) -> None:
        self._checks = checks
        # The plan's own cells, such as 156.525 MHz, have a decimal point in any language.
        self._given = {text for c in checks for keys in (c.point, *c.steps) for text in keys.values()}
        typed = {self._digits(cell) for row in rows for key, cell in row.items() if key in _NUMBERS}
        self._has_decimal_commas = any(map(_DECIMAL_COMMA.fullmatch, typed))
        self._has_decimal_points = any(each.count(".") == 1 and not _EITHER.fullmatch(each) for each in typed)

    def row(self, row: _Cells) -> Row:
        texts, remarks = {}, list[str]()
        for key, cell in row.items():
            with located(key):
                _require_a_value(key, cell)
                texts[key], remark = _formatted(cell) if cell.kind == "number" else (unguarded(cell.text), "")
                if key in _NUMBERS and _EITHER.fullmatch(digits := self._digits(cell)):
                    remark = self._about_the_mark(digits)
            if cell.kind == "csv" and key in _NUMBERS and _SCIENTIFIC.match(cell.text):
                remark = "may have been rounded, since CSV keeps only the digits that were shown"
            if cell.has_formula and cell.text:
                remarks.append(f"The {key} is the result of a formula.")
            remarks += [f"The {key} {remark}."] if remark else []
        with located("value"):
            _require_whole_value(texts, row.get("value", Cell()))
        if texts.get("clause"):
            with located("clause"):
                texts["clause"] = self._clause(texts, row["clause"])
        return texts | {HOW_READ: " ".join(remarks)}

    def _digits(self, cell: Cell) -> str:
        """The number that a cell starts with, if a person typed it as text."""
        text = unguarded(cell.text)
        found = cell.kind != "number" and text not in self._given and _NUMBER.match(text)
        return found[1] if found else ""

    def _about_the_mark(self, digits: str) -> str:
        """A remark on a number such as 1.250, which is refused in a sheet that has decimal commas."""
        whole, rest = re.split("[.,]", digits)
        if self._has_decimal_commas:
            among = "" if "," in digits else ", since other cells have a decimal comma"
            raise InputError(
                f"the mark in '{digits}' may be a decimal mark or may group thousands{among}",
                remedy=f"Write {whole},{rest}0 or {whole}{rest}",
            )
        return "" if self._has_decimal_points else f"is read with a decimal point, and not as {whole}{rest}"

    def _clause(self, texts: Row, cell: Cell) -> str:
        """As a number, 8.10 becomes 8.1. A section sign keeps a spreadsheet from taking it for one."""
        typed = texts["clause"]
        if cell.kind != "text" and re.fullmatch(r"[0-9]+\.[0-9]+", typed):
            stem = typed.rstrip("0")
            for check in self._checks:
                longer = ".".join(check.clause.split(".")[:2])
                is_for_it = texts.get("check") == check.key or texts.get("quantity") in check.asks
                if is_for_it and longer.rstrip("0") == stem and len(longer) > len(typed):
                    raise InputError(
                        f"the clause {typed} may be {longer}, which a spreadsheet shortens",
                        remedy=f"Write §{typed} or §{longer}",
                    )
        return typed.removeprefix("§").strip()


def _require_a_value(key: str, cell: Cell) -> None:
    if cell.kind == "error":
        raise InputError(f"its formula gives {cell.text}", remedy="Mend the formula, or empty the cell")
    if cell.kind == "uncalculated":
        remedy = "Open the workbook in a spreadsheet program, have it recalculate, and save it"
        raise InputError("its formula has not been worked out", remedy=remedy)
    if cell.kind == "merged":
        raise InputError("it is merged with the cell above", remedy="Unmerge the cells, and fill in each row")
    if cell.kind == "date" and (key in _NUMBERS or key in ("clause", "errors", "count")):
        raise InputError(f"the spreadsheet has made it the date or time {cell.text}", remedy=_AS_TEXT)
    if cell.kind == "number" and key in _TIMES and cell.counts_days_from_1904:
        raise InputError(f"'{cell.text}' is a count of days, not a date", remedy="Format the cell as a date")


def _require_whole_value(texts: Row, cell: Cell) -> None:
    is_bare = texts.get("value", "")[-1:].isdigit()
    if cell.kind == "xls" and is_bare and texts.get("unit") == "%":
        cause = f"an .xls file does not show whether {cell.text} is formatted as a percentage"
        raise InputError(cause, remedy="Save the sheet as .xlsx")
    meaning = QUANTITIES.get(texts.get("quantity", ""))
    if meaning and meaning.unit is None and (cell.kind == "number" or _SCIENTIFIC.fullmatch(cell.text)):
        raise InputError(f"the spreadsheet has made it the number {cell.text}", remedy=_AS_TEXT)


def _formatted(cell: Cell) -> tuple[str, str]:
    """A number with all its digits and with the unit that its format shows, and a remark on it."""
    number, sections = Decimal(cell.text), re.findall(r'(?:"[^"]*"|\\.|[^;])+', cell.number_format) or [""]
    section = sections[1 if number < 0 and len(sections) > 1 else 0]
    pattern = _NOT_DIGITS.sub("", section)
    if re.search(r"[0#?],+(?![0#?,])", pattern) or pattern.count("%") > 1:
        cause = f"the cell holds {cell.text}, but its format shows a number of another size"
        raise InputError(cause, remedy="Give the cell the format General, and check its unit")
    if "%" in pattern:
        number, unit = number * 100, "%"
    else:
        unit = _unit_in("".join(quoted + escaped for quoted, escaped in _NOT_DIGITS.findall(section)))
    digits = f"{number.normalize():f}"
    if re.fullmatch("0+", pattern) and digits.isdigit():  # An asset number such as 0012 keeps its zeros.
        digits = digits.zfill(len(pattern))
    text, places = f"{digits} {unit}".strip(), re.fullmatch(r"[#,0]+(?:\.([0#?]*))? *%?", pattern.strip())
    if places and len(digits.partition(".")[2]) > len(places[1] or ""):
        return text, "is taken with all its digits, though the spreadsheet shows it rounded"
    return text, ""


def _unit_in(text: str) -> str:
    with suppress(InputError):
        return find_unit(text.strip()).symbol
    return ""
