"""The cells of an imported list, with what a workbook says of each besides its value."""

import io
import posixpath
import zipfile
from dataclasses import dataclass, replace
from typing import Any, Literal

from defusedxml import ElementTree

from labsys.errors import InputError
from measurements.readers import limits, read_rows
from measurements.readers.binary.workbook import Workbook
from measurements.readers.faults import refusing
from measurements.readers.formats import reader_name
from measurements.readers.recording import Hints

_LARGEST_PART_BYTES = 30 * 2**20
# ECMA-376 part 1, 18.8.30. Dates need no entry, since the library already gives them as dates.
_BUILT_IN = {"1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")

Kind = Literal["csv", "xls", "text", "number", "date", "error", "uncalculated", "merged"]


@dataclass(frozen=True)
class Cell:
    """A cell of a CSV or .xls file has the file's kind, since it does not say whether it was a number.

    A `merged` cell is hidden beneath a filled one in a row above it.
    """

    text: str = ""
    kind: Kind = "text"
    number_format: str = ""
    has_formula: bool = False
    counts_days_from_1904: bool = False


Cells = list[list[Cell]]


def read_cells(data: bytes) -> dict[str, Cells]:
    """Each sheet by its name, in rows of one length. A CSV file is one sheet without a name."""
    if reader_name(data[:4096], Hints()) != "binary.workbook":
        return {"": [[Cell(text, "csv") for text in row] for row in read_rows(data)]}
    with refusing(""):
        limits.SMALL_TABLE_BYTES.check(len(data))
        is_xlsx, sheets = data.startswith(b"PK"), Workbook(data).rows
        kind: Kind = "text" if is_xlsx else "xls"
        empty = Cell("", kind)
        book = {
            name: [[Cell(text, kind) if text else empty for text in row] for row in rows]
            for name, rows in sheets.items()
        }
        if is_xlsx:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _describe(archive, book)
        return book


def _describe(archive: zipfile.ZipFile, book: dict[str, Cells]) -> None:
    root, links = _tree(archive, "xl/workbook.xml"), _tree(archive, "xl/_rels/workbook.xml.rels")
    parts = {link.get("Id"): posixpath.join("/xl", link.get("Target")).lstrip("/") for link in links}
    formats = _number_formats(archive)
    from_1904 = any(each.get("date1904") in _TRUE for each in root.iterfind("{*}workbookPr"))
    # A script that writes formulas stores 0 for each, and asks for them to be worked out on opening.
    is_uncalculated = any(each.get("fullCalcOnLoad") in _TRUE for each in root.iterfind("{*}calcPr"))
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        if not (cells := book.get(sheet.get("name"))):
            continue
        tree = _tree(archive, parts[next(id for key, id in sheet.attrib.items() if key.endswith("}id"))])
        row = -1
        for line in tree.iterfind("{*}sheetData/{*}row"):
            row, column = int(line.get("r", row + 2)) - 1, -1
            for element in line.iterfind("{*}c"):
                column = _position(element.get("r"))[1] if element.get("r") else column + 1
                if len(element) and row < len(cells) and column < len(cells[row]):
                    text, has_formula = cells[row][column].text, element.find("{*}f") is not None
                    kind = "uncalculated" if has_formula and is_uncalculated else _kind(element, text)
                    code = formats.get(element.get("s", "0"), "")
                    text = element.findtext("{*}v", "") if kind == "error" else text
                    cells[row][column] = Cell(text, kind, code, has_formula, from_1904)
        for merged in tree.iterfind("{*}mergeCells/{*}mergeCell"):
            _mark_merged(cells, merged.get("ref"))


def _kind(element: Any, text: str) -> Kind:
    stated = element.get("t", "n")
    if stated == "e":
        return "error"
    if element.find("{*}f") is not None and stated != "str" and not element.findtext("{*}v"):
        return "uncalculated"
    if stated not in ("n", "d") or not text:
        return "text"
    try:
        float(text)
    except ValueError:
        return "date"
    return "number"


def _mark_merged(cells: Cells, reference: str) -> None:
    first, _, last = reference.partition(":")
    (top, left), (bottom, _) = _position(first), _position(last or first)
    if top < len(cells) and left < len(cells[top]) and cells[top][left].text:
        for row in cells[top + 1 : bottom + 1]:
            row[left] = replace(row[left], kind="merged")


def _number_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """The format's code for each style that a cell can name."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = _tree(archive, "xl/styles.xml")
    own = {each.get("numFmtId"): each.get("formatCode") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    codes, styles = _BUILT_IN | own, root.iterfind("{*}cellXfs/{*}xf")
    return {str(index): codes.get(style.get("numFmtId"), "") for index, style in enumerate(styles)}


def _position(reference: str) -> tuple[int, int]:
    """The row and column of a cell such as AB12, counted from 0."""
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _tree(archive: zipfile.ZipFile, name: str) -> Any:
    if archive.getinfo(name).file_size > _LARGEST_PART_BYTES:
        raise InputError("a sheet of the workbook is too large", remedy="Send the list's sheet alone")
    with archive.open(name) as part:
        return ElementTree.parse(part).getroot()
