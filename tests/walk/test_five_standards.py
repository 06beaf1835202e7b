"""Each conforming demo is typed in again, from a new product to a campaign that passes."""

from datetime import date, datetime, time, timedelta

import pytest

from tests.live import Server
from tests.walk.engineer import Engineer
from tests.walk.epirb import expose_epirb
from tests.walk.records import Lab, Note, point_for

pytestmark = pytest.mark.walk


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("walk"), "--demo") as server:
        yield server
    assert "Traceback" not in server.log, server.log


def _work(lab, demo, folder):
    """The exposures, and each measurement with its check."""
    checks = lab.get(f"campaigns/{demo['id']}/results/")["checks"]
    exposures = list(lab.notes("exposures", demo["sample"], folder).values())
    measurements = []
    for reference, note in lab.notes("measurements", demo["sample"], folder).items():
        if note.entry.get("quantity", "").endswith(
            ("_min", "_max")
        ):  # A clause's form takes each as a value.
            note.entry["quantity"] = note.entry["quantity"][:-4]
        measurements.append((note, point_for(checks, note.entry, reference)))
    if not exposures:
        tests = expose_epirb(folder, datetime.combine(date.today() - timedelta(days=20), time()))
        for entry in tests.exposures:
            logs = [folder / entry.pop("log")] if "log" in entry else []
            exposures.append(Note(entry | {"instrument": "SIM-CH-01"}, logs))
        for entry in tests.measurements:
            measurements.append((Note(entry | {"instrument": "SIM-SA-01"}, []), point_for(checks, entry)))
    return exposures, measurements


@pytest.mark.parametrize(
    ("standard", "width"),
    [("en-302-961", 1280), ("ets-300-152", 1280), ("en-302-152-1", 820), ("en-301-033", 820)],
)
def test_from_receipt_to_a_pass(own_server, page, tmp_path, standard, width):
    lab = Lab(own_server.url, own_server.token("engineer"))
    demos = sorted(lab.all("campaigns/"), key=lambda campaign: campaign["id"])
    demo = next(each for each in demos if each["standards"][0]["id"] == standard)
    exposures, measurements = _work(lab, demo, tmp_path)

    page.set_viewport_size({"width": width, "height": 900})
    own_server.sign_in(page, "engineer")
    engineer = Engineer(page, own_server.url)
    declaration = lab.get(f"campaigns/{demo['id']}/declaration/")["values"]
    received_on = date.today() - timedelta(days=50)
    engineer.start(f"Typed {standard}", received_on, [each["id"] for each in demo["standards"]], declaration)
    engineer.inspect_all()
    for note in exposures:
        engineer.expose(note)
    engineer.sees("Incomplete")
    for note, check in measurements:
        engineer.measure(note, check)
    engineer.sees("Pass")

    if standard == "en-302-961":
        note, check = next(
            pair for pair in measurements if pair[0].entry.get("quantity") == "self_test_power"
        )
        untimed = {key: value for key, value in note.entry.items() if key != "time"}
        engineer.measure(Note(untimed | {"value": "1 mW"}, []), check)
        engineer.sees("Fail")
        engineer.modify_and_retest("Radiation from the test facility")
        engineer.sees("Incomplete")
        engineer.measure(Note(untimed, []), check)
        engineer.sees("Pass")
