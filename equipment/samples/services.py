"""Every write to what happens to a sample."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from equipment.models import Sample
from equipment.samples.models import BatterySet, Modification, Movement, Photograph, SampleRecord
from equipment.samples.photographs import preview_of
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, snapshot
from labsys.errors import InputError, located
from labsys.files.store import safe_name, store
from labsys.guard import guarded
from labsys.records import save_checked

MODIFICATION_FIELDS = ("description", "hardware_version", "software_version", "made_at")
BATTERY_FIELDS = ("label", "kind", "expires_on", "fitted_at")
MOVEMENT_FIELDS = ("kind", "place", "note", "moved_at")


def add_photographs(
    *, user: User, sample: Sample, files: Sequence["File[Any]"], caption: str = ""
) -> list[Photograph]:
    """All of them, or none if one is no picture."""
    require(user, "sample.edit")
    rows = []
    for file in files:
        name, stored = safe_name(file.name or ""), store(file)
        with located(name):
            pictures = {"stored": stored, "preview": preview_of(stored)}
        rows.append(Photograph(sample=sample, name=name, caption=caption, recorded_by=user, **pictures))
    with guarded(sample, even_if_frozen=True, affects_checks=False):
        for row in rows:
            _add(user, "sample.photographed", row, sample, ("name", "caption", "stored"))
    return rows


def record_modification(
    *,
    user: User,
    sample: Sample,
    description: str,
    hardware_version: str = "",
    software_version: str = "",
    made_at: datetime | None = None,
) -> Modification:
    """Start the next modification state. A version that is not given stays."""
    require(user, "sample.edit")
    with guarded(sample, even_if_frozen=True):
        locked = Sample.objects.select_for_update().get(pk=sample.pk)
        made_at, last = _past(made_at, locked, "made_at"), locked.modifications.last()
        if last and made_at < last.made_at:
            cause = f"this is before modification {last.number}"
            raise InputError(
                cause, place="made_at", remedy="Record modifications in the order they were made"
            )
        present = locked.state
        row = Modification(
            sample=sample,
            number=present.number + 1,
            description=description.strip(),
            hardware_version=hardware_version or present.hardware_version,
            software_version=software_version or present.software_version,
            made_at=made_at,
            recorded_by=user,
        )
        _add(user, "sample.modified", row, sample, MODIFICATION_FIELDS)
    return row


@transaction.atomic
def fit_battery_set(
    *,
    user: User,
    sample: Sample,
    label: str,
    kind: str = "",
    expires_on: date | None = None,
    fitted_at: datetime | None = None,
) -> BatterySet:
    require(user, "sample.edit")
    fitted_at = _past(fitted_at, sample, "fitted_at")
    row = BatterySet(
        sample=sample, label=label, kind=kind, expires_on=expires_on, fitted_at=fitted_at, recorded_by=user
    )
    _add(user, "sample.battery_fitted", row, sample, BATTERY_FIELDS)
    return row


@transaction.atomic
def move_sample(
    *,
    user: User,
    sample: Sample,
    place: str,
    kind: str = Movement.Kind.MOVED,
    note: str = "",
    moved_at: datetime | None = None,
) -> Movement:
    require(user, "sample.edit")
    moved_at = _past(moved_at, sample, "moved_at")
    row = Movement(sample=sample, kind=kind, place=place, note=note, moved_at=moved_at, recorded_by=user)
    _add(user, f"sample.{kind}", row, sample, MOVEMENT_FIELDS)
    return row


def _add(user: User, action: str, row: SampleRecord, sample: Sample, fields: Sequence[str]) -> None:
    save_checked(row)
    record(user=user, action=action, target=row, parent=sample, after=snapshot(row, fields))


def _past(moment: datetime | None, sample: Sample, place: str) -> datetime:
    if moment is None:
        return timezone.now()
    if moment > timezone.now():
        raise InputError("this is in the future", place=place, remedy="Leave it empty for now")
    # A day's grace, because the day of receipt has no time zone.
    if moment.date() < sample.received_on - timedelta(days=1):
        cause = f"the sample was received later, on {sample.received_on}"
        raise InputError(cause, place=place, remedy="Check the date")
    return moment
