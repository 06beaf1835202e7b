"""What was measured before a retest does not serve it, however late it is entered."""

import io
import zipfile
from datetime import timedelta

import pytest
from django.utils import timezone

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from compliance.exposures.services import record_exposure
from compliance.retests.services import retest
from equipment.samples.services import record_modification
from measurements.records.models import Measurement
from measurements.records.services import correct_measurement
from tests.grid.test_imports import BAD, BETTER, GOOD, Sheet, act
from tests.guard.asking import confirmation
from tests.guard.test_retests import judged, verdict


def ago(hours):
    return (timezone.now() - timedelta(hours=hours)).replace(microsecond=0)


@pytest.fixture
def again(engineer, sample, campaign):
    sample.received_on = ago(500).date()
    sample.save()

    def start(modified=None, clause="8.1"):
        if modified:
            record_modification(user=engineer, sample=sample, description="Crystal", made_at=ago(modified))
        retest(user=engineer, campaign=campaign, clauses=[f"en-302-961 {clause}"], reason="Again")

    return start


@pytest.mark.parametrize(
    ("modified", "measured", "expected"),
    [
        (30, 40, "incomplete"),
        (30, 20, "pass"),
        (None, 51, "incomplete"),
        (None, 40, "pass"),
        (70, 60, "incomplete"),  # The failure itself came after that modification.
    ],
)
def test_a_reading_must_follow_the_cut(api, campaign, carrier, again, tmp_path, modified, measured, expected):
    carrier(BAD, time=ago(50).isoformat())
    again(modified)
    row = carrier(GOOD, time=ago(measured).isoformat())
    assert verdict(campaign, "8.1.3") == expected
    assert ("too early" in judged(campaign).evaluation.unused.get(row.reference, "")) == (expected != "pass")
    plain = api.get(f"/api/v1/campaigns/{campaign.pk}/campaign-file/zip/").getvalue()
    zipfile.ZipFile(io.BytesIO(plain)).extractall(tmp_path)
    checks = evaluate(load_campaign(tmp_path / "campaign.toml").campaign).checks
    assert next(check.verdict for check in checks if check.clause == "8.1.3") == expected


def test_a_mistyped_date_can_be_corrected_but_not_left_out(engineer, campaign, carrier, again):
    carrier(BAD, time=ago(50).isoformat())
    again(30)
    row = carrier(GOOD, time=ago(40).isoformat())
    entry = {key: value for key, value in row.entry.items() if key != "time"}
    for time, expected in (({}, "incomplete"), ({"time": ago(4).isoformat()}, "pass")):
        row = correct_measurement(user=engineer, measurement=row, entry=entry | time, reason="Date")
        assert verdict(campaign, "8.1.3") == expected


def test_a_files_own_date_counts_too(campaign, carrier, again, monkeypatch):
    carrier(BAD, time=ago(50).isoformat())
    again(30)
    carrier(GOOD, time=ago(20).isoformat())
    monkeypatch.setattr(Measurement, "file_dates", [ago(40)])
    assert verdict(campaign, "8.1.3") == "incomplete"


def test_so_does_the_start_of_an_exposure(engineer, sample, campaign, again):
    def expose(hours):
        entry = {"clause": "7.4", "start": ago(hours).isoformat(), "findings": {"did_not_activate": True}}
        return record_exposure(user=engineer, sample=sample, entry=entry).reference

    first = expose(50)
    again(30, "7.4")
    early, _ = expose(40), expose(20)
    assert judged(campaign).set_aside.keys() == {first, early}


@pytest.mark.parametrize("modified", [None, 1])
def test_a_value_mended_in_the_old_sheet_keeps_its_old_time(api, campaign, again, modified):
    sheet = Sheet(api, campaign)
    sheet.carrier["time"] = f"{timezone.localtime(ago(3)):%Y-%m-%d %H:%M}"
    sheet.send(BAD)
    again(modified)
    assert sheet.send(BETTER).json()["recorded"] == 1
    assert verdict(campaign, "8.1.3") == "incomplete"


def test_a_preview_from_before_the_retest_is_refused(api, campaign, carrier, again):
    carrier(BAD)
    shown = Sheet(api, campaign).preview(GOOD)
    again()
    refused = act(api, shown, "save")
    assert (refused.status_code, "began after this preview" in refused.text) == (409, True)


def test_sending_a_retest_again_spares_the_new_reading(api, pages_as, engineer, sample, campaign, carrier):
    old, pages, url = carrier(BAD), pages_as(engineer), f"{campaign.get_absolute_url()}retest/"
    assert f'name="records_seen" value="{old.reference}"' in pages.get(url).text
    body = {"clauses": ["en-302-961 8.1"], "reason": "Again", "records_seen": [old.reference]}
    sent = confirmation(pages.post(url, body))
    pages.post(url, sent)
    carrier(GOOD)
    assert "results that you were not shown" in pages.post(url, sent).text
    assert api.post(f"/api/v1{url}", body, format="json").status_code == 409
    assert (verdict(campaign, "8.1.3"), sample.retests.count()) == ("pass", 1)
