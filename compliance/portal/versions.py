"""The version of a request that a person was shown, and what has changed since.

A version holds a short digest of each term, answer, note and list of files. An action checks only the
facts that it rests on, so two people can work on different items, and a refusal can name each difference.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from compliance.declarations.forms import differences
from compliance.engine.judging import questions
from compliance.portal.checklist import Line, answers_of
from compliance.portal.models import DECLARATION, TERMS, ClientRequest
from labsys.errors import StaleError, capitalised

_DIGITS = 8


class Fact(NamedTuple):
    """`identity` tells apart what reads the same, such as two files with one name."""

    key: str
    label: str
    text: str
    identity: str = ""

    @property
    def digest(self) -> str:
        content = json.dumps([self.key, self.text.replace("\r\n", "\n").strip(), self.identity])
        return hashlib.sha256(content.encode()).hexdigest()[:_DIGITS]

    def is_in(self, version: str) -> bool:
        return self.digest in version.split(".")


def term_facts(request: ClientRequest) -> list[Fact]:
    special = {
        "standards": ("Standards", request.standard_names),
        "guard_band": ("Decision rule", request.decision_rule),
    }
    return [
        Fact(name, *special.get(name, (capitalised(_label(name)), getattr(request, name)))) for name in TERMS
    ]


def _label(name: str) -> str:
    return str(getattr(ClientRequest, name).field.verbose_name)


def answer_facts(request: ClientRequest, values: Mapping[str, Any]) -> dict[str, Fact]:
    """One for each question, by its key, whether or not it is answered."""
    facts = {}
    for question in questions(request.definitions):
        text = "".join(new for _, _, new in differences([question], {}, values))
        facts[question.key] = Fact(f"{DECLARATION} {question.key}", question.label, text)
    return facts


def note_fact(line: Line, note: str) -> Fact:
    return Fact(f"{line.key}:note", f"{line.title}, note", note)


def line_facts(request: ClientRequest, *lines: Line) -> Iterator[Fact]:
    for line in lines:
        if line.kind == DECLARATION:
            yield from answer_facts(request, answers_of(request, line)).values()
        else:
            files = sorted((f.name, f.stored_id) for f in line.item.files.all()) if line.item else []
            names = ", ".join(name for name, _ in files)
            yield Fact(f"{line.key}:files", f"{line.title}, files", names, json.dumps(files))
        yield note_fact(line, line.note)


def version_of(facts: Iterable[Fact]) -> str:
    return ".".join(fact.digest for fact in facts)


def request_version(request: ClientRequest, lines: Iterable[Line]) -> str:
    return version_of([*term_facts(request), *line_facts(request, *lines)])


def require_seen(version: str | None, facts: Iterable[Fact]) -> None:
    """A caller that sends no version acts on the request as it stands."""
    if version and (moved := [fact for fact in facts if not fact.is_in(version)]):
        raise StaleError(
            (f"{fact.label}: now {f'“{fact.text}”' if fact.text else 'empty'}." for fact in moved),
            cause="Nothing was done, because someone has changed the request since you saw it",
            remedy="Check it as it stands, then try again",
        )
