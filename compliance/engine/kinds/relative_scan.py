"""A scan whose emissions are held against the carrier in it. It can show a failure, but completes no test."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.engine.evaluation import Result
from compliance.engine.kinds.noise import floor_of
from compliance.engine.kinds.scan_results import Scans
from compliance.engine.kinds.scans import Scan, scan_of
from compliance.engine.kinds.search import Range, Search
from compliance.engine.kinds.trace_repeats import is_valid, of_each_file
from compliance.engine.kinds.traces import Bins, Values, decibels, spectrum_of, without_filler
from compliance.engine.limits import Bounds, Observed, judge
from compliance.engine.scope import Scope
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.display import show_hertz
from labsys.validation import validate
from measurements.evidence import Measurement
from measurements.evidence.levels import in_decibels

# A carrier is sought this far from its channel, which takes in a substitute frequency.
_NEAR_SHARE = 0.004
# The carrier's own modulation lies within this distance of it.
_OCCUPIED_HZ = 25e3
_NO_CARRIER = Fault(
    "no-carrier",
    "no scan shows the carrier, against which its peaks are judged",
    "Add a scan that shows the carrier, or take readings at each peak",
)


@dataclass(frozen=True, eq=False)
class _RelativeScans(Scans):
    """Their levels and limits are in dB against the carrier."""

    def at_point(self, scan: Scan, at: int, limit: Quantity) -> Result:
        at_hz, below = float(scan.bins.at_hz[at]), Quantity(decibels(-scan.level[at]), "dB")
        formula = f"The scan's carrier less its highest emission, at {show_hertz(at_hz)}."
        observed = scan.observed
        if _NO_CARRIER not in observed.faults:
            observed = replace(observed, amount=below, formula=formula)
        return self.placed(
            judge(observed, Bounds(low=Quantity(-limit.value, "dB")), self.search.guard_factor), at_hz
        )


def scan_results(
    scope: Scope,
    traces: Sequence[tuple[Measurement, Observed]],
    readings: Sequence[Measurement],
    *,
    carriers_hz: Sequence[float],
    least: Quantity,
    received_dbm: float | None,
) -> Iterator[Result]:
    """The first of `carriers_hz` is the fundamental, and `received_dbm` is the receiver's reading of it.

    An unfit scan that shows nothing near the limit gives no result, since the method asks for no scan.
    """
    # Lower down, an analyser shows its own oscillator.
    span = {"from": f"{carriers_hz[0] / 10:.0f} Hz", "to": f"{carriers_hz[0] * 1000:.0f} Hz"}
    limit = validate(Range, span | {"max": f"{-float(least.value)} dBm"})
    search = Search([limit], guard_factor=scope.guard_factor)
    tops = [_top(trace, carriers_hz[0]) for trace, _ in traces]
    scans = []
    for (trace, observed), top in zip(traces, tops, strict=True):
        level, unit = _levels(trace), spectrum_of(trace).unit
        shown = [
            t
            for t, (m, one) in zip(tops, traces, strict=True)
            if t and one.sound and spectrum_of(m).unit == unit
        ]
        if carrier := top or min(shown, key=lambda each: each[1], default=None):
            level = level - carrier[1]
        else:
            observed = replace(observed, faults=(*observed.faults, _NO_CARRIER))
            level = _at_worst(trace, level, carriers_hz[0], received_dbm)
        found_hz = [(_top(trace, nominal_hz) or (nominal_hz, 0))[0] for nominal_hz in carriers_hz]
        own = replace(search, carriers=[(hz - _OCCUPIED_HZ, hz + _OCCUPIED_HZ) for hz in found_hz])
        scan = scan_of(trace, observed, own, level)
        # Nothing has to be covered, so the carriers' skirts leave nothing open.
        scans.append(replace(scan, doubts=tuple(d for d in scan.doubts if d.fault != own.under_skirt)))
    together = _RelativeScans(search, scans, readings, (), scope.answers)
    for trace, result in of_each_file(scope, [(scan.trace, together.result(scan)) for scan in scans]):
        if is_valid(result) or result.suspect:
            yield result
        else:
            scope.pass_over(trace, result.reason)


def _levels(trace: Measurement) -> Values:
    """Only ratios count, so any scale of decibels will do."""
    spectrum = spectrum_of(trace)
    level, _ = in_decibels(spectrum.level, spectrum.unit or "?") or (spectrum.level, None)
    return without_filler(level)


def _top(trace: Measurement, nominal_hz: float) -> tuple[float, float] | None:
    """The frequency and the level of a carrier that stands out of the noise."""
    spectrum, level = spectrum_of(trace), _levels(trace)
    near = Bins.of(spectrum.frequency_hz).reaching(
        [(nominal_hz * (1 - _NEAR_SHARE), nominal_hz * (1 + _NEAR_SHARE))]
    )
    points = np.flatnonzero(near & np.isfinite(level) & ~floor_of(spectrum, level)[1])
    if not len(points):
        return None
    at = points[level[points].argmax()]
    return float(spectrum.frequency_hz[at]), float(level[at])


def _at_worst(trace: Measurement, level: Values, carrier_hz: float, received_dbm: float | None) -> Values:
    """As if the trace were the receiver's own reading, through a dipole whose factor rises with frequency.

    With no reading to hold it against, every peak is in doubt.
    """
    spectrum = spectrum_of(trace)
    if received_dbm is None or spectrum.unit not in ("dBm", "dBµV"):
        return level - float(np.fmin.reduce(level, initial=np.inf))
    factor_db: Values = 20 * np.log10(np.maximum(spectrum.frequency_hz / carrier_hz, 1))
    return level - received_dbm + factor_db
