from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.upgrades.models import VerdictChange
from compliance.upgrades.progress import progress_for
from compliance.upgrades.services import deal_with_change
from compliance.upgrades.views import linked_checks
from labsys.accounts.permissions import require
from labsys.rest.scoping import ScopedViewSet
from labsys.rest.serializers import valid_data


class ChangedCheckSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    standard = serializers.CharField()
    clause = serializers.CharField()
    title = serializers.CharField()
    point_text = serializers.CharField()
    before = serializers.CharField(help_text="Empty if the check is new, or its verdict was not stored.")
    after = serializers.CharField(help_text="Empty if the check is gone.")
    reason = serializers.CharField(help_text="The cause and the remedy.")
    codes = serializers.ListField(child=serializers.CharField())
    url = serializers.CharField(help_text="The path of its clause's page.")


class TouchedDocumentSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    reference = serializers.CharField()
    verdict = serializers.CharField()


class VerdictChangeSerializer(serializers.ModelSerializer[VerdictChange]):
    verdict_before = serializers.CharField(help_text="Empty if it was not stored.")
    verdict_after = serializers.CharField(help_text="What the same evidence gives under the new rules.")
    is_exact = serializers.BooleanField(
        help_text="If false, earlier verdicts were not stored, and `checks` are all that may have got worse."
    )
    checks = serializers.SerializerMethodField()
    open_ends = serializers.ListField(child=serializers.CharField(), help_text="What could not be judged.")
    documents = TouchedDocumentSerializer(many=True, help_text="Those still valid, certificates first.")
    dealt_with_by = serializers.CharField(source="dealt_with_by.username", allow_null=True)

    class Meta:
        model = VerdictChange
        fields = [
            *("id", "campaign", "upgraded_at", "verdict_before", "verdict_after", "is_exact", "checks"),
            *("open_ends", "documents", "dealt_with_by", "dealt_with_at", "note"),
        ]

    @extend_schema_field(ChangedCheckSerializer(many=True))
    def get_checks(self, change: VerdictChange) -> Any:
        return ChangedCheckSerializer(linked_checks(change), many=True).data


class UpgradeProgressSerializer(serializers.Serializer[Any]):
    open = serializers.IntegerField(help_text="Entries that nobody has dealt with.")
    campaigns_waiting = serializers.IntegerField(help_text="The list is whole when this is 0.")
    records_being_read = serializers.IntegerField()


class DealtWithSerializer(serializers.Serializer[Any]):
    note = serializers.CharField(max_length=2000)


class _Filter(filters.FilterSet):  # type: ignore[misc]
    campaign = filters.NumberFilter()
    open = filters.BooleanFilter("dealt_with_at", "isnull")


class VerdictChangeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[VerdictChange]):
    """The campaigns that an upgrade judges differently, and the issued documents that this touches."""

    queryset = VerdictChange.objects.found().in_full()
    serializer_class = VerdictChangeSerializer
    write_action = "upgrade.deal_with"
    filterset_class = _Filter

    def get_queryset(self) -> QuerySet[VerdictChange]:
        require(self.user, "verdict.read")
        return super().get_queryset()

    @extend_schema(responses=UpgradeProgressSerializer)
    @action(["get"], detail=False)
    def progress(self, request: Request) -> Response:
        """Whether files are still being read again, and campaigns compared."""
        require(self.user, "verdict.read")
        return Response(UpgradeProgressSerializer(progress_for(self.user)).data)

    @extend_schema(request=DealtWithSerializer)
    @action(["post"], detail=True, url_path="deal-with")
    def deal_with(self, request: Request, pk: str) -> Response:
        """Take it off the open list. No document is withdrawn by this."""
        change = self.get_object()
        deal_with_change(user=self.user, change=change, **valid_data(DealtWithSerializer, request))
        return Response(self.get_serializer(change).data)
