from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.judging import terms_of
from compliance.campaigns.models import Campaign
from compliance.exposures.api import ExposureEntryField
from compliance.runs import services
from compliance.runs.models import Alert, Run
from compliance.runs.watching import progress
from labsys.accounts.models import User
from labsys.errors import InputError
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import files_field, valid_data
from labsys.web.views import acting_user
from measurements.records.checking import storable

_MOST_READINGS = 5000


class AlertSerializer(serializers.ModelSerializer[Alert]):
    class Meta:
        model = Alert
        fields = ["text", "raised_at", "over_at"]


class RunSerializer(serializers.ModelSerializer[Run]):
    reference = serializers.CharField()
    entry = ExposureEntryField()
    responsible = serializers.CharField(source="responsible.username")
    excursion = AlertSerializer(allow_null=True, help_text="What is outside its limits now.")
    alerts = AlertSerializer(many=True)

    class Meta:
        model = Run
        fields = [
            *("id", "reference", "campaign", "title", "entry", "responsible", "started_at", "expected_end"),
            *("count", "heard_at", "excursion", "alerts", "ended_at", "exposure"),
        ]


class RunProgressLineSerializer(serializers.Serializer[Any]):
    label = serializers.CharField()  # type: ignore[assignment]
    value = serializers.CharField()
    required = serializers.CharField()  # type: ignore[assignment]


class RunProgressSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(help_text="What it still needs, or what has spoilt it.")
    notes = serializers.ListField(child=serializers.CharField())
    details = RunProgressLineSerializer(many=True)


class RunInFullSerializer(RunSerializer):
    so_far = serializers.SerializerMethodField(help_text="Null without a reading, and once it has ended.")

    class Meta(RunSerializer.Meta):
        fields = [*RunSerializer.Meta.fields, "so_far"]

    @extend_schema_field(RunProgressSerializer(allow_null=True))
    def get_so_far(self, run: Run) -> dict[str, Any] | None:
        if run.ended_at or not run.count:
            return None
        try:
            return RunProgressSerializer(progress(run, terms_of(run.campaign))[0]).data
        except InputError as error:
            return {"reason": str(error), "notes": [], "details": []}


class NewRunSerializer(serializers.Serializer[Any]):
    campaign = VisibleRelatedField(queryset=Campaign.objects.all())
    entry = ExposureEntryField()
    responsible = serializers.SlugRelatedField(
        "username",
        queryset=User.objects.all(),
        required=False,
        help_text="Who is told; by default the caller.",
    )
    despite_warnings = serializers.BooleanField(
        required=False, help_text="Start although the order or the chamber would make the test invalid."
    )


class RunReadingSerializer(serializers.Serializer[Any]):
    time = serializers.CharField(max_length=50, help_text="ISO 8601, with its zone.")
    values = serializers.DictField(
        child=serializers.CharField(max_length=50), help_text='By probe, with units: `{"Air": "55.2 °C"}`.'
    )


class RunReadingsSerializer(serializers.Serializer[Any]):
    readings = serializers.ListField(child=RunReadingSerializer(), max_length=_MOST_READINGS)


class RunReceiptSerializer(serializers.Serializer[Any]):
    added = serializers.IntegerField(help_text="The values that were new.")
    count = serializers.IntegerField(help_text="The values that the run has in all.")
    excursion = AlertSerializer(allow_null=True)


class RunEndSerializer(serializers.Serializer[Any]):
    entry = ExposureEntryField(default=dict, help_text="What is known by now, such as times and findings.")
    photographs = files_field()


class _Filter(filters.FilterSet):  # type: ignore[misc]
    campaign = filters.NumberFilter()
    open = filters.BooleanFilter("ended_at", "isnull", help_text="Not yet ended.")


class RunViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Run]):
    """Chamber tests whose readings arrive while they run."""

    queryset = Run.objects.in_full()
    serializer_class = RunSerializer
    write_action = "chamber.log"
    station_scopes = {"list": "chambers", "retrieve": "chambers", "readings": "chambers"}
    filterset_class = _Filter

    def get_serializer_class(self) -> type[RunSerializer]:
        return RunInFullSerializer if self.action == "retrieve" else RunSerializer

    @extend_schema(request=NewRunSerializer, responses={201: RunSerializer})
    def create(self, request: Request) -> Response:
        run = services.start_run(user=self.user, **valid_data(NewRunSerializer, request))
        return Response(self.get_serializer(run).data, status=201)

    @extend_schema(request=RunReadingsSerializer, responses=RunReceiptSerializer)
    @action(["post"], detail=True)
    def readings(self, request: Request, pk: str) -> Response:
        """Append readings, in any order. All or none are kept, and sending one again never doubles it."""
        run = self.get_object()
        added = services.append_readings(
            user=self.user, run=run, **valid_data(RunReadingsSerializer, request)
        )
        run = self.get_object()
        return Response(
            RunReceiptSerializer({"added": added, "count": run.count, "excursion": run.excursion}).data
        )

    @extend_schema(request=RunEndSerializer)
    @action(["post"], detail=True)
    def end(self, request: Request, pk: str) -> Response:
        """Its readings become the log of a new exposure, which `exposure` then names."""
        run, user = self.get_object(), acting_user(request, "measurement.record")
        data = valid_data(RunEndSerializer, request)
        data["entry"] = storable(data["entry"], "entry")
        services.end_run(user=user, run=run, **data)
        return Response(self.get_serializer(self.get_object()).data)
