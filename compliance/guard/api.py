from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.guard.history import failures_on_sample
from labsys.rest.scoping import ScopedViewSet
from labsys.web.views import acting_user


class FailureSerializer(serializers.Serializer[Any]):
    campaign = serializers.IntegerField()
    key = serializers.CharField(help_text="The check's key.")
    standard = serializers.CharField()
    check = serializers.CharField(help_text="Its clause, title and test point.")
    value = serializers.CharField()
    limit = serializers.CharField()
    evidence = serializers.ListField(child=serializers.CharField(), help_text="As M12 or E3.")
    was = serializers.ChoiceField(["fail", "open-failure"])
    became = serializers.CharField(
        help_text="A verdict, `open-failure` or `not-listed`. Empty while it stands."
    )
    action = serializers.CharField(help_text="What cleared it, as the audit trail names the action.")
    action_text = serializers.CharField()
    cleared_by = serializers.CharField()
    cleared_at = serializers.DateTimeField(allow_null=True)
    reason = serializers.CharField()


class FailuresViewSet(ScopedViewSet[Campaign]):
    queryset = Campaign.objects.all()

    @extend_schema(responses=FailureSerializer(many=True))
    @action(["get"], detail=True, pagination_class=None, filter_backends=[])
    def failures(self, request: Request, pk: str) -> Response:
        """Every failure that stands or has stood in a campaign on its sample, and what cleared it."""
        campaign = self.get_object()
        acting_user(request, "measurement.read")
        return Response(FailureSerializer(failures_on_sample(campaign, judge(campaign)), many=True).data)
