"""A retest is a cut for the chosen clauses. The limits are those of EN 302 961."""

import io
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from compliance.campaign_file import load_campaign
from compliance.campaigns.judging import judge
from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.drafts.details import details_of
from compliance.engine import Retest, evaluate
from compliance.exposures.services import record_exposure
from compliance.models import Campaign, PackImport
from compliance.packs.verifying import verify_pack
from compliance.retests.services import measured_clauses, retest
from equipment.instruments.services import add_calibration, register_instrument, withdraw_calibration
from equipment.samples.services import record_modification
from labsys.errors import InputError
from measurements.jobs.running import run
from measurements.records.services import correct_measurement, record_measurement, withdraw_measurement
from measurements.setups.services import create_setup
from tests.guard.asking import confirmation
from tests.packs.lab import work as work_on_packs

# 10 ppm of 121.5 MHz is 1215 Hz, so only the last is outside.
CARRIERS = ("121.5009 MHz", "121.5011 MHz", "121.5013 MHz")


def judged(campaign):
    return judge(Campaign.objects.get(pk=campaign.pk))


def verdict(campaign, clause):
    """Of its first check, which is that in normal conditions."""
    return next(c for c in judged(campaign).evaluation.checks if c.clause == clause).verdict


@pytest.fixture
def again(engineer, campaign):
    return lambda *numbers: retest(
        user=engineer, campaign=campaign, clauses=[f"en-302-961 {n}" for n in numbers], reason="New board"
    )


@pytest.fixture
def power(engineer, sample, room):
    def record(value, **keys):
        entry = {"quantity": "peak_power", "value": value, "uncertainty": "3 dB", **room, **keys}
        return record_measurement(user=engineer, sample=sample, entry=entry)

    return record


@pytest.fixture
def trace(engineer, sample, room):
    """A carrier at 0 dBm, with -90 dBm beside it and `spur_dbm` at 50 kHz, where the mask is at -57 dBc."""

    def record(spur_dbm=-90, **keys):
        levels = {0: 0, 50: spur_dbm}
        rows = "".join(f"{121_501_000 + 1000 * k},{levels.get(k, -90)}\n" for k in range(-80, 81))
        file = SimpleUploadedFile("mask.csv", f"Frequency (Hz),Level (dBm)\n{rows}".encode())
        entry = {"analysis": "spectrum", "clause": "8.6", "rbw": "3 kHz", "detector": "peak"}
        entry |= {"duration": "10 min", "uncertainty": "0.5 dB", **room, **keys}
        row = record_measurement(user=engineer, sample=sample, entry=entry, files=[file])
        run(row.job)
        return row

    return record


def test_a_reading_that_no_result_cited_is_cut_off_too(engineer, sample, campaign, power, again):
    power("400 mW", height="1 m")
    power("620 mW", height="2 m")
    assert verdict(campaign, "8.4.4") == "fail"
    record_modification(user=engineer, sample=sample, description="New antenna")
    again("8.4")
    assert verdict(campaign, "8.4.4") == "incomplete"
    assert not judged(campaign).evaluation.doubts
    power("300 mW", height="2 m")
    assert verdict(campaign, "8.4.4") == "pass"


def test_a_turn_of_receiver_readings_can_be_retested(engineer, sample, room):
    campaign = start_campaign(user=engineer, sample=sample, standards=["47-cfr-2-n"])
    declare_for(user=engineer, campaign=campaign, values={"epirb_class": "A"})
    for azimuth in range(0, 360, 30):
        entry = {"quantity": "receiver_level", "value": "-50 dBm", "frequency": "121.5 MHz", **room}
        entry |= {"azimuth": f"{azimuth} deg", "antenna_factor": "10 dB/m"}
        record_measurement(user=engineer, sample=sample, entry=entry)
    clauses = list(measured_clauses(judged(campaign)))
    assert retest(user=engineer, campaign=campaign, clauses=clauses, reason="New antenna")
    assert judged(campaign).evaluation.verdict == "incomplete"


def test_retesting_the_mask_leaves_the_frequency_failing(campaign, carrier, power, trace, again):
    for value in CARRIERS:
        carrier(value)
    power("100 mW")
    trace(spur_dbm=-30)
    assert (verdict(campaign, "8.1.3"), verdict(campaign, "8.6.3")) == ("fail", "fail")
    again("8.6")
    assert [verdict(campaign, each) for each in ("8.1.3", "8.4.4", "8.6.3")] == ["fail", "pass", "incomplete"]
    trace()  # It borrows the carrier and the power, which were not retested.
    assert (verdict(campaign, "8.1.3"), verdict(campaign, "8.6.3")) == ("fail", "pass")


def test_retesting_the_power_leaves_the_mask_failing(campaign, carrier, power, trace, again):
    carrier(CARRIERS[0])
    power("100 mW")
    trace(spur_dbm=-30)
    again("8.1", "8.4")
    assert [verdict(campaign, each) for each in ("8.4.4", "8.6.3")] == ["incomplete", "fail"]


@pytest.fixture
def cable(engineer):
    """It lost 0 dB last year, and has a peak of 30 dB of loss at the spur since it was calibrated again."""
    row, today = register_instrument(user=engineer, code="CBL", kind="cable"), timezone.localdate()

    def calibrate(days_ago, loss_db):
        points = [[121.4e6, 0], [121.549e6, 0], [121.551e6, loss_db], [121.553e6, 0], [121.6e6, 0]]
        dates = {"calibrated_on": today - timedelta(days_ago), "due_on": today + timedelta(300)}
        return add_calibration(user=engineer, instrument=row, correction={"points": points}, **dates)

    calibrate(300, 0)
    create_setup(user=engineer, name="Bench", definition={"chain": ["CBL"]})
    return calibrate


def test_a_withdrawn_calibration_does_not_fall_back(
    pages_as, engineer, campaign, carrier, power, trace, cable
):
    newer = cable(10, 30)
    carrier(CARRIERS[0])
    power("100 mW")
    trace(spur_dbm=-70, setup="Bench")
    assert verdict(campaign, "8.6.3") == "fail"
    pages, url = pages_as(engineer), f"{newer.get_absolute_url()}withdraw/"
    pages.post(url, confirmation(pages.post(url, {"reason": "Recalled"})))
    assert verdict(campaign, "8.6.3") == "invalid"
    cable(12, 1)
    assert verdict(campaign, "8.6.3") == "pass"


def test_retesting_one_of_two_overlapping_exposures_leaves_the_other_invalid(samples):
    campaign = load_campaign(next(samples.rglob("oil_during_sunlight.toml"))).campaign
    (oil,) = (each.id for each in campaign.exposures if each.entry.clause == "7.12")
    cut = Retest(standard="en-302-961", clauses=("7.12",), reason="Again", evidence=(oil,))
    verdicts = {each.number: each.verdict for each in evaluate(replace(campaign, retests=(cut,))).clauses}
    assert (verdicts["7.11"], verdicts["7.12"]) == ("invalid", "incomplete")


def test_a_correction_does_not_bring_a_reading_back(engineer, campaign, carrier, again):
    row = carrier(CARRIERS[0])
    again("8.1")
    correct_measurement(user=engineer, measurement=row, entry=row.entry | {"note": "Bay 2"}, reason="Note")
    assert verdict(campaign, "8.1.3") == "incomplete"


def test_the_cut_holds_in_a_later_campaign_and_spares_another_standard(
    engineer, sample, campaign, carrier, again
):
    carrier("121.509 MHz")
    again("8.1")
    later = start_campaign(user=engineer, sample=sample, standards=["en-302-961", "en-302-152-1"])
    failing = {check.standard for check in judged(later).evaluation.checks if check.verdict == "fail"}
    assert failing == {"en-302-152-1"}


def test_the_report_lists_the_earlier_result(campaign, carrier, again):
    carrier(CARRIERS[2])
    again("8.1")
    (earlier,) = details_of(campaign, judged(campaign), figures=False).superseded
    assert (earlier.name[-12:], earlier.reason) == (CARRIERS[2], "Retest of 8.1: New board")


def test_a_retest_of_0_2_0_is_still_a_withdrawal(engineer, campaign, carrier):
    withdraw_measurement(user=engineer, measurement=carrier(CARRIERS[2]), reason="Retest: New crystal")
    carrier(CARRIERS[0])
    assert verdict(campaign, "8.1.3") == "pass"


def test_the_cut_survives_a_file_a_pack_and_an_import(
    api, api_as, administrator, engineer, sample, campaign, carrier, power, trace, cable, again, tmp_path
):
    newer = cable(10, 30)
    withdraw_measurement(user=engineer, measurement=carrier(CARRIERS[0]), reason="Twice")
    carrier(CARRIERS[2])
    power("620 mW")
    trace(spur_dbm=-70, setup="Bench")
    record_exposure(
        user=engineer, sample=sample, entry={"clause": "7.4", "findings": {"did_not_activate": False}}
    )
    again("8.4", "7.4")
    power("300 mW")
    withdraw_calibration(user=engineer, calibration=newer, reason="Recalled")
    assert [verdict(campaign, each) for each in ("8.1.3", "8.4.4", "8.6.3")] == ["fail", "pass", "invalid"]
    stored = [(check.key, check.verdict) for check in judged(campaign).evaluation.checks]

    plain = api.get(f"/api/v1/campaigns/{campaign.pk}/campaign-file/zip/").getvalue()
    zipfile.ZipFile(io.BytesIO(plain)).extractall(tmp_path)
    from_file = evaluate(load_campaign(tmp_path / "campaign.toml").campaign)
    assert [(check.key, check.verdict) for check in from_file.checks] == stored

    url = f"/api/v1/packs/{api.post('/api/v1/packs/', {'campaign': campaign.pk}).json()['id']}/"
    work_on_packs()
    (tmp_path / "pack.zip").write_bytes(archive := api.get(f"{url}archive/").getvalue())
    verified = verify_pack(tmp_path / "pack.zip")
    assert (verified["problems"], verified["differences"]) == ([], [])

    api_as(administrator).post(
        "/api/v1/pack-imports/", {"file": ContentFile(archive, "p.zip")}, format="multipart"
    )
    run(PackImport.objects.get())
    work_on_packs()
    imported = judged(PackImport.objects.get().campaign).evaluation
    assert [(check.key, check.verdict) for check in imported.checks] == stored


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('clauses = "8.1"\nmeasurements = [1]', "no measurement 1"),
        ('clauses = ["8.1.3"]', "no test in clause 8.1.3"),
        ('clauses = "8.1"\nstandard = "cs-t001"', "not one of the campaign's standards"),
        ("clauses = []", "clauses"),
    ],
)
def test_a_mistyped_retest_is_refused(tmp_path, table, words):
    path = tmp_path / "campaign.toml"
    path.write_text(f'standards = ["en-302-961"]\n[[retest]]\nreason = "New board"\n{table}\n')
    with pytest.raises(InputError, match=f"retest 1.*{words}"):
        load_campaign(path)
