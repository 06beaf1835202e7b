"""The widths of a table of results. WeasyPrint could find them, but takes several times as long."""

from collections.abc import Iterable

# In mm: what the five middle columns may take together, and a cell's padding with some to spare.
_ROOM, _PADDING = 111, 3.4
# In mm, of Liberation Sans at 8 pt.
_LETTER, _CAPITAL = 1.57, 2.0
_OTHERS = dict.fromkeys(" \u00a0.,:;()/-fijlrt", 0.85) | dict.fromkeys("%mMW", 2.5)


def widths(
    values: list[str], uncertainties: list[str], limits: list[str], margins: list[str], evidence: list[str]
) -> list[int]:
    """In mm, in the order given. The test point takes what is left."""
    fixed = [
        _width(values, 20, 30),
        _width(uncertainties, 19, 24),
        _width(margins, 17, 23),
        _width(evidence, 16, 24),
    ]
    return [*fixed[:2], _width(limits, 20, max(26, _ROOM - sum(fixed))), *fixed[2:]]


def _width(texts: Iterable[str], least: int, most: int) -> int:
    """Beyond `most` a text wraps. A word as long as a 15 Hex ID still stays whole."""
    lines = [line for text in texts for line in text.splitlines()]
    words = min(36, _widest(word for line in lines for word in line.split(" ")))
    return max(least, min(most, _widest(lines)), words)


def _widest(texts: Iterable[str]) -> int:
    lengths = (sum(_OTHERS.get(c, _CAPITAL if c.isupper() else _LETTER) for c in text) for text in texts)
    return round(_PADDING + max(lengths, default=0))
