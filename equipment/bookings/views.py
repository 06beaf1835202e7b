from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from equipment.bookings import services
from equipment.bookings.models import BOOKABLE, Booking
from equipment.instruments.models import Instrument
from equipment.models import Sample
from labsys.errors import InputError
from labsys.web.forms import MomentField, RecordForm, input_errors, posted
from labsys.web.views import acting_user

_DAYS = 14
_WORKING_DAY = timedelta(hours=9)
_RECENT_SAMPLES = 200


class _BookingForm(RecordForm):
    model, names = Booking, services.FIELDS
    start, end = MomentField(), MomentField()

    def __init__(self, data: Any, *, row: Booking | None = None, **options: Any) -> None:
        super().__init__(data, row=row, **options)
        recent = [*Sample.objects.values_list("pk", flat=True)[:_RECENT_SAMPLES], row and row.sample_id]
        samples = Sample.objects.filter(pk__in=filter(None, recent)).select_related("product")
        self.fields["sample"] = forms.ModelChoiceField(samples, required=False, empty_label="None")
        if isinstance(chamber := self.fields.get("instrument"), forms.ModelChoiceField):
            chamber.empty_label = "Choose one"


def _day(request: HttpRequest, key: str) -> date:
    with suppress(ValueError):
        if 2000 <= (day := date.fromisoformat(request.GET.get(key, ""))).year <= 2200:
            return day
    return timezone.localdate()


def _calendar_at(moment: datetime) -> str:
    return f"{reverse('equipment:calendar')}?from={timezone.localdate(moment)}"


def calendar(request: HttpRequest) -> HttpResponse:
    user, day = acting_user(request, "instrument.read"), _day(request, "from")
    first = day - timedelta(days=day.weekday())
    start, span = datetime.combine(first, time()), timedelta(days=_DAYS)

    def percent(moment: datetime) -> float:
        return min(max(100 * (timezone.make_naive(moment) - start) / span, 0), 100)

    shown = Booking.objects.visible_to(user).during(*map(timezone.make_aware, (start, start + span)))
    bookings = list(shown.in_full())
    lanes = [
        (
            row,
            [
                (b, percent(b.start), percent(b.end) - percent(b.start))
                for b in bookings
                if b.instrument == row
            ],
        )
        for row in Instrument.objects.visible_to(user).filter(kind__in=BOOKABLE).in_full()
    ]
    context = {
        "days": [first + timedelta(days=n) for n in range(_DAYS)],
        "today": timezone.localdate(),
        "earlier": first - timedelta(days=7),
        "later": first + timedelta(days=7),
        "lanes": lanes,
        "bookings": bookings,
        "on_the_calendar": True,
    }
    return render(request, "equipment/bookings/calendar.html", context)


def _suggested_times(request: HttpRequest) -> dict[str, datetime]:
    """A working day, or the first `hours` for which the chamber is free. Today they begin with this hour."""
    start, now = datetime.combine(_day(request, "day"), time(8)), timezone.make_naive(timezone.now())
    if start.date() == now.date():
        start = max(start, now.replace(minute=0, second=0, microsecond=0))
    hours = request.GET.get("hours", "")
    if not (hours.isdecimal() and len(hours) < 5 and int(hours)):
        return {"start": start, "end": start + _WORKING_DAY}
    length, chosen = timedelta(hours=int(hours)), request.GET.get("instrument", "")
    if chosen.isdecimal() and len(chosen) < 10:
        taken = Booking.objects.filter(instrument=int(chosen))
        while clash := taken.during(*map(timezone.make_aware, (start, start + length))).last():
            start = max(timezone.make_naive(clash.end), start + timedelta(minutes=1))
    return {"start": start, "end": start + length}


def new_booking(request: HttpRequest) -> HttpResponse:
    user = acting_user(request, "booking.edit")
    if request.method == "GET" and not Instrument.objects.filter(kind__in=BOOKABLE).exists():
        return redirect("equipment:calendar")  # It says how to register one.
    initial = {key: request.GET.get(key) for key in ("instrument", "sample", "purpose")}
    form = _BookingForm(posted(request), initial=initial | _suggested_times(request))
    if form.is_valid():
        with input_errors(form):
            return _saved(request, services.book(user=user, **form.cleaned_data))
    context = {
        "title": "Book a chamber or shaker",
        "form": form,
        "submit": "Book",
        "cancel": reverse("equipment:calendar"),
    }
    return render(request, "form_page.html", context)


def booking_page(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Booking.objects.visible_to(request.user).in_full(), pk=pk)
    acting_user(request, "booking.edit" if request.method == "POST" else "")
    form = _BookingForm(posted(request), row=row)
    if form.is_valid():
        with input_errors(form):
            changed = Booking.objects.get(pk=pk)
            services.change_booking(user=acting_user(request), booking=changed, **form.cleaned_data)
            return _saved(request, changed)
    context = {"row": row, "form": form, "back": _calendar_at(row.start)}
    return render(request, "equipment/bookings/booking.html", context)


def _saved(request: HttpRequest, row: Booking) -> HttpResponse:
    messages.success(request, f"{row.instrument.code} is booked.")
    for warning in row.warnings:
        messages.warning(request, f"As things stand, a test in that time would be invalid: {warning}.")
    return redirect(_calendar_at(row.start))


@require_POST
def cancel_booking(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(Booking.objects.visible_to(request.user), pk=pk)
    with suppress(InputError):  # Someone else has cancelled it already.
        services.cancel_booking(user=acting_user(request), booking=row)
    messages.success(request, "The booking is cancelled.")
    return redirect(_calendar_at(row.start))
