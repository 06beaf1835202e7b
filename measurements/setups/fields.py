"""The register's set-ups and instruments on the form of a reading or a capture."""

from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from equipment.instruments.models import Instrument
from measurements.setups.models import Setup, split_label


class _Suggesting(forms.TextInput):
    def __init__(self, options: list[tuple[str, str]], attrs: dict[str, Any]) -> None:
        super().__init__(attrs)
        self._options = options

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        list_id = f"{attrs['id']}-options"
        field = super().render(name, value, {**attrs, "list": list_id}, renderer)
        options = format_html_join("", '<option value="{}">{}</option>', self._options)
        return format_html('{}<datalist id="{}">{}</datalist>', field, list_id, options)


def offer_register(form: forms.Form) -> None:
    """Call it once the form has its fields and initial values. What cannot apply yet is left out."""
    for key in ("used_at", "stored_at"):
        if not form.initial.get(key):
            form.fields.pop(key, None)
    if field := form.fields.get("instrument"):
        rows = Instrument.objects.filter(imported=False).values_list("code", "name")
        field.widget = _Suggesting(list(rows), field.widget.attrs)
    if "setup" in form.fields:
        names = list(Setup.objects.filter(retired=False).values_list("name", flat=True))
        # A correction starts from the version that was used. A retired set-up does not carry over.
        if split_label(used := form.initial.get("setup") or "")[1] is not None:
            names.insert(0, used)
        choices = [("", "None: already corrected"), *((name, name) for name in names)]
        form.fields["setup"] = forms.ChoiceField(label="Set-up", choices=choices, required=False)
        if not names:
            del form.fields["setup"]
            form.fields.pop("applied", None)
