"""What the reviewer sees of cleared failures, and who may then approve."""

import pytest
from django.core.exceptions import PermissionDenied

from compliance.guard.action import acting
from compliance.retests.services import retest
from compliance.review.standing import Standing
from equipment.instruments.services import add_calibration, register_instrument, withdraw_calibration
from measurements.records.services import withdraw_measurement
from tests.conftest import _user
from tests.guard.asking import confirmation
from tests.issuing.lab import BAD, GOOD


def listed(api, campaign):
    found = api.get(f"/api/v1/campaigns/{campaign.pk}/failures/").json()
    return [(each["campaign"], each["was"], each["action"]) for each in found]


def test_whoever_retested_cannot_approve(lab, sample):
    both, campaign = _user("both", lab_roles=["engineer", "reviewer"]), lab.tested(sample, BAD)
    retest(user=both, campaign=campaign, clauses=["house-rule 8"], reason="Again")
    lab.measure(sample, GOOD)
    with pytest.raises(PermissionDenied, match="took part"):
        lab.approve(campaign, both)


def test_clearing_a_failure_in_another_way_is_taking_part_too(lab, sample):
    both = _user("both", lab_roles=["engineer", "reviewer"])
    counter, today = register_instrument(user=lab.engineer, code="FC", kind="counter"), sample.received_on
    dates = {"calibrated_on": today.replace(today.year - 1, 1, 1), "due_on": today.replace(2099, 1, 1)}
    calibration = add_calibration(user=lab.engineer, instrument=counter, **dates)
    campaign = lab.tested(sample, BAD, instrument="FC")
    withdraw_calibration(user=both, calibration=calibration, reason="Recalled")
    assert both in Standing(campaign).testers


def test_a_lone_invalid_failure_is_not_withdrawn_unasked(api, pages_as, lab, sample):
    campaign, pages = lab.tested(sample, BAD, temperature="40 °C"), pages_as(lab.engineer)
    url = f"{sample.measurements.get().get_absolute_url()}withdraw/"
    pages.post(url, confirmation(pages.post(url, {"reason": "Too warm"})))
    assert listed(api, campaign) == [(campaign.pk, "open-failure", "measurement.withdrawn")]


def test_its_valid_repeat_is_listed_without_a_question(api, lab, sample):
    campaign = lab.tested(sample, BAD, temperature="40 °C")
    with acting(()):
        lab.measure(sample, GOOD)
    assert listed(api, campaign) == [(campaign.pk, "open-failure", "measurement.recorded")]


def test_a_new_campaign_shows_the_samples_earlier_failures(api, pages_as, lab, sample):
    first = lab.tested(sample, BAD)
    beside = lab.start(sample)
    withdraw_measurement(user=lab.engineer, measurement=sample.measurements.get(), reason="Wrong sample")
    assert listed(api, first) == [(first.pk, "fail", "measurement.withdrawn")]
    lab.inspect(beside, conforms=False)
    later = lab.start(sample)
    assert listed(api, later) == [(beside.pk, "fail", ""), (beside.pk, "fail", "measurement.withdrawn")]
    page = pages_as(lab.reviewer).get(f"{later.get_absolute_url()}review/").text
    assert f"In {beside.reference}, another campaign" in page
    assert "Wrong sample" in page
