"""A file's cells as text: a preview from which to settle its hints, and the rows of an imported list."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from labsys.errors import InputError
from labsys.text import decode_text
from measurements.readers import limits
from measurements.readers.formats import reader_name
from measurements.readers.recording import Hints, Preview
from measurements.readers.tables import cells, choosing, source
from measurements.readers.tables.scan import Scan

_ROWS = 20


def first_rows(path: Path, hints: Hints) -> Preview:
    with path.open("rb") as file:
        name = reader_name(file.read(4096), Hints())
        file.seek(0)
        if name == "tables":
            return _preview(source.chunks(file), hints, [])
    if name != "binary.workbook":
        raise InputError("only text tables and workbooks have rows to show", remedy="Export it as CSV")
    from measurements.readers.binary import workbook

    book = workbook.load(path)
    sheets = [book.named(hints.sheet)] if hints.sheet else book.sheets
    previews = (_preview(book.chunks(sheet), hints, book.sheets) for sheet in sheets)
    return max(previews, key=lambda preview: (any(preview.names), len(preview.rows)))


def _preview(chunks: Iterator[bytes], hints: Hints, sheets: list[str]) -> Preview:
    start = b"".join(next(chunks, b"").splitlines(keepends=True)[:1500])
    scan = Scan([start], hints)
    try:
        block, heading = next(iter(choosing.blocks_of_readings(scan, []).items()))
        block.shape  # noqa: B018 (mends rows whose decimal commas split them)
        above, rows = block.header, block.rows[:_ROWS]
    except InputError:
        lines = islice(filter(str.strip, decode_text(start).split("\n")), _ROWS)
        above, heading, rows = [], None, [cells.split(line, scan.separator) for line in lines]
    width = max((len(cells.trimmed(row)) for row in rows), default=0)
    columns = [heading.of(index) if heading else ("", None) for index in range(width)]
    return Preview(
        scan.layout.name,
        [", ".join(cells.trimmed(row))[:200] for row in above[-_ROWS:]],
        [name for name, _ in columns],
        [unit for _, unit in columns],
        [[cell[:80] for cell in row] for row in _padded(rows, width)],
        sheets,
    )


def all_rows(data: bytes, heading: str) -> list[list[str]]:
    limits.SMALL_TABLE_BYTES.check(len(data))
    name = reader_name(data[:4096], Hints())
    if name == "binary.workbook":
        from measurements.readers.binary.workbook import Workbook

        book = Workbook(data)
        filled = [rows for rows in book.rows.values() if any(map(any, rows))]
        rows = max(filled, key=lambda rows: bool(heading) and _has(rows, heading), default=[])
    elif name == "tables":
        rows = _text_rows(decode_text(data))
    else:
        raise InputError("this is not a table", remedy="Save it as CSV or .xlsx")
    rows = [cells.trimmed([cell.strip() for cell in row]) for row in rows]
    while rows and not rows[-1]:
        rows.pop()
    if not rows:
        raise InputError("the file is empty", remedy="Save the table again")
    width = max(map(len, rows))
    limits.COLUMNS.check(width)
    limits.WORKBOOK_CELLS.check(width * len(rows))
    return _padded(rows, width)


def _has(rows: list[list[str]], heading: str) -> bool:
    return any(cell.strip().casefold() == heading for row in rows[:_ROWS] for cell in row)


def _padded(rows: list[list[str]], width: int) -> list[list[str]]:
    return [(row + [""] * width)[:width] for row in rows]


def _text_rows(text: str) -> list[list[str]]:
    def parsed(separator: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)

    def regularity(separator: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in islice(parsed(separator), 200) if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text = text[stated.end() :]
    return list(parsed(stated[1] if stated else max("\t;,|", key=regularity)))
