import json
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models.functions import Cast, Concat
from django.urls import reverse
from django.utils import timezone

from compliance import engine
from compliance.campaigns.models import Campaign
from labsys.audit.models import AuditEntry
from labsys.files.models import NamedFile
from labsys.records import AppendOnly, ScopedQuerySet


def _import_of(model: type[models.Model]) -> models.Subquery:
    """What the pack said about a row, as the audit trail keeps it. The row itself names the importer."""
    pk = Cast(models.OuterRef("pk"), models.CharField())
    target = Concat(models.Value(f"{model._meta.label_lower}:"), pk, output_field=models.CharField())
    entries = AuditEntry.objects.filter(target=target, action=f"{model._meta.model_name}.imported")
    return models.Subquery(entries.values("after_json")[:1])


def _in_the_pack(row: "Waiver | Deviation", key: str) -> str:
    if not hasattr(row, "as_imported"):
        row = type(row).objects.in_full().get(pk=row.pk)
    return str(json.loads(vars(row)["as_imported"] or "{}").get(key, ""))


class WaiverQuerySet(ScopedQuerySet["Waiver"]):
    client_path = "campaign__sample__product__client"

    def in_full(self) -> Self:
        rows = self.annotate(as_imported=_import_of(self.model))
        return rows.select_related("submitted_by").prefetch_related("files", "decisions__decided_by")

    def undecided(self) -> Self:
        return self.filter(decisions=None)


class Waiver(AppendOnly):
    """The client's evidence in place of a test. It counts while a reviewer's last decision accepts it."""

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="waivers")
    standard = models.CharField(max_length=100)
    clause = models.CharField(max_length=100)
    title = models.TextField()
    evidence = models.TextField(blank=True, max_length=4000)
    submitted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    submitted_at = models.DateTimeField(default=timezone.now)

    objects = WaiverQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.reference} Waiver of {self.clause} ({self.title})"

    def get_absolute_url(self) -> str:
        return reverse("compliance:waiver", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"W{self.pk}"

    @property
    def decision(self) -> "WaiverDecision | None":
        return next(iter(self.decisions.all()), None)

    @property
    def state(self) -> str:
        return "submitted" if not self.decision else "accepted" if self.decision.accepted else "returned"

    @property
    def is_current(self) -> bool:
        return self.state != "returned"

    def decider(self, decision: "WaiverDecision") -> str:
        """An imported waiver's first decision is the other lab's, if the pack had one."""
        is_first = decision == list(self.decisions.all())[-1]
        return (is_first and _in_the_pack(self, "accepted_by")) or str(decision.decided_by)

    def as_evidence(self) -> engine.Waiver:
        decision = self.decision
        return engine.Waiver(
            id=self.reference,
            standard=self.standard,
            clause=self.clause,
            evidence=self.evidence,
            file=tuple(file.name for file in self.files.all()),
            accepted_by=self.decider(decision) if decision and decision.accepted else "",
        )


class WaiverFileQuerySet(ScopedQuerySet["WaiverFile"]):
    client_path = "waiver__campaign__sample__product__client"


class WaiverFile(NamedFile, AppendOnly):
    waiver = models.ForeignKey(Waiver, models.PROTECT, related_name="files")

    objects = WaiverFileQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("compliance:waiver-file", args=[self.pk])


class WaiverDecision(AppendOnly):
    waiver = models.ForeignKey(Waiver, models.PROTECT, related_name="decisions")
    accepted = models.BooleanField()
    reason = models.TextField(blank=True, max_length=2000)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return "Accepted" if self.accepted else "Returned"


class DeviationQuerySet(ScopedQuerySet["Deviation"]):
    def in_full(self) -> Self:
        rows = self.annotate(as_imported=_import_of(self.model))
        return rows.select_related("authorised_by", "revocation__made_by")


class Deviation(AppendOnly):
    """A reviewer's acceptance that a clause is tested out of order. The report prints it."""

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="deviations")
    standard = models.CharField(max_length=100)
    clause = models.CharField(max_length=100)
    reason = models.TextField(max_length=2000)
    authorised_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    authorised_at = models.DateTimeField(default=timezone.now)

    objects = DeviationQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Deviation for clause {self.clause}"

    @property
    def is_current(self) -> bool:
        return not hasattr(self, "revocation")

    def as_evidence(self) -> engine.Deviation:
        keys = {key: getattr(self, key) for key in ("standard", "clause", "reason")}
        by = _in_the_pack(self, "authorised_by") or str(self.authorised_by)
        return engine.Deviation(id=f"D{self.pk}", authorised_by=by, **keys)


class DeviationRevocation(AppendOnly):
    deviation = models.OneToOneField(Deviation, models.PROTECT, related_name="revocation")
    reason = models.TextField(max_length=2000)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.reason
