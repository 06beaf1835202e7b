from typing import Any, Self

from django.db import models
from django.urls import reverse

from compliance.exposures import logs
from equipment.models import Sample
from labsys.audit.trail import record, snapshot
from labsys.errors import InputError
from labsys.files.models import NamedFile, StoredFile
from labsys.guard import guarded
from labsys.records import AppendOnly, ScopedQuerySet
from labsys.worker import INGESTION
from measurements.evidence.exposure import parse_exposure
from measurements.ingestion.rereading import IngestionBase, read_by
from measurements.jobs.models import State
from measurements.records.superseding import Fact, SupersessionBase

LOG, PHOTOGRAPH = "log", "photograph"


class ExposureQuerySet(ScopedQuerySet["Exposure"]):
    sample_path = "sample"

    def current(self) -> Self:
        """Neither corrected nor withdrawn."""
        return self.filter(supersession__isnull=True)

    def in_full(self) -> Self:
        related = ("recorded_by", "ingestion", "supersession", "corrects")
        return self.select_related(*related).prefetch_related("files")


class Exposure(Fact):
    """`entry` is a campaign file's `[[exposure]]` as typed, without its files."""

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="exposures")
    entry = models.JSONField()
    title = models.TextField()
    # What its test takes: a chamber's log, a sweep table, or neither.
    log_kind = models.CharField(max_length=20, blank=True)

    objects = ExposureQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.reference} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:exposure", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"E{self.pk}"

    @property
    def job(self) -> "LogIngestion | None":
        """None without a log."""
        return getattr(self, "ingestion", None)

    @property
    def units(self) -> tuple[str, ...]:
        return parse_exposure(self.entry).unit

    @property
    def logs(self) -> list["ExposureFile"]:
        return [file for file in self.files.all() if file.role == LOG]

    @property
    def photographs(self) -> list["ExposureFile"]:
        return [file for file in self.files.all() if file.role == PHOTOGRAPH]

    @property
    def typed(self) -> dict[str, Any]:
        """The entry with its files' names."""
        files = {"log": self.logs, "photographs": self.photographs}
        return dict(self.entry) | {
            key: [file.name for file in named] for key, named in files.items() if named
        }


class ExposureFileQuerySet(ScopedQuerySet["ExposureFile"]):
    pass


class ExposureFile(NamedFile, AppendOnly):
    """As it came. Pages and reports show a photograph's `preview`, a JPEG that Labsys made."""

    exposure = models.ForeignKey(Exposure, models.PROTECT, related_name="files")
    role = models.CharField(max_length=20, choices=[(LOG, "Log"), (PHOTOGRAPH, "Photograph")])
    preview = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    objects = ExposureFileQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("compliance:exposure-file", args=[self.pk])


class ExposureSupersession(SupersessionBase):
    exposure = models.OneToOneField(Exposure, models.PROTECT, related_name="supersession")
    replacement = models.OneToOneField(Exposure, models.PROTECT, null=True, related_name="corrects")


class LogIngestion(IngestionBase):
    """The reading of an exposure's logs, and their condensed form. Verdicts need no raw file."""

    queue = INGESTION

    exposure = models.OneToOneField(Exposure, models.PROTECT, related_name="ingestion")
    analysis = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    warnings = models.JSONField(default=list, blank=True)
    # The keys of the entry that would settle an ambiguous file.
    keys_needed = models.JSONField(default=list, blank=True)
    preview = models.JSONField(default=dict, blank=True)
    software_version = models.CharField(max_length=40, blank=True)

    def __str__(self) -> str:
        return f"Ingestion of {self.exposure}"

    def get_absolute_url(self) -> str:
        return self.exposure.get_absolute_url()

    def _files(self) -> logs.Named:
        return [(file.name, file.stored) for file in self.exposure.logs]

    def perform(self) -> dict[str, Any]:
        found = logs.condense(parse_exposure(self.exposure.typed), self._files(), self.exposure.log_kind)
        return found | read_by()

    def refused(self, error: InputError) -> dict[str, Any]:
        keys = [*getattr(error, "hints", ()), *([error.place] if error.place == "probes" else [])]
        return super().refused(error) | {"keys_needed": keys, "preview": logs.first_rows(self._files())}

    def retrying(self) -> None:
        self.exposure.require_current()
        with guarded(self.exposure.sample, even_if_frozen=True, affects_checks=False):
            LogIngestion.objects.filter(pk=self.pk).update(keys_needed=[], preview={})

    def finished(self) -> None:
        row = self.exposure
        with guarded(row.sample, adds=row, even_if_frozen=True):
            if self.state == State.DONE:
                after = snapshot(self, ("software_version", "revision")) | {"analysis": self.analysis_id}
                record(user=None, action="exposure.read", target=row, after=after)
            else:
                record(user=None, action="exposure.not_read", target=row, reason=self.error)
