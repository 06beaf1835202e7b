from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import Campaign
from compliance.inspections.models import Attachment, Inspection
from compliance.inspections.services import record_inspection
from compliance.portal.models import ItemFile
from labsys.rest.files import NamedFileSerializer, NamedFileViewSet
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import files_field, valid_data


class AttachmentSerializer(NamedFileSerializer):
    class Meta:
        model = Attachment
        fields = ["name", "sha256", "url"]


class InspectionSerializer(serializers.ModelSerializer[Inspection]):
    reference = serializers.CharField()
    files = AttachmentSerializer(many=True)
    is_current = serializers.BooleanField()
    recorded_by = serializers.CharField(source="recorded_by.username")

    class Meta:
        model = Inspection
        fields = [
            *("id", "reference", "campaign", "standard", "clause", "item", "conforms", "evidence", "files"),
            *("is_current", "supersedes", "reason", "recorded_by", "recorded_at"),
        ]


class _StatedBoolean(serializers.BooleanField):
    default_empty_html = serializers.empty  # A form that leaves it out must not read as "does not conform".


class NewInspectionSerializer(serializers.Serializer[Any]):
    campaign = VisibleRelatedField(queryset=Campaign.objects.all())
    check = serializers.CharField(help_text="The `key` of a check that has an `item`.")
    conforms = _StatedBoolean()
    evidence = serializers.CharField(max_length=4000, required=False)
    files = files_field()
    supplied = VisibleRelatedField(
        queryset=ItemFile.objects.all(), many=True, required=False, help_text="The client's accepted files."
    )
    reason = serializers.CharField(max_length=2000, required=False, help_text="Needed to replace a finding.")
    replaces = serializers.CharField(
        max_length=30,
        required=False,
        allow_blank=True,
        help_text="The `reference` of the finding that you saw, or empty. Refused (409) if it has moved.",
    )


class InspectionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Inspection]):
    """Findings on what is settled by looking, or from the client's documents."""

    queryset = Inspection.objects.in_full()
    serializer_class = InspectionSerializer
    write_action = "inspection.record"
    filterset_fields = ["campaign", "clause"]

    @extend_schema(request=NewInspectionSerializer, responses={201: InspectionSerializer})
    def create(self, request: Request) -> Response:
        row = record_inspection(user=self.user, **valid_data(NewInspectionSerializer, request))
        return Response(self.get_serializer(row).data, status=201)


class AttachmentViewSet(NamedFileViewSet):
    """An inspection's file, exactly as it was uploaded."""

    queryset = Attachment.objects.all()
