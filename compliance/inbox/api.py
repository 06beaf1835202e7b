import re
from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import Campaign
from compliance.inbox import services
from compliance.inbox.models import Status, Upload, UploadFile
from compliance.inbox.targets import Suggester
from equipment.models import Sample
from labsys.accounts.permissions import require
from labsys.errors import InputError
from labsys.rest.files import NamedFileSerializer
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import KeysField, ReasonSerializer, valid_data
from measurements.evidence import Entry
from measurements.evidence.exposure import ExposureEntry
from measurements.records.checking import storable


class UploadFileSerializer(NamedFileSerializer):
    class Meta:
        model = UploadFile
        fields = ["name", "sha256"]


class UploadSerializer(serializers.ModelSerializer[Upload]):
    reference = serializers.CharField()
    files = UploadFileSerializer(many=True)
    sent_by = serializers.CharField(source="sent_by.username")
    received_at = serializers.DateTimeField(source="created_at")
    entry = serializers.DictField(help_text="What the sender said of it.")
    contents = serializers.DictField(help_text="As `labsys inspect` gives it, for a file that had to wait.")

    class Meta:
        model = Upload
        fields = [
            *("id", "reference", "path", "files", "sent_by", "written_at", "received_at", "sample", "entry"),
            *("status", "why_waiting", "measurement", "exposure", "contents", "fault"),
        ]


class _CampaignField(VisibleRelatedField[Campaign]):
    def to_internal_value(self, data: Any) -> Campaign:
        return super().to_internal_value(re.sub("^[Cc]", "", data) if isinstance(data, str) else data)


class _EitherEntryField(KeysField):
    keys = (*Entry.model_fields, *ExposureEntry.model_fields)


class PlacementSerializer(serializers.Serializer[Any]):
    campaign = _CampaignField(queryset=Campaign.objects.all(), required=False, help_text="12, or C12.")
    sample = VisibleRelatedField(queryset=Sample.objects.all(), required=False, help_text="In place of it.")
    check = serializers.CharField(required=False, help_text="A test point's key, which starts the entry.")
    entry = _EitherEntryField(default=dict, help_text="As for a measurement, or for an exposure.")


class NewUploadSerializer(PlacementSerializer):
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True), min_length=1, help_text="Those of one capture."
    )
    path = serializers.CharField(required=False, max_length=1000, help_text="Within the watched folder.")
    sha256 = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="One for each file. They are checked."
    )
    age_s = serializers.IntegerField(
        required=False, min_value=0, max_value=10**9, help_text="How long ago the file was written."
    )
    doubt = serializers.CharField(
        required=False, max_length=2000, help_text="A reason to leave it in the inbox whatever it fits."
    )
    continues = VisibleRelatedField(
        queryset=Upload.objects.all(), required=False, help_text="An upload of this file before it grew."
    )


class SuggestionSerializer(serializers.Serializer[Any]):
    campaign = serializers.IntegerField(source="target.campaign.pk")
    check = serializers.CharField(source="target.check.key")
    clause = serializers.CharField(source="target.check.clause")
    title = serializers.CharField(source="target")
    reasons = serializers.ListField(child=serializers.CharField())


class _Filter(filters.FilterSet):  # type: ignore[misc]
    status = filters.ChoiceFilter(choices=Status.choices)
    sample = filters.NumberFilter()
    station = filters.NumberFilter("sent_by__station")


def _placed(data: dict[str, Any]) -> bool:
    """Turn `campaign` and `check` into `sample` and `entry`. True if the check takes an exposure's log."""
    campaign, key = data.pop("campaign", None), data.pop("check", None)
    if campaign and data.setdefault("sample", campaign.sample) != campaign.sample:
        raise InputError("this is not the campaign's sample", place="sample", remedy="Name only one of them")
    if not key:
        return False
    if not campaign:
        raise InputError("a check needs its campaign", place="check", remedy="Name the campaign too")
    target = services.target_named(campaign, key)
    data["entry"] = target.entry | storable(data["entry"], "entry")
    return target.check.exposure is not None


class UploadViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Upload]):
    """Files as stations send them. Those with the status `inbox` wait for an engineer."""

    queryset = Upload.objects.in_full()
    serializer_class = UploadSerializer
    write_action = "measurement.record"
    filterset_class = _Filter
    search_fields = ["path"]
    station_scopes = dict.fromkeys(("list", "retrieve", "create"), "measurements")

    def get_parsers(self) -> list[Any]:
        is_create = self.action_map.get("post") == "create"
        return [MultiPartParser()] if is_create else super().get_parsers()

    @extend_schema(request=NewUploadSerializer, responses={200: UploadSerializer, 201: UploadSerializer})
    def create(self, request: Request) -> Response:
        """It becomes a measurement if it fits a test point, and otherwise waits. A repeat is answered 200."""
        data = valid_data(NewUploadSerializer, request)
        _placed(data)
        row, is_new = services.receive_upload(user=self.user, **data)
        return Response(self.get_serializer(row).data, status=201 if is_new else 200)

    @extend_schema(responses=SuggestionSerializer(many=True), filters=False)
    @action(["get"], detail=True, pagination_class=None)
    def suggestions(self, request: Request, pk: str) -> Response:
        """Up to three test points that it may be for, the likeliest first."""
        row = self.get_object()
        require(self.user, "plan.read")
        return Response(SuggestionSerializer(Suggester(self.user).suggest(row), many=True).data)

    @extend_schema(request=PlacementSerializer)
    @action(["post"], detail=True)
    def assign(self, request: Request, pk: str) -> Response:
        """Make it a measurement, or an exposure if the check takes a log. Send the whole entry."""
        row, data = self.get_object(), valid_data(PlacementSerializer, request)
        as_log = _placed(data)
        if "sample" not in data:
            raise InputError("the campaign is missing", place="campaign", remedy="Name it, or a sample")
        services.assign_upload(user=self.user, upload=row, as_log=as_log, **data)
        return Response(self.get_serializer(row).data)

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def dismiss(self, request: Request, pk: str) -> Response:
        """Take it out of the inbox. The file is kept."""
        row = self.get_object()
        services.dismiss_upload(user=self.user, upload=row, **valid_data(ReasonSerializer, request))
        return Response(self.get_serializer(row).data)
