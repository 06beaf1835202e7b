from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from equipment.models import Product, Sample
from equipment.services import CLIENT_FIELDS, PRODUCT_FIELDS, SAMPLE_FIELDS
from labsys.accounts.models import Client, User
from labsys.web.forms import DateField, RecordForm


def reason_field(*, required: bool = False) -> forms.CharField:
    return forms.CharField(
        label="Reason for the change", required=required, max_length=500, help_text="For the audit trail."
    )


def _owner_options(rows: QuerySet[Any]) -> dict[str, Any]:
    kind = rows.model._meta.model_name
    link = format_html('<a href="{}">Register a {}</a> first.', reverse(f"equipment:new-{kind}"), kind)
    if rows.exists():
        return {"empty_label": f"Choose a {kind}", "help_text": format_html("Not in the list? {}", link)}
    return {"empty_label": f"No {kind} is registered yet", "help_text": link}


class _EquipmentForm(RecordForm):
    """Registers a row under its owner, or edits one, which keeps its owner and takes a reason."""

    def __init__(self, data: Any, *, user: User, row: Model | None = None, **options: Any) -> None:
        super().__init__(data, row=row, **options)
        if row:
            self.fields["reason"] = reason_field()
        else:
            self.fields = {**self._owner(user), **self.fields}

    def _owner(self, user: User) -> dict[str, forms.Field]:
        return {}


class ClientForm(_EquipmentForm):
    model = Client
    names = CLIENT_FIELDS


class ProductForm(_EquipmentForm):
    model = Product
    names = PRODUCT_FIELDS

    def _owner(self, user: User) -> dict[str, forms.Field]:
        clients = Client.objects.visible_to(user)
        return {"client": forms.ModelChoiceField(clients, **_owner_options(clients))}


class _ProductChoice(forms.ModelChoiceField[Product]):
    def label_from_instance(self, obj: Product) -> str:
        return f"{obj} ({obj.client})"


class SampleForm(_EquipmentForm):
    model = Sample
    names = SAMPLE_FIELDS

    received_on = DateField(initial=timezone.localdate)

    def _owner(self, user: User) -> dict[str, forms.Field]:
        products = Product.objects.visible_to(user).select_related("client")
        return {"product": _ProductChoice(products, **_owner_options(products))}
