"""What differs between a record's values before and after, in words."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

_KEY = re.compile(r"[a-z][a-z0-9_]*")


def _words(key: str) -> str:
    """A name that someone chose, such as a file's, stays as it is."""
    return key.replace("_", " ") if _KEY.fullmatch(key) else key


def changed(
    before: Mapping[str, Any], after: Mapping[str, Any], label: Callable[[str], str] = _words
) -> list[tuple[str, str, str]]:
    """Each part that differs, with its old and new value as text. `label` names a key at the top."""
    old, new = (
        dict(part for key, value in values.items() for part in _parts((key,), value))
        for values in (before, after)
    )
    return [
        (" › ".join([label(path[0]), *map(_words, path[1:])]), old.get(path, ""), new.get(path, ""))
        for path in new | old
        if old.get(path, "") != new.get(path, "")
    ]


def _parts(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], str]]:
    """A table at the top is taken key by key. Further down, one that holds no table is one line."""
    if isinstance(value, dict) and (len(path) == 1 or any(map(_has_table, value.values()))):
        for key, item in value.items():
            yield from _parts((*path, key), item)
    elif isinstance(value, list) and _has_table(value):
        for number, item in enumerate(value, 1):
            yield from _parts((*path, str(number)), item)
    else:
        yield path, _text(value)


def _has_table(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_has_table, value)))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{_words(key)}: {_text(item)}" for key, item in value.items())
    return "" if value is None else str(value)
