import json
import re
from datetime import date, timedelta
from html import unescape
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import escape
from PIL import Image

from compliance.exposures.display import figures_of
from compliance.exposures.services import correct_exposure, withdraw_exposure
from compliance.models import Campaign, Exposure
from equipment.instruments.services import add_calibration, register_instrument
from labsys.errors import InputError
from measurements.records.services import record_measurement

pytestmark = pytest.mark.django_db

DROP = {
    "parameters-height": "1 m",
    "parameters-drops": "6",
    "parameters-surface_thickness": "16 cm",
    "parameters-surface_mass": "34 kg",
    "parameters-temperature": "23 °C",
    "parameters-humidity": "45 %",
    "parameters-each_face": "true",
    "parameters-as_used": "true",
    "parameters-armed": "true",
    "findings-did_not_activate": "true",
    "findings-controls_work": "true",
    "start": "2026-02-10T09:00",
    "end": "2026-02-10T09:30",
}


def form_url(campaign, clause, standard="en-302-961"):
    return f"/campaigns/{campaign.pk}/exposures/new/?standard={standard}&clause={clause}"


def picture(name="dent.png"):
    file = BytesIO()
    Image.new("RGB", (40, 30), "orange").save(file, "PNG")
    return SimpleUploadedFile(name, file.getvalue())


def test_a_log_counts_once_it_is_read_and_holds_the_campaign_back_until_then(
    campaign, expose, log, work, check, judged
):
    row = expose("7.5.2", log())
    assert judged(campaign).pending == [row]
    assert f"{row.reference} Dry heat is still being read." in judged(campaign).evaluation.warnings
    assert check(campaign, "7.5.2").verdict == "incomplete"
    work()
    assert check(campaign, "7.5.2").verdict == "pass"
    assert check(campaign, "7.5.2").result.evidence == (row.reference,)


def test_a_chamber_off_its_profile_is_invalid_and_the_page_says_how(
    campaign, expose, log, work, check, pages_as, engineer
):
    row = expose("7.5.2", log(dip_at=400))
    work()
    found = check(campaign, "7.5.2")
    assert found.verdict == "invalid"
    page = pages_as(engineer).get(row.get_absolute_url())
    assert "48" in found.result.reason and escape(found.result.reason) in page.text
    assert {band.role for band in page.context["figures"][0].bands} >= {"allowed", "fault"}


def test_an_unchanged_campaign_is_not_evaluated_again(campaign, expose, log, work, judged, chamber):
    expose("7.5.2", log(), instrument="ch-1")
    work()
    assert judged(campaign).evaluation.clauses is judged(campaign).evaluation.clauses


def test_an_ambiguous_log_is_kept_and_read_again_with_the_answer(
    campaign, expose, log, work, check, judged, pages_as, engineer
):
    row = expose("7.5.2", log(stamp="%d/%m/%Y %H:%M", day=3))
    work()
    assert judged(campaign).unread == [row]
    assert Exposure.objects.get().job.keys_needed == ["date_order"]
    pages = pages_as(engineer)
    assert row.get_absolute_url() in pages.get("/").text
    assert "could not be used" in pages.get(row.get_absolute_url()).text
    pages.post(f"{row.get_absolute_url()}correct/", {"date_order": "dmy", "reason": "Read again"})
    work()
    assert (judged(campaign).unread, check(campaign, "7.5.2").verdict) == ([], "pass")


def test_a_correction_keeps_the_files_and_their_analysis_and_both_records(
    campaign, expose, log, work, check, engineer
):
    old = expose("7.5.2", log())
    work()
    old = Exposure.objects.get(pk=old.pk)
    entry = old.entry | {"findings": {"did_not_activate": False}}
    with pytest.raises(InputError, match="already has a file"):
        correct_exposure(
            user=engineer, exposure=old, entry=entry, reason="Its second part", logs=[log(day=18)]
        )
    new = correct_exposure(user=engineer, exposure=old, entry=entry, reason="Inspected")
    assert (new.job.state, new.job.analysis_id) == ("done", old.job.analysis_id)
    assert new.typed["log"] == ["dry-heat.csv"]
    assert check(campaign, "7.5.2", "exposure_findings").verdict == "fail"
    with pytest.raises(InputError, match="already been corrected"):
        withdraw_exposure(user=engineer, exposure=old, reason="Twice")
    withdraw_exposure(user=engineer, exposure=new, reason="Another sample's")
    assert (Exposure.objects.count(), check(campaign, "7.5.2").verdict) == (2, "incomplete")


def test_the_guided_form_checks_each_parameter(campaign, check, pages_as, engineer):
    pages = pages_as(engineer)
    assert (
        form_url(campaign, "7.4").replace("&", "&amp;")
        in pages.get(f"/campaigns/{campaign.pk}/clauses/en-302-961/7.4/").text
    )
    refused = pages.post(form_url(campaign, "7.4"), DROP | {"parameters-height": "1"})
    assert "has no unit" in refused.context["form"].errors["parameters-height"][0]
    assert 'value="34 kg"' in refused.text and not Exposure.objects.exists()
    pages.post(form_url(campaign, "7.4"), DROP | {"parameters-height": "0.8 m"})
    assert check(campaign, "7.4").verdict == "invalid"
    saved = pages.post(form_url(campaign, "7.4"), DROP | {"photographs": picture()}, follow=True)
    assert check(campaign, "7.4").verdict == "pass"
    file = saved.context["row"].photographs[0]
    assert pages.get(f"{file.get_absolute_url()}?preview").getvalue()[6:10] == b"JFIF"


def test_a_correction_that_touches_nothing_changes_nothing(campaign, expose, pages_as, engineer):
    entry = {
        "start": "2026-02-10T09:00:30+01:00",
        "check_start": "2026-02-10T10:00",
        "parameters": {"height": "1 m", "armed": True},
        "findings": {"did_not_activate": False},
    }
    row, pages = expose("7.4", **entry), pages_as(engineer)
    form = pages.get(f"{row.get_absolute_url()}correct/").context["form"]
    shown = {field.name: field.value() for field in form if field.value()}
    pages.post(f"{row.get_absolute_url()}correct/", shown | {"reason": "None"})
    assert Exposure.objects.current().exclude(pk=row.pk).get().entry == row.entry


def test_a_lab_enters_its_own_profile_once(start, log, work, check, pages_as, engineer):
    campaign, pages = start("ets-300-152"), pages_as(engineer)
    url = form_url(campaign, "3.8(b)", "ets-300-152")
    profile = {
        "profile-source": "The lab's copy, 5.2",
        "profile-from_room": "on",
        "profile-to_room": "on",
        "profile-2-temperature": "55 °C",
        "profile-2-at_least": "10 h",
    }
    refused = pages.post(url, profile | {"profile-2-temperature": "55"})
    assert list(refused.context["form"].errors) == ["profile-2-temperature"]
    pages.post(url, profile | {"logs": log()})
    work()
    assert check(campaign, "3.8(b)").verdict == "pass"
    assert pages.get(url).context["form"]["profile-1-at_least"].value() == "10 h"


def test_a_performance_check_belongs_to_its_exposure_by_its_time(
    campaign, expose, log, work, check, engineer, sample
):
    expose(
        "7.5.2",
        log(),
        switch_on="2026-02-17T08:10",
        check_start="2026-02-17T20:30",
        check_end="2026-02-17T20:50",
    )
    work()
    reading = {
        "quantity": "carrier_frequency",
        "value": "121.5005 MHz",
        "uncertainty": "5 Hz",
        "clause": "7.5.2",
    }
    record_measurement(user=engineer, sample=sample, entry=reading | {"time": "2026-02-17T12:00"})
    assert check(campaign, "7.5.2", "frequency_error").verdict == "invalid"
    record_measurement(user=engineer, sample=sample, entry=reading | {"time": "2026-02-17T20:40"})
    assert check(campaign, "7.5.2", "frequency_error").verdict == "pass"


def test_a_chamber_whose_calibration_ran_out_during_the_log_makes_it_invalid(
    campaign, expose, log, work, check, engineer
):
    chamber = register_instrument(user=engineer, code="CH-2", kind="chamber")
    add_calibration(
        user=engineer, instrument=chamber, calibrated_on=date(2025, 2, 1), due_on=date(2026, 2, 17)
    )
    expose("7.5.2", log(hours=15), instrument="CH-2")  # It ends at 02:00 on the 18th.
    work()
    assert check(campaign, "7.5.2").verdict == "invalid"
    assert "CH-2" in check(campaign, "7.5.2").result.reason
    add_calibration(
        user=engineer, instrument=chamber, calibrated_on=date(2026, 2, 10), due_on=date(2027, 2, 10)
    )
    assert Campaign.objects.get().verdict == ""
    assert check(campaign, "7.5.2").verdict == "pass"


def test_a_battery_run_is_plotted_whether_or_not_it_counts(campaign, expose, work, api, engineer):
    lines = [f"2026-02-17 {8 + n // 12:02}:{n % 12 * 5:02},-20,18,121500100" for n in range(80)]
    text = "\n".join(["Time,Air (°C),Power (dBm),Carrier (Hz)", *lines, ""])
    row = expose("5.2", SimpleUploadedFile("battery.csv", text.encode()))
    work()
    assert any(figure.bands for figure in figures_of(Exposure.objects.get()))
    withdraw_exposure(user=engineer, exposure=row, reason="Another battery")
    assert len(figures_of(Exposure.objects.get())) == 3


def test_an_approval_keeps_its_exposures(campaign, expose, log, work, check, engineer):
    row = expose("7.5.2", log())
    work()
    Campaign.objects.update(state="approved", frozen_evidence={row.reference: True})
    for write in (lambda: withdraw_exposure(user=engineer, exposure=row, reason="No"), lambda: expose("7.4")):
        with pytest.raises(InputError, match="frozen"):
            write()
    assert check(campaign, "7.5.2").verdict == "pass"


def test_through_the_api(campaign, sample, api, log, work):
    body = {
        "sample": sample.pk,
        "entry": json.dumps({"clause": "7.5.2"}),
        "logs": [log()],
        "photographs": [picture()],
    }
    made = api.post("/api/v1/exposures/", body, format="multipart").json()
    assert (made["entry"]["standard"], made["job"]["state"]) == ("en-302-961", "waiting")
    assert b"".join(api.get(made["files"][0]["url"]).streaming_content) == log().read()
    work()
    assert api.get(f"/api/v1/exposures/{made['id']}/figures/").json()[0]["data"]
    change = {"entry": made["entry"], "reason": "Wrong picture", "without": ["dent.png"]}
    new = api.post(f"/api/v1/exposures/{made['id']}/correct/", change, format="json").json()
    assert [file["name"] for file in new["files"]] == ["dry-heat.csv"]
    results = api.get(f"/api/v1/campaigns/{campaign.pk}/results/").json()
    assert [c["evidence"] for c in results["checks"] if c["verdict"] == "pass"] == [[new["reference"]]]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"clause": "8.1"}, "not one environmental test"),
        ({"clause": 7.4}, "written as a number"),
        ({"clause": "7.4", "findings": {"did_not_activat": True}}, "Did you mean 'did_not_activate'"),
        ({"clause": "7.4", "log": "x.csv"}, "Upload it"),
        ({"clause": "7.4", "instrument": "CH-9"}, "not in the register"),
        ({"clause": "7.4", "start": "2026-02-02", "end": "2026-02-01"}, "lies before start"),
        ({"clause": "7.12", "end": "2999-01-01"}, "lies in the future"),
        ([], "not a table"),
    ],
)
def test_a_bad_entry_is_refused(campaign, sample, api, chamber, entry, words):
    response = api.post("/api/v1/exposures/", {"sample": sample.pk, "entry": entry}, format="json")
    assert response.status_code == 400 and words in response.json()["error"]


def test_a_file_that_is_no_picture_is_refused(campaign, pages_as, engineer):
    text = SimpleUploadedFile("dent.png", b"<script>")
    assert "dent.png: this is not a picture" in pages_as(engineer).post(
        form_url(campaign, "7.4"), {"photographs": text}
    ).text.replace("Dent", "dent")
    assert not Exposure.objects.exists()


def test_a_client_sees_no_exposure_and_a_reviewer_changes_none(
    campaign, expose, log, acme_user, reviewer, pages_as, api_as
):
    row = expose("7.5.2", log())
    for url in (row.get_absolute_url(), row.logs[0].get_absolute_url()):
        assert pages_as(acme_user).get(url).status_code == 404
    assert api_as(acme_user).get("/api/v1/exposures/").json()["results"] == []
    assert pages_as(acme_user).get(f"/campaigns/{campaign.pk}/sequence/").status_code == 403
    assert pages_as(reviewer).post(f"{row.get_absolute_url()}withdraw/", {"reason": "x"}).status_code == 403


@pytest.mark.parametrize(
    "standard", ["en-302-961", "en-302-152-1", "ets-300-152", "en-301-033", "47-cfr-2-n"]
)
def test_every_test_of_every_standard_has_a_form_that_saves(start, standard, pages_as, engineer, api):
    campaign, pages = start(standard), pages_as(engineer)
    steps = api.get(f"/api/v1/campaigns/{campaign.pk}/sequence/").json()[0]["steps"]
    tests = [test for step in steps for test in step["tests"]]
    assert tests
    urls = [form_url(campaign, test["clause"], standard) for test in tests]
    for url, form in [(url, pages.get(url).context["form"]) for url in urls]:
        assert (
            pages.post(url, {field.name: field.value() for field in form if field.value()}).status_code == 302
        )
    assert len(pages.get(f"/campaigns/{campaign.pk}/sequence/").context["judgement"].inputs.exposures) == len(
        tests
    )


def test_the_labs_own_profile_is_shown_in_words_and_under_its_labels(start, expose, pages_as, engineer):
    start("ets-300-152")
    stage = {"temperature": "55 °C", "at_least": "10 h"}
    row = expose("3.8(b)", profile={"source": "Our copy", "to_room": False, "stages": stage})
    page = pages_as(engineer).get(row.get_absolute_url())
    assert "<li>Soak: 55 °C ±3 °C for ≥ 10 h.</li>" in page.text
    assert page.context["facts"] == [
        ("Document and paragraph", "Our copy"),
        ("The log ends at room temperature", "no"),
        ("Stage 1", "Temperature: 55 °C\nShortest soak: 10 h"),
    ]
    row = expose("3.8(a)", sweep_profile={"ranges": {"low": "5 Hz", "high": "50 Hz", "excursion": "1 mm"}})
    assert "<li>5 Hz to 50 Hz: ±1 mm ±10 %.</li>" in pages_as(engineer).get(row.get_absolute_url()).text


def test_every_mistyped_parameter_and_instrument_is_marked_at_once(campaign, chamber, pages_as, engineer):
    wrong = {"instrument": "CH-9", "parameters-height": "1", "parameters-surface_mass": "34 m"}
    refused = pages_as(engineer).post(form_url(campaign, "7.4"), DROP | wrong)
    assert refused.context["form"].errors.keys() == wrong.keys()


def test_only_adding_findings_needs_no_reason(campaign, expose, pages_as, engineer):
    row, pages = expose("7.4", findings={"controls_work": False}), pages_as(engineer)
    url = f"{row.get_absolute_url()}correct/"
    same = {"findings-controls_work": "false"}
    added = same | {"findings-did_not_activate": "true"}
    for typed in (same, added | {"findings-controls_work": "true"}, added | {"end": "2026-02-10T09:30"}):
        assert "Say why" in pages.post(url, typed).text
    pages.post(url, added)
    assert Exposure.objects.get(pk=row.pk).supersession.reason == "Added findings"


def test_a_chamber_is_booked_from_its_test_and_carries_over_to_the_record(
    campaign, chamber, expose, pages_as, engineer
):
    register_instrument(user=engineer, code="LOG-1", kind="logger")
    other = register_instrument(user=engineer, code="CH-2", kind="chamber")
    expose("7.5.2", instrument=["CH-1", "LOG-1"])
    pages, clause = pages_as(engineer), f"/campaigns/{campaign.pk}/clauses/en-302-961/7.5.2/"
    url = unescape(re.search(r'href="([^"]+)">Book a chamber', pages.get(clause).text)[1])
    shown = {field.name: field.value() for field in pages.get(url).context["form"]}
    # An hour up, ten hours there and an hour back.
    assert (shown["end"] - shown["start"], shown["instrument"]) == (timedelta(hours=12), str(chamber.pk))
    pages.post(url, shown | {"instrument": other.pk})
    assert "CH-2 is booked</a>" in pages.get(clause).text
    assert pages.get(form_url(campaign, "7.5.2")).context["form"]["instrument"].value() == "CH-2; LOG-1"
