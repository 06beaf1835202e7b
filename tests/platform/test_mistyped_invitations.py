"""An invitation's address: mistyped, mended, or with unusual signs."""

import pytest
from django.test import Client

from labsys.accounts.invitations import invite
from labsys.accounts.models import User
from labsys.mail import notify
from labsys.mail.models import Letter
from tests.platform.test_accounts import signs_in
from tests.platform.test_people import NEW, link_in

pytestmark = pytest.mark.django_db


@pytest.fixture
def mistyped(administrator, acme, settings):
    settings.LABSYS_SMTP_URL = "smtp://127.0.0.1"
    return invite(user=administrator, email="Buyre@example.org", client=acme)


def test_an_address_gets_nothing_more_until_it_accepts(mistyped, acme, client):
    notify(recipients=acme.users.all(), subject="Your report", text="")
    client.post("/sign-in/lost/", {"name": "buyre@example.org"})
    assert Letter.objects.count() == 1
    client.post(link_in(mistyped[1]), NEW)
    notify(recipients=acme.users.all(), subject="Your report", text="")
    assert Letter.objects.first().subject == "Your report"


@pytest.mark.parametrize("through", ["page", "api"])
def test_mending_the_address_mends_the_name_and_invites_again(
    mistyped, administrator, acme, pages_as, api_as, client, through
):
    account, old_link = mistyped
    if through == "page":
        sent = {
            "username": account.username,
            "email": "Buyer@example.org",
            "client": acme.pk,
            "is_active": "on",
        }
        assert 'id="secret"' in pages_as(administrator).post(account.get_absolute_url(), sent).text
    else:
        api_as(administrator).patch(f"/api/v1/users/{account.pk}/", {"email": "Buyer@example.org"})
    letter = Letter.objects.get(state="waiting")
    assert letter.address == "Buyer@example.org" and client.get(link_in(old_link)).status_code == 404
    client.post(link_in(letter.text), NEW)
    assert signs_in("buyer@example.org", NEW["password"])


def test_a_name_changes_only_to_a_free_one_and_before_its_first_use(mistyped, administrator, acme, api_as):
    def patch(**changes):
        return api_as(administrator).patch(f"/api/v1/users/{mistyped[0].pk}/", changes).json()

    invite(user=administrator, email="taken@example.org", client=acme)
    assert "has this address already" in patch(email="Taken@example.org")["error"]
    assert "already exists" in patch(username="Administrator")["error"]
    assert patch(username="Buyer")["username"] == "buyer"
    Client().post(link_in(mistyped[1]), NEW)
    assert "cannot change" in patch(username="someone")["error"]
    assert patch(username="buyer", email="new@example.org")["username"] == "buyer"


@pytest.mark.parametrize("typed", ["O'Brien@example.org", "o\u2019brien@example.org", "r&d=lab@example.org"])
def test_any_address_can_be_invited(administrator, pages_as, client, typed):
    page = pages_as(administrator).post("/lab/users/invite/", {"email": typed, "lab_roles": ["reviewer"]})
    client.post(link_in(page.text), NEW)
    assert signs_in(typed, NEW["password"])
    assert User.objects.filter(username__in=["o'brien@example.org", "r&d=lab@example.org"]).exists()
