"""What the lab needs from a client, and how far each thing has got."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any

from compliance.campaigns.judging import plan_of
from compliance.campaigns.models import Campaign
from compliance.declarations.answers import open_questions, usable_answers
from compliance.declarations.effect import Effect, effect_of, effect_on
from compliance.engine import Check, Definition, evaluate
from compliance.engine import campaign as engine
from compliance.engine.declaration import Question
from compliance.portal.models import (
    DECLARATION,
    WAIVER,
    ClientRequest,
    Item,
    ItemFile,
    ItemState,
    RequestState,
)
from labsys.accounts.models import User
from labsys.errors import InputError, suggest

MISSING = "missing"
_AWAITED = (MISSING, ItemState.RETURNED, ItemState.ASKED)
_TONES = {"returned": "error", "asked": "warning", MISSING: "warning", "accepted": "success"}
_LABELS = {MISSING: "Needed", "asked": "Needed", "draft": "Saved, not sent", "submitted": "With the lab"}


@dataclass
class Line:
    """One thing that a client supplies. `versions` are its rows, the latest first."""

    key: str
    title: str
    help: str = ""
    clauses: list[list[str]] = field(default_factory=list)
    where: str = ""
    optional: bool = False
    settled: bool = False  # The lab has it from elsewhere.
    lapsed: bool = False  # The campaign was approved without it.
    versions: list[Item] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.key.partition("-")[0]

    @property
    def item(self) -> Item | None:
        return next(iter(self.versions), None)

    @property
    def note(self) -> str:
        """What its next version starts with. An accepted change keeps its reason to itself."""
        is_spent = self.kind == DECLARATION and self.state == ItemState.ACCEPTED
        return self.item.note if self.item and not is_spent else ""

    @property
    def sent(self) -> list[Item]:
        return [item for item in self.versions if item.state != ItemState.DRAFT]

    @property
    def state(self) -> str:
        if self.item is None:
            return "accepted" if self.settled else "optional" if self.optional else MISSING
        refused = self.item.waiver and self.item.waiver.state == "returned"
        return "returned" if refused else self.item.state

    @property
    def is_clients_turn(self) -> bool:
        return not self.lapsed and self.state in (*_AWAITED, ItemState.DRAFT)

    @property
    def is_passed_on(self) -> bool:
        """Accepting a waiver's evidence only puts it before a reviewer."""
        granted = self.item and self.item.waiver and self.item.waiver.state == "accepted"
        return self.kind == WAIVER and self.state == ItemState.ACCEPTED and not granted

    @property
    def label(self) -> str:
        if self.lapsed:
            return "No longer needed"
        return "Goes to a reviewer" if self.is_passed_on else _LABELS.get(self.state, self.state.capitalize())

    @property
    def tone(self) -> str:
        return "" if self.is_passed_on or self.lapsed else _TONES.get(self.state, "")

    @property
    def comment(self) -> str:
        """The lab's last word on it."""
        last = next(iter(self.sent), None)
        if last and last.waiver and (decision := last.waiver.decision) and not decision.accepted:
            return decision.reason
        return last.comment if last else ""


def checklist(request: ClientRequest, *, with_drafts: bool = True) -> list[Line]:
    definitions = request.definitions
    help = "Your answers decide which tests apply, and to which limits."
    declaration = Line(DECLARATION, "Declaration", help, settled=_is_declared(request, definitions))
    lines = {DECLARATION: declaration}
    for definition in definitions:
        for document in definition.document:
            key = f"document-{document.key}"
            line = lines.setdefault(key, Line(key, document.title, document.help))
            line.clauses += [[definition.id, number] for number in document.clauses]
    lines |= {line.key: line for definition in definitions for line in _waivers(definition)}
    for item in request.items.all():
        if with_drafts or item.state != ItemState.DRAFT:
            lines.setdefault(item.key, Line(item.key, item.title, clauses=item.clauses)).versions.append(item)
    approved_at = _approved_at(request)
    for line in lines.values():
        line.where = _in_words(line.clauses, definitions)
        if approved_at and line.state in _AWAITED:
            line.lapsed = not line.item or (line.item.decided_at or line.item.written_at) <= approved_at
    return sorted(lines.values(), key=lambda line: line.optional)


def line_of(request: ClientRequest, key: str) -> Line:
    lines = {line.key: line for line in checklist(request)}
    if key not in lines:
        raise InputError(f"'{key}' is not asked for in this request", remedy=suggest(key, lines))
    return lines[key]


def answers_of(request: ClientRequest, line: Line) -> dict[str, Any]:
    """What the client starts from: its own answers while they are under way, or else the declared ones."""
    if line.item and line.item.state != ItemState.ACCEPTED:
        return dict(line.item.values)
    return dict(request.declared.values) if request.declared else {}


def effect_of_answers(request: ClientRequest, values: dict[str, Any], user: User) -> Effect:
    if request.campaign:
        return effect_on(request.campaign, values, user=user)
    return effect_of(request.definitions, request.declared.values if request.declared else {}, values)


def unanswered(definitions: Sequence[Definition], values: dict[str, Any]) -> list[Question]:
    return open_questions(definitions, usable_answers(definitions, values)[0])


def needs_of(request: ClientRequest, *, with_drafts: bool = True) -> list[Line]:
    if request.state == RequestState.CLOSED or (request.campaign and request.campaign.is_frozen):
        return []
    return [line for line in checklist(request, with_drafts=with_drafts) if line.is_clients_turn]


def supplied_for(campaign: Campaign, standard: str, clause: str) -> list[Item]:
    """The latest accepted version of each document that serves a clause."""
    accepted = Item.objects.filter(request__campaign=campaign, state=ItemState.ACCEPTED)
    latest = {item.key: item for item in accepted.order_by("pk").prefetch_related("files")}
    return [item for item in latest.values() if [standard, clause] in item.clauses]


def files_for(campaign: Campaign, check: Check) -> list[ItemFile]:
    """The client's accepted files that a finding on this check may rest on."""
    clause = next(each for each in plan_of(campaign).clauses if check.key in (c.key for c in each.checks))
    return [
        file for item in supplied_for(campaign, clause.standard, clause.number) for file in item.files.all()
    ]


def _approved_at(request: ClientRequest) -> datetime | None:
    if not request.campaign or not request.campaign.is_frozen:
        return None
    return request.campaign.review_steps.filter(kind="approved").values_list("made_at", flat=True).first()


def _is_declared(request: ClientRequest, definitions: Sequence[Definition]) -> bool:
    """A campaign that the lab opened itself may have its declaration already."""
    return bool(
        request.campaign and request.declared and not unanswered(definitions, request.declared.values)
    )


def _waivers(definition: Definition) -> Iterator[Line]:
    for number, title in _waivable(definition):
        key = f"{WAIVER}-{definition.id}-{re.sub(r'[^0-9A-Za-z.]', '_', number)}"
        help = "The lab may leave this test out if you show that the materials and finishes would pass it."
        yield Line(key, f"Evidence for a waiver: {title}", help, [[definition.id, number]], optional=True)


@lru_cache(maxsize=32)
def _waivable(definition: Definition) -> tuple[tuple[str, str], ...]:
    forms = (check.exposure for check in evaluate(engine.Campaign((definition,))).checks)
    return tuple(dict.fromkeys((form.clause, form.title) for form in forms if form and form.waivable))


def _in_words(clauses: list[list[str]], definitions: Sequence[Definition]) -> str:
    parts = []
    for definition in definitions:
        if numbers := [number for standard, number in clauses if standard == definition.id]:
            parts.append(f"{definition.name}, clause{'s' * (len(numbers) > 1)} {', '.join(numbers)}")
    return "; ".join(parts)
