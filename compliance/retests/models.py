from django.conf import settings
from django.db import models
from django.utils import timezone

from equipment.models import Sample
from labsys.records import AppendOnly


class Retest(AppendOnly):
    """A cut in a sample's evidence. It holds in each campaign that tests the sample to this standard."""

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="retests")
    standard = models.CharField(max_length=100)
    clauses = models.JSONField()
    # The references of the records that no longer count in those clauses. Nor do their corrections.
    records = models.JSONField(blank=True)
    # By clause, the moment before which evidence does not count either, whenever it is entered.
    counts_from = models.JSONField(default=dict, blank=True)
    reason = models.TextField(max_length=2000)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.standard} {', '.join(self.clauses)}"

    def get_absolute_url(self) -> str:
        return self.sample.get_absolute_url()
