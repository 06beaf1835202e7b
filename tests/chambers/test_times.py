"""The lab, its pages and its packs judge a sample's history alike."""

import io
import zipfile
from datetime import date, timedelta

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse
from django.utils import timezone

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from compliance.grid.sheets import _in_iso
from compliance.models import Pack, PackImport
from compliance.packs.exporting import Export
from compliance.packs.services import request_import
from labsys.accounts.services import update_lab
from measurements.models import Measurement
from measurements.records.services import correct_measurement, record_measurement
from tests.packs.lab import carrier, work

IN_THE_HEAT = {"clause": "7.5.2", "temperature": "55 °C"}
# On the log's clock, which is UTC. In February, Berlin is an hour ahead.
CHECKED = {"check_start": "2026-02-17T20:00", "check_end": "2026-02-17T20:20"}


@pytest.fixture
def record(engineer, sample):
    return lambda entry, *files: record_measurement(user=engineer, sample=sample, entry=entry, files=files)


@pytest.fixture
def codes(judged, tmp_path):
    """Those of a clause's frequency errors, once the exported campaign file has given the same."""

    def of(evaluation, clause):
        checks = (c for c in evaluation.checks if c.clause.startswith(clause) and c.results)
        return [check.result.codes for check in checks if check.quantity == "frequency_error"]

    def find(campaign, clause):
        work()
        zipfile.ZipFile(io.BytesIO(b"".join(Export(campaign).zipped()))).extractall(tmp_path)
        found = of(judged(campaign).evaluation, clause)
        assert of(evaluate(load_campaign(tmp_path / "campaign.toml").campaign), clause) == found
        return found

    return find


def test_a_file_that_is_uploaded_twice_is_one_file(campaign, record, codes, sigmf, uploads, room):
    capture = {"analysis": "homing", "uncertainty": {"carrier_frequency": "5 Hz"}}
    record(capture | room, *uploads(*sigmf))
    renamed = [ContentFile(path.read_bytes(), f"hot{path.suffix}") for path in sigmf]
    record(capture | {"condition": "hot", "supply": "high", "temperature": "55 °C"}, *renamed)
    assert codes(campaign, "8.1") == [("same-file",)] * 2


def test_a_future_time_does_not_become_valid_by_waiting(engineer, sample, campaign, record, codes, room):
    day = timedelta(days=1)
    entry = carrier("121.5 MHz", time=(timezone.now() - day).isoformat(), **room)
    row = Measurement.objects.create(
        sample=sample, entry=entry, recorded_by=engineer, recorded_at=timezone.now() - 2 * day
    )
    row = correct_measurement(
        user=engineer, measurement=row, entry=entry | {"note": "Seen."}, reason="A note"
    )
    assert codes(campaign, "8.1") == [("future",)]
    earlier = entry | {"time": (timezone.now() - 3 * day).isoformat()}
    correct_measurement(user=engineer, measurement=row, entry=earlier, reason="The day was mistyped")
    assert codes(campaign, "8.1") == [()]


def test_the_labs_zone_places_a_log_and_travels_with_its_pack(
    administrator, api, campaign, record, codes, expose, log
):
    expose("7.5.2", log(stamp="%Y-%m-%dT%H:%M:%SZ"), **CHECKED)
    record(carrier("121.5 MHz", time="2026-02-17T21:05", **IN_THE_HEAT))
    assert codes(campaign, "7.5.2") == [("check-time",)]
    update_lab(user=administrator, time_zone="Europe/Berlin")
    assert codes(campaign, "7.5.2") == [()]

    pack = api.post("/api/v1/packs/", {"campaign": campaign.pk}).json()["id"]
    work()
    assert Pack.objects.get().problems == []
    archive = ContentFile(api.get(f"/api/v1/packs/{pack}/archive/").getvalue(), "pack.zip")
    update_lab(user=administrator, time_zone="Asia/Tokyo")
    request_import(user=administrator, file=archive)
    work()
    assert codes(PackImport.objects.get().campaign, "7.5.2") == [()]


def test_a_bare_date_is_kept_apart_from_a_midnight(client, engineer, campaign, record, codes, expose, room):
    drop = expose("7.4", start="2026-02-17", end="2026-02-17")
    row = record(carrier("121.5 MHz", time="17.2.2026", **room))
    assert codes(campaign, "8.1") == [("bare-date",)]
    client.force_login(engineer)
    assert "00:00" not in client.get(row.get_absolute_url()).text.partition("<dl")[2].partition("</dl")[0]
    assert 'value="2026-02-17"' in client.get(f"{drop.get_absolute_url()}correct/").text
    spellings = [_in_iso(typed, None) for typed in ("17.2.2026", "46070", "17.2.2026 0:00")]
    assert spellings == ["2026-02-17", "2026-02-17", "2026-02-17T00:00:00"]


def test_the_reviewer_sees_evidence_from_before_the_samples_receipt(client, reviewer, campaign, record, room):
    client.force_login(reviewer)
    url = reverse("compliance:review", args=[campaign.pk])
    record(carrier("121.5 MHz", time=campaign.sample.received_on.isoformat(), **room))
    assert "dated earlier" not in client.get(url).text
    row = record(carrier("121.5 MHz", time=date(2020, 1, 2).isoformat(), **room))
    assert f"dated earlier: {row.reference} (2020-01-02)" in client.get(url).text
