"""What a method of measurement requires of an entry's keys, such as a bandwidth or a polarisation."""

from fractions import Fraction
from typing import Annotated, Self

from pydantic import model_validator

from compliance.engine.declaration import Answers
from compliance.engine.limits import Bounds
from compliance.engine.terms import Limit
from labsys.errors import InputError
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.quantity import exact
from labsys.validation import one_of
from measurements.evidence import Entry, Measurement
from measurements.evidence.trace_settings import detector_name

STATE_IT = "Correct the entry to state it"
REPEAT_IT = "Measure again as the method prescribes, or correct the entry if it was mistyped"


class Requirement(Limit):
    """A limit on one key. A key that is not `required` is checked only where it is given.

    `otherwise` says what becomes of evidence that misses it: `invalid`, a warning (`warn`), or it is no
    evidence for this check (`skip`). With `either_sign`, the size of the value counts.
    One that is `typed_only` binds a reading and not a capture, whose analysis chooses the setting itself.
    """

    key: Annotated[str, one_of(*Entry.model_fields)]
    required: bool = False
    either_sign: bool = False
    typed_only: bool = False
    otherwise: Annotated[str, one_of("invalid", "warn", "skip")] = "invalid"

    @model_validator(mode="after")
    def _suits_its_key(self) -> Self:
        examples = [str(fixed) for bound in self.bounds.values() for fixed in bound.fixed] + list(self.one_of)
        for example in examples:
            try:
                Entry.model_validate({"quantity": "fixture_vswr", "value": "1", self.key: example})
            except ValueError:
                raise InputError(f"'{example}' does not suit {self.key}", remedy="Check the unit") from None
        return self

    def missed_by(self, measurement: Measurement, answers: Answers) -> Fault | None:
        if self.typed_only and measurement.entry.file:
            return None
        bounds = Bounds.of(self, answers)
        label, code = label_of(self.key), self.key.replace("_", "-")
        verb = "should" if self.otherwise == "warn" else "must"
        given = setting_of(measurement, self.key)
        if given is None:
            wanted = f"; it {verb} be {bounds}" if str(bounds) else ""
            return Fault(code, f"the {label} was not recorded{wanted}", STATE_IT) if self.required else None
        if isinstance(given, Quantity):
            missed = bool(
                bounds.side_of(Quantity(abs(given.value), given.unit) if self.either_sign else given)
            )
        else:
            missed = bool(bounds.words) and given not in bounds.words
        return Fault(code, f"the {label} was {given}; it {verb} be {bounds}", REPEAT_IT) if missed else None


def label_of(key: str) -> str:
    """An entry's key as a sentence names it, without the hint in brackets that its form field has."""
    return str(Entry.model_fields[key].title).split(" (")[0].lower()


def setting_of(measurement: Measurement, key: str) -> Quantity | str | None:
    """A key's value. What a trace says of itself goes before what was entered."""
    given, spectrum = getattr(measurement.entry, key), measurement.spectrum
    if spectrum and key == "rbw":
        return Quantity(exact(spectrum.rbw_hz), "Hz") if spectrum.rbw_hz else None
    if spectrum and key == "duration":
        return Quantity(exact(spectrum.duration_s), "s") if spectrum.duration_s else None
    if spectrum and key == "polarisation":
        return given or spectrum.polarisation
    if key == "detector":
        return spectrum.detector if spectrum else detector_name(given) if given else None
    if key == "count" and given is None:
        given = next((value.count for value in measurement.values.values() if value.count), None)
    if isinstance(given, int):
        return Quantity(Fraction(given), "")
    return given if isinstance(given, Quantity | str) else None
