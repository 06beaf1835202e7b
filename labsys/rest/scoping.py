"""Endpoints and fields that reach only what the caller may see."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from django.db.models import Model, QuerySet
from rest_framework import serializers, viewsets
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from labsys.accounts.models import User
from labsys.web.views import acting_user

_Model = TypeVar("_Model", bound=Model)


class ScopedViewSet(viewsets.GenericViewSet[_Model]):
    """Give it a `queryset` that has `visible_to`, and the mixins that it needs."""

    lookup_value_regex = r"\d{1,18}"
    write_action = ""  # If named, a caller who may not do it is refused before the body is read.
    # By action, the scope or scopes that open it to a station. All other actions refuse stations.
    station_scopes: ClassVar[Mapping[str, str | tuple[str, ...]]] = {}

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if self.write_action and request.method not in SAFE_METHODS:
            acting_user(request, self.write_action)

    @property
    def user(self) -> User:
        return acting_user(self.request)

    def get_queryset(self) -> QuerySet[_Model]:
        rows: Any = super().get_queryset()
        visible: QuerySet[_Model] = rows.visible_to(self.request.user)
        return visible


class VisibleRelatedField(serializers.PrimaryKeyRelatedField[_Model]):
    """An id. One that the caller may not see is refused as if it did not exist."""

    default_error_messages = {
        "does_not_exist": "Nothing that this token may see has the id {pk_value}. "
        "Check the id, and for a station the samples that are chosen on its page.",
        "incorrect_type": "This is not an id. Send the record's `id`, which is a whole number.",
    }

    def get_queryset(self) -> QuerySet[_Model]:
        rows: Any = super().get_queryset()
        visible: QuerySet[_Model] = rows.visible_to(self.context["request"].user)
        return visible

    def to_internal_value(self, data: Any) -> _Model:
        if isinstance(data, float):  # The database would cut 1.9 to the id 1.
            self.fail("incorrect_type", data_type="float")
        return super().to_internal_value(data)
