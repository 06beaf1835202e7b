from datetime import datetime

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from equipment.models import Sample
from labsys.accounts.permissions import STATION_SCOPES
from labsys.records import ScopedQuerySet


class Station(models.Model):
    """What it records is recorded by its `account`, which has no role and cannot sign in."""

    account = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, related_name="station")
    name = models.CharField(max_length=100)
    scopes = models.JSONField(default=list, blank=True)
    all_samples = models.BooleanField(default=False)
    samples = models.ManyToManyField(Sample, blank=True, related_name="+")

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(Lower("name"), name="station_name_unique")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("measurements:station", args=[self.pk])

    def clean(self) -> None:
        if Station.objects.filter(name__iexact=self.name).exclude(pk=self.pk).exists():
            raise ValidationError({"name": "Another station has this name."})
        if not self.scopes or not set(self.scopes) <= set(STATION_SCOPES):
            raise ValidationError({"scopes": f"Choose at least one of {', '.join(STATION_SCOPES)}."})

    @property
    def scope_labels(self) -> list[str]:
        return [scope.label for name, scope in STATION_SCOPES.items() if name in self.scopes]

    @property
    def actions(self) -> set[str]:
        return {
            action
            for name, scope in STATION_SCOPES.items()
            if name in self.scopes
            for action in scope.actions
        }

    @property
    def has_token(self) -> bool:
        return any(token.revoked_at is None for token in self.account.tokens.all())

    @property
    def seen_at(self) -> datetime | None:
        return max(filter(None, (token.last_used_at for token in self.account.tokens.all())), default=None)
