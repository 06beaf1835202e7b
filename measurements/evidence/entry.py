"""What a person or a station says about a measurement: one `[[measurement]]` of a campaign file."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from labsys.errors import InputError, located
from labsys.units import Quantity
from labsys.validation import (
    ClauseNumber,
    Moment,
    Strict,
    Words,
    as_choice,
    as_quantity,
    like,
    listed,
    one_of,
    titled,
    validate,
)
from measurements.evidence.levels import across_50_ohms
from measurements.evidence.quantities import QUANTITIES, base_name, counted_rate, parse_value
from measurements.evidence.uncertainty import parse_uncertainty

# In a capture's table of uncertainties, the level of its trace.
TRACE = "spectrum"

CHOICES: dict[str, tuple[str, ...]] = {
    "analysis": ("homing", "burst", "dsc", "spectrum"),
    "condition": ("normal", "cold", "hot", "intermediate"),
    "supply": ("normal", "low", "high"),
    "mode": ("transmitting", "test", "standby"),
    "modulation": ("audio", "cw", "data"),
    "polarisation": ("vertical", "horizontal"),
    "sample_format": ("cf32", "ci16", "ci8", "cu8"),
    "kind": ("spectrum", "waveform", "iq", "log", "correction"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal_mark": (".", ","),
}


def _uncertainties(typed: object) -> Quantity | dict[str, Quantity]:
    if not isinstance(typed, Mapping):
        return parse_uncertainty(typed)
    shares = {}
    for name, share in typed.items():
        with located(str(name)):
            shares[as_choice(name, (*QUANTITIES, TRACE))] = parse_uncertainty(share)
    return shares


_Hertz = Annotated[Quantity | None, like("Hz")]
_Seconds = Annotated[Quantity | None, like("s")]
_Metres = Annotated[Quantity | None, like("m")]
_Degrees = Annotated[Quantity | None, like("deg")]
_Decibels = Annotated[Quantity | None, like("dB")]
_Emf = Annotated[Quantity | None, like("dBµV")]
_Count = Annotated[int | None, Field(ge=0, lt=10**12)]
_Column = Annotated[int, Field(ge=1)]


class Entry(Strict):
    """A reading (`quantity` and `value`) or a capture (`file` and `analysis`), and how it was taken."""

    quantity: Annotated[str | None, one_of(*QUANTITIES)] = titled("Quantity")
    value: Any = titled("Value")
    errors: _Count = titled("Errors or missed calls")
    count: _Count = titled("Symbols, bits or calls sent")
    uncertainty: Annotated[Quantity | dict[str, Quantity] | None, PlainValidator(_uncertainties)] = titled(
        "Uncertainty (k = 2)"
    )

    file: Words = titled("File", ())
    analysis: Annotated[str | None, one_of(*CHOICES["analysis"])] = titled("Analysis")
    trace: Annotated[str | None, Field(coerce_numbers_to_str=True)] = titled("Trace or channel in the file")
    sample_rate: _Hertz = titled("Sample rate")
    centre_frequency: _Hertz = titled("Centre frequency")
    sample_format: Annotated[str | None, one_of(*CHOICES["sample_format"])] = titled("Sample format")
    kind: Annotated[str | None, one_of(*CHOICES["kind"])] = titled("What the file holds")
    x_column: _Column | None = titled("Column of frequency or time")
    channel_columns: Annotated[tuple[_Column, ...], BeforeValidator(listed)] = titled(
        "Columns of readings", ()
    )
    x_unit: str | None = titled("Unit of frequency or time")
    y_unit: str | None = titled("Unit of the readings")
    decimal_mark: Annotated[str | None, one_of(*CHOICES["decimal_mark"])] = titled("Decimal mark")
    date_order: Annotated[str | None, one_of(*CHOICES["date_order"])] = titled("Order of dates")
    time_zone: str | None = titled("Time zone of the file's clock")
    sheet: str | None = titled("Sheet of the workbook")

    standard: str | None = titled("Standard")
    clause: ClauseNumber | None = titled("Clause")
    condition: Annotated[str, one_of(*CHOICES["condition"])] = titled("Condition", "normal")
    supply: Annotated[str, one_of(*CHOICES["supply"])] = titled("Supply", "normal")
    temperature: Annotated[Quantity | None, like("°C")] = titled("Temperature")
    humidity: Annotated[Quantity | None, like("%")] = titled("Humidity")
    voltage: Annotated[Quantity | None, like("V")] = titled("Supply voltage")
    elapsed: _Seconds = titled("Time since switch-on")
    mode: Annotated[str, one_of(*CHOICES["mode"])] = titled("Mode", "transmitting")
    modulation: Annotated[str | None, one_of(*CHOICES["modulation"])] = titled("Modulation type")
    frequency: _Hertz = titled("Frequency")

    azimuth: _Degrees = titled("Azimuth")
    elevation: _Degrees = titled("Elevation")
    height: _Metres = titled("Antenna height")
    distance: _Metres = titled("Distance along the ground")
    polarisation: Annotated[str | None, one_of(*CHOICES["polarisation"])] = titled("Polarisation")
    antenna_factor: Annotated[Quantity | None, like("dB/m")] = titled("Antenna factor")
    antenna_gain: Annotated[Quantity | None, like("dBi")] = titled("Antenna gain (dBi or dBd)")
    cable_loss: _Decibels = titled("Cable loss")
    full_scale_power: Annotated[Quantity | None, like("dBm")] = titled("Beacon power that reads full scale")
    attenuator_change: _Decibels = titled("Attenuation taken out for the substitution")

    level: _Emf = titled("Wanted level (e.m.f.)")
    unwanted_level: _Emf = titled("Unwanted level (e.m.f.)")
    unwanted_offset: _Hertz = titled("Offset of the unwanted signal")
    second_unwanted_level: _Emf = titled("Level of the second unwanted signal (e.m.f.)")
    second_unwanted_offset: _Hertz = titled("Offset of the second unwanted signal")
    search_from: _Hertz = titled("Lowest frequency searched")
    search_to: _Hertz = titled("Highest frequency searched")

    rbw: _Hertz = titled("Resolution bandwidth")
    detector: str | None = titled("Detector")
    duration: _Seconds = titled("Duration")

    time: Moment | None = titled("Time")
    instrument: Words = titled("Instrument", ())
    setup: str | None = titled("Set-up")
    applied: Words = titled("Corrections that the instrument applied", ())
    used_at: Annotated[tuple[Moment, ...], BeforeValidator(listed)] = titled("Instruments in use at", ())
    stored_at: Moment | None = titled("First stored at")
    wrong_clock: str | None = titled("Why the file's own date is wrong")
    note: str | None = titled("Note")

    @model_validator(mode="after")
    def _is_reading_or_capture(self) -> Self:
        if self.file or self.analysis:
            self._check_capture()
        else:
            self._check_reading()
        for key in ("frequency", "rbw", "distance", "sample_rate"):
            given: Quantity | None = getattr(self, key)
            if given is not None and given.value <= 0:
                raise InputError(f"{given} is not above zero", place=key, remedy="Check the number")
        if self.cable_loss is not None and self.cable_loss.value < 0:
            raise InputError("a loss cannot be negative", place="cable_loss", remedy="Leave out the sign")
        return self

    def _check_capture(self) -> None:
        if self.quantity or self.value is not None:
            raise InputError("this is both a reading and a capture", remedy="Enter them as two measurements")
        if not self.analysis:
            choices = ", ".join(CHOICES["analysis"])
            raise InputError(
                "the file's analysis is missing", place="analysis", remedy=f"Add one of {choices}"
            )
        if not self.file:
            raise InputError("there is no file to analyse", place="file", remedy="Name the file")
        if isinstance(self.uncertainty, Quantity) and self.uncertainty.dimension != "level difference":
            raise InputError(
                "one uncertainty stands for a trace's level, in dB",
                place="uncertainty",
                remedy='Give dB, or a table like { carrier_frequency = "5 Hz" }',
            )

    def _check_reading(self) -> None:
        if not self.quantity:
            raise InputError("the quantity is missing", place="quantity", remedy="Name a quantity or a file")
        try:
            self.reading()
        except InputError as error:
            raise (error if error.place else error.within("value")) from None

    def reading(self) -> Quantity | str:
        """The value as typed, or worked out from `errors` and `count`."""
        assert self.quantity
        if self.errors is not None:
            return self._from_counts()
        if self.value is None:
            raise InputError("the value is missing", remedy="Give the value with its unit")
        if self.setup and QUANTITIES[self.quantity].unit == "dBm":
            with suppress(InputError):  # A set-up is a 50 Ω system, so its receiver may read in dBµV.
                return parse_value(self.quantity, str(across_50_ohms(as_quantity(self.value, "dBµV"))))
        return parse_value(self.quantity, self.value)

    def _from_counts(self) -> Quantity:
        assert self.quantity and self.errors is not None
        if QUANTITIES[self.quantity].uncertainty_like is None or self.value is not None:
            raise InputError(
                "counts stand in place of an error rate's value",
                place="errors",
                remedy="Give one or the other",
            )
        if not self.count or self.errors > self.count:
            raise InputError(
                "the count must be above zero and no less than the errors",
                place="count",
                remedy="Give the number of symbols, bits or calls sent",
            )
        return counted_rate(self.quantity, self.errors, self.count)

    def uncertainty_of(self, name: str) -> Quantity | None:
        """The set-up's uncertainty as stated for one quantity, or for the trace."""
        if isinstance(self.uncertainty, dict):
            return self.uncertainty.get(name, self.uncertainty.get(base_name(name)))
        return self.uncertainty if name == (self.quantity or TRACE) else None


def parse_entry(typed: Mapping[str, Any]) -> Entry:
    """An empty value counts as not given, as it does in a form or a spreadsheet."""
    return validate(Entry, {key: value for key, value in typed.items() if value not in (None, "", [], {})})
