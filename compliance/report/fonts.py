"""Text that no installed font can print."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from labsys.errors import InputError

_MOST_NAMED = 3
_AROUND = 30
_HEADINGS = ("h1", "h2", "h3")
_BLOCKS = ("tr", "p", "li", "figcaption", *_HEADINGS)

# Control characters other than tabs and line ends, and the codes that Unicode leaves to private use or bans.
_WITHOUT_SHAPE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\uf8ff\ufffe\uffff]")


def made_visible(text: str) -> str:
    """Each character that has no shape of its own is written as its code, such as [U+0002]."""
    return _WITHOUT_SHAPE.sub(lambda found: f"[U+{ord(found[0]):04X}]", text)


class UnprintableError(InputError):
    """A document would have empty boxes in place of some characters."""


def refuse_unprintable(document: Any, html: Element) -> None:
    """`document` is WeasyPrint's, once it is drawn. Its fonts then know what they lacked, in figures too."""
    missing = {chr(code) for font in document.fonts.values() for code in font.missing}
    if not missing:
        return
    places: list[str] = []
    unplaced = set(missing)
    for label, text in _texts(html):
        if found := [at for at, character in enumerate(text) if character in unplaced]:
            start, end = max(0, found[0] - _AROUND), found[0] + _AROUND
            places.append(f"{label}, “{'…' * (start > 0)}{text[start:end]}{'…' * (end < len(text))}”")
            unplaced -= set(text)
    if unplaced:
        places.append("The labels of a figure")
    names = [
        f"U+{ord(c):04X} {unicodedata.name(c, '')}".strip().removesuffix(f"-{ord(c):04X}")
        for c in sorted(missing)
    ]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    raise UnprintableError(
        f"no installed font can print {', '.join(names[:_MOST_NAMED])}{more}",
        place="; ".join(places[:_MOST_NAMED]),
        remedy="Have a font for it, such as Noto, installed where reports are made, or change the text",
    )


def _texts(html: Element) -> Iterator[tuple[str, str]]:
    """Each row and paragraph, with its own label or else the heading above it."""
    heading = "Letterhead"
    for block in (element for element in html.iter() if element.tag in _BLOCKS):
        label = block.find("th")
        parts = block.findall("td") if block.tag == "tr" else [block]
        yield heading if label is None else _words(label), " ".join(map(_words, parts))
        if label is not None:
            yield heading, _words(label)
        if block.tag in _HEADINGS:
            heading = block.get("title") or _words(block)


def _words(element: Element) -> str:
    return " ".join(" ".join(element.itertext()).split())
