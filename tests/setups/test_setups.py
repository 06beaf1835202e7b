import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from compliance.campaign_file import load_campaign
from compliance.campaigns.judging import judge
from compliance.grid.services import save_rows
from compliance.report.instruments import instruments_of, setups_of
from equipment.instruments.services import take_out_of_service
from labsys.errors import InputError
from measurements.jobs.running import run
from measurements.records.as_evidence import as_evidence
from measurements.records.services import record_measurement
from measurements.setups.importing import adopt_tables
from measurements.setups.register import StoredRegister
from measurements.setups.services import create_setup, revise_setup

pytestmark = pytest.mark.django_db


def budget(hertz):
    term = {"name": "Reference", "value": f"{hertz} Hz", "distribution": "normal", "k": 2}
    return {"quantities": ["carrier_frequency"], "unit": "Hz", "terms": [term]}


@pytest.fixture
def setup(engineer, instrument):
    instrument("FC")
    instrument("CBL", "cable", points=[[100e6, 1], [500e6, 3]])
    definition = {"instruments": ["fc"], "chain": ["CBL"], "budget": [budget(6)]}
    return create_setup(user=engineer, name="Bench", definition=definition)


def test_a_measurement_keeps_the_version_that_it_named(engineer, setup, carrier):
    first = carrier(setup="bench", uncertainty=None)
    revise_setup(user=engineer, setup=setup, definition={"budget": [budget(13)]}, reason="Older reference")
    second = carrier(setup="Bench", uncertainty=None)
    assert [row.entry["setup"] for row in (first, second)] == ["Bench (v1)", "Bench (v2)"]
    assert [as_evidence(r).values["carrier_frequency"].uncertainty.to("Hz") for r in (first, second)] == [
        6,
        13,
    ]
    with pytest.raises(InputError, match="in the meantime"):
        revise_setup(user=engineer, setup=setup, definition={}, reason="Stale", based_on=1)


def test_a_budget_beyond_the_standards_cap_is_invalid(engineer, carrier, result):
    create_setup(
        user=engineer, name="Coarse", definition={"budget": budget(13)}
    )  # The cap is 1e-7: 12.15 Hz.
    carrier(setup="Coarse")
    assert result().verdict == "invalid"


def test_a_setups_instruments_are_the_measurements(engineer, setup, carrier, result, campaign):
    carrier(setup="Bench")
    inputs = judge(campaign).inputs
    assert [(each.name, each.certificate) for each in instruments_of(inputs)] == [
        ("CBL", "K-1"),
        ("FC", "K-1"),
    ]
    assert setups_of(inputs)[0]["budgets"][0].expanded == "6 Hz"
    cable = StoredRegister()
    cable.instrument("CBL")
    start = timezone.now().replace(year=2020)
    take_out_of_service(
        user=engineer, instrument=cable.rows["CBL"], cause="faulty", start=start, note="Kinked"
    )
    campaign.refresh_from_db()
    assert (campaign.verdict, result().verdict) == ("", "invalid")


def test_a_page_shows_raw_and_corrected_traces(engineer, sample, setup, pages_as, api):
    file = SimpleUploadedFile("t.csv", b"Frequency (MHz),Level (dBm)\n100,-50\n300,-60\n500,-55\n")
    entry = {"analysis": "spectrum", "setup": "Bench"}
    row = record_measurement(user=engineer, sample=sample, entry=entry, files=[file])
    run(row.job)
    row.job.refresh_from_db()
    assert not row.job.error
    page = pages_as(engineer).get(row.get_absolute_url()).text
    for text in ("Raw trace", "Corrected trace", "+1.00 to +3.00 dB", "/instruments/calibrations/", "t.csv"):
        assert text in page
    figures = api.get(f"/api/v1/measurements/{row.pk}/figures/").json()
    assert [figure["data"][0]["y"] for figure in figures] == [[-49, -58, -52], [-50, -60, -55]]


def test_the_editor_works_a_budget_out_before_it_is_saved(engineer, setup, pages_as):
    # s = 0.1 from three readings, each result a single one; and 0.3 / √3. uc = 0.2, ν = 32, t = 2.08.
    rows = [
        ("Repeats", "readings", "1.0 1.1 1.2", "1"),
        ("Cable", "rectangular", "0.3", ""),
        ("", "normal", "", ""),
    ]
    form = {"unit": "dB", "quantities": "spectrum", "based_on": 1}
    for number, cells in enumerate(rows):
        form |= {
            f"term{number}-{k}": v
            for k, v in zip(("name", "distribution", "value", "averaged"), cells, strict=True)
        }
    pages, url = pages_as(engineer), f"{setup.get_absolute_url()}budgets/new/"
    shown = pages.post(url, form).context["budget"]
    assert (shown.standard, shown.freedom, shown.k, shown.used) == ("0.2 dB", "32", "2.08", "0.417 dB")
    refused = pages.post(url, form | {"term1-value": "2 °C", "save": ""}).text
    assert "Row 2" in refused
    assert 'value="2 °C"' in refused
    assert setup.versions.count() == 1
    assert "0.417 dB" in pages.post(url, form | {"save": ""}, follow=True).text
    edited = pages.post(
        f"{setup.get_absolute_url()}edit/", {"instruments": "FC", "result": "field", "reason": "x"}
    )
    assert (edited.status_code, len(setup.latest.definition["budget"])) == (302, 2)


def test_the_api_gives_a_budget_worked_out(api, api_as, acme_user):
    sent = {"name": "Bench", "definition": {"budget": [budget(6)]}}
    row = api.post("/api/v1/setups/", sent, format="json").json()
    worked = row["versions"][0]["budgets"][0]
    assert (worked["standard"], worked["degrees_of_freedom"], worked["for_measurement"]) == (3, None, "6 Hz")
    sent = {"definition": {"chain": ["X"]}, "reason": "x"}
    assert api.post(f"/api/v1/setups/{row['id']}/revise/", sent, format="json").status_code == 400
    assert api_as(acme_user).get(f"/api/v1/setups/{row['id']}/").status_code == 404
    levels = api.get("/api/v1/instruments/convert/", {"level": "1 W", "place": "eirp"}).json()
    assert [(level["value"], level["linear"]) for level in levels] == [(27.85, "609.5 mW"), (30, "1 W")]


def test_the_setup_carries_over(engineer, sample, campaign, setup, carrier, entry, api, pages_as):
    carrier(setup="Bench", instrument="FC")
    revise_setup(user=engineer, setup=setup, definition={"budget": [budget(7)]}, reason="New")
    sent = {"sample": sample.pk, "entry": entry}
    assert (
        "setup"
        not in api.post(
            "/api/v1/measurements/",
            sent | {"entry": {"quantity": "buoyancy", "value": "9 %"}, "carry_over": True},
            format="json",
        ).json()["entry"]
    )
    carried = api.post("/api/v1/measurements/", sent | {"carry_over": True}, format="json").json()["entry"]
    assert (carried["setup"], carried["instrument"]) == ("Bench (v2)", "FC")
    pages, url = pages_as(engineer), campaign.get_absolute_url()
    assert 'aria-label="Set-up" value="Bench"' in pages.get(f"{url}grid/?part=readings").text
    assert '<option value="Bench" selected>' in pages.get(f"{url}clauses/en-302-961/8.1/").text
    again = {1: entry | {"setup": "Bench", "instrument": "fc"}}
    revise_setup(user=engineer, setup=setup, definition={}, reason="Newer")
    assert save_rows(user=engineer, campaign=campaign, rows=again).repeated == 1


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)


def test_a_campaign_file_and_another_lab_get_the_same_evidence(
    engineer, sample, setup, instrument, carrier, tmp_path
):
    instrument("OLD", due=-1)
    spurious = {
        "quantity": "spurious_power",
        "value": "-40 dBm",
        "frequency": "300 MHz",
        "uncertainty": "3 dB",
    }
    rows = [carrier(setup="Bench"), carrier(instrument="OLD"), carrier(setup="Bench", **spurious)]
    register = StoredRegister()
    typed = [row.typed | register.file_keys(row) for row in rows]
    tables = {"standards": ["en-302-961"], "measurement": typed, **register.tables()}
    (path := tmp_path / "c.toml").write_text(
        "\n".join(f"{key} = {inline(each)}" for key, each in tables.items())
    )
    stored = [as_evidence(row) for row in rows]
    assert (float(stored[2].values["spurious_power"].amount), len(stored[1].faults)) == (-38, 1)
    assert [(m.values, m.faults) for m in load_campaign(path).campaign.measurements] == [
        (m.values, m.faults) for m in stored
    ]
    rename = adopt_tables(user=engineer, tables=tables)
    adopted = [as_evidence(record_measurement(user=engineer, sample=sample, entry=rename(t))) for t in typed]
    assert [(m.values, len(m.faults)) for m in adopted] == [(m.values, len(m.faults)) for m in stored]
    assert adopt_tables(user=engineer, tables=tables)(typed[0])["setup"] == "Bench (imported) (v1)"


def test_the_form_marks_every_value_that_lacks_its_unit(engineer, pages_as):
    sent = {"name": "Site", "result": "erp", "distance": "10", "site_gain": "0", "full_scale": "-10"}
    assert pages_as(engineer).post("/instruments/setups/new/", sent).text.count("has no unit") == 3


def test_a_set_up_shows_which_part_of_its_chain_has_no_correction(engineer, instrument, pages_as):
    instrument("ATT", "attenuator", value="20 dB"), instrument("CBL", "cable")
    sent = {"name": "Bench", "result": "field", "chain": ["ATT", "CBL"]}
    page = pages_as(engineer).post("/instruments/setups/new/", sent, follow=True).text
    assert ("Loss of 20 dB" in page, page.count("No correction")) == (True, 1)
