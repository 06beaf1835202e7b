"""The fields in which a lab types a profile from its own copy of another document."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from pydantic import BaseModel

from labsys.validation import listed
from measurements.evidence.exposure_profile import Profile, Stage, SweepProfile, SweepRange

_KINDS: dict[str, tuple[type[BaseModel], str, type[BaseModel], str]] = {
    "profile": (Profile, "stages", Stage, "Stage"),
    "sweep_profile": (SweepProfile, "ranges", SweepRange, "Range"),
}
# What most profiles need. The other fields are folded away.
_USUAL = {"source", "rate", "per_octave", *SweepRange.model_fields}
_USUAL |= {"temperature", "tolerance", "humidity", "at_least", "at_most", "check"}
_EXAMPLES = {
    "temperature": "55 °C",
    "at_least": "10 h",
    "rate": "1 °C/min",
    "per_octave": "15 min",
    "low": "5 Hz",
}
_FEWEST_ROWS = 4


@dataclass(frozen=True)
class Group:
    name: str
    usual: list[forms.BoundField]
    further: list[forms.BoundField]
    is_open: bool
    further_are_open: bool


def profile_facts(key: str, typed: Mapping[str, Any], text: Callable[[Any], str]) -> list[tuple[str, str]]:
    """What was entered, under the form's labels."""
    whole, rows_key, row, noun = _KINDS[key]

    def given(model: type[BaseModel], table: Mapping[str, Any]) -> list[tuple[str, str]]:
        fields = model.model_fields.items()
        return [(about.title, text(table[name])) for name, about in fields if about.title and name in table]

    return given(whole, typed) + [
        (f"{noun} {number}", "\n".join(f"{label}: {value}" for label, value in given(row, table)))
        for number, table in enumerate(listed(typed.get(rows_key, [])), 1)
    ]


class ProfileFields:
    """Adds `profile-source`, `profile-1-temperature` and so on to a form. An empty row is left out."""

    def __init__(self, form: forms.Form, key: str, typed: Mapping[str, Any]) -> None:
        self._form, self.key = form, key
        self._model, self._list, self._row, self._noun = _KINDS[key]
        rows = listed(typed.get(self._list, []))
        self._numbers = range(1, max(_FEWEST_ROWS, len(rows) + 2) + 1)
        self._add("profile", self._model, typed)
        for number in self._numbers:
            self._add(f"profile-{number}", self._row, rows[number - 1] if number <= len(rows) else {})

    def _keys(self, model: type[BaseModel]) -> list[str]:
        return [key for key in model.model_fields if key != self._list]

    def _add(self, prefix: str, model: type[BaseModel], typed: Mapping[str, Any]) -> None:
        for key in self._keys(model):
            about, name = model.model_fields[key], f"{prefix}-{key}"
            label = about.title
            if about.annotation is bool:
                self._form.fields[name] = forms.BooleanField(label=label, required=False)
                self._form.initial[name] = typed.get(key, about.default)
            else:
                example = f"Such as {_EXAMPLES[key]}" if key in _EXAMPLES else ""
                usual = example if about.is_required() else about.default or example
                widget = forms.TextInput({"autocomplete": "off", "placeholder": str(usual)})
                self._form.fields[name] = forms.CharField(
                    label=label, required=False, max_length=200, widget=widget
                )
                self._form.initial[name] = typed.get(key)

    def _group(self, name: str, prefix: str, model: type[BaseModel]) -> Group:
        bound = {key: self._form[f"{prefix}-{key}"] for key in self._keys(model)}
        used = {
            key
            for key, field in bound.items()
            if field.errors or (field.value() or False) != (model.model_fields[key].default is True)
        }
        return Group(
            name,
            [field for key, field in bound.items() if key in _USUAL],
            [field for key, field in bound.items() if key not in _USUAL],
            is_open=bool(used) or prefix == "profile-1",
            further_are_open=bool(used - _USUAL),
        )

    def general(self) -> Group:
        return self._group("", "profile", self._model)

    def rows(self) -> list[Group]:
        return [self._group(f"{self._noun} {n}", f"profile-{n}", self._row) for n in self._numbers]

    def _table(self, prefix: str, model: type[BaseModel]) -> dict[str, Any]:
        given = {key: self._form.cleaned_data.get(f"{prefix}-{key}", "") for key in self._keys(model)}
        return {
            key: value for key, value in given.items() if value not in ("", model.model_fields[key].default)
        }

    def _filled(self) -> dict[int, dict[str, Any]]:
        return {n: row for n in self._numbers if (row := self._table(f"profile-{n}", self._row))}

    def typed(self) -> dict[str, Any]:
        general, rows = self._table("profile", self._model), list(self._filled().values())
        return general | {self._list: rows} if general or rows else {}

    def field_at(self, place: str) -> str:
        """The field for a fault's place, such as "profile, stages 2, temperature"."""
        if found := re.fullmatch(rf"{self.key}, {self._list} (\d+), (\w+)", place):
            return f"profile-{list(self._filled())[int(found[1]) - 1]}-{found[2]}"
        return place.replace(f"{self.key}, ", "profile-")
