"""Adding up the decibels of a set-up's chain, step by step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equipment.instruments.history import CORRECTING, Certificate
from labsys.units import Quantity
from labsys.units.display import show_hertz
from measurements.evidence import levels
from measurements.evidence.entry import Entry
from measurements.evidence.setup import Setup, Use

_Values = NDArray[np.float64]


@dataclass(frozen=True)
class Step:
    """Decibels that were added: one figure for a reading, a range over a trace, none if it was left out."""

    label: str
    range_db: tuple[float, float] | None
    use: Use | None = None
    remark: str = ""

    @property
    def amount(self) -> str:
        if self.range_db is None:
            return "not added"
        ends = dict.fromkeys(f"{end + 0:+.2f}".replace("-", "−") for end in self.range_db)
        return f"{' to '.join(ends)} dB"

    def __str__(self) -> str:
        return f"{self.label} {self.amount}" + (f" ({self.remark})" if self.remark else "")


class UncorrectableError(Exception):
    pass


class CorrectionSum:
    """The corrections at some frequencies. NaN stands for a frequency that is not known, or not covered."""

    def __init__(self, frequency_hz: _Values) -> None:
        self.frequency_hz = frequency_hz
        self.total_db = np.zeros(len(frequency_hz))
        self.steps: list[Step] = []
        self.gaps: list[str] = []
        # The entry's own keys that have been added.
        self.terms: set[str] = set()

    @classmethod
    def at(cls, frequency: Quantity | None) -> "CorrectionSum":
        return cls(np.array([float(frequency.to("Hz")) if frequency else np.nan]))

    def add(self, label: str, decibels: Any, use: Use | None = None) -> None:
        self.total_db = self.total_db + decibels
        self.steps.append(Step(label, (float(np.nanmin(decibels)), float(np.nanmax(decibels))), use))

    def chain(self, entry: Entry, uses: tuple[Use, ...], applied: set[str]) -> None:
        """A factor or loss that the entry states takes the place of the set-up's."""
        own = {"antenna": entry.antenna_factor, "cable": entry.cable_loss}
        if entry.antenna_factor is None and entry.antenna_gain is not None:
            own["antenna"] = entry.antenna_gain
        for use in uses:
            label = f"{use.name}, {use.kind} {CORRECTING[use.kind]}"
            if use.name in applied:
                self.steps.append(Step(label, None, use, "already applied by the instrument"))
            elif own.get(use.kind) is not None:
                self.steps.append(Step(label, None, use, "the entry gives its own"))
            else:
                self.add(label, self._of(use) * (-1 if use.kind == "preamplifier" else 1), use)
        if own["antenna"] and any(use.kind == "antenna" and use.name not in applied for use in uses):
            self.add("Antenna factor as entered", self._constant(own["antenna"]))
            self.terms.add("antenna_factor" if entry.antenna_factor else "antenna_gain")
        if entry.cable_loss is not None:
            self.add("Cable loss as entered", float(entry.cable_loss))
            self.terms.add("cable_loss")

    def to_result(self, setup: Setup) -> str:
        """From dBµV/m. Returns the unit."""
        if setup.result == "field" or not setup.distance or not setup.site_gain:
            return "dBµV/m"
        self.add(f"Field to EIRP at {setup.distance}", levels.field_to_eirp_db(float(setup.distance.to("m"))))
        if setup.site_gain.value:
            self.add("Gain of the site", -float(setup.site_gain))
        if setup.result == "erp":
            self.add("EIRP to ERP", -levels.DIPOLE_DBI)
        return "dBm"

    def _known(self) -> _Values:
        if np.isnan(self.frequency_hz).all():
            raise UncorrectableError("its frequency was not recorded, and the set-up's corrections need it")
        return np.where(self.frequency_hz > 0, self.frequency_hz, np.nan)

    def _constant(self, value: Quantity) -> Any:
        if value.dimension == "antenna gain":
            return levels.gain_or_factor(float(value.to("dBi")), self._known())
        return float(value)

    def _of(self, use: Use) -> Any:
        certificate: Certificate | None = use.certificate
        if not certificate or not certificate.corrects:
            raise UncorrectableError(f"no calibration of that day gives the correction for {use.name}")
        if certificate.value is not None:
            return self._constant(certificate.value)
        wanted_hz, (known_hz, known_db) = self._known(), np.array(certificate.points).T
        # The last bits of a frequency that went through MHz must not put it beyond the table's end.
        inside = (wanted_hz >= known_hz[0] * (1 - 1e-12)) & (wanted_hz <= known_hz[-1] * (1 + 1e-12))
        span = f"{use.name} is calibrated from {show_hertz(known_hz[0])} to {show_hertz(known_hz[-1])} only"
        if not inside.any():
            raise UncorrectableError(span)
        if not inside.all():
            self.gaps.append(
                f"{span}, so {np.count_nonzero(~inside):,} points of the trace count for nothing."
            )
        decibels = np.where(inside, np.interp(wanted_hz, known_hz, known_db), np.nan)
        return levels.gain_or_factor(decibels, wanted_hz) if certificate.unit == "dBi" else decibels
