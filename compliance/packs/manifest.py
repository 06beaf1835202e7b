"""What a pack says of itself. A later release must go on reading every version written so far."""

import json
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from labsys import revisions
from labsys.errors import InputError

VERSION = 1
MANIFEST, SIGNATURE = "manifest.json", "manifest.p7s"
CAMPAIGN, RESULTS, HISTORY = "campaign.toml", "results.json", "history.json"


class Member(BaseModel):
    size: int
    sha256: str


class Subject(BaseModel):
    """The campaign as the lab that made the pack knows it."""

    lab: str
    lab_address: str = ""
    reference: str
    title: str
    state: str
    client: str
    model: str
    manufacturer: str
    description: str
    serial: str
    hardware_version: str
    software_version: str
    standards: list[str]


class IssuedDocument(BaseModel):
    """`status` is as it stood when the pack was made. Without a `rules_revision`, the pack's holds."""

    file: str
    title: str
    status: str
    verdict: str
    # The sample and the client as the document names them. The campaign's may have been edited since.
    issued_for: str = ""
    rules_revision: int | None = None


class Manifest(BaseModel):
    """`references` gives the lab's name, such as M12, for an entry of the campaign file."""

    format: Literal["Labsys evidence pack"] = "Labsys evidence pack"
    version: int = VERSION
    software: str
    # The rules of judging that gave its results.
    rules_revision: int = revisions.FIRST
    made_at: datetime
    campaign: Subject
    references: dict[str, str]
    documents: list[IssuedDocument]
    files: dict[str, Member] = {}


class NewerFormatError(InputError):
    """Not a fault of the pack."""


def parse_manifest(content: bytes) -> Manifest:
    try:
        table: Any = json.loads(content)
        if table["version"] > VERSION:
            cause = f"the pack has format {table['version']}, and this Labsys reads up to {VERSION}"
            raise NewerFormatError(cause, remedy="Upgrade Labsys")
        return Manifest.model_validate(table)
    except NewerFormatError:
        raise
    except (ValidationError, ValueError, TypeError, KeyError, RecursionError):
        raise InputError("it is not the manifest of an evidence pack", place=MANIFEST) from None
