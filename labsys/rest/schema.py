"""The OpenAPI document says of every operation how it refuses, how to retry it and who may call it."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework.permissions import SAFE_METHODS

from labsys.rest.authentication import station_scopes_for
from labsys.rest.idempotency import HEADER, KEY_PATTERN

CLEARED_FAILURES = "cleared_failures"
_CLEARED = {
    "type": "array",
    "items": {"$ref": "#/components/schemas/Failure"},
    "readOnly": True,
    "description": "Only in the answer to a write that has cleared failures.",
}

_KEY = {
    "in": "header",
    "name": HEADER,
    "description": "New for each write, and the same for its retries, which then get the first answer.",
    "schema": {"type": "string", "pattern": KEY_PATTERN},
}

_ERROR = {
    "type": "object",
    "required": ["error", "code", "fields"],
    "properties": {
        "error": {"type": "string", "description": "Cause, place and remedy."},
        "code": {"type": "string"},
        "fields": {"type": "object", "additionalProperties": {"type": "array", "items": {"type": "string"}}},
    },
}


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            refusal = {"description": "Refused.", "content": {"application/json": {"schema": _ERROR}}}
            operation["responses"].setdefault("4XX", refusal)
            if self.method not in SAFE_METHODS:
                operation.setdefault("parameters", []).append(_KEY)
                self._add_cleared_failures(operation)
            if scopes := station_scopes_for(self.view, self.method):
                named = (
                    f"stations with the scope `{'` or `'.join(scopes)}`" if all(scopes) else "all stations"
                )
                operation["description"] = f"{operation.get('description', '')}\n\nOpen to {named}.".lstrip()
        return operation

    def _add_cleared_failures(self, operation: dict[str, Any]) -> None:
        """No verdict rests on what the endpoints of `labsys` itself write."""
        if type(self.view).__module__.startswith("labsys."):
            return
        for response in operation["responses"].values():
            schema = response.get("content", {}).get("application/json", {}).get("schema", {})
            if name := schema.get("items", schema).get("$ref", "").rpartition("/")[2]:
                self.registry[name, "schemas"].schema.get("properties", {})[CLEARED_FAILURES] = _CLEARED
