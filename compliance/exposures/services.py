"""Every write to exposures."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from compliance.campaigns.standards import definitions_of
from compliance.engine.exposures.admitting import check_exposure
from compliance.engine.exposures.form import ExposureForm
from compliance.exposures.logs import READER_KEYS
from compliance.exposures.models import (
    LOG,
    PHOTOGRAPH,
    Exposure,
    ExposureFile,
    LogIngestion,
)
from equipment.instruments.naming import registered_names
from equipment.models import Sample
from equipment.samples.photographs import preview_of
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason
from labsys.errors import InputError, suggest
from labsys.files.uploads import Uploads, store_uploads, upload_names
from labsys.guard import guarded
from measurements.answers.services import with_saved_answers
from measurements.evidence.exposure import parse_exposure, seconds_between
from measurements.ingestion.services import read_once
from measurements.records.checking import storable
from measurements.records.superseding import audited, replace_fact, withdraw_fact

_Files = list[ExposureFile]


def record_exposure(
    *, user: User, sample: Sample, entry: Mapping[str, Any], logs: Uploads = (), photographs: Uploads = ()
) -> Exposure:
    """Add an environmental test of one of the sample's campaigns. A worker then reads its logs."""
    require(user, "measurement.record")
    row, files = _prepared(user, sample, entry, [], logs, photographs)
    if row.log_kind == "chamber":
        stored = [(file.name, file.stored) for file in files if file.role == LOG]
        row.entry = with_saved_answers(row.entry, stored, READER_KEYS)
    with guarded(sample):
        _save(row, files)
        record(user=user, action="exposure.recorded", target=row, parent=sample, after=audited(row))
    return row


def correct_exposure(
    *,
    user: User,
    exposure: Exposure,
    entry: Mapping[str, Any],
    reason: str,
    logs: Uploads = (),
    photographs: Uploads = (),
    without: Collection[str] = (),
) -> Exposure:
    """Supersede it. Its files carry over, less those named in `without`, and new ones are added."""
    require(user, "measurement.record")
    require_reason(reason)
    names = [file.name for file in exposure.files.all()]
    for name in set(without) - set(names):
        raise InputError(f"it has no file '{name}'", place="without", remedy=suggest(name, names))
    for name in set(upload_names([*logs, *photographs])) & set(names) - set(without):
        remedy = "Rename the new one to add it, or leave the old one out to replace it"
        raise InputError(f"it already has a file '{name}'", place="without", remedy=remedy)
    kept = [
        ExposureFile(role=file.role, name=file.name, stored_id=file.stored_id, preview_id=file.preview_id)
        for file in exposure.files.all()
        if file.name not in without
    ]
    row, files = _prepared(user, exposure.sample, entry, kept, logs, photographs)
    with guarded(row.sample, replaces=exposure.reference):
        _save(row, files, earlier=exposure)
        replace_fact(user, exposure, row, reason)
    return row


def withdraw_exposure(*, user: User, exposure: Exposure, reason: str) -> None:
    withdraw_fact(user=user, fact=exposure, reason=reason)


def checked_exposure(sample: Sample, typed: object, logs: list[str]) -> tuple[dict[str, Any], ExposureForm]:
    """The entry to store, which names its standard so that a later campaign cannot make it ambiguous."""
    plain = storable(typed, "entry")
    for key in {"log", "photographs"} & plain.keys():
        raise InputError("a file cannot be named here", place=key, remedy="Upload it with the entry")
    definitions = definitions_of(sample.campaigns.all())
    if not definitions:
        raise InputError("the sample has no campaign", place="sample", remedy="Start one first")
    entry = parse_exposure(plain | {"log": logs})
    form = check_exposure(definitions, entry)
    # A planned end must not pass for a finished test. A day's grace, for a log's clock in another zone.
    latest = timezone.now() + timedelta(days=1)
    for key, value in vars(entry).items():
        if isinstance(value, datetime) and seconds_between(latest, value) > 0:
            raise InputError("it lies in the future", place=key, remedy="Leave it open until it has happened")
    if entry.instrument:
        plain["instrument"] = registered_names(entry.instrument)
    return plain | {"standard": form.standard, "clause": form.clause}, form


def _prepared(
    user: User, sample: Sample, entry: object, kept: _Files, logs: Uploads, photographs: Uploads
) -> tuple[Exposure, _Files]:
    names = upload_names([*logs, *photographs])
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two files are called '{twice}'", remedy="Rename one, or send each once")
    log_names = [file.name for file in kept if file.role == LOG] + upload_names(logs)
    typed, form = checked_exposure(sample, entry, log_names)
    files = kept + [ExposureFile(role=LOG, name=name, stored=stored) for name, stored in store_uploads(logs)]
    for name, stored in store_uploads(photographs):
        try:
            files.append(ExposureFile(role=PHOTOGRAPH, name=name, stored=stored, preview=preview_of(stored)))
        except InputError as error:
            raise InputError(f"{name}: {error.cause}", place="photographs", remedy=error.remedy) from None
    row = Exposure(sample=sample, entry=typed, title=form.title, log_kind=form.log or "", recorded_by=user)
    return row, files


def _save(row: Exposure, files: _Files, earlier: Exposure | None = None) -> None:
    row.save()
    for file in files:
        file.exposure = row
    ExposureFile.objects.bulk_create(files)
    if row.logs:
        alike = earlier.job if earlier and _read_from(earlier) == _read_from(row) else None
        read_once(LogIngestion(exposure=row), alike)


def _read_from(row: Exposure) -> tuple[object, ...]:
    entry = parse_exposure(row.entry)
    files = [(file.name, file.stored_id) for file in row.logs]
    return files, row.log_kind, [getattr(entry, key) for key in READER_KEYS]
