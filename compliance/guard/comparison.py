"""Judging the campaigns that a write reaches, before and after it."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from django.db import Error

from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign
from compliance.engine import Verdict
from compliance.guard.changes import Change, changes_between, failures_in
from compliance.guard.history import CLEARED, record_cleared
from labsys.audit.models import AuditEntry

_log = logging.getLogger(__name__)


@dataclass
class Comparison:
    """Unless it is `whole`, it passes over the campaigns in which no failure stands."""

    whole: bool = False
    changes: list[Change] = field(default_factory=list)
    _revisions: dict[int, int] = field(default_factory=dict)
    _before: dict[int, Judgement] = field(default_factory=dict)
    _after: dict[int, Judgement] = field(default_factory=dict)

    @property
    def cleared(self) -> list[Change]:
        return [change for change in self.changes if change.clears_a_failure]

    def look_before(self, campaigns: Iterable[Campaign]) -> None:
        """A campaign that it has seen already keeps its first judgement."""
        for campaign in (each for each in campaigns if each.pk not in self._revisions):
            self._revisions[campaign.pk] = campaign.revision
            has_passed = campaign.verdict == Verdict.PASS and not campaign.left_out
            judgement = judged(campaign) if self.whole or not has_passed else None
            if judgement and (self.whole or failures_in(judgement)):
                self._before[campaign.pk] = judgement

    def forget_outdated(self, campaigns: Iterable[Campaign]) -> None:
        """Another writer may have had its turn between a look without the write lock and ours."""
        for campaign in campaigns:
            if self._revisions.get(campaign.pk) != campaign.revision:
                self._revisions.pop(campaign.pk, None)
                self._before.pop(campaign.pk, None)

    def look_after(self) -> None:
        for campaign in Campaign.objects.filter(pk__in=self._before).order_by("pk"):
            after = self._after[campaign.pk] = judge(campaign)
            self.changes += changes_between(campaign, self._before[campaign.pk], after)

    def put_on_record(self, causes: Iterable[AuditEntry]) -> list[AuditEntry]:
        if not self.cleared:
            return []
        entries: Sequence[AuditEntry] = [entry for entry in causes if entry.action != CLEARED]
        return [
            record_cleared(change, entries, self._before[change.campaign.pk], self._after[change.campaign.pk])
            for change in self.cleared
        ]


def judged(campaign: Campaign) -> Judgement | None:
    """A record that breaks the judging must not prevent its own withdrawal."""
    try:
        return judge(campaign)
    except Error:
        raise
    except Exception:
        _log.exception("%s could not be judged", campaign.reference)
        return None
