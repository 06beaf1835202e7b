"""A plan's way out of a campaign and back, through the API."""

from django.core.files.uploadedfile import SimpleUploadedFile

from compliance.campaigns.judging import judge
from compliance.models import Campaign
from labsys.spreadsheets import unguarded
from measurements.readers import read_rows

ROOM = {"temperature": "23 °C", "humidity": "45 %"}


def verdicts(campaign, clause):
    checks = judge(Campaign.objects.get(pk=campaign.pk)).evaluation.checks
    return [check.verdict for check in checks if check.clause == clause]


def downloaded(api, campaign, kind):
    headings, *rows = read_rows(api.get(f"/api/v1/campaigns/{campaign.pk}/plan/{kind}/").content)
    return [dict(zip(headings, map(unguarded, row), strict=True)) for row in rows]


def send(api, campaign, content, name="plan", **options):
    file = SimpleUploadedFile(name, content)
    return api.post(f"/api/v1/campaigns/{campaign.pk}/plan/", {"file": file, **options}, format="multipart")


def as_table(rows):
    return [list(rows[0]), *(list(row.values()) for row in rows)]
