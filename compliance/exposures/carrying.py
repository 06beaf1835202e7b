"""What a test's forms start from, so that it is typed once: the last such test, and the sample's booking."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from compliance.engine.exposures.form import ExposureForm
from compliance.exposures.models import Exposure
from equipment.bookings.models import BOOKABLE, Booking
from equipment.instruments.models import Instrument
from equipment.models import Sample


def purpose_of(test: ExposureForm) -> str:
    return f"{test.clause} {test.title}"


def bookings_of(test: ExposureForm, sample: Sample) -> QuerySet[Booking]:
    rows = Booking.objects.filter(sample=sample, cancelled_at=None, purpose__startswith=purpose_of(test))
    return rows.select_related("instrument")


def _last(test: ExposureForm, key: str) -> Any:
    earlier = Exposure.objects.current().filter(entry__standard=test.standard, entry__clause=test.clause)
    row = earlier.filter(entry__has_key=key).first()
    return row.entry[key] if row else None


def _rigs(names: list[str]) -> QuerySet[Instrument]:
    return Instrument.objects.filter(code__in=names, kind__in=BOOKABLE)


def usual_rig(test: ExposureForm) -> Instrument | None:
    """The chamber or shaker in which this test was last made."""
    return _rigs(_last(test, "instrument") or []).first()


def carried_to(test: ExposureForm, sample: Sample) -> dict[str, Any]:
    """The instruments and the lab's own profile as last entered, but the chamber that was booked for it."""
    entry = {key: last for key in ("instrument", test.own_profile) if key and (last := _last(test, key))}
    bookings = bookings_of(test, sample)
    if booking := bookings.filter(start__lte=timezone.now()).last() or bookings.first():
        names = entry.get("instrument", [])
        replaced = {row.code for row in _rigs(names)}
        entry["instrument"] = [booking.instrument.code, *(name for name in names if name not in replaced)]
    return entry
