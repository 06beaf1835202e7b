"""What an upgrade does as the database is migrated, before the new release has judged anything."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from compliance.campaigns.models import Campaign, CampaignQuerySet, PinnedStandard
from compliance.documents.naming import name_documents
from compliance.exposures.models import LogIngestion
from compliance.inbox.models import Upload
from compliance.runs.models import Run
from compliance.upgrades.as_it_stood import Terms
from compliance.upgrades.models import VerdictChange
from labsys import revisions
from measurements.ingestion.models import Ingestion
from measurements.ingestion.rereading import IngestionBase, outdated, read_again
from measurements.jobs.models import PENDING

# Each kind of job that reads files, with its record's field and the letter of that record's reference.
INGESTIONS: tuple[tuple[type[IngestionBase], str, str], ...] = (
    (Ingestion, "measurement", "M"),
    (LogIngestion, "exposure", "E"),
)
_BATCH = 200


def after_migrating(**_: Any) -> None:
    """`serve`, `setup` and `restore` all migrate, also when a release brings no migration."""
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        begin_upgrade()
        name_documents()


@transaction.atomic
def begin_upgrade() -> None:
    """Note each campaign's verdict, blank it, and have its files read again. A second call does nothing."""
    earlier = Campaign.objects.exclude(rules_revision=revisions.RULES)
    # One that an earlier upgrade has not compared yet keeps the verdicts that the lab last saw.
    changes = _as_they_stand(earlier.exclude(pk__in=VerdictChange.objects.waiting().values("campaign")))
    while batch := list(islice(changes, _BATCH)):
        VerdictChange.objects.bulk_create(batch)
    _read_files_again()
    earlier.outdate()
    earlier.update(rules_revision=revisions.RULES)
    Campaign.objects.exclude(verdict="").exclude(software_version=settings.LABSYS_VERSION).outdate()


def _as_they_stand(campaigns: CampaignQuerySet) -> Iterator[VerdictChange]:
    now, pins, unread = timezone.now(), defaultdict(list), defaultdict(list)
    for pk, text in PinnedStandard.objects.filter(campaign__in=campaigns).values_list("campaign", "text"):
        pins[pk].append(text)
    for kind, record, letter in INGESTIONS:
        jobs = kind._default_manager.filter(state__in=PENDING, revision=0)
        for sample, pk in jobs.values_list(f"{record}__sample", record):
            unread[sample].append(f"{letter}{pk}")
    unsettled = {
        *unread,
        *Upload.objects.in_inbox().values_list("sample", flat=True),
        *Run.objects.open().values_list("campaign__sample", flat=True),
    }
    for campaign in campaigns.select_related("kept_verdicts").iterator(_BATCH):
        kept = getattr(campaign, "kept_verdicts", None)
        terms = Terms(
            definitions=pins[campaign.pk],
            declaration=campaign.declaration_id,
            decision_rule=campaign.decision_rule,
            frozen_evidence=list(campaign.frozen_evidence) if campaign.is_frozen else None,
            unread=unread[campaign.sample_id],
            is_unsettled=not campaign.is_frozen and campaign.sample_id in unsettled,
        )
        yield VerdictChange(
            campaign=campaign,
            upgraded_at=now,
            verdict_before=campaign.verdict,
            counts_before=campaign.counts,
            checks_before=kept.checks if kept and kept.revision == campaign.revision else {},
            terms=terms,
        )


def _read_files_again() -> None:
    """A corrected or withdrawn record is left alone, unless a frozen campaign still counts it."""
    approved = Campaign.objects.values_list("frozen_evidence", flat=True)
    frozen = {reference for evidence in approved.iterator() for reference in evidence}
    for kind, record, letter in INGESTIONS:
        jobs = outdated(kind).values_list("pk", record, f"{record}__supersession")
        references = {
            pk: f"{letter}{row}"
            for pk, row, superseded in jobs
            if not superseded or f"{letter}{row}" in frozen
        }
        read_again(kind, references)
