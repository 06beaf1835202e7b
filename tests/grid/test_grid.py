import csv
import io
import json

import pytest
from django.urls import reverse

from compliance.campaigns.judging import judge
from compliance.grid.lines import lines_of
from compliance.retests.services import retest
from labsys.spreadsheets import as_csv, as_xlsx, unguarded
from measurements.readers import read_rows
from measurements.records.services import record_measurement
from tests.grid.plans import ROOM, as_table, downloaded, send, verdicts


def fill_blocking(rows):
    blocking = [row for row in rows if row["section"].endswith(" 9.7.3")]
    for row in blocking:
        row |= ROOM | {
            "value": "0,002",
            "uncertainty": "0,7 dB",
            "level": "3 dBuV",
            "unwanted_level": "93 dBuV",
        }
    return blocking


def german_excel(table):
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows([["Prüfplan"], [], [h.upper() for h in table[0]], *table[1:]])
    return text.getvalue().encode("cp1252", "replace")


@pytest.mark.parametrize(
    ("kind", "save"), [("xlsx", lambda table: as_xlsx({"Plan": table})), ("csv", german_excel)]
)
def test_plan_goes_out_and_comes_back_once(api, receiver, kind, save):
    rows = downloaded(api, receiver, kind)
    # From 1 to 10 MHz in steps of 500 kHz are 19 offsets, on each of two sides.
    assert len(fill_blocking(rows)) == 38
    assert send(api, receiver, save(as_table(rows))).json() == {"recorded": 38, "repeated": 0}
    assert verdicts(receiver, "9.7.3") == ["pass"] * 38
    assert send(api, receiver, save(as_table(rows))).json() == {"recorded": 0, "repeated": 38}


def test_one_bad_row_saves_nothing_and_is_named(api, receiver):
    rows = downloaded(api, receiver, "csv")
    bad = fill_blocking(rows)[5]
    bad["level"] = "3"
    answer = send(api, receiver, as_csv(as_table(rows)))
    assert answer.status_code == 400
    assert f"Row {rows.index(bad) + 2}, level: '3' has no unit" in str(answer.json())
    assert not receiver.sample.measurements.exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"quantity,value,temperatur\nbuoyancy,5 %,20 C\n", "Did you mean 'temperature'"),
        (b"quantity,value,\nbuoyancy,5 %,lost\n", "no heading"),
        (b"a,b\n1,2\n", "no row has the headings"),
        (b"check,value\nen-301-033_gone,1\n", "no such check"),
    ],
)
def test_faulty_sheet_is_refused(api, receiver, content, words):
    assert words in str(send(api, receiver, content).json())


def test_findings_come_back_with_their_evidence(api, receiver):
    rows = downloaded(api, receiver, "xlsx")
    protected, watchdog = [row for row in rows if row["section"].endswith(" 4.4")]
    protected |= {"value": "Yes", "note": "Design file, part 3"}
    watchdog |= {"value": "no", "note": "No alarm when stalled"}
    send(api, receiver, as_xlsx({"Plan": as_table(rows)}))
    assert verdicts(receiver, "4.4") == ["pass", "fail"]


def test_twelve_azimuths_serve_both_the_mean_and_the_highest(begin):
    checks = judge(begin("en-302-152-1", category=1)).evaluation.checks
    lines = lines_of([check for check in checks if check.clause == "8.2.5.3"], only_open=True)
    assert [line.given["azimuth"] for line in lines] == [f"{angle} deg" for angle in range(0, 360, 30)]


def test_text_never_becomes_a_formula():
    table = [["a", "b"], ["=1+1", "-3 dBm"]]
    assert read_rows(as_csv(table))[1] == ["'=1+1", "'-3 dBm"]
    assert list(map(unguarded, read_rows(as_csv(table))[1])) == table[1]
    assert read_rows(as_xlsx({"Sheet": table})) == table


def test_a_client_gets_neither_grid_nor_plan(pages_as, api_as, acme_user, receiver):
    assert pages_as(acme_user).get(f"/campaigns/{receiver.pk}/grid/").status_code == 403
    assert api_as(acme_user).get(f"/api/v1/campaigns/{receiver.pk}/plan/csv/").status_code == 403


def test_the_grid_carries_a_spurs_uncertainty_within_its_clause_only(pages_as, engineer, receiver):
    entry = {"quantity": "spurious_power", "value": "-70 dBm", "frequency": "135 MHz", "uncertainty": "1 dB"}
    record_measurement(user=engineer, sample=receiver.sample, entry=entry | ROOM | {"clause": "9.9"})
    pages, url = pages_as(engineer), f"{receiver.get_absolute_url()}grid/"
    for clause, carried in {"9.9": {"1 dB"}, "9.10": {""}}.items():
        rows = pages.get(url, {"part": f"en-301-033 {clause}", "all": "on"}).context["rows"]
        assert {cell[3] for row in rows for cell in row["cells"] if cell[0] == "uncertainty"} == carried


@pytest.fixture
def type_in(pages_as, engineer, campaign, check):
    """Types the carrier into the grid, and gives the messages that follow."""
    pages, key = pages_as(engineer), check(campaign).key

    def save(value, uncertainty="5 Hz"):
        rows = [{"check": key, "value": value, "uncertainty": uncertainty, **ROOM}]
        pages.post(reverse("compliance:save-grid", args=[campaign.pk]), {"rows": json.dumps(rows)})
        return [str(each) for each in pages.get(f"{campaign.get_absolute_url()}grid/").context["messages"]]

    return save


def test_the_grid_names_what_failed_or_is_invalid(type_in):
    assert type_in("121.5001 MHz") == ["Recorded 1 row."]  # 0.8 ppm, where 10 ppm are allowed.
    assert "Frequency error (121.5 MHz, normal) is invalid" in type_in("121.5002 MHz", "5 kHz")[1]
    assert "Frequency error (121.5 MHz, normal) fails" in type_in("121.509 MHz")[1]


def test_a_retest_may_be_typed_with_the_same_value(type_in, engineer, campaign, check):
    type_in("121.5001 MHz")
    retest(user=engineer, campaign=campaign, clauses=["en-302-961 8.1"], reason="New crystal")
    assert type_in("121.5001 MHz") == ["Recorded 1 row."]
    assert check(campaign).verdict == "pass"
    assert "recorded before" in type_in("121.5001 MHz")[0]
