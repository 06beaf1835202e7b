from django.db import transaction
from django.utils import timezone

from compliance.upgrades.models import VerdictChange
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.trail import record
from labsys.errors import InputError, StaleError


@transaction.atomic
def deal_with_change(
    *, user: User, change: VerdictChange, note: str, revision_seen: int | None = None
) -> None:
    """Take it off the list. The campaign and its documents stay as they are."""
    require(user, "upgrade.deal_with")
    if not (note := note.strip()):
        raise InputError(
            "the note is missing", place="note", remedy="Say what was done, or why nothing need be"
        )
    row = VerdictChange.objects.open().filter(pk=change.pk)
    if revision_seen is not None and (now := row.exclude(compared_revision=revision_seen).first()):
        difference = f"Its verdict is now {now.verdict_after}. Checks that changed: {len(now.checks)}."
        cause = f"{change.campaign.reference} has been compared again since you opened the page"
        raise StaleError([difference], cause=cause, remedy=f"Look it over again. Your note was: {note}")
    if not row.update(dealt_with_by=user, dealt_with_at=timezone.now(), note=note):
        cause = f"The changed verdicts of {change.campaign.reference} have already been dealt with"
        raise InputError(cause, remedy="Read the note that was left")
    change.refresh_from_db()
    record(
        user=user,
        action="upgrade.dealt_with",
        target=change.campaign,
        after={"verdict": change.verdict_after, "valid_documents": list(map(str, change.documents))},
        reason=note,
    )
