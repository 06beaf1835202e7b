"""What an administrator does on a lab's first day, shown on Home until it is done."""

from dataclasses import dataclass
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse

from compliance.campaigns.models import Campaign
from compliance.documents.models import Document
from equipment.instruments.models import Instrument
from labsys import mail
from labsys.accounts.models import Client, LabProfile, User
from labsys.accounts.permissions import Role, can
from labsys.signing.keys import current_key
from measurements.setups.models import Setup


@dataclass(frozen=True)
class Step:
    title: str
    why: str
    url: str
    done: bool
    optional: bool = False


def first_steps(user: User) -> list[Step]:
    """Empty once the needed ones are done and a campaign has started, or the lab has issued a document."""
    if not can(user, "lab.edit") or Document.objects.exists():
        return []
    lab, profile, client = LabProfile.current(), reverse("accounts:lab"), Client.objects.first()
    invite = reverse("accounts:invite")
    unfilled = [role for role in (Role.REVIEWER, Role.SIGNATORY) if not mail.users_with(role)]
    needed = {
        "name": lab.name != LabProfile().name,
        "people": not unfilled,
        "instrument": Instrument.objects.exists(),
        "client": bool(client),
    }
    if all(needed.values()) and Campaign.objects.exists():
        return []
    return [
        Step(
            "Name the lab and choose its time zone",
            "Its name and address head every report, and times are shown in its zone.",
            profile,
            needed["name"],
        ),
        Step(
            "Add the logo", "It goes in the letterhead.", f"{profile}#logo", bool(lab.logo_id), optional=True
        ),
        Step(
            "Install the lab's signing key",
            "Until then documents are signed with a key that Labsys generated, and say so.",
            f"{profile}#key",
            not current_key(settings.LABSYS_HOME).is_generated,
            optional=True,
        ),
        Step(
            "Set up email",
            "It tells clients and staff when it is their turn.",
            reverse("accounts:mail"),
            mail.is_configured() and bool(user.email),
            optional=True,
        ),
        Step(
            "Invite a reviewer and a signatory",
            "A report needs both, and one person can hold both roles.",
            f"{invite}?{urlencode({'role': unfilled}, doseq=True)}",
            needed["people"],
        ),
        Step(
            "Register an instrument",
            "One by one with its calibration, or all at once from a spreadsheet.",
            reverse("equipment:instruments"),
            needed["instrument"],
        ),
        Step(
            "Require an instrument and a time for all evidence",
            "Recommended: without them Labsys cannot check a calibration, and reports say so.",
            f"{profile}#id_traceable_evidence",
            lab.traceable_evidence,
            optional=True,
        ),
        Step(
            "Add a set-up",
            "It corrects levels for antennas and cables, and gives each measurement its uncertainty.",
            reverse("measurements:setups"),
            Setup.objects.exists(),
            optional=True,
        ),
        Step(
            "Register a client",
            "Whose equipment you test.",
            reverse("equipment:new-client"),
            needed["client"],
        ),
        Step(
            "Invite the client",
            "It can then request a test, and fill in its own declaration.",
            f"{invite}?client={client.pk}" if client else reverse("equipment:new-client"),
            User.objects.exclude(client=None).exists(),
            optional=True,
        ),
    ]


def next_needed(steps: list[Step]) -> Step | None:
    return next((step for step in steps if not step.done and not step.optional), None)
