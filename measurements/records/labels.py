"""What forms and pages call an entry's keys, and what an empty field says that it wants."""

import re

from labsys.validation import listed
from measurements.evidence import QUANTITIES, Entry
from measurements.evidence.entry import TRACE

_ANALYSES = {
    "": "None: only read and plot it",
    "homing": "Homing signal",
    "burst": "406 MHz burst",
    "dsc": "DSC calls",
}
_CHOICES = {
    "cw": "CW",
    "iq": "IQ",
    "dmy": "Day, month, year",
    "mdy": "Month, day, year",
    "ymd": "Year, month, day",
    ".": "Point",
    ",": "Comma",
}
_USUAL_UNITS = {
    **{"temperature": "°C", "humidity": "%", "voltage": "V", "elapsed": "min", "duration": "min"},
    **dict.fromkeys(("frequency", "centre_frequency"), "MHz"),
    **dict.fromkeys(("rbw", "sample_rate", "unwanted_offset", "second_unwanted_offset"), "kHz"),
    **dict.fromkeys(("search_from", "search_to"), "MHz"),
    **dict.fromkeys(("azimuth", "elevation"), "deg"),
    **dict.fromkeys(("height", "distance"), "m"),
    **dict.fromkeys(("cable_loss", "attenuator_change"), "dB"),
    **dict.fromkeys(("level", "unwanted_level", "second_unwanted_level"), "dBµV"),
    **{"antenna_factor": "dB/m", "antenna_gain": "dBi", "full_scale_power": "dBm"},
}


def label_of(key: str) -> str:
    field = Entry.model_fields.get(key)
    return field.title if field and field.title else key.replace("_", " ").capitalize()


def without_flags(text: str) -> str:
    """A reader's advice for someone who has a form, and no command line."""
    for key in Entry.model_fields:
        flag = "--" + key.replace("_", "-")
        text = text.replace(f" ({flag})", "").replace(f"({flag} ", "(")
        text = re.sub(rf"(?<= ){flag}(?![\w-])", f"'{label_of(key)}'", text)
    return text


def share_label(name: str) -> str:
    return "Level of the trace" if name == TRACE else QUANTITIES[name].label


def analysis_label(name: str) -> str:
    return _ANALYSES.get(name, name.capitalize())


def choice_label(choice: str) -> str:
    return _CHOICES.get(choice, choice.capitalize())


def as_typed(value: object) -> str:
    """A key's value as one line of text."""
    return "; ".join(map(str, listed(value)))


def items_in(text: str) -> list[str]:
    """The items of a list that was typed as one line."""
    return [item.strip() for item in text.split(";") if item.strip()]


def hint_for(key: str) -> str:
    if key == "time":
        return "Now, or date and time"
    return "With ; between several" if Entry.model_fields[key].default == () else _unit(_USUAL_UNITS.get(key))


def value_hint(quantity: str) -> str:
    meaning = QUANTITIES[quantity]
    if meaning.uncertainty_like:
        return "Or give the counts"
    return ", ".join(meaning.choices) or ("A bare number" if meaning.unit == "" else _unit(meaning.unit))


def uncertainty_hint(name: str) -> str:
    unit = "dB" if name == TRACE else QUANTITIES[name].uncertainty_like or QUANTITIES[name].unit
    return _unit(unit and unit.replace("dBm", "dB"))


def _unit(symbol: str | None) -> str:
    """The symbol alone would look as if a bare number would do."""
    return f"With unit, as {symbol}" if symbol else ""
