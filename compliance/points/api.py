from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.campaigns.serializers import ValueField, VerdictField
from compliance.engine import Check, Result, Verdict
from compliance.engine.scope import lies_under
from compliance.engine.verdict import weight, worst
from compliance.grid.lines import fixed_keys
from labsys.accounts.permissions import require
from labsys.rest.scoping import ScopedViewSet
from measurements.evidence import QUANTITIES
from measurements.evidence.entry import CHOICES
from measurements.records.models import Measurement

_OPEN = (Verdict.INCOMPLETE, Verdict.INVALID)


def _words(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField(), **options)


class _PointQuery(serializers.Serializer[Any]):
    all = serializers.BooleanField(default=False, help_text="Settled points too.")
    standard = serializers.CharField(required=False)
    clause = serializers.CharField(required=False, help_text="With its subclauses.")
    quantity = serializers.ChoiceField(
        list(QUANTITIES), required=False, help_text="Those that take this reading."
    )
    analysis = serializers.ChoiceField(CHOICES["analysis"], required=False)
    condition = serializers.ChoiceField(CHOICES["condition"], required=False)


class PointSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    standard = serializers.CharField()
    clause = serializers.CharField()
    title = serializers.CharField()
    open = serializers.BooleanField(help_text="It has no valid evidence yet.")
    entry = _words(help_text="Start the measurement's entry with these keys.")
    settings = _words(help_text="What the method prescribes. Send what was really used.")
    asks = serializers.DictField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Quantities that a reading may name, with their further keys.",
    )
    analyses = serializers.ListField(
        child=serializers.CharField(), help_text="Those that give it from a file."
    )
    steps = serializers.ListField(child=_words(), help_text="The keys of each reading of a series.")


def _wanted(check: Check, query: dict[str, Any]) -> bool:
    return (
        bool(check.asks or check.analyses)
        and check.verdict != Verdict.NOT_APPLICABLE
        and (query["all"] or check.verdict in _OPEN)
        and query.get("standard", check.standard) == check.standard
        and lies_under(check.clause, query.get("clause", check.clause))
        and ("quantity" not in query or query["quantity"] in check.asks)
        and ("analysis" not in query or query["analysis"] in check.analyses)
        and ("condition" not in query or query["condition"] == check.point.get("condition"))
    )


def _point(check: Check) -> dict[str, Any]:
    entry = fixed_keys(check)
    settings = {key: value for key, value in check.settings.items() if key not in entry}
    return vars(check) | {"open": check.verdict in _OPEN, "entry": entry, "settings": settings}


class PointViewSet(ScopedViewSet[Campaign]):
    queryset = Campaign.objects.for_lists()
    filter_backends = []
    station_scopes = {"points": "points"}

    @extend_schema(parameters=[_PointQuery], responses=PointSerializer(many=True))
    @action(["get"], detail=True)
    def points(self, request: Request, pk: str) -> Response:
        """The test points that still need a measurement, with their settings."""
        campaign = self.get_object()
        require(self.user, "plan.read")
        query = _PointQuery(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        checks: Any = [c for c in judge(campaign).evaluation.checks if _wanted(c, query.validated_data)]
        page: Any = self.paginate_queryset(checks)
        return self.get_paginated_response(PointSerializer(map(_point, page), many=True).data)


class ServedCheckSerializer(serializers.Serializer[Any]):
    campaign = serializers.IntegerField()
    key = serializers.CharField()
    standard = serializers.CharField()
    clause = serializers.CharField()
    title = serializers.CharField()
    value = ValueField()
    unit = serializers.CharField()
    limit = serializers.CharField(source="limit_text")
    margin = serializers.FloatField(allow_null=True)
    verdict = VerdictField(help_text="Of this result.")
    reason = serializers.CharField()
    check_verdict = VerdictField(help_text="Of the test point, where the worst valid result decides.")


class MeasurementVerdictSerializer(serializers.Serializer[Any]):
    verdict = VerdictField(help_text="The worst of its results; `incomplete` while it has none.")
    checks = ServedCheckSerializer(many=True)
    reasons = serializers.ListField(child=serializers.CharField(), help_text="Why it serves no check.")


class MeasurementVerdictViewSet(ScopedViewSet[Measurement]):
    queryset = Measurement.objects.in_full()
    filter_backends = []
    station_scopes = {"verdict": "verdicts"}

    @extend_schema(responses=MeasurementVerdictSerializer)
    @action(["get"], detail=True)
    def verdict(self, request: Request, pk: str) -> Response:
        """The worst that this measurement gave in each check that it serves."""
        row = self.get_object()
        require(self.user, "verdict.read")
        served: list[dict[str, Any]] = []
        reasons = _why_not_evidence(row)
        for campaign in row.sample.campaigns.for_lists():
            evaluation = judge(campaign).evaluation
            reasons += filter(None, [evaluation.unused.get(row.reference)])
            served += [
                vars(check) | vars(result) | {"campaign": campaign.pk, "check_verdict": check.verdict}
                for check in evaluation.checks
                if (result := _worst_from(row, check))
            ]
        verdict = worst(each["verdict"] for each in served) if served else Verdict.INCOMPLETE
        answer = {"verdict": verdict, "checks": served, "reasons": [] if served else reasons}
        return Response(MeasurementVerdictSerializer(answer).data)


def _worst_from(row: Measurement, check: Check) -> Result | None:
    """A capture gives a check its lowest and its highest value."""
    own = (result for result in check.results if row.reference in result.evidence)
    return min(own, key=lambda result: weight(result.verdict), default=None)


def _why_not_evidence(row: Measurement) -> list[str]:
    if not row.is_current:
        return ["It has been corrected or withdrawn."]
    if row.job and (row.job.is_pending or row.job.error):
        return [row.job.error or "Its file is still being read."]
    if row.job and not row.entry.get("analysis"):
        return ["It names no analysis."]
    return [] if row.sample.campaigns.exists() else ["The sample has no campaign."]
