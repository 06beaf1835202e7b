"""Another lab's waivers and deviations, taken over as that lab ruled on them."""

from compliance import engine
from compliance.campaigns.models import Campaign
from compliance.engine.exposures.admitting import check_deviation, check_waiver
from compliance.engine.exposures.places import locate
from compliance.waivers.models import Deviation, Waiver, WaiverDecision, WaiverFile
from labsys.accounts.models import User
from labsys.audit.trail import record
from labsys.files.uploads import Uploads, store_uploads
from labsys.guard import guarded
from labsys.records import save_checked


def adopt_waiver(
    *, user: User, campaign: Campaign, waiver: engine.Waiver, files: Uploads, origin: str
) -> None:
    check_waiver(campaign.definitions, waiver)
    place = locate(campaign.definitions, waiver.standard, waiver.clause, True)
    row = Waiver(campaign=campaign, standard=place.definition.id, clause=place.number, submitted_by=user)
    row.title, row.evidence = place.test.title or place.clause.title, waiver.evidence
    with guarded(campaign):
        save_checked(row)
        for name, stored in store_uploads(files):
            WaiverFile.objects.create(waiver=row, name=name, stored=stored)
        if waiver.accepted_by:
            reason = f"Accepted by {waiver.accepted_by} in {origin}."
            save_checked(WaiverDecision(waiver=row, accepted=True, reason=reason, decided_by=user))
        _record(user, "waiver.imported", row, waiver)


def adopt_deviation(*, user: User, campaign: Campaign, deviation: engine.Deviation, origin: str) -> None:
    """One that nobody authorised counts for nothing, and is left out."""
    check_deviation(campaign.definitions, deviation)
    if deviation.authorised_by:
        row = Deviation(campaign=campaign, standard=deviation.standard or "", clause=deviation.clause)
        row.reason = f"{deviation.reason[:1500]} (Authorised by {deviation.authorised_by} in {origin}.)"
        row.authorised_by = user
        with guarded(campaign):
            save_checked(row)
            _record(user, "deviation.imported", row, deviation)


def _record(
    user: User, action: str, row: Waiver | Deviation, table: engine.Waiver | engine.Deviation
) -> None:
    record(user=user, action=action, target=row, parent=row.campaign, after=table.model_dump(exclude={"id"}))
