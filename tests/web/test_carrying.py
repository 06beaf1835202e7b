"""What a form takes over from earlier measurements. An uncertainty never reaches another quantity."""

import json

import pytest
from playwright.sync_api import expect

from compliance.campaigns.judging import judge
from compliance.campaigns.services import start_campaign
from compliance.clauses.forms import reading_form
from measurements.records.carrying import Recent
from measurements.records.services import record_measurement


@pytest.fixture
def record(engineer, sample, room):
    return lambda **keys: record_measurement(user=engineer, sample=sample, entry=room | keys)


@pytest.fixture
def clause(pages_as, engineer, campaign):
    pages, url = pages_as(engineer), f"{campaign.get_absolute_url()}clauses/en-302-961"
    return lambda number: pages.get(f"{url}/{number}/").context


@pytest.mark.parametrize(
    ("table", "carried"),
    [({"burst_power": "0.1 dB", "peak_power": "3 dB"}, "3 dB"), ({"burst_power": "0.1 dB"}, "")],
)
def test_of_a_table_only_the_quantitys_own_uncertainty_carries_over(record, sample, table, carried):
    record(quantity="peak_power", value="80 mW", uncertainty=table)
    assert Recent(sample).bench("peak_power")["uncertainty"] == carried


def test_a_conducted_benchs_uncertainty_is_not_offered_for_the_site(engineer, sample, record):
    start_campaign(user=engineer, sample=sample, standards=["en-301-033"])
    spur = {"quantity": "spurious_power", "value": "-70 dBm", "frequency": "135 MHz"}
    record(**spur, clause="9.9", uncertainty="1 dB", instrument="Analyser")
    assert Recent(sample).bench("spurious_power", clause="9.9")["uncertainty"] == "1 dB"
    assert Recent(sample).bench("spurious_power", clause="9.10") == {"instrument": "Analyser"}


def test_a_new_quantity_takes_only_the_instruments_of_its_neighbours(record, clause):
    record(quantity="modulation_depth", value="95 %", uncertainty="2 %", instrument="Scope")
    page = clause("8.2")
    form = page["forms"]["reading"]
    assert "modulation_depth" not in page["check"].asks
    assert (form["instrument"].value(), form["uncertainty"].value()) == ("Scope", None)
    assert clause("8.1")["forms"]["reading"]["instrument"].value() is None


def test_the_form_that_was_used_last_is_open(clause, carrier):
    assert clause("8.1")["open_form"] == "capture"
    carrier("121.5001 MHz")
    assert clause("8.1")["open_form"] == "reading"


def test_a_turn_goes_on_to_the_next_azimuth_on_the_same_path(engineer, sample, record):
    campaign = start_campaign(user=engineer, sample=sample, standards=["en-302-152-1"])
    path = {"antenna_gain": "2.1 dBi", "cable_loss": "1.2 dB", "distance": "10 m", "elevation": "12 deg"}
    record(quantity="receiver_level", value="-16 dBm", frequency="121.5 MHz", azimuth="30 deg", **path)
    check = next(check for check in judge(campaign).evaluation.checks if check.steps)
    form = reading_form(sample, check, None)
    assert {key: form[key].value() for key in (*path, "azimuth")} == path | {"azimuth": "60 deg"}


def test_another_quantity_leaves_the_points_frequency_alone(engineer, sample, record):
    campaign = start_campaign(user=engineer, sample=sample, standards=["47-cfr-2-n"])
    record(quantity="receiver_level", value="-27 dBm", frequency="243 MHz", azimuth="0 deg")
    checks = judge(campaign).evaluation.checks
    check = next(c for c in checks if "reference_level" in c.asks and c.point.get("frequency") == "243 MHz")
    form = reading_form(sample, check, None)
    follows = json.loads(form.fields["quantity"].widget.attrs["data-choices"])
    assert (form["frequency"].value(), follows["receiver_level"]["values"]["azimuth"]) == (
        "243 MHz",
        "30 deg",
    )
    assert not any("frequency" in choice["values"] for choice in follows.values())


def test_a_captures_own_full_scale_power_does_not_replace_the_next_set_ups(
    engineer, sample, room, uploads, sigmf
):
    entry = room | {"analysis": "burst", "full_scale_power": "43 dBm", "instrument": "Recorder"}
    record_measurement(user=engineer, sample=sample, entry=entry, files=uploads(*sigmf))
    assert Recent(sample).bench("burst") == {"instrument": "Recorder"}


def test_a_spurs_antenna_factor_lasts_for_one_turn(engineer, sample, record):
    campaign = start_campaign(user=engineer, sample=sample, standards=["47-cfr-2-n"])
    check = next(c for c in judge(campaign).evaluation.checks if c.quantity == "spurious_attenuation")
    spur = {"frequency": "364.5 MHz", "antenna_factor": "19.4 dB/m"}
    for azimuth, offered in {
        "300 deg": [*spur.values(), "330 deg"],
        "330 deg": [None, None, "0 deg"],
    }.items():
        record(quantity="receiver_level", value="-72 dBm", azimuth=azimuth, **spur)
        form = reading_form(sample, check, None)
        assert [form[key].value() for key in (*spur, "azimuth")] == offered


def test_every_mistyped_field_is_marked_at_once(pages_as, engineer, campaign):
    typed = {"quantity": "carrier_frequency", "value": "121.5 MHz", "temperature": "23", "humidity": "wet"}
    url = f"{campaign.get_absolute_url()}clauses/en-302-961/8.1/"
    form = pages_as(engineer).post(url, typed | {"form": "reading"}).context["forms"]["reading"]
    assert form.errors.keys() == {"temperature", "humidity"}
    assert {key: form[key].value() for key in typed} == typed


def test_the_bench_follows_the_choice_and_what_was_typed_stays(server, page, sigmf):
    post = server.creator()
    product = post("products", client=post("clients", name="Client of two benches"), model="HB-2")
    sample = post("samples", product=product, serial="1")
    for quantity, value, uncertainty, instrument in (
        ("fixture_power", "-14 dBm", "0.5 dB", "Power meter"),
        ("peak_power", "80 mW", "3 dB", "Receiver"),
    ):
        reading = {"quantity": quantity, "value": value, "uncertainty": uncertainty, "instrument": instrument}
        post("measurements", sample=sample, entry=reading | {"temperature": "23 °C", "voltage": "6 V"})
    server.sign_in(page)
    page.goto(f"{server.url}/samples/{sample}/measurements/reading/")

    def choose(name, key="quantity", read=("uncertainty", "instrument")):
        page.locator(f"[name={key}]").select_option(name)
        return [page.locator(f"[name={each}]").input_value() for each in read]

    assert choose("fixture_power") == ["0.5 dB", "Power meter"]
    assert choose("peak_power") == ["3 dB", "Receiver"]
    assert choose("burst_power") == ["", ""]
    assert choose("fixture_power") == ["0.5 dB", "Power meter"]
    page.locator("[name=instrument]").fill("Spare meter")
    page.locator("[name=value]").fill("80")
    page.get_by_role("button", name="Save reading").click()
    expect(page.locator(".errorlist")).to_contain_text("unit")
    assert choose("peak_power") == ["3 dB", "Spare meter"]

    assert choose("low", "supply", ("temperature", "voltage")) == ["23 °C", ""]
    assert choose("cold", "condition", ("temperature", "voltage")) == ["", ""]

    files, shared = f"{server.url}/samples/{sample}/measurements/files/", ["uncertainty-spectrum"]
    page.goto(files)
    choose("burst", "analysis", shared)
    page.locator("[name=uncertainty-spectrum]").fill("1 dB")
    page.locator("[type=file]").set_input_files(sigmf)
    with page.expect_navigation():
        page.get_by_role("button", name="Upload").click()
    page.goto(files)
    assert choose("burst", "analysis", shared) == ["1 dB"]
    expect(page.locator(".shares summary")).to_contain_text("Level of the trace: 1 dB")
    assert choose("spectrum", "analysis", shared) == [""]
    expect(page.locator(".shares summary")).not_to_contain_text("1 dB")
