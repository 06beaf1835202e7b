"""Each request keeps its own declaration, and each action is on what its author was shown."""

import re

import pytest

from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.portal import answering, supplying
from compliance.portal.models import Item
from equipment.models import Product


def seen(browser, url):
    """The version that a page's forms carry, under their name for it."""
    return dict(re.findall(r'name="((?:item-)?version)" value="([^"]+)"', browser.get(url).text))


@pytest.fixture
def second(acme_user, answers):
    """Another request for the same model, sent with another category."""

    def send():
        row = supplying.open_request(user=acme_user, model="HB-200", standards=["en-302-961"])
        supplying.save_declaration(
            user=acme_user, request=row, values=answers | {"category": "2"}, note="Mk 2"
        )
        supplying.submit(user=acme_user, request=row)
        return row

    return send


@pytest.mark.parametrize("withdrawn", [False, True])
def test_a_campaign_starts_with_its_own_requests_declaration(
    submitted, second, accept_all, engineer, acme_user, api, withdrawn
):
    accept_all(submitted)
    answering.accept_request(user=engineer, request=submitted)
    accept_all(other := second())
    if withdrawn:
        supplying.close_request(user=acme_user, request=other, reason="Not needed")
    assert api.get(f"/api/v1/requests/{submitted.pk}/declaration/").json()["values"]["category"] == "1"
    assert answering.start_testing(user=engineer, request=submitted).declaration.values["category"] == "1"
    assert other.declared.values["category"] == "2"


def test_two_requests_that_were_sent_together_can_both_be_accepted(submitted, second, accept_all):
    accept_all(other := second())
    accept_all(submitted)
    assert [row.declared.values["category"] for row in (submitted, other)] == ["1", "2"]


def test_a_change_starts_from_the_requests_own_answers_and_the_labs_edits(
    started, second, accept_all, engineer, acme_user, answers, api_as
):
    edited = answers | {"test_facility": False}
    declare_for(user=engineer, campaign=started.campaign, values=edited, reason="It has none")
    accept_all(second())
    client, here = api_as(acme_user), f"/api/v1/requests/{started.pk}/"
    assert client.get(f"{here}declaration/").json()["values"] == edited
    changed = edited | {"cw_modulation": True}
    supplying.save_declaration(user=acme_user, request=started, values=changed, note="New firmware")
    supplying.submit(user=acme_user, request=started)
    accept_all(started)
    assert started.campaign.declaration.values == changed


def test_the_labs_edit_starts_from_the_campaigns_own_request(started, second, accept_all, engineer, pages_as):
    accept_all(second())
    lab, url = pages_as(engineer), f"/campaigns/{started.campaign.pk}/declaration/"
    shown = {field.name: field.value() for field in lab.get(url).context["form"] if field.value()}
    assert lab.post(url, shown | {"normal_voltage": "6 V", "version-based_on": 2}).status_code == 302
    started.refresh_from_db()
    assert [started.campaign.declaration.values[key] for key in ("category", "normal_voltage")] == [
        "1",
        "6 V",
    ]


def test_two_people_keep_each_others_answers(draft, acme_user, pages_as):
    browser, url = pages_as(acme_user), f"{draft.get_absolute_url()}items/declaration/"
    version = seen(browser, url)
    browser.post(url, {"purpose": "operational", "category": "1", "item-note": "From Anna"} | version)
    refused = browser.post(url, {"category": "2", "test_facility": "true"} | version)
    assert "now “operational”" in refused.text and "now “From Anna”" in refused.text
    assert Item.objects.get().values == {"purpose": "operational", "category": "1"}
    form, note = refused.context["form"], refused.context["note"]
    again = {field.html_name: field.value() for field in (*form, *note) if field.value()}
    assert browser.post(url, again).status_code == 302
    item = Item.objects.get()
    assert item.values == {"purpose": "operational", "category": "2", "test_facility": True}
    assert item.note == "From Anna"


def test_two_people_keep_each_others_files_and_notes(draft, acme_user, pages_as, pdf):
    browser, here = pages_as(acme_user), draft.get_absolute_url()
    url = f"{here}items/document-manual/"
    browser.post(url, {"files": pdf("m.pdf", "first")})
    version = seen(browser, url)
    browser.post(url, {"files": pdf("m.pdf", "second")} | version)
    stored = Item.objects.get().files.get().stored
    refused = browser.post(url, {"files": pdf("m.pdf", "third"), "note": "Page 4"} | version).text
    assert "files: now “m.pdf”" in refused and "Page 4" in refused and "choose them again" in refused
    assert "Nothing was done" in browser.post(f"{url}discard/", version, follow=True).text
    assert Item.objects.get().files.get().stored == stored
    # Another item is nobody's loss.
    assert browser.post(f"{here}items/document-labels/", {"note": "By post"} | version).status_code == 302


def test_nobody_sends_a_draft_that_they_were_not_shown(submitted, acme_user, pages_as):
    browser, here = pages_as(acme_user), submitted.get_absolute_url()
    url = f"{here}items/document-manual/"
    version = seen(browser, url)
    supplying.save_document(user=acme_user, request=submitted, key="document-battery", note="Half done")
    assert "Half done" in browser.post(url, {"note": "Ready", "send": ""} | version, follow=True).text
    assert "Nothing was done" in browser.post(f"{here}submit/", version, follow=True).text
    assert submitted.items.filter(state="draft").count() == 2
    assert "Sending also sends these drafts" in browser.get(url).text
    browser.post(url, {"note": "Ready now", "send": ""} | seen(browser, url))
    assert not submitted.items.filter(state="draft").exists()


def test_the_labs_stale_page_accepts_no_terms_that_it_never_showed(submitted, acme_user, engineer, pages_as):
    lab, here = pages_as(engineer), submitted.get_absolute_url()
    version = seen(lab, here)
    supplying.change_request(user=acme_user, request=submitted, model="HB-900", guard_band=False)
    label, declaration = submitted.items.all()
    url = f"/requests/items/{declaration.pk}/accept/"
    refused = lab.post(url, {"comment": "Looks <right>"} | version, follow=True).text
    assert "Model: now “HB-900”. Decision rule: now “The measured value decides”." in refused
    assert "Looks &lt;right&gt;</textarea>" in refused and not Product.objects.exists()
    present = seen(lab, here)
    lab.post(url, present)
    lab.post(f"/requests/items/{label.pk}/accept/", present)
    assert "now “HB-900”" in lab.post(f"{here}accept/", version, follow=True).text
    assert "The request is accepted" in lab.post(f"{here}accept/", seen(lab, here), follow=True).text


def test_a_sample_is_not_received_on_a_declaration_that_has_moved(
    submitted, accept_all, acme_user, engineer, answers, pages_as
):
    accept_all(submitted)
    answering.accept_request(user=engineer, request=submitted)
    lab, url = pages_as(engineer), f"{submitted.get_absolute_url()}start/"
    receipt = {"serial": "A-18", "received_on": "2026-01-05"} | seen(lab, url)
    supplying.save_declaration(
        user=acme_user, request=submitted, values=answers | {"category": "2"}, note="Slip"
    )
    supplying.submit(user=acme_user, request=submitted)
    accept_all(submitted)
    refused = lab.post(url, receipt)
    assert "now “2”" in refused.text and 'value="A-18"' in refused.text
    assert lab.post(url, receipt | {"version": refused.context["form"]["version"].value()}).status_code == 302


def test_the_api_refuses_an_old_version_and_needs_none(submitted, acme_user, api_as, api, answers):
    client, here = api_as(acme_user), f"/api/v1/requests/{submitted.pk}/"
    labs, clients = ({"version": each.get(here).json()["version"]} for each in (api, client))
    assert client.get(f"{here}declaration/").json()["version"] == clients["version"]
    terms, values = {"model": "HB-900", "standards": ["en-302-961"]}, {"values": answers | {"category": "2"}}
    note = {"key": "document-manual", "note": "By post"}
    for method, url, body in (("put", here, terms), ("put", f"{here}declaration/", values)):
        assert getattr(client, method)(url, body | clients).status_code == 200
        assert getattr(client, method)(url, body | clients).status_code == 409
    assert client.post(f"{here}documents/", note | clients).status_code == 200
    for path, body in (("documents", note), ("discard", {"key": note["key"]}), ("submit", {})):
        assert client.post(f"{here}{path}/", body | clients).json()["code"] == "stale"
    url = f"/api/v1/request-items/{submitted.items.get(key='document-labels').pk}/accept/"
    assert "Model: now “HB-900”" in api.post(url, labs).json()["error"]
    assert api.post(url).status_code == 200


@pytest.mark.parametrize("closer", ["acme_user", "engineer"])
def test_a_closed_requests_declaration_is_neither_offered_nor_taken(
    submitted, second, accept_all, engineer, pages_as, answers, closer, request
):
    accept_all(submitted)
    answering.accept_request(user=engineer, request=submitted)
    accept_all(other := second())
    campaign, pages = answering.start_testing(user=engineer, request=submitted), pages_as(engineer)
    assert "Take version 2" in pages.get(campaign.get_absolute_url()).text
    supplying.close_request(user=request.getfixturevalue(closer), request=other, reason="Not needed")
    assert "Take version" not in pages.get(campaign.get_absolute_url()).text
    by_hand = start_campaign(user=engineer, sample=campaign.sample, standards=["en-302-961"])
    assert by_hand.declaration.version == 1
    made = declare_for(user=engineer, campaign=by_hand, values=answers | {"category": "2"}, reason="It is")
    assert (made.version, by_hand.sample.product.declaration) == (3, made)
