"""From a stored campaign to a pack or a campaign file, and back."""

import io
import json
import zipfile
from pathlib import Path

import pytest
from django.core.files.base import ContentFile

from compliance.campaign_file import load_campaign
from compliance.campaigns.judging import judge
from compliance.campaigns.services import start_campaign
from compliance.engine import evaluate
from compliance.models import Campaign, Pack, PackImport
from compliance.packs.services import request_import
from compliance.packs.verifying import verify_pack
from equipment.models import Sample
from measurements.jobs.running import run
from measurements.records.services import record_measurement
from tests.packs.lab import small_campaign, uploads, work

KEPT = sorted(Path(__file__).parent.glob("format-*.zip"))


@pytest.fixture
def campaign(engineer, reviewer, sample, tmp_path):
    return small_campaign(engineer, reviewer, sample, tmp_path)


@pytest.fixture
def empty(engineer, sample):
    return start_campaign(user=engineer, sample=sample, standards=["cs-t001"])


def checks_of(evaluation):
    return [
        (c.key, c.verdict, c.result.value, c.result.margin, c.result.uncertainty_text)
        for c in evaluation.checks
    ]


def frequency_errors(campaign):
    checks = [
        c for c in judge(campaign).evaluation.checks if (c.clause, c.quantity) == ("8.1.3", "frequency_error")
    ]
    return [(check.verdict, round(check.result.value, 1)) for check in checks]


def test_a_pack_and_a_campaign_file_give_the_same_checks(api, api_as, administrator, campaign, tmp_path):
    evaluation = judge(campaign).evaluation
    assert {"pass", "fail", "invalid", "waived"} <= {check.verdict for check in evaluation.checks}
    assert any(c.quantity == "exposure_profile" and c.verdict == "pass" for c in evaluation.checks)

    plain = api.get(f"/api/v1/campaigns/{campaign.pk}/campaign-file/zip/").getvalue()
    zipfile.ZipFile(io.BytesIO(plain)).extractall(tmp_path / "plain")
    path = tmp_path / "plain" / "campaign.toml"
    assert api.get(f"/api/v1/campaigns/{campaign.pk}/campaign-file/").content == path.read_bytes()
    assert checks_of(evaluate(load_campaign(path).campaign)) == checks_of(evaluation)

    url = f"/api/v1/packs/{api.post('/api/v1/packs/', {'campaign': campaign.pk}).json()['id']}/"
    work()
    assert {"state": "done", "verdict": "fail", "problems": []}.items() <= api.get(url).json().items()
    archive = api.get(f"{url}archive/").getvalue()
    history = json.loads(zipfile.ZipFile(io.BytesIO(archive)).read("history.json"))
    (slip,) = (record for record in history["records"] if not record["in_campaign_file"])
    assert slip["superseded"]["reason"] == "It was measured in the cold."

    admin = api_as(administrator)
    job = admin.post(
        "/api/v1/pack-imports/", {"file": ContentFile(archive, "p.zip")}, format="multipart"
    ).json()
    run(PackImport.objects.get())
    assert admin.get(f"/api/v1/pack-imports/{job['id']}/").json()["differences"] is None
    work()
    job = admin.get(f"/api/v1/pack-imports/{job['id']}/").json()
    assert (job["error"], job["differences"], job["signature"]["trusted"]) == ("", [], True)
    imported = Campaign.objects.get(pk=job["campaign"])
    assert checks_of(judge(imported).evaluation) == checks_of(evaluation)
    assert imported.sample.product.client != campaign.sample.product.client


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_another_installation_imports_each_format(path, pages_as, administrator, acme):
    pages = pages_as(administrator)
    url = pages.post("/campaigns/imports/new/", {"file": uploads(path), "client": acme.pk}).url
    work()
    page = pages.get(url).text
    assert all(text in page for text in ("judges these checks differently", "did not trust the key"))
    # Its peak power was measured through an attenuator alone, and EN 302 961 8.4 is a radiated test.
    (check,) = (text for text in PackImport.objects.get().differences() if text.startswith("Check"))
    assert "8.4.4_peak_power" in check
    campaign = Campaign.objects.get()
    assert frequency_errors(campaign) == [("pass", 4), ("fail", -20), ("invalid", 0)]
    assert (campaign.sample.product.client, campaign.state) == (acme, "testing")

    PackImport.objects.get().perform()
    again = request_import(user=administrator, file=uploads(path)[0], client=acme)
    work()
    assert "already has the sample SIM-0001" in pages.get(again.get_absolute_url()).text
    assert Campaign.objects.count() == 1


@pytest.mark.parametrize(
    "damage", [lambda whole: whole.replace(b"121.49757", b"121.49957"), lambda _: b"text"]
)
def test_a_changed_pack_imports_nothing(administrator, damage):
    request_import(user=administrator, file=ContentFile(damage(KEPT[-1].read_bytes()), "p.zip"))
    work()
    assert "not as it was signed" in PackImport.objects.get().error
    assert not Sample.objects.exists()


def test_a_pack_is_made_from_the_page_and_ages(pages_as, engineer, empty, tmp_path):
    pages, url = pages_as(engineer), f"/campaigns/{empty.pk}/packs/"
    assert "No pack has been made" in pages.get(url).text
    assert "Being made" in pages.post(url, follow=True).text
    work()
    (tmp_path / "p.zip").write_bytes(pages.get(f"/campaigns/packs/{Pack.objects.get().pk}/").getvalue())
    result = verify_pack(tmp_path / "p.zip")
    assert (result["problems"], result["campaign_verdict"]) == ([], "incomplete")
    assert "outdated" not in pages.get(url).text
    record_measurement(
        user=engineer, sample=empty.sample, entry={"quantity": "bit_rate", "value": "400 bit/s"}
    )
    assert "outdated" in pages.get(url).text


def test_what_could_still_change_a_verdict_stops_an_export(api, engineer, empty):
    files = [ContentFile(b"not a capture", "burst.wav")]
    record_measurement(user=engineer, sample=empty.sample, entry={"analysis": "burst"}, files=files)
    assert "still being read" in api.post("/api/v1/packs/", {"campaign": empty.pk}).json()["error"]
    work()
    assert "could not be used" in api.get(f"/api/v1/campaigns/{empty.pk}/campaign-file/").json()["error"]


def test_clients_get_no_export_and_only_administrators_import(api, api_as, pages_as, acme_user, empty):
    pack = api.post("/api/v1/packs/", {"campaign": empty.pk}).json()["id"]
    work()
    for route in (f"packs/{pack}/archive/", f"campaigns/{empty.pk}/campaign-file/zip/"):
        assert api_as(acme_user).get(f"/api/v1/{route}").status_code in (403, 404)
    for route in (f"packs/{pack}/", f"{empty.pk}/packs/", f"{empty.pk}/campaign.toml", "imports/new/"):
        assert pages_as(acme_user).get(f"/campaigns/{route}").status_code in (403, 404)
    assert (
        api.post("/api/v1/pack-imports/", {"file": uploads(KEPT[-1])}, format="multipart").status_code == 403
    )


def test_a_file_that_is_no_archive_is_not_called_a_damaged_pack(administrator):
    run(job := request_import(user=administrator, file=ContentFile(b"%PDF-1.7", "report.pdf")))
    assert "report.pdf is no zip file" in job.error.lower()
