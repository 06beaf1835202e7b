from typing import Any

from django.db import models

from labsys.audit.trail import record, snapshot
from labsys.errors import InputError
from labsys.files.models import StoredFile
from labsys.guard import guarded
from labsys.worker import INGESTION
from measurements.ingestion.keeping import load_analysis
from measurements.ingestion.rereading import IngestionBase
from measurements.ingestion.work import first_rows, ingest
from measurements.jobs.models import State
from measurements.records.identities import note_identity
from measurements.records.models import Measurement


class Ingestion(IngestionBase):
    """The reading of a measurement's files, and what it gave. Verdicts never need the raw files again."""

    queue = INGESTION
    named_by = ("measurement__files",)

    measurement = models.OneToOneField(Measurement, models.PROTECT, related_name="ingestion")
    # What each file holds, as `labsys inspect` gives it.
    contents = models.JSONField(default=list, blank=True)
    warnings = models.JSONField(default=list, blank=True)
    analysis = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    figures = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    # The keys of the entry that would settle an ambiguous file.
    keys_needed = models.JSONField(default=list, blank=True)
    preview = models.JSONField(default=dict, blank=True)
    software_version = models.CharField(max_length=40, blank=True)

    def __str__(self) -> str:
        return f"Ingestion of {self.measurement}"

    def perform(self) -> dict[str, Any]:
        return ingest(self.measurement)

    def refused(self, error: InputError) -> dict[str, Any]:
        keys = [hint.removesuffix("_hz") for hint in getattr(error, "hints", ())]
        return super().refused(error) | {"keys_needed": keys, "preview": first_rows(self.measurement)}

    def get_absolute_url(self) -> str:
        return self.measurement.get_absolute_url()

    def retrying(self) -> None:
        row = self.measurement
        row.require_current()
        with guarded(row.sample, even_if_frozen=True, affects_checks=False):
            Ingestion.objects.filter(pk=self.pk).update(keys_needed=[], preview={})

    def finished(self) -> None:
        row = self.measurement
        with guarded(row.sample, adds=row, even_if_frozen=True):
            if self.analysis and row.entry.get("analysis") == "burst":
                decoded = load_analysis(self.analysis).quantities.get("hex_id")
                note_identity(row.sample_id, decoded.value if decoded else "")
            if self.state == State.DONE:
                after = snapshot(self, ("software_version", "revision")) | {"analysis": self.analysis_id}
                record(user=None, action="measurement.read", target=row, after=after)
            else:
                record(user=None, action="measurement.not_read", target=row, reason=self.error)
