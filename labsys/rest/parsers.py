from collections.abc import Mapping
from typing import IO, Any

from rest_framework import parsers
from rest_framework.exceptions import ParseError

_MOST_LEVELS = 64


class JSONParser(parsers.JSONParser):
    """Refuses nesting that would exhaust the stack here or in whatever walks the data later."""

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        too_deep = ParseError(
            f"The JSON is nested more than {_MOST_LEVELS} deep. Send it as the API describes."
        )
        try:
            data = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise too_deep from None
        level: list[Any] = [data]
        for _ in range(_MOST_LEVELS):
            tables = (each.values() if isinstance(each, dict) else each for each in level if _nests(each))
            level = [item for items in tables for item in items if _nests(item)]
        if level:
            raise too_deep
        return data


class FormParser(parsers.FormParser):
    """curl calls any body a form unless it is told otherwise, and JSON would be read as one empty field."""

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        data = super().parse(stream, media_type, parser_context)
        if next(iter(data), "").lstrip().startswith(("{", "[")):
            raise ParseError("This is JSON, sent as a form. Add the header Content-Type: application/json.")
        return data


def _nests(value: object) -> bool:
    return isinstance(value, dict | list)
