"""Checking a pack offline: its signatures, its hashes, its documents and every verdict."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cryptography import x509

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from compliance.engine.library import is_builtin
from compliance.packs.archive import unpack
from compliance.packs.comparing import Results, different_values, different_verdicts
from compliance.packs.manifest import CAMPAIGN, Manifest
from labsys.errors import InputError
from labsys.signing.pdf import verify_pdf


def verify_pack(path: Path, trusted: Sequence[x509.Certificate] = ()) -> dict[str, Any]:
    """It is confirmed if `problems` is empty. `campaign_verdict` is the one that was worked out again."""
    result: dict[str, Any] = {"kind": "pack", "campaign": None, "campaign_verdict": None, "checks": 0}
    result |= {"documents": [], "warnings": []}
    with TemporaryDirectory(prefix="labsys-") as name:
        opened = unpack(path, Path(name), trusted)
        manifest, problems = opened.manifest, opened.problems
        if manifest and not problems:
            result |= manifest.model_dump(mode="json", include={"version", "software", "made_at", "campaign"})
            result["files"] = len(manifest.files)
            try:
                problems += _judge_again(Path(name), result)
                problems += _check_documents(Path(name), manifest, trusted, result)
            except InputError as error:
                problems.append(f"The evidence cannot be judged. {error}".replace(f"{name}/", ""))
    return result | {"signature": opened.signature.as_json(), "problems": problems}


def _judge_again(folder: Path, result: dict[str, Any]) -> list[str]:
    stated = Results.read(folder)
    campaign = load_campaign(folder / CAMPAIGN, confined=True).campaign
    found = evaluate(campaign).as_json()
    result |= {"campaign_verdict": found["verdict"], "checks": len(found["checks"])}
    result["warnings"] += [
        f"The pinned definition of {definition.id} is not the one that this Labsys ships."
        for definition in campaign.standards
        if not is_builtin(definition)
    ]
    result["warnings"] += different_values(stated, found)
    return different_verdicts(stated, found)


def _check_documents(
    folder: Path, manifest: Manifest, trusted: Sequence[x509.Certificate], result: dict[str, Any]
) -> Iterator[str]:
    for document in manifest.documents:
        if document.file not in manifest.files:
            yield f"{document.title} is missing."
            continue
        signature = verify_pdf((folder / document.file).read_bytes(), trusted)
        result["documents"].append(document.model_dump() | {"signature": signature.as_json()})
        if not signature.intact:
            yield f"{document.title}: {signature.problem}"
        if document.status == "valid" and document.verdict != (found := result["campaign_verdict"]):
            yield f"{document.title} states {document.verdict}, and the evidence gives {found}."
