from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import Campaign
from compliance.waivers import services
from compliance.waivers.models import Deviation, Waiver, WaiverDecision, WaiverFile
from labsys.rest.files import NamedFileSerializer, NamedFileViewSet
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import ReasonSerializer, files_field, valid_data
from labsys.web.views import acting_user


class WaiverFileSerializer(NamedFileSerializer):
    class Meta:
        model = WaiverFile
        fields = ["name", "sha256", "url"]


class WaiverDecisionSerializer(serializers.ModelSerializer[WaiverDecision]):
    decided_by = serializers.CharField(source="decided_by.username")

    class Meta:
        model = WaiverDecision
        fields = ["accepted", "reason", "decided_by", "decided_at"]


class WaiverSerializer(serializers.ModelSerializer[Waiver]):
    reference = serializers.CharField()
    state = serializers.CharField(help_text="`submitted`, `accepted` or `returned`.")
    files = WaiverFileSerializer(many=True)
    decision = WaiverDecisionSerializer(allow_null=True)
    submitted_by = serializers.CharField(source="submitted_by.username")

    class Meta:
        model = Waiver
        fields = [
            *("id", "reference", "campaign", "standard", "clause", "title", "evidence", "files"),
            *("state", "decision", "submitted_by", "submitted_at"),
        ]


class _OfAClauseSerializer(serializers.Serializer[Any]):
    campaign = VisibleRelatedField(queryset=Campaign.objects.all())
    standard = serializers.CharField(max_length=100)
    clause = serializers.CharField(max_length=100)


class NewWaiverSerializer(_OfAClauseSerializer):
    evidence = serializers.CharField(max_length=4000, required=False)
    files = files_field()


class AcceptanceSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=2000, required=False)
    state_seen = serializers.CharField(
        max_length=20, required=False, help_text="The `state` that you read. Refused (409) if it has moved."
    )


class WaiverReturnSerializer(AcceptanceSerializer):
    reason = serializers.CharField(max_length=2000)


class WaiverViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Waiver]):
    """The client's evidence in place of a test, where the standard allows that."""

    queryset = Waiver.objects.in_full()
    serializer_class = WaiverSerializer
    filterset_fields = ["campaign"]

    def _show(self, row: Waiver, status: int) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data, status=status)

    @extend_schema(request=NewWaiverSerializer, responses={201: WaiverSerializer})
    def create(self, request: Request) -> Response:
        acting_user(request, "waiver.submit")
        return self._show(
            services.submit_waiver(user=self.user, **valid_data(NewWaiverSerializer, request)), 201
        )

    @extend_schema(request=AcceptanceSerializer)
    @action(["post"], detail=True)
    def accept(self, request: Request, pk: str) -> Response:
        """A reviewer accepts the evidence, and the test is waived."""
        row, user = self.get_object(), acting_user(request, "waiver.decide")
        services.decide_waiver(
            user=user, waiver=row, accepted=True, **valid_data(AcceptanceSerializer, request)
        )
        return self._show(row, 200)

    @extend_schema(request=WaiverReturnSerializer)
    @action(["post"], detail=True, url_path="return")
    def send_back(self, request: Request, pk: str) -> Response:
        """A reviewer returns the evidence, or takes back its acceptance."""
        row, user = self.get_object(), acting_user(request, "waiver.decide")
        services.decide_waiver(
            user=user, waiver=row, accepted=False, **valid_data(WaiverReturnSerializer, request)
        )
        return self._show(row, 200)


class WaiverFileViewSet(NamedFileViewSet):
    """A waiver's document, exactly as it was uploaded."""

    queryset = WaiverFile.objects.all()


class DeviationSerializer(serializers.ModelSerializer[Deviation]):
    is_current = serializers.BooleanField(help_text="False once it is revoked.")
    authorised_by = serializers.CharField(source="authorised_by.username")

    class Meta:
        model = Deviation
        fields = [
            "id",
            "campaign",
            "standard",
            "clause",
            "reason",
            "is_current",
            "authorised_by",
            "authorised_at",
        ]


class NewDeviationSerializer(_OfAClauseSerializer):
    reason = serializers.CharField(max_length=2000)


class DeviationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Deviation]):
    """A reviewer's acceptance that a clause, and those under it, are tested too early."""

    queryset = Deviation.objects.in_full()
    serializer_class = DeviationSerializer
    write_action = "deviation.authorise"
    filterset_fields = ["campaign"]

    @extend_schema(request=NewDeviationSerializer, responses={201: DeviationSerializer})
    def create(self, request: Request) -> Response:
        row = services.authorise_deviation(user=self.user, **valid_data(NewDeviationSerializer, request))
        return Response(self.get_serializer(row).data, status=201)

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def revoke(self, request: Request, pk: str) -> Response:
        row = self.get_object()
        services.revoke_deviation(user=self.user, deviation=row, **valid_data(ReasonSerializer, request))
        return Response(self.get_serializer(self.get_object()).data)
