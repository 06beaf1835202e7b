"""The agent as it is downloaded, in a Python without packages, against a live server."""

import ast
import hashlib
import json
import os
import shutil
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import pytest

from labsys import agent
from tests.live import wait_until
from tests.stations.live_lab import Lab

TRACE = "Frequency (MHz),Level (dBm)\n30,-80\n500,-81\n1000,{}\n"


class _Link(socketserver.BaseRequestHandler):
    """The network to the server. It is `up` or `down`, `cuts` an upload, or `loses` the answer to one."""

    def handle(self):
        state, first = self.server.state, self.request.recv(2**16)
        fault = state if first.startswith(b"POST") else "up"
        if state == "down" or not first:
            return
        with socket.create_connection(("127.0.0.1", self.server.target)) as server:
            server.sendall(first)
            if fault == "cuts":
                server.sendall(self.request.recv(200))
            else:
                threading.Thread(target=_pour, args=(self.request, server), daemon=True).start()
                server.recv(1) if fault == "loses" else _pour(server, self.request)
        self.server.faults.append(fault)


def _pour(source, sink):
    with suppress(OSError):
        while block := source.recv(2**16):
            sink.sendall(block)
        sink.shutdown(socket.SHUT_WR)


@pytest.fixture
def lab(server):
    return Lab(server)


@pytest.fixture
def link(server):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Link) as link:
        link.state, link.faults, link.daemon_threads = "up", [], True
        link.target = urlsplit(server.url).port
        threading.Thread(target=link.serve_forever, args=(0.02,), daemon=True).start()
        yield link
        link.shutdown()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "traces").mkdir()
    return tmp_path / "traces"


@pytest.fixture
def once(lab, folder, tmp_path, monkeypatch, capsys):
    """`once()` runs the agent until all is sent, and gives its status and what it said."""

    def run(token=lab.token):
        monkeypatch.setenv("LABSYS_TOKEN", token)
        options = ["--url", lab.url, "--state", str(tmp_path / "state"), "--settle", "0", "--once"]
        return agent.main([str(folder), *options]), capsys.readouterr().out

    return run


def _describe(folder, lab, **entry):
    folder.mkdir(exist_ok=True)
    (folder / "labsys.json").write_text(
        json.dumps({"campaign": f"C{lab.campaign}", "entry": entry}), "utf-16"
    )


def _uploads(lab):
    return lab.call("uploads/", token=lab.token)["results"][::-1]


def test_nothing_is_lost_or_doubled_through_outages_and_restarts(lab, link, folder, sigmf, room, tmp_path):
    script, log = tmp_path / "labsys-agent.py", tmp_path / "agent.log"
    with urlopen(
        Request(f"{lab.url}/api/v1/agent/", headers={"Authorization": f"Bearer {lab.token}"})
    ) as file:
        script.write_bytes(file.read())

    @contextmanager
    def running(state):
        link.state = state
        url = f"http://127.0.0.1:{link.server_address[1]}"
        command = [sys.executable, "-I", "-S", script, folder, "--url", url, "--settle", "0.2"]
        with log.open("w") as output:
            environment = {"LABSYS_TOKEN": lab.token, "LOCALAPPDATA": str(tmp_path)}
            process = subprocess.Popen(command, env=os.environ | environment, stdout=output, stderr=output)
        try:
            yield
        finally:
            process.kill()
            process.wait()
        assert "Traceback" not in log.read_text()

    def copies():
        return len(list(tmp_path.glob("labsys-agent/*/copies/*")))

    _describe(folder / "homing", lab, analysis="homing", uncertainty={"carrier_frequency": "5 Hz"}, **room)
    with running("down"):
        shutil.copy(sigmf[1], folder / "homing")
        wait_until(lambda: "lacks the other file" in log.read_text())
        shutil.copy(sigmf[0], folder / "homing")
        wait_until(lambda: "beacon.sigmf-meta is complete" in log.read_text())
        # The instrument writes each trace over the last, and the file is then tidied away.
        for count, level in enumerate((-82, -83), 1):
            (folder / "trace.csv").write_text(TRACE.format(level))
            wait_until(lambda count=count: log.read_text().count("trace.csv is complete") == count)
        (folder / "trace.csv").unlink()
        assert "No answer from" in log.read_text()
    with running("cuts"):
        wait_until(lambda: "cuts" in link.faults)
    with running("loses"):
        wait_until(lambda: link.faults.count("loses") >= 3)
        assert (len(_uploads(lab)), copies()) == (3, 4)
        link.state = "up"
        wait_until(lambda: copies() == 0)
        assert "100 % of" in log.read_text()
    shutil.rmtree(tmp_path / "labsys-agent")
    with running("up"):
        wait_until(lambda: "is measurement" in log.read_text())

    sent = sorted(file["sha256"] for upload in _uploads(lab) for file in upload["files"])
    written = [*(path.read_bytes() for path in sigmf), *(TRACE.format(n).encode() for n in (-82, -83))]
    assert sent == sorted(hashlib.sha256(content).hexdigest() for content in written)
    assert [upload["status"] for upload in _uploads(lab)].count("inbox") == 2
    (row,) = wait_until(lambda: [row for row in lab.measurements() if row["job"]["state"] == "done"])
    assert len(lab.measurements()) == 1
    assert row["quantities"]["carrier_frequency"]["value"] == pytest.approx(121_500_486, abs=1)


def test_a_writer_that_only_paused_leaves_one_measurement(lab, once, folder):
    _describe(folder, lab, analysis="spectrum", clause="8.8")
    path = folder / 'µ "1".csv'
    path.write_text(TRACE.format(-82))
    assert once()[0] == 0
    with path.open("a") as file:
        file.write("2000,-20\n")
    assert once()[0] == 0
    assert "%" not in once()[1]
    whole, first_part = lab.measurements()
    assert (first_part["supersession"]["replacement"], whole["supersession"]) == (whole["id"], None)


def test_a_doubtful_description_sends_the_file_to_the_inbox(lab, once, folder):
    described = {"analysis": "spectrum", "clause": "8.8", "temperature": "23 degC"}
    for level, name in enumerate(("a", "b", "c", "d")):
        _describe(folder / name, lab, **described)
        (folder / name / "t.csv").write_text(TRACE.format(level))
    os.utime(folder / "a" / "t.csv", (1e9, 1e9))
    os.utime(folder / "b" / "labsys.json", (1e9, 1e9))
    for name, text in (("c", "{'campaign': 1}"), ("d", '{"campaign": "C99999"}')):
        (folder / name / "labsys.json").write_text(text)
        os.utime(folder / name / "t.csv")
    (folder / "~$t.xlsx").write_text("A spreadsheet's lock")
    assert once()[0] == 0
    reasons = ("changed after the file", "over 12 hours", "not valid JSON", "was refused. campaign")
    for upload, reason in zip(_uploads(lab), reasons, strict=True):
        assert reason in upload["why_waiting"]
    assert lab.measurements() == []


def test_files_wait_while_the_token_is_refused(lab, once, folder):
    (folder / "t.csv").write_text(TRACE.format(-82))
    status, said = once("labsys_revoked")
    assert (status, "unknown or revoked" in said, _uploads(lab)) == (1, True, [])
    assert (once()[0], len(_uploads(lab))) == (0, 1)


def test_a_large_file_that_changes_during_its_upload_is_not_taken(lab, once, folder, monkeypatch):
    path, blocks = folder / "t.csv", agent._blocks
    path.write_text(TRACE.format(-82))

    def rewritten(*arguments):
        yield from blocks(*arguments)
        path.write_text(TRACE.format(-100))

    monkeypatch.setattr(agent, "_COPIED_BYTES", 0)
    with monkeypatch.context() as patch:
        patch.setattr(agent, "_blocks", rewritten)
        assert "changed or went" in once()[1]
    assert once()[0] == 0
    (upload,) = _uploads(lab)
    assert upload["files"][0]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()


def test_it_needs_only_what_python_3_8_has_on_windows():
    tree = ast.parse(Path(agent.__file__).read_bytes().decode("ascii"), feature_version=(3, 8))
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {(getattr(node, "module", None) or node.names[0].name).partition(".")[0] for node in nodes}
    assert names <= sys.stdlib_module_names - {"fcntl", "grp", "pwd", "resource", "termios", "tomllib"}


def test_the_description_in_the_docs_names_a_test_point(lab, folder, once, request):
    page = (request.config.rootpath / "docs/stations.md").read_text(encoding="utf-8")
    described = json.loads(page.partition("```json")[2].partition("```")[0])
    if not lab.call("instruments/?search=SA-1")["count"] and lab.call("instruments/")["count"]:
        lab.call("instruments/", {"code": "SA-1"})  # Once there is a register, a name must be in it.
    (folder / "labsys.json").write_text(json.dumps(described | {"campaign": f"C{lab.campaign}"}))
    shutil.copy(request.config.rootpath / "examples/homing-beacon/spurious-standby.csv", folder)
    once()
    [measurement] = lab.measurements()
    assert described["entry"].items() <= measurement["entry"].items()
