from typing import Any

from drf_spectacular.utils import extend_schema_field, extend_schema_serializer
from rest_framework import serializers

from compliance.campaigns.models import Campaign
from compliance.declarations.serializers import OpenDeclarationSerializer
from compliance.portal.checklist import Line, checklist
from compliance.portal.models import TERMS, ClientRequest, Item, ItemFile
from compliance.portal.progress import progress_of
from compliance.portal.versions import request_version
from equipment.models import Sample
from equipment.services import SAMPLE_FIELDS
from labsys.rest.files import NamedFileSerializer
from labsys.rest.scoping import VisibleRelatedField
from labsys.rest.serializers import files_field


def _clauses(**options: Any) -> serializers.ListField:
    pair = serializers.ListField(child=serializers.CharField(), min_length=2, max_length=2)
    return serializers.ListField(child=pair, help_text="Pairs of a standard's id and a clause.", **options)


def _text(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=2000, required=False, allow_blank=True, **options)


def _version() -> serializers.CharField:
    meaning = (
        "The request's `version` as you read it. If what you act on has changed since, the answer is 409."
    )
    return serializers.CharField(required=False, allow_blank=True, help_text=meaning)


class RequestVersionSerializer(serializers.Serializer[Any]):
    version = _version()


@extend_schema_serializer(component_name="OpenDeclaration")
class RequestDeclarationSerializer(RequestVersionSerializer, OpenDeclarationSerializer):
    pass


class RequestFileSerializer(NamedFileSerializer):
    class Meta:
        model = ItemFile
        fields = ["id", "name", "sha256", "url"]


class RequestItemSerializer(serializers.ModelSerializer[Item]):
    state = serializers.CharField(help_text="draft, submitted, accepted, returned, asked or replaced.")
    values = serializers.DictField()
    files = RequestFileSerializer(many=True)

    class Meta:
        model = Item
        fields = [
            *("id", "request", "key", "state", "values", "files", "note", "written_at"),
            *("comment", "decided_at", "waiver"),
        ]


class RequestLineSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    title = serializers.CharField()
    help = serializers.CharField()
    clauses = _clauses()
    state = serializers.CharField(help_text="That of its latest version, or `missing` or `optional`.")
    is_clients_turn = serializers.BooleanField()
    versions = RequestItemSerializer(many=True, help_text="The latest first.")


class CampaignProgressSerializer(serializers.Serializer[Any]):
    stage = serializers.CharField()
    percent = serializers.IntegerField()


class TestTermsSerializer(serializers.ModelSerializer[ClientRequest]):
    standards = serializers.ListField(child=serializers.CharField(), min_length=1)

    class Meta:
        model = ClientRequest
        fields = list(TERMS)


class ChangedTermsSerializer(TestTermsSerializer):
    version = _version()

    class Meta:
        model = ClientRequest
        fields = [*TERMS, "version"]


class TestingRequestSerializer(TestTermsSerializer):
    reference = serializers.CharField()
    state = serializers.CharField(help_text="draft, submitted, accepted or closed.")
    items = serializers.SerializerMethodField()
    progress = serializers.SerializerMethodField()
    version = serializers.SerializerMethodField(
        help_text="Send it with a write, to act only on what you read."
    )

    class Meta:
        model = ClientRequest
        fields = [
            *("id", "reference", "client", *TERMS, "state", "answer", "product", "campaign", "progress"),
            *("items", "created_at", "submitted_at", "version"),
        ]

    def _lines(self, request: ClientRequest) -> list[Line]:
        return checklist(request, with_drafts=not self.context["request"].user.is_lab)

    def get_version(self, request: ClientRequest) -> str:
        return request_version(request, self._lines(request))

    @extend_schema_field(RequestLineSerializer(many=True))
    def get_items(self, request: ClientRequest) -> Any:
        return RequestLineSerializer(self._lines(request), many=True, context=self.context).data

    @extend_schema_field(CampaignProgressSerializer(allow_null=True))
    def get_progress(self, request: ClientRequest) -> Any:
        return request.campaign and CampaignProgressSerializer(progress_of(request.campaign)).data


class DraftAnswersSerializer(RequestVersionSerializer):
    values = serializers.DictField(help_text="All answers so far, by key.")
    note = _text(help_text="Needed when an answer changes.")


class DraftDocumentSerializer(RequestVersionSerializer):
    key = serializers.CharField(help_text="One of the request's `items`.")
    files = files_field()
    remove = serializers.ListField(child=serializers.CharField(), required=False, help_text="Files' names.")
    note = _text()


class ItemKeySerializer(RequestVersionSerializer):
    key = serializers.CharField()


class LabCommentSerializer(RequestVersionSerializer):
    comment = _text(help_text="The client reads it.")


class FurtherItemSerializer(serializers.Serializer[Any]):
    comment = _text(help_text="The client reads it.")
    title = serializers.CharField(max_length=200)
    clauses = _clauses(required=False)


class AskClientSerializer(serializers.Serializer[Any]):
    campaign = VisibleRelatedField(queryset=Campaign.objects.all())


class ReceiptSerializer(serializers.ModelSerializer[Sample]):
    sample = VisibleRelatedField(
        queryset=Sample.objects.all(), required=False, help_text="One that the lab has already received."
    )
    version = _version()

    class Meta:
        model = Sample
        fields = ["sample", *SAMPLE_FIELDS, "version"]
        extra_kwargs = {"serial": {"required": False}}
