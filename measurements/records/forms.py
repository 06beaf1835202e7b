"""Forms for readings and captures. Their fields come from `Entry`, so a new key needs nothing here."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from django import forms

from labsys.errors import InputError, located
from labsys.web.conditional import ConditionalForm
from labsys.web.forms import FilesField, input_errors
from measurements.evidence import QUANTITIES, Entry
from measurements.evidence.entry import CHOICES, TRACE
from measurements.readers import Hints
from measurements.records import labels
from measurements.records.carrying import CONDITIONS, with_own_uncertainty
from measurements.records.checking import checked_entry
from measurements.records.counts import COUNTS, whole_number
from measurements.setups.fields import offer_register

_READING_KEYS = ("quantity", "value", "errors", "count")
_CAPTURE_KEYS = ("analysis", "trace", *(hint.name.removesuffix("_hz") for hint in fields(Hints)))
_USUAL = ("condition", "supply", "temperature", "humidity", "time", "setup", "instrument")
_TAKE_SEVERAL_FILES = ["burst", "dsc"]
_SHARE = "uncertainty-"

# For each quantity or analysis, the keys that a form starts from when it is chosen.
Benches = Mapping[str, Mapping[str, Any]]


class EntryForm(ConditionalForm):
    """`entry` fills the form in. The `shown` keys come first, and the others are folded away."""

    # In place of the files, for checking the fields without them.
    _file_names: Sequence[str] = ()

    def __init__(
        self,
        *args: Any,
        entry: Mapping[str, Any],
        without: Collection[str],
        shown: Sequence[str],
        **options: Any,
    ) -> None:
        super().__init__(*args, **options)
        for key in Entry.model_fields:
            if key != "file" and key not in without:
                self.fields[key] = _field(key)
        self.initial.update(self.texts_of(entry))
        offer_register(self)
        self.shown = [key for key in dict.fromkeys([*shown, *_USUAL]) if key in self.fields]

    def texts_of(self, entry: Mapping[str, Any]) -> dict[str, str]:
        """By the names of this form's fields."""
        return {key: labels.as_typed(value) for key, value in entry.items()}

    def _follow(
        self, key: str, benches: Benches, hints: Mapping[str, Mapping[str, str]], given: Collection[str]
    ) -> None:
        """Tell carrying.js what to carry over and to hint at, for each choice of this field.

        The `given` keys, such as a test point's frequency, stay whatever is chosen.
        """
        free = {kind: {k: bench[k] for k in bench if k not in given} for kind, bench in benches.items()}
        choices = {
            kind: {"values": self.texts_of(free.get(kind, {})), "hints": hints.get(kind, {})}
            for kind in {**benches, **hints}
        }
        self.fields[key].widget.attrs |= {"data-choices": json.dumps(choices), "autocomplete": "off"}

    def carry(self, conditions: Mapping[str, Any]) -> None:
        """Start from these. carrying.js drops each when a choice that it was recorded under changes."""
        for key, text in self.texts_of(conditions).items():
            self.initial[key] = text
            self.fields[key].widget.attrs |= {"data-carried": text, "data-under": " ".join(CONDITIONS[key])}

    def suggest(self, placeholders: Mapping[str, str]) -> None:
        for key in placeholders.keys() & self.fields.keys():
            self.fields[key].widget.attrs["placeholder"] = placeholders[key]

    def main_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.shown]

    def further_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.fields if key in Entry.model_fields and key not in self.shown]

    def further_has_error(self) -> bool:
        return any(field.errors for field in self.further_fields())

    def entry(self) -> dict[str, Any]:
        typed = {
            key: value
            for key, value in self.cleaned_data.items()
            if key in Entry.model_fields and self.applies(key)
        }
        for key, value in typed.items():
            if Entry.model_fields[key].default == () and ";" in value:
                typed[key] = labels.items_in(value)
        return typed

    def clean(self) -> None:
        """Mark every mistyped field at once, where the service would refuse one at a time."""
        for key in filter(self.cleaned_data.get, COUNTS):
            with input_errors(self), located(key):
                self.cleaned_data[key] = whole_number(self.cleaned_data[key])
        while True:
            try:
                checked_entry(self.entry(), self._file_names)
                return
            except InputError as error:
                name = _field_at(error.place)
                if not self.cleaned_data.get(name):
                    return
                self.add_error(name, error.unplaced)

    @contextmanager
    def refusals(self) -> Iterator[None]:
        """Like `input_errors`, and it finds the field of one quantity's uncertainty too."""
        with input_errors(self):
            try:
                yield
            except InputError as error:
                if (name := _field_at(error.place)) in self.fields:
                    error.place = name
                raise


def _field_at(place: str) -> str:
    return place.replace("uncertainty, ", _SHARE)


def _field(key: str) -> forms.Field:
    label, default = labels.label_of(key), Entry.model_fields[key].default
    if key in CHOICES:
        choices = [(choice, labels.choice_label(choice)) for choice in CHOICES[key]]
        blank = [] if default else [("", "Not stated")]
        return forms.ChoiceField(label=label, choices=blank + choices, required=False, initial=default)
    attrs = {"autocomplete": "off", "placeholder": labels.hint_for(key)}
    return forms.CharField(label=label, required=False, max_length=2000, widget=forms.TextInput(attrs))


class ReadingForm(EntryForm):
    """`asks` maps each quantity on offer to the keys that go with it."""

    def __init__(
        self,
        *args: Any,
        asks: Mapping[str, Sequence[str]],
        entry: Mapping[str, Any],
        shown: Sequence[str] = (),
        benches: Benches | None = None,
        **options: Any,
    ) -> None:
        asked = [key for keys in asks.values() for key in keys]
        counts = [key for key in COUNTS if key in asked]
        first = ["quantity", *counts, "value", "uncertainty", *asked, *shown]
        quantity, benches = entry.get("quantity", next(iter(asks))), benches or {}
        start = {**benches.get(quantity, {}), **entry}
        super().__init__(
            *args,
            entry=start,
            without=(*_CAPTURE_KEYS, "wrong_clock"),
            shown=first,
            auto_id="reading-%s",
            **options,
        )
        choices = [(name, QUANTITIES[name].label) for name in asks]
        self.fields["quantity"] = forms.ChoiceField(label="Quantity", choices=choices)
        hints = {
            name: {"value": labels.value_hint(name), "uncertainty": labels.uncertainty_hint(name)}
            for name in asks
        }
        self.suggest(hints.get(self["quantity"].value(), hints[quantity]))
        self._follow("quantity", benches, hints, entry)
        for key in set(asked) & self.fields.keys() - {*shown, *_USUAL, "value", "uncertainty"}:
            self.only_when(key, {"quantity": [name for name, keys in asks.items() if key in keys]})

    def texts_of(self, entry: Mapping[str, Any]) -> dict[str, str]:
        return super().texts_of(with_own_uncertainty(entry))


class CaptureForm(EntryForm):
    """`shares` maps each analysis on offer to the quantities whose set-up uncertainty is asked for."""

    _file_names = ("file",)

    uploads = FilesField(label="Files")
    together = forms.BooleanField(
        label="The files are one run, to be analysed together", required=False, initial=True
    )

    def __init__(
        self,
        *args: Any,
        shares: Mapping[str, Sequence[str]],
        entry: Mapping[str, Any],
        shown: Sequence[str] = (),
        benches: Benches | None = None,
        **options: Any,
    ) -> None:
        without, benches = (*_READING_KEYS, "uncertainty"), benches or {}
        analysis = entry.get("analysis", "")
        start = {**benches.get(analysis, {}), **entry}
        super().__init__(
            *args, entry=start, without=without, shown=["analysis", *shown], auto_id="capture-%s", **options
        )
        choices = [(name, labels.analysis_label(name)) for name in shares]
        self.fields["analysis"] = forms.ChoiceField(label="Analysis", choices=choices, required=False)
        self.only_when("together", {"analysis": _TAKE_SEVERAL_FILES})
        self._follow("analysis", benches, {}, entry)
        starts = {**benches, analysis: start}
        offered = {kind: [*names, *_shares_in(starts.get(kind, {}))] for kind, names in shares.items()}
        for name in dict.fromkeys(name for names in offered.values() for name in names):
            self._add_share(name, [kind for kind in offered if name in offered[kind]])

    def texts_of(self, entry: Mapping[str, Any]) -> dict[str, str]:
        shares = {_SHARE + name: share for name, share in _shares_in(entry).items()}
        return super().texts_of({key: entry[key] for key in entry if key != "uncertainty"} | shares)

    def _add_share(self, name: str, analyses: list[str]) -> None:
        widget = forms.TextInput({"autocomplete": "off", "placeholder": labels.uncertainty_hint(name)})
        self.fields[_SHARE + name] = forms.CharField(
            label=labels.share_label(name), required=False, max_length=100, widget=widget
        )
        self.only_when(_SHARE + name, {"analysis": analyses})

    def share_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith(_SHARE)]

    def states_a_share(self) -> bool:
        return any(field.value() for field in self.share_fields())

    def entry(self) -> dict[str, Any]:
        shares = {
            name.removeprefix(_SHARE): value
            for name, value in self.cleaned_data.items()
            if name.startswith(_SHARE) and value and self.applies(name)
        }
        return super().entry() | {"uncertainty": shares}


def _shares_in(entry: Mapping[str, Any]) -> dict[str, Any]:
    """One uncertainty alone is that of a trace's level."""
    stated = entry.get("uncertainty", {})
    return stated if isinstance(stated, dict) else {TRACE: stated}
