"""Every write to the calendar."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from equipment.bookings.models import BOOKABLE, Booking
from equipment.instruments.models import Instrument
from equipment.models import Sample
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, snapshot
from labsys.clock import lab_zone
from labsys.errors import InputError, StaleError
from labsys.records import save_checked

FIELDS = ("instrument", "start", "end", "purpose", "sample")


@transaction.atomic
def book(
    *,
    user: User,
    instrument: Instrument,
    start: datetime,
    end: datetime,
    purpose: str,
    sample: Sample | None = None,
) -> Booking:
    require(user, "booking.edit")
    row = Booking(instrument=instrument, start=start, end=end, purpose=purpose, sample=sample, booked_by=user)
    _save(row)
    record(user=user, action="booking.made", target=row, parent=instrument, after=snapshot(row, FIELDS))
    return row


@transaction.atomic
def change_booking(*, user: User, booking: Booking, **changes: Any) -> None:
    """What is not given stays."""
    require(user, "booking.edit")
    seen = snapshot(booking, FIELDS)
    _lock(booking)
    if (before := snapshot(booking, FIELDS)) != seen:
        raise StaleError
    for name in changes.keys() & set(FIELDS):
        setattr(booking, name, changes[name])
    _save(booking)
    after, parent = snapshot(booking, FIELDS), booking.instrument
    if after != before:
        record(user=user, action="booking.changed", target=booking, parent=parent, before=before, after=after)


@transaction.atomic
def cancel_booking(*, user: User, booking: Booking) -> None:
    require(user, "booking.edit")
    _lock(booking)
    booking.cancelled_at = timezone.now()
    booking.save(update_fields=["cancelled_at"])
    record(user=user, action="booking.cancelled", target=booking, parent=booking.instrument)


def _lock(booking: Booking) -> None:
    booking.refresh_from_db(from_queryset=Booking.objects.select_for_update())
    if booking.cancelled_at:
        raise InputError("the booking has been cancelled", remedy="Make a new one")


def _save(row: Booking) -> None:
    # The instrument's row stays locked until the commit, so of two who book at once one sees the other.
    instrument = Instrument.objects.select_for_update().get(pk=row.instrument_id)
    if instrument.kind not in BOOKABLE:
        raise InputError(
            f"{instrument.code} is no chamber or shaker", place="instrument", remedy="Choose one"
        )
    save_checked(row)
    if other := instrument.bookings.during(row.start, row.end).exclude(pk=row.pk).first():
        cause = f"{instrument.code} is booked {_in_words(other)}"
        raise InputError(cause, remedy="Choose another time or another chamber")
    if row.sample and (other := row.sample.bookings.during(row.start, row.end).exclude(pk=row.pk).first()):
        cause = f"{row.sample} is booked into {other.instrument.code} {_in_words(other)}"
        remedy = "Choose another time. If this booking is for its second unit, leave the sample out"
        raise InputError(cause, place="sample", remedy=remedy)


def _in_words(row: Booking) -> str:
    span = " to ".join(f"{time.astimezone(lab_zone()):%Y-%m-%d %H:%M %Z}" for time in (row.start, row.end))
    return f"from {span} by {row.booked_by} for '{row.purpose}'"
