import re
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from equipment.instruments.history import key_of
from labsys.records import AppendOnly, ScopedQuerySet

_PINNED = re.compile(r"(.*?)\s*\(v(\d{1,9})\)\s*", re.IGNORECASE | re.DOTALL)


def split_label(label: str) -> tuple[str, int | None]:
    """ "Site A (v2)" is the second version of "Site A"."""
    match = _PINNED.fullmatch(label)
    return (match[1], int(match[2])) if match else (label, None)


class Setup(models.Model):
    """Measurements name it, so its name never changes. A retired one is offered for no new measurement."""

    name = models.CharField(max_length=100)
    key = models.CharField(max_length=300, unique=True, editable=False)
    retired = models.BooleanField(default=False)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["retired", "key"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("measurements:setup", args=[self.pk])

    @property
    def latest(self) -> "SetupVersion":
        return self.versions.all()[0]


class SetupVersionQuerySet(ScopedQuerySet["SetupVersion"]):
    def labelled(self, label: str) -> "SetupVersion | None":
        """A bare name stands for the latest version."""
        name, number = split_label(label)
        rows = self.filter(setup__key=key_of(name)).select_related("setup")
        return (rows if number is None else rows.filter(number=number)).first()


class SetupVersion(AppendOnly):
    """`definition` is a campaign file's `[[setup]]` as typed, without `name`."""

    setup = models.ForeignKey(Setup, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    definition = models.JSONField(blank=True)
    reason = models.TextField(blank=True, max_length=2000)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    objects = SetupVersionQuerySet.as_manager()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["setup", "number"], name="setup_version_unique")]

    def __str__(self) -> str:
        return f"{self.setup.name} (v{self.number})"

    def get_absolute_url(self) -> str:
        return f"{self.setup.get_absolute_url()}?version={self.number}"

    @property
    def instrument_names(self) -> list[str]:
        return [*self.definition.get("chain", ()), *self.definition.get("instruments", ())]

    def as_table(self) -> dict[str, Any]:
        return {"name": str(self), **self.definition}
