"""`labsys standards`: what each standard's definition checks, and how."""

import sys
from dataclasses import asdict
from pathlib import Path
from textwrap import fill

from compliance.engine import Definition, builtin_standards, parse_definition
from compliance.engine.library import is_builtin
from compliance.engine.outline import outline
from compliance.engine.proofreading import proofread
from labsys.console import Result, command_parser, run_each
from labsys.errors import InputError, located, suggest
from labsys.text import decode_text


def main(argv: list[str]) -> int:
    parser = command_parser("standards", "List the standards, show one, or check a definition file.")
    parser.add_argument(
        "names", nargs="*", metavar="ID|FILE.toml", help="a standard to show, or a definition to check"
    )
    parser.add_argument(
        "--source", action="store_true", help="print the definition itself, to copy and change"
    )
    args = parser.parse_intermixed_args(argv)
    if args.source:
        if len(args.names) != 1 or args.names[0] not in builtin_standards():
            parser.error(f"--source takes one of {', '.join(builtin_standards())}")
        sys.stdout.buffer.write(builtin_standards()[args.names[0]].source.encode())
        return 0
    return run_each(
        args.names or builtin_standards(),
        lambda name: _described(_definition(name)),
        _in_full if args.names else _in_short,
        as_json=args.json,
    )


def _definition(name: str) -> Definition:
    if name in builtin_standards():
        return builtin_standards()[name]
    if not name.lower().endswith(".toml") and not Path(name).is_file():
        raise InputError(
            "this is not a known standard", place=name, remedy=suggest(name, builtin_standards())
        )
    with located(name):
        return parse_definition(decode_text(Path(name).read_bytes()))


def _described(definition: Definition) -> Result:
    return asdict(outline(definition)) | {
        "questions": [question.model_dump(mode="json", warnings=False) for question in definition.question],
        "warnings": [] if is_builtin(definition) else proofread(definition),
    }


def _line(text: str, depth: int) -> str:
    return fill(text, 110, initial_indent="  " * depth, subsequent_indent="  " * (depth + 1))


def _in_short(standard: Result) -> str:
    checks = sum(len(clause["checks"]) for clause in standard["clauses"])
    lines = (
        f"{standard['name']}, {standard['edition']}: {standard['title']}",
        f"Clauses: {len(standard['clauses'])}. Requirements: {checks}. {standard['note']}",
    )
    return "\n".join(_line(line, 1) for line in lines)


def _asked(question: Result) -> str:
    kind = "true or false" if question["kind"] == "boolean" else question["kind"]
    answer = ", ".join(question["choices"]) or (f"{kind} in {question['unit']}" if question["unit"] else kind)
    return f"{question['key']} ({answer}{'; optional' if question['optional'] else ''}): {question['label']}"


def _in_full(standard: Result) -> str:
    lines = [_in_short(standard), *(_line(f"Reading: {text}", 1) for text in standard["readings"])]
    lines += ["", _line("Declaration", 1)] if standard["questions"] else []
    lines += [_line(_asked(question), 2) for question in standard["questions"]]
    for clause in standard["clauses"]:
        lines += ["", _line(f"{clause['clause']} {clause['title']}", 1)]
        for check in clause["checks"]:
            limit = f": {check['limit']}" if check["limit"] else ""
            lines.append(_line(f"{check['clause']} {check['title']}{limit} [{check['kind']}]", 2))
            labels = {"At:": "points", "Only if:": "applies", "Uncertainty at most": "uncertainty"}
            lines += [_line(f"{label} {check[key]}", 4) for label, key in labels.items() if check[key]]
        lines += [_line(f"Reading: {text}", 2) for text in clause["readings"]]
    lines.append("")
    lines += [
        _line(f"{', '.join(other['clauses'])}: {other['how']}", 1) for other in standard["other_clauses"]
    ]
    lines += [_line(f"Warning: {text}", 1) for text in standard["warnings"]]
    return "\n".join(lines).rstrip()
