import hashlib
import json
from datetime import UTC
from typing import Any

from django.conf import settings
from django.db import models

from labsys.audit.changes import changed
from labsys.records import AppendOnly, ScopedQuerySet


class AuditEntryQuerySet(ScopedQuerySet["AuditEntry"]):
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
        return dict(json.loads(self.before_json))

    @property
    def after(self) -> dict[str, Any]:
        return dict(json.loads(self.after_json))

    @property
    def summary(self) -> str:
        return self.action.replace(".", " ").replace("_", " ").replace("setup", "set-up").capitalize()

    @property
    def changes(self) -> list[tuple[str, str, str]]:
        return changed(self.before, self.after)
