"""Registers as labs keep them."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from equipment.instruments.models import Instrument
from labsys.errors import InputError
from measurements.calibrations.headings import fields_of, kind_of
from measurements.calibrations.reading import read_sheet
from measurements.calibrations.sheets import import_instruments


def rows_of(text, order=""):
    sheet = read_sheet(text.encode(), order)
    sheet.refuse_if_faulty()
    return list(sheet.rows.values())


def test_headings_are_read_in_a_labs_own_words():
    headings = ["Equipment ID", "Make", "Serial #", "Last cal. (dd/mm/yyyy)", "Next Cal", "Cert no", "Room"]
    meant = ["code", "manufacturer", "serial", "calibrated_on", "due_on", "number", ""]
    assert fields_of(headings, []) == meant
    assert fields_of(["Type"], [["Oscilloscope"]]) + fields_of(["Type"], [["FSV7"]]) == ["kind", "model"]
    with pytest.raises(InputError, match="'Due' and 'Cal due' mean the same"):
        fields_of(["Due", "Cal due"], [])


def test_the_plain_heading_wins_over_a_looser_one():
    sheet = read_sheet(b"ID,Equipment,Description,Due (old),Due\nA1,Bench 2,Counter,2020-01-01,2027-01-01\n")
    assert (sheet.rows[2]["name"], sheet.rows[2]["due_on"]) == ("Counter", date(2027, 1, 1))
    assert sheet.ignored_columns == ["Equipment", "Due (old)"]


def test_a_column_that_may_mean_not_due_yet_exempts_no_instrument():
    [row] = rows_of("ID,Calibration required\nA1,No\n")
    assert "needs_calibration" not in row


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Signal Analyzer", "analyser"),
        ("Cable for the antenna", "cable"),
        ("Antenna cable", ""),
        ("Jig", ""),
        ("Cable amplifier", ""),
    ],
)
def test_a_kind_is_taken_only_if_the_words_name_one(text, kind):
    assert kind_of(text) == kind


def test_a_description_never_settles_the_sign_of_a_correction():
    plain, correcting = rows_of("ID,Description,Correction\nA1,Preamp,\nA2,Preamp,20 dB\n")
    assert (plain["kind"], "kind" in correcting) == ("preamplifier", False)


@pytest.mark.parametrize("kind", ["Cable amplifier", "Filter amplifier", "Cable booster", "Active antenna"])
def test_a_loose_kind_never_settles_it_either(kind):
    with pytest.raises(InputError, match=f"row 2, Kind: '{kind}' does not settle"):
        rows_of(f"ID,Kind,Correction\nA1,{kind},20 dB\n")


@pytest.mark.parametrize(
    ("cells", "order"),
    [("03/04/2026,25/04/2027", ""), ("04/03/2026,04/25/2027", ""), ("3rd Apr 26,25-Apr-27", "dmy")],
)
def test_dates_are_read_in_the_order_that_is_proved_or_chosen(cells, order):
    [row] = rows_of(f"ID,Last cal,Due\nA1,{cells}\n", order)
    assert (row["calibrated_on"], row["due_on"]) == (date(2026, 4, 3), date(2027, 4, 25))


@pytest.mark.parametrize(
    ("cell", "order", "cause"),
    [
        ("14-Mar-26", "", "year of two digits"),
        ("04/25/2026", "dmy", "not in the order day, month, year"),
        ("46115", "", "count of days"),
        ("2026-02-30", "", "not a date"),
    ],
)
def test_a_date_is_not_guessed(cell, order, cause):
    with pytest.raises(InputError, match=f"row 2, Due on: .*{cause}"):
        rows_of(f"ID,Due\nA1,{cell}\n", order)


def test_titles_and_totals_do_not_become_instruments():
    full = "".join(f"SA-{n},FSV7\n" for n in (1, 2, 3))
    sheet = read_sheet(f"ID,Model\nScreened room,\n{full}CBL-10,\nTotal: 4,\n".encode())
    assert [row["code"] for row in sheet.rows.values()] == ["SA-1", "SA-2", "SA-3", "CBL-10"]
    assert "2 ('Screened room'), 7 ('Total: 4')" in sheet.notes[0]
    assert len(rows_of("ID,Model\nBig chamber,\nShaker,\nSA-1,FSV7\n")) == 3


def test_a_mended_sheet_says_what_it_did_not_change(engineer):
    sheet = "ID,Kind,Last cal,Due,Correction\nATT,Attenuator,2026-01-01,2027-01-01,{} dB\n"
    assert "notes" not in import_instruments(user=engineer, content=sheet.format(2).encode())
    [note] = import_instruments(user=engineer, content=sheet.format(20).encode())["notes"]
    assert "ATT (Correction)" in note
    assert Instrument.objects.get().calibrations.get().correction == {"value": "2 dB"}


def test_the_page_lists_every_faulty_row_and_saves_none(engineer, pages_as):
    sheet = b"ID;Model;Due\nA1;FSV7;\nA1;53220A;\n;FSV7;-\nA4;FSV7;soon\n"
    page = pages_as(engineer).post("/instruments/import/", {"file": SimpleUploadedFile("r.csv", sheet)}).text
    assert all(place in page for place in ("Row 3, Model", "Row 4, Asset number", "Row 5, Due on"))
    assert not Instrument.objects.exists()
