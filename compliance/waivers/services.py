"""Every write to waivers and deviations."""

from collections.abc import Sequence

from django.core.exceptions import PermissionDenied

from compliance import engine
from compliance.campaigns.judging import plan_of
from compliance.campaigns.models import Campaign
from compliance.engine.exposures.admitting import check_deviation, check_waiver
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.places import locate
from compliance.portal.models import Item
from compliance.waivers.models import Deviation, DeviationRevocation, Waiver, WaiverDecision, WaiverFile
from labsys.accounts.models import User
from labsys.accounts.permissions import Role, require
from labsys.audit.trail import record, require_reason, snapshot
from labsys.errors import InputError, StaleError
from labsys.files.models import StoredFile
from labsys.files.uploads import Uploads, store_uploads
from labsys.guard import guarded
from labsys.mail import notify, users_with
from labsys.records import save_checked


def waivable(campaign: Campaign) -> list[ExposureForm]:
    """The tests of its plan for which the standard accepts evidence instead."""
    forms = (
        check.exposure for check in plan_of(campaign).checks if check.verdict != engine.Verdict.NOT_APPLICABLE
    )
    return list({(form.standard, form.clause): form for form in forms if form and form.waivable}.values())


def submit_waiver(
    *,
    user: User,
    campaign: Campaign,
    standard: str | None,
    clause: str,
    evidence: str = "",
    files: Uploads = (),
    kept: Sequence[tuple[str, StoredFile]] = (),
) -> Waiver:
    """It counts once a reviewer accepts it. `kept` are files that are already in the store, by name."""
    require(user, "waiver.submit")
    if not Campaign.objects.visible_to(user).filter(pk=campaign.pk).exists():
        raise InputError("there is no such campaign", place="campaign", remedy="Choose one of yours")
    check_waiver(campaign.definitions, engine.Waiver(standard=standard, clause=clause))
    if not evidence.strip() and not files and not kept:
        remedy = "Name the document that shows it, or attach it"
        raise InputError("the evidence is missing", place="evidence", remedy=remedy)
    place = locate(campaign.definitions, standard, clause.strip(), True)
    stored = [*kept, *store_uploads(files)]
    with guarded(campaign):
        row = Waiver(campaign=campaign, standard=place.definition.id, clause=place.number, submitted_by=user)
        row.title, row.evidence = place.test.title or place.clause.title, evidence.strip()
        save_checked(row)
        WaiverFile.objects.bulk_create(
            WaiverFile(waiver=row, name=name, stored=file) for name, file in stored
        )
        notify(
            recipients=users_with(Role.REVIEWER),
            subject=f"{campaign}: a waiver waits for review",
            text=f"{user} has submitted evidence in place of the test of {place.name}.",
            path=row.get_absolute_url(),
        )
        after = snapshot(row, ("standard", "clause", "evidence")) | {
            "files": {n: f.sha256 for n, f in stored}
        }
        record(user=user, action="waiver.submitted", target=row, parent=campaign, after=after)
    return row


def is_own(user: User, waiver: Waiver) -> bool:
    """One that they only passed on from a client's request is the client's."""
    return waiver.submitted_by_id == user.pk and not Item.objects.filter(waiver=waiver).exists()


def decide_waiver(
    *, user: User, waiver: Waiver, accepted: bool, reason: str = "", state_seen: str = ""
) -> None:
    """Returning takes a reason, which the client reads. An accepted waiver can still be returned."""
    require(user, "waiver.decide")
    if accepted and is_own(user, waiver):
        raise PermissionDenied("You submitted this waiver, so another reviewer must accept it.")
    if not accepted and not reason.strip():
        raise InputError("the reason is missing", place="reason", remedy="Say what the evidence lacks")
    with guarded(waiver.campaign):
        last = WaiverDecision.objects.filter(waiver=waiver).first()
        if last and state_seen not in ("", str(last).lower()):
            difference = f"{last.decided_by} has {str(last).lower()} it. {last.reason}".strip()
            cause = f"{waiver.reference} has been decided since you opened it"
            raise StaleError([difference], cause=cause, remedy="Read that decision before you make yours")
        if last and (accepted or not last.accepted):
            remedy = "" if last.accepted else "Ask for new evidence"
            raise InputError(f"{waiver.reference} has already been {str(last).lower()}", remedy=remedy)
        decision = WaiverDecision(waiver=waiver, accepted=accepted, reason=reason.strip(), decided_by=user)
        save_checked(decision)
        outcome = str(decision).lower()
        notify(
            recipients=[waiver.submitted_by, *waiver.campaign.sample.product.client.users.all()],
            subject=f"{waiver.campaign.sample}: the waiver of {waiver.clause} is {outcome}",
            text=f"The lab has {outcome} the evidence for {waiver.clause} ({waiver.title}). "
            + decision.reason,
            path=waiver.get_absolute_url(),
        )
        record(user=user, action=f"waiver.{outcome}", target=waiver, parent=waiver.campaign, reason=reason)


def authorise_deviation(
    *, user: User, campaign: Campaign, standard: str, clause: str, reason: str
) -> Deviation:
    require(user, "deviation.authorise")
    with guarded(campaign):
        check_deviation(
            campaign.definitions, engine.Deviation(standard=standard, clause=clause, reason=reason)
        )
        where = {"campaign": campaign, "standard": standard, "clause": clause.strip()}
        if Deviation.objects.filter(revocation=None, **where).exists():
            raise InputError("it already has a deviation", place="clause", remedy="Revoke that one first")
        row = Deviation(**where, reason=reason.strip(), authorised_by=user)
        save_checked(row)
        after = snapshot(row, ("standard", "clause"))
        record(
            user=user, action="deviation.authorised", target=row, parent=campaign, after=after, reason=reason
        )
    return row


def revoke_deviation(*, user: User, deviation: Deviation, reason: str) -> None:
    require(user, "deviation.authorise")
    require_reason(reason)
    with guarded(deviation.campaign):
        if DeviationRevocation.objects.filter(deviation=deviation).exists():
            raise InputError("the deviation has already been revoked")
        save_checked(DeviationRevocation(deviation=deviation, reason=reason.strip(), made_by=user))
        record(
            user=user, action="deviation.revoked", target=deviation, parent=deviation.campaign, reason=reason
        )
