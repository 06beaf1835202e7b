from datetime import date, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from compliance.campaigns.judging import judge
from compliance.models import Campaign
from equipment.instruments import services
from equipment.instruments.history import History
from equipment.instruments.models import Instrument
from equipment.instruments.reminders import remind_of_calibrations
from labsys.accounts.models import LabProfile
from labsys.errors import InputError
from labsys.mail.models import Letter
from labsys.validation import validate
from measurements.calibrations.sheets import import_instruments
from measurements.records.services import correct_measurement

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("start", "end", "fault"),
    [
        ("2026-01-01T00:00", "2026-06-30T23:59", ""),
        ("2026-06-30T23:00", "2026-07-01T01:00", ""),
        ("2025-12-31T23:59", None, "on 2025-12-31 (no earlier"),
        ("2026-08-30T00:00", "2026-09-20T00:00", "on 2026-09-01 (it was due on 2026-08-31)"),
        ("2026-10-01T11:00", "2026-10-03T00:00", "faulty from 2026-10-01 12:00"),
        ("2026-10-02T12:00", None, ""),
    ],
)
def test_an_instrument_must_be_fit_throughout(start, end, fault):
    spans = [
        ("01-01", "06-30"),
        ("02-01", "12-31"),
        ("03-01", "06-30"),
        ("07-01", "08-31"),
        ("09-10", "12-31"),
    ]
    table = {
        "name": "A",
        "calibration": [{"date": f"2026-{a}", "due": f"2026-{b}"} for a, b in spans],
        "outage": {"cause": "faulty", "start": "2026-10-01T12:00", "end": "2026-10-02T12:00"},
    }
    faults = validate(History, table).faults(
        datetime.fromisoformat(start), end and datetime.fromisoformat(end)
    )
    assert [fault in each for each in faults] == ([True] if fault else [])


def test_a_calibration_ends_at_the_labs_midnight(instrument):
    LabProfile(pk=1, time_zone="Asia/Tokyo").save()
    row = instrument("A")
    assert not row.faults(datetime.fromisoformat(f"{row.due_on}T14:59Z"))
    assert row.faults(datetime.fromisoformat(f"{row.due_on}T15:00Z"))


def test_a_fault_found_later_spoils_the_result_and_is_traced(
    engineer, campaign, instrument, carrier, result, pages_as, api
):
    counter, other = instrument("FC-1"), instrument("FC-10")
    measured = carrier(instrument="fc-1")
    assert (measured.entry["instrument"], result().verdict) == ("FC-1", "pass")
    form = {"cause": "faulty", "start": f"{timezone.now() - timedelta(2):%Y-%m-%dT%H:%M}", "note": "Drift"}
    page = pages_as(engineer).post(f"/instruments/{other.pk}/outage/", form, follow=True)
    assert "No measurement" in page.text
    assert Campaign.objects.get().verdict
    services.take_out_of_service(
        user=engineer, instrument=counter, cause="faulty", start=measured.recorded_at, note="Drift"
    )
    assert not Campaign.objects.get().verdict
    assert (result().verdict, "FC-1 was faulty" in result().reason) == ("invalid", True)
    assert "1 of its 1 record was made" in pages_as(engineer).get(f"/instruments/{counter.pk}/uses/").text
    uses = api.get(f"/api/v1/instruments/{counter.pk}/uses/").json()
    assert uses["campaigns"] == [
        {"id": campaign.pk, "reference": campaign.reference, "spoilt": [measured.reference]}
    ]


def test_a_withdrawn_calibration_never_held(api, instrument, carrier, result):
    calibration = instrument("FC-1").calibrations.get()
    carrier(instrument="FC-1")
    assert api.post(f"/api/v1/calibrations/{calibration.pk}/withdraw/", {"reason": "Recalled"}).json()[
        "withdrawn"
    ]
    assert result().verdict == "invalid"


def test_a_correction_does_not_escape_a_fault(engineer, instrument, carrier, result):
    counter = instrument("FC-1")
    first = carrier(instrument="FC-1")
    span = {"start": first.recorded_at, "end": timezone.now()}
    services.take_out_of_service(user=engineer, instrument=counter, cause="faulty", note="Drift", **span)
    correct_measurement(
        user=engineer, measurement=first, entry=first.entry | {"value": "121.5 MHz"}, reason="Typo"
    )
    assert result().verdict == "invalid"


def test_a_retest_does_not_borrow_an_earlier_time(engineer, instrument, carrier, result):
    counter = instrument("FC-1")
    first = carrier(instrument="FC-1")
    services.take_out_of_service(
        user=engineer, instrument=counter, cause="service", start=timezone.now(), note="Away"
    )
    noted = correct_measurement(
        user=engineer, measurement=first, entry=first.entry | {"note": "x"}, reason="Note"
    )
    assert result().verdict == "pass"
    correct_measurement(
        user=engineer, measurement=noted, entry=first.entry | {"value": "121.5 MHz"}, reason="Again"
    )
    assert result().verdict == "invalid"


def test_a_name_is_free_until_there_is_a_register(engineer, carrier, result):
    carrier(instrument="Zähler 1")
    assert result().verdict == "pass"
    services.register_instrument(user=engineer, code="ZÄHLER 1")
    assert not Campaign.objects.get().verdict
    assert result().verdict == "invalid"
    with pytest.raises(InputError, match="not in the register"):
        carrier(instrument="Zahler 1")


def test_reminders_go_out_once_and_stand_on_the_home_page(engineer, instrument, pages_as):
    engineer.email = "engineer@lab.example"
    engineer.save()
    for code, due in {"SOON": 30, "LATER": 31, "LATE": -1}.items():
        instrument(code, due=due)
    remind_of_calibrations()
    remind_of_calibrations()
    for text in (Letter.objects.get().text, pages_as(engineer).get("/").text):
        assert ("SOON" in text, "LATE" in text, "LATER" in text) == (True, True, False)


def test_a_calibration_takes_its_certificate_and_table(engineer, assessor, acme_user, pages_as):
    pages = pages_as(engineer)
    url = pages.post("/instruments/new/", {"code": "CBL", "kind": "cable", "needs_calibration": "on"}).url
    dates = {"calibrated_on": "2026-01-01", "due_on": "2027-01-01"}
    assert "cannot be negative" in pages.post(f"{url}calibration/", dates | {"value": "-2 dB"}).text
    files = {
        "certificate": SimpleUploadedFile("k.pdf", b"%PDF"),
        "table": SimpleUploadedFile("c.csv", b"Frequency (MHz),Loss (dB)\n100,1.25\n500,3\n"),
    }
    page = pages.post(f"{url}calibration/", dates | files).url
    assert "1.25" in pages_as(assessor).get(page).text
    assert pages.get(f"{page}certificate/").getvalue() == b"%PDF"
    assert pages.get(f"{page}table/").getvalue().endswith(b"500,3\n")
    assert pages_as(assessor).post(f"{page}withdraw/", {"reason": "x"}).status_code == 403
    for address in (
        "/instruments/",
        url,
        f"{url}uses/",
        page,
        f"{page}certificate/",
        "/instruments/register.csv",
    ):
        assert pages_as(acme_user).get(address).status_code in (403, 404)


def test_an_instrument_is_returned_to_service_with_what_was_done(engineer, instrument, pages_as):
    row, pages, now = instrument("FC-1"), pages_as(engineer), timezone.localtime()
    outage = services.take_out_of_service(
        user=engineer, instrument=row, cause="faulty", start=now - timedelta(2), note="Drift"
    )
    url, end = f"/instruments/outages/{outage.pk}/?return", {"end": f"{now - timedelta(1):%Y-%m-%dT%H:%M}"}
    assert url in pages.get(row.get_absolute_url()).text
    assert pages.post(url, end).status_code == 200
    assert url not in pages.post(url, end | {"reason": "New oscillator"}, follow=True).text
    row = Instrument.objects.get()
    assert (bool(row.faults(now - timedelta(hours=36))), row.faults(now), row.status) == (True, [], "ready")


def test_a_calibration_asks_only_for_the_correction_that_its_kind_has(engineer, instrument, pages_as):
    counter, cable, antenna = (
        pages_as(engineer).get(f"{instrument(kind, kind).get_absolute_url()}calibration/").text
        for kind in ("counter", "cable", "antenna")
    )
    assert 'name="table"' not in counter and "Table of the loss" in cable
    assert "Table of the antenna factor" in antenna and "dBi" not in cable


def test_the_api_keeps_the_register(api):
    row = api.post("/api/v1/instruments/", {"code": "ATT", "kind": "attenuator"}, format="json").json()
    assert row["status"] == "uncalibrated"
    sent = {"instrument": row["id"], "calibrated_on": "2020-01-01", "due_on": "2021-01-01", "value": "20 dB"}
    assert api.post("/api/v1/calibrations/", sent, format="json").json()["correction"] == {"value": "20 dB"}
    url = f"/api/v1/instruments/{row['id']}/"
    assert api.get(url).json()["status"] == "overdue"
    for change in ({"code": "B"}, {"needs_calibration": False}, {"kind": "preamplifier"}):
        assert api.patch(url, change, format="json").status_code == 400
    sent = {"instrument": row["id"], "cause": "service", "start": "2021-01-01T00:00Z", "note": "Away"}
    outage = api.post("/api/v1/outages/", sent, format="json").json()
    assert api.get(url).json()["status"] == "service"
    api.patch(
        f"/api/v1/outages/{outage['id']}/", {"end": "2021-02-01T00:00Z", "reason": "Back"}, format="json"
    )
    assert api.get(url).json()["status"] == "overdue"


SHEET = (
    "Our instruments\n\nAsset no.;Type;S/N;Cal date;Due;Room\nSA-1;Spectrum Analyzer;007;{};2027-01-01;B2\n"
)


@pytest.mark.parametrize(
    ("typed", "order"),
    [
        ("2026-04-03", ""),
        ("03.04.2026", ""),
        ("3 Apr 2026", ""),
        ("April 3, 2026", ""),
        ("04/03/2026", "mdy"),
    ],
)
def test_a_spreadsheet_is_imported_once(engineer, typed, order):
    sent = {"user": engineer, "content": SHEET.format(typed).encode("utf-16"), "date_order": order}
    assert import_instruments(**sent) == {"instruments": 1, "calibrations": 1, "ignored_columns": ["Room"]}
    row = Instrument.objects.get()
    assert (row.kind, row.serial, row.calibrations.get().calibrated_on) == (
        "analyser",
        "007",
        date(2026, 4, 3),
    )
    assert import_instruments(**sent)["calibrations"] == 0


@pytest.mark.parametrize(("typed", "cause"), [("04/03/2026", "either of two days"), ("", "needs both dates")])
def test_a_doubtful_row_saves_nothing(engineer, typed, cause):
    with pytest.raises(InputError) as refusal:
        import_instruments(user=engineer, content=SHEET.format(typed).encode())
    assert (refusal.value.place, cause in refusal.value.cause) == ("row 4, Calibrated on", True)
    assert not Instrument.objects.exists()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_registers_own_sheet_comes_back(engineer, instrument, pages_as, api, kind):
    instrument("=ATT", "attenuator", value="20 dB")
    file = SimpleUploadedFile(f"r.{kind}", pages_as(engineer).get(f"/instruments/register.{kind}").content)
    done = api.post("/api/v1/instruments/import/", {"file": file}, format="multipart").json()
    assert done == {"instruments": 0, "calibrations": 0, "ignored_columns": []}


def test_a_campaign_warns_of_a_measurement_without_an_instrument(campaign, instrument, carrier):
    row = carrier()
    assert not judge(campaign).warnings
    instrument("FC-1")
    assert f"No instrument is named in {row.reference}" in judge(campaign).warnings[0]
