from dataclasses import asdict
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from labsys.audit.models import AuditEntry
from measurements.analysis import Analysis, Measured, Spectrum
from measurements.ingestion import models as ingestion
from measurements.ingestion.keeping import keep_analysis, load_analysis, load_figures
from measurements.jobs import running
from measurements.models import Ingestion
from measurements.records.labels import without_flags
from measurements.records.services import correct_measurement, record_measurement

LOG = b"Time,Chamber (degC),Humidity (%RH)\n2026-02-18 00:00:00,20,40\n2026-02-18 03:00:00,55,12\n"


@pytest.fixture
def upload(engineer, sample):
    def upload(content=LOG, name="log.csv", **entry):
        files = [SimpleUploadedFile(name, content)]
        return record_measurement(user=engineer, sample=sample, entry=entry, files=files)

    return upload


@pytest.fixture
def sent(monkeypatch):
    sent = []
    monkeypatch.setattr(running, "_send", lambda job: sent.append(job.pk))
    return sent


def _lose(**fields):
    Ingestion.objects.update(seen_at=timezone.now() - timedelta(minutes=2), **fields)


def test_an_analysis_comes_back_as_it_was_kept(db):
    level = np.array([-50.0, np.nan])
    kept = Analysis(
        {"sweep_rate": Measured(np.float32(2.5), "Hz", 0.01), "sweep_direction": Measured("down")},
        ["A warning."],
        Spectrum(np.array([1e6, 2e6]), level, "dBm", rbw_ranges_hz=((1e6, 2e6, 9e3),)),
        records={"calls": [{"symbols": [112, 5], "ecc_ok": True}]},
    )
    loaded = load_analysis(keep_analysis(kept))
    np.testing.assert_equal(asdict(loaded), asdict(kept))
    assert loaded.spectrum.rbw_ranges_hz == ((1e6, 2e6, 9e3),)
    assert loaded.quantities["sweep_rate"] == Measured(2.5, "Hz", 0.01)


def test_a_file_without_an_analysis_is_plotted_by_unit(upload, work):
    upload()
    work()
    job = Ingestion.objects.get()
    assert (job.state, job.analysis, job.contents[0]["kind"]) == ("done", None, "log")
    temperature, humidity = load_figures(job.figures)
    assert temperature.x_label == "Time since 2026-02-18 00:00:00 (h)"
    assert list(temperature.series[0].x) == [0, 3]
    assert list(humidity.series[0].y) == [40, 12]


def test_a_job_is_sent_only_after_the_commit(upload, sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        row = upload()
        assert sent == []
    assert sent == [row.job.pk]


def test_a_job_delivered_twice_ends_once(upload):
    upload()
    first, second = Ingestion.objects.get(), Ingestion.objects.get()
    running.run(first)
    running.run(second)
    running.run_job("measurements.ingestion", first.pk)
    assert Ingestion.objects.get().attempts == 1
    assert AuditEntry.objects.filter(action="measurement.read").count() == 1


@pytest.mark.parametrize("state", ["waiting", "running"])
def test_the_sweep_sends_a_lost_job_again(state, upload, work, sent, django_capture_on_commit_callbacks):
    job = upload().job
    with django_capture_on_commit_callbacks(execute=True):
        running.sweep()
        _lose(state=state)
        running.sweep()
        running.sweep()
    assert sent == [job.pk]
    work()
    assert Ingestion.objects.get().state == "done"


def test_a_file_that_keeps_killing_workers_ends_as_an_error(upload):
    upload()
    _lose(state="running", attempts=3)
    running.sweep()
    assert "stopped 3 times" in Ingestion.objects.get(state="failed").error


@pytest.mark.parametrize(
    ("fault", "told"), [(MemoryError(), "memory"), (OSError(28, "No space left"), "No space left")]
)
def test_a_fault_in_the_worker_is_shown(fault, told, upload, work, monkeypatch):
    def fail(row):
        raise fault

    monkeypatch.setattr(ingestion, "ingest", fail)
    upload()
    work()
    assert told in Ingestion.objects.get(state="failed").error


@pytest.mark.parametrize("content", [b"", b"\x00\xff\x01\x02" * 99, b"<script>alert(1)</script>"])
def test_an_unreadable_file_is_kept_and_shown_with_its_cause(content, upload, work, pages_as, engineer):
    row = upload(content, name="<b>x.csv", analysis="spectrum")
    work()
    pages = pages_as(engineer)
    text = pages.get(row.get_absolute_url()).text
    assert "could not be used" in text
    assert "<b>x" not in text
    assert "<script>alert" not in text
    assert pages.get(row.files.get().get_absolute_url()).getvalue() == content


def test_an_ambiguous_file_is_read_again_with_the_answer(upload, work, pages_as, engineer):
    row = upload(LOG.replace(b"2026-02-18", b"03/04/2026"))
    work()
    pages, url = pages_as(engineer), f"{row.get_absolute_url()}correct/"
    shown = pages.get(url)
    assert "date_order" in shown.context["form"].shown
    assert "03/04/2026" in shown.text
    pages.post(url, {"date_order": "dmy", "reason": "Read again"})
    work()
    assert Ingestion.objects.get(state="done").contents[0]["x_first"] == "2026-04-03T00:00:00"


def test_half_a_sigmf_pair_is_completed_later(engineer, sample, sigmf, uploads, work):
    half = record_measurement(user=engineer, sample=sample, entry={}, files=uploads(sigmf[0]))
    work()
    whole = correct_measurement(
        user=engineer, measurement=half, entry={}, reason="x", files=uploads(sigmf[1])
    )
    work()
    assert [job.state for job in Ingestion.objects.order_by("pk")] == ["failed", "done"]
    assert whole.typed["file"] == ["beacon.sigmf-meta", "beacon.sigmf-data"]


@pytest.mark.parametrize(
    ("advice", "shown"),
    [
        ("Give the unit (--x-unit), or head the columns", "Give the unit, or head the columns"),
        ("Give the date order (--date-order dmy or mdy)", "Give the date order (dmy or mdy)"),
        ("For IQ, give --sample-format.", "For IQ, give 'Sample format'."),
        ("run--sheet.csv holds --sheets", "run--sheet.csv holds --sheets"),
    ],
)
def test_advice_names_the_forms_fields_and_no_flags(advice, shown):
    assert without_flags(advice) == shown
