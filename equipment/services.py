"""Every write to clients, products, samples and declarations."""

import json
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from equipment.models import Declaration, Product, Sample
from labsys.accounts.models import Client, User
from labsys.accounts.permissions import require
from labsys.audit.trail import record, record_edit, snapshot
from labsys.errors import InputError
from labsys.guard import guarded
from labsys.records import save_checked

CLIENT_FIELDS = ("name", "address", "contact_name", "contact_email")
PRODUCT_FIELDS = ("model", "manufacturer", "description")
SAMPLE_FIELDS = ("serial", "hardware_version", "software_version", "received_on", "condition")


@transaction.atomic
def create_client(
    *, user: User, name: str, address: str = "", contact_name: str = "", contact_email: str = ""
) -> Client:
    require(user, "client.edit")
    client = Client(name=name, address=address, contact_name=contact_name, contact_email=contact_email)
    save_checked(client)
    record(user=user, action="client.registered", target=client, after=snapshot(client, CLIENT_FIELDS))
    return client


def update_client(*, user: User, client: Client, reason: str = "", **changes: Any) -> Client:
    require(user, "client.edit")
    record_edit(
        user=user, action="client.edited", row=client, changes=changes, editable=CLIENT_FIELDS, reason=reason
    )
    return client


@transaction.atomic
def create_product(
    *, user: User, client: Client, model: str, manufacturer: str = "", description: str = ""
) -> Product:
    require(user, "product.edit")
    product = Product(client=client, model=model, manufacturer=manufacturer, description=description)
    save_checked(product)
    after = snapshot(product, ("client", *PRODUCT_FIELDS))
    record(user=user, action="product.registered", target=product, parent=client, after=after)
    return product


def update_product(*, user: User, product: Product, reason: str = "", **changes: Any) -> Product:
    require(user, "product.edit")
    record_edit(
        user=user,
        action="product.edited",
        row=product,
        changes=changes,
        editable=PRODUCT_FIELDS,
        reason=reason,
    )
    return product


@transaction.atomic
def create_sample(
    *,
    user: User,
    product: Product,
    serial: str,
    hardware_version: str = "",
    software_version: str = "",
    received_on: date | None = None,
    condition: str = "",
) -> Sample:
    require(user, "sample.edit")
    _refuse_future(received_on)
    sample = Sample(
        product=product,
        serial=serial,
        hardware_version=hardware_version,
        software_version=software_version,
        received_on=received_on or timezone.localdate(),
        condition=condition,
    )
    save_checked(sample)
    after = snapshot(sample, SAMPLE_FIELDS)
    record(user=user, action="sample.received", target=sample, parent=product, after=after)
    return sample


def update_sample(*, user: User, sample: Sample, reason: str = "", **changes: Any) -> Sample:
    require(user, "sample.edit")
    _refuse_future(changes.get("received_on"))
    with guarded(sample, even_if_frozen=True):
        record_edit(
            user=user,
            action="sample.edited",
            row=sample,
            changes=changes,
            editable=SAMPLE_FIELDS,
            reason=reason,
        )
    return sample


def _refuse_future(received_on: date | None) -> None:
    # A day's grace, because the caller's time zone may be ahead of ours.
    if received_on and received_on > timezone.localdate() + timedelta(days=1):
        raise InputError("the date is in the future", place="received_on", remedy="Give the day it arrived")


@transaction.atomic
def declare(
    *, user: User, product: Product, values: Mapping[str, Any], reason: str = "", author: User | None = None
) -> Declaration:
    """Add a version, unless the latest says the same. The caller checks `values` against the standards.

    `author` is the client's user whose answers `user` accepts.
    """
    require(user, "declaration.edit")
    try:
        plain = json.loads(json.dumps(dict(values), allow_nan=False))
    except (TypeError, ValueError) as error:
        raise InputError("holds something other than text, numbers and lists", place="values") from error
    latest = Product.objects.select_for_update().get(pk=product.pk).declaration
    if latest and json.dumps(latest.values, sort_keys=True) == json.dumps(plain, sort_keys=True):
        return latest
    version = (product.declarations.values_list("version", flat=True).first() or 0) + 1
    declaration = Declaration(
        product=product, version=version, values=plain, reason=reason, declared_by=author or user
    )
    save_checked(declaration)
    record(
        user=user,
        action="declaration.changed" if latest else "declaration.made",
        target=declaration,
        parent=product,
        before=latest.values if latest else None,
        after=plain,
        reason=reason,
    )
    return declaration
