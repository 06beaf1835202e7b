"""Forms for a set-up and for one of its budgets. The services check what they hold."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import Q
from django.urls import reverse
from django.utils.html import format_html

from equipment.instruments.history import CORRECTING
from equipment.instruments.models import Instrument
from labsys.errors import InputError
from labsys.validation import validate
from labsys.web.forms import input_errors
from measurements.evidence.budget import DISTRIBUTIONS
from measurements.evidence.budget_table import quantity_label
from measurements.evidence.setup import BUDGETED, RESULTS, Setup
from measurements.setups.models import SetupVersion

_TYPE_A = "readings"
_MOST_TERMS = 60
_QUANTITIES = sorted(((q, quantity_label(q)) for q in BUDGETED), key=lambda choice: choice[1].casefold())


def _text(label: str, help_text: str = "", **attrs: str) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "off", **attrs})
    return forms.CharField(label=label, required=False, max_length=4000, help_text=help_text, widget=widget)


def _ticks(label: str, help_text: str = "", **options: Any) -> forms.MultipleChoiceField:
    widget = forms.CheckboxSelectMultiple({"class": "ticks"})
    return forms.MultipleChoiceField(
        label=label, required=False, help_text=help_text, widget=widget, **options
    )


class _Revision(forms.Form):
    reason = forms.CharField(
        label="Reason for the change",
        required=False,
        max_length=2000,
        help_text="Saving makes a new version. Measurements on record keep theirs.",
    )
    based_on = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def given(self, *names: str) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in names if self.cleaned_data.get(name)}


class SetupForm(_Revision):
    name = forms.CharField(max_length=100, help_text="Such as Open site, 10 m. It cannot be changed later.")
    description = _text("Description")
    instruments = _ticks("Instruments", "Each must be in calibration when the set-up is used.")
    chain = _ticks(
        "Signal chain", "Between the sample and the receiver. Their calibrations correct each level."
    )
    result = forms.ChoiceField(
        label="With an antenna, levels become",
        choices=list(RESULTS.items()),
        help_text="The built-in limits on emissions are powers, so choose ERP for those.",
    )
    distance = _text("Measuring distance", "For ERP or EIRP.", placeholder="Such as 10 m")
    site_gain = _text(
        "Gain of the site",
        "For ERP or EIRP: what reflections add to the field. 0 dB in free space.",
        placeholder="Such as 0 dB",
    )
    full_scale = _text(
        "Receiver's full scale",
        "For IQ captures: the power at its input that reads full scale. It gives a 406 MHz burst's power.",
        placeholder="Such as -10 dBm",
    )

    def __init__(self, data: Any, version: SetupVersion | None) -> None:
        super().__init__(data, initial={**version.definition, "based_on": version.number} if version else {})
        used = version.instrument_names if version else []
        rows = [
            r
            for r in Instrument.objects.filter(Q(imported=False) | Q(code__in=used)).in_full()
            if r.status != "retired" or r.code in used
        ]
        chain = sorted(
            (row for row in rows if row.corrects), key=lambda row: list(CORRECTING).index(row.kind)
        )
        plain = [row for row in rows if not row.corrects or row.code in self.initial.get("instruments", ())]
        for name, offered in (("instruments", plain), ("chain", chain)):
            field: Any = self.fields[name]
            field.choices = [(row.code, str(row)) for row in offered]
            if not offered:
                link = reverse("equipment:new-instrument")
                field.help_text = format_html('None is registered yet. <a href="{}">Register one</a>.', link)
        del self.fields["name" if version else "reason"]
        self.order_fields([name for name in self.fields if name != "reason"])

    def clean(self) -> None:
        """Mark every mistyped value at once. The service would stop at the first."""
        for name, text in self.given("distance", "site_gain", "full_scale").items():
            with input_errors(self):
                validate(Setup, {"name": "typed", name: text})

    def definition(self) -> dict[str, Any]:
        given = self.given(
            "description", "instruments", "chain", "result", "distance", "site_gain", "full_scale"
        )
        return {key: value for key, value in given.items() if (key, value) != ("result", "field")}


class TermForm(forms.Form):
    name = _text("Source of uncertainty")
    distribution = forms.ChoiceField(
        required=False,
        choices=[
            *((name, f"B, {name.replace('u-', 'U-')}") for name in DISTRIBUTIONS),
            (_TYPE_A, "A, from readings"),
        ],
        initial="rectangular",
    )
    value = _text("Half-width, or readings")
    k = _text("Certificate's k", placeholder="k")
    averaged = _text("Readings averaged", placeholder="all")
    sensitivity = _text("Sensitivity", placeholder="1")
    degrees_of_freedom = _text("Degrees of freedom", placeholder="∞")
    estimate = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = field.label or "Type and distribution"

    def term(self) -> dict[str, Any]:
        """Empty for a row that was not filled in. Cells that its type hides are left out."""
        cells = {name: str(self[name].value() or "").strip() for name in self.fields}
        if not cells["name"] and not cells["value"]:
            return {}
        term: dict[str, Any] = cells
        if cells["distribution"] == _TYPE_A:
            # A column pasted from a spreadsheet arrives with spaces between its cells.
            readings = re.split(
                r"\s*;\s*" if ";" in cells["value"] else r"\s+(?=[-+−]?[\d.])", cells["value"]
            )
            term = {key: cells[key] for key in ("name", "averaged", "sensitivity")}
            term["readings"] = [reading for reading in readings if reading]
        else:
            term |= {"averaged": "", "k": cells["k"] if cells["distribution"] == "normal" else ""}
        return {key: value for key, value in term.items() if value}


class BudgetForm(_Revision):
    """Its `rows` end with an empty one. A button named `remove` drops a row."""

    name = _text("Name")
    unit = _text("Unit", placeholder="dB, Hz, %, …")
    k = _text("Fixed coverage factor k", placeholder="From Student's t")
    confidence = _text("Or level of confidence", placeholder="95.45 %")
    quantities = _ticks("It gives the uncertainty of", choices=_QUANTITIES)

    def __init__(self, data: Any, budget: Mapping[str, Any], version: SetupVersion) -> None:
        quantities = budget.get("quantities", [])
        quantities = [quantities] if isinstance(quantities, str) else quantities
        super().__init__(data, initial={**budget, "quantities": quantities, "based_on": version.number})
        terms = [_cells(term) for term in budget.get("terms", ())]
        if data is not None:
            rows = [TermForm(data, prefix=f"term{n}") for n in range(_MOST_TERMS) if f"term{n}-name" in data]
            kept = [row for row in rows if row.term() and row.prefix != data.get("remove")]
            terms = [{name: row[name].value() for name in row.fields} for row in kept]
        blank: list[dict[str, Any]] = [{}] * max(1, 4 - len(terms))
        self.rows = [
            TermForm(prefix=f"term{n}", initial=t) for n, t in enumerate([*terms, *blank][:_MOST_TERMS])
        ]

    def budget(self) -> dict[str, Any]:
        terms = [term for row in self.rows if (term := row.term())]
        for key, remedy in {"quantities": "Tick at least one quantity", "terms": "Fill in a row"}.items():
            if not (terms if key == "terms" else self.cleaned_data.get(key)):
                raise InputError(f"the budget has no {key} yet", remedy=remedy)
        return self.given("name", "quantities", "k", "confidence") | {
            "unit": self.cleaned_data.get("unit", ""),
            "terms": terms,
        }


def _cells(term: Mapping[str, Any]) -> dict[str, Any]:
    if readings := term.get("readings"):
        return {**term, "distribution": _TYPE_A, "value": "; ".join(map(str, readings))}
    return {**term, "distribution": str(term.get("distribution", "")).strip().lower()}
