"""What a few typed words match, among the things that a user may see."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet

from compliance.campaigns.models import Campaign
from compliance.documents.models import Document
from compliance.exposures.models import Exposure
from compliance.inspections.models import Inspection
from compliance.portal.models import ClientRequest
from compliance.runs.models import Run
from compliance.waivers.models import Waiver
from equipment.instruments.models import Calibration, Instrument
from equipment.models import Declaration, Product, Sample
from labsys.accounts.models import Client, User
from labsys.web.views import matching
from measurements.records.identities import Identity, hex_digits
from measurements.records.models import Measurement

MOST_OF_A_KIND = 20
_SHORTEST_HEX_ID = 8


@dataclass(frozen=True)
class Hit:
    kind: str
    id: int
    title: str
    detail: str
    url: str


def find(user: User, text: str) -> list[Hit]:
    """The newest of each kind. A campaign is found by its title or number, or else on its sample's page."""
    text = text.replace("\0", " ").strip()[:200]
    if not text:
        return []
    samples = Sample.objects.visible_to(user).select_related("product__client")
    campaigns = Campaign.objects.visible_to(user).select_related("sample__product__client")
    documents = Document.objects.visible_to(user).in_full()
    products = Product.objects.visible_to(user).select_related("client")
    instruments = Instrument.objects.visible_to(user)
    # A model alone finds the product, and not each of its samples.
    by_name = matching(text, "serial", "product__model") & ~matching(text, "product__model")
    by_sample = matching(text, "serial") | by_name | _numbered(Sample, text, "S") | _with_hex_id(user, text)
    return [
        *_hits("sample", samples.filter(by_sample), lambda row: row.product.client),
        *_hits(
            "campaign",
            campaigns.filter(matching(text, "title") | _numbered(Campaign, text, "C")),
            lambda row: " · ".join(filter(None, (row.sample.product.client.name, row.title))),
        ),
        *_hits(
            "document",
            documents.filter(matching(text, "number") | _hashed(text, "pdf")),
            lambda row: f"{row.issued_for} · {row.status}",
        ),
        *_hits("product", products.filter(matching(text, "model", "manufacturer")), lambda row: row.client),
        *_hits("client", Client.objects.visible_to(user).filter(matching(text, "name")), lambda row: ""),
        *_hits(
            "instrument",
            instruments.filter(matching(text, "code", "name", "manufacturer", "model", "serial")),
            lambda row: row.description,
        ),
        *_hits(
            "calibration",
            Calibration.objects.visible_to(user).filter(number__iexact=text).select_related("instrument"),
            lambda row: row.number,
        ),
        *_evidence("measurement", Measurement, "M", user, text),
        *_evidence("exposure", Exposure, "E", user, text),
        *_evidence("inspection", Inspection, "I", user, text),
        *_evidence("waiver", Waiver, "W", user, text),
        *_hits("run", Run.objects.visible_to(user).filter(_numbered(Run, text, "R")), lambda row: ""),
        *_hits(
            "request",
            ClientRequest.objects.visible_to(user).filter(
                _numbered(ClientRequest, text, "RQ") | Q(order_number__iexact=text)
            ),
            lambda row: row.client,
        ),
    ]


def _evidence(kind: str, model: Any, letter: str, user: User, text: str) -> Iterator[Hit]:
    """By what a report prints of a record: its reference, or the name or hash of one of its files."""
    wanted, files = _numbered(model, text, letter), model.files.field
    if by_file := _hashed(text, "stored") if "." not in text else Q(name__iexact=text):
        wanted |= Q(pk__in=files.model.objects.filter(by_file).values(files.name))
    rows = model.objects.visible_to(user).filter(wanted)
    return _hits(kind, rows, lambda row: getattr(row, "campaign", row).sample)


def _hashed(text: str, field: str) -> Q:
    """Empty unless the text can be the start of a SHA-256. A range uses the index, as LIKE would not."""
    if not re.fullmatch("[0-9a-f]{16,64}", digits := "".join(text.lower().split())):
        return Q()
    return Q((f"{field}__sha256__range", (digits.ljust(64, "0"), digits.ljust(64, "f"))))


def _hits(kind: str, rows: QuerySet[Any], detail: Callable[[Any], object]) -> Iterator[Hit]:
    for row in rows.order_by("-pk")[:MOST_OF_A_KIND]:
        yield Hit(kind, row.pk, str(row), str(detail(row)), row.get_absolute_url())


def _numbered(model: Any, text: str, letter: str) -> Q:
    """By a reference such as C12, alone or with the name that is printed after it."""
    reference, *words = text.casefold().split()
    number = re.fullmatch(rf"{letter}([0-9]{{1,18}})", reference, re.IGNORECASE)
    if not number:
        return Q(pk__in=[])
    wanted = Q(pk=int(number[1]))
    printed = str(model.objects.filter(wanted).first() or "").casefold() if words else ""
    return wanted if all(word in printed for word in words) else Q(pk__in=[])


def _with_hex_id(user: User, text: str) -> Q:
    """Samples whose product declares it and, for the lab's staff, those that were found to send it."""
    digits = hex_digits(text)
    if len(digits) < _SHORTEST_HEX_ID:
        return Q(pk__in=[])
    declared = Declaration.objects.filter(values__hex_id__icontains=digits)
    measured = Identity.objects.visible_to(user).filter(hex_id__startswith=digits)
    return Q(product__in=declared.values("product")) | Q(pk__in=measured.values("sample"))
