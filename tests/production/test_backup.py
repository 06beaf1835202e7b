import json
import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from labsys.backup.making import make_backup
from labsys.backup.restoring import restore_backup
from labsys.errors import InputError

KEPT = sorted(Path(__file__).with_name("backups").glob("*.zip"))

# What scripts/keep_backup.py put in. 900 Hz is 7.41 ppm of 121.5 MHz.
LOOK = """
from compliance.campaigns.judging import judge
from measurements.ingestion.keeping import load_figures
check = next(c for c in judge(Campaign.objects.get()).evaluation.as_json()["checks"] if c["value"])
assert (check["quantity"], round(check["value"], 2), check["verdict"]) == ("frequency_error", 7.41, "pass")
assert Client.objects.get().name == "Simulated manufacturer Å"
assert Supersession.objects.get().reason == "Mistyped"
assert list(load_figures(Ingestion.objects.get().figures)[0].series[0].y) == [-90, -70, -85]

from compliance.tasks import refresh
from labsys.revisions import ANALYSES
from measurements.ingestion.keeping import load_analysis
from measurements.jobs.running import run
for kept in EarlierAnalysis.objects.all():
    assert load_analysis(kept.analysis) and Ingestion.objects.get().is_pending
run(Ingestion.objects.get())
refresh()
assert (Ingestion.objects.get().state, Ingestion.objects.get().revision) == ("done", ANALYSES)
assert (Campaign.objects.get().verdict, VerdictChange.objects.count()) == ("incomplete", 0)
"""


def labsys(home, *arguments):
    others = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL")
    environment = {name: value for name, value in os.environ.items() if name not in others}
    command = [sys.executable, "-m", "labsys", *map(str, arguments)]
    return subprocess.run(
        command, env=environment | {"LABSYS_HOME": str(home)}, capture_output=True, text=True
    )


@pytest.mark.parametrize("backup", KEPT, ids=lambda path: path.stem)
def test_the_backup_of_each_release_opens(backup, tmp_path):
    restored = labsys(tmp_path, "restore", backup)
    assert "The audit trail and every file are intact" in restored.stdout, restored.stderr
    looked = labsys(tmp_path, "shell", "-c", LOOK)
    assert looked.returncode == 0, looked.stderr

    lost = min(path for path in tmp_path.glob("files/*/*"))
    lost.unlink()
    again = labsys(tmp_path, "backup", copy := tmp_path.with_suffix(".zip"))
    assert (again.returncode, copy.exists()) == (1, True)
    assert lost.name in again.stderr


def edited(path, member, edit):
    with ZipFile(KEPT[-1]) as source, ZipFile(path, "w") as target:
        for name in source.namelist():
            if (content := edit(source.read(name)) if name == member else source.read(name)) is not None:
                target.writestr(name, content)
    return path


def from_the_future(content):
    return json.dumps(json.loads(content) | {"version": "99", "migrations": [["audit", "9999_later"]]})


@pytest.mark.parametrize(
    ("member", "edit", "told"),
    [
        (
            "tables/measurements.measurement.jsonl",
            lambda text: text.replace(b"5009", b"5001"),
            "been changed",
        ),
        ("tables/audit.auditentry.jsonl", lambda _: None, "it lacks tables/audit"),
        ("manifest.json", lambda _: None, "not a backup"),
        ("manifest.json", from_the_future, "Labsys 99 .* Install that release"),
    ],
)
def test_a_faulty_backup_is_refused_before_the_database_is_touched(member, edit, told, tmp_path):
    with pytest.raises(InputError, match=told):
        restore_backup(edited(tmp_path / "lab.zip", member, edit))


def test_a_backup_that_was_cut_short_is_refused(tmp_path):
    (path := tmp_path / "lab.zip").write_bytes(KEPT[-1].read_bytes()[:-500])
    with pytest.raises(InputError, match="cut short"):
        restore_backup(path)


def test_a_lab_is_never_restored_over(acme):
    with pytest.raises(InputError, match="not empty"):
        restore_backup(KEPT[-1])


def test_a_backup_replaces_no_file_and_stays_out_of_the_home(settings):
    with pytest.raises(InputError, match="exists already"):
        make_backup(KEPT[-1])
    with pytest.raises(InputError, match="inside LABSYS_HOME"):
        make_backup(settings.LABSYS_HOME / "lab.zip")
