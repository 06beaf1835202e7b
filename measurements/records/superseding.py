"""What measurements and exposures share: neither is ever changed, but each can be superseded once."""

from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from django.conf import settings
from django.db import models
from django.utils import timezone

from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.audit.changes import changed
from labsys.audit.trail import record, require_reason
from labsys.errors import InputError
from labsys.guard import guarded
from labsys.records import AppendOnly
from measurements.records.labels import label_of


class Fact(AppendOnly):
    """A fact about a sample. A subclass has a `sample`, an `entry`, `files` and a `supersession`."""

    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)

    if TYPE_CHECKING:
        sample: Any
        sample_id: int

    class Meta:
        abstract = True
        ordering = ["-pk"]

    def get_absolute_url(self) -> str:
        raise NotImplementedError

    @property
    def reference(self) -> str:
        """What results and reports call it."""
        raise NotImplementedError

    @property
    def is_current(self) -> bool:
        """Neither corrected nor withdrawn."""
        return not hasattr(self, "supersession")

    @property
    def earlier(self) -> Self | None:
        """The one that it corrects."""
        link = getattr(self, "corrects", None)
        return getattr(link, _noun(self)) if link else None

    @property
    def first_recorded_at(self) -> datetime:
        """A correction does not move it."""
        return self.earlier.first_recorded_at if self.earlier else self.recorded_at

    def require_current(self) -> None:
        if not self.is_current:
            cause = f"{self.reference} has been corrected or withdrawn"
            raise InputError(cause, remedy="Open it to see what took its place")


class SupersessionBase(AppendOnly):
    """Why a fact no longer counts: it has a `replacement`, or else it was withdrawn."""

    reason = models.TextField(max_length=2000)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.reason


def replace_fact(user: User, old: Fact, new: Fact, reason: str) -> None:
    """Call it inside the guard that saves the `new` one."""
    _supersede(user, old, new, reason)
    record(
        user=user,
        action=f"{_noun(old)}.corrected",
        target=new,
        parent=new.sample,
        before=audited(old),
        after=audited(new),
        reason=reason,
    )


def withdraw_fact(*, user: User, fact: Fact, reason: str) -> None:
    """Take it out of every verdict. It stays visible."""
    require(user, "measurement.record")
    require_reason(reason)
    with guarded(fact.sample, replaces=fact.reference):
        _supersede(user, fact, None, reason)
        record(user=user, action=f"{_noun(fact)}.withdrawn", target=fact, parent=fact.sample, reason=reason)


def _noun(fact: Fact) -> str:
    """What the audit trail and its supersession call it: `measurement` or `exposure`."""
    return str(fact._meta.model_name)


def _supersede(user: User, old: Fact, new: Fact | None, reason: str) -> None:
    kind = type(old)
    if not kind._default_manager.select_for_update().get(pk=old.pk).is_current:
        cause = f"{old.reference} has already been corrected or withdrawn"
        raise InputError(cause, remedy="Open it to see what took its place")
    link: Any = kind._meta.get_field("supersession")  # type: ignore[misc]
    link.related_model.objects.create(
        **{link.field.name: old}, replacement=new, reason=reason.strip(), made_by=user
    )


def audited(row: Any) -> dict[str, Any]:
    """A fact as the audit trail keeps it: its entry, and each file's SHA-256."""
    files = {file.name: file.stored_id for file in row.files.all()}
    return {**row.entry, **({"files": files} if files else {})}


def corrections(old: Fact, new: Fact) -> list[tuple[str, str, str]]:
    """What a correction changed: each key's label, with its old and new value."""
    return changed(audited(old), audited(new), label_of)
