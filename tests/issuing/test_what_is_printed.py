"""Documents say who really tested, and what the evidence lacks, whatever characters it has."""

import io
from datetime import date, timedelta
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.utils import timezone
from pypdf import PdfReader

from compliance.campaigns.judging import judge
from compliance.drafts.details import details_of
from compliance.home.first_steps import first_steps
from compliance.packs.services import request_import, request_pack
from compliance.review.standing import Standing
from equipment.instruments.services import add_calibration, register_instrument
from labsys.accounts.services import create_user, update_lab
from labsys.errors import InputError
from labsys.files.store import open_stored
from measurements.jobs.running import run
from measurements.records.services import correct_measurement, withdraw_measurement
from tests.issuing.lab import GOOD, reading


def content(stored):
    with open_stored(stored) as file:
        return file.read()


def test_control_characters_are_printed_visibly_and_untraced_evidence_is_marked(lab, sample):
    campaign = lab.tested(sample, note="Gate\x02 10 s")
    name = sample.measurements.get().reference
    withdraw_measurement(user=lab.engineer, measurement=lab.measure(sample, GOOD), reason="From\x0bWord")
    report, _ = lab.issue(campaign)
    pages = PdfReader(io.BytesIO(content(report.pdf))).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for expected in ("Gate[U+0002] 10 s", "From[U+000B]Word", "No instrument named · No time stated"):
        assert expected in text
    assert f"No instrument is named for {name}" in text


def test_evidence_without_instrument_or_time_is_listed_and_can_be_forbidden(
    lab, campaign, sample, administrator, pages_as, api
):
    row = sample.measurements.get()
    shown = pages_as(lab.reviewer).get(f"/campaigns/{campaign.pk}/review/").context
    assert shown["untraced"] == [("No instrument", [row]), ("No time", [row])]
    assert api.get(f"/api/v1/campaigns/{campaign.pk}/review/").json()["no_time"] == [row.reference]
    assert any(step.title.startswith("Require an instrument") for step in first_steps(administrator))
    update_lab(user=None, traceable_evidence=True)
    with pytest.raises(InputError, match=f"requires an instrument.*{row.reference}"):
        lab.approve(campaign)
    counter = register_instrument(user=lab.engineer, code="FC-1", kind="other", name="Counter")
    dates = {"calibrated_on": date.today() - timedelta(9), "due_on": date.today() + timedelta(9)}
    add_calibration(user=lab.engineer, instrument=counter, **dates)
    for keys, pending in (({}, 1), ({"time": timezone.now().isoformat(timespec="seconds")}, 0)):
        entry = reading(GOOD, instrument="FC-1", **keys)
        row = correct_measurement(user=lab.engineer, measurement=row, entry=entry, reason="Completed")
        assert len(Standing(campaign).pending) == pending


def test_the_rule_also_stops_a_signature(lab, campaign):
    lab.approve(campaign)
    update_lab(user=None, traceable_evidence=True)
    with pytest.raises(InputError, match="requires an instrument"):
        lab.sign(campaign)


def imported(administrator, archive):
    run(job := request_import(user=administrator, file=ContentFile(archive, "pack.zip")))
    job.refresh_from_db()
    assert job.error == ""
    return job.campaign


def test_an_imported_campaign_names_the_lab_and_the_people_that_tested(lab, campaign, administrator):
    assessor = create_user(user=None, username="visitor", password=None, lab_roles=["assessor"])
    update_lab(user=None, name="North lab", address="1 Quay\nBergen")
    for name in ("South lab", "East lab"):  # The second import is of a pack of the first.
        run(pack := request_pack(user=assessor, campaign=campaign))
        update_lab(user=None, name=name, address="Cadiz")
        campaign = imported(administrator, content(pack.archive))
        details = details_of(campaign, judge(campaign))
        assert (details.lab_name, details.test_site) == (name, "North lab, 1 Quay, Bergen")
        assert ([each.name for each in details.people], details.received_on) == (
            ["engineer (North lab)"],
            None,
        )
    lab.measure(campaign.sample, GOOD)
    details = details_of(campaign, judge(campaign))
    assert details.test_site.splitlines() == ["North lab, 1 Quay, Bergen", "East lab, Cadiz"]
    assert [each.name for each in details.people] == ["engineer (North lab)", "engineer"]


def test_a_pack_of_the_first_release_names_its_lab(lab, administrator):
    update_lab(user=None, name="South lab")
    campaign = imported(administrator, (Path(__file__).parent.parent / "packs/format-1.zip").read_bytes())
    details, origin = details_of(campaign, judge(campaign)), campaign.imported.origin["lab"]
    assert details.test_site == origin != "South lab"
    assert {each.name.endswith(f"({origin})") for each in details.people} == {True}
