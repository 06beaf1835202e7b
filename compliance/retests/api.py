from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import Campaign
from compliance.retests.services import retest
from labsys.rest.scoping import ScopedViewSet
from labsys.rest.serializers import valid_data


class RetestSerializer(serializers.Serializer[Any]):
    clauses = serializers.ListField(
        child=serializers.CharField(), allow_empty=False, write_only=True, help_text="As `en-302-961 8.1`."
    )
    reason = serializers.CharField(max_length=1900, write_only=True)
    records_seen = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        write_only=True,
        help_text="As M12 or E3. The retest is refused (409) if the clauses rest on any other record.",
    )
    withdrawn = serializers.ListField(
        child=serializers.CharField(), read_only=True, help_text="What the clauses rested on, as M12 or E3."
    )


class RetestViewSet(ScopedViewSet[Campaign]):
    queryset = Campaign.objects.all()
    write_action = "measurement.record"

    @extend_schema(request=RetestSerializer, responses=RetestSerializer)
    @action(["post"], detail=True)
    def retest(self, request: Request, pk: str) -> Response:
        """Test these clauses again. What is on record no longer counts in them, but still does in others."""
        rows = retest(user=self.user, campaign=self.get_object(), **valid_data(RetestSerializer, request))
        return Response({"withdrawn": [row.reference for row in rows]})
