"""A record that gives a value takes its uncertainty, in the browser and through the API."""

from tests.chambers.test_exposure_records import form_url

FORCES = {"method": "force", "buoyant_force": "0.2 N", "weight": "2 N", "fresh_water": "true"}


def test_in_the_form(campaign, pages_as, engineer, check):
    pages = pages_as(engineer)
    assert "Uncertainty of the result (optional)" in pages.get(form_url(campaign, "5.2")).text
    typed = {f"parameters-{key}": value for key, value in (FORCES | {"uncertainty": "0.5 %"}).items()}
    pages.post(form_url(campaign, "7.9"), typed)
    assert check(campaign, "7.9", "buoyancy").result.uncertainty_text == "±0.5 %"


def test_through_the_api(campaign, sample, api, check):
    entry = {"clause": "7.9", "parameters": FORCES | {"uncertainty": "0.5 %"}}
    api.post("/api/v1/exposures/", {"sample": sample.pk, "entry": entry}, format="json")
    assert check(campaign, "7.9", "buoyancy").result.uncertainty_text == "±0.5 %"
