from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns import services
from compliance.campaigns.judging import judge, refresh_summaries
from compliance.campaigns.models import Campaign, CampaignState
from compliance.campaigns.serializers import (
    CampaignChangeSerializer,
    CampaignSerializer,
    NewCampaignSerializer,
    ResultsSerializer,
)
from compliance.campaigns.taking import take_shown_declaration, take_shown_definitions
from compliance.declarations.answers import checked_answers, usable_answers
from compliance.declarations.effect import effect_on
from compliance.declarations.serializers import (
    AnswersSerializer,
    DeclarationSerializer,
    EffectSerializer,
    ProposalSerializer,
)
from compliance.declarations.services import declare_for
from compliance.engine.judging import questions
from labsys.accounts.permissions import require
from labsys.rest.scoping import ScopedViewSet
from labsys.rest.serializers import valid_data
from labsys.rest.versions import take_version


class TakenDeclarationSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField(
        required=False, min_value=0, max_value=10**9, help_text="Refused (409) unless this is the latest."
    )


class TakenDefinitionsSerializer(serializers.Serializer[Any]):
    sha256 = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="Refused (409) if it would take any other."
    )


class _Filter(filters.FilterSet):  # type: ignore[misc]
    sample = filters.NumberFilter()
    serial = filters.CharFilter("sample__serial")
    standard = filters.CharFilter("pins__text__standard")
    state = filters.ChoiceFilter(choices=CampaignState.choices)
    verdict = filters.CharFilter(method="_with_verdict")

    def _with_verdict(self, rows: QuerySet[Campaign], name: str, value: str) -> QuerySet[Campaign]:
        require(self.request.user, "verdict.read")
        return rows.filter(verdict=value)


class CampaignViewSet(mixins.ListModelMixin, ScopedViewSet[Campaign]):
    """One sample, tested to one or more standards."""

    queryset = Campaign.objects.for_lists()
    serializer_class = CampaignSerializer
    write_action = "campaign.edit"
    station_scopes = {**dict.fromkeys(("list", "retrieve"), ("points", "verdicts")), "results": "verdicts"}
    filterset_class = _Filter
    search_fields = ["title", "sample__serial", "sample__product__model"]

    def filter_queryset(self, queryset: QuerySet[Campaign, Any]) -> QuerySet[Campaign, Any]:
        if self.action == "list":
            refresh_summaries(Campaign.objects.visible_to(self.user))
        return super().filter_queryset(queryset)

    def _show(self, campaign: Campaign, status: int = 200) -> Response:
        if not campaign.verdict:
            judge(campaign)
        return Response(self.get_serializer(campaign).data, status=status)

    def retrieve(self, request: Request, pk: str) -> Response:
        return self._show(self.get_object())

    @extend_schema(request=NewCampaignSerializer, responses={201: CampaignSerializer})
    def create(self, request: Request) -> Response:
        """It pins the standards' present definitions and the product's latest declaration."""
        return self._show(
            services.start_campaign(user=self.user, **valid_data(NewCampaignSerializer, request)), 201
        )

    @extend_schema(request=CampaignChangeSerializer)
    @action(["post"], detail=True)
    def change(self, request: Request, pk: str) -> Response:
        """Change its standards, title or decision rule. What is left out stays."""
        changes = valid_data(CampaignChangeSerializer, request)
        with transaction.atomic():
            campaign = self.get_object()
            take_version(changes, self.get_serializer(campaign))
            services.change_campaign(user=self.user, campaign=campaign, **changes)
        return self._show(campaign)

    @extend_schema(request=TakenDeclarationSerializer)
    @action(["post"], detail=True, url_path="take-declaration")
    def take_declaration(self, request: Request, pk: str) -> Response:
        """Follow the product's latest declaration."""
        campaign = self.get_object()
        take_shown_declaration(
            user=self.user, campaign=campaign, **valid_data(TakenDeclarationSerializer, request)
        )
        return self._show(campaign)

    @extend_schema(request=TakenDefinitionsSerializer)
    @action(["post"], detail=True, url_path="take-definitions")
    def take_definitions(self, request: Request, pk: str) -> Response:
        """Follow the present definitions of its standards."""
        campaign = self.get_object()
        take_shown_definitions(
            user=self.user, campaign=campaign, **valid_data(TakenDefinitionsSerializer, request)
        )
        return self._show(campaign)

    @extend_schema(methods=["GET"], responses=DeclarationSerializer)
    @extend_schema(methods=["PUT"], request=AnswersSerializer, responses=DeclarationSerializer)
    @action(["get", "put"], detail=True)
    def declaration(self, request: Request, pk: str) -> Response:
        """The standards' questions and their answers. PUT adds a version, which the campaign then follows."""
        campaign = self.get_object()
        if request.method == "PUT":
            declare_for(user=self.user, campaign=campaign, **valid_data(AnswersSerializer, request))
        followed, latest = campaign.declaration, campaign.sample.product.declaration
        definitions = campaign.definitions
        declaration = {
            "version": followed.version if followed else 0,
            "latest_version": latest.version if latest else 0,
            "values": usable_answers(definitions, followed.values if followed else {})[0],
            "questions": questions(definitions),
        }
        return Response(DeclarationSerializer(declaration).data)

    @extend_schema(request=ProposalSerializer, responses=EffectSerializer)
    @action(["post"], detail=True)
    def effect(self, request: Request, pk: str) -> Response:
        """What these answers would do to the plan and its verdicts. Nothing is saved."""
        campaign = self.get_object()
        values = checked_answers(campaign.definitions, valid_data(ProposalSerializer, request)["values"])
        return Response(EffectSerializer(effect_on(campaign, values, user=self.user)).data)

    @extend_schema(responses=ResultsSerializer)
    @action(["get"], detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """Every check with its verdict. Before anything is measured, this is the test plan."""
        campaign = self.get_object()
        require(self.user, "verdict.read")
        judgement = judge(campaign)
        results = judgement.evaluation.as_json()
        for plain, check in zip(results["checks"], judgement.evaluation.checks, strict=True):
            plain |= {"asks": check.asks, "analyses": check.analyses, "item": check.item}
        pending = [row.reference for row in judgement.pending]
        return Response(results | {"pending": pending, "unused": judgement.evaluation.unused})
