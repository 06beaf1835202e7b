"""Handing letters to the lab's mail server."""

import logging
import smtplib
from email.utils import formataddr

from celery import shared_task
from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone

from labsys.accounts.models import LabProfile
from labsys.mail.models import Letter
from labsys.mail.outbox import is_configured
from labsys.mail.problems import in_words

_log = logging.getLogger(__name__)
_AT_A_TIME = 50


@shared_task(name="labsys.send_mail")
def send_due() -> None:
    if not is_configured():
        return
    waiting = Letter.objects.filter(state=Letter.State.WAITING)
    for letter in waiting.filter(due_at__lte=timezone.now()).order_by("due_at", "pk")[:_AT_A_TIME]:
        if not letter.claim():
            continue
        try:
            _send(letter)
        except (OSError, ValueError) as error:
            _log.warning("Letter %s was not sent: %s", letter.pk, error)
            _settle(letter, problem=in_words(error))
            if not isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError | ValueError):
                return  # The server is at fault, and each further letter would wait as long.
        else:
            _settle(letter)


def _send(letter: Letter) -> None:
    sender = formataddr((" ".join(LabProfile.current().name.split()), settings.DEFAULT_FROM_EMAIL))
    headers = {"Auto-Submitted": "auto-generated"}
    EmailMessage(letter.subject, letter.text, sender, [letter.address], headers=headers).send()


def _settle(letter: Letter, problem: str = "") -> None:
    if not letter.note_attempt(problem):
        letter.state = Letter.State.FAILED if problem else Letter.State.SENT
        letter.text = "" if letter.secret else letter.text
    letter.save()
