from datetime import datetime
from typing import Self

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone

from equipment.bookings import models as _bookings  # noqa: F401
from equipment.instruments import models as _instrument_records  # noqa: F401
from equipment.samples import models as _sample_records  # noqa: F401
from equipment.samples.states import State
from labsys.accounts.models import Client
from labsys.records import AppendOnly, ScopedQuerySet


class ProductQuerySet(ScopedQuerySet["Product"]):
    client_path = "client"

    def listed(self) -> "ProductQuerySet":
        """With all that a list shows, in one query."""
        counted = self.annotate(sample_count=models.Count("samples"))
        return counted.select_related("client").order_by("model", "pk")


class Product(models.Model):
    """A type of equipment that a client wants tested."""

    client = models.ForeignKey(Client, models.PROTECT, related_name="products")
    model = models.CharField(max_length=200, help_text="The type designation, as marked on the equipment.")
    manufacturer = models.CharField(max_length=200, blank=True, help_text="If it is not the client.")
    description = models.TextField(blank=True, max_length=4000)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = ProductQuerySet.as_manager()

    class Meta:
        ordering = ["model", "pk"]
        constraints = [models.UniqueConstraint(fields=["client", "model"], name="product_model_unique")]

    def __str__(self) -> str:
        return self.model

    def get_absolute_url(self) -> str:
        return reverse("equipment:product", args=[self.pk])

    def clean(self) -> None:
        if Product.objects.filter(client=self.client_id, model=self.model).exclude(pk=self.pk).exists():
            raise ValidationError({"model": "This client already has a product with this model."})

    @property
    def declaration(self) -> "Declaration | None":
        """The latest version that has not lapsed."""
        return self.declarations.exclude(pk__in=Declaration.objects.filter(product=self).lapsed()).first()


class SampleQuerySet(ScopedQuerySet["Sample"]):
    client_path = "product__client"
    sample_path = "pk"


class Sample(models.Model):
    """One unit of a product, as the lab received it."""

    product = models.ForeignKey(Product, models.PROTECT, related_name="samples")
    serial = models.CharField("serial number", max_length=100, db_index=True)
    hardware_version = models.CharField(max_length=100, blank=True)
    software_version = models.CharField(max_length=100, blank=True)
    received_on = models.DateField(default=timezone.localdate)
    condition = models.TextField("condition on receipt", blank=True, max_length=4000)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = SampleQuerySet.as_manager()

    class Meta:
        ordering = ["-received_on", "-pk"]
        indexes = [models.Index(fields=["-received_on", "-id"])]
        constraints = [models.UniqueConstraint(fields=["product", "serial"], name="sample_serial_unique")]

    def __str__(self) -> str:
        return f"{self.product} no. {self.serial}"

    def get_absolute_url(self) -> str:
        return reverse("equipment:sample", args=[self.pk])

    def clean(self) -> None:
        if Sample.objects.filter(product=self.product_id, serial=self.serial).exclude(pk=self.pk).exists():
            raise ValidationError({"serial": "This product already has a sample with this serial number."})

    @property
    def reference(self) -> str:
        """The lab's own number, as on its label."""
        return f"S{self.pk}"

    @property
    def state(self) -> State:
        return self.state_at(timezone.now())

    def state_at(self, moment: datetime) -> State:
        """Prefetch `modifications` before asking this for many moments."""
        for row in reversed(self.modifications.all()):
            if row.made_at <= moment:
                return State(row.number, row.hardware_version, row.software_version)
        return State(0, self.hardware_version, self.software_version)


class DeclarationQuerySet(ScopedQuerySet["Declaration"]):
    client_path = "product__client"

    def lapsed(self) -> Self:
        """Made for a request that was withdrawn or declined, and used by no campaign or other request."""
        made = self.filter(items__request__state="closed", items__decided_at__lte=models.F("declared_at"))
        used = self.filter(items__request__state__in=("draft", "submitted", "accepted"))
        return made.filter(campaigns=None).exclude(pk__in=used)


class Declaration(AppendOnly):
    """One version of what the manufacturer states about a product. The standards give `values` its keys."""

    product = models.ForeignKey(Product, models.PROTECT, related_name="declarations")
    version = models.PositiveIntegerField()
    values = models.JSONField(blank=True)
    reason = models.TextField(blank=True, max_length=2000)
    declared_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    declared_at = models.DateTimeField(default=timezone.now)

    objects = DeclarationQuerySet.as_manager()

    class Meta:
        ordering = ["-version", "-pk"]
        constraints = [
            models.UniqueConstraint(fields=["product", "version"], name="declaration_version_unique")
        ]

    def __str__(self) -> str:
        return f"Declaration {self.version} of {self.product}"
