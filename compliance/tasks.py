from celery import shared_task

from compliance.campaigns.judging import refresh_summaries
from compliance.campaigns.models import Campaign
from compliance.documents.doubts import check_certificates
from compliance.documents.naming import name_documents
from compliance.runs.watching import watch_all
from compliance.upgrades.comparing import compare_campaigns
from compliance.upgrades.earlier import keep_verdicts
from labsys.worker import REPORTS, every


@shared_task(name="compliance.refresh_summaries")
def refresh() -> None:
    compare_campaigns(most=50)
    keep_verdicts(most=20)
    refresh_summaries(Campaign.objects.all(), most=50)
    check_certificates(most=20)
    name_documents()


@shared_task(name="compliance.watch_runs")
def watch_runs() -> None:
    watch_all()


every(15, refresh)
# Not behind ingestion, where one long capture could hold up an alert for minutes.
every(20, watch_runs, queue=REPORTS)
