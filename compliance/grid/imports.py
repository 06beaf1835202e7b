"""Bringing back a filled-in plan: previewing it, and saving all of its rows or none."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from compliance.campaigns.judging import judge, plan_of
from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock
from compliance.engine import Evaluation
from compliance.grid import sheets
from compliance.grid.differences import MovedError, differences
from compliance.grid.effects import failing_records, failures_cleared, rehearsal, verdicts_by_record
from compliance.grid.matching import ADD, CORRECT, Step, steps_for
from compliance.grid.models import PlanImport
from compliance.grid.on_record import OnRecord
from compliance.grid.origins import require_own_sheet
from compliance.grid.rows import Row, RowErrors, Stated, fillable, filled_rows, stated_in
from compliance.grid.writes import add_record, correct_record
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason
from labsys.errors import InputError
from labsys.files.store import open_stored, safe_name, store

# It leaves room for the row and the file, which each correction's reason names too.
LONGEST_REASON = 1500


def preview_import(
    *, user: User, campaign: Campaign, file: "File[Any]", as_new: Collection[int] = ()
) -> PlanImport:
    """Keep the sheet with what it would add, correct and skip. No evidence is saved."""
    require(user, "measurement.record")
    content, plan_import = _received(user, campaign, file, as_new)
    rows = _rows(campaign, content)
    with rehearsal():
        _carry_out(user, plan_import, rows, reason="")
    plan_import.rows = [step | {"reference": ""} for step in plan_import.rows]
    plan_import.stored = store(ContentFile(content))
    with transaction.atomic():
        plan_import.save()
        _audit(user, "plan.previewed", plan_import)
    return plan_import


def preview_again(*, user: User, plan_import: PlanImport, as_new: Collection[int]) -> PlanImport:
    """A new preview of the same sheet, as the campaign stands now."""
    file = ContentFile(_content(plan_import), plan_import.name)
    return preview_import(user=user, campaign=plan_import.campaign, file=file, as_new=as_new)


def save_import(*, user: User, plan_import: PlanImport, reason: str = "") -> PlanImport:
    """Save exactly what the preview showed, or refuse with what has changed since."""
    require(user, "measurement.record")
    if plan_import.corrected:
        require_reason(reason, "Say why the changed rows replace their earlier values")
    rows = _rows(plan_import.campaign, _content(plan_import))
    with transaction.atomic():
        lock(plan_import.campaign)
        saved = PlanImport.objects.get(pk=plan_import.pk)
        if saved.saved_at:
            raise InputError("this import has been saved already", remedy="Open it to see what it recorded")
        if retests := saved.campaign.sample.retests.filter(made_at__gt=saved.uploaded_at):
            raise MovedError(
                [
                    f"The retest of {each} began after this preview, so its readings may be older."
                    for each in retests
                ]
            )
        _carry_out(user, saved, rows, reason)
        if moved := differences(plan_import, saved):
            raise MovedError(moved)
        _save(user, saved, reason)
    return saved


def import_plan(
    *, user: User, campaign: Campaign, file: "File[Any]", reason: str = "", as_new: Collection[int] = ()
) -> PlanImport:
    """Save a sheet without a preview, unless it would replace a failing value or clear a failure.

    A sheet that neither adds nor corrects anything is not kept, and then has no id.
    """
    require(user, "measurement.record")
    content, plan_import = _received(user, campaign, file, as_new)
    rows = _rows(campaign, content)
    with transaction.atomic():
        _carry_out(user, plan_import, rows, reason)
        failing = [row for row in plan_import.rows if row["replaces_a_failure"]]
        named = [f"Row {row['number']} replaces the failing {row['earlier']}." for row in failing]
        if named := named + plan_import.clears:
            raise InputError(
                f"nothing was saved, because this sheet would take away a failure. {' '.join(named[:10])}",
                remedy="Send it with preview=true, check what it changes, and then save that import",
            )
        if plan_import.recorded or plan_import.corrected:
            plan_import.stored = store(ContentFile(content))
            _save(user, plan_import, reason)
    return plan_import


def _received(
    user: User, campaign: Campaign, file: "File[Any]", as_new: Collection[int]
) -> tuple[bytes, PlanImport]:
    name = safe_name(file.name or "")
    plan_import = PlanImport(campaign=campaign, name=name, as_new=sorted(set(as_new)), uploaded_by=user)
    return file.read(sheets.LARGEST_BYTES + 1), plan_import


def _content(plan_import: PlanImport) -> bytes:
    with open_stored(plan_import.stored) as file:
        return file.read()


def _rows(campaign: Campaign, content: bytes) -> dict[int, Row]:
    return sheets.rows_of(content, plan_of(campaign).checks)


def _carry_out(user: User, plan_import: PlanImport, rows: dict[int, Row], reason: str) -> None:
    """Write the rows, and note on the import what came of them. A preview does the same and undoes it."""
    campaign = plan_import.campaign
    lock(campaign)
    filled = filled_rows(rows)
    names_its_sample = require_own_sheet(campaign, plan_import.name, filled)
    judgement = judge(campaign)
    checks, on_record = fillable(judgement.evaluation.checks), OnRecord(judgement)
    stated, errors = dict[int, Stated](), dict[int, InputError]()
    for number, row in filled.items():
        try:
            stated[number] = stated_in(row, checks)
        except InputError as error:
            errors[number] = error
    steps, warnings = steps_for(campaign, plan_import.name, rows, stated, on_record, plan_import.as_new)
    with failures_cleared(campaign) as cleared:
        for step in steps:
            try:
                if step.action == ADD:
                    step.reference = add_record(user, campaign, stated[step.number]).reference
                elif step.action == CORRECT:
                    where = f"row {step.number} of {plan_import.name}"
                    why = f"{reason.strip() or 'Changed in the sheet and imported again'} ({where})"
                    earlier = on_record.records[step.earlier]
                    step.reference = correct_record(user, earlier, step.entry, why).reference
            except InputError as error:
                errors[step.number] = error
        if errors:
            raise RowErrors(dict(sorted(errors.items())))
    _add_verdicts(steps, judgement.evaluation, judge(Campaign.objects.get(pk=campaign.pk)).evaluation)
    plan_import.rows, plan_import.clears = list(map(asdict, steps)), cleared
    plan_import.warnings, plan_import.names_its_sample = warnings, names_its_sample


def _add_verdicts(steps: list[Step], old: Evaluation, new: Evaluation) -> None:
    before, after, failing = verdicts_by_record(old), verdicts_by_record(new), failing_records(old)
    for step in steps:
        if step.action == CORRECT:
            step.verdict_before, step.replaces_a_failure = (
                before.get(step.earlier, ""),
                step.earlier in failing,
            )
        if step.action in (ADD, CORRECT):
            step.verdict_after = after.get(step.reference, "")


def _save(user: User, plan_import: PlanImport, reason: str) -> None:
    plan_import.saved_by, plan_import.saved_at, plan_import.reason = user, timezone.now(), reason.strip()
    plan_import.save()
    _audit(user, "plan.imported", plan_import)


def _audit(user: User, action: str, plan_import: PlanImport) -> None:
    facts = {name: getattr(plan_import, name) for name in ("recorded", "corrected", "repeated", "clears")}
    record(
        user=user,
        action=action,
        target=plan_import,
        parent=plan_import.campaign,
        after={"files": {plan_import.name: plan_import.stored_id}, **facts},
        reason=plan_import.reason,
    )
