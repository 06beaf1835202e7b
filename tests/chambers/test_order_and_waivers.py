from datetime import datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from compliance.campaigns.next_step import next_step
from compliance.models import Deviation, Waiver
from compliance.report.details import Details
from compliance.report.exposures import deviations
from labsys.mail.models import Letter
from measurements.records.services import record_measurement

pytestmark = pytest.mark.django_db

CARRIER = {
    "quantity": "carrier_frequency",
    "value": "121.5005 MHz",
    "uncertainty": "5 Hz",
    "temperature": "23 °C",
    "humidity": "45 %",
}


def steps_of(api, campaign):
    sequence = api.get(f"/api/v1/campaigns/{campaign.pk}/sequence/").json()[0]
    return sequence, {step["clause"]: step for step in sequence["steps"]}


def test_a_plb_has_one_next_step_and_its_second_unit_is_spared_the_water(start, api, pages_as, engineer):
    campaign = start("en-302-152-1", two_units=True, category=2, **{"class": 2})
    sequence, steps = steps_of(api, campaign)
    assert (sequence["next"], steps["6.3"]["waits_for"]) == (["6.2.2"], ["6.2.2", "6.2.3"])
    assert "6.2.2" in steps["6.3"]["warnings"][0]
    assert steps["6.2.2"]["tests"][0]["units"] == ["production", "connector"]
    assert steps["6.8"]["tests"][0]["units"] == ["production"]
    assert "Production unit only" in pages_as(engineer).get(f"/campaigns/{campaign.pk}/sequence/").text


def test_the_expected_end_leaves_room_for_four_weeks_of_corrosion(campaign, api):
    sequence, _ = steps_of(api, campaign)
    assert "7.13" not in sequence["next"] and "7.4" in sequence["next"]
    left = datetime.fromisoformat(sequence["expected_end"]) - datetime.now()
    assert timedelta(days=28, hours=80 + 24) < left < timedelta(days=45)


def test_pages_warn_before_a_step_out_of_order(campaign, pages_as, engineer):
    pages, base = pages_as(engineer), f"/campaigns/{campaign.pk}"
    for url, warns in {
        f"{base}/clauses/en-302-961/8.1/": True,
        f"{base}/exposures/new/?standard=en-302-961&clause=7.13": True,
        f"{base}/exposures/new/?standard=en-302-961&clause=7.4": False,
    }.items():
        assert ("must be over first" in pages.get(url).text) is warns, url


def test_the_next_thing_to_do_is_never_a_clause_that_must_wait(campaign, judged, monkeypatch):
    judgement = judged(campaign)
    later = [clause for clause in judgement.evaluation.clauses if clause.number[0] in "578"]
    object.__setattr__(judgement, "evaluation", type(judgement.evaluation)(tuple(later)))
    monkeypatch.setattr("compliance.campaigns.next_step.open_questions", lambda *_: [])
    assert next_step(campaign, judgement).title == "Test clause 7.4: Drop"


def test_only_a_reviewers_deviation_accepts_a_broken_order(
    campaign, sample, expose, log, work, check, engineer, reviewer, pages_as, api_as
):
    expose("7.5.2", log())
    work()
    record_measurement(user=engineer, sample=sample, entry=CARRIER | {"time": "2026-02-16T10:00"})
    assert check(campaign, "8.1", "frequency_error").verdict == "invalid"
    url, body = f"/campaigns/{campaign.pk}/deviations/new/", {"step": "en-302-961 8.1", "reason": "Agreed"}
    assert pages_as(engineer).post(url, body).status_code == 403
    assert "Agreed" in pages_as(reviewer).post(url, body, follow=True).text
    assert check(campaign, "8.1", "frequency_error").verdict == "pass"
    revoked = api_as(reviewer).post(
        f"/api/v1/deviations/{Deviation.objects.get().pk}/revoke/", {"reason": "No"}
    )
    assert revoked.json()["is_current"] is False
    assert check(campaign, "8.1", "frequency_error").verdict == "invalid"


def test_a_reading_without_a_time_was_made_no_later_than_it_was_recorded(
    campaign, sample, expose, check, engineer
):
    record_measurement(user=engineer, sample=sample, entry=CARRIER)
    later = timezone.now() + timedelta(hours=2)
    expose("7.4", start=later.isoformat(), end=(later + timedelta(hours=1)).isoformat())
    assert check(campaign, "8.1", "frequency_error").verdict == "invalid"


def test_a_waiver_counts_only_while_a_reviewer_accepts_it(
    campaign, check, acme_user, engineer, reviewer, pages_as, api_as
):
    for user in (acme_user, reviewer):
        user.email = f"{user.username}@example.org"
        user.save()
    body = {"evidence": "Data sheet 12", "uploads": SimpleUploadedFile("sheet.pdf", b"%PDF")}
    pages_as(acme_user).post(f"/campaigns/{campaign.pk}/waivers/new/?standard=en-302-961&clause=7.7", body)
    row = Waiver.objects.get()
    assert check(campaign, "7.7").verdict == "incomplete"
    clause = pages_as(engineer).get(f"/campaigns/{campaign.pk}/clauses/en-302-961/7.7/")
    assert "Ask for a waiver" not in clause.text
    assert "To decide" in pages_as(reviewer).get("/").text
    for user in (acme_user, engineer):
        assert pages_as(user).post(row.get_absolute_url(), {"decision": "accept"}).status_code == 403
    pages_as(reviewer).post(row.get_absolute_url(), {"decision": "accept"})
    assert check(campaign, "7.7").verdict == "waived"
    assert "Data sheet 12" in pages_as(engineer).get(f"/campaigns/{campaign.pk}/clauses/en-302-961/7.7/").text
    api = api_as(reviewer)
    assert api.post(f"/api/v1/waivers/{row.pk}/return/", {}).status_code == 400
    assert (
        api.post(f"/api/v1/waivers/{row.pk}/return/", {"reason": "Another alloy"}).json()["state"]
        == "returned"
    )
    assert check(campaign, "7.7").verdict == "incomplete"
    assert api.post(f"/api/v1/waivers/{row.pk}/accept/", {}).status_code == 400
    told = Letter.objects.filter(subject__contains="waiver").order_by("pk").values_list("address", flat=True)
    assert list(told) == ["reviewer@example.org", "acme@example.org", "acme@example.org"]


def test_no_waiver_where_the_standard_allows_none_nor_for_another_client(
    campaign, api, api_as, rival_user, pages_as
):
    body = {"campaign": campaign.pk, "standard": "en-302-961", "clause": "7.7", "evidence": "Trust us"}
    assert "allows no waiver" in api.post("/api/v1/waivers/", body | {"clause": "7.4"}).json()["error"]
    assert api_as(rival_user).post("/api/v1/waivers/", body).status_code == 400
    made = api.post(
        "/api/v1/waivers/", body | {"files": [SimpleUploadedFile("a.txt", b"a")]}, format="multipart"
    ).json()
    assert api_as(rival_user).get(made["files"][0]["url"]).status_code == 404
    assert pages_as(rival_user).get(f"/campaigns/waivers/{made['id']}/").status_code == 404


def test_a_step_that_has_been_exposed_is_no_longer_warned_of(start, expose, pages_as, engineer):
    campaign = start("en-302-152-1", two_units=False, category=1, **{"class": 2})
    pages, url = pages_as(engineer), f"/campaigns/{campaign.pk}/clauses/en-302-152-1/6.9/"
    assert "break the standard" in pages.get(url).text
    parameters = {"method": "force", "buoyant_force": "1 N", "weight": "4 N", "fresh_water": True}
    expose("6.9", start="2026-02-10T09:00", parameters=parameters)
    assert "break the standard" not in pages.get(url).text


def test_one_deviation_form_takes_several_clauses_and_the_report_names_their_standard(
    campaign, reviewer, pages_as, judged, api
):
    pages = pages_as(reviewer)
    url = f"/campaigns/{campaign.pk}/deviations/new/"
    assert f"{url}?step=en-302-961+8.1" in pages.get(f"/campaigns/{campaign.pk}/clauses/en-302-961/8.1/").text
    pages.post(url, {"step": ["en-302-961 8.1", "en-302-961 8.2"], "reason": "Agreed"})
    offered = dict(pages.get(url).context["form"].fields["step"].choices)
    sequence, steps = steps_of(api, campaign)
    assert ("8.1" in sequence["next"], steps["8.3"]["state"]) == (True, "waiting")
    # Nothing comes before the drop.
    assert "en-302-961 8.3" in offered and not {"en-302-961 7.4", "en-302-961 8.1"} & offered.keys()
    assert deviations(judged(campaign).inputs, Details()) == [
        f"EN 302 961, clause {clause}, out of order: Agreed. Authorised by {reviewer}."
        for clause in ("8.1", "8.2")
    ]


def test_a_log_that_waits_to_be_read_is_not_asked_for_its_start(campaign, expose, log, check):
    expose("7.13", start="2026-03-01T09:00")
    expose("7.5.2", log())
    result = check(campaign, "7.5.2").result
    assert (result.verdict, result.reason) == ("incomplete", "The chamber's log has not been read.")
