"""Whether a pack still holds what its campaign holds. Other wording, as after an upgrade, is no change."""

import json
import tomllib
from typing import Any
from zipfile import BadZipFile, ZipFile

from compliance.campaigns.models import Campaign
from compliance.packs.comparing import Results, different_values, different_verdicts
from compliance.packs.exporting import Export
from compliance.packs.making import history_of, manifest_of
from compliance.packs.manifest import CAMPAIGN, HISTORY, MANIFEST, RESULTS, Manifest, parse_manifest
from labsys.errors import InputError
from labsys.files.models import StoredFile
from labsys.files.store import open_stored

_TERMS = ("declaration", "decision_rule", "waiver", "deviation")


def has_changed(campaign: Campaign, archive: StoredFile) -> bool:
    """What cannot be compared counts as changed."""
    try:
        with open_stored(archive) as file, ZipFile(file) as pack:
            manifest = parse_manifest(pack.read(MANIFEST))
            stated = Results.model_validate_json(pack.read(RESULTS))
            then = _substance(manifest, json.loads(pack.read(HISTORY)), pack.read(CAMPAIGN).decode())
        export = Export(campaign, pinned=True)
    except (InputError, OSError, BadZipFile):
        return True
    now = _substance(manifest_of(export), history_of(export), export.text)
    pinned = {member.sha256 for name, member in manifest.files.items() if name.startswith("definitions/")}
    results = export.judgement.evaluation.as_json()
    return bool(
        then != now
        or pinned != {definition.sha256 for definition in export.judgement.inputs.standards}
        or different_verdicts(stated, results)
        or different_values(stated, results)
    )


def _substance(manifest: Manifest, history: dict[str, Any], campaign_file: str) -> dict[str, object]:
    """A record never changes, so its reference stands for its values and its files."""
    tables = tomllib.loads(campaign_file)
    return {
        "subject": manifest.campaign.model_dump(exclude={"lab_address"}),
        "documents": [(each.file, each.status) for each in manifest.documents],
        "records": {each["reference"]: "superseded" in each for each in history["records"]},
        "sample": (len(history["modifications"]), len(history["photographs"])),
        "terms": [tables.get(name) for name in _TERMS],
        "calibrations": [
            [(each.get("number"), each.get("date")) for each in table.get("calibration", ())]
            for table in tables.get("instrument", ())
        ],
    }
