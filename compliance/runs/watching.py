"""Comparing a live run with its profile, and telling the responsible engineer when it leaves it."""

import logging
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from django.db import transaction
from django.utils import timezone
from numpy.typing import NDArray

from compliance.campaigns.judging import terms_of
from compliance.engine import Campaign, Result
from compliance.engine.exposures.run import PROFILE
from compliance.engine.exposures.sequence import excursion, in_progress
from compliance.exposures.planned import plotted
from compliance.runs.models import Alert, Run
from compliance.runs.readings import rows_of, table_of
from equipment.instruments.naming import faults_of
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.figures import Figure
from labsys.mail import notify
from labsys.web.versions import version_of
from measurements.analysis.chamber.joining import join
from measurements.evidence.exposure import Exposure, parse_exposure

_log = logging.getLogger(__name__)

# A chamber that hovers on the edge of its band must not fill an inbox.
_BETWEEN_MAILS = timedelta(minutes=10)
_FIRST_READING_WITHIN = timedelta(minutes=30)
_PROFILE, _SILENCE = "profile", "silence"


def _so_far(run: Run, rows: NDArray[np.float64]) -> Exposure:
    """The run as an exposure that has not ended. It has at least one reading."""
    entry = parse_exposure(run.entry)
    log, warnings = join([table_of(run, rows)], entry.probes)
    return Exposure(run.reference, str(run), entry, log, warnings=tuple(warnings))


def progress(run: Run, terms: Campaign) -> tuple[Result, list[Figure]]:
    """How far a run with readings has come, which is never a pass, and its plots."""
    judged = plotted(in_progress(terms, _so_far(run, rows_of(run))))
    return judged.part(PROFILE).result(run.reference), judged.figures


def watch(run: Run) -> None:
    found, passing = _findings(run)
    found |= _instrument_faults(run)
    with transaction.atomic():
        present = Run.objects.select_for_update().get(pk=run.pk)
        if present.ended_at or present.watched > run.count:  # A later look has been taken meanwhile.
            return
        now, current = timezone.now(), Alert.objects.filter(run=run, over_at=None)
        over = {_PROFILE: passing} if passing and present.watched < run.count else {}
        for subject, text in (over | found).items():
            if not current.filter(subject=subject).exists():
                Alert.objects.create(run=run, subject=subject, text=text)
                record(user=None, action="run.left_profile", target=run, parent=run.campaign, reason=text)
            elif subject in found:
                current.filter(subject=subject).update(text=text)
        current.exclude(subject__in=found).update(over_at=now)
        Run.objects.filter(pk=run.pk).update(watched=run.count)
        _mail(run, now)


def watch_all() -> None:
    for run in Run.objects.open().select_related("campaign"):
        try:
            watch(run)
        except Exception:  # One run's fault must not leave the others unwatched.
            _log.exception("%s could not be watched", run.reference)


def _instrument_faults(run: Run) -> dict[str, str]:
    """Each has a subject of its own, so that one which is known does not hide the next."""
    began = run.started_at
    if run.count:
        began = min(began, datetime.fromtimestamp(rows_of(run)[:, 2].min(), UTC))
    return {
        f"instrument-{version_of(fault)}": f"{fault}, so this run would be invalid."
        for fault in faults_of(run.entry.get("instrument", ()), began, timezone.now())
    }


def _findings(run: Run) -> tuple[dict[str, str], str | None]:
    """What is wrong now, by subject, and how it was off its profile among the readings not yet looked at."""
    if not run.heard_at:
        is_late = timezone.now() - run.started_at > _FIRST_READING_WITHIN
        return {_SILENCE: "No reading has arrived since the run was started."} if is_late else {}, None
    rows = rows_of(run)
    try:
        terms, exposure = terms_of(run.campaign), _so_far(run, rows)
        # On the PC's own clock, which need not agree with the server's.
        now = datetime.fromtimestamp(rows[:, 2].max(), UTC) + (timezone.now() - run.heard_at)
        judged = in_progress(terms, exposure, now)
    except InputError as error:
        return {_PROFILE: f"The readings cannot be compared with the profile. {error}"}, None
    found = {_SILENCE: judged.silence} if judged.silence else {}
    if judged.excursion:
        return found | {_PROFILE: judged.excursion}, None
    assert exposure.log
    cuts = (exposure.log.between(None, time) for time in _extremes(rows[run.watched :]))
    earlier = (excursion(terms, replace(exposure, log=log)) for log in cuts if log.probes)
    return found, next(filter(None, earlier), None)


def _extremes(rows: NDArray[np.float64]) -> list[datetime]:
    """When each probe was highest and lowest, unless that is now."""
    times_s = set()
    for probe in np.unique(rows[:, 1]):
        own = rows[rows[:, 1] == probe]
        times_s |= {own[own[:, 3].argmin(), 2], own[own[:, 3].argmax(), 2]} - {own[:, 2].max()}
    return [datetime.fromtimestamp(time_s, UTC) for time_s in sorted(times_s)]


def _mail(run: Run, now: datetime) -> None:
    alerts = Alert.objects.filter(run=run)
    untold = list(alerts.filter(mailed_at=None).order_by("pk"))
    if not untold or alerts.filter(mailed_at__gt=now - _BETWEEN_MAILS).exists():
        return
    where = f" in {run.chamber}" if run.chamber else ""
    notify(
        recipients=[run.responsible],
        subject=f"{run.campaign.sample}: {run.title.lower()}{where} needs attention",
        text="\n\n".join(alert.text + (" This is over now." if alert.over_at else "") for alert in untold),
        path=run.get_absolute_url(),
    )
    alerts.filter(mailed_at=None).update(mailed_at=now)
