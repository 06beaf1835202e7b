"""What a search for emissions asks of a trace: its ranges, their limits and their bandwidths."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from compliance.engine.kinds.traces import Bins, Stretch, Values, bandwidths_hz, common, without
from compliance.engine.limits import Bounds
from compliance.engine.terms import Hertz
from labsys.errors import InputError
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.display import show_hertz
from labsys.units.quantity import exact
from labsys.validation import Strict, like
from measurements.analysis.result import Spectrum

# So many bandwidths from the carrier take in any filter's skirt, and the carrier's bin in a usual sweep.
_SKIRT_WIDTHS = 25
# A narrower filter would split a modulated emission into lines, and read it too low.
NARROWEST_HZ = 1000
# A sweep around the carrier lies within this share of it.
_AROUND_SHARE = 0.05
# Nobody who searches a range reports an emission so many times above or below it.
_FAR = 10


class Span(Strict):
    start: Hertz = Field(alias="from")
    stop: Hertz = Field(alias="to")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if not 0 < self.stretch[0] < self.stretch[1]:
            raise InputError(f"{self.start} to {self.stop} is no range", remedy="Let it rise from above zero")
        return self

    @property
    def stretch(self) -> Stretch:
        return float(self.start.to("Hz")), float(self.stop.to("Hz"))

    def has(self, frequency_hz: Values | float) -> NDArray[np.bool_]:
        return np.asarray((frequency_hz >= self.stretch[0]) & (frequency_hz <= self.stretch[1]))


class Range(Span):
    max: Annotated[Quantity, like("dBm")]


class Bandwidth(Span):
    min: Hertz
    max: Hertz

    def allows(self, rbw_hz: float) -> bool:
        return self.min.to("Hz") <= exact(rbw_hz) <= self.max.to("Hz")

    def __str__(self) -> str:
        return str(Bounds(self.min, self.max))


@dataclass(frozen=True)
class Search:
    """`carriers` are the stretches around each carrier that are left out.

    A wide sweep with too narrow a bandwidth misses the method. Only once the carrier `is_swept` with the
    right one is it a supplement, whose part beside the carrier counts.
    """

    ranges: Sequence[Range]
    bandwidths: Sequence[Bandwidth] = ()
    carriers: Sequence[Stretch] = ()
    guard_factor: Fraction = Fraction(0)
    is_swept: bool = False

    @property
    def wanted(self) -> list[Stretch]:
        return without(common([(0.0, np.inf)], (r.stretch for r in self.ranges)), self.carriers)

    @property
    def carriers_hz(self) -> list[float]:
        return [(low + high) / 2 for low, high in self.carriers]

    def limit_at(self, frequency_hz: float) -> Quantity | None:
        """Where two ranges meet, the stricter."""
        return min((r.max for r in self.ranges if r.has(frequency_hz)), key=lambda m: m.to("W"), default=None)

    def meant_by(self, frequency_hz: float) -> list[float]:
        """A frequency that lies far from every range may be a slip of its unit, such as kHz for MHz."""
        if any(r.stretch[0] / _FAR <= frequency_hz <= r.stretch[1] * _FAR for r in self.ranges):
            return [frequency_hz]
        return [frequency_hz * 1000.0**power for power in (-2, -1, 1, 2, 3)]

    def beside_carriers(self, rbw_hz: float) -> list[Stretch]:
        """Where this bandwidth serves though it is too narrow, since the carrier blinds the right one."""
        return [
            (carrier_hz - reach_hz, carrier_hz + reach_hz)
            for carrier_hz in self.carriers_hz
            for b in self.bandwidths
            if b.has(carrier_hz) and NARROWEST_HZ <= rbw_hz < b.min.to("Hz")
            for reach_hz in [_SKIRT_WIDTHS * float(b.max.to("Hz"))]
        ]

    def under_skirt(self, where: str) -> Fault:
        zones = self.beside_carriers(NARROWEST_HZ)
        near = f" within {show_hertz((zones[0][1] - zones[0][0]) / 2)} of the carrier" if zones else ""
        return Fault(
            "carrier-skirt",
            f"the carrier itself, as the analyser shows it, hides any emission {where}",
            "Sweep around the carrier in fine steps, through a notch filter or with a narrower bandwidth; "
            f"one down to {show_hertz(NARROWEST_HZ)} is accepted{near}",
        )

    def with_right_bandwidth(self, spectrum: Spectrum) -> list[Stretch]:
        """The part of what is wanted in which the trace's bandwidth meets the method."""
        if not self.bandwidths or not len(spectrum.frequency_hz):
            return self.wanted
        first_hz, last_hz = spectrum.frequency_hz[[0, -1]]
        right: list[Stretch] = []
        for low, high, rbw_hz in spectrum.rbw_ranges_hz or ((0.0, np.inf, spectrum.rbw_hz or 0.0),):
            ends_hz = np.array([max(low, first_hz), min(high, last_hz)])
            is_local = any((np.abs(ends_hz / c - 1) <= _AROUND_SHARE).all() for c in self.carriers_hz)
            allowed = [b.stretch for b in self.bandwidths if b.allows(rbw_hz)]
            beside = self.beside_carriers(rbw_hz) if is_local or self.is_swept else []
            right += common([(low, high)], allowed + beside)
        return common(self.wanted, right)

    def sweeps_carrier(self, spectrum: Spectrum) -> bool:
        """Whether the trace reaches the surroundings of a carrier with the prescribed bandwidth."""
        near = Bins.of(spectrum.frequency_hz).reaching(self.beside_carriers(NARROWEST_HZ))
        widths_hz = np.unique(bandwidths_hz(spectrum)[near])
        prescribed = [b for b in self.bandwidths if any(map(b.has, self.carriers_hz))]
        return any(b.allows(float(rbw_hz)) for b in prescribed for rbw_hz in widths_hz)
