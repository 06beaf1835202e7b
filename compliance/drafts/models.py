from io import BytesIO
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from labsys.accounts.models import LabProfile
from labsys.audit.models import AuditEntry, reference
from labsys.audit.trail import record
from labsys.files.models import StoredFile
from labsys.files.store import store
from labsys.records import ScopedQuerySet
from labsys.worker import REPORTS
from measurements.jobs.models import Job

# What a report prints of the client, the product and the lab. No verdict rests on these, so editing
# them leaves a campaign's revision alone.
_PRINTED = {"name", "address", "model", "manufacturer", "description", "time_zone", "accreditation", "logo"}


class DraftQuerySet(ScopedQuerySet["Draft"]):
    pass


class Draft(Job):
    """A test report marked DRAFT, of the campaign as it stood at `revision`."""

    queue = REPORTS
    named_by = ("campaign",)

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="drafts")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    revision = models.PositiveIntegerField(null=True, blank=True)
    pdf = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")

    objects = DraftQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Draft report of {self.campaign.reference}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:draft", args=[self.pk])

    @property
    def page_url(self) -> str:
        return self.campaign.get_absolute_url()

    @property
    def is_outdated(self) -> bool:
        return self.revision is not None and (
            self.revision != self.campaign.revision or self._is_relabelled()
        )

    def _is_relabelled(self) -> bool:
        product = self.campaign.sample.product
        named = map(reference, (product, product.client, LabProfile(pk=1)))
        edits = AuditEntry.objects.filter(target__in=list(named), at__gt=self.created_at)
        return any(_PRINTED.intersection(edit.after) for edit in edits)

    @property
    def file_name(self) -> str:
        return f"DRAFT test report {self.campaign}.pdf".replace("/", "-").replace("\\", "-")

    def perform(self) -> dict[str, Any]:
        # Imported here: only the worker that makes reports needs WeasyPrint.
        from compliance.drafts.details import details_of
        from compliance.report.documents import render_report

        judgement = judge(self.campaign)
        pdf = render_report(judgement.inputs, judgement.evaluation, details_of(self.campaign, judgement))
        return {"pdf": store(BytesIO(pdf)), "revision": self.campaign.revision}

    def finished(self) -> None:
        action = "draft.made" if self.pdf_id else "draft.not_made"
        after = {"sha256": self.pdf_id}
        record(user=None, action=action, target=self, parent=self.campaign, after=after, reason=self.error)
