"""What campaigns do when measurements are written."""

from typing import Any

from compliance.campaigns.standards import available_standards, definitions_of
from compliance.engine.judging import check_pin
from equipment.models import Sample
from measurements.evidence import Entry


def check_entry(*, sample: Sample, entry: Entry, **_: Any) -> None:
    """A mistyped clause would leave a failing result out of every verdict, so it is refused."""
    if entry.standard or entry.clause:
        definitions = definitions_of(sample.campaigns.all()) or list(available_standards().values())
        check_pin(definitions, entry)
