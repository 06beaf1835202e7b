import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.stations.live_lab import Lab


def test_the_script_in_the_docs_runs(server, request, tmp_path):
    if not shutil.which("curl"):
        pytest.skip("curl is not on PATH")
    lab, page = Lab(server), (request.config.rootpath / "docs/stations.md").read_text(encoding="utf-8")
    environment = {
        "PATH": os.environ["PATH"],
        "URL": lab.url,
        "TOKEN": lab.token,
        "CAMPAIGN": str(lab.campaign),
        "CAPTURE": str(request.config.rootpath / "examples/homing-beacon/audio"),
    }
    script = re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1]
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, check=True, timeout=240)
    points, served = (json.loads((tmp_path / name).read_bytes()) for name in ("points.json", "verdict.json"))
    assert [point["clause"] for point in points["results"]].count("8.1.3") == 3
    assert [check["verdict"] for check in served["checks"] if check["clause"] == "8.1.3"] == ["pass"]
    # 2.1 kHz is 17.3 ppm, and the limit is 15 ppm.
    checks = lab.call(f"campaigns/{lab.campaign}/results/")["checks"]
    assert [check["verdict"] for check in checks if check["clause"] == "8.1.3"] == ["pass", "pass", "fail"]


def test_the_pyvisa_script_measures_a_simulated_counter(server, request):
    lab = Lab(server)
    done = subprocess.run(
        [sys.executable, "measure_frequency.py", str(lab.campaign), "cold", "-20 °C", "45 %"],
        cwd=request.config.rootpath / "examples/pyvisa",
        env=os.environ
        | {"LABSYS_URL": lab.url, "LABSYS_TOKEN": lab.token, "VISA_LIBRARY": "counter.yaml@sim"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "8.1.3 7.41 ppm: pass" in done.stdout, done.stderr
    assert lab.measurements()[0]["entry"]["supply"] == "low"
