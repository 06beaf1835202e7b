"""`labsys analyse`: measure captures."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from labsys.console import Result, command_parser, run_each, table
from labsys.errors import InputError
from measurements.analysis import KINDS, Analysis, analyse
from measurements.commands.options import add_hint_options, hints_from
from measurements.readers import read


def main(argv: list[str]) -> int:
    parser = command_parser("analyse", "Measure captures.")
    parser.add_argument("analysis", choices=[kind for kind in KINDS if kind != "spectrum"])
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--channel", help="the oscilloscope channel to use, by name or number")
    parser.add_argument("--series", action="store_true", help="burst: measure all the files as one series")
    parser.add_argument("--sent", type=Path, metavar="LIST", help="dsc: rate each receiver output against it")
    add_hint_options(parser)
    args = parser.parse_intermixed_args(argv)
    if (args.series and args.analysis != "burst") or (args.sent and args.analysis != "dsc"):
        parser.error("--series goes with burst, and --sent with dsc")

    def work(file: str) -> Result:
        if args.sent:
            # Imported here: it needs scipy, which is slow to load.
            from measurements.analysis.dsc.receiver import analyse_receiver

            return _result(analyse_receiver([args.sent, Path(file)], hints_from(args), channel=args.channel))
        recordings = [read(Path(name), hints_from(args)) for name in (args.files if args.series else [file])]
        try:
            return _result(analyse(args.analysis, recordings, channel=args.channel))
        except InputError as error:
            raise error if Path(file).name in error.place else error.within(file) from None

    arguments = [f"Series of {len(args.files)} files"] if args.series else args.files
    return run_each(arguments, work, _describe, as_json=args.json)


def _result(analysis: Analysis) -> Result:
    quantities = {
        name: {"value": measured.value, "unit": measured.unit, "uncertainty": measured.uncertainty}
        | ({"errors": measured.errors, "count": measured.count} if measured.count else {})
        for name, measured in analysis.quantities.items()
    }
    only_calls = "calls" in analysis.records and not quantities
    return (
        ({} if only_calls else {"quantities": quantities})
        | analysis.records
        | ({"defects": [asdict(defect) for defect in analysis.defects]} if analysis.defects else {})
        | {"warnings": analysis.warnings}
    )


def _describe(result: Result) -> str:
    rows = [(name, *_cells(**measured)) for name, measured in result.get("quantities", {}).items()]
    tables = [table([("Quantity", "Value", "Uncertainty (k = 2)"), *rows])] if rows else []
    if len(result.get("bursts", ())) > 1:
        bursts = [
            (n, f"{b['time']:.3f}", b["message"], b["validity"]) for n, b in enumerate(result["bursts"], 1)
        ]
        tables.append(table([("Burst", "Time (s)", "Message", "Validity"), *bursts]))
    if result.get("calls") and not rows:
        heading = ("Time (s)", "Band", "Format", "From", "Error check", "Closing", "Symbols")
        tables.append(table([heading, *map(_call_cells, result["calls"])]))
    notes = [f"  No check accepts it: {d['cause']}. {d['remedy']}." for d in result.get("defects", ())]
    notes += [f"  Warning: {warning}" for warning in result["warnings"]]
    return "\n".join(filter(None, ["\n\n".join(tables), *notes]))


def _call_cells(call: Result) -> tuple[str, ...]:
    check, symbols = "right" if call["ecc_ok"] else "WRONG", " ".join(map(str, call["symbols"]))
    closing = "WRONG" if call["faults"] else "right"
    return f"{call['time']:.2f}", call["band"], call["format"], call["self_id"], check, closing, symbols


def _cells(
    value: Any, unit: str, uncertainty: float | None, errors: int = 0, count: int = 0
) -> tuple[str, str]:
    """The value, to the second digit of its uncertainty."""
    if isinstance(value, str):
        return value, ""
    if count:
        return f"{value:.6g} {unit}".strip() + f" ({errors} of {count} wrong or missed)", ""
    if not uncertainty:
        return f"{value:.10g} {unit}", ""
    places = max(0, 1 - math.floor(math.log10(uncertainty)))
    return f"{value:.{places}f} {unit}", f"±{uncertainty:.{places}f} {unit}"
