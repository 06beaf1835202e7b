from typing import Any

from django import forms


def _text(label: str, *, required: bool, help_text: str = "") -> forms.CharField:
    widget = forms.Textarea({"rows": 3})
    return forms.CharField(
        label=label, required=required, max_length=4000, widget=widget, help_text=help_text
    )


class SubmitForm(forms.Form):
    comment = _text("Note for the reviewer", required=False)


class DecisionForm(forms.Form):
    comment = _text("Comment", required=False, help_text="A return needs one.")


class ReopenForm(forms.Form):
    comment = _text("Why it is reopened", required=True)


class SignForm(forms.Form):
    changes = _text(
        "What changed, and why",
        required=True,
        help_text="Printed on the amendment. The report also lists each result and fact that differs.",
    )
    certificate = forms.BooleanField(label="Issue a certificate with the report", required=False)
    withdrawals_seen = forms.IntegerField(widget=forms.HiddenInput, min_value=0, required=False)
    position = forms.CharField(
        label="Your position", required=False, max_length=200, help_text="Printed after your name."
    )
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, data: Any, *, is_amendment: bool, passes: bool, **options: Any) -> None:
        super().__init__(data, **options)
        if not is_amendment:
            del self.fields["changes"]
        # A box that is not ticked is not sent, so only a page that showed the box can decline.
        if not passes or (data and not {"certificate", "withdrawals_seen"} & data.keys()):
            del self.fields["certificate"]
        elif not self.initial.get("certificate"):
            self.fields[
                "certificate"
            ].help_text = "One for this sample was withdrawn, or the last report had none."
        elif is_amendment:
            self.fields["certificate"].help_text = "Without one, any present certificate is withdrawn."


class DealForm(forms.Form):
    failure = forms.CharField(max_length=64)
    reason = forms.CharField(max_length=2000, required=False)
