from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from compliance.declarations.answers import faults_of
from compliance.engine import Definition
from compliance.engine.declaration import Question, show_answer
from compliance.engine.judging import questions
from labsys.errors import InputError, capitalised
from labsys.web.conditional import ConditionalForm
from labsys.web.forms import DateInput


class DeclarationForm(ConditionalForm):
    """Any question may stay open: the checks that depend on it are then incomplete."""

    def __init__(self, data: Any, *, definitions: Sequence[Definition], values: Mapping[str, Any]) -> None:
        super().__init__(data)
        self._definitions, self._earlier = definitions, values
        self._questions = {question.key: question for question in questions(definitions)}
        for key, question in self._questions.items():
            self.fields[key] = _field(question)
            if when := {other: list(allowed) for other, allowed in question.when.items()}:
                self.only_when(key, when)
            if key in values:
                self.initial[key] = _as_shown(question, values[key])

    def answer_to(self, name: str) -> Any:
        question = self._questions[name]
        default = "" if question.default is None else _as_shown(question, question.default)
        return self.cleaned_data.get(name) or default

    def clean(self) -> None:
        for fault in faults_of(self._definitions, self.values()):
            if fault.cause.endswith("has no unit"):  # The question's own is a better hint than all that fit.
                fault.remedy = f"Add it, such as {self._questions[fault.place].unit}"
            self.add_error(fault.place, fault.unplaced)

    def values(self) -> dict[str, Any]:
        return {
            key: self._typed(key) for key, value in self.cleaned_data.items() if value and self.applies(key)
        }

    def _typed(self, key: str) -> Any:
        if key not in self.changed_data:  # It keeps its spelling, so that it does not count as a change.
            return self._earlier[key]
        answer = self.cleaned_data[key]
        return answer == "true" if self._questions[key].kind == "boolean" else answer


def differences(
    asked: Sequence[Question], old: Mapping[str, Any], new: Mapping[str, Any]
) -> list[tuple[str, str, str]]:
    """Each question whose answer differs, with both answers in words."""

    def text(values: Mapping[str, Any], question: Question) -> str:
        return _answer_text(question, values[question.key]) if question.key in values else ""

    rows = [(question.label, text(old, question), text(new, question)) for question in asked]
    return [row for row in rows if row[1] != row[2]]


def _answer_text(question: Question, typed: Any) -> str:
    try:
        return show_answer(question.parse(typed))
    except InputError:
        return str(typed)


def _as_shown(question: Question, typed: Any) -> Any:
    if question.kind in ("boolean", "choice", "choices"):
        try:
            answer = question.parse(typed)
        except InputError:
            return ""
        return list(answer) if isinstance(answer, tuple) else answer
    return "; ".join(map(str, typed)) if isinstance(typed, list) else typed


def _field(question: Question) -> forms.Field:
    label = f"{question.label} (optional)" if question.optional else question.label
    options: dict[str, Any] = {"label": label, "help_text": question.help, "required": False}
    choices = [(word, capitalised(show_answer(word))) for word in question.words]
    if question.kind == "choices":
        return forms.MultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **options)
    if choices:
        blank, attrs = "Not declared", {}
        if question.default is not None:
            blank += f" (taken as {_answer_text(question, question.default)})"
            attrs["data-default"] = _as_shown(question, question.default)
        return forms.ChoiceField(choices=[("", blank), *choices], widget=forms.Select(attrs), **options)
    hint = {
        "value": f"With its unit, such as {question.unit}",
        "values": f"In {question.unit}, with ; between",
    }
    attrs = {"placeholder": hint.get(question.kind, "") if question.unit else "", "autocomplete": "off"}
    widget = DateInput() if question.kind == "date" else forms.TextInput(attrs)
    return forms.CharField(max_length=2000, widget=widget, **options)


class VersionForm(forms.Form):
    based_on = forms.IntegerField(widget=forms.HiddenInput, min_value=0)
    reason = forms.CharField(
        max_length=2000, required=False, help_text="Needed when an earlier answer changes."
    )
