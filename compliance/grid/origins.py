"""Where a sheet comes from: the campaign that it was exported for, and what its rows recorded before."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from compliance.campaigns.models import Campaign
from compliance.grid.models import PlanImport
from compliance.grid.on_record import OnRecord, point_of
from compliance.grid.rows import EXPORTED_FOR, ROW_ID, Row, Stated, meaning_of
from labsys.errors import InputError


@dataclass(frozen=True, eq=False)
class Origin:
    """A row as an earlier import of the same sheet had it, and the record that it stood for."""

    number: int
    row_id: str
    check: str
    meaning: dict[str, str]
    reference: str
    is_of_last_import: bool


def require_own_sheet(campaign: Campaign, name: str, rows: Mapping[int, Row]) -> bool:
    """Refuse rows that were exported for another campaign. False if the sheet names none."""
    there = "Import it there, or download this campaign's plan"
    for number, row in rows.items():
        if (stated := row.get(EXPORTED_FOR)) and _letters(stated) != _letters(str(campaign)):
            raise InputError(
                f"row {number} was exported for {stated}, and this campaign is {campaign}",
                remedy=f"{there}. If its readings do belong here, empty the column '{EXPORTED_FOR}'",
            )
    if any(row.get(EXPORTED_FOR) for row in rows.values()):
        return True
    # The sheets of 0.2.0 have no such column, and name their campaign only in the file's name.
    has_column, named = EXPORTED_FOR in next(iter(rows.values())), re.match(r"(C[0-9]+)-plan\b", name)
    if named and not has_column and named[1] != campaign.reference:
        raise InputError(
            f"{name} is named as the plan of {named[1]}, and this campaign is {campaign}",
            remedy=f"{there}. If its readings do belong here, give the file another name",
        )
    return False


def _letters(text: str) -> str:
    """Those that any encoding of a CSV file keeps."""
    return re.sub(r"[^a-z0-9]", "", text.lower())


def origins_of(
    campaign: Campaign, name: str, rows: Mapping[int, Row], stated: Mapping[int, Stated], on_record: OnRecord
) -> list[Origin]:
    """The latest first. What was withdrawn with its import leaves no trace here."""
    imports, undone = campaign.plan_imports.saved(), undone_in(campaign)
    downloads = {_download(row.get(ROW_ID, "")) for row in rows.values()} - {""}
    meanings = {str(each.meaning) for each in stated.values()}
    is_a_plan = any(row.get("check") for row in rows.values())

    def is_this_sheet(earlier: PlanImport) -> bool:
        if downloads:
            return any(_download(row["row_id"]) in downloads for row in earlier.rows)
        if is_a_plan and earlier.name == name:
            return True
        return any(str(meaning_of(row["stated"])) in meanings for row in earlier.rows)

    found: dict[tuple[str, str], Origin] = {}
    for age, earlier in enumerate(filter(is_this_sheet, imports.order_by("-saved_at", "-pk"))):
        for row in earlier.rows:
            latest = on_record.latest(row["reference"])
            key = (row["row_id"] if downloads else "", latest.reference)
            is_undone = latest.reference in undone or (earlier.withdrawn_at and latest.is_current)
            # Withdrawing its import must not let an old reading in again as the retest's.
            if (not is_undone or latest.reference in on_record.before_a_retest) and key not in found:
                meaning = meaning_of(row["stated"])
                found[key] = Origin(row["number"], key[0], row["check"], meaning, row["reference"], age == 0)
    return list(found.values())


def undone_in(campaign: Campaign) -> set[str]:
    """The references of the sample's records that were set aside by withdrawing an import."""
    imports = PlanImport.objects.filter(campaign__sample=campaign.sample_id, withdrawn_at__isnull=False)
    return {reference for undone in imports.values_list("undone", flat=True) for reference in undone}


def _download(row_id: str) -> str:
    return row_id.rpartition("-")[0]


def paired(rows: Mapping[int, Row], stated: Mapping[int, Stated], origins: list[Origin]) -> dict[int, Origin]:
    """Each row's own origin. Rows that were copied share an id, so the closest likeness goes first.

    A row whose value has changed together with its test point or its time is another measurement.
    """
    free: dict[tuple[str, str], list[Origin]] = defaultdict(list)
    for origin in origins:
        free[origin.row_id, origin.check].append(origin)
    pairs: dict[int, Origin] = {}
    for is_alike in _LIKENESSES:
        for number in sorted(stated.keys() - pairs.keys()):
            row, meaning = rows[number], stated[number].meaning
            group = free[row.get(ROW_ID, ""), row.get("check", "")]
            if own := next((each for each in group if is_alike(each, number, meaning)), None):
                pairs[number] = own
                group.remove(own)
    return pairs


def has_same_value(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    return all(one.get(key) == other.get(key) for key in ("value", "errors", "count"))


def _is_same_occasion(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    times = {one.get("time"), other.get("time")} - {None}
    return len(times) < 2 and point_of(one) == point_of(other)


_LIKENESSES: tuple[Callable[[Origin, int, Any], bool], ...] = (
    lambda old, number, new: old.meaning == new,
    lambda old, number, new: _is_same_occasion(old.meaning, new) and has_same_value(old.meaning, new),
    lambda old, number, new: old.number == number and _is_same_occasion(old.meaning, new),
    lambda old, number, new: _is_same_occasion(old.meaning, new),
    lambda old, number, new: (bool(old.row_id) or old.number == number) and has_same_value(old.meaning, new),
)
