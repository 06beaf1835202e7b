from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from compliance.campaigns.models import Campaign
from labsys.files.models import NamedFile
from labsys.records import ScopedQuerySet


class PlanImportQuerySet(ScopedQuerySet["PlanImport"]):
    def saved(self) -> Self:
        """Without those that were only previewed."""
        return self.filter(saved_at__isnull=False)


class PlanImport(NamedFile):
    """A filled-in plan that was brought back: the file, and what each of its rows does to the campaign.

    Until it is saved it is only a preview, and counts in no verdict.
    """

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="plan_imports")
    # The numbers of the rows that are to be new readings, whatever earlier one they resemble.
    as_new = models.JSONField(default=list, blank=True)
    # Each is the keys of a `matching.Step`. Saving adds the references of the new records, and nothing else.
    rows = models.JSONField(default=list)
    warnings = models.JSONField(default=list, blank=True)
    names_its_sample = models.BooleanField(default=False)
    # The failures that saving it clears, in words.
    clears = models.JSONField(default=list, blank=True)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)

    saved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    saved_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True, max_length=2000)

    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_reason = models.TextField(blank=True, max_length=2000)
    # The references of the records that its withdrawal set aside.
    undone = models.JSONField(default=list, blank=True)

    objects = PlanImportQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Import of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:plan-import", args=[self.pk])

    @property
    def state(self) -> str:
        return "withdrawn" if self.withdrawn_at else "saved" if self.saved_at else "preview"

    def count(self, action: str) -> int:
        return sum(row["action"] == action for row in self.rows)

    @property
    def recorded(self) -> int:
        return self.count("add")

    @property
    def corrected(self) -> int:
        return self.count("correct")

    @property
    def repeated(self) -> int:
        return self.count("skip")
