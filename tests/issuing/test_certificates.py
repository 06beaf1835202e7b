"""A certificate exists only where a signatory chose it, on facts that still hold, under its own names."""

import json
import zipfile

import pytest

from compliance.campaigns.services import start_campaign, take_latest_declaration
from compliance.declarations.services import declare_for
from compliance.documents.doubts import check_certificates
from compliance.documents.models import Document, IssuedFor
from compliance.documents.naming import name_documents
from compliance.documents.services import withdraw_document
from compliance.home.to_do import to_do
from compliance.packs.services import request_pack
from compliance.portal.answering import decide
from compliance.portal.models import ClientRequest, Item
from compliance.review.services import approve_campaign, reopen_campaign
from compliance.review.standing import Standing
from compliance.search.finding import find
from equipment.services import declare, update_product, update_sample
from labsys.errors import InputError
from labsys.files.store import open_stored
from measurements.jobs.running import run
from measurements.records.services import withdraw_measurement
from tests.issuing.lab import BAD, GOOD

pytestmark = pytest.mark.usefixtures("blank")


def kinds(campaign):
    return sorted(campaign.documents.valid().values_list("kind", flat=True))


def amend(lab, campaign, **keys):
    reopen_campaign(user=lab.signatory, campaign=campaign, comment="A typo")
    return lab.issue(campaign, changes="A typo", **keys)


def flags(lab):
    """They are the same before and after the worker has checked."""
    found = []
    for _ in range(2):
        found.append([each.detail for each in to_do(lab.signatory) if each.label == "Certificate in doubt"])
        check_certificates(most=10)
    assert found[0] == found[1]
    return found[0]


def test_an_amendment_does_not_bring_back_a_withdrawn_certificate(lab, campaign):
    _, certificate = lab.issue(campaign)
    withdraw_document(user=lab.signatory, document=certificate, reason="Misused")
    for _ in range(2):
        amend(lab, campaign)
        assert kinds(campaign) == ["report"]
    amend(lab, campaign, certificate=True)
    assert kinds(campaign) == ["certificate", "report"]


def test_the_signatory_may_issue_the_report_alone(lab, campaign):
    lab.issue(campaign, certificate=False)
    amend(lab, campaign)
    assert kinds(campaign) == ["report"]
    _, certificate = amend(lab, campaign, certificate=True)
    amend(lab, campaign, certificate=False)
    assert "has no certificate" in Document.objects.get(pk=certificate.pk).withdrawal.reason


def test_a_failure_gets_no_certificate_for_the_asking(lab, sample):
    with pytest.raises(InputError, match="only a pass is certified"):
        lab.issue(lab.tested(sample, BAD), certificate=True)


def test_a_withdrawal_that_the_signatory_did_not_see_stops_the_signature(lab, campaign, pages_as):
    _, certificate = lab.issue(campaign)
    reopen_campaign(user=lab.signatory, campaign=campaign, comment="A typo")
    lab.approve(campaign)
    pages, url = pages_as(lab.signatory), f"/campaigns/{campaign.pk}/review/"
    shown = pages.get(url).context
    assert shown["forms"]["sign"]["certificate"].value()
    sent = {"move": "sign", "digest": shown["standing"].digest, "password": "password of signatory"}
    sent |= {"changes": "A typo"}
    withdraw_document(user=lab.signatory, document=certificate, reason="Misused")
    refused = pages.post(url, sent | {"certificate": "on", "withdrawals_seen": 0})
    assert "has been withdrawn since you opened" in refused.text
    form = refused.context["forms"]["sign"]
    assert (form["certificate"].value(), form["changes"].value()) == (False, "A typo")
    pages.post(url, sent | {"withdrawals_seen": form["withdrawals_seen"].value()})
    run(campaign.signings.first())
    assert (kinds(campaign), campaign.documents.count()) == (["report"], 3)


def test_a_withdrawal_while_the_worker_waits_stops_the_issue(lab, campaign):
    _, certificate = lab.issue(campaign)
    reopen_campaign(user=lab.signatory, campaign=campaign, comment="A typo")
    lab.approve(campaign)
    signing = lab.sign(campaign, changes="A typo")
    withdraw_document(user=lab.signatory, document=certificate, reason="Misused")
    run(signing)
    assert ("was withdrawn after" in signing.error, kinds(campaign)) == (True, ["report"])


def test_a_later_failure_of_the_sample_is_on_the_signatorys_home(lab, campaign, sample, pages_as):
    _, certificate = lab.issue(campaign)
    other = lab.start(sample)
    lab.measure(sample, GOOD)
    assert flags(lab) == []
    failure = lab.measure(sample, BAD)
    assert "Clause 8 fails" in flags(lab)[0]
    pages = pages_as(lab.signatory)
    assert "Certificate in doubt" in pages.get("/").text
    assert "does not pass now" in pages.get(f"/campaigns/{campaign.pk}/review/").text
    withdraw_measurement(user=lab.engineer, measurement=failure, reason="Another unit")
    assert flags(lab) == []
    lab.inspect(other, conforms=False)
    assert f"failed clause 4 in {other.reference}" in flags(lab)[0]
    withdraw_document(user=lab.signatory, document=certificate, reason="It failed")
    assert flags(lab) == []


def test_a_certificate_of_a_campaign_that_is_incomplete_again_is_flagged(lab, campaign, sample):
    lab.issue(campaign)
    reopen_campaign(user=lab.signatory, campaign=campaign, comment="Doubts")
    assert flags(lab) == []
    withdraw_measurement(user=lab.engineer, measurement=sample.measurements.get(), reason="Another unit")
    assert "Clause 8 is incomplete" in flags(lab)[0]


def test_a_document_is_shown_and_found_as_it_was_issued(lab, campaign, sample, pages_as, api):
    was = str(sample)
    _, certificate = lab.issue(campaign)
    update_sample(user=lab.engineer, sample=sample, serial="ZZ-9", reason="Misread")
    update_product(user=lab.engineer, product=sample.product, model="QQ-7", reason="Renamed")
    pages = pages_as(lab.signatory)
    for url in ("/documents/", f"/documents/?q={was}", certificate.get_absolute_url()):
        text = pages.get(url).text
        assert (certificate.number in text, was in text, "ZZ-9" in text, "QQ-7" in text) == (1, 1, 0, 0)
    assert certificate.number not in pages.get("/documents/?q=ZZ-9").text
    assert api.get("/api/v1/documents/?search=QQ-7").json()["results"] == []
    assert [hit.detail for hit in find(lab.signatory, certificate.number)] == [f"{was} · valid"]
    campaign.refresh_from_db()
    run(pack := request_pack(user=lab.engineer, campaign=campaign))
    with open_stored(pack.archive) as file:
        manifest = json.loads(zipfile.ZipFile(file).read("manifest.json"))
    assert [each["issued_for"].startswith(was) for each in manifest["documents"]] == [True, True]


def test_the_documents_of_an_earlier_release_take_their_names_from_the_approval(
    lab, campaign, sample, monkeypatch
):
    was = str(sample)
    with monkeypatch.context() as earlier:
        earlier.setattr(IssuedFor, "save", lambda _: None)
        lab.issue(campaign)
    update_sample(user=lab.engineer, sample=sample, serial="ZZ-9", reason="Misread")
    assert str(Document.objects.first().issued_for) == was
    name_documents()
    assert list(map(str, IssuedFor.objects.all())) == [was, was]


_DECLARED = {"purpose": "operational", "category": 1}


@pytest.fixture
def declared(lab, sample):
    campaign = start_campaign(user=lab.engineer, sample=sample, standards=["en-302-961"])
    declare_for(user=lab.engineer, campaign=campaign, values=_DECLARED)
    return campaign


def redeclare(lab, sample, **answers):
    return declare(user=lab.engineer, product=sample.product, values=_DECLARED | answers, reason="Changed")


def proposed(lab, campaign, **fields):
    product = campaign.sample.product
    request = ClientRequest.objects.create(
        client=product.client, product=product, campaign=campaign, state="accepted"
    )
    keys = {"key": "declaration", "title": "Declaration", "state": "submitted", "written_by": lab.engineer}
    return Item.objects.create(request=request, **keys | fields)


def test_a_declaration_changed_after_approval_stops_the_signature(lab, declared, sample, pages_as):
    lab.approve(declared)
    redeclare(lab, sample, **{"class": 2})  # Only another standard asks for it.
    assert Standing(declared).doubts == []
    redeclare(lab, sample, category=2)
    with pytest.raises(InputError, match=r"declaration has changed since the approval.*ategory"):
        lab.sign(declared)
    page = pages_as(lab.signatory).get(f"/campaigns/{declared.pk}/review/").text
    assert "No result or fact has changed" not in page


def test_a_declaration_changed_behind_the_reviewers_page_stops_the_approval(lab, declared, sample):
    seen = lab.submit(declared)
    redeclare(lab, sample, category=2)
    with pytest.raises(InputError, match=r"changed since you opened it.*Latest declaration"):
        approve_campaign(user=lab.reviewer, campaign=declared, digest=seen)


def test_an_unanswered_change_stops_the_signature_until_it_is_returned(lab, declared):
    lab.approve(declared)
    item = proposed(lab, declared)
    with pytest.raises(InputError, match="neither accepted nor returned"):
        lab.sign(declared)
    decide(user=lab.engineer, item=item, accept=False, comment="Too late")
    lab.sign(declared)


def test_an_accepted_change_has_to_be_taken_before_the_next_approval(lab, declared, sample):
    proposed(lab, declared, state="accepted", declaration=redeclare(lab, sample, category=2))
    with pytest.raises(InputError, match="does not follow the client's accepted change"):
        lab.approve(declared)
    take_latest_declaration(user=lab.engineer, campaign=declared)
    approve_campaign(user=lab.reviewer, campaign=declared, digest=Standing(declared).digest)
