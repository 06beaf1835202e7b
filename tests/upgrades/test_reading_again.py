"""After an upgrade, raw files are read again."""

import pytest
from django.core.files.base import ContentFile

from compliance import tasks
from compliance.campaigns.judging import judge
from compliance.documents.services import signable
from compliance.exposures.services import record_exposure
from compliance.models import Campaign
from labsys import revisions
from labsys.errors import InputError
from measurements.analysis.result import Measured
from measurements.evidence.files import analyse_files
from measurements.ingestion.keeping import load_analysis
from measurements.jobs import running
from measurements.jobs.services import retry_job
from measurements.models import EarlierAnalysis, Ingestion
from measurements.records.services import correct_measurement, record_measurement, withdraw_measurement

LIST = "/api/v1/verdict-changes/"


@pytest.fixture
def capture(lab, sample, sigmf, uploads, room):
    """A campaign that passes on a reading at +2 ppm and on this capture at +4 ppm. Its limit is 10 ppm."""
    lab.tested(sample)
    entry = {"analysis": "homing", "uncertainty": {"carrier_frequency": "5 Hz"}, **room}
    row = record_measurement(user=lab.engineer, sample=sample, entry=entry, files=uploads(*sigmf))
    running.run(row.job)
    return row


@pytest.fixture
def analyser(monkeypatch):
    """`analyser(function)` installs a release whose analysis goes through the function."""

    def install(change):
        monkeypatch.setattr("measurements.ingestion.work.analyse_files", lambda *a: change(analyse_files(*a)))

    return install


def hopping(analysis):
    """2430 Hz is 20 ppm."""
    carriers = [name for name in analysis.quantities if name.startswith("carrier_frequency")]
    analysis.quantities |= dict.fromkeys(carriers, Measured(121_502_430, "Hz", 1))
    return analysis


def refusing(_):
    raise InputError("it has two traces", remedy="Name one")


def verdicts():
    evaluation = judge(Campaign.objects.get()).evaluation
    return evaluation.verdict, evaluation.checks[-1].verdict


def test_an_issued_campaigns_file_is_read_again(capture, lab, blank, upgrade, analyser, work, api, pages_as):
    report, _ = lab.issue(Campaign.objects.get())
    old, pages = capture.job.analysis_id, pages_as(lab.engineer)
    upgrade(analyses=True, kept=False, change=lambda: analyser(hopping))
    tasks.refresh()
    assert verdicts() == ("incomplete", "incomplete")
    assert api.get(f"{LIST}progress/").json() == {"open": 0, "campaigns_waiting": 1, "records_being_read": 1}
    assert "still being read again" in pages.get("/verdict-changes/").text
    for url in (report.get_absolute_url(), f"/campaigns/{report.campaign_id}/review/"):
        assert "being read again" in pages.get(url).text
        assert "no longer" not in pages.get(url).text

    work()
    tasks.refresh()
    (entry,) = api.get(LIST).json()["results"]
    assert (entry["verdict_before"], entry["verdict_after"], len(entry["documents"])) == ("pass", "fail", 2)
    kept = EarlierAnalysis.objects.get(reference=capture.reference)
    assert kept.analysis_id == old != Ingestion.objects.get().analysis_id
    assert load_analysis(kept.analysis).quantities["carrier_frequency"].value == pytest.approx(
        121_500_486, abs=2
    )
    assert "was read again" in pages.get(capture.get_absolute_url()).text


def test_a_refused_file_is_kept_and_holds_the_pass_back(capture, lab, upgrade, analyser, work, api, pages_as):
    old = capture.job.analysis_id
    upgrade(analyses=True, change=lambda: analyser(refusing))
    work()
    tasks.refresh()
    assert verdicts() == ("incomplete", "incomplete")
    (entry,) = api.get(LIST).json()["results"]
    assert "it has two traces" in entry["open_ends"][0]
    assert (entry["checks"][0]["codes"], EarlierAnalysis.objects.get().analysis_id) == (
        ["not-read-again"],
        old,
    )
    assert "could not be read again" in pages_as(lab.engineer).get(capture.get_absolute_url()).text

    analyser(lambda analysis: analysis)
    retry_job(user=lab.engineer, job=Ingestion.objects.get())
    work()
    tasks.refresh()
    assert (verdicts(), api.get(LIST).json()["results"]) == (("pass", "pass"), [])


def test_an_approval_waits_for_its_files_and_then_holds(capture, lab, upgrade, work):
    lab.approve(campaign := Campaign.objects.get())
    upgrade(analyses=True)
    with pytest.raises(InputError, match="being read again"):
        signable(campaign)
    work()
    assert signable(Campaign.objects.get()).verdict == "pass"


def test_a_waiting_file_holds_only_the_checks_that_it_may_decide(lab, sample, upgrade, work):
    lab.tested(sample)
    scan = ContentFile(b"Frequency (Hz),Level (dBm)\n30000000,-90\n31000000,-70\n32000000,-85\n", "scan.csv")
    record_measurement(user=lab.engineer, sample=sample, entry={"analysis": "spectrum"}, files=[scan])
    work()
    upgrade(analyses=True)
    assert verdicts() == ("incomplete", "pass")


def test_new_rules_alone_read_no_file(capture, upgrade):
    upgrade()
    assert (Ingestion.objects.get().state, EarlierAnalysis.objects.count()) == ("done", 0)


def test_a_withdrawn_file_is_left_alone(capture, lab, upgrade):
    withdraw_measurement(user=lab.engineer, measurement=capture, reason="Wrong sample")
    upgrade(analyses=True)
    assert Ingestion.objects.get().state == "done"


def test_a_correction_takes_over_no_analysis_of_other_readers(capture, lab, monkeypatch):
    monkeypatch.setattr(revisions, "ANALYSES", revisions.ANALYSES + 1)
    entry = capture.entry | {"humidity": "50 %"}
    assert correct_measurement(
        user=lab.engineer, measurement=capture, entry=entry, reason="Slip"
    ).job.is_pending


def test_a_file_that_was_first_read_after_the_upgrade_changes_nothing(lab, sample, upgrade, work, api):
    lab.tested(sample)
    files = [ContentFile(b"not a capture", "homer.wav")]
    record_measurement(user=lab.engineer, sample=sample, entry={"analysis": "homing"}, files=files)
    upgrade(analyses=True)
    work()
    tasks.refresh()
    assert api.get(LIST).json()["results"] == []


def test_the_sweep_sends_chamber_logs_a_few_at_a_time(campaign, engineer, upgrade, work, monkeypatch):
    for day in (17, 18, 19):
        rows = "".join(f"2026-02-{day} {hour}:00,{air}\n" for hour, air in ((10, 23), (11, 70), (12, 23)))
        log = ContentFile(f"Time,Air (°C)\n{rows}".encode(), "log.csv")
        record_exposure(user=engineer, sample=campaign.sample, entry={"clause": "7.5.2"}, logs=[log])
    work()
    upgrade(analyses=True)
    monkeypatch.setattr(running, "_MOST_A_SWEEP", 2)
    monkeypatch.setattr(running, "enqueue", lambda job: running.run(type(job).objects.get(pk=job.pk)))
    for left in (1, 0):
        running.sweep()
        assert len(judge(Campaign.objects.get()).pending) == left
    assert [row.job.revision for row in campaign.sample.exposures.all()] == [revisions.ANALYSES] * 3
