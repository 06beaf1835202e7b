from typing import Any

from django import forms

from compliance.campaigns.models import Campaign
from compliance.campaigns.standards import standard_choices
from equipment.models import Sample
from labsys.accounts.models import User
from labsys.web.versions import GuardedForm

_RULES = [
    ("standard", "The standard's own: the measured value decides"),
    ("guard-band", "ILAC-G8 guard band, as agreed with the client"),
]


class _TermsForm(GuardedForm):
    standards = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple, error_messages={"required": "Choose at least one standard."}
    )
    title = forms.CharField(max_length=200, required=False, help_text="Such as the client's order number.")
    kind = forms.ChoiceField(label="Decision rule", choices=_RULES)
    factor = forms.FloatField(
        label="Guard band, in multiples of the uncertainty",
        initial=1,
        required=False,
        widget=forms.NumberInput({"data-when": '{"kind": ["guard-band"]}'}),
    )

    def _offer(self, pinned: dict[str, str]) -> None:
        self.fields["standards"].choices = list((pinned | standard_choices()).items())  # type: ignore[attr-defined]

    def terms(self) -> dict[str, Any]:
        """The keywords of the service."""
        terms = dict(self.cleaned_data)
        rule = {"kind": terms.pop("kind"), "factor": terms.pop("factor")}
        if rule["kind"] == "standard":
            del rule["factor"]
        return terms | {"decision_rule": rule}


class NewCampaignForm(_TermsForm):
    sample = forms.ModelChoiceField(Sample.objects.none(), empty_label=None)
    field_order = ["sample"]

    def __init__(self, data: Any, *, user: User, sample: Sample | None) -> None:
        super().__init__(data)
        samples = Sample.objects.visible_to(user).select_related("product__client")
        field: Any = self.fields["sample"]
        field.queryset = samples.filter(pk=sample.pk) if sample else samples
        field.label_from_instance = lambda each: f"{each} ({each.product.client})"
        self._offer({})


class ChangeCampaignForm(_TermsForm):
    reason = forms.CharField(max_length=2000, help_text="It stays on the record.")

    def __init__(self, data: Any, *, campaign: Campaign) -> None:
        pinned = {pin.text.standard: pin.text.name for pin in campaign.pins.all()}
        super().__init__(
            data, initial={"standards": list(pinned), "title": campaign.title, **campaign.decision_rule}
        )
        self._offer(pinned)
        self.guard()
