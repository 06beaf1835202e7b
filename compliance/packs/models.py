from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.packs.comparing import Results, different_verdicts
from labsys import revisions
from labsys.accounts.models import Client
from labsys.audit.trail import record
from labsys.files.models import StoredFile
from labsys.records import ScopedQuerySet
from labsys.worker import INGESTION, REPORTS
from measurements.jobs.models import Job


class PackQuerySet(ScopedQuerySet["Pack"]):
    pass


class Pack(Job):
    """A campaign's evidence pack as it stood at `revision`. It is checked as by `labsys verify`."""

    queue = REPORTS

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="packs")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    revision = models.PositiveIntegerField(null=True, blank=True)
    verdict = models.CharField(max_length=20, blank=True)
    problems = models.JSONField(default=list, blank=True)
    differences = models.JSONField(default=list, blank=True)
    archive = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")

    objects = PackQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Evidence pack of {self.campaign.reference}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:packs", args=[self.campaign_id])

    @property
    def is_outdated(self) -> bool:
        if self.revision is None:
            return False
        later = models.Q(issued_at__gt=self.created_at) | models.Q(withdrawal__made_at__gt=self.created_at)
        if self.campaign.documents.filter(later).exists():
            return True
        if self.revision == self.campaign.revision or not self.archive:
            return False
        from compliance.packs.outdating import has_changed  # It needs the campaign file's loader.

        return has_changed(self.campaign, self.archive)

    @property
    def file_name(self) -> str:
        return f"{self.campaign.reference}-evidence-pack-{self.pk}.zip"

    def perform(self) -> dict[str, Any]:
        # Imported here: only a worker needs the campaign file's loader.
        from compliance.packs.making import make_pack

        return make_pack(self.campaign)

    def finished(self) -> None:
        action, after = "pack.made" if self.archive_id else "pack.not_made", {"sha256": self.archive_id}
        record(user=None, action=action, target=self, parent=self.campaign, after=after, reason=self.error)


class PackImportQuerySet(ScopedQuerySet["PackImport"]):
    pass


class PackImport(Job):
    """An uploaded pack, and the campaign made of it. `stated` holds the results that the pack came with."""

    queue = INGESTION

    name = models.CharField(max_length=255)
    archive = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    client = models.ForeignKey(Client, models.PROTECT, null=True, blank=True, related_name="+")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    campaign = models.OneToOneField(Campaign, models.PROTECT, null=True, blank=True, related_name="imported")
    origin = models.JSONField(default=dict, blank=True)
    signature = models.JSONField(default=dict, blank=True)
    stated = models.JSONField(default=dict, blank=True)
    # The rules that the pack was made under. It is null until the pack is found intact.
    rules_revision = models.PositiveIntegerField(null=True, blank=True)

    objects = PackImportQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Import of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:pack-import", args=[self.pk])

    @property
    def has_other_rules(self) -> bool:
        """A verdict that differs may then come from the release, and is no sign of a fault in the pack."""
        return self.rules_revision not in (None, revisions.RULES)

    def differences(self) -> list[str] | None:
        """Each verdict that is not the pack's, as the campaign stands now. None until its files are read."""
        judgement = judge(self.campaign) if self.campaign else None
        if judgement is None or judgement.pending:
            return None
        stated, found = Results.model_validate(self.stated), judgement.evaluation.as_json()
        return different_verdicts(stated, found, other_rules=self.has_other_rules)

    def perform(self) -> dict[str, Any]:
        from compliance.packs.importing import import_pack

        import_pack(self)
        return {}

    def finished(self) -> None:
        if self.error:
            record(user=None, action="pack.not_imported", target=self, reason=self.error)
