"""Run as a script: a workbook's bytes in, each sheet's cells out as JSON text.

The library fills the whole rectangle round a sheet's cells, and aborts its process if that does not fit in
memory. So it gets a process of its own, with a limit.
"""

import io
import json
import resource
import sys
from contextlib import suppress
from datetime import datetime, timedelta

from python_calamine import CalamineWorkbook


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime):  # stored as a fraction of a day, so a whole second comes back a little off
        return (cell + timedelta(microseconds=500)).isoformat(" ", "milliseconds").removesuffix(".000")
    return str(cell).strip()


def _main(most_cells: int, most_bytes: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # a lower limit is already set, or the system has none
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets, cells = {}, 0
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if cells > most_cells:
            raise MemoryError
        sheets[name] = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
