"""What pages say of a campaign once it has a draft, or has been issued."""

from compliance.documents.models import Document
from compliance.documents.services import withdraw_document
from compliance.drafts.models import Draft
from compliance.portal import answering
from compliance.portal.models import ClientRequest
from compliance.review.services import reopen_campaign
from equipment.services import update_client, update_product
from labsys.accounts.services import update_lab


def test_a_document_is_found_by_what_it_prints(lab, campaign, blank, api, pages_as):
    certificate = lab.issue(campaign)[1]
    number = certificate.number
    for text in (
        f"No. {number}",
        f"No. {number}, issue 1 · issued 2026-03-01",
        f"Certificate {number}, issue 1",
    ):
        assert [hit["title"] for hit in api.get("/api/v1/search/", {"find": text}).json()] == [
            str(certificate)
        ]
        assert list(pages_as(lab.engineer).get("/documents/", {"q": text}).context["page"]) == [certificate]
        assert api.get("/api/v1/documents/", {"search": text}).json()["count"] == 1
    report = Document.objects.get(kind="report")
    assert pages_as(lab.engineer).get("/search/", {"find": str(report)}).url == report.get_absolute_url()


def test_the_public_page_says_that_the_replacement_was_withdrawn(lab, campaign, blank, client):
    first = lab.issue(campaign)[1]
    for _ in range(2):
        reopen_campaign(user=lab.reviewer, campaign=campaign, comment="A misprint")
        latest = lab.issue(campaign, changes="A misprint is mended.")[1]
    assert "issue 3, which is valid" in client.get(first.public_path).text
    withdraw_document(user=lab.signatory, document=latest, reason="Secret reason")
    page = client.get(first.public_path).text
    assert "The latest issue, 3, was withdrawn" in page and "Secret" not in page


def test_a_draft_is_out_of_date_once_a_name_on_it_changes(lab, campaign, acme, rival, administrator):
    def outdates(change, **keys):
        draft = Draft.objects.create(campaign=campaign, requested_by=lab.engineer, revision=campaign.revision)
        assert not draft.is_outdated
        change(user=administrator, **keys)
        return draft.is_outdated

    assert outdates(update_client, client=acme, name="Client A Ltd")
    assert outdates(update_product, product=campaign.sample.product, model="HB-101")
    assert outdates(update_lab, name="Harbour lab")
    assert not outdates(update_client, client=acme, contact_email="new@example.org")
    assert not outdates(update_client, client=rival, name="Client B Ltd")


def test_an_issued_request_asks_only_for_what_the_lab_asked_since(lab, campaign, blank, acme_user, pages_as):
    pages_as(lab.engineer).post(f"/campaigns/{campaign.pk}/ask-client/")
    request, browser = ClientRequest.objects.get(), pages_as(acme_user)

    def turns():
        items = browser.get(f"/api/v1/requests/{request.pk}/").json()["items"]
        return [line["title"] for line in items if line["is_clients_turn"]]

    answering.ask_for(user=lab.engineer, request=request, title="A manual")
    assert "The lab needs" in browser.get(request.get_absolute_url()).text
    assert turns() == ["Declaration", "A manual"]
    lab.issue(campaign)
    for page in (browser.get(row.get_absolute_url()).text for row in (request, campaign)):
        assert "lab needs" not in page and ">Needed<" not in page
    assert "Awaited" not in pages_as(lab.engineer).get(request.get_absolute_url()).text
    assert turns() == []
    answering.ask_for(user=lab.engineer, request=request, title="The final label")
    assert turns() == ["The final label"]
