from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import Campaign
from compliance.drafts.models import Draft
from compliance.drafts.services import request_draft
from compliance.drafts.views import pdf_of
from labsys.rest.scoping import ScopedViewSet, VisibleRelatedField
from labsys.rest.serializers import valid_data


class DraftSerializer(serializers.ModelSerializer[Draft]):
    is_outdated = serializers.BooleanField(help_text="Something that it prints has changed since.")

    class Meta:
        model = Draft
        fields = ["id", "campaign", "state", "error", "is_outdated", "created_at", "finished_at"]


class NewDraftSerializer(serializers.Serializer[Any]):
    campaign = VisibleRelatedField(queryset=Campaign.objects.all())


class DraftViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet[Draft]):
    """Test reports marked DRAFT."""

    queryset = Draft.objects.select_related("campaign__sample__product__client")
    serializer_class = DraftSerializer
    write_action = "draft.make"
    filterset_fields = ["campaign"]

    @extend_schema(request=NewDraftSerializer, responses={202: DraftSerializer})
    def create(self, request: Request) -> Response:
        """A worker makes it. Ask for it until its `state` is `done` or `failed`."""
        draft = request_draft(user=self.user, **valid_data(NewDraftSerializer, request))
        return Response(self.get_serializer(draft).data, status=202)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return pdf_of(self.get_object())
