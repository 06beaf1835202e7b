from collections.abc import Sequence

from compliance.campaigns.judging import plan_of
from compliance.campaigns.models import Campaign
from compliance.engine.evaluation import Check
from compliance.inspections.models import Attachment, Inspection, InspectionWithdrawal
from compliance.portal.checklist import files_for
from compliance.portal.models import ItemFile
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, require_reason, snapshot
from labsys.errors import InputError, StaleError, suggest
from labsys.files.uploads import Uploads, store_uploads
from labsys.guard import guarded
from labsys.records import save_checked

_AUDITED = ("standard", "clause", "item", "conforms", "evidence")


def record_inspection(
    *,
    user: User,
    campaign: Campaign,
    check: str,
    conforms: bool,
    evidence: str = "",
    files: Uploads = (),
    supplied: Sequence[ItemFile] = (),
    reason: str = "",
    replaces: str | None = None,
) -> Inspection:
    """`check` is the key of an inspection item in the plan. Replacing its finding takes a reason.

    `supplied` are files that the client sent for the clause, and the lab accepted. `replaces` is the
    reference of the finding that the caller saw, or empty if they saw none.
    """
    require(user, "inspection.record")
    item = _item(campaign, check)
    if not evidence.strip() and not files and not supplied:
        raise InputError("the evidence is missing", place="evidence", remedy="Say what you saw, or attach it")
    if supplied and (stray := set(supplied) - set(files_for(campaign, item))):
        cause = f"{stray.pop()} is not an accepted file for this clause"
        raise InputError(cause, place="supplied", remedy="Choose among those that the clause's page lists")
    stored = [(file.name, file.stored) for file in supplied] + store_uploads(files)
    with guarded(campaign):
        where = {"campaign": campaign, "standard": item.standard, "clause": item.clause, "item": item.item}
        earlier = Inspection.objects.filter(**where, successor=None, supersession=None).first()
        if replaces is not None and replaces != (earlier.reference if earlier else ""):
            cause = "Not saved: this item's finding has changed since you opened it"
            raise StaleError([_told(earlier)], cause=cause, remedy="Compare it with yours, then save again")
        if earlier and not reason.strip():
            cause = f"this item already has the finding {earlier.reference}"
            raise InputError(cause, place="reason", remedy="Say why yours replaces it")
        row = Inspection(
            **where, conforms=conforms, evidence=evidence, supersedes=earlier, reason=reason, recorded_by=user
        )
        save_checked(row)
        Attachment.objects.bulk_create(Attachment(inspection=row, name=n, stored=file) for n, file in stored)
        record(
            user=user,
            action="inspection.corrected" if earlier else "inspection.recorded",
            target=row,
            parent=campaign,
            before=snapshot(earlier, _AUDITED) if earlier else None,
            after=snapshot(row, _AUDITED) | {"files": {name: file.sha256 for name, file in stored}},
            reason=reason,
        )
    return row


def withdraw_inspection(*, user: User, inspection: Inspection, reason: str) -> None:
    """Take a finding out of the verdict, so that its item is open again. It stays visible."""
    require(user, "inspection.record")
    require_reason(reason)
    campaign = inspection.campaign
    with guarded(campaign):
        if not Inspection.objects.get(pk=inspection.pk).is_current:
            cause = f"{inspection.reference} has already been replaced or withdrawn"
            raise InputError(cause, remedy="Open it to see what took its place")
        InspectionWithdrawal.objects.create(inspection=inspection, reason=reason.strip(), made_by=user)
        record(user=user, action="inspection.withdrawn", target=inspection, parent=campaign, reason=reason)


def _told(row: Inspection | None) -> str:
    if row is None:
        return "It has been withdrawn."
    finding = "conforms" if row.conforms else "does not conform"
    return f"{row.recorded_by} has recorded {row.reference}: {finding}. {row.evidence}".strip()


def _item(campaign: Campaign, key: str) -> Check:
    items = {check.key: check for check in plan_of(campaign).checks if check.item}
    if key not in items:
        raise InputError(
            f"'{key}' is no inspection item of this campaign", place="check", remedy=suggest(key, items)
        )
    return items[key]
