"""The rows of names and units above a block of readings, and what a column's name says it is."""

import re
from dataclasses import dataclass

from measurements.readers.tables import cells, units
from measurements.readers.tables.cells import Row


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


FREQUENCY = _words(r"fre[qck]|fréq|^f$|stimulus|частота|频率|周波数")
TIME = _words(
    r"time|zeit|temps\b|tiempo|tempo\b|tijd|elapsed|dur[aé]|dauer|date|datum|epoch|^t$|^x([-_ ]\w+)?$"
)
INDEX = _words(
    r"^(#|n[or°º]?\.?|id|idx|index|scan|sweep|samples?|seq\w*|record|row|line|point)( ?(#|n\w+\.?))?$"
)
EVENT = _words(
    r"^alarm|alarm$|coupler|host conn|end of file|^stopped|^started|button|^comment|^events?$|^serial|^eof$"
)
NOT_MEASURED = _words(r"(?<![a-z])(limit|lim\b|mask\b|threshold|spec\b)|margin|grenzwert|uncertaint")
_VOLTS = {"value": None, "voltage": "V"}  # what Rigol and Siglent write in a row of units
_UNIT_LIKE = _words(r"[(\[].*[)\]]|sequence|[dmyhs:/. -]{5,}")


@dataclass(frozen=True)
class Heading:
    names: Row
    units: list[str | None]
    width: int

    def of(self, index: int) -> tuple[str, str | None]:
        return (self.names[index], self.units[index]) if index < len(self.names) else ("", None)

    @property
    def names_an_axis(self) -> bool:
        return any(map(units.base, self.units)) or any(
            FREQUENCY.search(n) or TIME.search(n) for n in self.names
        )


def find(header: list[Row], used: int, separator: str) -> Heading | None:
    """The nearest rows that can head `used` columns: names, units, or names above units."""
    rows = [_without_comment_sign(row, used, separator) for row in header[-5:]]
    rows = [row for row in rows if not _is_rule(row)]
    while used > 1 and rows and len(cells.trimmed(rows[-1])) < 2 and not units.known(rows[-1][0]):
        rows.pop()
    if not rows:
        return None
    unit_row = rows.pop() if _is_units(rows[-1]) else []
    names = rows[-1] if rows and _is_names(rows[-1], len(cells.trimmed(unit_row))) else []
    if not names and not unit_row:
        return None
    width = max(len(names), len(unit_row))
    parts = [units.name_and_unit(name) for name in names + [""] * (width - len(names))]
    for index, cell in enumerate(unit_row):
        if cells.kind_of(cell) == cells.TEXT:
            name, unit = parts[index]
            if cell.lower() == "sequence" or not (names or units.known(cell) or cell.lower() in _VOLTS):
                parts[index] = units.name_and_unit(cell)
            else:
                stated = units.known(cell) or _VOLTS.get(cell.lower(), cell.strip("()[]"))
                parts[index] = name, stated or unit
    return Heading([name for name, _ in parts], [unit for _, unit in parts], width)


def _without_comment_sign(row: Row, used: int, separator: str) -> Row:
    if separator == " ":
        row = row[1:] if row[0] in "#%!" and len(row) > used else row
    return [re.sub(r"^(?:[#!]|% |//) *(?=\w)", "", row[0]), *row[1:]] if row else [""]


def _is_rule(row: Row) -> bool:
    return not re.search(r"[\w%°]", "".join(row).replace("_", ""))


def _is_units(row: Row) -> bool:
    words = [cell for cell in row if cells.kind_of(cell) == cells.TEXT]
    if [word.lower() for word in words[:1]] == ["second"]:  # then Volt, Voltage or Value
        return True
    like = [word for word in words if units.known(word) or _UNIT_LIKE.fullmatch(word)]
    # "f,A" and "Amp,Min" name two columns.
    certain = any(word in "sV%" or not re.fullmatch(r"(?i).|amp|min", word) for word in like)
    return certain and len(like) > len(words) / 2


def _is_names(row: Row, at_least: int) -> bool:
    filled = cells.trimmed(row)
    if len(filled) < at_least or cells.kind_of(row[0]) in (cells.NUMBER, cells.STAMP):
        return False
    # "RBW,1000" is a setting; "x-axis,1,2" and "Time,101,102" number their channels.
    numbered = any(cells.kind_of(cell) in (cells.NUMBER, cells.STAMP) for cell in filled)
    return not numbered or bool(
        any(TIME.search(cell) or FREQUENCY.match(cell) for cell in filled[:2])
        and not any(re.search(r"\d[.,:]\d|\d{5}", cell) for cell in filled)
    )
