"""Evidence that is entered after a retest, but was made before it."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from compliance.exposures.as_evidence import as_evidence
from compliance.exposures.models import Exposure
from compliance.retests.states import period_of
from equipment.models import Sample
from labsys.clock import aware, lab_zone
from labsys.dates import spread_s
from labsys.validation import as_moment
from measurements.records.models import Measurement

_Record = Measurement | Exposure


def first_moment(sample: Sample, cut: Iterable[_Record]) -> datetime:
    """From when evidence counts in a clause that rested on `cut`.

    A retest is often recorded days after the new readings were taken, so its own time says nothing.
    """
    zone = lab_zone()
    made = {row: min(period_of(row, zone)[0], row.recorded_at) for row in cut}
    modification = sample.modifications.last()
    if modification and min(made.values()) <= modification.made_at:
        return _to_the_minute(modification.made_at)
    # A record with the very time of one that was cut is that one again.
    return max(
        moment + timedelta(seconds=1) if moment < row.recorded_at and _dates(row) else _to_the_minute(moment)
        for row, moment in made.items()
    )


def is_dated_before(row: _Record, moment: datetime) -> bool:
    """Whichever time of day a bare date stands for."""
    return any(aware(each).timestamp() + spread_s(each) < moment.timestamp() for each in _dates(row))


def _dates(row: _Record) -> list[datetime]:
    if isinstance(row, Exposure):
        return as_evidence([row], lab_zone())[0].times
    if typed := row.entry.get("time"):
        return [
            as_moment(typed),
            *(() if str(row.entry.get("wrong_clock") or "").strip() else row.file_dates),
        ]
    # A correction that only leaves the time out does not make it a new reading.
    earlier = getattr(row, "corrects", None)
    return row.file_dates or (_dates(earlier.measurement) if earlier else [])


def _to_the_minute(moment: datetime) -> datetime:
    """People note no seconds."""
    return moment.replace(second=0, microsecond=0)
