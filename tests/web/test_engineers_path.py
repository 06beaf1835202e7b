"""What the engineer's pages offer: the next step, what carries over, and modification states."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from compliance.campaigns.judging import judge
from compliance.campaigns.next_step import next_step
from compliance.declarations.services import declare_for
from compliance.engine.evaluation import Evaluation
from compliance.exposures.services import record_exposure
from compliance.inbox.services import receive_upload
from compliance.inspections.services import record_inspection
from compliance.retests.services import retest
from compliance.runs.services import start_run
from equipment.samples.services import record_modification
from measurements.records.services import record_measurement


@pytest.fixture
def pages(pages_as, engineer):
    return pages_as(engineer)


@pytest.fixture
def step(pages, campaign):
    return lambda: pages.get(campaign.get_absolute_url()).context["step"]


def test_next_leads_to_what_is_under_way(campaign, engineer, step, sigmf, uploads):
    run = start_run(user=engineer, campaign=campaign, entry={"clause": "7.5.2"}, despite_warnings=True)
    assert step().url == run.get_absolute_url()
    sample = campaign.sample
    row = record_measurement(
        user=engineer, sample=sample, entry={"analysis": "homing"}, files=uploads(*sigmf)
    )
    assert step().url == row.get_absolute_url()
    receive_upload(user=engineer, files=[SimpleUploadedFile("trace.csv", b"1,2\n")], sample=sample)
    assert step().url == sample.uploads.get().get_absolute_url()


def test_a_failure_does_not_hide_the_remaining_work(campaign, carrier, step, pages):
    carrier("121.509 MHz")
    failure = step()
    assert failure.title.startswith("Clause 8.1 fails")
    assert failure.also.title.startswith("Test clause 4.1")
    assert f"{campaign.get_absolute_url()}retest/" in pages.get(failure.url).text


def test_an_invalid_result_is_not_next_while_its_clause_must_wait(carrier, check, campaign, step):
    carrier("121.5001 MHz", uncertainty="5 kHz")
    assert check(campaign).verdict == "invalid"
    assert step().title.startswith("Test clause 4.1")


def test_next_passes_over_a_reading_that_waits_for_its_reference_factor(campaign, engineer, room):
    entry = {"clause": "7.4", "quantity": "fixture_power", "value": "-14 dBm", "uncertainty": "0.5 dB"}
    row = record_measurement(user=engineer, sample=campaign.sample, entry=entry | room)
    judgement = judge(campaign)
    drop, heat = (next(c for c in judgement.evaluation.clauses if c.number == n) for n in ("7.4", "7.5.2"))
    power = next(check for check in drop.checks if row.reference in check.result.evidence)
    assert power.verdict == "incomplete"
    left = Evaluation((replace(drop, checks=(power,)), heat))
    assert next_step(campaign, replace(judgement, evaluation=left)).title == "Test clause 7.5.2: Dry heat"


def test_the_grid_carries_over_conditions_of_the_same_climate_only(campaign, carrier, pages):
    carrier("121.5001 MHz", instrument="Counter")
    grid = pages.get(f"{campaign.get_absolute_url()}grid/", {"part": "en-302-961 8.1", "all": "on"})
    cells = {
        row["line"].check.point["condition"]: {cell[0]: cell[3] for cell in row["cells"] if cell[3]}
        for row in grid.context["rows"]
    }
    bench = {"uncertainty": "5 Hz", "instrument": "Counter"}
    assert cells["normal"] == bench | {"temperature": "23 °C", "humidity": "45 %"}
    assert cells["cold"] == bench


def test_the_grid_has_a_cell_for_a_prescribed_supply_voltage(campaign, answers, engineer, pages):
    declare_for(user=engineer, campaign=campaign, values=answers | {"normal_voltage": "6 V"})
    grid = pages.get(f"{campaign.get_absolute_url()}grid/", {"part": "en-302-961 8.1"})
    assert 'aria-label="Supply voltage" value="" placeholder="6 V?"' in grid.text


def test_the_rooms_climate_is_not_offered_for_a_check_inside_the_chamber(campaign, carrier, pages):
    carrier("121.5001 MHz")
    url = f"{campaign.get_absolute_url()}clauses/en-302-961/7.5.2/"
    inside = next(check for check in pages.get(url).context["clause"].checks if check.asks)
    form = pages.get(url, {"check": inside.key}).context["forms"]["reading"]
    assert (form["temperature"].value(), form["humidity"].value()) == (None, None)


def test_a_retest_starts_from_the_bench_of_the_results_set_aside(campaign, carrier, engineer, pages):
    carrier("121.509 MHz", instrument="Counter")
    retest(user=engineer, campaign=campaign, clauses=["en-302-961 8.1"], reason="New crystal")
    form = pages.get(f"{campaign.get_absolute_url()}clauses/en-302-961/8.1/").context["forms"]["reading"]
    assert (form["instrument"].value(), form["uncertainty"].value()) == ("Counter", "5 Hz")


def test_an_exposure_starts_from_the_instruments_of_the_same_test(campaign, engineer, pages):
    record_exposure(user=engineer, sample=campaign.sample, entry={"clause": "7.6", "instrument": "SH-1"})
    for clause, carried in {"7.6": "SH-1", "7.5.2": None}.items():
        page = pages.get(f"{campaign.get_absolute_url()}exposures/new/?standard=en-302-961&clause={clause}")
        assert page.context["form"]["instrument"].value() == carried


def test_a_battery_run_takes_the_switch_on_that_its_result_may_ask_for(campaign, pages):
    page = pages.get(f"{campaign.get_absolute_url()}exposures/new/?standard=en-302-961&clause=5.2")
    assert {"switch_on", "switch_off"} <= page.context["form"].fields.keys()


def test_exposures_and_inspections_show_the_state_in_which_they_were_made(campaign, engineer, pages):
    sample, base = campaign.sample, f"{campaign.get_absolute_url()}clauses/en-302-961"
    record_modification(user=engineer, sample=sample, description="New switch")
    last_week = (timezone.now() - timedelta(days=7)).isoformat()
    drop = record_exposure(user=engineer, sample=sample, entry={"clause": "7.4", "start": last_week})
    item = pages.get(f"{base}/4.1/").context["check"].key
    finding = record_inspection(user=engineer, campaign=campaign, check=item, conforms=True, evidence="Seen")
    assert "· State 0, as received" in pages.get(drop.get_absolute_url()).text
    assert "State 0</span>" in pages.get(f"{base}/7.4/").text
    assert "· State 1" in pages.get(finding.get_absolute_url()).text
    assert "State 1</span>" in pages.get(f"{base}/4.1/", {"check": item}).text
    rows = pages.get(f"{campaign.get_absolute_url()}retest/").context["rows"]
    assert [row["states"] for row in rows] == [[0]]


def test_an_exposure_shows_its_entry_in_the_words_of_its_form(campaign, engineer, pages):
    entry = {"clause": "7.9", "parameters": {"fresh_water": True}}
    row = record_exposure(user=engineer, sample=campaign.sample, entry=entry)
    assert ("The water was calm and fresh", "yes") in pages.get(row.get_absolute_url()).context["facts"]


def test_one_upload_names_every_clause_that_it_serves(campaign, carrier, pages, sigmf, uploads, room, work):
    carrier("121.509 MHz")
    typed = {"form": "capture", "analysis": "homing", "uncertainty-carrier_frequency": "5 Hz", **room}
    url = f"{campaign.get_absolute_url()}clauses/en-302-961/8.1/"
    after = pages.post(url, typed | {"uploads": uploads(*sigmf)}).url
    waiting = pages.get(after)
    assert not waiting.context["added"]
    work()
    (added,) = pages.get(waiting.context["watched"]).context["added"]
    verdicts = {use.clause.split()[0]: (use.own, use.verdict) for use in added.served}
    assert verdicts["8.1"] == ("pass", "fail")  # 4 ppm, where 10 ppm are allowed, beside 74 ppm.
    assert "8.2" in verdicts


def test_files_added_together_are_accounted_for(campaign, pages, work):
    files = [SimpleUploadedFile(f"{n}.csv", b"Frequency (Hz),Level (dBm)\n1,-50\n2,-60\n") for n in "ab"]
    after = pages.post(reverse("compliance:add-files", args=[campaign.pk]), {"uploads": files}).url
    work()
    assert pages.get(after).text.count("is kept, and serves no check") == 2
    assert not pages.get(campaign.get_absolute_url(), {"added": "M999,<b>,"}).context["added"]


def test_every_tab_shows_the_verdict_but_not_to_the_client(campaign, carrier, pages, pages_as, acme_user):
    for tab in ("declaration/", "sequence/", "grid/", "measurements/"):
        carrier("121.509 MHz")
        assert "verdict-fail large" in pages.get(campaign.get_absolute_url() + tab).text
    for tab in ("", "declaration/"):
        page = pages_as(acme_user).get(campaign.get_absolute_url() + tab)
        assert (page.status_code, "verdict-fail" in page.text) == (200, False)


def test_a_clause_leads_to_its_grid_and_once_settled_to_the_next(campaign, engineer, pages):
    url = f"{campaign.get_absolute_url()}clauses/en-302-961/4.1/"
    page = pages.get(url)
    assert "grid/?part=en-302-961+4.1" in page.text
    assert "This clause is settled" not in page.text
    for check in page.context["clause"].checks:
        if check.verdict == "incomplete":
            record_inspection(
                user=engineer, campaign=campaign, check=check.key, conforms=True, evidence="Seen"
            )
    assert pages.get(url).context["onward"].title.startswith("Test clause 4.2")


def test_an_invalid_result_leads_to_its_correction(campaign, carrier, pages):
    row = carrier("121.5001 MHz", uncertainty="5 kHz")
    page = pages.get(f"{campaign.get_absolute_url()}clauses/en-302-961/8.1/")
    assert f"{row.get_absolute_url()}correct/" in page.text


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("2026-02-18T14:30:00", "2026-02-18 14:30"),
        ("2026-02-18T14:30:05Z", "2026-02-18 14:30:05 UTC"),
        ("2026-02-18T14:30+01:00", "2026-02-18 14:30 UTC+01:00"),
    ],
)
def test_a_measurements_time_is_shown_on_the_clock_that_it_was_given_on(carrier, pages, typed, shown):
    row = carrier("121.5001 MHz", time=typed)
    assert ("Time", shown) in pages.get(row.get_absolute_url()).context["facts"]


def test_a_files_page_starts_with_what_did_not_pass(campaign, engineer, pages, sigmf, uploads, room, work):
    entry = {"analysis": "homing", "uncertainty": {"carrier_frequency": "5 Hz"}, **room}
    row = record_measurement(user=engineer, sample=campaign.sample, entry=entry, files=uploads(*sigmf))
    work()
    text = pages.get(row.get_absolute_url()).text
    # The depth's uncertainty is capped and not stated, while the frequency of clause 8.1 passes.
    assert text.index("verdict-invalid") < text.index("verdict-pass") < text.index("<h2>Values")
    assert "<dt>Carrier frequency</dt><dd>±5 Hz</dd>" in text


def test_a_standard_is_offered_before_the_one_that_it_refers_to(campaign, pages):
    page = pages.get(reverse("compliance:new-campaign")).text
    assert page.index('value="en-302-152-1"') < page.index('value="cs-t001"')
