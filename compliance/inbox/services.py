"""Every write to uploads. A file that has arrived is never refused for what was said about it."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from compliance.campaigns.models import Campaign
from compliance.exposures.services import record_exposure
from compliance.inbox.models import Status, Upload, UploadFile
from compliance.inbox.targets import Target, targets_of
from equipment.models import Sample
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason
from labsys.clock import lab_zone, wall_time
from labsys.errors import InputError, suggest
from labsys.files.uploads import Uploads, store_uploads, upload_names
from labsys.guard import guarded
from measurements.jobs.models import State
from measurements.jobs.running import enqueue
from measurements.records.checking import checked_entry, storable
from measurements.records.services import correct_measurement, record_measurement


def receive_upload(
    *,
    user: User,
    files: Uploads,
    path: str = "",
    sample: Sample | None = None,
    entry: Mapping[str, Any] | None = None,
    doubt: str = "",
    sha256: Sequence[str] = (),
    age_s: int | None = None,
    continues: Upload | None = None,
) -> tuple[Upload, bool]:
    """The upload, and whether it is new: the same file from the same place is taken only once."""
    require(user, "measurement.record")
    typed, names = storable(entry or {}, "entry"), upload_names(files)
    if len(set(names)) < len(names):
        raise InputError("two files have the same name", place="files", remedy="Send each once")
    written_at = None if age_s is None else timezone.now() - timedelta(seconds=age_s)
    named = store_uploads(files)
    hashes = [stored.sha256 for _, stored in named]
    if sha256 and [each.lower() for each in sha256] != hashes:
        raise InputError("the files arrived with other hashes", place="sha256", remedy="Send them again")
    digest = hashlib.sha256("".join(sorted(hashes)).encode()).hexdigest()
    row = Upload(
        sent_by=user, path=path or names[0], digest=digest, written_at=written_at, sample=sample, entry=typed
    )
    with transaction.atomic():
        twins = list(Upload.objects.filter(sent_by=user, digest=digest).order_by("pk"))
        for twin in twins:
            if twin.path == row.path and (doubt or _says_no_more(row, twin)):
                return twin, False
        row.save()
        UploadFile.objects.bulk_create(UploadFile(upload=row, name=n, stored=stored) for n, stored in named)
        record(user=user, action="upload.received", target=row, after=dict(zip(names, hashes, strict=True)))
        if twins:
            doubt = f"It has the same contents as {twins[0]}."
        _place(user, row, doubt, continues)
    return row, True


def _says_no_more(row: Upload, twin: Upload) -> bool:
    return row.sample_id in (None, twin.sample_id) and row.entry in ({}, twin.entry)


def _place(user: User, row: Upload, doubt: str, earlier: Upload | None) -> None:
    try:
        with transaction.atomic():
            if earlier:
                _continue(user, row, earlier)
            if row.is_in_inbox:
                _file_as_told(user, row, doubt)
        row.state, row.finished_at = State.DONE, timezone.now()
    except InputError as error:
        row.why_waiting = str(error)
        enqueue(row)
    with _guarded(row):
        row.save()
    if earlier and earlier.is_in_inbox:
        dismiss_upload(user=user, upload=earlier, reason=f"The file grew, and is now {row.reference}.")


def _continue(user: User, row: Upload, earlier: Upload) -> None:
    """The first part of a file must not stay in a verdict once there is more of it."""
    earlier.refresh_from_db()
    if not (first_part := earlier.record):
        return
    row.sample = first_part.sample
    in_scope = Sample.objects.visible_to(user).filter(pk=first_part.sample_id).exists()
    if not (earlier.measurement and first_part.is_current and in_scope):
        raise InputError(f"It is a longer version of the file in {first_part.reference}")
    row.measurement = correct_measurement(
        user=user,
        measurement=earlier.measurement,
        entry=first_part.entry,
        reason="The file grew after it was first sent.",
        files=row.kept_files(),
    )
    _settle(user, row, Status.ASSIGNED)


def _file_as_told(user: User, row: Upload, doubt: str) -> None:
    if doubt or not row.sample:
        raise InputError(doubt or "It names no campaign")
    if not row.entry.get("analysis"):
        raise InputError("It names no test point or analysis")
    typed = checked_entry(row.entry, [file.name for file in row.files.all()])[0]
    campaigns = [campaign for campaign in row.sample.campaigns.for_lists() if not campaign.is_frozen]
    if not any(target.takes(typed) for campaign in campaigns for target in targets_of(campaign)):
        raise InputError(f"No open campaign of {row.sample} has a test point for it as it is described")
    _record(user, row, row.sample, typed)


def target_named(campaign: Campaign, key: str) -> Target:
    targets = {check.key: target for target in targets_of(campaign) for check in target.checks}
    if key not in targets:
        cause = f"{campaign.reference} has no such test point that takes a file"
        raise InputError(cause, place="check", remedy=suggest(key, targets))
    return targets[key]


@transaction.atomic
def assign_upload(
    *,
    user: User,
    upload: Upload,
    sample: Sample,
    entry: Mapping[str, Any],
    as_log: bool = False,
    photographs: Uploads = (),
) -> None:
    """Make it a measurement of the sample, or the log of an exposure."""
    require(user, "measurement.record")
    _take(upload)
    if as_log:
        upload.exposure = record_exposure(
            user=user, sample=sample, entry=entry, logs=upload.kept_files(), photographs=photographs
        )
        _settle(user, upload, Status.ASSIGNED)
    else:
        _record(user, upload, sample, entry)


@transaction.atomic
def dismiss_upload(*, user: User, upload: Upload, reason: str) -> None:
    """It leaves the inbox. The file is kept, and can still be assigned."""
    require(user, "measurement.record")
    require_reason(reason)
    _take(upload)
    if upload.is_in_inbox:
        _settle(user, upload, Status.DISMISSED, reason.strip())


def time_of(upload: Upload) -> dict[str, str]:
    """The entry's `time`: a file that waited out an outage was still measured when it was written."""
    if not upload.written_at:
        return {}
    return {"time": wall_time(upload.written_at, lab_zone()).isoformat(timespec="seconds")}


def _take(upload: Upload) -> None:
    upload.refresh_from_db()
    if upload.record:
        cause = f"{upload.reference} has already become {upload.record.reference}"
        raise InputError(cause, remedy="Correct or withdraw that")


def _record(user: User, upload: Upload, sample: Sample, entry: Mapping[str, Any]) -> None:
    typed = time_of(upload) | storable(entry, "entry")
    upload.measurement = record_measurement(user=user, sample=sample, entry=typed, files=upload.kept_files())
    _settle(user, upload, Status.ASSIGNED)


def _settle(user: User, upload: Upload, status: Status, reason: str = "") -> None:
    upload.status, upload.why_waiting = status, ""
    with _guarded(upload):
        upload.save(update_fields=["status", "why_waiting", "measurement", "exposure"])
        after = {"record": upload.record.reference} if upload.record else {}
        record(
            user=user,
            action=f"upload.{status}",
            target=upload,
            parent=upload.record,
            after=after,
            reason=reason,
        )


def _guarded(upload: Upload) -> AbstractContextManager[None]:
    """While it waits, a file that was sent for a sample keeps that sample's campaigns from passing."""
    sample = upload.sample
    return guarded(sample, even_if_frozen=True, affects_checks=False) if sample else nullcontext()
