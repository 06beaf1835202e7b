from datetime import UTC, datetime, timedelta

import pytest
from django.db.models import F
from django.utils.html import escape

from compliance.models import Alert, Exposure, Run, RunReading
from compliance.runs.watching import watch_all
from labsys.accounts.models import LabProfile
from labsys.mail.models import Letter

pytestmark = pytest.mark.django_db

BEGIN = datetime.now(UTC).replace(microsecond=0) - timedelta(days=2)


@pytest.fixture
def run(campaign, api, engineer):
    engineer.email = "engineer@example.org"
    engineer.save()
    made = api.post("/api/v1/runs/", {"campaign": campaign.pk, "entry": {"clause": "7.5.2"}}, format="json")
    return Run.objects.get(pk=made.json()["id"])


@pytest.fixture
def send(run, api):
    def post(readings, client=api, begin=BEGIN):
        body = [
            {"time": (begin + timedelta(minutes=m)).isoformat(), "values": {"Air": f"{c} °C"}}
            for m, c in readings
        ]
        return client.post(f"/api/v1/runs/{run.pk}/readings/", {"readings": body}, format="json")

    return post


def test_a_good_run_raises_no_alert_and_becomes_a_passing_exposure(
    campaign,
    run,
    send,
    dry_heat,
    api,
    work,
    check,
    judged,
    pages_as,
    engineer,
    django_capture_on_commit_callbacks,
):
    readings, pages = list(dry_heat()), pages_as(engineer)
    for first in range(0, len(readings), 6):
        with django_capture_on_commit_callbacks(execute=True):
            assert send(readings[first : first + 6]).json()["excursion"] is None
    assert f"{run.reference} Dry heat is still running." in judged(campaign).evaluation.warnings
    assert "In the chambers" in pages.get("/").text
    assert pages.get(run.get_absolute_url()).context["figures"]
    assert api.get(f"/api/v1/campaigns/{campaign.pk}/sequence/").json()[0]["steps"][0]["state"] == "running"
    ended = pages.post(f"{run.get_absolute_url()}end/", {"findings-did_not_activate": "true"})
    assert ended.url == Exposure.objects.get().get_absolute_url()
    work()
    assert (check(campaign, "7.5.2").verdict, Alert.objects.count()) == ("pass", 0)
    assert check(campaign, "7.5.2", "exposure_findings").verdict == "pass"
    assert "In the chambers" not in pages.get("/").text


def test_the_engineer_is_told_of_an_excursion_at_once_and_only_once(run, send, dry_heat, pages_as, engineer):
    readings = list(dry_heat(dip_at=400))
    assert send(readings[:80]).json()["excursion"] is None
    text = send(readings[80:81]).json()["excursion"]["text"]
    assert "48" in text
    assert Letter.objects.get().address == "engineer@example.org" and text in Letter.objects.get().text
    for url in ("/", run.get_absolute_url()):
        assert escape(text) in pages_as(engineer).get(url).text
    send(readings[81:83])
    assert send(readings[83:90]).json()["excursion"] is None
    assert (Letter.objects.count(), Alert.objects.count()) == (1, 1)


def test_an_excursion_that_is_over_within_one_batch_is_told_too(run, send, dry_heat):
    readings = list(dry_heat(dip_at=400))
    send(readings[:78])
    assert send(readings[78:90]).json()["excursion"] is None
    assert "This is over now" in Letter.objects.get().text


def test_a_second_excursion_soon_after_is_mailed_by_the_next_rounds(run, send):
    send([(0, 23), (5, 23), (20, 35), *((m, 55) for m in range(50, 120, 5)), (120, 47)])
    send((m, 55) for m in range(125, 160, 5))
    send([(160, 62)])
    assert (Alert.objects.count(), Letter.objects.count()) == (2, 1)
    Alert.objects.update(mailed_at=F("mailed_at") - timedelta(minutes=11))
    watch_all()
    assert Letter.objects.count() == 2


def test_a_pc_that_falls_silent_is_noticed(run, send, dry_heat):
    send(list(dry_heat())[:50])
    watch_all()
    assert not Alert.objects.exists()
    Run.objects.update(heard_at=F("heard_at") - timedelta(minutes=20))
    watch_all()
    assert "has sent nothing for 20 min" in Letter.objects.get().text


def test_a_retry_doubles_nothing_and_changes_nothing(run, send, api):
    assert send([(0, 23), (1, 23.5)]).json()["added"] == 2
    assert send([(1, 23.5), (2, 24), (0, 23)]).json() == {"added": 1, "count": 3, "excursion": None}
    assert "already has another value" in send([(3, 25), (1, 99)]).json()["error"]
    api.post(f"/api/v1/runs/{run.pk}/end/", {}, format="json")
    assert send([(2, 24)]).json()["added"] == 0
    assert "has ended" in send([(3, 25)]).json()["error"]
    assert RunReading.objects.count() == 3


@pytest.mark.parametrize(
    ("time", "values", "words"),
    [
        ("2026-02-18T04:30", {"Air": "23 °C"}, "has no zone"),
        ("2999-01-01T00:00Z", {"Air": "23 °C"}, "Check the PC's clock"),
        (BEGIN.isoformat(), {"Lid": 23}, "with its unit"),
        (BEGIN.isoformat(), {"Lid": "nan °C"}, "reading 2"),
        (BEGIN.isoformat(), {"Air": "73 °F"}, "has been read in °C"),
        (BEGIN.isoformat(), {"=A1": "23 °C"}, "cannot be a probe"),
    ],
    ids=["no zone", "future", "no unit", "nan", "other unit", "formula"],
)
def test_a_bad_reading_refuses_its_whole_batch(run, api, time, values, words):
    readings = [{"time": BEGIN.isoformat(), "values": {"Air": "23 °C"}}, {"time": time, "values": values}]
    response = api.post(f"/api/v1/runs/{run.pk}/readings/", {"readings": readings}, format="json")
    assert response.status_code == 400 and words in response.json()["error"]
    assert (RunReading.objects.count(), Run.objects.get().probes) == (0, [])


def test_a_run_in_fahrenheit_across_the_end_of_summer_time_keeps_its_length(
    campaign, run, api, dry_heat, work, check, monkeypatch
):
    lab = LabProfile.current()
    lab.time_zone = "Europe/Berlin"
    lab.save()
    monkeypatch.setattr("compliance.runs.readings._OLDEST", timedelta(days=36500))
    begin = datetime(2025, 10, 25, 18, tzinfo=UTC)
    readings = [
        {
            "time": (begin + timedelta(minutes=m)).isoformat(),
            "values": {"Air": f"{c * 1.8 + 32:.2f} °F"} | ({"Damp": "9 %"} if m % 10 else {}),
        }
        for m, c in dry_heat(hours=10)  # By the wall clock, nine.
    ]
    api.post(f"/api/v1/runs/{run.pk}/readings/", {"readings": readings}, format="json")
    assert api.post(f"/api/v1/runs/{run.pk}/end/", {}, format="json").json()["exposure"]
    work()
    assert check(campaign, "7.5.2").verdict == "pass"


def test_a_station_sends_readings_for_its_own_samples_and_does_no_more(run, send, station_api, sample):
    own = station_api("chambers", samples=[sample])
    assert own.get("/api/v1/runs/?open=true").json()["results"][0]["id"] == run.pk
    assert send([(0, 23)], own).status_code == 200
    assert own.post(f"/api/v1/runs/{run.pk}/end/", {}, format="json").status_code == 403
    assert send([(1, 23)], station_api("measurements", samples=[sample])).status_code == 403


def test_a_run_out_of_order_starts_only_when_confirmed(start, pages_as, engineer):
    campaign, pages = start("en-302-152-1", category=2, two_units=False, **{"class": 2}), pages_as(engineer)
    url, body = (
        f"/campaigns/{campaign.pk}/runs/new/?standard=en-302-152-1&clause=6.2.3",
        {"responsible": engineer.pk},
    )
    assert "6.2.2" in pages.post(url, body).context["form"].errors["despite_warnings"][0]
    started = pages.post(url, body | {"despite_warnings": "on"}, follow=True)
    assert "No reading yet" in started.text
    assert (
        "ended without a reading"
        in pages.post(f"{Run.objects.get().get_absolute_url()}end/", follow=True).text
    )
    assert not Exposure.objects.exists()


def test_a_battery_run_is_watched_and_never_shown_as_a_pass(campaign, api, pages_as, engineer, check):
    pages = pages_as(engineer)
    typed = {"responsible": engineer.pk, "despite_warnings": "on", "parameters-reference_factor": "20 dB"}
    pages.post(f"/campaigns/{campaign.pk}/runs/new/?standard=en-302-961&clause=5.2", typed)
    run = Run.objects.get()

    def send(minutes, dbm):
        values = {"Air": "-20 °C", "Power": f"{dbm} dBm", "Carrier": "121.5001 MHz"}
        body = [{"time": (BEGIN + timedelta(minutes=m)).isoformat(), "values": values} for m in minutes]
        return api.post(f"/api/v1/runs/{run.pk}/readings/", {"readings": body}, format="json").json()

    assert api.get(f"/api/v1/runs/{run.pk}/").json()["so_far"] is None
    assert send(range(0, 361, 5), -6)["excursion"] is None  # -6 dBm + 20 dB, and 25 mW are 13.98 dBm.
    so_far = api.get(f"/api/v1/runs/{run.pk}/").json()["so_far"]
    assert "end the run" in so_far["reason"] and so_far["details"][-1]["value"].startswith("6 h from")
    page = pages.get(run.get_absolute_url())
    assert page.context["result"].verdict == check(campaign, "5.2", "operating_time").verdict == "incomplete"
    assert '"muted">Met<' not in page.text and all(figure.bands for figure in page.context["figures"])
    assert "must be over first" not in pages.get(f"/campaigns/{campaign.pk}/clauses/en-302-961/5.2/").text
    assert send([365], -30)["excursion"] is None
