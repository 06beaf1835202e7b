from datetime import datetime
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from compliance.engine import Definition, parse_definition
from compliance.engine.campaign import DecisionRule
from compliance.engine.verdict import Verdict
from equipment.models import Declaration, Sample
from labsys.records import AppendOnly, ScopedQuerySet
from labsys.revisions import rules_revision


class DefinitionText(AppendOnly):
    """A standard's definition exactly as it stood when a campaign pinned it."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    standard = models.CharField(max_length=100, db_index=True)
    name = models.TextField()
    edition = models.TextField(blank=True)
    source = models.TextField()

    def __str__(self) -> str:
        return self.name


class CampaignState(models.TextChoices):
    TESTING = "testing", "In test"
    SUBMITTED = "submitted", "In review"
    APPROVED = "approved", "Approved"
    ISSUED = "issued", "Issued"


class CampaignQuerySet(ScopedQuerySet["Campaign"]):
    client_path = "sample__product__client"
    sample_path = "sample"

    def for_lists(self) -> Self:
        pins = PinnedStandard.objects.select_related("text").defer("text__source")
        rows = self.select_related("sample__product__client", "declaration")
        return rows.prefetch_related(models.Prefetch("pins", pins))

    def outdate(self) -> None:
        """Blank their summaries. A service has `labsys.guard.guarded` do this."""
        self.update(revision=models.F("revision") + 1, verdict="", counts={})


class Campaign(models.Model):
    """One sample, tested to one or more standards."""

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="campaigns")
    title = models.CharField(max_length=200, blank=True, help_text="Such as the client's order number.")
    declaration = models.ForeignKey(
        Declaration, models.PROTECT, null=True, blank=True, related_name="campaigns"
    )
    decision_rule = models.JSONField(default=dict, blank=True)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)

    state = models.CharField(
        max_length=10, choices=CampaignState, default=CampaignState.TESTING, db_index=True
    )
    # While frozen: the reference of each record that was current at approval → whether a result rests on it.
    frozen_evidence = models.JSONField(default=dict, blank=True)

    revision = models.PositiveIntegerField(default=0)
    # A summary for lists. It is blank from the moment that an input changes until it is judged again.
    verdict = models.CharField(max_length=20, blank=True, db_index=True)
    counts = models.JSONField(default=dict, blank=True)
    software_version = models.CharField(max_length=40, blank=True)
    # The rules that it was last judged by. An upgrade finds by this which campaigns to compare.
    rules_revision = models.PositiveIntegerField(default=rules_revision, editable=False)

    objects = CampaignQuerySet.as_manager()

    # The references of records to judge it without, which shows what adding them has changed.
    left_out: frozenset[str] = frozenset()
    # The moment after which a retest does not count, where it is judged as it once stood.
    as_of: datetime | None = None

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.reference} {self.sample}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:campaign", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"C{self.pk}"

    @property
    def is_frozen(self) -> bool:
        return self.state in (CampaignState.APPROVED, CampaignState.ISSUED)

    def counts_on(self, row: Any) -> bool:
        """Whether a measurement or exposure of the sample is evidence here. A freeze fixes the answer."""
        if row.reference in self.left_out:
            return False
        return row.reference in self.frozen_evidence if self.is_frozen else bool(row.is_current)

    @property
    def standard_names(self) -> str:
        return ", ".join(pin.text.name for pin in self.pins.all())

    @property
    def definitions(self) -> tuple[Definition, ...]:
        sources = self.pins.values_list("text__source", flat=True)
        return tuple(map(parse_definition, sources))

    @property
    def rule(self) -> DecisionRule:
        return DecisionRule(**self.decision_rule)

    @property
    def tally(self) -> list[tuple[Verdict, int]]:
        """How many clauses have each verdict, the worst first."""
        return [(verdict, self.counts[verdict]) for verdict in Verdict if verdict in self.counts]


class PinnedStandard(models.Model):
    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="pins")
    text = models.ForeignKey(DefinitionText, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["campaign", "text"], name="standard_pinned_once")]

    def __str__(self) -> str:
        return str(self.text)
