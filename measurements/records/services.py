"""Every write to measurements."""

from collections.abc import Mapping
from typing import Any

from equipment.models import Sample
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason
from labsys.files.uploads import NamedContents, Uploads, store_uploads, upload_names
from labsys.guard import guarded
from measurements.answers.services import with_saved_answers
from measurements.evidence import Entry
from measurements.ingestion.pairs import capture_name
from measurements.ingestion.services import start_ingestion
from measurements.records.carrying import kind_of, last_equipment
from measurements.records.checking import checked_entry
from measurements.records.identities import note_identity
from measurements.records.models import Measurement, RawFile
from measurements.records.superseding import audited, replace_fact, withdraw_fact
from measurements.signals import checking_entry


def record_measurement(
    *,
    user: User,
    sample: Sample,
    entry: Mapping[str, Any],
    files: Uploads = (),
    carry_over: bool = False,
) -> Measurement:
    """Add a reading, or the files of one capture, which a worker then reads.

    With `carry_over`, an entry that names no instrument or set-up takes those of the last one of its kind.
    """
    require(user, "measurement.record")
    names = upload_names(files)
    typed, parsed = checked_entry(entry, names)
    if carry_over and not (parsed.instrument or parsed.setup):
        typed, parsed = checked_entry(typed | last_equipment(sample, kind_of(typed)), names)
    stored = store_uploads(files)
    row = Measurement(sample=sample, entry=with_saved_answers(typed, stored), recorded_by=user)
    with guarded(sample, adds=row):
        _save(row, parsed, stored)
        record(user=user, action="measurement.recorded", target=row, parent=sample, after=audited(row))
    return row


def correct_measurement(
    *,
    user: User,
    measurement: Measurement,
    entry: Mapping[str, Any],
    reason: str,
    files: Uploads = (),
) -> Measurement:
    """Supersede a measurement. Its files carry over unless others are given."""
    require(user, "measurement.record")
    require_reason(reason)
    names = upload_names(files)
    kept = [(file.name, file.stored) for file in measurement.files.all() if _stays(file.name, names)]
    typed, parsed = checked_entry(entry, [*(name for name, _ in kept), *names])
    row = Measurement(sample=measurement.sample, entry=typed, recorded_by=user)
    stored = kept + store_uploads(files)
    with guarded(row.sample, replaces=measurement.reference):
        _save(row, parsed, stored, earlier=measurement)
        replace_fact(user, measurement, row, reason)
    return row


def withdraw_measurement(*, user: User, measurement: Measurement, reason: str) -> None:
    withdraw_fact(user=user, fact=measurement, reason=reason)


def _stays(old_name: str, new_names: list[str]) -> bool:
    """New files replace the old ones, except that half of a SigMF pair stays for its other half."""
    completed = old_name not in new_names and capture_name(old_name) in map(capture_name, new_names)
    return completed or not new_names


def _save(row: Measurement, entry: Entry, files: NamedContents, earlier: Measurement | None = None) -> None:
    checking_entry.send(Measurement, sample=row.sample, entry=entry)
    row.save()
    RawFile.objects.bulk_create(RawFile(measurement=row, name=name, stored=stored) for name, stored in files)
    if entry.quantity == "hex_id":
        note_identity(row.sample_id, entry.value)
    if files:
        start_ingestion(row, earlier)
