"""What a document says beyond the campaign and its evaluation. All of it is optional."""

from dataclasses import dataclass, field
from datetime import date

from labsys.figures import Figure


@dataclass(frozen=True)
class Person:
    """`role` is what they did, such as "Tested by"; `position` is their title or qualification."""

    role: str
    name: str
    position: str = ""
    on: date | None = None


@dataclass(frozen=True)
class Instrument:
    """`name` is the word that a measurement's `instrument` key holds."""

    name: str
    description: str = ""
    serial: str = ""
    certificate: str = ""
    calibrated_on: date | None = None
    due_on: date | None = None


@dataclass(frozen=True)
class Photograph:
    """`evidence` is the id of the record that it belongs to. One of the sample itself has none."""

    caption: str
    image: bytes
    evidence: str = ""


@dataclass(frozen=True)
class Difference:
    """Something that changed. A side on which it is absent is blank."""

    name: str
    before: str
    after: str


@dataclass(frozen=True)
class EvidenceFile:
    name: str
    sha256: str


@dataclass(frozen=True)
class Superseded:
    """Evidence that a correction or retest replaced. It is listed, and decides nothing."""

    name: str
    reason: str
    replaced_by: str = ""
    corrected: tuple[Difference, ...] = ()


@dataclass(frozen=True, eq=False)
class Details:
    """Addresses may have several lines. `sample` is label → text. Images are PNG, JPEG, WebP or TIFF bytes.

    `figures`, `files` and modification `states` go by the id of a record. `statements` are further paragraphs
    for the summary, such as that one person both measured and approved. `verify_url` is printed, with its QR
    code, and never fetched. Every document is PDF/A, whatever `archival` says.
    """

    lab_name: str = ""
    lab_address: str = ""
    logo: bytes | None = None
    accreditation: str = ""
    test_site: str = ""
    time_zone: str = ""
    client: str = ""
    client_address: str = ""
    sample: dict[str, str] = field(default_factory=dict)

    number: str = ""
    issue: int | None = None
    issued: bool = False
    replaces: str = ""
    changes: str = ""
    differences: tuple[Difference, ...] = ()
    report_number: str = ""
    people: tuple[Person, ...] = ()
    received_on: date | None = None
    tested_from: date | None = None
    tested_to: date | None = None
    issued_on: date | None = None

    statements: tuple[str, ...] = ()
    deviations: tuple[str, ...] = ()
    modifications: tuple[str, ...] = ()
    states: dict[str, int] = field(default_factory=dict)
    instruments: tuple[Instrument, ...] = ()
    photographs: tuple[Photograph, ...] = ()
    figures: dict[str, tuple[Figure, ...]] = field(default_factory=dict)
    files: dict[str, tuple[EvidenceFile, ...]] = field(default_factory=dict)
    superseded: tuple[Superseded, ...] = ()

    verify_url: str = ""
    key_name: str = ""
    key_fingerprint: str = ""
    key_is_generated: bool = False
    archival: bool = False
