from typing import Any

from django import forms
from django.utils import timezone

from compliance.campaigns.standards import standard_choices
from compliance.portal.models import TERMS, ClientRequest, Item
from equipment.models import Sample
from equipment.services import SAMPLE_FIELDS
from labsys.web.forms import DateField, FilesField, RecordForm


def _text(**options: Any) -> forms.CharField:
    return forms.CharField(widget=forms.Textarea, max_length=2000, **options)


class RequestForm(RecordForm):
    model = ClientRequest
    names = TERMS

    standards = forms.MultipleChoiceField(
        label="Test it to",
        widget=forms.CheckboxSelectMultiple,
        choices=lambda: list(standard_choices().items()),
        error_messages={"required": "Choose at least one standard."},
    )


class _SeenForm(forms.Form):
    version = forms.CharField(widget=forms.HiddenInput, required=False)


class NoteForm(_SeenForm):
    note = _text(label="Note to the lab", required=False)

    def __init__(self, data: Any, *, is_change: bool, **options: Any) -> None:
        super().__init__(data, prefix="item", **options)
        if is_change:
            self.fields["note"].help_text = "If an answer changes, say why."


class DocumentForm(_SeenForm):
    remove = forms.MultipleChoiceField(
        label="Remove these earlier files", widget=forms.CheckboxSelectMultiple, required=False
    )
    note = _text(label="Note to the lab", required=False, help_text="Such as the pages that matter.")

    def __init__(self, data: Any, files: Any, *, item: Item | None, initial: dict[str, str]) -> None:
        super().__init__(data, files, initial=initial)
        self.fields["files"] = FilesField(required=False)
        remove: Any = self.fields["remove"]
        remove.choices = [(file.name, file.name) for file in item.files.all()] if item else []


class AskForm(forms.Form):
    title = forms.CharField(label="What you need", max_length=200)
    comment = _text(label="Why, or what it should show", required=False)
    clause = forms.ChoiceField(required=False, help_text="Once accepted, it is shown with this clause.")

    def __init__(self, data: Any, *, request: ClientRequest) -> None:
        super().__init__(data)
        groups = [
            (each.name, [(f"{each.id} {one.number}", f"{one.number} {one.title}") for one in each.clause])
            for each in request.definitions
        ]
        clause: Any = self.fields["clause"]
        clause.choices = [("", "None in particular"), *groups]

    def wish(self) -> dict[str, Any]:
        """The keywords of the service."""
        wish = dict(self.cleaned_data)
        clause = wish.pop("clause")
        return wish | {"clauses": [clause.split(" ", 1)] if clause else []}


class CloseForm(forms.Form):
    reason = _text(help_text="The other side reads it.")


class ReceiptForm(RecordForm, _SeenForm):
    """Filled in from the request."""

    model = Sample
    names = SAMPLE_FIELDS

    received_on = DateField(initial=timezone.localdate)
