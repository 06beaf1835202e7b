"""The outbox, against a small mail server of the test's own on loopback."""

import email.policy
import smtplib
import socket
import socketserver
import ssl
import threading
from unittest.mock import Mock

import pytest
from django.db import transaction
from django.utils import timezone

from labsys.accounts.services import update_lab
from labsys.addresses import mail_settings, public_address
from labsys.errors import InputError
from labsys.mail import notify, users_with
from labsys.mail.models import Letter
from labsys.mail.sending import send_due

pytestmark = pytest.mark.django_db


class Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(self.server.greeting + b"\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 Go on\r\n")
                raw = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.messages.append(email.message_from_bytes(raw, policy=email.policy.default))
            self.wfile.write(b"550 No such user\r\n" if b"nobody@" in line else b"250 OK\r\n")


@pytest.fixture
def smtp(settings):
    with socketserver.TCPServer(("127.0.0.1", 0), Smtp) as server:
        server.messages, server.greeting = [], b"220 Ready"
        settings.LABSYS_SMTP_URL = url = f"smtp://127.0.0.1:{server.server_address[1]}"
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        for name, value in mail_settings(url, sender="labsys@example.org").items():
            setattr(settings, name, value)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def reader(engineer):
    engineer.email = "engineer@example.org"
    return engineer


def test_a_letter_arrives_once_and_users_text_adds_no_header(smtp, reader, settings):
    settings.LABSYS_PUBLIC_URL = "https://lab.example.org"
    update_lab(user=None, name='Prüflabor "Nord", <GmbH>')
    notify(
        recipients=[reader, reader], subject="HB\r\nBcc: x@example.org", text="−20 °C", path="/requests/1/"
    )
    send_due()
    send_due()
    [message] = smtp.messages
    assert (message["Subject"], message["Bcc"]) == ("HB Bcc: x@example.org", None)
    [sender] = message["From"].addresses
    assert (sender.display_name, sender.addr_spec) == ('Prüflabor "Nord", <GmbH>', "labsys@example.org")
    assert message.get_content().splitlines()[:3] == ["−20 °C", "", "https://lab.example.org/requests/1/"]


def test_a_letter_waits_out_an_outage_and_its_secret_is_then_erased(smtp, reader):
    smtp.greeting = b"421 Busy"
    notify(recipients=[reader], subject="Key", text="open sesame", secret=True)
    send_due()
    send_due()
    assert Letter.objects.values_list("state", "attempts").get() == ("waiting", 1)
    smtp.greeting = b"220 Ready"
    Letter.objects.update(due_at=timezone.now())
    send_due()
    assert "open sesame" in smtp.messages[0].get_content()
    assert Letter.objects.values_list("state", "text").get() == ("sent", "")


def test_a_refused_address_holds_up_no_other_and_is_given_up(smtp, reader, reviewer, pages_as, administrator):
    reviewer.email = "nobody@example.org"
    notify(recipients=[reviewer, reader], subject="News", text="private words")
    send_due()
    assert [message["To"] for message in smtp.messages] == ["engineer@example.org"]
    for _ in range(7):
        Letter.objects.update(due_at=timezone.now())
        send_due()
    page = pages_as(administrator).get("/lab/mail/").text
    assert "Failed" in page and "No such user" in page and "private words" not in page
    assert "refused this address. Check it on the user&#x27;s page. It answered “550 No such user”" in page


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (ConnectionRefusedError(111, "Connection refused"), "could not be reached"),
        (socket.gaierror(-2, "Name or service not known"), "name was not found"),
        (ssl.SSLCertVerificationError(1, "[SSL: CERTIFICATE_VERIFY_FAILED] (_ssl.c:1000)"), "does not trust"),
        (smtplib.SMTPAuthenticationError(535, b"Bad\ncredentials"), "It answered “535 Bad credentials”"),
        (smtplib.SMTPSenderRefused(553, b"Not yours", "labsys@example.org"), "LABSYS_MAIL_FROM"),
        (UnicodeError("label empty or too long"), "cannot be used in a letter"),
    ],
)
def test_a_problem_is_told_in_words(smtp, reader, monkeypatch, error, words):
    monkeypatch.setattr("labsys.mail.sending._send", Mock(side_effect=error))
    notify(recipients=[reader], subject="News", text="")
    send_due()
    problem = Letter.objects.get().problem
    assert words in problem and not set("[({") & set(problem)


def test_without_a_server_nothing_is_sent_now_or_later(reader, settings, mailoutbox):
    notify(recipients=[reader], subject="Key", text="open sesame", secret=True)
    settings.LABSYS_SMTP_URL = "smtp://127.0.0.1"
    send_due()
    assert not mailoutbox and Letter.objects.values_list("state", "text").get() == ("unsent", "")


def test_a_letter_goes_with_the_write_that_it_tells_of(reader):
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        notify(recipients=[reader], subject="News", text="")
        raise ZeroDivisionError
    assert not Letter.objects.exists()


def test_only_active_holders_of_a_role_are_written_to(engineer, reviewer, signatory):
    signatory.lab_roles, signatory.is_active = ["reviewer"], False
    signatory.save()
    assert users_with("reviewer") == [reviewer]


@pytest.mark.parametrize("url", ["mail.example.org", "smtps://mail.example.org", "smtp://", "smtp://a:b"])
def test_a_mistyped_mail_server_stops_the_start(url):
    with pytest.raises(InputError, match="LABSYS_SMTP_URL"):
        mail_settings(url, sender="labsys@example.org")


def test_addresses_from_the_environment():
    found = mail_settings("smtp+tls://lab:p%40ss@mail.example.org", sender="labsys@example.org")
    assert (found["EMAIL_PORT"], found["EMAIL_HOST_PASSWORD"], found["EMAIL_USE_TLS"]) == (587, "p@ss", True)
    assert public_address("https://lab.example.org/ ") == "https://lab.example.org"
    with pytest.raises(InputError, match="LABSYS_PUBLIC_URL"):
        public_address("lab.example.org")
