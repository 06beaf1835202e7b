"""Small pieces of text that the report's parts share."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from typing import TypeVar

from compliance.engine.verdict import Verdict, weight
from labsys.errors import capitalised

_T = TypeVar("_T")
_FEWEST_IN_RANGE = 3


def unique(items: Iterable[_T]) -> list[_T]:
    """In order, without repeats or blanks."""
    return [item for item in dict.fromkeys(items) if item]


def sentence(text: str) -> str:
    """A missing declaration loses its key, which serves only the writer of a campaign file."""
    text = re.sub(r"(declaration is missing: .+?) \(\w+\)(?=\.|$)", r"\1", text.strip())
    # µ has a capital, which reads as M, and a file's name stays as it is.
    if text[:1].isascii() and not re.match(r"\S{2,}\.[A-Za-z]{2}", text):
        text = capitalised(text)
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."


def label(key: str) -> str:
    words = key.replace("_", " ").replace("-", " ")
    return capitalised(words)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def ranges(numbers: Iterable[int], letter: str = "") -> str:
    """Rising numbers, such as "M1, M4–M15"."""
    runs = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    named = ([f"{letter}{number}" for _, number in run] for _, run in runs)
    return ", ".join(
        f"{run[0]}–{run[-1]}" if len(run) >= _FEWEST_IN_RANGE else ", ".join(run) for run in named
    )


def with_units_joined(text: str) -> str:
    """So that a line never ends between a number and its unit, or after the sign of a limit."""
    unit = r"[%°µ]|[kMGmnp]?(?:Hz|W|V|s)\b|(?:h|min|rad)\b|dB|pp[mb]"
    return re.sub(rf"(?<=\d) (?={unit})|(?<=[≤≥]) (?=-?\d)", "\u00a0", text)


def tally(verdicts: Iterable[Verdict]) -> list[tuple[Verdict, int]]:
    return sorted(Counter(verdicts).items(), key=lambda item: weight(item[0]))


def as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes").replace("+00:00", " UTC")
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    return str(value)
