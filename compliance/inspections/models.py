from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from compliance.campaigns.models import Campaign
from compliance.engine import campaign as engine
from labsys.files.models import NamedFile
from labsys.records import AppendOnly, ScopedQuerySet
from measurements.records.superseding import SupersessionBase


class InspectionQuerySet(ScopedQuerySet["Inspection"]):
    def in_full(self) -> Self:
        return self.select_related("recorded_by", "successor", "supersession").prefetch_related("files")


class Inspection(AppendOnly):
    """A finding on one item of a clause. A later finding on the same item supersedes it, with a reason."""

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="inspections")
    standard = models.CharField(max_length=100)
    clause = models.CharField(max_length=100)
    item = models.CharField(max_length=200)
    conforms = models.BooleanField()
    evidence = models.TextField(blank=True, max_length=4000)
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="successor")
    reason = models.TextField(blank=True, max_length=2000)
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)

    objects = InspectionQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.reference} Inspection for clause {self.clause}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:inspection", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"I{self.pk}"

    @property
    def is_current(self) -> bool:
        """Neither replaced nor withdrawn."""
        return not (hasattr(self, "successor") or hasattr(self, "supersession"))

    def as_evidence(self) -> engine.Inspection:
        keys = {key: getattr(self, key) for key in ("standard", "clause", "item", "conforms", "evidence")}
        return engine.Inspection(
            id=self.reference, file=tuple(file.name for file in self.files.all()), **keys
        )


class InspectionWithdrawal(SupersessionBase):
    """Why a finding no longer counts, where no other takes its place. Pages treat it as a measurement's."""

    inspection = models.OneToOneField(Inspection, models.PROTECT, related_name="supersession")
    replacement = None


class AttachmentQuerySet(ScopedQuerySet["Attachment"]):
    pass


class Attachment(NamedFile, AppendOnly):
    """A photograph or document that a finding rests on."""

    inspection = models.ForeignKey(Inspection, models.PROTECT, related_name="files")

    objects = AttachmentQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("compliance:attachment", args=[self.pk])
