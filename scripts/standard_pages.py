"""Writes docs/standards/ from the definitions and the kinds of check. A test holds them together."""

import re
from pathlib import Path

from compliance.engine import builtin_standards
from compliance.engine.check_keys import CheckKeys
from compliance.engine.kinds import KINDS
from compliance.engine.outline import CheckOutline, ClauseOutline, Outline, outline

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "standards"
OVERVIEW = FOLDER.with_suffix(".md")


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def _title(clause: ClauseOutline, check: CheckOutline) -> str:
    return clause.title if check.quantity == "exposure_profile" else check.title


def page(standard: Outline) -> str:
    lines = [
        f"# {standard.name}: {standard.title}",
        "",
        f"`{standard.id}`, {standard.edition}. {standard.note}".strip(),
        "",
        f"This page is generated from [the definition](../../compliance/standards/{standard.id}.toml). "
        f"`labsys standards {standard.id}` adds each inspected item.",
        "",
        "## What is checked",
        "",
        _row("Clause", "Check", "Limit", "At", "Applies if"),
        _row(*["---"] * 5),
    ]
    for clause in standard.clauses:
        computed = [check for check in clause.checks if check.kind != "inspection"]
        lines += dict.fromkeys(
            _row(c.clause, _title(clause, c), c.limit, c.points, c.applies) for c in computed
        )
        if items := len(clause.checks) - len(computed):
            lines.append(_row(clause.clause, clause.title, f"By inspection, items: {items}", "", ""))
    readings: dict[str, list[str]] = {text: [] for text in standard.readings}
    for clause in standard.clauses:
        for text in clause.readings:
            readings.setdefault(text, []).append(clause.clause)
    lists = {
        "How we read the text": [(at, text) for text, at in readings.items()],
        "Clauses without a check of their own": [(list(o.clauses), o.how) for o in standard.other_clauses],
    }
    for heading, entries in lists.items():
        lines += ["", f"## {heading}", ""] if entries else []
        lines += [f"- {', '.join(at)}: {text}" if at else f"- {text}" for at, text in entries]
    return "\n".join(lines) + "\n"


def _overview(standards: list[Outline]) -> str:
    """The written page, with the rows of its first table renewed."""
    rows = "".join(_row(f"[{s.name}](standards/{s.id}.md)", s.edition, s.title) + "\n" for s in standards)
    text = OVERVIEW.read_text(encoding="utf-8")
    return re.sub(r"(?<=--- \|\n)(\|.*\n)+", lambda _: rows, text, count=1)


def _kinds() -> str:
    """The classes' docstrings are written for whoever writes a definition."""
    lines = [
        "# Kinds of check",
        "",
        "This page is generated from [the engine](../../compliance/engine/kinds/__init__.py). "
        "It lists the keys of a `[[clause.check]]` in "
        "[a definition](../standards.md#adding-a-standard-or-an-edition), with the required ones in bold.",
    ]
    for name, kind in ({"Every kind": CheckKeys} | {f"`{n}`": kind for n, kind in KINDS.items()}).items():
        own = {
            k: f for k, f in kind.model_fields.items() if kind is CheckKeys or k not in CheckKeys.model_fields
        }
        keys = [f"**`{k}`**" if field.is_required() and k != "kind" else f"`{k}`" for k, field in own.items()]
        words = " ".join(f"{getattr(kind, 'how', '')} {kind.__doc__ or ''}".split())
        lines += ["", f"## {name}", "", words, *(["", f"Keys: {', '.join(keys)}"] if keys else [])]
    return "\n".join(lines) + "\n"


def pages() -> dict[Path, str]:
    standards = [outline(definition) for definition in builtin_standards().values()]
    own = {FOLDER / f"{standard.id}.md": page(standard) for standard in standards}
    return own | {OVERVIEW: _overview(standards), FOLDER / "kinds-of-check.md": _kinds()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
