"""Cells that a spreadsheet has formatted, converted or calculated.

LibreOffice 7.4 saved the files in libreoffice/. The `english` and `german` ones are five rows of a plan that
0.2.0 exported, filled in with these entries in each language:

    5% with the unit %, at 16:15 on 19 February 2026; =3/1000 or 0,003; 2 errors in 1,000 or 1.000; 0.002; yes
"""

import io
import json
from pathlib import Path

import pytest
import xlsxwriter
from django.urls import reverse

from compliance.grid.sheets import rows_of
from labsys.errors import InputError
from labsys.spreadsheets import as_xlsx
from tests.grid.plans import send, verdicts

SAVED = Path(__file__).with_name("libreoffice")


def saved(name):
    return (SAVED / name).read_bytes()


def workbook(fill, **options):
    """A row for a carrier under the headings quantity, value, unit and time, changed by `fill`."""
    with xlsxwriter.Workbook(content := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["quantity", "value", "unit", "time"])
        sheet.write_row(1, 0, ["carrier_frequency", 121.5, "MHz"])
        fill(sheet, lambda code: book.add_format({"num_format": code}))
    return content.getvalue()


@pytest.mark.parametrize("name", ["english.xlsx", "german.xlsx"])
def test_five_per_cent_is_five_times_the_limit_of_one_in_a_hundred(api, receiver, name):
    assert send(api, receiver, saved(name)).json() == {"recorded": 5, "repeated": 0}
    first, second, third, fourth = (row.entry for row in receiver.sample.measurements.order_by("pk"))
    assert (first["value"], first["humidity"], first["time"]) == ("5 %", "45 %", "2026-02-19T16:15:00")
    assert (second["value"], third["errors"], third["count"], fourth["value"]) == (
        "0.003",
        "2",
        "1000",
        "0.002",
    )
    assert verdicts(receiver, "9.2.3")[:3] == ["fail", "pass", "pass"]


def test_the_same_sheet_saved_as_csv_has_not_changed(api, receiver):
    send(api, receiver, saved("english.xlsx"))
    as_csv = saved("english.csv")
    assert "Row 2, time: '02/19/26 04:15 PM' is not a date" in send(api, receiver, as_csv).json()["error"]
    assert send(api, receiver, as_csv.replace(b"/26", b"/2026")).json() == {"recorded": 0, "repeated": 5}


def test_an_xls_file_hides_its_percentages_and_is_refused_for_them(api, receiver):
    assert (
        "Row 2, value: an .xls file does not show"
        in send(api, receiver, saved("english.xls")).json()["error"]
    )


def test_a_number_keeps_all_its_digits_and_the_unit_that_its_format_shows():
    rows = rows_of(saved("formats.xlsx"))
    assert [row["value"] for row in rows.values()] == ["121.50243", "0.5 %", "-36.5 dBm", "4.49 %"]
    assert ["shows it rounded" in row["how_read"] for row in rows.values()] == [True, False, False, True]
    assert rows[2]["instrument"] == "0012"


def test_a_formula_and_a_number_that_csv_may_have_rounded_are_remarked_on():
    assert "result of a formula" in rows_of(saved("english.xlsx"))[3]["how_read"]
    assert (
        "may have been rounded"
        in rows_of(b"quantity,value,unit\ncarrier_frequency,1.215E+08,Hz")[2]["how_read"]
    )


def test_what_the_spreadsheet_made_of_a_clause_a_value_or_a_formula_is_refused(api, receiver):
    error = send(api, receiver, saved("slips.xlsx")).json()["error"]
    assert "Row 2, clause: the clause 9.1 may be 9.10" in error
    assert "Row 3, value: the spreadsheet has made it the date or time 2026-01-05" in error
    assert "Row 4, value: its formula gives #DIV/0!" in error
    assert "Row 5, value: the spreadsheet has made it the number" in error
    assert "Row 6" not in error


@pytest.mark.parametrize(
    ("typed", "stored"), [("§9.10", "9.10"), ("9.10", "9.10"), ("9.9", "9.9"), ("9.1", None)]
)
def test_a_clause_in_csv_is_refused_only_where_it_may_have_lost_a_zero(api, receiver, typed, stored):
    send(api, receiver, f"quantity,value,clause\nspurious_power,-70 dBm,{typed}\n".encode())
    assert [row.entry["clause"] for row in receiver.sample.measurements.all()] == ([stored] if stored else [])


def test_a_count_of_1_point_000_is_never_guessed_at(api, pages_as, engineer, receiver):
    told = "count: the mark in '1.000' may be a decimal mark or may group thousands. Write 1000 or 1."
    assert told in send(api, receiver, saved("german-counts.csv")).json()["error"]
    rows = json.dumps([{"quantity": "symbol_error_rate", "errors": "0", "count": "1.000"}])
    typed = pages_as(engineer).post(reverse("compliance:save-grid", args=[receiver.pk]), {"rows": rows})
    assert [fault["text"] for fault in typed.json()["faults"]] == [told]
    reading = {"quantity": "symbol_error_rate", "errors": "1.000", "count": "100000"}
    form = pages_as(engineer).post(f"/samples/{receiver.sample_id}/measurements/reading/", reading)
    assert "Write 1000 or 1." in form.context["form"].errors["errors"][0]


def test_an_empty_cell_is_not_taken_for_zero_errors(api, receiver):
    sheet = b"quantity,clause,errors,count\nsymbol_error_rate,9.2,2,1000\nsymbol_error_rate,9.2,,1000\n"
    assert "no number of errors, and are left out: 3." in send(api, receiver, sheet).json()["warnings"][0]


@pytest.mark.parametrize(
    ("typed", "stored"),
    [("1 000", "1000"), ("1.000.000", "1000000"), ("1000,0", "1000"), ("1,000", None), ("10.5", None)],
)
def test_a_count_is_taken_if_it_has_one_meaning(api, receiver, typed, stored):
    send(api, receiver, f"quantity;clause;errors;count\nsymbol_error_rate;9.2;0;{typed}\n".encode())
    assert [row.entry["count"] for row in receiver.sample.measurements.all()] == ([stored] if stored else [])


def test_a_point_before_three_digits_is_refused_among_decimal_commas():
    def read(humidity):
        return rows_of(f"quantity;value;humidity\nsweep_high;1.250 Hz;{humidity}\n".encode())[2]["how_read"]

    with pytest.raises(InputError, match=r"Row 2, value: the mark in '1.250'.*Write 1,2500 or 1250"):
        read("45,5 %")
    assert (read("45.5 %"), "not as 1250" in read("45 %")) == ("", True)


@pytest.mark.parametrize(
    ("fill", "told"),
    [
        (lambda sheet, _: sheet.write_formula("B2", "=243/2"), "its formula has not been worked out"),
        (lambda sheet, shown: sheet.write("B2", 121500000, shown("0.0,,")), "a number of another size"),
        (lambda sheet, shown: sheet.merge_range("B2:B3", "121.5", shown("@")), "Row 3, value: it is merged"),
    ],
)
def test_a_cell_that_is_not_what_it_shows_is_refused(fill, told):
    def with_a_second_row(sheet, shown):
        sheet.write("A3", "carrier_frequency")
        fill(sheet, shown)

    with pytest.raises(InputError, match=told):
        rows_of(workbook(with_a_second_row))


def test_days_that_count_from_1904_are_read_only_as_a_date():
    # 19 February 2026 is day 46072 from 1900, and the other calendar starts 1462 days later.
    dated = workbook(
        lambda sheet, shown: sheet.write("D2", 44610.5, shown("yyyy-mm-dd hh:mm")), date_1904=True
    )
    assert rows_of(dated)[2]["time"] == "2026-02-19T12:00:00"
    with pytest.raises(InputError, match="a count of days"):
        rows_of(workbook(lambda sheet, _: sheet.write("D2", 44610.5), date_1904=True))


def test_readings_on_a_second_sheet_are_not_passed_over():
    plan = [["quantity", "value"], ["buoyancy", "6 %"]]
    assert rows_of(as_xlsx({"Blank": plan[:1], "Plan": plan}))[2]["value"] == "6 %"
    with pytest.raises(InputError, match="several sheets hold readings: Monday, Tuesday"):
        rows_of(as_xlsx({"Monday": plan, "Tuesday": plan}))
