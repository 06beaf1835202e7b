"""What an integrator gets wrong in a first script."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from measurements.models import Measurement

READING = {"quantity": "carrier_frequency", "value": "121.5 MHz"}
INSIDE = ["Put it inside `entry`, not beside it."]


@pytest.mark.parametrize(
    ("path", "body", "fields"),
    [
        ("measurements", READING, {"quantity": INSIDE, "value": INSIDE}),
        ("measurements", {"entry": READING, "instrument": "FC-1"}, {"instrument": INSIDE}),
        (
            "measurements/bulk",
            {"entries": [READING], "setup": "Open site"},
            {"setup": ["Put it inside each of `entries`, not beside it."]},
        ),
        ("exposures", {"entry": {"clause": "7.5.2"}, "instrument": "CH-1"}, {"instrument": INSIDE}),
    ],
)
def test_a_key_beside_the_entry_is_not_passed_over(api, sample, path, body, fields):
    answer = api.post(f"/api/v1/{path}/", {"sample": sample.pk, **body})
    assert (answer.status_code, answer.json()["fields"]) == (400, fields)
    assert not Measurement.objects.exists()


@pytest.mark.parametrize("path", ["measurements", "uploads"])
def test_so_is_one_in_a_form_with_a_file(api, sample, path):
    form = {"sample": sample.pk, "file": SimpleUploadedFile("a.csv", b"1,2"), "analysis": "spectrum"}
    fields = api.post(f"/api/v1/{path}/", form, format="multipart").json()["fields"]
    assert fields == {"file": ["Send it as `files`."], "analysis": INSIDE}


def test_what_was_read_can_be_sent_back(api, sample):
    made = api.post("/api/v1/measurements/", {"sample": sample.pk, "entry": READING}).json()
    assert api.post("/api/v1/measurements/", made).status_code == 201


def test_json_without_its_header_does_not_seem_to_be_saved(api, acme):
    url, form = f"/api/v1/clients/{acme.pk}/", "application/x-www-form-urlencoded"
    answer = api.patch(url, '{"name": "New"}', content_type=form)
    assert (answer.status_code, "Content-Type: application/json" in answer.json()["error"]) == (400, True)
    assert api.patch(url, "name=New", content_type=form).json()["name"] == "New"


def test_a_station_without_samples_is_told_so(station_api, sample, engineer, pages_as):
    station = station_api("measurements")
    answer = station.post("/api/v1/measurements/", {"sample": sample.pk, "entry": READING})
    assert "samples that are chosen on its page" in answer.json()["error"]
    assert "No sample is chosen" in pages_as(engineer).get(station.station.get_absolute_url()).text
