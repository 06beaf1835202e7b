"""A campaign's readings and findings, looked up by what a row states."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from compliance.campaigns.judging import Judgement
from compliance.engine.retests import cut_from
from compliance.grid.rows import Stated, meaning_of
from compliance.inspections.models import Inspection
from measurements.records.models import Measurement

Record = Measurement | Inspection

# Readings that differ in one of these were taken at different test points, or are steps of a series.
_POINT = (
    *("quantity", "standard", "clause", "condition", "supply", "mode", "modulation", "frequency", "elapsed"),
    *("azimuth", "elevation", "height", "polarisation", "unwanted_offset", "second_unwanted_offset"),
)


class OnRecord:
    def __init__(self, judgement: Judgement) -> None:
        self.records: dict[str, Record] = {**judgement.measurements, **judgement.inspections}
        self._inputs, self._set_aside = judgement.inputs, judgement.set_aside
        self._clauses = {c.key: each for each in judgement.evaluation.clauses for c in each.checks}
        self.before_a_retest = {name for retest in judgement.inputs.retests for name in retest.evidence}
        # Those that a retest has left without any check.
        self.retested = self._set_aside.keys() & judgement.evaluation.unused.keys()
        self._at: dict[tuple[object, ...], list[tuple[Record, dict[str, str]]]] = defaultdict(list)
        for reading in judgement.measurements.values():
            if "quantity" in reading.entry:
                meaning = meaning_of(reading.entry)
                self._at[point_of(meaning)].append((reading, meaning))
        for each in judgement.inspections.values():
            self._at[each.standard, each.clause, each.item].append((each, meaning_of(entry_of(each))))

    def beside(self, stated: Stated) -> list[Record]:
        """The records at its test point, whether or not they still count."""
        return [record for record, _ in self._at_point_of(stated)]

    def equal_to(self, stated: Stated) -> list[Record]:
        return [record for record, meaning in self._at_point_of(stated) if meaning == stated.meaning]

    def counts(self, record: Record, stated: Stated) -> bool:
        """Whether the record is still evidence for the row's check."""
        if clause := self._clauses.get(stated.check.key if stated.check else ""):
            cut = cut_from(self._inputs, clause.standard, clause.number)
            return record.is_current and record.reference not in cut
        return record.is_current and record.reference not in self._set_aside

    def why_set_aside(self, record: Record) -> str:
        change = getattr(record, "supersession", None)
        return change.reason if change else str(self._set_aside.get(record.reference, ""))

    def latest(self, reference: str) -> Record:
        """The record itself, or the last of its corrections."""
        record = self.records[reference]
        while later := _correction(record):
            record = self.records[later]
        return record

    def _at_point_of(self, stated: Stated) -> list[tuple[Record, dict[str, str]]]:
        check = stated.check
        point = (
            (check.standard, check.clause, check.item) if check and check.item else point_of(stated.meaning)
        )
        return self._at.get(point, [])


def point_of(meaning: Mapping[str, str]) -> tuple[object, ...]:
    return tuple(meaning.get(key) for key in _POINT)


def entry_of(record: Record) -> dict[str, Any]:
    if isinstance(record, Inspection):
        return {"conforms": record.conforms, "evidence": record.evidence}
    return dict(record.entry)


def value_of(entry: Mapping[str, Any]) -> str:
    if "conforms" in entry:
        return "conforms" if entry["conforms"] else "does not conform"
    return f"{entry['errors']} in {entry.get('count')}" if "errors" in entry else str(entry.get("value", ""))


def url_of(reference: str) -> str:
    kind = Inspection if reference.startswith("I") else Measurement
    return kind(pk=int(reference[1:])).get_absolute_url() if reference else ""


def _correction(record: Record) -> str | None:
    if isinstance(record, Inspection):
        return record.successor.reference if hasattr(record, "successor") else None
    change = getattr(record, "supersession", None)
    return f"M{change.replacement_id}" if change and change.replacement_id else None
