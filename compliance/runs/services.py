"""Every write to live runs."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock
from compliance.exposures.models import Exposure
from compliance.exposures.planned import form_of, warnings_before
from compliance.exposures.services import checked_exposure, record_exposure
from compliance.runs.clashes import check_clashes
from compliance.runs.models import Run, RunReading
from compliance.runs.readings import log_file, parse_readings
from compliance.runs.watching import watch
from equipment.instruments.naming import faults_of
from labsys.accounts.models import User
from labsys.accounts.permissions import can, require
from labsys.audit.trail import record
from labsys.errors import InputError
from labsys.files.uploads import Uploads
from labsys.guard import guarded
from measurements.records.checking import storable

_log = logging.getLogger(__name__)

# A longer log is left to the worker's next round, so that a request stays quick.
_WATCHED_AT_ONCE = 200_000


def start_run(
    *,
    user: User,
    campaign: Campaign,
    entry: Mapping[str, Any],
    responsible: User | None = None,
    despite_warnings: bool = False,
) -> Run:
    """A run that would be invalid from its start, by its order or its chamber, needs `despite_warnings`."""
    require(user, "measurement.record")
    if responsible and not can(responsible, "measurement.record"):
        raise InputError(f"{responsible} is no engineer", place="responsible", remedy="Choose one who is")
    typed, named = checked_exposure(campaign.sample, entry, [])
    judgement, now = judge(campaign), timezone.now()
    test = form_of(judgement.inputs, named.standard, named.clause)
    if test.log != "chamber":
        raise InputError(
            f"{test.title} takes no chamber log", place="clause", remedy="Record it when it is over"
        )
    if test.own_profile and test.own_profile not in typed:
        raise InputError(
            "the profile is missing", place="profile", remedy="Enter it, so that it can be watched"
        )
    for key in {"start", "end"} & typed.keys():
        raise InputError("a live run's readings give its times", place=key, remedy="Leave it out")
    run = Run(campaign=campaign, standard=test.standard, clause=test.clause, title=test.title, entry=typed)
    run.responsible = responsible or user
    run.expected_end = now + timedelta(seconds=test.expected_s) if test.expected_s else None
    warnings = warnings_before(judgement, test.standard, test.clause)
    warnings += [f"{fault}." for fault in faults_of(typed.get("instrument", ()), now, run.expected_end)]
    with guarded(campaign.sample, even_if_frozen=True, affects_checks=False):
        lock(campaign)
        warnings += check_clashes(run)
        if warnings and not despite_warnings:
            remedy = "Confirm it to start all the same"
            raise InputError(" ".join(warnings), place="despite_warnings", remedy=remedy)
        run.save()
        after = typed | {"responsible": run.responsible.username}
        record(
            user=user,
            action="run.started",
            target=run,
            parent=campaign,
            after=after,
            reason=" ".join(warnings),
        )
    return run


def append_readings(*, user: User, run: Run, readings: Sequence[Mapping[str, Any]]) -> int:
    """All or none are kept. Returns how many were new: one that is sent again is passed over."""
    require(user, "chamber.log")
    with transaction.atomic():
        _lock(run)
        new = _unseen(run, parse_readings(run.probes, readings))
        if not new:
            return 0
        _require_open(run)
        RunReading.objects.bulk_create(
            RunReading(run=run, probe=probe, time_s=time_s, value=value)
            for (probe, time_s), value in new.items()
        )
        for (probe, time_s), value in new.items():
            if time_s > run.probes[probe].get("time_s", 0):
                run.probes[probe] |= {"time_s": time_s, "value": value}
        run.count, run.heard_at = run.count + len(new), timezone.now()
        run.save(update_fields=["probes", "count", "heard_at"])
    if run.count <= _WATCHED_AT_ONCE:
        try:
            watch(run)
        except Exception:  # The readings are kept, and the worker looks again.
            _log.exception("%s could not be watched", run.reference)
    return len(new)


def _unseen(run: Run, sent: dict[tuple[int, float], float]) -> dict[tuple[int, float], float]:
    times_s = [time_s for _, time_s in sent] or [0]
    held = run.readings.filter(time_s__range=(min(times_s), max(times_s)))
    for probe, time_s, value in held.values_list("probe", "time_s", "value").iterator():
        if sent.pop((probe, time_s), value) != value:
            name, time = run.probes[probe]["name"], datetime.fromtimestamp(time_s, UTC).isoformat()
            cause = f"'{name}' already has another value, {value:g}, for {time}"
            raise InputError(
                cause, place="readings", remedy="A reading cannot be changed; check the PC's clock"
            )
    return sent


def end_run(
    *, user: User, run: Run, entry: Mapping[str, Any] | None = None, photographs: Uploads = ()
) -> Exposure | None:
    """Its readings become the log of an exposure, whose entry adds `entry` to the run's. None without any."""
    require(user, "measurement.record")
    typed = run.entry | dict(entry or {})
    for key in ("standard", "clause"):
        if storable(typed, "entry").get(key) != run.entry[key]:
            raise InputError(f"the run is a test of clause {run.clause}", place=key, remedy="Leave it out")
    run.refresh_from_db()
    with ExitStack() as stack:
        written, log = run.count, stack.enter_context(log_file(run))
        with guarded(run.campaign.sample, even_if_frozen=True):
            _lock(run)
            _require_open(run)
            if run.count != written:
                log = stack.enter_context(log_file(run))
            if run.count:
                logs = [File(log, f"run-{run.reference}.csv")]
                run.exposure = record_exposure(
                    user=user, sample=run.campaign.sample, entry=typed, logs=logs, photographs=photographs
                )
            run.ended_at = timezone.now()
            run.save(update_fields=["exposure", "ended_at"])
            run.alerts.filter(over_at=None).update(over_at=run.ended_at)
            record(
                user=user, action="run.ended", target=run, parent=run.campaign, after={"readings": run.count}
            )
    return run.exposure


def _lock(run: Run) -> None:
    run.refresh_from_db(from_queryset=Run.objects.select_for_update())


def _require_open(run: Run) -> None:
    if run.ended_at:
        raise InputError(f"{run.reference} has ended", remedy="Start another run")
