"""Invitations, lost passwords, two-step sign-in and a lab's first steps."""

import base64
import re
import time
from datetime import UTC, datetime, timedelta

import pyotp
import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from equipment.instruments.services import register_instrument
from labsys.accounts import second_factor
from labsys.accounts.models import SecondFactor, User
from labsys.accounts.services import update_lab, update_user
from labsys.audit.models import AuditEntry
from labsys.errors import InputError
from labsys.mail.models import Letter

pytestmark = pytest.mark.django_db

NEW = {"password": "a long new password", "again": "a long new password"}
RFC_SECRET = base64.b32encode(b"12345678901234567890").decode()


def actions():
    return list(AuditEntry.objects.order_by("number").values_list("action", flat=True))


def link_in(text):
    return re.search(r"https?://[^/\s]+(/sign-in/[^\s<]+)", text)[1]


def is_in(browser):
    return browser.get("/api/v1/me/").status_code == 200


@pytest.fixture
def mailing(settings, engineer):
    settings.LABSYS_SMTP_URL, settings.LABSYS_PUBLIC_URL = "smtp://127.0.0.1", "https://lab.example.org"
    engineer.email = "Engineer@example.org"
    engineer.save()


@pytest.fixture
def invite(pages_as, administrator, acme):
    sent = {"email": "Buyer@Example.org", "client": acme.pk}
    return lambda: pages_as(administrator).post(f"/lab/users/invite/?client={acme.pk}", sent).text


def test_an_invitation_is_handed_over_without_mail_and_works_once(invite, client):
    page = invite()
    assert "pass this link on yourself" in page
    link = link_in(page)
    assert "too common" in client.post(link, {"password": "password123", "again": "password123"}).text
    assert "Your tests at" in client.post(link, NEW, follow=True).text
    assert Client().post(link, NEW).status_code == 404
    assert User.objects.get(username="buyer@example.org").check_password(NEW["password"])
    assert actions() == ["user.added", "user.invited", "invitation.accepted", "user.signed_in"]
    assert "has this address already" in invite()


@pytest.mark.parametrize("event", ["invited again", "deactivated", "readdressed", "8 days", "other purpose"])
def test_an_invitation_lapses(invite, client, administrator, pages_as, monkeypatch, event):
    link, account = link_in(invite()), User.objects.get(username="buyer@example.org")
    assert client.get(link).status_code == 200
    if event == "invited again":
        assert client.get(link_in(pages_as(administrator).post(f"/lab/users/{account.pk}/invite/").text))
    elif event == "8 days":
        later = time.time() + 8 * 86400
        monkeypatch.setattr(time, "time", lambda: later)
    elif event == "other purpose":
        link = link.replace("welcome", "reset")
    else:
        change = {"is_active": False} if event == "deactivated" else {"email": "other@example.org"}
        update_user(user=administrator, account=account, **change)
    assert client.post(link, NEW).status_code == 404 and not is_in(client)


def test_people_are_managed_by_the_api(api_as, administrator, client):
    api = api_as(administrator)
    assert api.post("/api/v1/users/", {"email": "r@example.org", "lab_roles": ["king"]}).status_code == 400
    made = api.post("/api/v1/users/", {"email": "r@example.org", "lab_roles": ["reviewer"]}).json()
    assert made["is_invited"] and client.get(link_in(made["link"])).status_code == 200
    assert api.patch(f"/api/v1/users/{made['id']}/", {"is_active": False}).json()["lab_roles"] == ["reviewer"]
    assert api.patch(f"/api/v1/users/{administrator.pk}/", {"lab_roles": ["engineer"]}).status_code == 400


def test_a_reset_link_names_the_public_address_and_tells_no_one_who_exists(mailing, engineer, pages_as):
    open_browser = pages_as(engineer)

    def ask(name):
        page = Client(HTTP_HOST="localhost").post("/sign-in/lost/", {"name": name}, follow=True).text
        return re.search('role="status">(.*)<', page)[1]

    assert ask("stranger@example.org") == ask("engineer@example.org")
    text = Letter.objects.get().text
    assert "https://lab.example.org/sign-in/reset/" in text and "localhost" not in text
    browser = Client()
    browser.post(link_in(text), NEW)
    assert is_in(browser) and not is_in(open_browser)
    for _ in range(5):
        ask("engineer@example.org")
    assert Letter.objects.count() == 3


def test_without_mail_a_lost_password_goes_to_the_administrator(client):
    assert "ask its administrator" in client.post("/sign-in/lost/", {"name": "engineer"}).text


@pytest.fixture
def clock(monkeypatch):
    def set_to(seconds):
        monkeypatch.setattr(timezone, "now", lambda: datetime.fromtimestamp(seconds, UTC))

    return set_to


def test_codes_are_those_of_rfc_6238_and_work_once(engineer, clock):
    def verify(code):
        second_factor.verify(account=engineer, code=code, address="")

    # Appendix B, SHA-1: the last six digits of 94287082, 07081804, 14050471 and 89005924.
    clock(59)
    second_factor.enable(user=engineer, secret=RFC_SECRET, code="287 082")
    clock(1111111109)
    verify("081804")
    verify("050471")  # That of the next step, two seconds on.
    for spent in ("050471", "081804"):
        with pytest.raises(InputError, match="has been used"):
            verify(spent)
    clock(1234567890 + 60)
    with pytest.raises(InputError, match="wrong"):
        verify("005924")
    clock(1234567890 + 30)
    verify("005924")


@pytest.fixture
def recovery_codes(engineer, pages_as):
    browser = pages_as(engineer)
    secret = re.search('id="secret">(.*?)<', browser.get("/account/security/").text)[1].replace(" ", "")
    sent = {"current": "password of engineer", "code": pyotp.TOTP(secret).now()}
    assert "not your current" in browser.post("/account/security/", sent | {"current": "a guess"}).text
    return re.search('id="secret">(.*?)<', browser.post("/account/security/", sent).text, re.S)[1].split()


def half_way(password="password of engineer"):
    browser = Client()
    browser.post("/sign-in/", {"username": "engineer", "password": password, "next": "/samples/"})
    return browser


def test_a_password_alone_opens_nothing_and_a_recovery_code_serves_once(recovery_codes):
    browser, code = half_way(), {"code": recovery_codes[0].upper()}
    assert len(recovery_codes) == 10 and not is_in(browser)
    assert recovery_codes[0] not in str(
        list(SecondFactor.objects.values()) + list(AuditEntry.objects.values())
    )
    assert browser.post("/sign-in/code/", code).url == "/samples/" and is_in(browser)
    assert "has been used" in half_way().post("/sign-in/code/", code).text
    assert Client().post("/sign-in/code/", {"code": recovery_codes[1]}).url == "/sign-in/"
    assert actions()[1:] == [
        "second_factor.recovery_code_used",
        "user.signed_in",
        "second_factor.code_refused",
    ]


def test_the_right_password_buys_no_further_guesses(recovery_codes):
    for _ in range(5):
        half_way().post("/sign-in/code/", {"code": "guess"})
    assert "Too many codes" in half_way().post("/sign-in/code/", {"code": recovery_codes[0]}).text


def test_the_second_step_lapses(recovery_codes, engineer, monkeypatch):
    slow, overtaken, later = half_way(), half_way(), timezone.now() + timedelta(minutes=6)
    with monkeypatch.context() as patch:
        patch.setattr(timezone, "now", lambda: later)
        slow.post("/sign-in/code/", {"code": recovery_codes[0]})
    assert not is_in(slow)
    call_command("password", "engineer")
    overtaken.post("/sign-in/code/", {"code": recovery_codes[0]})
    assert not is_in(overtaken)


def test_a_reset_link_does_not_skip_the_code(mailing, recovery_codes, client):
    client.post("/sign-in/lost/", {"name": "engineer"})
    assert client.post(link_in(Letter.objects.first().text), NEW).url == "/sign-in/code/"
    assert not is_in(client)


@pytest.mark.parametrize("by", ["owner", "administrator", "server"])
def test_it_is_turned_off(mailing, recovery_codes, engineer, administrator, pages_as, by):
    if by == "owner":
        engineer.refresh_from_db()
        sent = {"current": "password of engineer", "off": ""}
        pages_as(engineer).post("/account/security/", sent | {"code": "guess"})
        assert SecondFactor.objects.exists()
        pages_as(engineer).post("/account/security/", sent | {"code": recovery_codes[0]})
    elif by == "administrator":
        pages_as(administrator).post(f"/lab/users/{engineer.pk}/second-factor/")
    else:
        call_command("password", "engineer", "--no-code")
    assert not SecondFactor.objects.exists() and "turned off" in Letter.objects.first().subject
    assert ("second_factor.disabled" if by == "owner" else "second_factor.reset") in actions()


def test_a_sign_in_leads_to_no_other_site(engineer, client):
    sent = {"username": "engineer", "password": "password of engineer", "next": "//example.org/"}
    assert client.post("/sign-in/", sent).url == "/"


def test_home_leads_the_administrator_through_the_first_steps(administrator, engineer, pages_as, request):
    browser = pages_as(administrator)
    page = browser.get("/").text
    assert page.count(">To do<") == 4 and "Set up your lab" not in pages_as(engineer).get("/").text
    for url in set(re.findall(r'<a href="([^"#]+)[^"]*"><strong>', page)):
        assert browser.get(url).status_code == 200, url
    update_lab(user=administrator, name="North lab")
    register_instrument(user=engineer, code="CH-1", kind="chamber", name="Chamber")
    request.getfixturevalue("acme")
    assert browser.get("/").text.count(">To do<") == 1
    browser.post("/lab/users/invite/", {"email": "head@example.org", "lab_roles": ["reviewer", "signatory"]})
    page = browser.get("/").text
    assert ("Set up your lab" in page, "signing key" in page) == (False, True)
    request.getfixturevalue("campaign")
    assert "signing key" not in browser.get("/").text


def test_the_step_for_people_ticks_the_roles_that_nobody_holds(administrator, reviewer, pages_as):
    browser = pages_as(administrator)
    url = re.search(r'href="([^"]+)"><strong>Invite a reviewer', browser.get("/").text)[1]
    assert re.findall(r'value="(\w+)"[^>]* checked', browser.get(url).text) == ["signatory"]


def test_a_spent_invitation_leads_to_signing_in(administrator, pages_as, client):
    sent = {"email": "head@example.org", "lab_roles": ["reviewer"]}
    link = re.search(r'id="secret">(\S+?)<', pages_as(administrator).post("/lab/users/invite/", sent).text)[1]
    assert Client().post(link, NEW).status_code == 302
    assert 'href="/sign-in/">Sign in<' in client.get(link).text


def test_an_empty_list_tells_a_reader_who_fills_it(reviewer, pages_as):
    for url in ("/samples/", "/products/", "/instruments/", "/stations/"):
        assert "An engineer " in pages_as(reviewer).get(url).text, url
