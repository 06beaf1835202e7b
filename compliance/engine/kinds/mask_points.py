"""A trace against a mask: the point that decides, and what keeps the trace from showing a failure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from compliance.engine.kinds.noise import flat_noise, too_noisy
from compliance.engine.kinds.scans import too_coarse
from compliance.engine.kinds.traces import Bins, Points, Values, bandwidths_hz
from compliance.engine.naming import signed
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.units.quantity import exact
from measurements.analysis.result import Spectrum


@dataclass(frozen=True, eq=False)
class MaskPoints:
    """The points whose bins reach into the mask's span. `limit` holds for the `worst` of them."""

    offset_hz: Values
    relative: Values
    worst: int
    limit: float
    faults: tuple[Fault, ...]

    @property
    def where(self) -> str:
        return _offset(self.offset_hz[self.worst])


def _offset(offset_hz: float) -> str:
    return signed(Quantity(exact(round(offset_hz)), "Hz"))


def against_mask(
    spectrum: Spectrum,
    relative: Values,
    centre_hz: float,
    span: tuple[float, float],
    mask: Callable[[Values], Values],
    guard_db: float,
) -> MaskPoints:
    """`mask` gives the limit in dBc at each offset, and does not rise away from the carrier."""
    bins = Bins.of(spectrum.frequency_hz)
    reach: Points = np.isfinite(relative) & bins.reaching([span])
    inside, relative = bins.lying_in([span])[reach], relative[reach]
    offset_hz = bins.at_hz[reach] - centre_hz
    # A bin that is wider than the filter holds levels from further out, where the mask is lower.
    ends_hz = np.clip([bins.low_hz[reach], bins.high_hz[reach]], *span) - centre_hz
    furthest_hz = np.abs(ends_hz).max(axis=0) - bandwidths_hz(spectrum)[reach] / 2
    own, strictest = mask(offset_hz), mask(np.maximum(furthest_hz, np.abs(offset_hz)))
    top = float(mask(np.zeros(1))[0])

    def margins(allowed: Values) -> Values:
        # The reference itself lies on the mask's top, where it would hide the margin that matters.
        margin = np.round(allowed - relative, 9)
        return np.where((allowed >= top) & (margin >= 0), np.inf, margin)

    at_place, in_bin, noise = margins(own), margins(strictest), flat_noise(offset_hz, relative)
    failing = inside & ~noise & (at_place < guard_db)
    if failing.any() or not (in_bin < guard_db).any():
        worst = int(np.where(failing, at_place, np.inf).argmin() if failing.any() else at_place.argmin())
        return MaskPoints(offset_hz, relative, worst, float(own[worst]), ())
    worst = int(in_bin.argmin())
    fault = (too_noisy if noise[worst] else too_coarse)(f"at {_offset(offset_hz[worst])} from the carrier")
    return MaskPoints(offset_hz, relative, worst, float(strictest[worst]), (fault,))
