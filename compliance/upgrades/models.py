from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse

from compliance.campaigns.models import Campaign, PinnedStandard
from compliance.documents.models import Document
from labsys.records import ScopedQuerySet


class KeptVerdicts(models.Model):
    """Each check's verdict at a campaign's `revision`, kept for the next upgrade to compare with.

    No page shows it, and no verdict rests on it.
    """

    campaign = models.OneToOneField(Campaign, models.PROTECT, related_name="kept_verdicts")
    revision = models.PositiveIntegerField()
    # By the check's key: its standard, clause, title, test point and verdict.
    checks = models.JSONField()

    class Meta:
        verbose_name_plural = "kept verdicts"

    def __str__(self) -> str:
        return f"Verdicts of {self.campaign.reference}"


class VerdictChangeQuerySet(ScopedQuerySet["VerdictChange"]):
    def waiting(self) -> Self:
        """Not compared yet, so it is not known whether anything has changed."""
        return self.filter(compared_revision=None)

    def found(self) -> Self:
        return self.exclude(compared_revision=None)

    def open(self) -> Self:
        return self.found().filter(dealt_with_at=None)

    def in_full(self) -> Self:
        """Those that touch a certificate come first, and then those that touch a report."""
        valid = Document.objects.valid()
        touched = valid.filter(
            campaign=models.OuterRef("campaign"), issued_at__lte=models.OuterRef("upgraded_at")
        )
        pins = PinnedStandard.objects.select_related("text").defer("text__source")
        rows = self.select_related("campaign__sample__product__client", "dealt_with_by")
        rows = rows.prefetch_related(models.Prefetch("campaign__pins", pins))
        return rows.prefetch_related(
            models.Prefetch("campaign__documents", valid, "valid_documents")
        ).order_by(
            models.Exists(touched.filter(kind=Document.Kind.CERTIFICATE)).desc(),
            models.Exists(touched).desc(),
            "-campaign_id",
            "-pk",
        )


class VerdictChange(models.Model):
    """A campaign as an upgrade found it, and what the new rules make of the same evidence.

    An upgrade makes one for each campaign. The comparison deletes it if nothing has changed.
    """

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="verdict_changes")
    upgraded_at = models.DateTimeField()
    # The campaign's summary, which is blank if a write had just outdated it.
    verdict_before = models.CharField(max_length=20, blank=True)
    counts_before = models.JSONField(default=dict)
    # As in `KeptVerdicts`. It is empty if the earlier release kept none.
    checks_before = models.JSONField(default=dict)
    # What the campaign's records do not tell about that moment, as `Terms` in `as_it_stood` has it.
    terms = models.JSONField()

    compared_revision = models.PositiveIntegerField(null=True)
    verdict_after = models.CharField(max_length=20, blank=True)
    checks = models.JSONField(default=list)
    # Whether each check's earlier verdict is known. If not, `checks` are all that may have got worse.
    is_exact = models.BooleanField(default=False)
    # What this release could not judge, such as a file that it refuses.
    open_ends = models.JSONField(default=list)

    dealt_with_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    dealt_with_at = models.DateTimeField(null=True)
    note = models.TextField(blank=True, max_length=2000)

    objects = VerdictChangeQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Changed verdicts of {self.campaign.reference}"

    def get_absolute_url(self) -> str:
        query = "?dealt-with" if self.dealt_with_at else ""
        return f"{reverse('compliance:verdict-changes')}{query}#change-{self.pk}"

    @property
    def documents(self) -> list[Document]:
        """Those that were issued before the upgrade and are still valid, certificates first."""
        valid = getattr(self.campaign, "valid_documents", None)
        valid = self.campaign.documents.valid() if valid is None else valid
        touched = [document for document in valid if document.issued_at <= self.upgraded_at]
        return sorted(touched, key=lambda document: document.kind != Document.Kind.CERTIFICATE)
