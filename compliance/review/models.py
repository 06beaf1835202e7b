import json
from typing import Any

from django.conf import settings
from django.db import models
from django.utils import timezone

from compliance.campaigns.models import Campaign
from labsys.files.models import StoredFile
from labsys.files.store import open_stored
from labsys.records import AppendOnly, ScopedQuerySet


class ReviewStepQuerySet(ScopedQuerySet["ReviewStep"]):
    pass


class ReviewStep(AppendOnly):
    """One move of a campaign between its states. A submission and an approval keep what they were about."""

    class Kind(models.TextChoices):
        SUBMITTED = "submitted"
        RETURNED = "returned"
        APPROVED = "approved"
        REOPENED = "reopened"

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="review_steps")
    kind = models.CharField(max_length=10, choices=Kind)
    comment = models.TextField(blank=True, max_length=4000)
    # JSON, as `compliance.review.snapshots` writes it. A reviewer approves its digest.
    snapshot = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    verdict = models.CharField(max_length=20, blank=True)
    # What the documents must say about an approval: that the lab did not require an independent one.
    statement = models.TextField(blank=True)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    objects = ReviewStepQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.campaign.reference} {self.kind}"

    def load(self) -> dict[str, Any]:
        assert self.snapshot
        with open_stored(self.snapshot) as file:
            return dict(json.load(file))


class FailureAnswer(AppendOnly):
    """Why a failure in another of the sample's campaigns does not bear on this one's certificate."""

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="failure_answers")
    key = models.CharField(max_length=64)
    reason = models.TextField(max_length=2000)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.reason
