"""A standard as data: its questions, conditions, channels, caps and clauses."""

from collections.abc import Mapping
from hashlib import sha256
from importlib.resources import files
from typing import Annotated, Any

from pydantic import Field, PlainValidator, model_validator

from compliance.engine.conditions import Cap, Channel, Conditions
from compliance.engine.declaration import Question
from compliance.engine.kinds import KINDS
from compliance.engine.rule import Rule
from compliance.engine.terms import Condition, When
from labsys.errors import InputError, located
from labsys.units import Quantity
from labsys.validation import ClauseNumber, Strict, Words, as_choice, like, validate


def _rule(typed: object) -> Rule:
    if not isinstance(typed, Mapping):
        raise InputError("a check is a table", remedy="Write it as [[clause.check]]")
    with located("kind"):
        kind = as_choice(typed.get("kind", "reading"), tuple(KINDS))
    return validate(KINDS[kind], {**typed, "kind": kind})


class Clause(Strict):
    """One test. What `common` holds goes to each of its checks, and `items` are its inspections, in short."""

    number: ClauseNumber
    title: str
    summary: str = ""
    setup: str = ""
    readings: Words = ()
    common: dict[str, Any] = {}
    check: tuple[Annotated[Rule, PlainValidator(_rule)], ...] = Field(min_length=1)
    items: tuple[dict[str, Any], ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _spread(cls, typed: Any) -> Any:
        if not isinstance(typed, Mapping):
            return typed
        checks, items, common = typed.get("check", []), typed.get("items", []), typed.get("common", {})
        if not all(isinstance(table, Mapping) for table in (*checks, *items, common)):
            return typed
        when = {"when": common["when"]} if "when" in common else {}
        inspections = [
            {"kind": "inspection", **when, "quantity": item.get("key")}
            | {k: v for k, v in item.items() if k != "key"}
            for item in items
        ]
        return {**typed, "check": [{**common, **check} for check in checks] + inspections}


class Environment(Strict):
    """What a standard's environmental tests share. Each chain of `order` lists steps that follow each other,
    and a step is one clause or several. Where `second_unit` holds, two units take the tests.
    """

    order: tuple[tuple[Words, ...], ...] = ()
    second_unit: When = Condition()
    findings: dict[str, str] = {}
    performance_check: tuple[Annotated[Rule, PlainValidator(_rule)], ...] = ()


class OtherClause(Strict):
    """Clauses that have no check of their own, and what becomes of them."""

    numbers: Words
    how: str


class Document(Strict):
    """What the client is asked to supply, and the clauses whose inspection needs it."""

    key: str = Field(pattern=r"^[a-z][a-z-]{0,39}$")
    title: str = Field(max_length=200)
    help: str = ""
    clauses: Words


class AnnexRow(Strict):
    requirement: str
    clause: ClauseNumber
    condition: str = ""


class Annex(Strict):
    """A table of requirements that the report prints, each with its verdict."""

    title: str
    rows: tuple[AnnexRow, ...]


class Definition(Strict):
    """`source` is the TOML text, which a campaign pins by its hash.

    A carrier within 1 % of one of `other_carriers` is that of another transmitter in the same sample.
    """

    source: str = Field(repr=False)
    id: str = Field(pattern=r"^[a-z0-9][a-z0-9.-]{0,59}$")
    name: str
    edition: str
    title: str
    note: str = ""
    readings: Words = ()
    report_notes: Words = ()
    question: tuple[Question, ...] = ()
    conditions: Conditions
    channel: tuple[Channel, ...] = ()
    other_carriers: tuple[Annotated[Quantity, like("Hz")], ...] = ()
    cap: tuple[Cap, ...] = ()
    environment: Environment = Field(default_factory=Environment)
    clause: tuple[Clause, ...] = Field(min_length=1)
    document: tuple[Document, ...] = ()
    other_clause: tuple[OtherClause, ...] = ()
    annex: Annex | None = None

    @property
    def sha256(self) -> str:
        return sha256(self.source.encode()).hexdigest()

    @property
    def was_released(self) -> bool:
        """Some release of Labsys supplied this very text, which a campaign may have pinned since."""
        return self.sha256 in (files("compliance") / "standards" / "released.txt").read_text("utf-8").split()

    def __hash__(self) -> int:
        return hash(self.source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and other.source == self.source
