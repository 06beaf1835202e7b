"""A sheet of an Excel workbook (.xlsx or .xls) as rows of text, which the table reader then reads."""

import io
import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from labsys.errors import InputError, suggest
from measurements.readers import limits, tables
from measurements.readers.faults import cut_short, damaged
from measurements.readers.recording import AmbiguousFileError, Hints, Table
from measurements.readers.tables import series, source

SIGNATURE = rb"PK\x03\x04|\xd0\xcf\x11\xe0\xa1\xb1"

_MEMORY_BYTES = 2 * 2**30
_SECONDS = 120
_ROWS_OF_A_TRACE = 100


class Workbook:
    def __init__(self, data: bytes) -> None:
        if data.startswith(b"PK"):
            _check_archive(data)
        self.rows = _cells(data)
        self.sheets = list(self.rows)
        limits.ARCHIVE_MEMBERS.check(len(self.sheets))

    def named(self, name: str) -> str:
        for sheet in self.sheets:
            if sheet.strip().casefold() == name.strip().casefold():
                return sheet
        raise AmbiguousFileError(
            f"the workbook has no sheet '{name}'", hints=["sheet"], remedy=suggest(name, self.sheets)
        )

    def chunks(self, sheet: str) -> Iterator[bytes]:
        lines = ("\t".join(re.sub(r'[\t\r\n"]', " ", cell) for cell in row) for row in self.rows[sheet])
        return source.chunks(io.BytesIO("".join(f"{line}\n" for line in lines).encode()))


def load(path: Path) -> Workbook:
    limits.WORKBOOK_BYTES.check(path.stat().st_size)
    return Workbook(path.read_bytes())


def read(path: Path, hints: Hints) -> Table:
    book = load(path)
    found: dict[str, Table] = {}
    faults, unread = [], []
    for sheet in [book.named(hints.sheet)] if hints.sheet else book.sheets:
        try:
            found[sheet] = tables.read_chunks(book.chunks(sheet), hints)
        except InputError as error:
            faults.append(error.within(f"sheet '{sheet}'"))
            if error.cause != series.no_readings().cause and len(book.rows[sheet]) >= _ROWS_OF_A_TRACE:
                unread.append(sheet)
    # A sheet that has readings but is refused must not give way silently to another.
    faults.sort(key=lambda error: error.cause == series.no_readings().cause)
    if not found:
        raise faults[0] if faults else series.no_readings()
    holding = [*found, *(unread if any(table.kind == "spectrum" for table in found.values()) else ())]
    if len(holding) > 1:
        raise AmbiguousFileError(
            f"several sheets hold readings: {', '.join(holding)}",
            hints=["sheet"],
            remedy="Name one (--sheet)",
        )
    ((sheet, table),) = found.items()
    table.format = "Excel workbook" if table.format == "table" else f"{table.format} in a workbook"
    if len(book.sheets) > 1 and not hints.sheet:
        table.warnings.append(f"The sheet '{sheet}' was read; no other has readings that can be read.")
    if table.kind == "spectrum" and (hints.sheet or hints.channel_columns):
        table.unchosen = [
            (name, whole) for name in book.sheets for whole in tables.every_trace(book.chunks(name), hints)
        ]
    return table


def _cells(data: bytes) -> dict[str, list[list[str]]]:
    script = Path(__file__).with_name("workbook_cells.py")
    command = [sys.executable, "-P", str(script), str(limits.WORKBOOK_CELLS.most), str(_MEMORY_BYTES)]
    done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=False)
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").strip()
        if re.search("MemoryError|memory allocation|limit exceeded", complaint):
            limits.WORKBOOK_CELLS.check(limits.WORKBOOK_CELLS.most + 1)
        raise damaged(f"it cannot be opened as a workbook ({complaint.rpartition(': ')[2][:80]})")
    sheets: dict[str, list[list[str]]] = json.loads(done.stdout)
    return sheets


def _check_archive(data: bytes) -> None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise cut_short("the end of the workbook or archive is missing") from None
    with archive:
        members = archive.infolist()
        limits.ARCHIVE_MEMBERS.check(len(members))
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "this archive is not an .xlsx workbook", remedy="Unpack it, or save the sheet as .xlsx or CSV"
            )
        unpacked = sum(member.file_size for member in members)
        limits.WORKBOOK_BYTES.check(unpacked)
        limits.EXPANSION.check(unpacked // max(len(data), 2**14))
