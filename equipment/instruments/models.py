from datetime import date, datetime, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone

from equipment.instruments.history import CAUSES, CORRECTING, KINDS, History, key_of
from labsys.clock import lab_zone, wall_time
from labsys.files.models import StoredFile
from labsys.records import AppendOnly, ScopedQuerySet
from labsys.units.display import show_hertz
from labsys.validation import validate

DUE_SOON = timedelta(days=30)
STATUSES = {
    "faulty": "Faulty",
    "overdue": "Overdue",
    "uncalibrated": "Not calibrated",
    "due": "Due soon",
    "service": "Out of service",
    "ready": "Ready",
    "retired": "Retired",
    "imported": "Another lab's",
}


class InstrumentQuerySet(ScopedQuerySet["Instrument"]):
    def in_full(self) -> Self:
        calibrations = Calibration.objects.select_related("withdrawal").defer("correction")
        return self.prefetch_related(models.Prefetch("calibrations", calibrations), "outages")

    def named(self, code: str) -> "Instrument | None":
        return self.filter(key=key_of(code)).first()


class Instrument(models.Model):
    """Measurements name it by its `code`, which therefore never changes."""

    code = models.CharField("asset number", max_length=60, help_text="As on its label, such as SA-01.")
    key = models.CharField(max_length=180, unique=True, editable=False, blank=True)
    kind = models.CharField(max_length=20, choices=KINDS, default="other")
    name = models.CharField("description", max_length=200, blank=True)
    manufacturer = models.CharField(max_length=200, blank=True)
    model = models.CharField(max_length=200, blank=True)
    serial = models.CharField("serial number", max_length=100, blank=True)
    needs_calibration = models.BooleanField(default=True)
    # Another lab's, from an evidence pack: it is offered for no new measurement, and never falls due.
    imported = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = InstrumentQuerySet.as_manager()

    class Meta:
        ordering = ["key"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()

    def save(self, *args: Any, **options: Any) -> None:
        self.key = key_of(self.code)
        super().save(*args, **options)

    def get_absolute_url(self) -> str:
        return reverse("equipment:instrument", args=[self.pk])

    def clean(self) -> None:
        if ";" in self.code or key_of(self.code) in ("", "all", "none"):
            raise ValidationError({"code": "It cannot be empty, 'all' or 'none', or hold a semicolon."})
        if Instrument.objects.filter(key=key_of(self.code)).exclude(pk=self.pk).exists():
            raise ValidationError({"code": "Another instrument has this asset number."})

    @property
    def make(self) -> str:
        return f"{self.manufacturer} {self.model}".strip()

    @property
    def description(self) -> str:
        parts = (self.name or KINDS[self.kind], self.make, self.serial and f"serial {self.serial}")
        return ", ".join(filter(None, parts))

    @property
    def corrects(self) -> bool:
        return self.kind in CORRECTING

    @property
    def standing_calibrations(self) -> list["Calibration"]:
        """Newest first, without the withdrawn."""
        return [each for each in self.calibrations.all() if not hasattr(each, "withdrawal")]

    @property
    def due_on(self) -> date | None:
        newest = next(iter(self._deciding_calibrations), None)
        return newest.due_on if newest and not hasattr(newest, "withdrawal") else None

    @property
    def _deciding_calibrations(self) -> list["Calibration"]:
        """Newest first. A withdrawn one leaves a gap, until one that covers its date is entered after it."""
        standing = self.standing_calibrations
        return [
            each
            for each in self.calibrations.all()
            if each in standing
            or not any(s.pk > each.pk and s.calibrated_on <= each.calibrated_on <= s.due_on for s in standing)
        ]

    @property
    def open_outage(self) -> "Outage | None":
        now = timezone.now()
        return next((o for o in self.outages.all() if o.start <= now and (not o.end or now < o.end)), None)

    @property
    def status(self) -> str:
        """One of STATUSES."""
        if self.imported:
            return "imported"
        if outage := self.open_outage:
            return outage.cause
        if not self.needs_calibration:
            return "ready"
        if self.due_on is None:
            return "uncalibrated"
        left = self.due_on - timezone.localdate()
        return "overdue" if left.days < 0 else "due" if left <= DUE_SOON else "ready"

    @property
    def status_label(self) -> str:
        return STATUSES[self.status]

    def as_table(self, zone: ZoneInfo, *, corrections: bool = True) -> dict[str, Any]:
        """A campaign file's `[[instrument]]`."""
        return {
            "name": self.code,
            "kind": self.kind,
            "description": self.description,
            "needs_calibration": self.needs_calibration,
            "calibration": [
                each.as_table()
                | (each.correction if corrections and self.corrects else {})
                | ({"withdrawn": True} if hasattr(each, "withdrawal") else {})
                for each in reversed(self._deciding_calibrations)
            ],
            "outage": [each.as_table(zone) for each in self.outages.all() if each.start != each.end],
        }

    def faults(self, start: datetime, end: datetime | None = None) -> list[str]:
        """Why it could not be relied on at some time from `start` to `end`. Empty if it could."""
        zone = lab_zone()
        history = validate(History, self.as_table(zone, corrections=False))
        return history.faults(wall_time(start, zone), wall_time(end or start, zone))


class Calibration(AppendOnly):
    """`correction` has a certificate's `value`, or the `points` and `unit` that were read from `table`."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="calibrations")
    calibrated_on = models.DateField()
    due_on = models.DateField(help_text="The last day on which it holds.")
    laboratory = models.CharField("calibrated by", max_length=200, blank=True)
    number = models.CharField("certificate number", max_length=100, blank=True)
    certificate = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    certificate_name = models.CharField(max_length=255, blank=True)
    correction = models.JSONField(default=dict, blank=True)
    table = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    table_name = models.CharField(max_length=255, blank=True)
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-calibrated_on", "-pk"]

    def __str__(self) -> str:
        return f"Calibration of {self.instrument.code} on {self.calibrated_on}"

    def get_absolute_url(self) -> str:
        return reverse("equipment:calibration", args=[self.pk])

    @property
    def gives(self) -> str:
        """What its correction is, or would be."""
        unit = self.correction.get("unit") or self.correction.get("value", "")
        if self.instrument.kind == "antenna":
            return "gain" if unit.endswith(("dBi", "dBd")) else "antenna factor"
        return CORRECTING.get(self.instrument.kind, "correction")

    @property
    def correction_text(self) -> str:
        if points := self.correction.get("points"):
            return f"{self.gives} from {show_hertz(points[0][0])} to {show_hertz(points[-1][0])}"
        return f"{self.gives} of {self.correction['value']}" if self.correction else ""

    def as_table(self) -> dict[str, Any]:
        return {
            "date": self.calibrated_on.isoformat(),
            "due": self.due_on.isoformat(),
            "number": self.number,
            "laboratory": self.laboratory,
        }


class CalibrationWithdrawal(AppendOnly):
    """The calibration was entered wrongly or its certificate was recalled, so it never held."""

    calibration = models.OneToOneField(Calibration, models.PROTECT, related_name="withdrawal")
    reason = models.TextField(max_length=2000)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.reason


class Outage(models.Model):
    """A time in which nothing measured with the instrument counts. One that ends as it starts is void."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="outages")
    cause = models.CharField(max_length=20, choices={k: text.capitalize() for k, text in CAUSES.items()})
    start = models.DateTimeField()
    end = models.DateTimeField(null=True, blank=True)
    note = models.TextField("what happened", max_length=2000)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-start", "-pk"]

    def __str__(self) -> str:
        return f"{self.instrument.code} {CAUSES[self.cause]}"

    def clean(self) -> None:
        for name in ("start", "end"):
            if (moment := getattr(self, name)) and not 1970 <= moment.year < 2200:
                raise ValidationError({name: "Check the year."})
        if self.start and self.end and self.end < self.start:
            raise ValidationError({"end": "It ends before it starts."})

    def as_table(self, zone: ZoneInfo) -> dict[str, Any]:
        start = wall_time(self.start, zone)
        # In the hour that the clocks go back, the end can read earlier than the start.
        end = {"end": max(start, wall_time(self.end, zone)).isoformat()} if self.end else {}
        return {"cause": self.cause, "start": start.isoformat(), **end}


class Reminder(models.Model):
    """A mail that has gone out, so that it goes out once."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+")
    due_on = models.DateField()
    status = models.CharField(max_length=20)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["instrument", "due_on", "status"], name="reminded_once")
        ]

    def __str__(self) -> str:
        return f"{self.instrument.code} {self.status}"
