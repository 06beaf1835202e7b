from typing import Any, ClassVar

from django.apps import apps
from django.db import models
from django.utils import timezone

from labsys.errors import InputError
from measurements.records.labels import without_flags


class State(models.TextChoices):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


PENDING = (State.WAITING, State.RUNNING)


class Job(models.Model):
    """A kind of job subclasses this, names its `queue` and does its work in `perform`."""

    queue: ClassVar[str]
    named_by: ClassVar[tuple[str, ...]] = ()  # The relations that `__str__` follows, for lists to prefetch.

    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # When it was last sent to the queue, or its worker last gave a sign of life.
    seen_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def is_pending(self) -> bool:
        return self.state in PENDING

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()

    @property
    def took_s(self) -> float | None:
        """From when it was first queued."""
        return max(0, (self.finished_at - self.created_at).total_seconds()) if self.finished_at else None

    @property
    def page_url(self) -> str:
        """Where its outcome is shown."""
        return getattr(self, "get_absolute_url", str)()

    def perform(self) -> dict[str, Any]:
        """Do the work outside any transaction, and return the fields to set. It may run more than once."""
        raise NotImplementedError

    def refused(self, error: InputError) -> dict[str, Any]:
        """The fields to set when `perform` refuses its input."""
        return {"error": without_flags(str(error))}

    def finished(self) -> None:
        """Runs in the transaction that marks the job done or failed: once, unless someone retries it."""

    def retrying(self) -> None:
        """Runs in the transaction that sets a failed job waiting again. An InputError refuses the retry."""


def job_kinds() -> dict[str, type[Job]]:
    """By the model's name, such as `ingestion`."""
    return {kind.__name__.lower(): kind for kind in apps.get_models() if issubclass(kind, Job)}
