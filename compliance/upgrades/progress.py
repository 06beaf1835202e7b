"""How far an upgrade has got."""

from typing import NamedTuple

from django.db.models import Count, Q

from compliance.upgrades.comparing import being_read_again
from compliance.upgrades.models import VerdictChange
from labsys.accounts.models import User


class Progress(NamedTuple):
    """The list is whole once no campaign waits."""

    open: int
    campaigns_waiting: int
    records_being_read: int


def progress_for(user: User) -> Progress:
    rows = VerdictChange.objects.visible_to(user).filter(dealt_with_at=None)
    counts = rows.aggregate(all=Count("pk"), waiting=Count("pk", filter=Q(compared_revision=None)))
    being_read = sum(jobs.count() for jobs in being_read_again()) if counts["waiting"] else 0
    return Progress(counts["all"] - counts["waiting"], counts["waiting"], being_read)
