"""A measurement's entry, values and file contents in words."""

from collections.abc import Mapping
from typing import Any

from labsys.units import Quantity, show
from labsys.units.display import show_number
from labsys.units.quantity import exact
from labsys.validation import as_moment, listed
from measurements.analysis.beacon_message import Message, decode
from measurements.evidence import QUANTITIES, Entry, Value
from measurements.evidence.quantities import base_name
from measurements.records.as_evidence import as_evidence, records_of
from measurements.records.labels import analysis_label, as_typed, label_of, share_label
from measurements.records.models import Measurement

_MOST_RECORDS = 200
# As C/S T.001 gives them.
_USUAL_UNITS = {
    **dict.fromkeys(("transmission_time", "preamble_time", "message_time", "carrier_rise_time"), "ms"),
    **dict.fromkeys(("modulation_rise_time", "modulation_fall_time"), "µs"),
    **dict.fromkeys(("short_term_stability", "medium_term_residual"), "ppb"),
    "medium_term_slope": "ppb/min",
}
_OF_EACH_BURST = {"carrier_frequency": "Hz", "transmission_time": "s", "burst_level": "dB"}
_KINDS = {"iq": "IQ capture", "correction": "Correction table"}


def entry_facts(row: Measurement) -> list[tuple[str, str]]:
    """How it was taken, as typed."""
    typed = {key: row.entry[key] for key in Entry.model_fields if key in row.entry and key != "quantity"}
    if row.job:
        typed["analysis"] = analysis_label(typed.get("analysis", ""))
    for key in typed.keys() & {"time", "used_at", "stored_at"}:
        typed[key] = [_moment(each) for each in listed(typed[key])]
    if share_facts(row):
        del typed["uncertainty"]
    return [(label_of(key), as_typed(value)) for key, value in typed.items()]


def share_facts(row: Measurement) -> list[tuple[str, str]]:
    """The set-up's uncertainty, where it was stated for each quantity."""
    shares = row.entry.get("uncertainty")
    if not isinstance(shares, dict):
        return []
    return [(share_label(name), f"±{str(share).lstrip('±')}") for name, share in shares.items()]


def _moment(typed: object) -> str:
    """On the clock that it was given on, which without a zone is the lab's."""
    moment = as_moment(typed)
    clock = moment.replace(tzinfo=None).isoformat(" ", "seconds" if moment.second else "minutes")
    return f"{clock} {moment.tzname() or ''}".strip()


def conditions_text(row: Measurement) -> str:
    entry = row.entry
    words = [
        f"{entry[key]} {key}".removesuffix(" condition")
        for key in ("condition", "supply", "mode")
        if entry.get(key) not in (None, Entry.model_fields[key].default)
    ]
    keys = ("temperature", "modulation", "frequency", "azimuth")
    return ", ".join([*words, *(str(entry[key]) for key in keys if key in entry)])


def instruments_text(row: Measurement) -> str:
    return "; ".join(as_typed(row.entry[key]) for key in ("setup", "instrument") if key in row.entry)


def value_text(row: Measurement) -> str:
    """A reading as typed."""
    entry = row.entry
    return f"{entry['errors']} in {entry['count']}" if "errors" in entry else str(entry.get("value", ""))


def record_tables(row: Measurement) -> list[tuple[str, list[str], list[list[str]]]]:
    """The first of the bursts or calls that the analysis found: title, column names and lines."""
    tables = []
    for title, found in records_of(row).items():
        records = [_burst(record) for record in found] if title == "bursts" else found
        keys = list(dict.fromkeys(key for record in records for key in record))
        lines = [[_cell(record.get(key)) for key in keys] for record in records[:_MOST_RECORDS]]
        tables.append((f"{label_of(title)} ({len(records)})", [label_of(key) for key in keys], lines))
    return [table for table in tables if table[2]]


def _burst(record: dict[str, Any]) -> dict[str, Any]:
    """What tells one burst of a series from the others."""
    values = {
        name: _amount(Value(Quantity(exact(record["values"][name]), unit)), typed=False, name=name)
        for name, unit in _OF_EACH_BURST.items()
        if name in record["values"]
    }
    rest = {key: record[key] for key in ("hex_id", "validity", "faults")}
    return {"time": f"{record['time']:.3f} s"} | values | rest


def decoded_message(row: Measurement) -> Message | None:
    """Of a series, that of the worst burst."""
    evidence = as_evidence(row) if row.job else None
    sent = evidence.values.get("message") if evidence else None
    return decode(str(sent.amount)) if sent else None


def _cell(value: object) -> str:
    if isinstance(value, dict) and "value" in value:
        return f"{_cell(value['value'])} {value.get('unit', '')}"
    if isinstance(value, dict | list):
        return " ".join(map(_cell, value.values() if isinstance(value, dict) else value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)


def value_rows(row: Measurement) -> list[tuple[str, str, str, str]]:
    """Each quantity's label, value, lowest to highest value, and expanded uncertainty."""
    evidence = as_evidence(row)
    values = evidence.values if evidence else {}
    is_typed = row.job is None and not (evidence and evidence.corrected and evidence.corrected.reading)
    ranged = [name for name in values if {f"{name}_min", f"{name}_max"} <= values.keys()]
    folded = {f"{name}_{end}" for name in ranged for end in ("min", "max")}
    folded |= {"message"} if row.job else set()  # It has a card of its own.

    def text(name: str) -> str:
        return _amount(values[name], typed=is_typed, name=name)

    def span(name: str) -> str:
        ends = [text(f"{name}_min"), text(f"{name}_max")] if name in ranged else []
        return "" if set(ends) == {text(name)} else " to ".join(dict.fromkeys(ends))

    return [
        (meaning.label, text(name), span(name), _uncertainty(values[name], name))
        for name, meaning in QUANTITIES.items()
        if name in values and name not in folded
    ]


def _shown(amount: Quantity, name: str, digits: int) -> str:
    if unit := _USUAL_UNITS.get(base_name(name)):
        return f"{show_number(amount.to(unit), digits=digits)} {unit}"
    return show(amount, digits=digits)


def _amount(value: Value, *, typed: bool, name: str = "") -> str:
    if isinstance(value.amount, str) or typed:
        return str(value.amount)
    # A radio frequency is worth showing to a tenth of a hertz.
    digits = 10 if abs(value.amount.value) >= 1e5 else 4
    is_rounding_noise = value.amount.unit == "s" and abs(value.amount.value) < 1e-12
    return "0 s" if is_rounding_noise else _shown(value.amount, name, digits)


def _uncertainty(value: Value, name: str) -> str:
    spread = value.uncertainty
    if not spread:
        return ""
    is_alike = isinstance(value.amount, Quantity) and spread.dimension == value.amount.dimension
    return f"±{_shown(spread, name if is_alike else '', 2)}"


def content_facts(content: Mapping[str, Any]) -> list[tuple[str, str]]:
    """What a file holds, from the summary of `labsys inspect`."""
    unit = "Hz" if content["kind"] in ("spectrum", "correction") else "s"
    facts = [
        ("Holds", _KINDS.get(content["kind"], content["kind"].capitalize())),
        ("Format", content["format"]),
        ("Points", f"{content['points']:,}"),
        ("Span", f"{_figure(content['x_first'], unit)} to {_figure(content['x_last'], unit)}"),
        ("Sample rate", _figure(content["sample_rate"], "Hz")),
        ("Centre frequency", _figure(content["centre_frequency"], "Hz")),
        ("Bandwidth", _figure(content["rbw"], "Hz")),
        ("Detector", content["detector"]),
        # A summary that an earlier release stored lacks these.
        ("Video bandwidth", _figure(content.get("vbw"), "Hz")),
        ("Trace mode", content.get("trace_mode")),
        ("Processing", ", ".join(content.get("processing", ()))),
        ("Flagged as", ", ".join(content.get("flags", ()))),
        ("Transducer applied", content["transducer"]),
        ("Recorded", content["time"] and _moment(content["time"])),
    ]
    for channel in content["channels"]:
        if None not in (channel["min"], channel["max"]):
            facts.append(
                (channel["name"], f"{channel['min']:.5g} to {channel['max']:.5g} {channel['unit'] or ''}")
            )
    return [(label, text) for label, text in facts if text]


def _figure(number: float | str | None, unit: str) -> str:
    if number is None or isinstance(number, str):
        return number or ""
    return show(Quantity(exact(number), unit), digits=9 if unit == "Hz" else 5)
