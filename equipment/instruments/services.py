"""Every write to instruments."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

from django.core.files import File
from django.utils import timezone

from equipment.instruments.history import Certificate, check_correction, key_of
from equipment.instruments.models import Calibration, CalibrationWithdrawal, Instrument, Outage
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, record_edit, require_reason, snapshot
from labsys.errors import InputError
from labsys.files.store import safe_name, store
from labsys.guard import guarded
from labsys.records import save_checked
from labsys.validation import validate

INSTRUMENT_FIELDS = ("kind", "name", "manufacturer", "model", "serial", "needs_calibration")
CALIBRATION_FIELDS = ("calibrated_on", "due_on", "laboratory", "number")
OUTAGE_FIELDS = ("cause", "start", "end", "note")
_WHY = "Say why; verdicts may change with it"


def register_instrument(*, user: User, code: str, **fields: Any) -> Instrument:
    require(user, "instrument.edit")
    row = Instrument(code=" ".join(code.split()), key=key_of(code), **fields)
    with guarded(row):  # Earlier measurements may name it already.
        save_checked(row)
        record(user=user, action="instrument.registered", target=row, after=snapshot(row, INSTRUMENT_FIELDS))
    return row


def update_instrument(*, user: User, instrument: Instrument, reason: str = "", **changes: Any) -> Instrument:
    require(user, "instrument.edit")
    with guarded(instrument):
        changed = {name for name, value in changes.items() if getattr(instrument, name, None) != value}
        if (
            "kind" in changed
            and instrument.calibrations.filter(withdrawal=None).exclude(correction={}).exists()
        ):
            cause = "its corrections were entered for the present kind"
            raise InputError(cause, place="kind", remedy="Withdraw those calibrations first")
        if "needs_calibration" in changed:
            require_reason(reason, _WHY)
        record_edit(
            user=user,
            action="instrument.edited",
            row=instrument,
            changes=changes,
            editable=INSTRUMENT_FIELDS,
            reason=reason,
        )
    return instrument


def add_calibration(
    *,
    user: User,
    instrument: Instrument,
    calibrated_on: date,
    due_on: date,
    laboratory: str = "",
    number: str = "",
    certificate: "File[Any] | None" = None,
    correction: Mapping[str, Any] | None = None,
    table: "File[Any] | None" = None,
) -> Calibration:
    """`correction` is as on the model, and `table` is the file that its points were read from."""
    require(user, "instrument.edit")
    # A day's grace, because the caller's time zone may be ahead of ours.
    if calibrated_on > timezone.localdate() + timedelta(days=1):
        raise InputError("the date is in the future", place="calibrated_on", remedy="Give the certificate's")
    if due_on < calibrated_on:
        raise InputError("it is due before it was made", place="due_on", remedy="Check both dates")
    row = Calibration(
        instrument=instrument,
        calibrated_on=calibrated_on,
        due_on=due_on,
        laboratory=laboratory,
        number=number,
        correction=dict(correction or {}),
        recorded_by=user,
    )
    check_correction(instrument.kind, validate(Certificate, row.as_table() | row.correction))
    if certificate:
        row.certificate, row.certificate_name = store(certificate), safe_name(certificate.name or "")
    if table:
        row.table, row.table_name = store(table), safe_name(table.name or "")
    with guarded(instrument):
        save_checked(row)
        files = {
            "certificate": row.certificate_id,
            "table": row.table_id,
            "value": row.correction.get("value"),
        }
        after = snapshot(row, CALIBRATION_FIELDS) | {name: each for name, each in files.items() if each}
        record(user=user, action="calibration.recorded", target=row, parent=instrument, after=after)
    return row


def withdraw_calibration(*, user: User, calibration: Calibration, reason: str) -> None:
    require(user, "instrument.edit")
    require_reason(reason, _WHY)
    with guarded(calibration.instrument):
        instrument = Instrument.objects.select_for_update().get(pk=calibration.instrument_id)
        if CalibrationWithdrawal.objects.filter(calibration=calibration).exists():
            raise InputError("this calibration has already been withdrawn")
        CalibrationWithdrawal.objects.create(calibration=calibration, reason=reason.strip(), made_by=user)
        record(
            user=user, action="calibration.withdrawn", target=calibration, parent=instrument, reason=reason
        )


def take_out_of_service(
    *, user: User, instrument: Instrument, cause: str, start: datetime, note: str, end: datetime | None = None
) -> Outage:
    """For a fault found later, `start` is when the instrument was last known to be good."""
    require(user, "instrument.edit")
    row = Outage(instrument=instrument, cause=cause, start=start, end=end, note=note)
    with guarded(instrument):
        save_checked(row)
        record(
            user=user,
            action="outage.recorded",
            target=row,
            parent=instrument,
            after=snapshot(row, OUTAGE_FIELDS),
        )
    return row


def update_outage(*, user: User, outage: Outage, reason: str = "", **changes: Any) -> Outage:
    """Giving it an end returns the instrument to service."""
    require(user, "instrument.edit")
    require_reason(reason, _WHY)
    with guarded(outage.instrument):
        record_edit(
            user=user,
            action="outage.edited",
            row=outage,
            changes=changes,
            editable=OUTAGE_FIELDS,
            parent=outage.instrument,
            reason=reason,
        )
    return outage
