"""`labsys inspect`: read instrument files and say what they hold."""

from pathlib import Path

from labsys.console import Result, command_parser, run_each, table
from measurements.commands.options import add_hint_options, hints_from
from measurements.readers import read, summarise


def main(argv: list[str]) -> int:
    parser = command_parser("inspect", "Read instrument files and say what they hold.")
    parser.add_argument("files", nargs="+", metavar="FILE")
    add_hint_options(parser)
    args = parser.parse_intermixed_args(argv)
    hints = hints_from(args)
    return run_each(args.files, lambda name: summarise(read(Path(name), hints)), _describe, as_json=args.json)


def _describe(summary: Result) -> str:
    along = _hertz if summary["kind"] in ("spectrum", "correction") else _time
    facts = [
        ("Holds", f"{summary['kind']} ({summary['format']})"),
        ("Points", f"{summary['points']:,}, from {along(summary['x_first'])} to {along(summary['x_last'])}"),
        ("Bandwidth", _hertz(summary["rbw"])),
        ("Video bandwidth", _hertz(summary["vbw"])),
        ("Trace mode", summary["trace_mode"]),
        ("Processing", ", ".join(summary["processing"])),
        ("Flagged as", ", ".join(summary["flags"])),
        ("Sample rate", _hertz(summary["sample_rate"])),
        ("Centre", _hertz(summary["centre_frequency"])),
        ("Recorded", summary["time"]),
        ("Corrected by", summary["transducer"]),
    ]
    channels = [
        (c["name"], c["unit"] or "not stated", f"{c['min']:.6g}", f"{c['max']:.6g}", c["detector"])
        for c in summary["channels"]
    ]
    heading = ("Channel", "Unit", "Lowest", "Highest", "Detector" if summary["detector"] else "")
    parts = [table([fact for fact in facts if fact[1]]), "", table([heading, *channels])]
    return "\n".join([*parts, *(f"  Warning: {warning}" for warning in summary["warnings"])])


def _hertz(value: float | None) -> str:
    if value is None:
        return ""
    scale, prefix = next((s for s in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= s[0]), (1, ""))
    return f"{value / scale:.10g} {prefix}Hz"


def _time(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.7g} s"
