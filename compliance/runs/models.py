from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from compliance.campaigns.models import Campaign
from compliance.exposures.models import Exposure
from labsys.records import AppendOnly, ScopedQuerySet


class RunQuerySet(ScopedQuerySet["Run"]):
    sample_path = "campaign__sample"

    def open(self) -> Self:
        return self.filter(ended_at=None)

    def in_full(self) -> Self:
        rows = self.select_related("campaign__sample__product", "responsible", "exposure")
        return rows.prefetch_related("alerts")


class Run(models.Model):
    """A chamber test in progress. Ending it makes its readings the log of an exposure with `entry`."""

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="runs")
    standard = models.CharField(max_length=100)
    clause = models.CharField(max_length=100)
    title = models.TextField()
    entry = models.JSONField()
    responsible = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)
    expected_end = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True, db_index=True)
    exposure = models.OneToOneField(Exposure, models.PROTECT, null=True, blank=True, related_name="run")

    # Each probe's `name`, `unit`, and latest `value` and `time_s`. A reading's `probe` is a place in it.
    probes = models.JSONField(default=list, blank=True)
    count = models.PositiveIntegerField(default=0)
    heard_at = models.DateTimeField(null=True, blank=True)
    # How many of the readings have been compared with the profile.
    watched = models.PositiveIntegerField(default=0)

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.reference} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:run", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"R{self.pk}"

    @property
    def chamber(self) -> str:
        return ", ".join(self.entry.get("instrument", ()))

    @property
    def excursion(self) -> "Alert | None":
        """The latest of the alerts that are not over."""
        return next(iter(self.open_alerts), None)

    @property
    def open_alerts(self) -> list["Alert"]:
        return [alert for alert in self.alerts.all() if not alert.over_at]


class RunReading(AppendOnly):
    """`time_s` counts from 1970 in UTC, and `value` is in the probe's unit as it was sent."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="readings")
    probe = models.PositiveSmallIntegerField()
    time_s = models.FloatField()
    value = models.FloatField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "time_s", "probe"], name="reading_sent_once")]

    def __str__(self) -> str:
        return f"{self.value:g}"


class Alert(models.Model):
    """One excursion, silence or fault of an instrument. A run has one open alert for each `subject`."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="alerts")
    subject = models.CharField(max_length=40, default="profile")
    text = models.TextField()
    raised_at = models.DateTimeField(default=timezone.now)
    mailed_at = models.DateTimeField(null=True, blank=True)
    over_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.text
