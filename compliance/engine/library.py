"""Loading definitions: those that come with Labsys, and a lab's own."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from importlib.resources import files
from typing import Any

from compliance.engine.definition import Definition
from compliance.engine.references import check_references
from labsys.errors import InputError
from labsys.validation import validate

_FOLDER = files("compliance") / "standards"


@lru_cache(maxsize=64)
def parse_definition(text: str) -> Definition:
    """Refuses a faulty definition with the place of the fault. Nothing in one is run as code."""
    try:
        typed = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"the definition is not TOML: {error}", remedy="Mend that line") from None
    try:
        definition = validate(Definition, typed | {"source": text})
    except InputError as error:
        error.place = re.sub(r"^clause (\d+)", lambda match: _clause_name(typed, int(match[1])), error.place)
        raise
    check_references(definition)
    return definition


def _clause_name(typed: dict[str, Any], position: int) -> str:
    clause = typed["clause"][position - 1]
    number = clause.get("number") if isinstance(clause, dict) else None
    return f"clause {number}" if isinstance(number, str) else f"[[clause]] no. {position}"


class _Builtin(Mapping[str, Definition]):
    """A definition is read when it is first asked for."""

    def __iter__(self) -> Iterator[str]:
        return iter(
            sorted(f.name.removesuffix(".toml") for f in _FOLDER.iterdir() if f.name.endswith(".toml"))
        )

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, id: str) -> Definition:
        if id not in iter(self):
            raise KeyError(id)
        return parse_definition((_FOLDER / f"{id}.toml").read_text("utf-8"))


def builtin_standards() -> Mapping[str, Definition]:
    return _Builtin()


def is_builtin(definition: Definition) -> bool:
    """It is the very text that this release supplies."""
    return builtin_standards().get(definition.id) == definition
