"""A failure or a withdrawal in one of a sample's campaigns is told in the others."""

import pytest

from compliance.documents.services import withdraw_document
from compliance.review.services import approve_campaign
from compliance.review.standing import Standing
from labsys.audit.models import AuditEntry
from labsys.errors import InputError
from measurements.jobs.running import run
from tests.issuing.test_certificates import amend, flags, kinds

pytestmark = pytest.mark.usefixtures("blank")


def review(campaign):
    return f"/campaigns/{campaign.pk}/review/"


def test_an_earlier_failure_is_named_and_stays_flagged_while_it_stands(lab, campaign, sample, pages_as):
    lab.inspect(other := lab.start(sample), conforms=False)
    told = f"failed clause 4 in {other.reference}"
    assert told in pages_as(lab.reviewer).get(review(campaign)).text
    lab.issue(campaign)
    assert told in flags(lab)[0]
    amend(lab, campaign)
    assert told in flags(lab)[0]
    lab.inspect(other, reason="The wrong unit was inspected")
    assert flags(lab) == []


def test_a_failure_behind_the_reviewers_page_stops_the_approval(lab, campaign, sample):
    seen = lab.submit(campaign)
    lab.inspect(lab.start(sample), conforms=False)
    with pytest.raises(InputError, match="failed clause 4"):
        approve_campaign(user=lab.reviewer, campaign=campaign, digest=seen)


def test_a_failure_after_the_approval_is_named_to_the_signatory(lab, campaign, sample, pages_as):
    seen = lab.approve(campaign)
    lab.inspect(lab.start(sample), conforms=False)
    with pytest.raises(InputError, match="failed clause 4"):
        lab.sign(campaign, digest=seen)
    page = pages_as(lab.signatory).get(review(campaign)).text
    assert ("failed clause 4" in page, "No result or fact has changed" in page) == (True, False)
    run(lab.sign(campaign))
    assert "failed clause 4" in flags(lab)[0]


def test_a_signatory_deals_with_that_very_failure(lab, campaign, sample, pages_as, api, api_as):
    lab.issue(campaign)
    lab.inspect(other := lab.start(sample), conforms=False)
    assert flags(lab)
    route, pages = f"/api/v1/campaigns/{campaign.pk}/deal-with-failure/", pages_as(lab.signatory)
    (failure,) = api.get(f"/api/v1{review(campaign)}").json()["failures_elsewhere"]
    assert (failure["campaign"], failure["reason"]) == (other.pk, None)
    sent = {"move": "deal", "failure": failure["key"], "reason": "Painted for a trial"}
    assert api.post(route, {"failure": failure["key"], "reason": "Mine"}).status_code == 403
    assert "reason is missing" in pages.post(review(campaign), sent | {"reason": " "}).text
    assert "Painted for a trial" in pages.post(review(campaign), sent, follow=True).text
    assert AuditEntry.objects.get(action="document.failure_dealt_with").reason == "Painted for a trial"
    amend(lab, campaign)
    assert flags(lab) == []
    lab.inspect(other, conforms=False, evidence="It has cracked", reason="Looked again")
    assert "Your reason was: Painted" in pages.post(review(campaign), sent).text
    assert flags(lab)
    (again,) = Standing(campaign).failures_elsewhere
    assert api_as(lab.signatory).post(route, {"failure": again.key, "reason": "Dropped"}).status_code == 200
    assert flags(lab) == []


@pytest.mark.parametrize("asked", [None, True])
def test_another_campaign_does_not_bring_back_a_withdrawn_certificate(lab, campaign, sample, pages_as, asked):
    _, certificate = lab.issue(campaign)
    lab.inspect(other := lab.start(sample))
    lab.approve(other)
    withdraw_document(user=lab.signatory, document=certificate, reason="Misused")
    with pytest.raises(InputError, match="has been withdrawn since you opened"):
        lab.sign(other, certificate=True, withdrawals_seen=0)
    page = pages_as(lab.signatory).get(review(other))
    assert (certificate.number in page.text, "Misused" in page.text) == (True, True)
    assert not page.context["forms"]["sign"]["certificate"].value()
    run(lab.sign(other, certificate=asked))
    assert kinds(other) == (["certificate", "report"] if asked else ["report"])
