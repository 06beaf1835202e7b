"""One trace of a scan for emissions: which of its points are evidence, and what they cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from compliance.engine.kinds.traces import Stretch, Values, covered, in_words, levels_dbm, without
from compliance.engine.limits import Bounds, Observed, sentence
from compliance.engine.terms import Hertz
from labsys.errors import InputError
from labsys.figures import Band, Figure, Series
from labsys.units import Quantity
from labsys.units.display import show_hertz
from labsys.units.quantity import exact
from labsys.validation import Strict, like
from measurements.evidence import Measurement

# A trace's closest approach to the limit: margin in dB, frequency in Hz, level in dBm.
Peak = tuple[float, float, float]


class _Span(Strict):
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


class Range(_Span):
    max: Annotated[Quantity, like("dBm")]


class Bandwidth(_Span):
    min: Hertz
    max: Hertz

    def allows(self, rbw_hz: float) -> bool:
        return self.min.to("Hz") <= exact(rbw_hz) <= self.max.to("Hz")

    def __str__(self) -> str:
        return str(Bounds(self.min, self.max))


@dataclass(frozen=True, eq=False)
class Scan:
    """`level` is in dBm, and NaN wherever the trace is no evidence."""

    measurement: Measurement
    observed: Observed
    frequency_hz: Values
    level: Values
    covers: list[Stretch]

    def within(self, span: _Span) -> Self:
        inside = span.has(self.frequency_hz)
        return replace(self, frequency_hz=self.frequency_hz[inside], level=self.level[inside])


def scan_of(
    measurement: Measurement, observed: Observed, wanted: list[Stretch], bandwidths: Sequence[Bandwidth]
) -> Scan:
    """The part of a trace that lies in the wanted stretches and has the right bandwidth there."""
    spectrum = measurement.spectrum
    assert spectrum
    frequency_hz, level = spectrum.frequency_hz, levels_dbm(spectrum)
    faults, notes = list(observed.faults), list(observed.notes)
    if level is None:
        faults.append(f"the trace is in {spectrum.unit or 'an unknown unit'}, which is no power")
        level = np.full(len(frequency_hz), np.nan)
    settings = spectrum.rbw_ranges_hz or ((0.0, np.inf, spectrum.rbw_hz or 0.0),)
    covers = covered(frequency_hz, np.isfinite(level), min(rbw for *_, rbw in settings))
    right = [
        (max(low, b.stretch[0]), min(high, b.stretch[1]))
        for low, high, rbw_hz in settings
        for b in bandwidths
        if b.allows(rbw_hz) and low < b.stretch[1] and high > b.stretch[0]
    ]
    wrong = without(wanted, right) if bandwidths else []
    usable = without(wanted, wrong)
    judged = np.zeros(len(frequency_hz), dtype=bool)
    for low, high in usable:
        judged |= (frequency_hz >= low) & (frequency_hz <= high)

    reached = [
        f for low, high in wrong for f in frequency_hz[(frequency_hz > low) & (frequency_hz < high)][:1]
    ]
    if needed := next((b for b in bandwidths if reached and b.stretch[1] > reached[0]), None):
        was = f"was {show_hertz(spectrum.rbw_hz)}" if spectrum.rbw_hz else "was not recorded, or is wrong"
        misfit = f"the bandwidth {was}; from {needed.start} to {needed.stop} it must be {needed}"
        # One point on the edge of a range does not make a trace evidence for that range.
        if judged.sum() <= 2:
            faults.append(misfit)
        else:
            notes.append(sentence([f"part of the trace is not judged: {misfit}"]))
    level = np.where(judged, level, np.nan)
    if not faults and not np.isfinite(level).any():
        faults.append(f"the trace has no reading within {in_words(wanted)}")
    observed = replace(observed, faults=tuple(faults), notes=tuple(notes))
    return Scan(measurement, observed, frequency_hz, level, without(usable, without(usable, covers)))


def scan_figures(
    title: str, scans: Sequence[Scan], ranges: Sequence[Range], peaks: Sequence[Peak], carriers: list[Stretch]
) -> Iterator[Figure]:
    """The whole scan, then a close-up of each range that is too narrow to be seen in it."""
    whole = _figure(title, scans, ranges, peaks, carriers)
    yield whole
    edges = [edge for each in ranges for edge in each.stretch]
    for each in ranges if whole.axes == "linear" else ():
        low, high = each.stretch
        parts = [scan.within(each) for scan in scans]
        parts = [part for part in parts if np.isfinite(part.level).any()]
        if parts and high - low < (max(edges) - min(edges)) / 100:
            yield _figure(
                f"{title}, {each.start} to {each.stop}",
                parts,
                [each],
                [peak for peak in peaks if each.has(peak[1])],
                [(max(a, low), min(b, high)) for a, b in carriers if a < high and b > low],
            )


def _figure(
    title: str, scans: Sequence[Scan], ranges: Sequence[Range], peaks: Sequence[Peak], carriers: list[Stretch]
) -> Figure:
    series = [
        Series(
            s.measurement.name,
            s.frequency_hz / 1e6,
            s.level,
            "line" if s.observed.sound else "faint",
        )
        for s in scans
    ]
    corners = [(edge / 1e6, r.max.to("dBm")) for r in ranges for edge in (*r.stretch, np.nan)]
    x, y = np.array(corners, dtype=float).T
    series.append(Series("Limit", x, np.where(np.isnan(x), np.nan, y), "limit"))
    if peaks:
        _, frequency_hz, level = min(peaks)
        series.append(Series("Worst", np.array([frequency_hz / 1e6]), np.array([level]), "worst"))
    bands = tuple(Band("Carrier", low / 1e6, high / 1e6) for low, high in carriers)
    wide = np.nanmax(x) > 20 * np.nanmin(x)
    return Figure(
        title, "Frequency (MHz)", "Level (dBm)", tuple(series), bands, "log-x" if wide else "linear"
    )
