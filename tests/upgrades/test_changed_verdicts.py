"""The list of the verdicts that an upgrade changed."""

import re
from datetime import timedelta

import pytest
from django.utils import timezone

from compliance import tasks
from compliance.campaigns.services import change_campaign
from compliance.documents.services import withdraw_document
from compliance.models import Campaign, VerdictChange
from compliance.packs.services import request_pack
from compliance.review.services import reopen_campaign
from compliance.upgrades.beginning import after_migrating
from equipment.instruments import services as instruments
from equipment.services import create_sample
from labsys.audit.models import AuditEntry
from measurements.jobs.running import run
from measurements.records.services import withdraw_measurement
from tests.issuing.lab import BAD, GOOD

LIST, PAGE = "/api/v1/verdict-changes/", "/verdict-changes/"


@pytest.fixture
def issued(lab, sample, blank):
    lab.issue(campaign := lab.tested(sample))
    return campaign


@pytest.fixture
def listed(api):
    def results():
        tasks.refresh()
        return api.get(LIST, {"open": True}).json()["results"]

    return results


def verdicts(entry):
    checks = [(check["clause"], check["before"], check["after"]) for check in entry["checks"]]
    return entry["verdict_before"], entry["verdict_after"], entry["is_exact"], checks


@pytest.mark.parametrize("kept", [True, False])
def test_a_certificate_that_no_longer_follows_is_listed(issued, upgrade, stricter, listed, api, kept):
    upgrade(change=stricter, kept=kept)
    assert Campaign.objects.get().verdict == ""
    assert api.get("/api/v1/campaigns/").json()["results"][0]["verdict"] == "invalid"
    (entry,) = listed()
    assert verdicts(entry) == ("pass", "invalid", True, [("8", "pass", "invalid")])
    assert [document["kind"] for document in entry["documents"]] == ["certificate", "report"]
    assert entry["checks"][0]["reason"].endswith("Measure again at 20 °C.")
    assert issued.documents.valid().count() == 2


def test_the_same_verdicts_leave_no_entry(issued, upgrade, listed, pages_as, engineer):
    upgrade(kept=False)
    assert "being judged again" in pages_as(engineer).get("/").text
    assert "not complete yet" in pages_as(engineer).get(PAGE).text
    assert (listed(), VerdictChange.objects.count(), Campaign.objects.get().verdict) == ([], 0, "pass")
    assert PAGE not in pages_as(engineer).get("/").text


def test_migrating_again_changes_nothing(issued, upgrade, stricter, listed):
    upgrade(change=stricter)
    after_migrating()
    first = listed()
    after_migrating()
    assert (listed(), len(first), Campaign.objects.get().verdict) == (first, 1, "invalid")


def test_a_campaign_with_only_a_summary_lists_what_is_now_refused(lab, sample, upgrade, stricter, listed):
    lab.tested(sample)
    upgrade(change=stricter, kept=False)
    assert list(map(verdicts, listed())) == [("pass", "invalid", False, [("8", "", "invalid")])]


def test_a_submission_tells_the_earlier_verdicts_until_evidence_is_added(
    lab, sample, upgrade, stricter, listed
):
    other = create_sample(user=lab.engineer, product=sample.product, serial="2")
    for each in (sample, other):
        lab.submit(lab.tested(each))
    lab.measure(other, GOOD)
    upgrade(change=stricter, kept=False)
    assert [(entry["campaign"], entry["is_exact"]) for entry in listed()] == [
        (other.campaigns.get().pk, False),
        (sample.campaigns.get().pk, True),
    ]


def test_what_is_recorded_after_the_upgrade_is_not_the_upgrades(lab, sample, upgrade, listed):
    campaign = lab.tested(sample)
    upgrade()
    withdraw_measurement(user=lab.engineer, measurement=sample.measurements.get(), reason="Wrong sample")
    lab.measure(sample, BAD)
    lab.inspect(campaign, conforms=False, reason="It is green")
    change_campaign(user=lab.engineer, campaign=campaign, reason="Order", standards=["house-rule", "cs-t001"])
    assert (listed(), Campaign.objects.get().verdict) == ([], "fail")


def test_a_change_that_was_mended_at_once_is_still_listed(issued, lab, upgrade, stricter, listed, pages_as):
    upgrade(change=stricter)
    reopen_campaign(user=lab.reviewer, campaign=issued, comment="New rules")
    withdraw_measurement(user=lab.engineer, measurement=issued.sample.measurements.get(), reason="Too warm")
    lab.measure(issued.sample, GOOD, temperature="20 °C")
    (entry,) = listed()
    assert (entry["verdict_after"], len(entry["documents"])) == ("invalid", 2)
    assert "With what has changed since" in pages_as(lab.engineer).get(PAGE).text


def test_a_fault_found_before_the_upgrade_is_not_the_upgrades(lab, sample, blank, upgrade, listed):
    user, today = lab.engineer, timezone.localdate()
    counter = instruments.register_instrument(user=user, code="FC-1", kind="other")
    days = {"calibrated_on": today - timedelta(9), "due_on": today + timedelta(9)}
    calibration = instruments.add_calibration(user=user, instrument=counter, **days)
    lab.issue(lab.tested(sample, instrument="FC-1"))
    instruments.withdraw_calibration(user=user, calibration=calibration, reason="Not accredited")
    upgrade()
    assert (listed(), Campaign.objects.get().verdict) == ([], "invalid")


def test_certificates_come_first_and_a_withdrawn_one_drops_out(issued, lab, upgrade, stricter, listed):
    later = lab.tested(create_sample(user=lab.engineer, product=issued.sample.product, serial="2"))
    upgrade(change=stricter)
    assert [entry["campaign"] for entry in listed()] == [issued.pk, later.pk]
    withdraw_document(user=lab.signatory, document=issued.documents.get(kind="report"), reason="New rules")
    assert [(entry["campaign"], entry["documents"]) for entry in listed()] == [
        (later.pk, []),
        (issued.pk, []),
    ]


def test_a_signatory_deals_with_an_entry(issued, lab, upgrade, stricter, listed, pages_as, api, api_as):
    upgrade(change=stricter)
    (entry,), pages = listed(), pages_as(lab.signatory)
    assert "An upgrade changed verdicts in 1 campaign" in pages.get("/").text
    assert all(text in pages.get(PAGE).text for text in ("Measure again at 20 °C.", "Certificate CT-"))
    assert pages.get(entry["checks"][0]["url"]).status_code == 200
    route = f"{entry['id']}/deal-with/"
    assert api.post(LIST + route, {"note": "Seen"}).status_code == 403
    assert "note is missing" in pages.post(PAGE + route, {"note": " "}, follow=True).text
    pages.post(PAGE + route, {"note": "The client is told."})
    assert (listed(), issued.documents.valid().count()) == ([], 2)
    assert PAGE not in pages.get("/").text
    assert "The client is told." in pages.get(f"{PAGE}?dealt-with").text
    noted = AuditEntry.objects.get(action="upgrade.dealt_with")
    assert (noted.user, noted.reason) == (lab.signatory, "The client is told.")
    assert "already" in api_as(lab.signatory).post(LIST + route, {"note": "Again"}).json()["error"]


def test_an_entry_that_was_compared_again_is_not_dealt_with_unseen(
    issued, lab, upgrade, stricter, listed, pages_as
):
    upgrade(change=stricter)
    (entry,), pages = listed(), pages_as(lab.signatory)
    url, field = f"{PAGE}{entry['id']}/deal-with/", r'name="revision_seen" value="(\d+)"'
    (seen,) = re.findall(field, pages.get(PAGE).text)
    VerdictChange.objects.update(compared_revision=int(seen) + 1)
    refused = pages.post(url, {"note": "The client is told.", "revision_seen": seen}, follow=True).text
    assert "has been compared again" in refused
    assert "The client is told." in refused
    assert not VerdictChange.objects.get().dealt_with_at
    pages.post(url, {"note": "The client is told.", "revision_seen": re.findall(field, refused)[0]})
    assert listed() == []


def test_a_client_learns_nothing(issued, upgrade, stricter, listed, pages_as, api_as, acme_user):
    upgrade(change=stricter)
    (entry,), pages = listed(), pages_as(acme_user)
    assert not VerdictChange.objects.visible_to(acme_user).exists()
    for route in ("", "progress/", f"{entry['id']}/"):
        assert api_as(acme_user).get(LIST + route).status_code == 403
    assert pages.get(PAGE).status_code == 403
    for url in ("/", issued.get_absolute_url(), issued.documents.first().get_absolute_url()):
        assert not any(text in pages.get(url).text for text in ("upgrade", "too warm", "verdict-invalid"))


def test_what_was_issued_stays_as_it_was(issued, lab, upgrade, stricter, pages_as, client):
    certificate, pages = issued.documents.get(kind="certificate"), pages_as(lab.engineer)
    routes = [f"/api/v1/documents/{certificate.pk}/", f"{certificate.get_absolute_url()}results.json"]
    before = [pages.get(route).json() for route in routes]
    upgrade(change=stricter)
    assert [pages.get(route).json() for route in routes] == before
    assert "no longer bears this document out" in pages.get(certificate.get_absolute_url()).text
    assert "valid" in client.get(certificate.public_path).text.lower()

    run(pack := request_pack(user=lab.engineer, campaign=issued))
    assert (pack.error, pack.verdict, pack.problems, len(pack.differences)) == ("", "invalid", [], 2)
    assert "intact, but judged differently" in pages.get(pack.get_absolute_url()).text


def test_a_campaign_that_cannot_be_judged_is_listed(issued, upgrade, listed, monkeypatch):
    upgrade()
    monkeypatch.setattr("compliance.upgrades.comparing.judge_as_it_stood", lambda _: 1 / 0)
    (entry,) = listed()
    assert (entry["verdict_after"], len(entry["open_ends"])) == ("incomplete", 1)
