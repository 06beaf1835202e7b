"""A request from the client's first form to the campaign, by pages and by the API."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from compliance.campaigns.models import Campaign
from compliance.portal import answering, supplying
from compliance.portal.checklist import checklist, needs_of
from compliance.portal.models import ClientRequest, Item
from compliance.review.standing import Standing
from compliance.waivers.services import decide_waiver
from equipment.models import Product
from equipment.services import declare
from labsys.audit.models import AuditEntry
from labsys.errors import InputError
from labsys.mail.models import Letter

pytestmark = pytest.mark.usefixtures("addresses")

WAIVER = "waiver-en-302-961-7.7"


def letters():
    """Those written since the last call."""
    found = [(letter.address, letter.subject, letter.text) for letter in Letter.objects.order_by("pk")]
    Letter.objects.all().delete()
    return found


def states(request):
    request.refresh_from_db()
    return {line.key: line.state for line in checklist(request)}


def test_from_the_request_to_a_finding_on_the_clients_file(pages_as, acme_user, engineer, answers, pdf):
    client, lab = pages_as(acme_user), pages_as(engineer)
    assert "How it goes" in client.get("/").text
    terms = {"model": "HB-200", "standards": ["en-302-961"], "serial": "A-17", "order_number": "PO 44"}
    form = client.post("/requests/new/", terms).url
    row = ClientRequest.objects.get()
    here = row.get_absolute_url()

    client.post(form, {"purpose": "operational", "stay": ""})
    assert '<option value="operational" selected>' in client.get(form).text
    assert "The declaration leaves open" in client.post(f"{here}submit/", follow=True).text
    assert "HB-200" not in lab.get("/").text + lab.get("/requests/").text
    client.post(form, {key: str(value).lower() for key, value in answers.items()})
    client.post(f"{here}items/document-labels/", {"files": pdf("label.pdf", "first")})
    assert not letters()
    client.post(f"{here}submit/")
    [(address, subject, text)] = letters()
    assert address == "engineer@example.org" and "Client A waits" in subject and here in text
    assert "To answer" in lab.get("/").text and not Product.objects.exists()

    label, declaration = row.items.all()
    assert "The comment is missing" in lab.post(f"/requests/items/{label.pk}/return/", follow=True).text
    lab.post(f"/requests/items/{label.pk}/return/", {"comment": "<b>No serial number</b>"})
    assert not letters()  # One letter, when all is answered.
    lab.post(f"/requests/items/{declaration.pk}/accept/")
    [(address, _, text)] = letters()
    assert address == "acme@example.org" and "Label artwork: returned. <b>No serial number</b>" in text
    assert "&lt;b&gt;No serial number" in client.get("/").text
    assert "Waiting for you" not in lab.get("/").text

    client.post(f"{here}items/document-labels/", {"files": pdf("label.pdf", "second")})
    client.post(f"{here}submit/")
    assert "Accept or return each item first" in lab.post(f"{here}accept/", follow=True).text
    mended = row.items.first()
    lab.post(f"/requests/items/{mended.pk}/accept/")
    assert "To accept" in lab.get("/").text
    lab.post(f"{here}accept/")
    assert "Please send the sample" in letters()[-1][2]
    assert ">The sample<" in client.get("/").text

    assert 'value="A-17"' in lab.get(f"{here}start/").text
    lab.post(f"{here}start/", {"serial": "A-17", "received_on": "2026-01-05"})
    campaign = Campaign.objects.get()
    assert (str(campaign.sample), campaign.title) == ("HB-200 no. A-17", "PO 44")
    assert (campaign.declaration.values, campaign.declaration.declared_by) == (answers, acme_user)

    clause, file = f"/campaigns/{campaign.pk}/clauses/en-302-961/4.4/", mended.files.get()
    assert file.get_absolute_url() in lab.get(clause).text
    assert label.files.get().get_absolute_url() not in lab.get(clause).text
    assert "label.pdf" not in lab.get(clause.replace("4.4", "4.3")).text
    lab.post(clause, {"form": "inspection", "conforms": "yes", "supplied": file.pk})
    assert campaign.inspections.get().files.get().stored == file.stored
    assert b"".join(lab.get(label.files.get().get_absolute_url()).streaming_content).endswith(b"first")
    for page in ("/", "/requests/", here, campaign.get_absolute_url(), "/campaigns/"):
        assert client.get(page).status_code == lab.get(page).status_code == 200


def test_the_same_by_the_api(api_as, api, acme_user, answers, pdf):
    client = api_as(acme_user)
    made = client.post("/api/v1/requests/", {"model": "HB-200", "standards": ["en-302-961"], "serial": "7"})
    here = f"/api/v1/requests/{made.json()['id']}/"
    saved = client.put(f"{here}declaration/", {"values": {"purpose": "training"}}).json()
    assert "training_frequency" in saved["open"]
    assert api.get(f"{here}declaration/").status_code == 404
    refused = client.put(f"{here}declaration/", {"values": {"purpos": "training"}})
    assert "Did you mean 'purpose'" in refused.json()["error"]
    client.put(f"{here}declaration/", {"values": answers})
    client.post(f"{here}documents/", {"key": "document-manual", "files": pdf("m.pdf")}, format="multipart")
    lines = client.post(f"{here}submit/").json()["items"]
    for version in (line["versions"][0] for line in lines if line["versions"]):
        assert client.post(f"/api/v1/request-items/{version['id']}/accept/").status_code == 403
        assert api.post(f"/api/v1/request-items/{version['id']}/accept/").json()["state"] == "accepted"
    api.post(f"{here}accept/")
    started = api.post(f"{here}start/", {"condition": "Scratched"}).json()
    assert started["progress"] == {"stage": "Being tested", "percent": 0}
    assert str(Campaign.objects.get(pk=started["campaign"]).sample) == "HB-200 no. 7"
    assert [line["key"] for line in started["items"] if line["is_clients_turn"]] == [
        "document-conformity",
        "document-labels",
        "document-battery",
    ]


def test_the_campaign_takes_the_agreed_decision_rule(started):
    assert started.campaign.rule.kind == "guard-band"
    assert started.campaign.sample.hardware_version == "B"
    actions = set(AuditEntry.objects.values_list("action", flat=True))
    assert {"request.opened", "item.drafted", "request.submitted", "item.accepted"} < actions
    assert {"request.accepted", "request.started"} < actions


def test_standards_share_a_document(acme_user):
    row = supplying.open_request(user=acme_user, model="X", standards=["en-302-961", "ets-300-152"])
    [labels] = [line for line in checklist(row) if line.key == "document-labels"]
    assert labels.where == "EN 302 961, clause 4.4; ETS 300 152, clause 2.3"


def test_waiver_evidence_goes_to_a_reviewer_who_may_return_it(
    submitted, acme_user, engineer, reviewer, accept_all, pdf
):
    supplying.save_document(user=acme_user, request=submitted, key=WAIVER, files=[pdf("salt.pdf")])
    supplying.submit(user=acme_user, request=submitted)
    accept_all(submitted)
    answering.accept_request(user=engineer, request=submitted)
    waiver = answering.start_testing(user=engineer, request=submitted).waivers.get()
    assert (waiver.clause, waiver.state, waiver.files.get().name) == ("7.7", "submitted", "salt.pdf")
    letters()
    decide_waiver(user=reviewer, waiver=waiver, accepted=False, reason="Another alloy")
    assert "acme@example.org" in [address for address, *_ in letters()]
    submitted.refresh_from_db()
    assert [line.comment for line in needs_of(submitted) if line.key == WAIVER] == ["Another alloy"]
    supplying.save_document(user=acme_user, request=submitted, key=WAIVER, note="Page 3 has this alloy")
    supplying.submit(user=acme_user, request=submitted)
    accept_all(submitted)
    assert [each.state for each in submitted.campaign.waivers.all()] == ["submitted", "returned"]


def test_the_lab_cannot_accept_a_version_that_was_overtaken(submitted, acme_user, engineer, pdf):
    seen = submitted.items.get(key="document-labels")
    supplying.save_document(user=acme_user, request=submitted, key="document-labels", files=[pdf("b.pdf")])
    with pytest.raises(InputError, match="has not been sent"):
        answering.decide(user=engineer, item=submitted.items.first(), accept=True)
    supplying.submit(user=acme_user, request=submitted)
    with pytest.raises(InputError, match="replaced by a later one"):
        answering.decide(user=engineer, item=seen, accept=True)
    assert [file.name for file in seen.files.all()] == ["label.pdf"]


def test_a_clients_answers_never_overwrite_a_newer_version(started, acme_user, engineer, answers):
    supplying.save_declaration(user=acme_user, request=started, values=answers | {"category": "2"})
    with pytest.raises(InputError, match="without a reason"):
        supplying.submit(user=acme_user, request=started)
    supplying.save_declaration(
        user=acme_user, request=started, values=answers | {"category": "2"}, note="Slip"
    )
    [item] = supplying.submit(user=acme_user, request=started)
    declare(user=engineer, product=started.product, values=answers | {"test_facility": False})
    with pytest.raises(InputError, match="Version 2 was made after"):
        answering.decide(user=engineer, item=item, accept=True)


@pytest.mark.parametrize(("state", "followed"), [("testing", 2), ("approved", 1)])
def test_an_accepted_change_is_a_version_that_only_an_open_campaign_takes(
    started, acme_user, answers, accept_all, state, followed
):
    Campaign.objects.update(state=state)
    supplying.save_declaration(
        user=acme_user, request=started, values=answers | {"category": "2"}, note="Slip"
    )
    supplying.submit(user=acme_user, request=started)
    assert started.product.declaration.version == 1
    assert "change of the declaration" in Standing(started.campaign).pending[0]
    accept_all(started)
    assert not Standing(started.campaign).pending
    assert (started.product.declaration.version, started.product.declaration.reason) == (2, "Slip")
    assert Campaign.objects.get().declaration.version == followed


def test_bad_files_are_refused_and_the_draft_stays(draft, acme_user, pdf):
    def save(**parts):
        supplying.save_document(user=acme_user, request=draft, key="document-manual", **parts)
        return [file.name for file in Item.objects.get().files.all()]

    assert save(files=[pdf("../a.pdf"), pdf("b.pdf")]) == ["a.pdf", "b.pdf"]
    for parts, cause in [
        ({"files": [SimpleUploadedFile("c.pdf", b"")]}, "c.pdf is empty"),
        ({"files": [pdf("c.pdf", "1"), pdf("c.pdf", "2")]}, "two different files"),
        ({"remove": ["a.pdf", "b.pdf"]}, "nothing to save"),
    ]:
        with pytest.raises(InputError, match=cause):
            save(**parts)
    assert save(remove=["a.pdf"]) == ["b.pdf"]
    supplying.discard_draft(user=acme_user, request=draft, key="document-manual")
    assert states(draft)["document-manual"] == "missing"


def test_the_lab_asks_for_more_on_a_campaign_of_its_own(pages_as, engineer, acme_user, sample, accept_all):
    from compliance.campaigns.services import start_campaign

    campaign, lab = start_campaign(user=engineer, sample=sample, standards=["en-302-961"]), pages_as(engineer)
    here = lab.post(f"/campaigns/{campaign.pk}/ask-client/").url
    lab.post(f"{here}ask/", {"title": "Seal drawing", "clause": "en-302-961 4.3"})
    assert "Seal drawing" in letters()[-1][2] and "Seal drawing" in pages_as(acme_user).get("/").text
    row = ClientRequest.objects.get()
    supplying.save_document(user=acme_user, request=row, key="further-1", note="Drawing 12 in the manual")
    supplying.submit(user=acme_user, request=row)
    accept_all(row)
    assert "Drawing 12" in lab.get(f"/campaigns/{campaign.pk}/clauses/en-302-961/4.3/").text


def test_terms_are_fixed_once_accepted_and_a_closed_request_takes_nothing(
    submitted, acme_user, engineer, accept_all
):
    supplying.change_request(user=acme_user, request=submitted, model="HB-201")
    accept_all(submitted)
    assert submitted.product.model == "HB-201"
    with pytest.raises(InputError, match="already accepted"):
        supplying.change_request(user=acme_user, request=submitted, standards=["ets-300-152"])
    supplying.close_request(user=engineer, request=submitted, reason="Outside our scope")
    assert "Outside our scope" in letters()[-1][2]
    with pytest.raises(InputError, match="is closed"):
        supplying.save_document(user=acme_user, request=submitted, key="document-manual", note="x")


def test_a_model_of_another_client_is_a_new_product(rival_user, product, engineer, answers):
    declare(user=engineer, product=product, values=answers)
    row = supplying.open_request(user=rival_user, model=product.model, standards=["en-302-961"])
    assert row.product is None and row.declared is None


def test_a_returned_declaration_is_mended_in_one_step_and_shows_what_changed(
    submitted, acme_user, engineer, answers, pages_as
):
    client, here = pages_as(acme_user), submitted.get_absolute_url()
    item = submitted.items.get(key="declaration")
    answering.decide(user=engineer, item=item, accept=False, comment="It does not float")
    assert "The lab returned the declaration" in client.get(here).text
    typed = {key: str(value).lower() for key, value in answers.items()}
    client.post(f"{here}items/declaration/", typed | {"category": "2", "send": ""})
    assert states(submitted)["declaration"] == "submitted"
    changes = pages_as(engineer).get(here).text.partition("Since it was returned")[2].partition("</dl>")[0]
    assert changes.count("<dt>") == 1 and "<del>1</del> → 2" in changes


def test_each_document_leads_to_the_next_that_is_needed(submitted, acme_user, pages_as):
    client, url = pages_as(acme_user), f"{submitted.get_absolute_url()}items/{needs_of(submitted)[0].key}/"
    for _ in needs_of(submitted):
        url = client.post(url, {"note": "By post", "next": ""}).url
    assert url == submitted.get_absolute_url() and "missing" not in states(submitted).values()


def test_a_clients_empty_lists_lead_to_a_request(acme_user, pages_as):
    for url in ("/requests/", "/campaigns/", "/samples/", "/products/"):
        empty = pages_as(acme_user).get(url).text.partition('class="empty"')[2].partition("</p>")[0]
        assert "/requests/new/" in empty, url


def test_a_bare_number_is_answered_with_the_questions_own_unit(acme_user, pages_as):
    client = pages_as(acme_user)
    form = client.post("/requests/new/", {"model": "PLB", "standards": ["en-302-152-1"]}).url
    assert "Add it, such as years" in client.post(form, {"battery_life": "10"}).text


def test_home_does_not_ask_the_lab_for_a_product_that_a_request_brings(submitted, engineer, pages_as):
    assert "Register a product" not in pages_as(engineer).get("/").text
