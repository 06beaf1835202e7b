"""A plan that comes back: what it adds, corrects and skips, its preview, and its withdrawal.

EN 302 961 8.1 normally allows ±10 ppm. 121.5001 MHz is 0.8 ppm off, and 121.509 MHz is 74 ppm off.
"""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from compliance.campaigns.judging import judge
from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.drafts.details import details_of
from compliance.models import Campaign, PlanImport
from compliance.retests.services import retest
from equipment.services import create_sample
from labsys.audit.models import AuditEntry
from labsys.spreadsheets import as_csv, as_xlsx
from measurements.records.services import correct_measurement, withdraw_measurement
from tests.grid.plans import ROOM, as_table, downloaded, send, verdicts

GOOD, BETTER, BAD = "121.5001 MHz", "121.50005 MHz", "121.509 MHz"
NORMAL = "en-302-961_8.1.3_frequency_error_121.5_MHz_normal_normal"


class Sheet:
    """A downloaded plan. One of 0.2.0 lacks the two columns that identify its rows."""

    def __init__(self, api, campaign, *, of_0_2_0=False):
        self.api, self.campaign, self.rows = api, campaign, downloaded(api, campaign, "csv")
        for row in self.rows if of_0_2_0 else ():
            del row["exported_for"], row["row_id"]
        self.carrier = next(row for row in self.rows if row["check"] == NORMAL)
        self.carrier |= ROOM | {"uncertainty": "5 Hz"}
        self.finding = next(row for row in self.rows if row["section"].endswith(" 4.1.1"))
        self.number = self.rows.index(self.carrier) + 2

    def send(self, value=None, **options):
        self.carrier["value"] = self.carrier["value"] if value is None else value
        return send(self.api, options.pop("to", self.campaign), as_csv(as_table(self.rows)), **options)

    def preview(self, value=None, **options):
        answer = self.send(value, preview=True, **options)
        assert answer.status_code == 201, answer.json()
        return answer.json()

    def save(self, value=None, **options):
        answer = act(self.api, self.preview(value, **options), "save", reason="Typo")
        assert answer.status_code == 200, answer.json()
        return answer.json()


def act(api, plan_import, action, **body):
    return api.post(f"/api/v1/plan-imports/{plan_import['id']}/{action}/", body, format="json")


def counting(campaign):
    return sorted(row.entry["value"] for row in campaign.sample.measurements.current())


def normal(campaign):
    return verdicts(campaign, "8.1.3")[0]


@pytest.fixture
def sheet(api, campaign):
    return Sheet(api, campaign)


@pytest.fixture(params=[False, True], ids=["today's", "0.2.0's"])
def any_sheet(request, api, campaign):
    return Sheet(api, campaign, of_0_2_0=request.param)


@pytest.fixture
def other(engineer, product, answers):
    sample = create_sample(user=engineer, product=product, serial="0002")
    campaign = start_campaign(user=engineer, sample=sample, standards=["en-302-961"])
    declare_for(user=engineer, campaign=campaign, values=answers)
    return campaign


@pytest.fixture
def again(engineer, campaign):
    return lambda: retest(user=engineer, campaign=campaign, clauses=["en-302-961 8.1"], reason="New crystal")


# Whose sheet it is


@pytest.mark.parametrize("options", [{}, {"preview": True}])
def test_a_sheet_of_another_sample_is_refused(sheet, other, options):
    error = sheet.send(GOOD, to=other, **options).json()["error"]
    assert f"exported for {sheet.campaign.reference} HB-100 no. 0001" in error
    assert "HB-100 no. 0002" in error
    assert not other.sample.measurements.exists()


def test_so_is_one_of_the_samples_other_campaign(sheet, engineer, sample):
    second = start_campaign(user=engineer, sample=sample, standards=["en-302-961"])
    assert "was exported for" in sheet.send(GOOD, to=second).json()["error"]


def test_so_is_one_row_pasted_from_another_samples_sheet(api, sheet, other):
    sheet.rows.append(Sheet(api, other).carrier | {"value": BAD})
    assert f"row {len(sheet.rows) + 1} was exported for {other}" in sheet.send(GOOD).json()["error"]


def test_emptying_the_column_is_the_way_to_use_a_sheet_elsewhere(sheet, other):
    sheet.carrier["exported_for"] = ""
    assert sheet.send(GOOD, to=other, name=f"{sheet.campaign.reference}-plan.csv").json()["recorded"] == 1


def test_a_sheet_of_0_2_0_is_known_by_its_name(api, campaign, other):
    old, name = Sheet(api, campaign, of_0_2_0=True), f"{campaign.reference}-plan (1).csv"
    assert f"named as the plan of {campaign.reference}" in old.send(GOOD, to=other, name=name).json()["error"]
    assert old.preview(name="readings.csv")["names_its_sample"] is False
    assert old.send(name=name).json() == {"recorded": 1, "repeated": 0}


# A sheet that comes back edited


def test_a_changed_row_corrects_its_reading_and_an_unchanged_one_is_skipped(any_sheet, campaign):
    any_sheet.finding |= {"value": "yes", "note": "Seen"}
    any_sheet.send(GOOD)
    assert any_sheet.send(BETTER).json() == {"recorded": 0, "repeated": 1, "corrected": 1}
    assert counting(campaign) == [BETTER]
    change = campaign.sample.measurements.last().supersession
    assert change.reason == f"Changed in the sheet and imported again (row {any_sheet.number} of plan)"
    assert any_sheet.send().json() == {"recorded": 0, "repeated": 2}


def test_rows_are_followed_when_the_sheet_is_sorted_and_renamed(sheet, campaign):
    sheet.send(GOOD)
    sheet.rows.reverse()
    assert sheet.send(BETTER, name="sorted.csv").json()["corrected"] == 1


def test_a_respelt_row_has_not_changed(any_sheet):
    any_sheet.send(GOOD)
    any_sheet.carrier |= {"unit": "MHz", "humidity": "45.0%"}
    assert any_sheet.send("121,50010").json() == {"recorded": 0, "repeated": 1}


def test_a_failing_value_is_replaced_only_after_a_preview_that_shows_both(api, any_sheet, campaign):
    any_sheet.send(BAD)
    assert "would take away a failure" in any_sheet.send(GOOD, reason="Typo").json()["error"]
    shown = any_sheet.preview()
    (row,) = shown["rows"]
    assert (row["action"], row["changes"]) == ("correct", [["Value", BAD, GOOD]])
    assert (row["verdict_before"], row["verdict_after"]) == ("fail", "pass")
    assert ["8.1.3 Frequency error" in text for text in shown["clears"]] == [True]
    assert list(act(api, shown, "save").json()["fields"]) == ["reason"]
    assert (counting(campaign), normal(campaign)) == ([BAD], "fail")

    assert act(api, shown, "save", reason="Misread the counter").json()["state"] == "saved"
    assert (counting(campaign), normal(campaign)) == ([GOOD], "pass")
    assert "Misread the counter" in campaign.sample.measurements.last().supersession.reason
    assert "8.1.3" in AuditEntry.objects.get(action="plan.imported", reason="Misread the counter").after_json


def test_nor_is_a_failing_value_that_is_invalid_replaced_unseen(sheet):
    sheet.carrier["temperature"] = ""
    sheet.send(BAD)
    assert "replaces the failing M" in sheet.send(GOOD).json()["error"]


def test_a_failure_cleared_in_the_samples_other_campaign_is_named(sheet, engineer, sample):
    second = start_campaign(user=engineer, sample=sample, standards=["en-302-961"])
    sheet.send(BAD)
    named = {text.split(",")[0] for text in sheet.preview(GOOD)["clears"]}
    assert named == {sheet.campaign.reference, second.reference}


def test_a_second_download_adds_to_the_first_and_leaves_its_failure(api, sheet, campaign):
    second = Sheet(api, campaign)
    sheet.send(BAD)
    (row,) = second.save(GOOD)["rows"]
    assert (row["action"], BAD in row["note"], normal(campaign)) == ("add", True, "fail")


def test_a_copied_row_is_a_further_reading(any_sheet, campaign):
    any_sheet.send(BAD)
    any_sheet.rows.insert(0, any_sheet.carrier | {"value": GOOD})
    assert any_sheet.send().json() == {"recorded": 1, "repeated": 1}
    any_sheet.rows[0]["value"] = BETTER
    any_sheet.send()
    assert counting(campaign) == [BETTER, BAD]


def test_another_value_at_another_time_is_a_further_reading(sheet, campaign):
    sheet.carrier["time"] = "2026-02-19 09:00"
    sheet.send(BAD)
    sheet.carrier["time"] = "2026-02-19 10:00"
    assert sheet.send().json()["error"].startswith("nothing was saved")  # The time alone is a correction.
    assert sheet.send(GOOD).json()["recorded"] == 1
    assert normal(campaign) == "fail"


def test_a_changed_row_can_be_taken_as_a_further_reading(sheet, campaign):
    sheet.send(BAD)
    sheet.save(GOOD, as_new=[sheet.number])
    assert sheet.send().json() == {"recorded": 0, "repeated": 1}
    assert counting(campaign) == [GOOD, BAD]


def test_a_scripts_own_lists_go_on_adding(api, campaign):
    for value in (GOOD, BETTER):
        answer = send(api, campaign, f"quantity,value\ncarrier_frequency,{value}\n".encode())
        assert answer.json() == {"recorded": 1, "repeated": 0}


def test_what_was_corrected_in_labsys_stays_corrected(sheet, engineer, campaign):
    sheet.send(GOOD)
    row = campaign.sample.measurements.get()
    correct_measurement(user=engineer, measurement=row, entry=row.entry | {"value": BAD}, reason="Misread")
    assert sheet.send().json() == {"recorded": 0, "repeated": 1}
    sheet.carrier["note"] = "Counter 2"
    sheet.save()
    entry = campaign.sample.measurements.current().get().entry
    assert (entry["value"], entry["note"]) == (BAD, "Counter 2")


def test_an_emptied_row_is_said_to_count_still(any_sheet, campaign):
    any_sheet.send(BAD)
    any_sheet.finding |= {"value": "yes", "note": "Seen"}
    (warning,) = any_sheet.send("").json()["warnings"]
    assert (BAD in warning, normal(campaign)) == (True, "fail")


def test_a_changed_finding_replaces_the_earlier_one(sheet, campaign):
    sheet.finding |= {"value": "no", "note": "No label"}
    sheet.send()
    sheet.finding |= {"value": "yes", "note": "The label is underneath"}
    assert sheet.send().status_code == 400
    assert len(sheet.save()["clears"]) == 1
    assert verdicts(campaign, "4.1.1")[0] == "pass"


# After a retest


def test_after_a_retest_a_new_sheet_records_the_same_values(api, sheet, campaign, again):
    sheet.send(GOOD)
    again()
    assert Sheet(api, campaign).send(GOOD).json() == {"recorded": 1, "repeated": 0}
    assert normal(campaign) == "pass"


def test_the_old_sheet_asks_whether_they_were_measured_again(any_sheet, campaign, again):
    any_sheet.send(GOOD)
    again()
    (warning,) = any_sheet.send().json()["warnings"]
    assert "If they were measured again" in warning
    assert (any_sheet.preview()["rows"][0]["is_in_doubt"], normal(campaign)) == (True, "incomplete")
    assert any_sheet.send(as_new=[any_sheet.number]).json() == {"recorded": 1, "repeated": 0}
    assert any_sheet.send(as_new=[any_sheet.number]).json() == {"recorded": 0, "repeated": 1}
    assert normal(campaign) == "pass"


@pytest.mark.parametrize("edit", [{"value": BETTER}, {"time": "now"}])
def test_a_new_value_or_time_in_the_old_sheet_is_the_retests(any_sheet, campaign, again, edit):
    any_sheet.send(GOOD)
    again()
    any_sheet.carrier |= {"time": timezone.now().isoformat()} if "time" in edit else edit
    assert any_sheet.send().json() == {"recorded": 1, "repeated": 0}
    assert normal(campaign) == "pass"


def test_a_mended_note_does_not_bring_back_a_reading_from_before_the_retest(sheet, campaign, again):
    sheet.send(GOOD)
    again()
    sheet.carrier["note"] = "Counter 2"
    assert (sheet.send().json()["recorded"], normal(campaign)) == (0, "incomplete")


# The preview


def test_a_preview_saves_no_evidence_and_is_saved_once(api, sheet, campaign):
    sheet.finding |= {"value": "yes", "note": "Seen"}
    shown = sheet.preview(BAD)
    assert [(row["action"], row["verdict_after"]) for row in shown["rows"]] == [
        ("add", "pass"),
        ("add", "fail"),
    ]
    assert (counting(campaign), campaign.inspections.count(), normal(campaign)) == ([], 0, "incomplete")
    assert not AuditEntry.objects.filter(action__endswith=".recorded").exists()
    saved = act(api, shown, "save").json()
    assert [row | {"reference": ""} for row in saved["rows"]] == shown["rows"]
    assert "saved already" in act(api, shown, "save").json()["error"]
    assert counting(campaign) == [BAD]
    assert api.get(f"/api/v1/plan-imports/{shown['id']}/file/").getvalue() == as_csv(as_table(sheet.rows))


def test_saving_is_refused_with_the_differences_once_the_campaign_has_moved(api, sheet, campaign, carrier):
    shown, typed = sheet.preview(GOOD), carrier(GOOD, frequency="121.5 MHz")
    answer = act(api, shown, "save")
    told = f"Row {sheet.number} was to be added (pass), and would now be skipped for {typed.reference}."
    assert (answer.status_code, told in answer.json()["error"]) == (409, True)
    assert counting(campaign) == [GOOD]


def test_a_failure_that_was_not_shown_is_not_cleared(api, sheet, campaign, carrier, engineer):
    sheet.send(BAD)
    worse = carrier("121.51 MHz")
    shown = sheet.preview(GOOD)
    assert shown["clears"] == []
    withdraw_measurement(user=engineer, measurement=worse, reason="Another sample's")
    assert "It would now clear this" in act(api, shown, "save", reason="Typo").json()["error"]
    assert normal(campaign) == "fail"


def test_work_at_another_test_point_does_not_hold_a_preview_up(api, sheet, carrier):
    shown = sheet.preview(GOOD)
    carrier(GOOD, condition="cold", supply="low", temperature="-20 °C")
    assert act(api, shown, "save").status_code == 200


# Withdrawing an import


def test_an_import_is_withdrawn_as_a_whole_and_can_come_again(
    api, any_sheet, campaign, carrier, pages_as, engineer
):
    carrier(BETTER)
    any_sheet.finding |= {"value": "yes", "note": "Seen"}
    saved = any_sheet.save(GOOD)
    assert act(api, saved, "withdraw").status_code == 400
    assert act(api, saved, "withdraw", reason="Wrong sample").status_code == 200
    assert (counting(campaign), verdicts(campaign, "4.1.1")[0]) == ([BETTER], "incomplete")
    assert "withdrawn already" in act(api, saved, "withdraw", reason="Again").json()["error"]
    for url in (campaign.inspections.get().get_absolute_url(), f"{campaign.get_absolute_url()}review/"):
        assert "Wrong sample" in pages_as(engineer).get(url).text
    fresh = Campaign.objects.get(pk=campaign.pk)
    assert ["Wrong sample" in each.reason for each in details_of(fresh, judge(fresh)).superseded] == [
        True
    ] * 2
    assert any_sheet.send().json() == {"recorded": 2, "repeated": 0}


def test_withdrawing_brings_back_the_failure_that_the_import_corrected(api, sheet, campaign, engineer):
    sheet.finding |= {"value": "no", "note": "No label"}
    sheet.send(BAD)
    sheet.finding["value"] = "yes"
    saved = sheet.save(GOOD)
    row = campaign.sample.measurements.current().get()
    correct_measurement(user=engineer, measurement=row, entry=row.entry | {"note": "Kept"}, reason="Note")
    assert act(api, saved, "withdraw", reason="Edited by mistake").status_code == 200
    assert (normal(campaign), verdicts(campaign, "4.1.1")[0]) == ("fail", "fail")
    assert campaign.sample.measurements.current().get().entry["note"] == "Kept"


def test_a_withdrawal_that_clears_a_failure_needs_its_preview(api, sheet, campaign):
    saved = sheet.save(BAD)
    refused = act(api, saved, "withdraw", reason="Wrong sample")
    assert (refused.status_code, "8.1.3 Frequency error" in refused.json()["error"]) == (409, True)
    shown = act(api, saved, "withdraw", preview=True).json()
    assert (len(shown["clears"]), normal(campaign)) == (1, "fail")
    assert act(api, saved, "withdraw", reason="Wrong sample", version=shown["version"]).status_code == 200
    assert normal(campaign) == "incomplete"


def test_withdrawing_an_import_does_not_undo_a_retest(api, sheet, campaign, again):
    saved = sheet.save(GOOD)
    again()
    act(api, saved, "withdraw", reason="Tidying")
    assert (sheet.send().json()["recorded"], normal(campaign)) == (0, "incomplete")


# The pages


def upload(pages, sheet, value):
    sheet.carrier["value"] = value
    file = SimpleUploadedFile("<b>plan.xlsx", as_xlsx({"Plan": as_table(sheet.rows)}))
    return pages.post(f"{sheet.campaign.get_absolute_url()}grid/", {"file": file}).url


def test_the_page_shows_the_old_and_new_value_and_keeps_the_reason(
    pages_as, engineer, sheet, campaign, carrier
):
    pages = pages_as(engineer)
    pages.post(upload(pages, sheet, BAD))
    url = upload(pages, sheet, GOOD)
    page = pages.get(url).text
    assert f"<del>{BAD}</del> → <mark>{GOOD}</mark>" in page
    assert ("clears 1 failure" in page, "<b>plan" in page) == (True, False)
    assert "This field is required" in pages.post(url).text

    carrier("121.51 MHz")
    moved = pages.post(url, {"reason": "Misread"}, follow=True)
    assert ("It would no longer clear this" in moved.text, 'value="Misread"' in moved.text) == (True, True)
    assert GOOD not in counting(campaign)
    done = pages.post(moved.redirect_chain[-1][0], {"reason": "Misread"}, follow=True)
    assert "Added 0, corrected 1 and skipped 0" in done.text


def test_the_page_asks_after_a_retest(pages_as, engineer, sheet, campaign, again):
    pages = pages_as(engineer)
    pages.post(upload(pages, sheet, GOOD))
    again()
    url = upload(pages, sheet, GOOD)
    assert "Skipped, unless they were measured again" in pages.get(url).text
    pages.post(pages.post(url, {"again": "doubts"}).url)
    assert normal(campaign) == "pass"


def test_the_page_names_the_failure_before_it_withdraws(pages_as, engineer, sheet, campaign):
    sheet.send(BAD)
    pages, url = pages_as(engineer), f"{PlanImport.objects.get().get_absolute_url()}withdraw/"
    sent = {"reason": "Wrong sample", "version": pages.get(url).context["shown"].version}
    asked = pages.post(url, sent)
    assert ("would clear 1 failure" in asked.text, normal(campaign)) == (True, "fail")
    pages.post(url, sent | {"version": asked.context["shown"].version})
    assert normal(campaign) == "incomplete"


def test_a_ticked_row_is_never_saved_as_a_correction(pages_as, engineer, sheet, campaign):
    pages = pages_as(engineer)
    sheet.send(BAD)
    shown = pages.post(upload(pages, sheet, GOOD), {"reason": "Typo", "as_new": sheet.number}).url
    assert counting(campaign) == [BAD]
    pages.post(shown)
    assert counting(campaign) == [GOOD, BAD]
