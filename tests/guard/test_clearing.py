"""No write clears a failure without naming it. EN 302 961 allows 10 ppm, or 1215 Hz, in normal conditions."""

from django.db import connection

from compliance.campaigns import judging
from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.guard.keeper import rehearsed
from compliance.models import Campaign
from labsys.audit.models import AuditEntry
from measurements.records.services import correct_measurement, withdraw_measurement
from tests.guard.asking import confirmation

# 2430 Hz above 121.5 MHz is 20 ppm.
FAILING, PASSING = "121.50243 MHz", "121.5009 MHz"


def failures(api, campaign):
    return api.get(f"/api/v1/campaigns/{campaign.pk}/failures/").json()


def withdrawing(row):
    return f"{row.get_absolute_url()}withdraw/"


def test_a_page_names_the_failure_and_waits(pages_as, engineer, api, campaign, carrier, check):
    carrier(PASSING)
    url, pages = withdrawing(carrier(FAILING)), pages_as(engineer)
    entries = AuditEntry.objects.count()
    asked = pages.post(url, {"reason": 'Wrong "sample" <b>'})
    assert "Frequency error" in asked.text
    assert "20" in check(campaign).result.value_text
    assert check(campaign).result.value_text in asked.text
    assert (check(campaign).verdict, AuditEntry.objects.count()) == ("fail", entries)

    assert pages.post(url, confirmation(asked)).status_code == 302
    assert check(campaign).verdict == "pass"
    (told,) = failures(api, campaign)
    assert (told["was"], told["became"], told["action"]) == ("fail", "pass", "measurement.withdrawn")
    assert (told["cleared_by"], told["reason"]) == ("engineer", 'Wrong "sample" <b>')


def test_a_confirmation_covers_only_what_was_named(pages_as, engineer, sample, campaign, carrier, check):
    url, pages = withdrawing(carrier(FAILING)), pages_as(engineer)
    sent = confirmation(pages.post(url, {"reason": "Wrong sample"}))
    other = start_campaign(user=engineer, sample=sample, standards=["en-302-961"])
    again = pages.post(url, sent)
    assert "This clears 2 failures" in again.text
    assert check(campaign).verdict == check(other).verdict == "fail"
    assert pages.post(url, confirmation(again)).status_code == 302


def test_a_page_that_clears_nothing_does_not_ask(pages_as, engineer, campaign, carrier):
    carrier(FAILING)
    assert pages_as(engineer).post(withdrawing(carrier(PASSING)), {"reason": "Twice"}).status_code == 302


def test_the_api_goes_on_and_names_it_to_a_retry_too(api, campaign, carrier):
    url = f"/api/v1/measurements/{carrier(FAILING).pk}/withdraw/"
    for _ in range(2):
        answer = api.post(url, {"reason": "Wrong sample"}, format="json", HTTP_IDEMPOTENCY_KEY="one").json()
        assert [(each["was"], each["became"]) for each in answer["cleared_failures"]] == [
            ("fail", "incomplete")
        ]


def test_a_valid_repeat_names_the_open_failure(api, sample, campaign, carrier, check, room):
    carrier(PASSING, time="2026-01-05T09:00:00")
    carrier(FAILING, time="2026-01-05T10:00:00", temperature="40 °C")
    assert [each["was"] for each in failures(api, campaign)] == ["open-failure"]
    entry = {"quantity": "carrier_frequency", "value": PASSING, "uncertainty": "5 Hz", **room}
    body = {"sample": sample.pk, "entry": entry | {"time": "2026-01-05T15:00:00"}}
    (named,) = api.post("/api/v1/measurements/", body, format="json").json()["cleared_failures"]
    assert (named["was"], named["became"], named["action"]) == (
        "open-failure",
        "pass",
        "measurement.recorded",
    )
    assert failures(api, campaign) == [named]


def test_a_declaration_that_clears_a_failure_gives_its_reason(api, engineer, campaign, answers, carrier):
    carrier(FAILING)
    training = answers | {"purpose": "training", "training_frequency": "121.50243 MHz"}
    declare_for(user=engineer, campaign=campaign, values=training, reason="It is a trainer")
    assert [each["reason"] for each in failures(api, campaign)] == ["It is a trainer"]


def test_a_rehearsal_says_what_would_change_and_changes_nothing(engineer, sample, campaign, carrier, check):
    row, entries = carrier(PASSING), AuditEntry.objects.count()
    with rehearsed(sample) as would:
        correct_measurement(
            user=engineer, measurement=row, entry=row.entry | {"value": FAILING}, reason="Typo"
        )
    assert [(each.was, each.now) for each in would.changes] == [("pass", "fail")]
    assert (check(campaign).verdict, AuditEntry.objects.count()) == ("pass", entries)


def test_a_plain_reading_is_not_judged_under_the_write_lock(
    monkeypatch, api, sample, campaign, carrier, room
):
    carrier(FAILING)
    locked, inputs = [], judging._inputs
    own = len(connection.atomic_blocks)  # The test's own transaction.
    monkeypatch.setattr(
        judging, "_inputs", lambda *a: locked.append(len(connection.atomic_blocks) > own) or inputs(*a)
    )
    carrier(PASSING)
    entry = {"quantity": "carrier_frequency", "value": PASSING, "uncertainty": "5 Hz", **room}
    body = {"sample": sample.pk, "entry": entry}
    assert (
        api.post("/api/v1/measurements/", body, format="json", HTTP_IDEMPOTENCY_KEY="one").status_code == 201
    )
    assert locked
    assert not any(locked)


def test_a_write_outdates_every_campaign_of_the_sample(engineer, sample, campaign, carrier):
    start_campaign(user=engineer, sample=sample, standards=["en-302-961"])
    row = carrier(PASSING)
    judging.refresh_summaries(Campaign.objects.all())
    withdraw_measurement(user=engineer, measurement=row, reason="Twice")
    assert list(Campaign.objects.values_list("verdict", flat=True)) == ["", ""]
