"""Sending jobs, running each to exactly one outcome, and finding those that were lost."""

import faulthandler
import logging
import os
import resource
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from celery import shared_task
from django.apps import apps
from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from labsys.errors import InputError
from measurements.jobs.models import PENDING, Job, State, job_kinds

_log = logging.getLogger(__name__)

_MOST_ATTEMPTS = 3
_MOST_A_SWEEP = 100
_WATCH_EVERY_S = 0.1
_DATABASE_AWAY = (OperationalError, InterfaceError)


def enqueue(job: Job) -> None:
    """Send a saved job once its transaction commits. If the broker is down, the sweep sends it later."""
    transaction.on_commit(lambda: _send(job), robust=True)


def _send(job: Job) -> None:
    try:
        run_job.apply_async((job._meta.label_lower, job.pk), queue=job.queue, retry=False)
    except Exception as error:  # Each transport has errors of its own.
        _log.warning("%s waits for the broker: %s", _name(job), error)


def _name(job: Job) -> str:
    return f"{job.kind} {job.pk}"


def _unchanged(job: Job) -> QuerySet[Any]:
    """The job's row, unless another process has taken or finished it since it was read."""
    return type(job)._default_manager.filter(pk=job.pk, state=job.state, attempts=job.attempts)


@shared_task(name="measurements.run_job")
def run_job(kind: str, pk: int) -> None:
    job = apps.get_model(kind)._default_manager.filter(pk=pk).first()
    if job:
        run(job, limited=not run_job.request.called_directly)


def run(job: Job, *, limited: bool = False) -> None:
    """Do a waiting job in this process. A job in any other state is left alone.

    A `limited` job that takes too much time or memory fails, and the process ends with it.
    """
    taken = {"state": State.RUNNING, "attempts": job.attempts + 1, "seen_at": timezone.now()}
    if job.state != State.WAITING or not _unchanged(job).update(**taken):
        return
    job.state, job.attempts = State.RUNNING, job.attempts + 1
    started_s = time.monotonic()
    with _watched(job, limited):
        outcome = _outcome(job)
    _finish(job, outcome)
    took_ms = round(1000 * (time.monotonic() - started_s))
    fields = {"job": _name(job), "state": outcome["state"], "ms": took_ms}
    _log.info("%s %s in %s ms", *fields.values(), extra={"fields": fields})


def _outcome(job: Job) -> dict[str, Any]:
    try:
        return {"state": State.DONE, **job.perform()}
    except InputError as error:
        return {"state": State.FAILED, **job.refused(error)}
    except _DATABASE_AWAY:
        raise  # Not this job's fault: the sweep gives it another attempt.
    except MemoryError:
        return _failure("The work needed more memory than the worker's machine has. Split the file.")
    except Exception as error:
        return _unexpected(job, error)


def _unexpected(job: Job, error: Exception) -> dict[str, Any]:
    _log.error("%s failed", _name(job), exc_info=error)
    detail = getattr(error, "strerror", None) or type(error).__name__
    return _failure(f"Labsys could not finish this ({detail}). Try again; the server's log has the cause.")


def _failure(message: str) -> dict[str, Any]:
    return {"state": State.FAILED, "error": message}


def _finish(job: Job, fields: dict[str, Any]) -> None:
    """An outcome that cannot be recorded becomes an error that can, so that no job stays pending."""
    row = _unchanged(job)
    try:
        _record(job, row, fields)
    except _DATABASE_AWAY:
        raise
    except Exception as error:
        failure = _failure(str(error)) if isinstance(error, InputError) else _unexpected(job, error)
        try:
            _record(job, row, failure)
        except _DATABASE_AWAY:
            raise
        except Exception:
            row.update(finished_at=timezone.now(), **failure)


@transaction.atomic
def _record(job: Job, row: QuerySet[Any], fields: dict[str, Any]) -> None:
    if row.update(finished_at=timezone.now(), **fields):
        job.refresh_from_db()
        job.finished()


@contextmanager
def _watched(job: Job, limited: bool) -> Iterator[None]:
    """Give signs of life, and hold the job to its limits."""
    row, over, started_s = _unchanged(job), threading.Event(), time.monotonic()

    def watch() -> None:
        noted_s = started_s
        while not over.wait(_WATCH_EVERY_S):
            if limited and (excess := _excess(time.monotonic() - started_s)):
                _abandon(row, excess)
            if time.monotonic() - noted_s > settings.LABSYS_JOB_LOST_AFTER_S / 4:
                noted_s = time.monotonic()
                with suppress(Error):
                    row.update(seen_at=timezone.now())
                connection.close()

    threading.Thread(target=watch, daemon=True).start()
    if limited:  # For a process so stuck that no other thread of it runs. The sweep then finds the job.
        faulthandler.dump_traceback_later(settings.LABSYS_JOB_TIME_LIMIT_S + 60, exit=True)
    try:
        yield
    finally:
        over.set()
        if limited:
            faulthandler.cancel_dump_traceback_later()


def _excess(elapsed_s: float) -> str:
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    if elapsed_s > (limit := settings.LABSYS_JOB_TIME_LIMIT_S):
        return f"The work took longer than {limit} s. Split the file, or raise LABSYS_JOB_TIME_LIMIT_S."
    if peak_mb > (limit := settings.LABSYS_JOB_MEMORY_LIMIT_MB):
        remedy = "Split the file, or raise LABSYS_JOB_MEMORY_LIMIT_MB."
        return f"The work needed more than {limit} MB of memory. {remedy}"
    return ""


def _abandon(row: QuerySet[Any], message: str) -> None:
    """Only ending the process stops numerical code and frees its memory. The supervisor starts another."""
    try:
        if job := row.first():
            _log.warning("%s was stopped. %s", _name(job), message)
            _finish(job, _failure(message))
    finally:
        os._exit(1)


@shared_task(name="measurements.sweep_jobs")
def sweep() -> None:
    """Send again each job that the broker or a worker has lost. Sending one twice does no harm.

    An upgrade leaves thousands here. They go a few at a time, after any job that was lost since.
    """
    since = timezone.now() - timedelta(seconds=settings.LABSYS_JOB_LOST_AFTER_S)
    for kind in job_kinds().values():
        lost = kind._default_manager.filter(state__in=PENDING, seen_at__lt=since)
        for job in lost.order_by("-seen_at", "-pk")[:_MOST_A_SWEEP]:
            _revive(job)


def _revive(job: Job) -> None:
    if job.attempts >= _MOST_ATTEMPTS:
        cause = f"The worker stopped {job.attempts} times on this, perhaps for lack of memory."
        _finish(job, _failure(f"{cause} Check the server's log, then try again."))
    elif _unchanged(job).filter(seen_at=job.seen_at).update(state=State.WAITING, seen_at=timezone.now()):
        enqueue(job)
