"""All that a reviewer approves, as JSON, and how two such snapshots differ."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from itertools import groupby
from typing import Any

from compliance.campaigns.judging import Judgement
from compliance.engine.declaration import is_blank, show_answer
from compliance.engine.judging import questions
from compliance.report.details import Details, Difference
from compliance.report.instruments import instruments_by_evidence, instruments_of
from compliance.report.wording import as_text, label, unique
from compliance.review.digests import VERSION, Snapshot

_SUBSTANCE = ("verdict", "value", "unit", "margin", "uncertainty")


def snapshot_of(
    judgement: Judgement, details: Details, newer_answers: Sequence[Difference], set_aside: Sequence[str]
) -> Snapshot:
    """`facts` are what the documents say beside the `results`, and `values` the same without its wording.

    `files` has the evidence's hashes. `newer_answers` are those of a declaration that is not followed.
    `set_aside` are the references of corrected and withdrawn records, which the reviewer must have seen.
    """
    results = judgement.evaluation.as_json()
    for plain, check in zip(results["checks"], judgement.evaluation.checks, strict=True):
        texts = {"value_text": check.result.value_text, "margin_text": check.result.margin_text}
        plain |= {"point_text": check.point_text, **texts}
    used = instruments_by_evidence(judgement.inputs)
    cited = sorted(judgement.cited, key=lambda name: (name[0], len(name), name))
    return {
        "version": VERSION,
        "values": _values(judgement, details, newer_answers) | {"set_aside": sorted(set_aside)},
        "standards": {definition.id: definition.name for definition in judgement.inputs.standards},
        "results": results,
        "facts": [
            [name, text] for name, value in _facts(judgement, details) if (text := as_text(value or ""))
        ],
        "evidence": cited,
        "instruments": {name: unique(each.name for each in used.get(name, ())) for name in cited},
        "files": {name: [[f.name, f.sha256] for f in details.files.get(name, ())] for name in cited},
    }


def encoded(snapshot: Snapshot) -> bytes:
    return json.dumps(snapshot, sort_keys=True).encode()


def differences(before: Snapshot, after: Snapshot) -> list[Difference]:
    old, new = _lines(before), _lines(after)
    # A later release may show the same result with other digits or words.
    alike = {key for key, _ in _substance(before).items() & _substance(after).items()}
    found = []
    for key in new | old:
        name = (new.get(key) or old[key])[0]
        was, now = (side[key][1] if key in side else "" for side in (old, new))
        if was != now and key not in alike:
            found.append(Difference(name, was, now))
    dropped = [name for name in before["evidence"] if name not in after["evidence"]]
    added = [name for name in after["evidence"] if name not in before["evidence"]]
    return [*found, Difference("Evidence", as_text(dropped), as_text(added))] if dropped or added else found


def in_words(changes: Sequence[Difference]) -> list[str]:
    return [
        f"{each.name}: was {each.before or 'not given'}, is {each.after or 'not given'}." for each in changes
    ]


def _substance(snapshot: Snapshot) -> dict[object, tuple[object, ...]]:
    """By check, what its result amounts to. The margin changes with the limit."""
    return {
        (check["standard"], check["key"]): tuple(check[key] for key in _SUBSTANCE)
        for check in snapshot["results"]["checks"]
        if check["margin"] is not None
    }


def _values(judgement: Judgement, details: Details, newer_answers: Sequence[Difference]) -> Any:
    inputs = judgement.inputs
    values = {
        "client": [details.client, details.client_address],
        "equipment": inputs.equipment,
        "sample": details.sample,
        "received_on": details.received_on,
        "definitions": [definition.sha256 for definition in inputs.standards],
        "declaration": inputs.declaration,
        "newer_answers": [astuple(each)[1:] for each in newer_answers],
        "decision_rule": inputs.decision_rule.model_dump(exclude_defaults=True),
        "deviations": [each.id for each in inputs.deviations],
        "modifications": len(details.modifications),
        "states": details.states,
        "instruments": [astuple(each) for each in instruments_of(inputs)],
        "photographs": [hashlib.sha256(p.image).hexdigest() for p in details.photographs if not p.evidence],
        "unused": sorted(judgement.evaluation.unused),
    }
    return json.loads(json.dumps(values, default=str))


def _facts(judgement: Judgement, details: Details) -> Iterator[tuple[str, object]]:
    inputs = judgement.inputs
    yield "Client", details.client
    yield "Client's address", details.client_address
    yield from ((label(key), value) for key, value in inputs.equipment.items())
    yield from details.sample.items()
    yield "Sample received", details.received_on
    for definition in inputs.standards:
        yield definition.name, f"{definition.edition}, definition {definition.sha256[:16]}"
    for question in questions(inputs.standards):
        if not is_blank(typed := inputs.declaration.get(question.key)):
            yield f"Declared: {question.label}", show_answer(question.parse(typed))
    yield "Decision rule", inputs.decision_rule
    yield "Deviations", [*details.deviations, *(each.reason for each in inputs.deviations)]
    yield "Modifications", details.modifications
    yield (
        "Tested in a modified state",
        [f"{name} ({state})" for name, state in details.states.items() if state],
    )
    for name, listed in groupby(instruments_of(inputs), lambda each: each.name):
        said = unique(text for each in listed for text in astuple(each)[1:])
        yield f"Instrument {name}", said
    yield (
        "Photographs",
        [
            f"{p.caption} ({hashlib.sha256(p.image).hexdigest()[:16]})"
            for p in details.photographs
            if not p.evidence
        ],
    )


def _lines(snapshot: Snapshot) -> dict[object, tuple[str, str]]:
    lines: dict[object, tuple[str, str]] = {
        "verdict": ("Overall verdict", label(snapshot["results"]["verdict"]))
    }
    lines |= {name: (name, text) for name, text in snapshot["facts"]}
    for check in snapshot["results"]["checks"]:
        standard = snapshot["standards"][check["standard"]] if len(snapshot["standards"]) > 1 else ""
        name = ", ".join(filter(None, (standard, f"{check['clause']} {check['title']}", check["point_text"])))
        terms = [
            check["uncertainty"] and f"U {check['uncertainty']}",
            check["limit"] and f"limit {check['limit']}",
        ]
        said = [check["value_text"], *terms] if check["value_text"] else []
        lines[check["standard"], check["key"]] = (
            name,
            ", ".join(filter(None, (label(check["verdict"]), *said))),
        )
    return lines
