"""Every refusal has one shape: {"error": text, "code": word, "fields": {name: [text]}}."""

import re
from collections.abc import Iterator
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.views import exception_handler

from labsys.errors import InputError, StaleError


def error_body(message: str, code: str, fields: dict[str, list[str]] | None = None) -> dict[str, Any]:
    return {"error": message, "code": code, "fields": fields or {}}


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    fields: dict[str, list[str]] = {}
    if isinstance(error, StaleError):
        return Response(error_body(str(error), "stale"), status=409)
    if isinstance(error, InputError):
        if re.fullmatch(r"[a-z_]\w*(\.\d+(\.\w+)?)?", error.place):
            fields[error.place] = [str(InputError(error.cause, remedy=error.remedy))]
        return Response(error_body(str(error), "invalid", fields), status=400)
    if isinstance(error, PermissionDenied):
        error = exceptions.PermissionDenied(str(error) or None)
    elif isinstance(error, Http404):
        error = exceptions.NotFound("There is nothing at this address that this token may see.")
    response = exception_handler(error, context)
    if response is None or not isinstance(error, exceptions.APIException):
        return None
    found = list(_messages(error.detail))
    for place, message in found:
        if place:
            fields.setdefault(place, []).append(message)
    text = " ".join(f"{place}: {message}" if place else message for place, message in found)
    response.data = error_body(text, error.default_code, fields)
    return response


def _messages(detail: Any, place: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _messages(
                inner, place if name == "non_field_errors" else f"{place}.{name}".lstrip(".")
            )
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _messages(inner, place if isinstance(inner, str) else f"{place}.{index}".lstrip("."))
    else:
        yield place, str(detail)
