from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import Campaign
from compliance.packs.models import Pack, PackImport
from compliance.packs.services import request_import, request_pack
from compliance.packs.views import archive_of, exported
from labsys.accounts.models import Client
from labsys.accounts.permissions import require
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import valid_data


class PackSerializer(serializers.ModelSerializer[Pack]):
    sha256 = serializers.CharField(source="archive_id", allow_null=True)
    problems = serializers.ListField(child=serializers.CharField(), help_text="What `labsys verify` finds.")
    differences = serializers.ListField(
        child=serializers.CharField(),
        help_text="Documents of earlier rules that the evidence no longer bears out.",
    )
    is_outdated = serializers.BooleanField(help_text="The campaign has changed since it was made.")

    class Meta:
        model = Pack
        fields = [
            *("id", "campaign", "state", "error", "verdict", "sha256", "problems", "differences"),
            *("is_outdated", "created_at", "finished_at"),
        ]


class _NewPackSerializer(serializers.Serializer[Any]):
    campaign = VisibleRelatedField(queryset=Campaign.objects.all())


class PackViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Pack]):
    """Signed evidence packs."""

    queryset = Pack.objects.select_related("campaign")
    serializer_class = PackSerializer
    write_action = "pack.make"
    filterset_fields = ["campaign"]

    @extend_schema(request=_NewPackSerializer, responses={202: PackSerializer})
    def create(self, request: Request) -> Response:
        """A worker makes it. Ask for it until its `state` is `done` or `failed`."""
        pack = request_pack(user=self.user, **valid_data(_NewPackSerializer, request))
        return Response(self.get_serializer(pack).data, status=202)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def archive(self, request: Request, pk: str) -> HttpResponseBase:
        return archive_of(self.get_object())


class PackImportSerializer(serializers.ModelSerializer[PackImport]):
    origin = serializers.DictField(help_text="The lab and campaign that the pack names.")
    signature = serializers.DictField(help_text="Whose key signed, and whether it was trusted here.")
    has_other_rules = serializers.BooleanField(
        help_text="The pack is intact and signed, but was made under other rules of judging."
    )

    class Meta:
        model = PackImport
        fields = [
            "id",
            "name",
            "state",
            "error",
            "campaign",
            "origin",
            "signature",
            "has_other_rules",
            "created_at",
            "finished_at",
        ]


class _ComparedImportSerializer(PackImportSerializer):
    differences = serializers.ListField(
        child=serializers.CharField(),
        allow_null=True,
        help_text="Each verdict that is not the pack's. Null until all of its files are read.",
    )

    class Meta(PackImportSerializer.Meta):
        fields = [*PackImportSerializer.Meta.fields, "differences"]


class _NewImportSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()
    client = VisibleRelatedField(queryset=Client.objects.all(), required=False, allow_null=True)


class PackImportViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[PackImport]):
    """Evidence packs from other installations, and the campaigns made of them."""

    queryset = PackImport.objects.all()
    parser_classes = [MultiPartParser]
    write_action = "pack.import"

    def get_serializer_class(self) -> type[PackImportSerializer]:
        return _ComparedImportSerializer if self.action == "retrieve" else PackImportSerializer

    @extend_schema(request=_NewImportSerializer, responses={202: PackImportSerializer})
    def create(self, request: Request) -> Response:
        """A worker imports it. Ask for it until `state` is `failed`, or `differences` is a list."""
        job = request_import(user=self.user, **valid_data(_NewImportSerializer, request))
        return Response(self.get_serializer(job).data, status=202)


class ExportViewSet(ScopedViewSet[Campaign]):
    queryset = Campaign.objects.all()

    @extend_schema(responses={(200, "application/toml"): OpenApiTypes.STR})
    @action(["get"], detail=True, url_path="campaign-file")
    def campaign_file(self, request: Request, pk: str) -> HttpResponseBase:
        """The campaign as a campaign file."""
        return self._exported("toml")

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["get"], detail=True, url_path="campaign-file/zip")
    def campaign_file_zip(self, request: Request, pk: str) -> HttpResponseBase:
        """The campaign file with the raw files that it names, unsigned."""
        return self._exported("zip")

    def _exported(self, kind: str) -> HttpResponseBase:
        campaign = self.get_object()
        require(self.user, "verdict.read")
        return exported(campaign, kind)
