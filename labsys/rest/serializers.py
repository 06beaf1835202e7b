"""Parts of request bodies that many endpoints take."""

from collections.abc import Collection, Mapping
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request


class KeysField(serializers.JSONField):
    """An object of `keys`. `valid_data` refuses one that is sent beside it, where it would be passed over."""

    keys: Collection[str] = ()


def valid_data(kind: type[serializers.Serializer[Any]], request: Request) -> dict[str, Any]:
    serializer = kind(data=request.data, context={"request": request})
    if isinstance(request.data, Mapping) and (strays := _strays(serializer.fields, request.data)):
        raise serializers.ValidationError(strays)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _strays(fields: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, list[str]]:
    strays = {}
    for name, field in fields.items():
        inner = getattr(field, "child", field)
        if isinstance(inner, KeysField):
            place = f"`{name}`" if inner is field else f"each of `{name}`"
            for key in (key for key in data if key in inner.keys and key not in fields):
                is_files = f"{key}s" in fields
                strays[key] = [
                    f"Send it as `{key}s`." if is_files else f"Put it inside {place}, not beside it."
                ]
    return strays


def files_field() -> serializers.ListField:
    child = serializers.FileField(allow_empty_file=True)
    return serializers.ListField(
        child=child, required=False, help_text="Repeat it for each file (multipart)."
    )


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=2000)
