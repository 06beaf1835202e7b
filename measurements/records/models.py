from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from django.db import models
from django.urls import reverse

from equipment.models import Sample
from equipment.samples.states import State
from labsys.accounts.models import User
from labsys.clock import aware
from labsys.files.models import NamedFile
from labsys.records import AppendOnly, ScopedQuerySet
from labsys.validation import as_moment
from measurements.evidence import QUANTITIES
from measurements.ingestion.pairs import capture_name
from measurements.records.superseding import Fact, SupersessionBase

if TYPE_CHECKING:
    from measurements.ingestion.models import Ingestion


class MeasurementQuerySet(ScopedQuerySet["Measurement"]):
    sample_path = "sample"

    def for_station(self, user: User) -> Self:
        return super().for_station(user).filter(recorded_by=user)

    def current(self) -> Self:
        """Neither corrected nor withdrawn."""
        return self.filter(supersession__isnull=True)

    def in_full(self) -> Self:
        related = ("recorded_by", "ingestion", "supersession", "corrects")
        return self.select_related(*related).prefetch_related("files", "sample__modifications")


class Measurement(Fact):
    """`entry` is a campaign file's `[[measurement]]` as typed, without `file`."""

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="measurements")
    entry = models.JSONField(blank=True)

    objects = MeasurementQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.reference} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("measurements:measurement", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"M{self.pk}"

    @property
    def title(self) -> str:
        if quantity := self.entry.get("quantity"):
            return QUANTITIES[quantity].label
        names: dict[str, str] = {}
        for file in self.files.all():
            names.setdefault(capture_name(file.name), file.name)
        first, *others = list(names.values()) or [""]
        return f"{first} and {len(others)} more" if others else first

    @property
    def job(self) -> "Ingestion | None":
        """None for a reading."""
        return getattr(self, "ingestion", None)

    @property
    def file_dates(self) -> list[datetime]:
        """Those that its files give of themselves, once they have been read."""
        return [as_moment(each["time"]) for each in self.job.contents if each.get("time")] if self.job else []

    @property
    def measured_at(self) -> datetime:
        """Its `time`, or else when it was first recorded: a correction does not move it."""
        if typed := self.entry.get("time"):
            return aware(as_moment(typed))
        earlier = getattr(self, "corrects", None)
        return earlier.measurement.measured_at if earlier else self.recorded_at

    @property
    def state(self) -> State:
        """The sample's modification state when this was measured."""
        sample = self.sample
        return sample.state_at(self.measured_at if sample.modifications.all() else self.recorded_at)

    @property
    def typed(self) -> dict[str, Any]:
        """The entry with its files' names."""
        names = [file.name for file in self.files.all()]
        return {**self.entry, "file": names} if names else dict(self.entry)


class RawFileQuerySet(ScopedQuerySet["RawFile"]):
    pass


class RawFile(NamedFile, AppendOnly):
    """A file as the instrument wrote it."""

    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="files")

    objects = RawFileQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("measurements:file", args=[self.pk])


class Supersession(SupersessionBase):
    measurement = models.OneToOneField(Measurement, models.PROTECT, related_name="supersession")
    replacement = models.OneToOneField(Measurement, models.PROTECT, null=True, related_name="corrects")
