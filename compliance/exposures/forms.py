"""An exposure's form, built from what its test asks for. No standard is named here."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django import forms

from compliance.engine.declaration import show_answer
from compliance.engine.exposures.form import ExposureForm, Field
from compliance.exposures.logs import READER_KEYS
from compliance.exposures.profile_fields import ProfileFields
from equipment.instruments.models import Instrument
from equipment.instruments.naming import registered_names
from labsys.dates import Day
from labsys.errors import InputError, capitalised
from labsys.validation import as_moment
from labsys.web.conditional import ConditionalForm
from labsys.web.forms import FilesField, MomentInput, input_errors
from measurements.evidence.entry import CHOICES
from measurements.evidence.exposure import TIME_KEYS, ExposureEntry
from measurements.records.labels import as_typed, choice_label, items_in

_LISTS = ("probes", "channel_columns", "instrument")
_FINDINGS = [("", "Not recorded yet"), ("true", "As required"), ("false", "Not as required")]
_UNITS = {"production": "Production unit", "connector": "Unit with an antenna connector"}


def title_of(key: str) -> str:
    return ExposureEntry.model_fields[key].title or key


def _text(label: str, placeholder: str = "", help_text: str = "", **attrs: str) -> forms.Field:
    widget = forms.TextInput({"autocomplete": "off", "placeholder": placeholder, **attrs})
    return forms.CharField(label=label, required=False, max_length=2000, help_text=help_text, widget=widget)


class SetUpForm(ConditionalForm):
    """What is known before a test starts. `entry` fills it in, and its keys without a field are kept."""

    def __init__(self, data: Any, files: Any = None, *, test: ExposureForm, entry: Mapping[str, Any]) -> None:
        super().__init__(data, files)
        self.test, self._earlier = test, entry
        self.initial = {key: as_typed(value) for key, value in entry.items() if not isinstance(value, dict)}
        label = {"chamber": "Chamber and loggers", "sweep": "Shaker"}.get(test.log or "", "Instruments")
        self.fields["instrument"] = _text(label, "Asset numbers, with ; between", list="instruments")
        if len(test.units) > 1:
            self.fields["unit"] = forms.MultipleChoiceField(
                label="Exposed",
                choices=[(unit, _UNITS[unit]) for unit in test.units],
                widget=forms.CheckboxSelectMultiple,
            )
            self.initial["unit"] = entry.get("unit", list(test.units))
        key = test.own_profile
        self.profile = ProfileFields(self, key, entry.get(key, {})) if key else None
        for parameter in test.parameters:
            self._add_parameter(parameter)

    def _add_parameter(self, parameter: Field) -> None:
        question, name = parameter.question, f"parameters-{parameter.question.key}"
        label = f"{question.label} (optional)" if question.optional else question.label
        required = f"Method: {parameter.requirement}" if parameter.requirement else ""
        help_text = ". ".join(filter(None, ("" if question.kind == "boolean" else required, question.help)))
        typed = self._earlier.get("parameters", {}).get(question.key, "")
        if question.words:
            words = [(word, capitalised(show_answer(word))) for word in question.words]
            self.fields[name] = forms.ChoiceField(
                label=label, choices=[("", "Not recorded yet"), *words], required=False, help_text=help_text
            )
            self.initial[name] = question.parse(typed) if typed != "" else ""
        else:
            several = ", with ; between" if question.kind == "values" else ""
            hint = f"With its unit, such as {question.unit}{several}" if question.unit else ""
            self.fields[name] = _text(label, hint, help_text)
            self.initial[name] = as_typed(typed)
        if parameter.only_if:
            self.only_when(name, {f"parameters-{key}": [word] for key, word in parameter.only_if.items()})

    def _named(self, prefix: str) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith(prefix)]

    def parameter_fields(self) -> list[forms.BoundField]:
        return self._named("parameters-")

    def clean(self) -> dict[str, Any]:
        """A service stops at the first fault, so what can be told here is marked all at once."""
        with input_errors(self):
            registered_names(items_in(self.cleaned_data.get("instrument", "")))
        for question in (parameter.question for parameter in self.test.parameters):
            name = f"parameters-{question.key}"
            if self.cleaned_data.get(name) and self.applies(name):
                try:
                    question.parse(self.cleaned_data[name])
                except InputError as error:
                    self.add_error(name, error.unplaced)
        return self.cleaned_data

    def instruments(self) -> list[Instrument]:
        """The register, with the likely kinds first."""
        likely = {"chamber": ("chamber", "logger"), "sweep": ("shaker",)}.get(self.test.log or "", ())
        return sorted(Instrument.objects.all(), key=lambda row: row.kind not in likely)

    def entry(self) -> dict[str, Any]:
        typed = {key: value for key, value in self.cleaned_data.items() if key in ExposureEntry.model_fields}
        typed.pop("photographs", None)
        for key in typed.keys() & set(_LISTS):
            typed[key] = items_in(typed[key])
        if self.profile:
            typed[self.profile.key] = self.profile.typed()
        for table in ("parameters", "findings"):
            values = dict(self._earlier.get(table, {}))
            for field in self._named(f"{table}-"):
                value = self.cleaned_data[field.name] if self.applies(field.name) else ""
                values[field.name.partition("-")[2]] = {"true": True, "false": False}.get(value, value)
            typed[table] = {key: value for key, value in values.items() if value != ""}
        return {**self._earlier, **typed, "standard": self.test.standard, "clause": self.test.clause}

    @contextmanager
    def refusals(self) -> Iterator[None]:
        """Like `input_errors`, and it finds the field of a parameter or a stage too."""
        with input_errors(self):
            try:
                yield
            except InputError as error:
                name = error.place.replace("parameters, ", "parameters-")
                name = self.profile.field_at(name) if self.profile else name
                error.place = name if name in self.fields else error.place
                raise


class ExposureRecordForm(SetUpForm):
    """The whole record. `kept` are the names of the files that a correction starts from."""

    photographs = FilesField(required=False)
    note = forms.CharField(widget=forms.Textarea, max_length=4000, required=False)

    def __init__(self, *args: Any, kept: Sequence[str] = (), takes_logs: bool = True, **options: Any) -> None:
        super().__init__(*args, **options)
        test, entry = self.test, self._earlier
        agreed = ["agreed_pause"] if entry.get("profile", {}).get("agreed_pause") else []
        self._times = list(dict.fromkeys([*test.times, *(key for key in TIME_KEYS if key in entry), *agreed]))
        # A chamber's log has its own start and end.
        self._cut = ("start", "end") if test.log == "chamber" else ()
        for key in self._times:
            self._add_time(key)
        for key, label in test.findings.items():
            label = capitalised(label)
            self.fields[f"findings-{key}"] = forms.ChoiceField(label=label, choices=_FINDINGS, required=False)
            self.initial[f"findings-{key}"] = str(entry.get("findings", {}).get(key, "")).lower()
        if test.log and takes_logs:
            self.fields["logs"] = FilesField(required=False)
            for key in READER_KEYS if test.log == "chamber" else ("probes", "decimal_mark"):
                self._add_reader_key(key)
        if kept:
            self.fields["without"] = forms.MultipleChoiceField(
                label="Its files carry over. Leave out",
                choices=[(name, name) for name in kept],
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )

    def _add_time(self, key: str) -> None:
        if key not in TIME_KEYS:
            self.fields[key] = _text(title_of(key), "Such as 30 min")
            return
        self.fields[key] = _text(title_of(key))
        # The picker would drop a time's zone or its seconds, and make a bare date a midnight.
        given = as_moment(self.initial[key]) if self.initial.get(key) else None
        if not given or not (isinstance(given, Day) or given.tzinfo or given.second or given.microsecond):
            self.fields[key].widget = MomentInput()
            self.initial[key] = given and given.isoformat(timespec="minutes")

    def _add_reader_key(self, key: str) -> None:
        if key in CHOICES:
            choices = [("", "As the file shows"), *((word, choice_label(word)) for word in CHOICES[key])]
            self.fields[key] = forms.ChoiceField(label=title_of(key), choices=choices, required=False)
        else:
            self.fields[key] = _text(title_of(key), "One; another" if key in _LISTS else "")

    def time_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self._times if key not in self._cut]

    def cut_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self._cut]

    def cut_is_used(self) -> bool:
        return any(field.errors or field.value() for field in self.cut_fields())

    def finding_fields(self) -> list[forms.BoundField]:
        return self._named("findings-")

    def reader_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in READER_KEYS if key in self.fields]

    def reader_is_used(self) -> bool:
        return any(field.errors or field.value() for field in self.reader_fields())

    def additions(self) -> str:
        """A correction's reason if it only adds findings or photographs. Otherwise it is empty."""
        changed = set(self.changed_data) - {key for key, files in self.uploads().items() if not files}
        findings = {field.name for field in self.finding_fields() if not field.initial} & changed
        added = ["findings"] * bool(findings) + ["photographs"] * ("photographs" in changed)
        return f"Added {' and '.join(added)}" if added and changed <= {*findings, "photographs"} else ""

    def uploads(self) -> dict[str, Any]:
        """The keywords of a service."""
        return {
            key: self.cleaned_data[key] for key in ("logs", "photographs", "without") if key in self.fields
        }
