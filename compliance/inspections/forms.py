from collections.abc import Sequence
from typing import Any

from django import forms

from compliance.portal.models import ItemFile
from labsys.web.forms import FilesField


class InspectionForm(forms.Form):
    conforms = forms.TypedChoiceField(
        label="Finding",
        choices=[("yes", "Conforms"), ("no", "Does not conform")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    evidence = forms.CharField(
        widget=forms.Textarea,
        max_length=4000,
        required=False,
        help_text="What you saw, or the document and page.",
    )
    supplied = forms.ModelMultipleChoiceField(
        ItemFile.objects.none(),
        label="It rests on these files from the client",
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    uploads = FilesField(label="Photographs or documents", required=False)
    reason = forms.CharField(label="Reason for replacing the finding", max_length=2000, required=False)
    replaces = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, files: Any, *, replaces: str, supplied: Sequence[ItemFile]) -> None:
        """`replaces` is the reference of the item's present finding. A refused form is shown with it."""
        self._seen = data.get("replaces") if data else None
        if data:
            data = data.copy()
            data["replaces"] = replaces
        super().__init__(data, files, auto_id="inspection-%s", initial={"replaces": replaces})
        choice: Any = self.fields["supplied"]
        choice.queryset = ItemFile.objects.filter(pk__in=[file.pk for file in supplied])
        if not supplied and not (data and data.get("supplied")):
            del self.fields["supplied"]
        if not replaces:
            del self.fields["reason"]

    def finding(self) -> dict[str, Any]:
        """The keywords of the service."""
        typed = {"files" if key == "uploads" else key: value for key, value in self.cleaned_data.items()}
        return typed | {"replaces": self._seen}
