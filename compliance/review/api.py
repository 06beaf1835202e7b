from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.campaigns.models import Campaign, CampaignState
from compliance.documents.models import Signing
from compliance.documents.services import sign_campaign, withdrawn_certificates
from compliance.review import services
from compliance.review.elsewhere import deal_with_failure
from compliance.review.models import ReviewStep
from compliance.review.printability import unprintable_in
from compliance.review.standing import Standing
from labsys.accounts.permissions import require
from labsys.rest.scoping import ScopedViewSet
from labsys.rest.serializers import valid_data


class ReviewStepSerializer(serializers.ModelSerializer[ReviewStep]):
    kind = serializers.CharField(help_text="`submitted`, `returned`, `approved` or `reopened`.")
    made_by = serializers.CharField(source="made_by.username")

    class Meta:
        model = ReviewStep
        fields = ["kind", "comment", "verdict", "made_by", "made_at"]


class SigningSerializer(serializers.ModelSerializer[Signing]):
    state = serializers.CharField(help_text="`waiting`, `running`, `done` or `failed`.")
    documents: serializers.Field[Any, Any, Any, Any] = serializers.PrimaryKeyRelatedField(
        many=True, read_only=True
    )

    class Meta:
        model = Signing
        fields = ["state", "error", "documents"]


class DifferenceSerializer(serializers.Serializer[Any]):
    since = serializers.CharField()
    name = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()


class FailureElsewhereSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    campaign = serializers.IntegerField(source="campaign.pk")
    text = serializers.CharField()
    dealt_with_by = serializers.CharField(source="answer.made_by.username", allow_null=True)
    reason = serializers.CharField(source="answer.reason", allow_null=True)


class FailureAnswerSerializer(serializers.Serializer[Any]):
    failure = serializers.CharField(max_length=64, help_text="Its `key` in `failures_elsewhere`.")
    reason = serializers.CharField(max_length=2000)


class ReviewSerializer(serializers.Serializer[Any]):
    state = serializers.CharField(help_text="`testing`, `submitted`, `approved` or `issued`.")
    verdict = serializers.CharField()
    digest = serializers.CharField(
        help_text="Names the campaign as it is now. Approving and signing quote it."
    )
    pending = serializers.ListField(child=serializers.CharField(), help_text="What holds back an approval.")
    doubts = serializers.ListField(
        child=serializers.CharField(), help_text="Why the approval no longer holds."
    )
    no_instrument = serializers.ListField(
        child=serializers.CharField(), help_text="Evidence that a result rests on, and that names none."
    )
    no_time = serializers.ListField(child=serializers.CharField(), help_text="Likewise, without a time.")
    unprintable = serializers.CharField(help_text="Text that no font has, which would stop the signature.")
    failures_elsewhere = FailureElsewhereSerializer(many=True, help_text="In the sample's other campaigns.")
    withdrawn_certificates = serializers.ListField(
        child=serializers.IntegerField(), help_text="The ids of the sample's that have no later issue."
    )
    changes = DifferenceSerializer(many=True)
    steps = ReviewStepSerializer(many=True)
    signing = SigningSerializer(allow_null=True, help_text="The latest.")


class ReviewCommentSerializer(serializers.Serializer[Any]):
    comment = serializers.CharField(max_length=4000, allow_blank=True, default="")


class ApprovalSerializer(ReviewCommentSerializer):
    digest = serializers.CharField(max_length=64)


class SignatureSerializer(serializers.Serializer[Any]):
    digest = serializers.CharField(max_length=64)
    password = serializers.CharField(max_length=1000, trim_whitespace=False, write_only=True)
    position = serializers.CharField(max_length=200, allow_blank=True, default="")
    changes = serializers.CharField(
        max_length=4000, allow_blank=True, default="", help_text="An amendment must say what changed."
    )
    certificate = serializers.BooleanField(
        allow_null=True,
        default=None,
        help_text="Whether a certificate goes with the report. If left out, a pass gets one, "
        "unless one for the sample was withdrawn or the last was declined.",
    )


class ReviewViewSet(ScopedViewSet[Campaign]):
    queryset = Campaign.objects.for_lists()
    serializer_class = ReviewSerializer

    def _show(self, campaign: Campaign, status: int = 200) -> Response:
        standing = Standing(campaign)
        review = {
            "state": campaign.state,
            **{name: getattr(standing, name) for name in ("verdict", "digest", "pending", "doubts")},
            **standing.untraced._asdict(),
            "unprintable": unprintable_in(standing) if campaign.state != CampaignState.ISSUED else "",
            "failures_elsewhere": standing.failures_elsewhere,
            "withdrawn_certificates": [each.pk for each in withdrawn_certificates(campaign)],
            "changes": [
                {"since": name, **vars(each)}
                for name, step in standing.baselines()
                for each in standing.changes_since(step)
            ],
            "steps": campaign.review_steps.select_related("made_by"),
            "signing": campaign.signings.first(),
        }
        return Response(ReviewSerializer(review).data, status=status)

    def _do(self, needs: str, service: Callable[..., object], body: Any, status: int = 200) -> Response:
        campaign = self.get_object()
        require(self.user, needs)
        service(user=self.user, campaign=campaign, **valid_data(body, self.request))
        return self._show(campaign, status)

    @action(["get"], detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """Where it stands between testing and issue, and what has changed."""
        campaign = self.get_object()
        require(self.user, "verdict.read")
        return self._show(campaign)

    @extend_schema(request=ReviewCommentSerializer)
    @action(["post"], detail=True)
    def submit(self, request: Request, pk: str) -> Response:
        """Hand it to the reviewers."""
        return self._do("review.submit", services.submit_campaign, ReviewCommentSerializer)

    @extend_schema(request=ReviewCommentSerializer)
    @action(["post"], detail=True, url_path="return", url_name="return")
    def send_back(self, request: Request, pk: str) -> Response:
        """Return it for more work, with a comment."""
        return self._do("review.decide", services.return_campaign, ReviewCommentSerializer)

    @extend_schema(request=ApprovalSerializer)
    @action(["post"], detail=True)
    def approve(self, request: Request, pk: str) -> Response:
        """Approve and freeze it, unless it has changed since `digest` was read."""
        return self._do("review.decide", services.approve_campaign, ApprovalSerializer)

    @extend_schema(request=SignatureSerializer, responses={202: ReviewSerializer})
    @action(["post"], detail=True)
    def sign(self, request: Request, pk: str) -> Response:
        """A worker then issues the documents. Ask for the review until its `signing` has ended."""
        return self._do("document.sign", sign_campaign, SignatureSerializer, 202)

    @extend_schema(request=ReviewCommentSerializer)
    @action(["post"], detail=True)
    def reopen(self, request: Request, pk: str) -> Response:
        """Lift the freeze, with a comment. After an issue, this begins an amendment."""
        return self._do("review.reopen", services.reopen_campaign, ReviewCommentSerializer)

    @extend_schema(request=FailureAnswerSerializer)
    @action(["post"], detail=True, url_path="deal-with-failure")
    def deal_with_failure(self, request: Request, pk: str) -> Response:
        """Say why a failure in another campaign of the sample does not bear on this one's certificate."""
        return self._do("document.sign", deal_with_failure, FailureAnswerSerializer)
