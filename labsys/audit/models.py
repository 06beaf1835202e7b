import hashlib
import json
from collections.abc import Callable
from datetime import UTC
from typing import TYPE_CHECKING, Any, Self

from django.conf import settings
from django.db import models

from labsys.audit.changes import changed
from labsys.records import AppendOnly, ScopedQuerySet

if TYPE_CHECKING:
    from django.contrib.auth.models import AnonymousUser

    from labsys.accounts.models import User

_private: list[Callable[[], models.Q]] = []


def private_entries(condition: Callable[[], models.Q]) -> Callable[[], models.Q]:
    """Register entries of which readers learn who did what and when, but no name, value or reason."""
    _private.append(condition)
    return condition


class AuditEntryQuerySet(ScopedQuerySet["AuditEntry"]):
    def visible_to(self, user: "User | AnonymousUser") -> Self:
        return super().visible_to(user).for_readers()

    def for_readers(self) -> Self:
        """Each with `withheld`, and with a `shown_name` and `shown_reason` to show and search."""
        private = models.Q(*(condition() for condition in _private), pk=None, _connector="OR")

        def unless_private(value: Any, instead: Any, kind: "models.Field[Any, Any]") -> models.Case:
            return models.Case(
                models.When(private, then=models.Value(instead)), default=value, output_field=kind
            )

        rows: Any = self.annotate(
            withheld=unless_private(False, True, models.BooleanField()),
            shown_name=unless_private(models.F("target_name"), "A client's draft", models.TextField()),
            shown_reason=unless_private(models.F("reason"), "", models.TextField()),
        )
        return rows  # type: ignore[no-any-return]

    def about(self, row: models.Model) -> "AuditEntryQuerySet":
        """Entries on this row and on those that name it as their parent."""
        return self.filter(models.Q(target=reference(row)) | models.Q(parent=reference(row)))


def reference(row: models.Model) -> str:
    return f"{row._meta.label_lower}:{row.pk}"


class AuditEntry(AppendOnly):
    """One write. Its hash covers all it says and the previous entry's hash."""

    number = models.BigIntegerField(primary_key=True)
    at = models.DateTimeField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor = models.TextField()
    action = models.CharField(max_length=100, db_index=True)
    target = models.CharField(max_length=200, db_index=True)
    target_name = models.TextField()
    parent = models.CharField(max_length=200, db_index=True, blank=True)
    # JSON as text: PostgreSQL's jsonb respells numbers, which would change the hash.
    before_json = models.TextField()
    after_json = models.TextField()
    reason = models.TextField(blank=True)
    previous_hash = models.CharField(max_length=64, unique=True)
    hash = models.CharField(max_length=64)

    objects = AuditEntryQuerySet.as_manager()

    withheld = False  # `for_readers` sets it.

    class Meta:
        ordering = ["-number"]
        verbose_name_plural = "audit entries"

    def __str__(self) -> str:
        return f"{self.number}: {self.action}"

    def content_hash(self) -> str:
        content = [
            self.number,
            self.at.astimezone(UTC).isoformat(timespec="microseconds"),
            self.user_id,
            self.actor,
            self.action,
            self.target,
            self.target_name,
            self.parent,
            self.before_json,
            self.after_json,
            self.reason,
            self.previous_hash,
        ]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    @property
    def before(self) -> dict[str, Any]:
        return {} if self.withheld else dict(json.loads(self.before_json))

    @property
    def after(self) -> dict[str, Any]:
        return {} if self.withheld else dict(json.loads(self.after_json))

    @property
    def summary(self) -> str:
        return self.action.replace(".", " ").replace("_", " ").replace("setup", "set-up").capitalize()

    @property
    def changes(self) -> list[tuple[str, str, str]]:
        return changed(self.before, self.after)
