from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.exposures import services
from compliance.exposures.display import figures_of
from compliance.exposures.forms import title_of
from compliance.exposures.models import Exposure, ExposureFile, ExposureSupersession, LogIngestion
from equipment.models import Sample
from labsys.figures import plotly_json
from labsys.rest.files import NamedFileSerializer, NamedFileViewSet
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import KeysField, ReasonSerializer, files_field, valid_data
from measurements.evidence.exposure import ExposureEntry
from measurements.records.serializers import FactSerializer, SupersessionSerializer

_KEYS = [key for key in ExposureEntry.model_fields if key not in ("log", "photographs")]


@extend_schema_field(
    {
        "type": "object",
        "description": "The keys of a campaign file's `[[exposure]]`, without `log` and `photographs`.",
        "properties": {key: {"title": title_of(key)} for key in _KEYS},
        "additionalProperties": False,
        "example": {"clause": "7.5.2", "check_start": "2026-02-18T04:30", "check_end": "2026-02-18T04:50"},
    },
    component_name="ExposureEntry",
)
class ExposureEntryField(KeysField):
    keys = tuple(ExposureEntry.model_fields)


class ExposureFileSerializer(NamedFileSerializer):
    role = serializers.CharField(help_text="`log` or `photograph`.")

    class Meta:
        model = ExposureFile
        fields = ["role", "name", "sha256", "url"]


class LogIngestionSerializer(serializers.ModelSerializer[LogIngestion]):
    warnings = serializers.ListField(child=serializers.CharField())
    keys_needed = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = LogIngestion
        fields = ["state", "error", "keys_needed", "warnings", "finished_at"]


class ExposureSupersessionSerializer(SupersessionSerializer):
    class Meta:
        model = ExposureSupersession
        fields = SupersessionSerializer.Meta.fields


class ExposureSerializer(FactSerializer):
    entry = ExposureEntryField()
    files = ExposureFileSerializer(many=True)
    job = LogIngestionSerializer(allow_null=True, help_text="The reading of its logs; null without one.")
    supersession = ExposureSupersessionSerializer(allow_null=True)

    class Meta:
        model = Exposure
        fields = [
            *("id", "reference", "sample", "title", "entry", "files", "job"),
            *("supersession", "recorded_by", "recorded_at"),
        ]


class _RecordSerializer(serializers.Serializer[Any]):
    entry = ExposureEntryField()
    logs = files_field()
    photographs = files_field()


class NewExposureSerializer(_RecordSerializer):
    sample = VisibleRelatedField(queryset=Sample.objects.all())


class ExposureCorrectionSerializer(_RecordSerializer):
    reason = serializers.CharField(max_length=2000)
    without = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="The names of files that do not carry over."
    )


class _Filter(filters.FilterSet):  # type: ignore[misc]
    sample = filters.NumberFilter()
    current = filters.BooleanFilter("supersession", "isnull", help_text="Neither corrected nor withdrawn.")


class ExposureViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Exposure]):
    """Environmental tests. Their verdicts are in the campaign's `results`."""

    queryset = Exposure.objects.in_full().select_related("supersession__made_by")
    serializer_class = ExposureSerializer
    write_action = "measurement.record"
    filterset_class = _Filter

    def _show(self, row: Exposure, status: int) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data, status=status)

    @extend_schema(request=NewExposureSerializer, responses={201: ExposureSerializer})
    def create(self, request: Request) -> Response:
        """As JSON, or with files as a multipart form whose `entry` is JSON text."""
        row = services.record_exposure(user=self.user, **valid_data(NewExposureSerializer, request))
        return self._show(row, 201)

    @extend_schema(request=ExposureCorrectionSerializer, responses={201: ExposureSerializer})
    @action(["post"], detail=True)
    def correct(self, request: Request, pk: str) -> Response:
        """Supersede it with a whole new entry. Its files carry over, and those sent are added."""
        old = self.get_object()
        data = valid_data(ExposureCorrectionSerializer, request)
        return self._show(services.correct_exposure(user=self.user, exposure=old, **data), 201)

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take it out of every verdict. It stays visible."""
        row = self.get_object()
        services.withdraw_exposure(user=self.user, exposure=row, **valid_data(ReasonSerializer, request))
        return self._show(row, 200)

    @extend_schema(responses={200: {"type": "array", "items": {"type": "object"}}})
    @action(["get"], detail=True)
    def figures(self, request: Request, pk: str) -> Response:
        """Its log over the required bands, each as plotly's `data`, `layout` and `config`."""
        return Response([plotly_json(figure) for figure in figures_of(self.get_object())])


class ExposureFileViewSet(NamedFileViewSet):
    """An exposure's log or photograph, exactly as it was uploaded."""

    queryset = ExposureFile.objects.all()
