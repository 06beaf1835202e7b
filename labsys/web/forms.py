"""How forms are drawn, and how a service's refusal gets onto one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Model
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from labsys.errors import InputError
from labsys.web.versions import GuardedForm


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DateField(forms.DateField):
    """ISO dates only: 03/04/2026 could be either of two days."""

    widget = DateInput
    input_formats = ["%Y-%m-%d"]
    default_error_messages = {"invalid": "Write the date as year-month-day, such as 2026-04-03."}


class MomentInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%dT%H:%M")


class MomentField(forms.DateTimeField):
    """An ISO date and time, on the lab's clock."""

    widget = MomentInput
    input_formats = ["%Y-%m-%dT%H:%M"]
    default_error_messages = {"invalid": "Write the date and time as 2026-04-03 14:30."}


class RecordForm(GuardedForm):
    """Some of a model's fields, then those declared. Unlike a ModelForm it leaves the row to a service."""

    model: type[Model]
    names: tuple[str, ...]

    def __init__(self, data: Any = None, *, row: Model | None = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields = {**forms.fields_for_model(self.model, self.names), **self.fields}
        if row:
            self.initial = {name: getattr(row, name) for name in self.fields if hasattr(row, name)}
            self.guard()

    def clean(self) -> dict[str, Any]:
        # Browsers send line ends as CR LF, which would make an untouched address look edited.
        return {
            name: value.replace("\r\n", "\n") if isinstance(value, str) else value
            for name, value in self.cleaned_data.items()
        }


@contextmanager
def input_errors(form: forms.BaseForm) -> Iterator[None]:
    """Put an InputError on the form, at the field that its place names, and carry on after the block."""
    try:
        yield
    except InputError as error:
        if error.place in form.fields:
            form.add_error(error.place, error.unplaced)
        else:
            form.add_error(None, str(error))


@contextmanager
def refusals(request: HttpRequest) -> Iterator[None]:
    """Show an InputError as a message on the next page, where there is no form to put it on."""
    try:
        yield
    except InputError as error:
        messages.error(request, error.unplaced)


def posted(request: HttpRequest) -> QueryDict | None:
    """A form's data, or None when the form is only to be shown."""
    return request.POST if request.method == "POST" else None


class FilesField(forms.FileField):
    """Any number of files. An empty one is let through, so that it is kept and shown with its cause."""

    class _Input(forms.FileInput):
        allow_multiple_selected = True

    def __init__(self, **options: Any) -> None:
        error_messages = {"required": "Choose or drop a file."}
        super().__init__(widget=self._Input, allow_empty_file=True, error_messages=error_messages, **options)

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [file for each in data or [None] if (file := super(FilesField, self).clean(each))]


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=2000, help_text="It stays on the record.")


def form_page(
    request: HttpRequest, form: forms.Form, save: Callable[..., Any], *, then: Any = None, **context: Any
) -> HttpResponse:
    """A page whose one form goes to the service `save`. It leads on to `then`, or else to what was saved."""
    if form.is_valid():
        with input_errors(form):
            saved = save(user=request.user, **form.cleaned_data)
            return redirect(then or saved)
    return render(request, "form_page.html", {"form": form, **context})
