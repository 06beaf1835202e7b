from typing import ClassVar, Self, TypeVar

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.db import models
from django.urls import reverse
from django.utils import timezone

from compliance.campaigns.models import Campaign
from compliance.campaigns.standards import available_standards
from compliance.engine import Definition
from equipment.models import Declaration, Product
from labsys.accounts.models import Client, User
from labsys.audit.models import AuditEntry, private_entries
from labsys.files.models import NamedFile
from labsys.records import ScopedQuerySet

DECLARATION = "declaration"
WAIVER = "waiver"
TERMS = (
    *("model", "manufacturer", "description", "standards", "order_number", "guard_band"),
    *("serial", "hardware_version", "software_version"),
)

_Model = TypeVar("_Model", bound=models.Model, covariant=True)


class RequestState(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    ACCEPTED = "accepted"
    CLOSED = "closed"


class ItemState(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    ACCEPTED = "accepted"
    RETURNED = "returned"
    ASKED = "asked"  # The lab wants something that no definition lists.
    REPLACED = "replaced"  # A later version came before the lab had answered.


class _SentQuerySet(ScopedQuerySet[_Model]):
    """Rows that are `unsent` belong to their client alone."""

    unsent: ClassVar[models.Q]

    def visible_to(self, user: User | AnonymousUser) -> Self:
        rows = super().visible_to(user)
        return rows.exclude(self.unsent) if user.is_authenticated and user.is_lab else rows


@private_entries
def _unsent_work() -> models.Q:
    """These are known by their actions, so that it also holds for entries that earlier releases stored."""
    sent = AuditEntry.objects.filter(
        action="request.submitted", target=models.OuterRef("target"), number__lt=models.OuterRef("number")
    )
    return (
        models.Q(action__in=["item.drafted", "item.discarded"])
        # A request that the lab opens has its campaign as the parent.
        | models.Q(action="request.opened", parent__startswith="accounts.client:")
        | models.Q(models.Q(action__in=["request.changed", "request.withdrawn"]), ~models.Exists(sent))
    )


class ClientRequestQuerySet(_SentQuerySet["ClientRequest"]):
    client_path = "client"
    unsent = models.Q(submitted_at=None, campaign=None)

    def in_full(self) -> Self:
        items = Item.objects.select_related("written_by", "decided_by", "declaration", "waiver")
        rows = self.select_related("client", "product", "campaign__sample__product", "campaign__declaration")
        return rows.prefetch_related(models.Prefetch("items", items), "items__files")

    def waiting_for_lab(self) -> Self:
        """Something is to be answered, the request is ready to accept, or its sample is yet to come."""
        items = Item.objects.filter(request=models.OuterRef("pk"))
        later = Item.objects.filter(
            request=models.OuterRef("request"), key=models.OuterRef("key"), pk__gt=models.OuterRef("pk")
        ).exclude(state=ItemState.DRAFT)
        unanswered = models.Exists(items.filter(state=ItemState.SUBMITTED))
        sent_back = models.Exists(
            items.filter(~models.Exists(later), state__in=[ItemState.RETURNED, ItemState.ASKED])
        )
        undecided = models.Q(~sent_back, state=RequestState.SUBMITTED)
        unstarted = models.Q(state=RequestState.ACCEPTED, campaign=None)
        return self.exclude(state=RequestState.CLOSED).filter(undecided | unstarted | unanswered)


class ClientRequest(models.Model):
    """A client's request for a test. Its product is registered when the lab accepts the declaration."""

    client = models.ForeignKey(Client, models.PROTECT, related_name="requests")
    model = models.CharField(max_length=200, help_text="The type designation, as marked on the equipment.")
    manufacturer = models.CharField(max_length=200, blank=True, help_text="If another company makes it.")
    description = models.TextField(blank=True, max_length=4000, help_text="What it is, in a line or two.")
    standards = models.JSONField(default=list)
    order_number = models.CharField(max_length=200, blank=True, help_text="Your own reference.")
    guard_band = models.BooleanField(
        "Pass a result only if it lies inside its limit by its uncertainty",
        default=False,
        help_text="ILAC-G8's guard band. Without it the measured value decides, as the standards provide.",
    )
    serial = models.CharField("serial number of the sample", max_length=100, blank=True)
    hardware_version = models.CharField(max_length=100, blank=True)
    software_version = models.CharField(max_length=100, blank=True)

    state = models.CharField(max_length=10, choices=RequestState, default=RequestState.DRAFT, db_index=True)
    answer = models.TextField(blank=True, max_length=2000, help_text="Said on accepting or closing it.")
    product = models.ForeignKey(Product, models.PROTECT, null=True, blank=True, related_name="requests")
    campaign = models.OneToOneField(Campaign, models.PROTECT, null=True, blank=True, related_name="request")
    created_at = models.DateTimeField(default=timezone.now)
    submitted_at = models.DateTimeField(null=True, blank=True)

    objects = ClientRequestQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        verbose_name = "request"

    def __str__(self) -> str:
        return f"{self.reference} {self.product or self.model}"

    def get_absolute_url(self) -> str:
        return reverse("compliance:request", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"RQ{self.pk}"

    @property
    def definitions(self) -> tuple[Definition, ...]:
        if self.campaign:
            return self.campaign.definitions
        available = available_standards()
        return tuple(available[name] for name in self.standards if name in available)

    @property
    def standard_names(self) -> str:
        return ", ".join(definition.name for definition in self.definitions)

    @property
    def declared(self) -> Declaration | None:
        """The last version that was accepted here or that its campaign took, and until then the product's."""
        own = [item.declaration for item in self.items.all() if item.declaration]
        own += [self.campaign.declaration] if self.campaign and self.campaign.declaration else []
        if own:
            return max(own, key=lambda declaration: declaration.version)
        return self.product.declaration if self.product else None

    @property
    def decision_rule(self) -> str:
        return "ILAC-G8 guard band" if self.guard_band else "The measured value decides"

    @property
    def awaits_sample(self) -> bool:
        return self.state == RequestState.ACCEPTED and self.campaign_id is None

    @property
    def has_unanswered(self) -> bool:
        return any(item.state == ItemState.SUBMITTED for item in self.items.all())

    @property
    def is_negotiable(self) -> bool:
        """Its terms can change until the lab has accepted something that rests on them."""
        settled = any(item.state == ItemState.ACCEPTED for item in self.items.all())
        return self.state in (RequestState.DRAFT, RequestState.SUBMITTED) and not settled


class ItemQuerySet(_SentQuerySet["Item"]):
    client_path = "request__client"
    unsent = models.Q(state=ItemState.DRAFT)


class Item(models.Model):
    """One version of the declaration, a document or a waiver's evidence. Only a draft's contents change."""

    request = models.ForeignKey(ClientRequest, models.PROTECT, related_name="items")
    key = models.CharField(max_length=200)
    title = models.CharField(max_length=300)
    clauses = models.JSONField(default=list, blank=True, help_text="Pairs of a standard's id and a clause.")
    values = models.JSONField(default=dict, blank=True)
    based_on = models.PositiveIntegerField(default=0, help_text="The declaration's version that it changes.")
    note = models.TextField(blank=True, max_length=2000)
    written_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    written_at = models.DateTimeField(default=timezone.now)

    state = models.CharField(max_length=10, choices=ItemState, default=ItemState.DRAFT, db_index=True)
    comment = models.TextField(blank=True, max_length=2000)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )
    decided_at = models.DateTimeField(null=True, blank=True)
    declaration = models.ForeignKey(Declaration, models.PROTECT, null=True, blank=True, related_name="items")
    waiver = models.ForeignKey("compliance.Waiver", models.PROTECT, null=True, blank=True, related_name="+")

    objects = ItemQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["request", "key"], condition=models.Q(state="draft"), name="one_draft_an_item"
            )
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"{reverse('compliance:request', args=[self.request_id])}#{self.key}"

    @property
    def kind(self) -> str:
        return self.key.partition("-")[0]


class ItemFileQuerySet(_SentQuerySet["ItemFile"]):
    client_path = "item__request__client"
    unsent = models.Q(item__state=ItemState.DRAFT)


class ItemFile(NamedFile):
    item = models.ForeignKey(Item, models.CASCADE, related_name="files")

    objects = ItemFileQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("compliance:request-file", args=[self.pk])
