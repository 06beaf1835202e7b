from compliance.exposures.services import record_exposure
from equipment.samples.services import record_modification
from measurements.models import Measurement
from tests.guard.asking import confirmation


def test_a_failed_clause_is_retested_after_a_modification(campaign, carrier, check, engineer, pages_as):
    carrier("121.509 MHz")
    carrier("121.5001 MHz", condition="cold", supply="low", temperature="-20 °C")
    record_modification(user=engineer, sample=campaign.sample, description="New crystal")
    carrier("121.5001 MHz")
    assert check(campaign).verdict == "fail"  # A better result alone hides nothing.

    pages, url = pages_as(engineer), f"{campaign.get_absolute_url()}retest/"
    offered = pages.get(url).context["form"].initial
    assert offered == {"clauses": ["en-302-961 8.1"], "reason": "Modification 1, New crystal"}
    pages.post(url, confirmation(pages.post(url, offered)))
    assert Measurement.objects.current().count() == 3
    assert check(campaign).verdict == "incomplete"
    assert carrier("121.5001 MHz").state.number == 1
    assert check(campaign).verdict == "pass"


def test_a_retest_names_clauses_that_were_measured(campaign, carrier, api):
    row, url = carrier("121.509 MHz"), f"/api/v1/campaigns/{campaign.pk}/retest/"
    refused = api.post(url, {"clauses": ["8.1"], "reason": "Modified"})
    assert "Did you mean 'en-302-961 8.1'" in refused.json()["error"]
    assert api.post(url, {"clauses": ["en-302-961 8.1"], "reason": "Modified"}).json()["withdrawn"] == [
        row.reference
    ]


def test_a_failed_exposure_is_set_aside_too(campaign, engineer, api):
    entry = {"clause": "7.4", "findings": {"did_not_activate": False}}
    row = record_exposure(user=engineer, sample=campaign.sample, entry=entry)
    here = f"/api/v1/campaigns/{campaign.pk}/"
    assert api.get(here).json()["verdict"] in ("fail", "invalid")
    done = api.post(f"{here}retest/", {"clauses": ["en-302-961 7.4"], "reason": "New switch"})
    assert (done.json()["withdrawn"], api.get(here).json()["verdict"]) == ([row.reference], "incomplete")
