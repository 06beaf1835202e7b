import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from compliance.campaigns.judging import judge
from compliance.campaigns.services import start_campaign, take_latest_definitions
from compliance.commands.standards import main
from compliance.declarations.services import declare_for
from compliance.engine import builtin_standards
from compliance.engine.comparison import compare_limits
from compliance.models import Campaign
from measurements.records.services import record_measurement

ROOM = {"temperature": "23 °C", "humidity": "45 %"}
STRICTER = builtin_standards()["en-302-961"].source.replace('within = "10 ppm"', 'within = "5 ppm"')


@pytest.fixture
def campaign(engineer, sample):
    """Its carrier is 7.4 ppm high."""
    campaign = start_campaign(user=engineer, sample=sample, standards=["en-302-961"])
    declare_for(user=engineer, campaign=campaign, values={"purpose": "operational"})
    entry = {"quantity": "carrier_frequency", "value": "121.5009 MHz", "uncertainty": "5 Hz", **ROOM}
    record_measurement(user=engineer, sample=sample, entry=entry)
    return campaign


def frequency_verdict(campaign):
    checks = judge(Campaign.objects.get(pk=campaign.pk)).evaluation.checks
    return next(check.verdict for check in checks if check.key.startswith("en-302-961_8.1.3"))


def upload(pages, text):
    file = SimpleUploadedFile("own.toml", text.encode("utf-16"))
    return pages.post("/standards/definitions/new/", {"file": file}, follow=True)


def test_own_definition_is_previewed_and_leaves_begun_campaigns_alone(
    pages_as, administrator, engineer, campaign, sample
):
    pages = pages_as(administrator)
    preview = upload(pages, STRICTER)
    (effect,) = preview.context["effects"]
    assert [(c.check.quantity, c.before, c.after) for c in effect.changes] == [
        ("frequency_error", "pass", "fail")
    ]
    assert frequency_verdict(start_campaign(user=engineer, sample=sample, standards=["en-302-961"])) == "pass"

    pages.post(preview.request["PATH_INFO"], {"reason": "A client's tighter limit"})
    assert frequency_verdict(campaign) == "pass"
    assert frequency_verdict(start_campaign(user=engineer, sample=sample, standards=["en-302-961"])) == "fail"
    take_latest_definitions(user=engineer, campaign=campaign)
    assert frequency_verdict(campaign) == "fail"

    pages.post("/standards/en-302-961/", {"reason": "No longer needed"})
    assert frequency_verdict(start_campaign(user=engineer, sample=sample, standards=["en-302-961"])) == "pass"


def test_faulty_definition_is_refused_with_its_place(pages_as, administrator):
    before, clause, after = STRICTER.partition('number = "8.1"')
    page = upload(pages_as(administrator), before + clause + after.replace("within =", "withn =", 1))
    (error,) = page.context["form"].non_field_errors()
    assert "clause 8.1" in error and "'within'" in error


def test_only_an_administrator_loads_a_definition(pages_as, api, engineer):
    assert upload(pages_as(engineer), STRICTER).status_code == 403
    assert api.post("/api/v1/definitions/", {"toml": STRICTER}).status_code == 403


def test_new_edition_through_the_api(api_as, administrator, campaign):
    api = api_as(administrator)
    edition = STRICTER.replace('id = "en-302-961"', 'id = "en-302-961-v2.1.2"')
    loaded = api.post("/api/v1/definitions/", {"toml": edition}).json()
    assert api.get("/api/v1/standards/en-302-961-v2.1.2/").status_code == 404
    api.post(f"/api/v1/definitions/{loaded['sha256']}/adopt/", {"reason": "Checked against the text"})
    assert api.get("/api/v1/standards/en-302-961-v2.1.2/").json()["toml"] == edition
    assert "en-302-961-v2.1.2" in [standard["id"] for standard in api.get("/api/v1/standards/").json()]


@pytest.mark.parametrize("standard", builtin_standards())
def test_each_standard_has_its_page(pages_as, engineer, standard):
    page = pages_as(engineer).get(f"/standards/{standard}/").content.decode()
    assert all(f'id="clause-{clause.number}"' in page for clause in builtin_standards()[standard].clause)


def test_a_duty_cycle_of_45_passes_two_standards_and_fails_the_third(pages_as, engineer, sample):
    ids = ["en-302-961", "en-302-152-1", "ets-300-152"]
    campaign = start_campaign(user=engineer, sample=sample, standards=ids)
    entry = {"quantity": "modulation_duty_cycle", "value": "45 %", "uncertainty": "2 %", **ROOM}
    record_measurement(user=engineer, sample=sample, entry=entry)
    rows = pages_as(engineer).get(f"/campaigns/{campaign.pk}/compare/").context["rows"]
    (row,) = [row for row in rows if row["title"] == "Modulation duty cycle"]
    assert row["differs"]
    assert [cell["worst"].verdict for cell in row["cells"]] == ["pass", "pass", "fail"]


def test_one_good_reading_is_no_pass_while_the_extremes_are_untested(pages_as, engineer, sample):
    campaign = start_campaign(user=engineer, sample=sample, standards=["en-302-961", "ets-300-152"])
    declare_for(user=engineer, campaign=campaign, values={"purpose": "operational"})
    entry = {"quantity": "carrier_frequency", "value": "121.5001 MHz", "uncertainty": "5 Hz", **ROOM}
    record_measurement(user=engineer, sample=sample, entry=entry)
    rows = pages_as(engineer).get(f"/campaigns/{campaign.pk}/compare/").context["rows"]
    (row,) = [row for row in rows if row["title"] == "Frequency error"]
    cell = row["cells"][0]
    assert (cell["worst"].verdict, cell["verdict"]) == ("pass", "incomplete")


def test_equal_limits_are_not_marked():
    rows = compare_limits([builtin_standards()[id] for id in ("en-302-961", "ets-300-152")])
    differs = {row.quantity: row.differs for row in rows}
    assert not differs["sweep_rate"]
    assert differs["sweep_low"]  # above 300 Hz in one, 300 Hz included in the other


def test_a_standards_limits_are_told_apart_by_what_differs(pages_as, engineer):
    text = pages_as(engineer).get("/standards/compare/").text
    assert "(4.2.3, 121.5 MHz)" in text  # ETS 300 152 has ±3.5 kHz here and ±7 kHz there, at any temperature
    assert "(4.2.3, 243 MHz)" in text


def test_command_shows_limits_and_refuses_what_it_does_not_know(capsys):
    assert main(["--json", "ets-300-152", "en-302-96"]) == 2
    shown, refused = map(json.loads, capsys.readouterr().out.splitlines())
    (clause,) = [clause for clause in shown["clauses"] if clause["clause"] == "4.7"]
    assert clause["checks"][0]["limit"] == "≤ 25 nW"
    assert "en-302-961" in refused["error"]
