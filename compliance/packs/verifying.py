"""Checking a pack offline: its signatures, its hashes, its documents and every verdict."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cryptography import x509

from compliance.campaign_file import load_campaign
from compliance.campaign_file.folder import MissingFileError
from compliance.engine import evaluate
from compliance.engine.library import is_builtin
from compliance.packs.archive import unpack
from compliance.packs.comparing import Results, contradictions, different_values, different_verdicts
from compliance.packs.manifest import CAMPAIGN, IssuedDocument, Manifest
from labsys import revisions
from labsys.errors import InputError
from labsys.signing.pdf import verify_pdf

_FROM_MANIFEST = {"version", "software", "rules_revision", "made_at", "campaign"}


def verify_pack(path: Path, trusted: Sequence[x509.Certificate] = ()) -> dict[str, Any]:
    """It is confirmed if it has neither `problems` nor `differences`.

    A problem is a fault of the pack. A difference comes from other rules of judging than this release's.
    `campaign_verdict` is the one that was worked out again.
    """
    result: dict[str, Any] = {"kind": "pack", "campaign": None, "campaign_verdict": None, "checks": 0}
    result |= {
        "documents": [],
        "warnings": [],
        "differences": [],
        "stated_verdict": None,
        "rules_revision": None,
    }
    with TemporaryDirectory(prefix="labsys-") as name:
        opened = unpack(path, Path(name), trusted)
        manifest, result["problems"] = opened.manifest, opened.problems
        if manifest and not opened.problems:
            result |= manifest.model_dump(mode="json", include=_FROM_MANIFEST)
            result["files"] = len(manifest.files)
            try:
                _judge_again(Path(name), result)
                _check_documents(Path(name), manifest, trusted, result)
            except InputError as error:
                result["problems"].append(f"The evidence cannot be judged. {_within(Path(name), error)}")
    return result | {"signature": opened.signature.as_json()}


def _judge_again(folder: Path, result: dict[str, Any]) -> None:
    stated, other_rules = Results.read(folder), result["rules_revision"] != revisions.RULES
    result["stated_verdict"] = stated.verdict
    if other_rules:
        result["problems"] += contradictions(stated)
    try:
        campaign = load_campaign(folder / CAMPAIGN, confined=True).campaign
        found = evaluate(campaign).as_json()
    except InputError as error:
        if not other_rules or isinstance(error, MissingFileError) or not _is_toml(folder / CAMPAIGN):
            raise
        result["differences"].append(f"This release refuses the campaign file. {_within(folder, error)}")
        return
    result |= {"campaign_verdict": found["verdict"], "checks": len(found["checks"])}
    result["warnings"] += [
        f"The pinned definition of {definition.id} is not the one that this Labsys ships."
        + (" An earlier release shipped it." if definition.was_released else "")
        for definition in campaign.standards
        if not is_builtin(definition)
    ]
    result["warnings"] += different_values(stated, found)
    result["differences" if other_rules else "problems"] += different_verdicts(
        stated, found, other_rules=other_rules
    )


def _check_documents(
    folder: Path, manifest: Manifest, trusted: Sequence[x509.Certificate], result: dict[str, Any]
) -> None:
    for document in manifest.documents:
        if document.file not in manifest.files:
            result["problems"].append(f"{document.title} is missing.")
            continue
        signature = verify_pdf((folder / document.file).read_bytes(), trusted)
        result["documents"].append(document.model_dump() | {"signature": signature.as_json()})
        if not signature.intact:
            result["problems"].append(f"{document.title}: {signature.problem}")
        if document.status == "valid":
            _check_verdict(document, manifest, result)


def _check_verdict(document: IssuedDocument, manifest: Manifest, result: dict[str, Any]) -> None:
    """A document must agree with what its own rules make of the evidence, where that is known."""
    rules, found = document.rules_revision or manifest.rules_revision, result["campaign_verdict"]
    by_rules = {manifest.rules_revision: result["stated_verdict"], revisions.RULES: found}
    states = f"{document.title} states {document.verdict}"
    if (own := by_rules.get(rules)) and own != document.verdict:
        result["problems"].append(f"{states}, and the evidence gives {own}.")
    elif found and found != document.verdict:
        result["differences"].append(
            f"{states} under other rules of judging, and this release gives {found}."
        )


def _is_toml(path: Path) -> bool:
    try:
        return bool(tomllib.loads(path.read_text("utf-8")))
    except (OSError, ValueError, RecursionError):
        return False


def _within(folder: Path, error: InputError) -> str:
    """The message, with its paths as they are in the pack."""
    return str(error).replace(f"{folder}/", "")
