"""What ends a sign-in, a token or a link, and compulsory two-step sign-in."""

import re
from contextlib import ExitStack

import pyotp
import pytest
from django.core.management import call_command
from django.test import Client

from labsys.accounts import throttle
from labsys.accounts.invitations import invite
from labsys.accounts.models import SignInAttempt, User
from labsys.accounts.services import update_lab, update_user
from labsys.accounts.tokens import create_token
from labsys.audit.models import AuditEntry
from labsys.mail.models import Letter
from tests.platform.test_accounts import me, signs_in
from tests.platform.test_people import NEW, is_in, link_in

pytestmark = pytest.mark.django_db


def turn_on(browser, user):
    secret = re.search('id="secret">(.*?)<', browser.get("/account/security/").text)[1].replace(" ", "")
    sent = {"current": f"password of {user.username}", "code": pyotp.TOTP(secret).now()}
    return browser.post("/account/security/", sent).context["codes"]


def test_two_step_sign_in_signs_other_browsers_out(engineer, administrator, pages_as):
    here, elsewhere = pages_as(engineer), pages_as(engineer)
    turn_on(here, engineer)
    assert is_in(here) and not is_in(elsewhere)
    pages_as(administrator).post(f"/lab/users/{engineer.pk}/second-factor/")
    assert not is_in(here)


@pytest.mark.parametrize("by_an_earlier_release", [False, True])
def test_reactivating_revives_nothing(engineer, administrator, pages_as, client, by_an_earlier_release):
    browser, secret = pages_as(engineer), create_token(user=engineer, name="Bench 1")[1]
    invited, link = invite(user=administrator, email="head@example.org", lab_roles=["reviewer"])
    for account in (engineer, invited):
        if by_an_earlier_release:
            account.is_active = False
            account.save(update_fields=["is_active"])
        else:
            update_user(user=administrator, account=account, is_active=False)
        update_user(user=administrator, account=account, is_active=True)
    assert not is_in(browser) and me(secret).status_code == 401
    assert client.get(link_in(link)).status_code == 404
    assert signs_in("engineer", "password of engineer")
    assert AuditEntry.objects.get(action="token.revoked").reason == "The account was deactivated."


@pytest.mark.parametrize("ticked", [True, False])
@pytest.mark.parametrize("by", ["administrator", "link", "owner", "server"])
def test_a_new_password_offers_to_revoke_tokens(engineer, administrator, pages_as, settings, by, ticked):
    settings.LABSYS_SMTP_URL = "smtp://127.0.0.1"
    update_user(user=administrator, account=engineer, email="engineer@example.org")
    secret, other = (create_token(user=user, name="Bench 1")[1] for user in (engineer, administrator))
    if by == "server":
        call_command("password", "engineer", *([] if ticked else ["--keep-tokens"]))
    else:
        Client().post("/sign-in/lost/", {"name": "engineer"})
        browser, url = {
            "administrator": (pages_as(administrator), f"/lab/users/{engineer.pk}/password/"),
            "link": (Client(), link_in(Letter.objects.get().text)),
            "owner": (pages_as(engineer), "/account/password/"),
        }[by]
        page = browser.get(engineer.get_absolute_url() if by == "administrator" else url).text
        assert re.search('name="revoke_tokens"[^>]* checked', page)
        browser.post(
            url, NEW | {"current": "password of engineer"} | ({"revoke_tokens": "on"} if ticked else {})
        )
    assert not signs_in("engineer", "password of engineer")
    assert (me(secret).status_code, me(other).status_code) == (401 if ticked else 200, 200)


@pytest.mark.parametrize("others_are_right", [True, False])
def test_a_sign_in_waits_for_those_under_way(engineer, monkeypatch, others_are_right):
    def finish_the_others(seconds):
        if others_are_right:
            throttle.forget(username="engineer")
        under_way.close()

    monkeypatch.setattr(throttle.time, "sleep", finish_the_others)
    with ExitStack() as under_way:
        for _ in range(10):
            assert under_way.enter_context(throttle.attempt(username="engineer", address="127.0.0.1"))
        assert signs_in("engineer", "password of engineer") == others_are_right
    assert SignInAttempt.objects.count() == (0 if others_are_right else 10)


def test_compulsory_two_step_sign_in_leaves_one_page_open(administrator, engineer, acme_user, pages_as):
    browser, buyer = pages_as(engineer), pages_as(acme_user)
    secret = create_token(user=engineer, name="Bench 1")[1]
    pages_as(administrator).post("/lab/profile/", {"name": "Lab", "time_zone": "UTC", "two_step": "staff"})
    assert "Lab requires two-step sign-in" in browser.get("/samples/", follow=True).text
    assert browser.post("/account/tokens/", {"name": "Another"}).url == "/account/security/"
    assert browser.get("/", headers={"HX-Request": "true"})["HX-Redirect"] == "/account/security/"
    assert browser.get("/api/v1/samples/").status_code == 403
    assert browser.get("/api/v1/samples/", headers={"Authorization": "Bearer wrong"}).status_code == 403
    assert me(secret).status_code == 200 and is_in(buyer)
    codes = turn_on(browser, engineer)
    assert browser.get("/samples/").status_code == 200
    browser.post("/account/security/", {"current": "password of engineer", "code": codes[0], "off": ""})
    assert browser.get("/samples/").url == "/account/security/"
    update_lab(user=None, two_step="everyone")
    assert buyer.get("/").url == "/account/security/" and buyer.post("/sign-out/").url == "/sign-in/"
    assert User.objects.get(username="engineer").tokens.count() == 1
