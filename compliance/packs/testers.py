"""Where a campaign's evidence was really taken, and by whom. An import tests nothing."""

import json
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile

from compliance.campaigns.models import Campaign
from compliance.packs.manifest import HISTORY
from compliance.report.wording import unique
from labsys.accounts.models import LabProfile
from labsys.errors import InputError
from labsys.files.store import open_stored


class Testing(NamedTuple):
    """`days` are those on which the other lab recorded what has no time of its own."""

    places: Sequence[str] = ()
    people: Sequence[str] = ()
    days: Sequence[date] = ()


def came_with_the_pack(campaign: Campaign, row: Any) -> bool:
    imported = getattr(campaign, "imported", None)
    return imported is not None and (not imported.finished_at or row.recorded_at <= imported.finished_at)


def testing_of(campaign: Campaign, rows: Iterable[Any]) -> Testing:
    """`rows` are the measurements, exposures and inspections that its results rest on."""
    rows, lab = list(rows), LabProfile.current()
    own = [row for row in rows if not came_with_the_pack(campaign, row)]
    there = _of_the_pack(campaign) if len(own) < len(rows) else Testing()
    here = [_place(lab.name, lab.address)] if own or not rows else []
    people = (str(row.recorded_by) for row in own)
    return Testing(unique([*there.places, *here]), unique([*there.people, *people]), there.days)


def _of_the_pack(campaign: Campaign) -> Testing:
    origin = campaign.imported.origin
    lab = origin.get("lab", "another lab")
    place = _place(lab, origin.get("lab_address", ""))
    try:
        with open_stored(campaign.imported.archive) as file, ZipFile(file) as pack:
            return _stated(json.loads(pack.read(HISTORY)), lab, place)
    except (InputError, OSError, BadZipFile, LookupError, TypeError, ValueError):
        return Testing([place])  # Nothing checks a pack's history, so it may name nobody.


def _stated(history: dict[str, Any], lab: str, place: str) -> Testing:
    """A pack of an imported campaign says who tested, since its records name whoever imported them."""
    if tested := history.get("tested"):
        days = [date.fromisoformat(day) for day in tested["days"]]
        return Testing(list(map(str, tested["places"])), list(map(str, tested["people"])), days)
    records = [each for each in history["records"] if each["in_campaign_file"] and "recorded_by" in each]
    undated = [each for each in records if not {"time", "start", "used_at"} & set(each.get("entry", ()))]
    return Testing(
        [place],
        unique(f"{each['recorded_by']} ({lab})" for each in records),
        [
            datetime.fromisoformat(each["recorded_at"]).date()
            for each in undated
            if each["reference"][0] != "E"
        ],
    )


def _place(name: str, address: str) -> str:
    return ", ".join(filter(None, [name, *map(str.strip, address.splitlines())]))
