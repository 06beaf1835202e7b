"""What a client has not sent is its own, however the lab looks for it."""

import json
from itertools import pairwise

import pytest

from compliance.portal import supplying
from labsys.audit.models import AuditEntry
from labsys.audit.trail import check_chain, record
from labsys.webhooks.delivering import deliver_due
from labsys.webhooks.services import add_webhook
from tests.platform.test_webhooks import receiver  # noqa: F401

SECRET = "Hushed"


@pytest.fixture
def hook(receiver, administrator):  # noqa: F811
    add_webhook(user=administrator, url=receiver.url)
    return receiver


@pytest.fixture
def unsent(hook, started, acme_user, pdf):
    """A request that was withdrawn before it was sent, and a draft in one that is under way."""
    row = supplying.open_request(user=acme_user, model=SECRET, order_number=SECRET, standards=["en-302-961"])
    supplying.change_request(user=acme_user, request=row, description=SECRET)
    supplying.save_declaration(user=acme_user, request=row, values={"category": "2"}, note=SECRET)
    supplying.close_request(user=acme_user, request=row, reason=SECRET)
    parts = {"key": "document-manual", "note": SECRET, "files": [pdf(f"{SECRET}.pdf")]}
    return row, supplying.save_document(user=acme_user, request=started, **parts)


def status_of(browser, url):
    response = browser.get(url)
    response.getvalue()  # Reading a download to its end closes its file.
    return response.status_code


def test_no_address_gives_the_lab_a_draft(unsent, administrator, acme_user, pages_as, api_as):
    row, item = unsent
    file = item.files.get()
    paths = [f"requests/{row.pk}", f"requests/{row.pk}/declaration", f"request-items/{item.pk}"]
    for user, status in ((administrator, 404), (acme_user, 200)):
        for path in (*paths, f"request-files/{file.pk}"):
            assert status_of(api_as(user), f"/api/v1/{path}/") == status
        for url in (row.get_absolute_url(), file.get_absolute_url()):
            assert status_of(pages_as(user), url) == status
        assert bool(api_as(user).get(f"/api/v1/search/?find={SECRET}").json()) is (status == 200)
    supplying.submit(user=acme_user, request=item.request)
    assert status_of(pages_as(administrator), file.get_absolute_url()) == 200
    assert SECRET in pages_as(administrator).get("/audit/").text


def test_the_trail_stores_no_drafts_contents(unsent):
    stored = AuditEntry.objects.values_list("before_json", "after_json", "reason")
    assert SECRET not in json.dumps(list(stored))


def test_what_an_earlier_release_stored_is_withheld_and_the_chain_holds(
    unsent, hook, acme_user, administrator, pages_as, api_as
):
    row, item = unsent
    started, values = item.request, {"note": SECRET}
    pages, api = pages_as(administrator), api_as(administrator)
    # These entries have the shapes that 0.2.0 wrote.
    record(user=acme_user, action="request.opened", target=row, parent=row.client, after=values)
    record(user=acme_user, action="request.changed", target=row, before=values, after={})
    record(user=acme_user, action="request.withdrawn", target=row, reason=SECRET)
    record(user=acme_user, action="item.drafted", target=item, parent=started, after=values)
    record(user=acme_user, action="item.discarded", target=item, parent=started, before=values)
    record(user=acme_user, action="request.changed", target=started, after={"model": "Sent already"})
    urls = ["/", "/audit/", f"/audit/?about=compliance.clientrequest:{row.pk}", "/requests/"]
    urls += [each.get_absolute_url() for each in (started, started.campaign, row.client)]
    shown = [pages.get(url) for url in urls] + [api.get(f"/api/v1/{path}/") for path in ("audit", "requests")]
    assert all(page.status_code == 200 and SECRET not in page.text for page in shown)
    assert not pages.get(f"/audit/?q={SECRET}").context["page"]
    assert not api.get(f"/api/v1/audit/?search={SECRET}").json()["results"]
    deliver_due()
    events = [json.loads(body) for _, body in hook.got]
    assert SECRET not in json.dumps(events) and events[-1]["after"] == {"model": "Sent already"}
    entries = api.get("/api/v1/audit/").json()["results"]
    assert [entry["withheld"] for entry in entries[:6]] == [False] + [True] * 5
    assert check_chain() == (entries[0]["number"], entries[0]["hash"])
    assert all(new["previous_hash"] == old["hash"] for new, old in pairwise(entries))
