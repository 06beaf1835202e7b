"""What the panels about environmental tests need, on pages that are about something else."""

import math
from typing import Any

from django import template
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from compliance.campaigns.judging import Judgement
from compliance.engine import ClauseResult, Verdict
from compliance.engine.exposures.form import ExposureForm
from compliance.exposures.carrying import bookings_of, purpose_of, usual_rig
from compliance.exposures.planned import is_under_way, tests_in, warnings_before
from compliance.runs.models import Run
from equipment.bookings.models import Booking
from equipment.models import Sample

register = template.Library()


@register.simple_tag
def order_warnings(judgement: Judgement, clause: ClauseResult) -> list[str]:
    is_open = clause.verdict in (Verdict.INCOMPLETE, Verdict.INVALID)
    warnings = warnings_before(judgement, clause.standard, clause.number) if is_open else []
    return [] if warnings and is_under_way(judgement, clause) else warnings


@register.simple_tag
def tests_of(judgement: Judgement, clause: ClauseResult) -> list[dict[str, Any]]:
    """Each environmental test of a clause, with its exposures, live runs and waivers."""
    environment = judgement.environment
    found = []
    for test in tests_in(judgement, clause):
        key = (test.standard, test.clause)
        exposures = [e for e in environment.counted if (e.entry["standard"], e.entry["clause"]) == key]
        runs = [run for run in environment.running if (run.standard, run.clause) == key]
        waivers = [row for row in environment.waivers.values() if (row.standard, row.clause) == key]
        has_waiver = any(row.is_current for row in waivers)
        found.append(
            {
                "test": test,
                "exposures": exposures,
                "runs": runs,
                "waivers": waivers,
                "has_waiver": has_waiver,
                "is_begun": bool(exposures or runs or has_waiver),
            }
        )
    return found


@register.simple_tag
def booking_url(test: ExposureForm, sample: Sample) -> str:
    wanted: dict[str, int | str] = {
        "sample": sample.pk,
        "purpose": purpose_of(test),
        "hours": math.ceil(test.expected_s / 3600),
    }
    if usual := usual_rig(test):
        wanted["instrument"] = usual.pk
    return f"{reverse('equipment:new-booking')}?{urlencode(wanted)}"


@register.simple_tag
def bookings_for(test: ExposureForm, sample: Sample) -> list[Booking]:
    """Those that are not over yet."""
    return list(bookings_of(test, sample).filter(end__gt=timezone.now())) if test.log else []


@register.simple_tag(takes_context=True)
def open_runs(context: template.Context) -> list[Run]:
    """Those that need attention first."""
    return sorted(Run.objects.visible_to(context["user"]).open().in_full(), key=lambda run: not run.excursion)


@register.simple_tag(takes_context=True)
def booked_now(context: template.Context, runs: list[Run]) -> list[Booking]:
    """The chambers and shakers that are taken, and from which no live run reports."""
    now, live = timezone.now(), {name for run in runs for name in run.entry.get("instrument", ())}
    rows = Booking.objects.visible_to(context["user"]).during(now, now).in_full()
    return [row for row in rows if row.instrument.code not in live]
