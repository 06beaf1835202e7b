"""What the reviewer sees of cleared failures, and who may then approve."""

from compliance.guard.action import acting
from measurements.records.services import withdraw_measurement
from tests.guard.asking import confirmation
from tests.issuing.lab import BAD, GOOD


def listed(api, campaign):
    found = api.get(f"/api/v1/campaigns/{campaign.pk}/failures/").json()
    return [(each["campaign"], each["was"], each["action"]) for each in found]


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
