"""What each row of a sheet does to the campaign: it adds a record, corrects one, or is skipped."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from compliance.campaigns.models import Campaign
from compliance.grid.on_record import OnRecord, Record, entry_of, value_of
from compliance.grid.origins import Origin, has_same_value, origins_of, paired, undone_in
from compliance.grid.rows import HOW_READ, ROW_ID, Row, Stated, is_filled, meaning_of
from compliance.inspections.models import Inspection
from labsys.audit.changes import changed
from measurements.evidence import QUANTITIES
from measurements.records.labels import label_of

ADD, CORRECT, SKIP = "add", "correct", "skip"
_MOST_NAMED = 8


@dataclass
class Step:
    """One filled row. `stated` is its entry as the sheet has it, and `entry` what is written for it."""

    number: int
    row_id: str
    check: str
    title: str
    stated: dict[str, Any]
    how_read: str
    action: str = ADD
    entry: dict[str, Any] = field(default_factory=dict)
    # The record that it corrects, or that it is skipped for.
    earlier: str = ""
    # What a correction changes: each key's label, with its old and new value.
    changes: list[list[str]] = field(default_factory=list)
    note: str = ""
    # It is skipped for a reading that no longer counts, and only the engineer knows if it was measured again.
    is_in_doubt: bool = False
    replaces_a_failure: bool = False
    verdict_before: str = ""
    verdict_after: str = ""
    # The record that it stands for once it is saved.
    reference: str = ""


def steps_for(
    campaign: Campaign,
    name: str,
    rows: Mapping[int, Row],
    stated: Mapping[int, Stated],
    on_record: OnRecord,
    as_new: Collection[int],
) -> tuple[list[Step], list[str]]:
    """A step for each stated row, and warnings. The rows `as_new` were measured again."""
    origins = origins_of(campaign, name, rows, stated, on_record)
    pairs, matcher = paired(rows, stated, origins), _Matcher(on_record, undone_in(campaign), as_new)
    steps = {number: _blank_step(number, rows[number], stated[number]) for number in stated}
    # Corrections come first, so that no other row is skipped for a reading that is about to be replaced.
    for number, origin in pairs.items():
        matcher.follow(steps[number], stated[number], origin)
    for number in sorted(stated.keys() - pairs.keys()):
        matcher.place(steps[number], stated[number])
    for number, step in steps.items():
        if step.action == ADD:
            step.entry, step.note = step.stated, matcher.about_neighbours(stated[number])
    taken = {name for step in steps.values() for name in (step.earlier, step.row_id) if name}
    left = [each for each in origins if each.is_of_last_import and each.row_id not in taken]
    gone = (on_record.latest(each.reference) for each in left)
    orphans = [each for each in gone if each.is_current and each.reference not in taken | on_record.retested]
    return list(steps.values()), _warnings(rows, steps.values(), orphans)


def _blank_step(number: int, row: Row, stated: Stated) -> Step:
    if check := stated.check:
        title = f"{check.clause} {check.title}" + (f" · {check.point_text}" if check.point_text else "")
    else:
        title = QUANTITIES[stated.entry["quantity"]].label
    return Step(number, row.get(ROW_ID, ""), row.get("check", ""), title, stated.entry, row.get(HOW_READ, ""))


class _Matcher:
    def __init__(self, on_record: OnRecord, undone: set[str], as_new: Collection[int]) -> None:
        self._on_record, self._undone, self._as_new = on_record, undone - on_record.before_a_retest, as_new
        self._corrected: set[str] = set()

    def follow(self, step: Step, stated: Stated, origin: Origin) -> None:
        """For a row that was imported before."""
        record = self._on_record.latest(origin.reference)
        if not self._on_record.counts(record, stated):
            is_same_time = origin.meaning.get("time") == stated.meaning.get("time")
            if is_same_time and has_same_value(origin.meaning, stated.meaning):
                self._doubt(step, record)
            else:
                self.place(step, stated)
            return
        old = entry_of(record)
        entry = _edited(old, origin, stated)
        if meaning_of(entry) == meaning_of(old):
            is_as_stated = meaning_of(old) == stated.meaning
            _skip(
                step, record, "It is on record." if is_as_stated else "It has been corrected in Labsys since."
            )
        elif record.reference in self._corrected or (step.number in self._as_new and "quantity" in entry):
            self.place(step, stated)
        else:
            step.action, step.earlier, step.entry = CORRECT, record.reference, entry
            step.changes = [list(change) for change in changed(old, entry, label_of)]
            self._corrected.add(record.reference)

    def place(self, step: Step, stated: Stated) -> None:
        """For a row that corrects nothing. It is added unless it repeats a record."""
        passed_over = self._corrected | self._undone
        twins = [each for each in self._on_record.equal_to(stated) if each.reference not in passed_over]
        if counting := [twin for twin in twins if self._on_record.counts(twin, stated)]:
            _skip(step, counting[-1], "It is on record.")
        # A row with an id is new to its sheet, so only the same stated time makes it an old reading.
        elif twins and (not step.row_id or "time" in stated.entry):
            self._doubt(step, twins[-1])

    def _doubt(self, step: Step, record: Record) -> None:
        if isinstance(record, Inspection):
            _skip(step, record, "That finding has been replaced.")
        elif step.number not in self._as_new:
            why = self._on_record.why_set_aside(record)
            _skip(step, record, f"That reading no longer counts. {why}".strip())
            step.is_in_doubt = True

    def about_neighbours(self, stated: Stated) -> str:
        beside = (each for each in self._on_record.beside(stated) if each.reference not in self._corrected)
        staying = [each for each in beside if self._on_record.counts(each, stated)]
        return f"This test point keeps {_named(staying)} too." if staying else ""


def _skip(step: Step, record: Record, note: str) -> None:
    step.action, step.earlier, step.reference, step.note = SKIP, record.reference, record.reference, note


def _edited(entry: dict[str, Any], origin: Origin, stated: Stated) -> dict[str, Any]:
    """The entry with the cells that were edited in the sheet. What was corrected in Labsys alone stays."""
    if "conforms" in entry:
        return entry if origin.meaning == stated.meaning else stated.entry
    keys = {
        key for key in origin.meaning | stated.meaning if origin.meaning.get(key) != stated.meaning.get(key)
    }
    kept = {key: value for key, value in entry.items() if key not in keys}
    return kept | {key: value for key, value in stated.entry.items() if key in keys}


def _warnings(rows: Mapping[int, Row], steps: Collection[Step], orphans: list[Record]) -> list[str]:
    warnings = []
    if counted := [str(number) for number, row in rows.items() if row.get("count") and not is_filled(row)]:
        warnings.append(
            f"These rows have a count but no number of errors, and are left out: {_some_of(counted)}. "
            "Write 0 where there were none."
        )
    if doubts := [str(step.number) for step in steps if step.is_in_doubt]:
        warnings.append(
            f"These rows repeat readings that no longer count, as after a retest, and are skipped: "
            f"{_some_of(doubts)}. If they were measured again, import them as new readings."
        )
    if orphans:
        warnings.append(
            f"The sheet no longer has the rows that gave {_named(orphans)}. "
            "An import withdraws nothing, so each counts until it is withdrawn or replaced on its own page."
        )
    return warnings


def _named(records: list[Record]) -> str:
    return _some_of([f"{record.reference} ({value_of(entry_of(record))})" for record in records])


def _some_of(texts: list[str]) -> str:
    more = f" and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
    return ", ".join(texts[:_MOST_NAMED]) + more
