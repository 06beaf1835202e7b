from django.utils import timezone

from measurements.evidence.files import hints_of
from measurements.ingestion.models import Ingestion
from measurements.ingestion.rereading import IngestionBase, read_by
from measurements.jobs.models import State
from measurements.jobs.running import enqueue
from measurements.records.checking import entry_of
from measurements.records.models import Measurement

_OUTCOME = {"state", "contents", "warnings", "analysis_id", "figures_id", "software_version", "revision"}


def start_ingestion(row: Measurement, earlier: Measurement | None = None) -> None:
    alike = earlier.job if earlier and _inputs(earlier) == _inputs(row) else None
    read_once(Ingestion(measurement=row), alike)


def read_once(job: IngestionBase, alike: IngestionBase | None) -> None:
    """Save and queue a job, unless this release has done one `alike`: the same files, read the same way."""
    if alike and alike.state == State.DONE and all(getattr(alike, k) == v for k, v in read_by().items()):
        for name in _OUTCOME & vars(alike).keys():
            setattr(job, name, getattr(alike, name))
        job.finished_at = timezone.now()
    job.save()
    if job.is_pending:
        enqueue(job)


def _inputs(row: Measurement) -> tuple[object, ...]:
    entry = entry_of(row.typed)
    files = [(file.name, file.stored_id) for file in row.files.all()]
    return files, entry.analysis, entry.trace, hints_of(entry)
