from datetime import UTC, datetime

from django.core.validators import MaxValueValidator, MinValueValidator
from django_filters import rest_framework as filters
from rest_framework import mixins, serializers
from rest_framework.routers import SimpleRouter

from labsys.audit.models import AuditEntry
from labsys.rest.scoping import ScopedViewSet


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    before = serializers.DictField(read_only=True)
    after = serializers.DictField(read_only=True)
    target_name = serializers.CharField(source="shown_name", read_only=True)
    reason = serializers.CharField(source="shown_reason", read_only=True)
    withheld = serializers.BooleanField(
        read_only=True,
        help_text="It tells of a client's unsent work, so its name, values and reason are left out.",
    )

    class Meta:
        model = AuditEntry
        exclude = ["before_json", "after_json"]


def _bound(lookup: str) -> filters.IsoDateTimeFilter:
    years = [
        MinValueValidator(datetime(1970, 1, 1, tzinfo=UTC)),
        MaxValueValidator(datetime(9999, 1, 1, tzinfo=UTC)),
    ]
    return filters.IsoDateTimeFilter(
        "at", lookup, validators=years, help_text="ISO 8601; UTC unless it names a zone."
    )


class _Filters(filters.FilterSet):  # type: ignore[misc]
    since, until = _bound("gte"), _bound("lte")

    class Meta:
        model = AuditEntry
        fields = ["actor", "action", "target", "parent"]


class AuditEntries(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[AuditEntry]):
    """The audit trail, newest first. Only the lab's staff see it."""

    queryset = AuditEntry.objects.all()
    serializer_class = AuditEntrySerializer
    filterset_class = _Filters
    search_fields = ["shown_name", "shown_reason"]


_router = SimpleRouter()
_router.register("audit", AuditEntries)
urlpatterns = _router.urls
