"""What a worker does to make a pack."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings
from django.utils import timezone

from compliance.campaigns.models import Campaign
from compliance.packs.archive import text_source, write_pack
from compliance.packs.exporting import Export
from compliance.packs.manifest import HISTORY, RESULTS, IssuedDocument, Manifest, Subject
from compliance.packs.testers import testing_of
from compliance.packs.verifying import verify_pack
from labsys.accounts.models import LabProfile
from labsys.errors import InputError
from labsys.files.store import store
from labsys.signing.keys import current_key

_FACTS = (
    *("entry", "standard", "clause", "item", "conforms", "evidence", "state"),
    *("recorded_by", "recorded_at", "submitted_by", "submitted_at"),
)
_README = """\
An evidence pack, made by Labsys. To check it, run `labsys verify` on the archive as you received it.

campaign.toml   the declaration and all evidence; `labsys evaluate campaign.toml` judges it
definitions/    the standards' limits, exactly as the campaign pinned them
files/          raw files, as the instruments wrote them
documents/      the reports and certificates that were issued
results.json    every check as the lab's installation judged it
history.json    who recorded what, what was corrected or withdrawn and why, and the sample's modifications
manifest.json   each file's SHA-256; manifest.p7s is its signature
"""


def make_pack(campaign: Campaign) -> dict[str, Any]:
    """The fields of its `Pack`. It is checked as a recipient would, so that the lab is the first to know."""
    campaign.refresh_from_db()
    export, revision = Export(campaign, pinned=True), campaign.revision
    manifest, results = manifest_of(export), export.judgement.evaluation.as_json()
    texts = {"README.txt": _README, RESULTS: _json(results), HISTORY: _json(history_of(export))}
    if not Campaign.objects.filter(pk=campaign.pk, revision=revision).exists():
        raise InputError("The campaign changed while it was being read", remedy="Make the pack again")
    sources = export.sources | {name: text_source(text) for name, text in texts.items()}
    with TemporaryDirectory(prefix="labsys-") as folder:
        path = Path(folder) / "pack.zip"
        with path.open("w+b") as file:
            written = write_pack(file, manifest, sources, current_key(settings.LABSYS_HOME)).files
        for name, sha256 in export.digests.items():
            if written[name].sha256 != sha256:
                raise InputError("the stored file is damaged", place=name, remedy="Restore it from a backup")
        verified = verify_pack(path)
        with path.open("rb") as file:
            return {
                "archive": store(file),
                "revision": revision,
                "verdict": results["verdict"],
                "problems": verified["problems"],
                "differences": verified["differences"],
            }


def _json(value: object) -> str:
    return json.dumps(value, indent=1, ensure_ascii=False, default=str)


def manifest_of(export: Export) -> Manifest:
    campaign, sample = export.campaign, export.campaign.sample
    product = sample.product
    subject = Subject(
        lab=LabProfile.current().name,
        lab_address=LabProfile.current().address,
        reference=campaign.reference,
        title=campaign.title,
        state=campaign.state,
        client=product.client.name,
        standards=[definition.name for definition in export.judgement.inputs.standards],
        **{name: getattr(product, name) for name in ("model", "manufacturer", "description")},
        **{name: getattr(sample, name) for name in ("serial", "hardware_version", "software_version")},
    )
    documents = [
        IssuedDocument(
            file=export.add(f"documents/{row.file_name}", row.pdf_id),
            title=str(row),
            issued_for=f"{row.issued_for}, of {row.issued_for.client}",
            status=row.status,
            verdict=row.verdict,
            rules_revision=row.rules_revision,
        )
        for row in campaign.documents.in_full().order_by("pk")
    ]
    return Manifest(
        software=settings.LABSYS_VERSION,
        made_at=timezone.now(),
        campaign=subject,
        references=export.references,
        documents=documents,
    )


def history_of(export: Export) -> dict[str, Any]:
    """For people to read. No verdict rests on it."""
    sample, judged = export.campaign.sample, set(export.references.values())
    records = [
        {"reference": name, "in_campaign_file": name in judged}
        | _record(row)
        | {"files": list(export.add_files(name, row.files.all()).values())}
        for name, row in export.judgement.records.items()
    ]
    pictures: Any = sample.photographs.all()  # The sample's records share one manager, and so one type.
    photographs = [
        {"caption": row.caption, "file": export.add(f"sample/{number}/{row.name}", row.stored_id)}
        for number, row in enumerate(pictures, 1)
    ]
    modifications = sample.modifications.values(
        "number", "description", "hardware_version", "software_version", "made_at"
    )
    history = {"records": records, "modifications": list(modifications), "photographs": photographs}
    if not hasattr(export.campaign, "imported"):
        return history
    rows = [row for name, row in export.judgement.records.items() if name in judged]
    tests = [row for row in rows if hasattr(row, "recorded_by")]
    return history | {"tested": testing_of(export.campaign, tests)._asdict()}


def _record(row: Any) -> dict[str, Any]:
    """Of a measurement, exposure, inspection or waiver: whichever of these facts it has."""
    facts = {name: getattr(row, name) for name in _FACTS if hasattr(row, name)}
    if hasattr(facts.get("state"), "number"):
        facts["modification_state"] = facts.pop("state").number
    if change := getattr(row, "supersession", None):
        successor = change.replacement.reference if change.replacement else None
        facts["superseded"] = {
            "by": successor,
            "reason": change.reason,
            "who": change.made_by,
            "at": change.made_at,
        }
    elif later := getattr(row, "successor", None):
        facts["superseded"] = {
            "by": later.reference,
            "reason": later.reason,
            "who": later.recorded_by,
            "at": later.recorded_at,
        }
    return facts
