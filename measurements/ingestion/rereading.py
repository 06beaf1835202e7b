"""Reading files again after an upgrade has changed the readers or the analyses."""

from datetime import timedelta
from itertools import islice
from typing import Any

from django.conf import settings
from django.db import models
from django.utils import timezone

from labsys import revisions
from labsys.files.models import StoredFile
from labsys.records import AppendOnly
from measurements.jobs.models import Job, State

_BATCH = 500


class IngestionBase(Job):
    """A job that reads a record's files. A subclass has `analysis`, `warnings` and `software_version`."""

    # That of the analyses which last read the files. It is 0 until they have been read.
    revision = models.PositiveIntegerField(default=0)

    class Meta:
        abstract = True

    @property
    def is_unconfirmed(self) -> bool:
        """An earlier release read the files, and this one has not yet, or has refused them."""
        return bool(self.revision) and self.state != State.DONE


class EarlierAnalysis(AppendOnly):
    """What an earlier release made of a record's files. No verdict rests on it any more."""

    reference = models.CharField(max_length=20, db_index=True)  # The record's, such as M12 or E3.
    revision = models.PositiveIntegerField()
    software_version = models.CharField(max_length=40, blank=True)
    read_at = models.DateTimeField(null=True)
    analysis = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    figures = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    warnings = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "earlier analyses"

    def __str__(self) -> str:
        return f"Analysis of {self.reference} by revision {self.revision}"


def read_by() -> dict[str, Any]:
    """The fields of a job that this release has done."""
    return {"software_version": settings.LABSYS_VERSION, "revision": revisions.ANALYSES}


def outdated(kind: type[IngestionBase]) -> models.QuerySet[Any]:
    """The jobs whose analysis this release would not make."""
    rows: models.QuerySet[Any] = kind._default_manager.all()
    return rows.filter(state=State.DONE).exclude(analysis=None).exclude(revision=revisions.ANALYSES)


def read_again(kind: type[IngestionBase], references: dict[int, str]) -> None:
    """Set the analyses of these jobs aside, and have the jobs wait again. Each is given by id and record.

    They are left for the sweep to send, a few at a time, so that new uploads need not wait for them all.
    """
    now, ids = timezone.now(), iter(references)
    anew = {"state": State.WAITING, "attempts": 0, "created_at": now, "finished_at": None}
    anew["seen_at"] = now - timedelta(seconds=settings.LABSYS_JOB_LOST_AFTER_S)
    while batch := list(islice(ids, _BATCH)):
        jobs = outdated(kind).filter(pk__in=batch)
        EarlierAnalysis.objects.bulk_create(
            EarlierAnalysis(
                reference=references[job.pk],
                revision=job.revision,
                software_version=job.software_version,
                read_at=job.finished_at,
                analysis_id=job.analysis_id,
                figures_id=getattr(job, "figures_id", None),
                warnings=job.warnings,
            )
            for job in jobs
        )
        jobs.update(analysis=None, warnings=[], **anew)
