"""Every way of declaring refuses answers that contradict each other. Stored ones still open."""

import pytest

from compliance.campaigns.judging import judge
from compliance.declarations.services import declare_for

pytestmark = pytest.mark.django_db

SWAPPED = {"low_voltage": "7 V", "normal_voltage": "6 V"}
CAUSE = "lower test voltage (declared as 7 V) is above the normal test voltage (declared as 6 V)"
REMEDY = "Correct one of the two"


def test_the_labs_form_and_api_refuse_them(started, engineer, api, pages_as, answers):
    campaign = started.campaign
    page = pages_as(engineer).post(f"/campaigns/{campaign.pk}/declaration/", SWAPPED | {"based_on": 1})
    answer = api.put(f"/api/v1/campaigns/{campaign.pk}/declaration/", {"values": answers | SWAPPED})
    assert answer.status_code == 400
    assert all(CAUSE in text and REMEDY in text for text in (page.text, answer.text))
    assert started.product.declarations.count() == 1


def test_the_clients_form_and_api_refuse_them(acme_user, api_as, pages_as):
    client = pages_as(acme_user)
    form = client.post("/requests/new/", {"model": "HB-1", "standards": ["en-302-961"]}).url
    page = client.post(form, SWAPPED)
    answer = api_as(acme_user).put(f"/api/v1/requests/{form.split('/')[2]}/declaration/", {"values": SWAPPED})
    assert answer.status_code == 400
    assert all(CAUSE in text and REMEDY in text for text in (page.text, answer.text))


def test_an_expiry_before_the_manufacture_is_refused(acme_user, pages_as):
    client = pages_as(acme_user)
    form = client.post("/requests/new/", {"model": "PLB", "standards": ["en-302-152-1"]}).url
    page = client.post(form, {"battery_made": "2026-01-15", "battery_expires": "2025-01-15"})
    assert "(declared as 2025-01-15) is not after" in page.text


def test_a_stored_one_opens_with_its_answers(started, engineer, pages_as, answers):
    campaign = started.campaign
    declare_for(user=engineer, campaign=campaign, values=answers | SWAPPED, imported=True)
    campaign.refresh_from_db()
    assert judge(campaign).evaluation.verdict == "incomplete"
    assert 'value="7 V"' in pages_as(engineer).get(f"/campaigns/{campaign.pk}/declaration/").text
