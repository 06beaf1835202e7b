from collections.abc import Collection, Mapping
from typing import Any

from django import forms

from equipment.instruments.history import key_of
from equipment.instruments.models import Instrument
from labsys.validation import listed
from measurements.answers.services import KEYS
from measurements.readers.recording import Preview
from measurements.records.labels import label_of

_AS_WRITTEN = ("", "As the file shows")
_ROLES = [("", "Automatic"), ("x", "Frequency or time"), ("y", "Readings")]
_CHOICES = {
    "x_unit": [(unit, unit) for unit in ("Hz", "kHz", "MHz", "GHz", "µs", "ms", "s", "min", "h")],
    "date_order": [
        ("dmy", "Day first: 03/04 is 3 April"),
        ("mdy", "Month first: 03/04 is 4 March"),
        ("ymd", "Year, month, day"),
    ],
    "decimal_mark": [(".", "Point: 1.234 is just over one"), (",", "Comma: 1,234 is just over one")],
    "kind": [(kind, kind.capitalize()) for kind in ("spectrum", "waveform", "log", "correction")],
}
_PLACEHOLDERS = {"y_unit": "Such as dBm, dBµV, V or °C", "time_zone": "Such as Europe/Berlin or +01:00"}


class AnswersForm(forms.Form):
    """A role for each column of the preview, and those of the reader's `keys` that the record can hold."""

    def __init__(self, data: Any, *, seen: Preview, entry: Mapping[str, Any], keys: Collection[str]) -> None:
        super().__init__(data, initial={key: entry[key] for key in KEYS if key in entry})
        self._entry, self._columns = entry, range(1, len(seen.names) + 1)
        for number in self._columns:
            widget = forms.Select({"aria-label": f"Column {number}"})
            self.fields[f"column-{number}"] = forms.ChoiceField(choices=_ROLES, required=False, widget=widget)
        self.initial.update(
            {f"column-{number}": "y" for number in listed(entry.get("channel_columns") or ())}
        )
        self.initial[f"column-{entry.get('x_column')}"] = "x"
        choices = _CHOICES | {"sheet": [(name, name) for name in seen.sheets]}
        self._keys = [k for k in KEYS if k in keys and "column" not in k and choices.get(k) != []]
        for key in self._keys:
            self.fields[key] = self._field(key, choices.get(key))
        if "sheet" in self.fields:  # Another sheet has other rows to show.
            anew = {"hx-post": "", "hx-trigger": "change consume", "hx-select-oob": "#rows"}
            self.fields["sheet"].widget.attrs |= anew
        named = [key_of(str(name)) for name in listed(entry.get("instrument") or ())]
        self.fields["instrument"] = forms.ModelChoiceField(
            Instrument.objects.all(),
            label="Save the answers for",
            required=False,
            empty_label="No instrument: only this file",
            initial=Instrument.objects.filter(key=named[0]).first() if len(named) == 1 else None,
            help_text="Its next files with these headings are then read at once. Units in a file go first.",
        )

    def _field(self, key: str, choices: list[tuple[str, str]] | None) -> forms.Field:
        if choices is None:
            widget = forms.TextInput({"autocomplete": "off", "placeholder": _PLACEHOLDERS[key]})
            return forms.CharField(label=label_of(key), required=False, max_length=64, widget=widget)
        given = self.initial.get(key)
        own = [(given, given)] if given and given not in dict(choices) else []
        return forms.ChoiceField(label=label_of(key), required=False, choices=[_AS_WRITTEN, *choices, *own])

    def column_fields(self) -> list[forms.BoundField]:
        return [self[f"column-{number}"] for number in self._columns]

    def key_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self._keys]

    def _with_role(self, role: str) -> list[int]:
        return [number for number in self._columns if self.cleaned_data.get(f"column-{number}") == role]

    def clean(self) -> None:
        if len(self._with_role("x")) > 1:
            raise forms.ValidationError("Only one column can hold the frequency or time.")

    def entry(self) -> dict[str, Any]:
        """The record's entry with these answers, naming the instrument that they are saved for."""
        answers = {key: self.cleaned_data[key] for key in self._keys}
        answers |= {
            "x_column": next(iter(self._with_role("x")), None),
            "channel_columns": self._with_role("y"),
        }
        names = list(listed(self._entry.get("instrument") or ()))
        instrument = self.cleaned_data["instrument"]
        if instrument and instrument.key not in map(key_of, names):
            answers["instrument"] = [*names, instrument.code]
        return {
            key: value for key, value in {**self._entry, **answers}.items() if value or key not in answers
        }
