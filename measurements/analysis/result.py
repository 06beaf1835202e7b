"""What an analysis gives back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labsys.figures import Figure


@dataclass(frozen=True)
class Measured:
    """A number in Hz, s, %, dB, rad or bit/s, or a word. The uncertainty is the analysis's own, at k = 2.

    An error rate has the `errors` and the `count` that it was worked out from.
    """

    value: float | str
    unit: str = ""
    uncertainty: float | None = None
    errors: int | None = None
    count: int | None = None


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One trace, by rising frequency. NaN marks a point with no reading.

    `unit` is a symbol of the unit table, "dBFS" for an uncalibrated capture, or None where it is not known.
    `detector` is "peak", "quasi-peak", "average", "rms", "sample", another lower-case word, or None.
    A scan made with several bandwidths has (start, stop, bandwidth) in `rbw_ranges_hz`, and no `rbw_hz`.
    `transducer` names the correction that the instrument has already applied.

    `trace_mode` is "max hold", "clear/write", "view", "average", "min hold", another word, or None.
    Of several ranges, `vbw_hz` is the video bandwidth that is narrowest for its range, and `rbw_at_vbw_hz`
    is that range's bandwidth. `flags` may hold "overload", "uncalibrated" and "ambient". `processing` names
    what the instrument did to the levels, such as "smoothing".

    A file of several traces has each of them in `traces`, and they are what is judged. Where one was chosen
    by hand, the others are `set_aside`. The spectrum itself is then the highest of those that fit best.
    """

    frequency_hz: NDArray[np.float64]
    level: NDArray[np.float64]
    unit: str | None
    rbw_hz: float | None = None
    detector: str | None = None
    duration_s: float | None = None
    rbw_ranges_hz: tuple[tuple[float, float, float], ...] = ()
    transducer: str | None = None
    trace_mode: str | None = None
    vbw_hz: float | None = None
    rbw_at_vbw_hz: float | None = None
    flags: tuple[str, ...] = ()
    processing: tuple[str, ...] = ()
    polarisation: str | None = None
    name: str = ""
    traces: tuple["Spectrum", ...] = ()
    longest_s: float | None = None  # the longest that the header's count of sweeps can have taken
    digest: str = ""  # of the readings in the file, before any correction
    set_aside: bool = False


@dataclass(frozen=True)
class Defect:
    """A fault of the recording itself, such as dropped samples. No check accepts a recording that has one."""

    code: str
    cause: str
    remedy: str


@dataclass(eq=False)
class Analysis:
    """A quantity that the capture cannot give is left out, with a warning that says why.

    `records` lists, as plain JSON, the things found one by one: "bursts" or "calls".
    """

    quantities: dict[str, Measured] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    spectrum: Spectrum | None = None
    figures: list[Figure] = field(default_factory=list)
    records: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    defects: list[Defect] = field(default_factory=list)
