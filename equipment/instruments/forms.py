from typing import Any

from django import forms
from django.utils import timezone

from equipment.forms import reason_field
from equipment.instruments.history import KINDS
from equipment.instruments.models import Instrument, Outage
from equipment.instruments.services import INSTRUMENT_FIELDS, OUTAGE_FIELDS
from labsys.web.forms import MomentField, RecordForm


class InstrumentForm(RecordForm):
    model = Instrument
    names = ("code", *INSTRUMENT_FIELDS)

    kind = forms.ChoiceField(
        choices=[("", "Choose a kind"), *KINDS.items()],
        help_text="An antenna, cable, attenuator or preamplifier can correct levels in a set-up.",
    )
    needs_calibration = forms.BooleanField(
        required=False, initial=True, help_text="If so, a measurement counts only while a calibration holds."
    )

    def __init__(self, data: Any, *, row: Instrument | None = None, **options: Any) -> None:
        super().__init__(data, row=row, **options)
        self.fields["code"].help_text += " Measurements name it by this, so it cannot be changed later."
        if row:
            del self.fields["code"]
            self.fields["reason"] = reason_field()


class OutageForm(RecordForm):
    model = Outage
    names = OUTAGE_FIELDS

    cause = forms.ChoiceField(
        widget=forms.RadioSelect,
        choices=[
            ("faulty", "It is faulty"),
            ("service", "It is away, such as for service or calibration"),
            ("retired", "It is retired"),
        ],
    )
    start = MomentField(
        label="From",
        initial=timezone.now,
        help_text="For a fault, go back to when the instrument was last known to be good.",
    )
    end = MomentField(label="Back in service", required=False, help_text="Leave it empty until then.")

    def __init__(self, data: Any, *, row: Outage | None = None) -> None:
        super().__init__(data, row=row)
        if row:
            end = self.fields["end"]
            end.help_text = "If it was entered by mistake, end it at the moment that it starts."
            self.fields["reason"] = reason_field(required=True)


class ReturnForm(forms.Form):
    end = MomentField(label="Back in service", initial=timezone.now)
    reason = forms.CharField(
        label="What was done", max_length=500, help_text="If it was calibrated, add that calibration too."
    )
