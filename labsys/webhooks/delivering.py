"""From new audit entries to signed requests. A receiver may get an event twice, and out of order."""

import hmac
import json
import time
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from celery import shared_task
from django.db import transaction
from django.utils import timezone

from labsys.audit.models import AuditEntry
from labsys.webhooks.models import Delivery, Webhook

_TIMEOUT_S = 5
_A_TURN_S = 5


@shared_task(name="labsys.deliver_webhooks", soft_time_limit=120)
def deliver_due() -> None:
    for webhook in Webhook.objects.filter(is_active=True):
        _collect(webhook)
        waiting, until = webhook.deliveries.filter(state=Delivery.State.WAITING), time.monotonic() + _A_TURN_S
        for row in waiting.filter(due_at__lte=timezone.now()).order_by("pk")[:500]:
            if row.claim():
                _settle(row, _post(webhook, _body(row.entry_id)))
            if time.monotonic() > until:
                break


def _collect(webhook: Webhook) -> None:
    new = list(
        AuditEntry.objects.filter(pk__gt=webhook.seen).order_by("pk").values_list("pk", "action")[:5000]
    )
    if new:
        rows = [Delivery(webhook=webhook, entry_id=number) for number, action in new if webhook.wants(action)]
        with transaction.atomic():
            Delivery.objects.bulk_create(rows, ignore_conflicts=True)
            Webhook.objects.filter(pk=webhook.pk, seen=webhook.seen).update(seen=new[-1][0])


def _body(number: int) -> bytes:
    entry: Any = AuditEntry.objects.for_readers().get(pk=number)
    keys = ("number", "action", "actor", "target", "parent", "before", "after", "hash", "withheld")
    shown = {"at": entry.at.isoformat(), "target_name": entry.shown_name, "reason": entry.shown_reason}
    return json.dumps(shown | {key: getattr(entry, key) for key in keys}).encode()


def _post(webhook: Webhook, body: bytes) -> str:
    """What went wrong, if anything. No redirect is followed and no answer's body is read."""
    sent_at = str(int(time.time()))
    digest = hmac.new(webhook.secret.encode(), sent_at.encode() + b"." + body, "sha256").hexdigest()
    headers = {
        "Content-Type": "application/json",
        "Labsys-Timestamp": sent_at,
        "Labsys-Signature": f"sha256={digest}",
    }
    try:
        address = urlsplit(webhook.url)
        kind = HTTPSConnection if address.scheme == "https" else HTTPConnection
        connection = kind(address.hostname or "", address.port or kind.default_port, timeout=_TIMEOUT_S)
        try:
            path = (address.path or "/") + (f"?{address.query}" if address.query else "")
            connection.request("POST", path, body, headers)
            with connection.getresponse() as answer:
                return "" if 200 <= answer.status < 300 else f"It answered {answer.status}."
        finally:
            connection.close()
    except (OSError, HTTPException, ValueError) as error:
        return f"It could not be reached: {getattr(error, 'strerror', None) or type(error).__name__}."


def _settle(row: Delivery, problem: str) -> None:
    if not row.note_attempt(problem):
        row.state = Delivery.State.FAILED if problem else Delivery.State.DELIVERED
    row.save()
