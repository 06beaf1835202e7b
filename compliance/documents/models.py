import base64
import secrets
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from compliance.campaigns.models import Campaign
from compliance.review.models import ReviewStep
from labsys.errors import InputError
from labsys.files.models import StoredFile
from labsys.records import AppendOnly, ScopedQuerySet
from labsys.revisions import rules_revision
from labsys.worker import REPORTS
from measurements.jobs.models import Job


class SigningQuerySet(ScopedQuerySet["Signing"]):
    pass


class Signing(Job):
    """A signatory's order to issue what was approved. It takes no number until its documents are stored."""

    queue = REPORTS

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="signings")
    approval = models.ForeignKey(ReviewStep, models.PROTECT, related_name="+")
    signatory = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    position = models.CharField(max_length=200, blank=True)
    changes = models.TextField(blank=True, max_length=4000)
    # Whether a certificate goes with the report. It is null where the signatory had no choice.
    with_certificate = models.BooleanField(null=True, blank=True)

    objects = SigningQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Signing of {self.campaign.reference}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:review", args=[self.campaign_id])

    def perform(self) -> dict[str, Any]:
        # Imported here: only the worker that makes reports needs WeasyPrint.
        from compliance.documents.issuing import issue

        issue(self)
        return {}

    def finished(self) -> None:
        from compliance.documents.issuing import report_failure

        if self.error:
            report_failure(self)

    def retrying(self) -> None:
        raise InputError("only a signatory can sign", remedy="Sign again on the campaign's Review page")


class Status(models.TextChoices):
    VALID = "valid"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"


class DocumentQuerySet(ScopedQuerySet["Document"]):
    client_path = "campaign__sample__product__client"

    def in_full(self) -> Self:
        related = ("campaign__sample__product__client", "signing__signatory", "withdrawal", "successor")
        return self.select_related(*related, "replaces", "names")

    def with_status(self, status: str) -> Self:
        rows = self.filter(withdrawal__isnull=status != Status.WITHDRAWN)
        return rows if status == Status.WITHDRAWN else rows.filter(successor__isnull=status == Status.VALID)

    def valid(self) -> Self:
        return self.with_status(Status.VALID)


def new_token() -> str:
    """120 random bits, in characters that can be typed from paper."""
    return base64.b32encode(secrets.token_bytes(15)).decode().lower()


class Document(AppendOnly):
    """One issue of a test report or certificate. All issues of it share its `number`."""

    class Kind(models.TextChoices):
        REPORT = "report", "Test report"
        CERTIFICATE = "certificate", "Certificate"

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="documents")
    signing = models.ForeignKey(Signing, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=12, choices=Kind)
    number = models.CharField(max_length=30)
    issue = models.PositiveIntegerField()
    replaces = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="successor")
    verdict = models.CharField(max_length=20)
    rules_revision = models.PositiveIntegerField(default=rules_revision, editable=False)
    pdf = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    # Whoever has it may see the document's public page.
    token = models.CharField(max_length=40, unique=True, default=new_token)
    key_name = models.TextField()
    key_fingerprint = models.CharField(max_length=64)
    issued_at = models.DateTimeField(default=timezone.now)

    objects = DocumentQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["number", "issue"], name="document_issue_unique"),
            models.UniqueConstraint(fields=["signing", "kind"], name="document_issued_once"),
            models.CheckConstraint(
                condition=models.Q(kind="report") | models.Q(verdict="pass"), name="only_a_pass_is_certified"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:document", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"{self.number}, issue {self.issue}"

    @property
    def issued_for(self) -> "IssuedFor":
        if hasattr(self, "names"):
            return self.names
        facts = dict(self.signing.approval.load()["facts"])
        # Snapshots of every release hold these facts under these names.
        client, model, serial = (facts.get(name, "") for name in ("Client", "Model", "Serial"))
        return IssuedFor(document=self, client=client, model=model, serial=serial)

    @property
    def file_name(self) -> str:
        return f"{self.number}-issue-{self.issue}.pdf"

    @property
    def public_path(self) -> str:
        return reverse("compliance:verify", args=[self.token])

    @property
    def latest_issue(self) -> "Document":
        return self.successor.latest_issue if hasattr(self, "successor") else self

    @property
    def status(self) -> Status:
        if hasattr(self, "withdrawal"):
            return Status.WITHDRAWN
        return Status.SUPERSEDED if hasattr(self, "successor") else Status.VALID


class IssuedFor(AppendOnly):
    """The client and the sample as a document names them. Lists and searches go by these."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="names")
    client = models.TextField()
    model = models.TextField()
    serial = models.TextField()

    def __str__(self) -> str:
        return f"{self.model} no. {self.serial}"


class CertificateCheck(models.Model):
    """What speaks against a valid certificate, as found when its sample's campaigns had so many `writes`."""

    certificate = models.OneToOneField(Document, models.PROTECT, related_name="last_check")
    writes = models.PositiveBigIntegerField()
    doubts = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Check of {self.certificate}"


class Withdrawal(AppendOnly):
    document = models.OneToOneField(Document, models.PROTECT, related_name="withdrawal")
    reason = models.TextField(max_length=2000)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.reason
