"""What labs call the columns of their registers, and the kinds of their instruments."""

import re
from collections.abc import Sequence

from equipment.instruments.history import KINDS
from labsys.errors import InputError

# The first of each is the heading that Labsys writes. Those after a semicolon give way to those before it.
_SPELLINGS = {
    "code": "Asset number, asset, asset id, code, id, tag, inventory number; asset tag, asset code, "
    "id number, tag number, inv number, equipment id, equipment number, instrument id, instrument number",
    "kind": "Kind, category; equipment type, instrument type",
    "name": "Description, name, instrument; equipment, instrument name, equipment name, item description",
    "manufacturer": "Manufacturer, make; maker, mfr, mfg, brand",
    "model": "Model; model number, type number",
    "serial": "Serial number, serial, s n, sn",
    "needs_calibration": "Needs calibration",
    "calibrated_on": "Calibrated on, calibrated, calibration date, last calibration; date of calibration, "
    "date calibrated, last calibrated, last calibration date",
    "due_on": "Due on, due, due date, calibration due, next calibration; calibration due date, next due, "
    "next calibration date, next calibration due, valid until",
    "laboratory": "Calibrated by, laboratory, calibration laboratory; calibration by",
    "number": "Certificate number, certificate; calibration certificate",
    "value": "Correction",
}
HEADINGS = {field: re.split("[,;]", spellings)[0] for field, spellings in _SPELLINGS.items()}
_IN_FULL = {"no": "number", "nr": "number", "cal": "calibration", "cert": "certificate", "lab": "laboratory"}
_NAMES = {
    "analyser": "analyser",
    "receiver": "receiver, sdr",
    "oscilloscope": "oscilloscope, scope",
    "counter": "counter, frequency reference, frequency standard",
    "power-meter": "power meter, power sensor, wattmeter",
    "generator": "generator",
    "antenna": "antenna, aerial, dipole",
    "cable": "cable",
    "attenuator": "attenuator, filter, coupler",
    "preamplifier": "preamplifier, preamp, amplifier, amp, lna",
    "chamber": "chamber",
    "shaker": "shaker, vibration table",
    "logger": "logger, datalogger, thermometer, hygrometer, thermocouple",
    "supply": "supply, psu, multimeter, voltmeter",
}


def _words(text: str) -> str:
    spelt = text.casefold().replace("#", " no ").replace("yzer", "yser")
    return " ".join(_IN_FULL.get(word, word) for word in re.findall(r"[^\W_]+", spelt))


_FIELDS = {_words(each): field for field, text in _SPELLINGS.items() for each in re.split("[,;]", text)}
_PLAIN = {_words(each) for text in _SPELLINGS.values() for each in text.partition(";")[0].split(",")}
_LABELS = {
    _words(word): kind for kind, label in KINDS.items() for word in (kind, *re.split(", | or ", label), label)
}


def field_of(heading: str) -> str:
    """Empty if it means nothing here. A remark in brackets, such as (dd/mm/yyyy), does not count."""
    return _FIELDS.get(_words(heading.partition("(")[0]), "")


def fields_of(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """The field that each column gives."""
    plain = {field_of(heading) for heading in headings if _words(heading) in _PLAIN}
    fields = [
        field_of(each) if _words(each) in _PLAIN or field_of(each) not in plain else "" for each in headings
    ]
    for at, heading in enumerate(headings):
        if _words(heading) == "type":  # Some labs mean the kind by it, and some the model.
            has_kinds = "kind" not in fields and any(kind_of(row[at]) for row in rows)
            meant = "kind" if has_kinds else "model"
            fields[at] = "" if meant in fields else meant
    if twice := next((field for field in fields if field and fields.count(field) > 1), None):
        both = " and ".join(
            f"'{each}'" for each, field in zip(headings, fields, strict=True) if field == twice
        )
        raise InputError(f"the columns {both} mean the same here", remedy="Rename or delete all but one")
    return fields


def kind_labelled(text: str) -> str:
    """The kind that has just these words as its name, or else nothing."""
    return _LABELS.get(_words(text), "")


def kind_of(text: str) -> str:
    """The one kind that these words name, or else nothing: a "cable for the antenna" is a cable."""
    if kind := kind_labelled(text):
        return kind
    head = _words(re.split(r"[,(]|\s(?:for|to|with|of|from)\s", text, flags=re.IGNORECASE)[0])
    named = [
        kind for kind, names in _NAMES.items() if re.search(rf"\b({names.replace(', ', '|')})s?\b", head)
    ]
    return named[0] if len(named) == 1 else ""
