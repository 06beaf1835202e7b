from django import forms
from django.http import HttpRequest

from equipment.instruments.history import CORRECTING
from equipment.instruments.models import Calibration, Instrument
from equipment.instruments.services import CALIBRATION_FIELDS
from labsys.web.forms import DateField, RecordForm, posted
from measurements.calibrations.reading import DATE_ORDERS


def _units(label: str, *units: str) -> forms.ChoiceField:
    choices = [("", "As the file says"), *((unit, unit) for unit in units)]
    return forms.ChoiceField(label=label, choices=choices, required=False)


class CalibrationForm(RecordForm):
    model = Calibration
    names = CALIBRATION_FIELDS

    calibrated_on = DateField()
    due_on = DateField(help_text="The last day on which it holds.")
    certificate = forms.FileField(required=False, help_text="As the calibration laboratory issued it.")

    def __init__(self, request: HttpRequest, instrument: Instrument) -> None:
        earlier = instrument.standing_calibrations
        initial = {"laboratory": earlier[0].laboratory} if earlier else {}
        super().__init__(posted(request), files=request.FILES or None, initial=initial)
        if instrument.corrects:
            self._ask_for_correction(instrument.kind)

    def _ask_for_correction(self, kind: str) -> None:
        is_antenna = kind == "antenna"
        gives = "antenna factor" if is_antenna else CORRECTING[kind]
        self.fields["table"] = forms.FileField(
            label=f"Table of the {gives} against frequency",
            required=False,
            help_text="CSV, xlsx or an analyser's transducer file. "
            + ("It may hold gains instead." if is_antenna else "Or a two-port Touchstone file."),
        )
        self.fields["frequency_unit"] = _units("Unit of the table's frequencies", "Hz", "kHz", "MHz", "GHz")
        if is_antenna:
            self.fields["unit"] = _units("Unit of the table's values", "dB/m", "dBi", "dBd")
        self.fields["value"] = forms.CharField(
            label=f"Or one {gives} for all frequencies",
            required=False,
            max_length=40,
            help_text="Such as 9.8 dB/m or 2.15 dBi." if is_antenna else "Without a sign, such as 20.1 dB.",
        )


class SheetForm(forms.Form):
    file = forms.FileField(label="Your spreadsheet, as CSV or xlsx")
    date_order = forms.ChoiceField(
        label="Order of dates",
        choices=[("", "As the dates show"), *DATE_ORDERS.items()],
        required=False,
        help_text="Needed if they could be read in two ways, as 03/04/2026 and 14-Mar-26 can.",
    )
