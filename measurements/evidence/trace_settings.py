"""The settings that a trace was taken with, from its file and from its entry."""

import math
from dataclasses import replace

from measurements.analysis.result import Spectrum
from measurements.analysis.trace_words import detector_name
from measurements.evidence.entry import Entry

__all__ = ["detector_name", "with_settings"]


def with_settings(spectrum: Spectrum, entry: Entry) -> tuple[Spectrum, tuple[str, ...]]:
    """The entry fills in what the file does not say. It can never overrule what the file does say."""
    rbw_hz = float(entry.rbw.to("Hz")) if entry.rbw else None
    detector = detector_name(entry.detector) if entry.detector else None
    conflicts = []
    if rbw_hz and spectrum.rbw_hz and not math.isclose(rbw_hz, spectrum.rbw_hz):
        conflicts.append(f"the bandwidth was entered as {entry.rbw}, but the file has {spectrum.rbw_hz:g} Hz")
    if detector and spectrum.detector and detector != spectrum.detector:
        conflicts.append(f"the detector was entered as {detector}, but the file has {spectrum.detector}")
    filled = replace(
        spectrum,
        rbw_hz=spectrum.rbw_hz or rbw_hz,
        detector=spectrum.detector or detector,
        duration_s=spectrum.duration_s or (float(entry.duration.to("s")) if entry.duration else None),
    )
    return filled, tuple(conflicts)
