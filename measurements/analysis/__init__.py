"""Recordings in, quantities out."""

from collections.abc import Sequence
from importlib import import_module

from labsys.errors import InputError, suggest
from measurements.analysis.gaps import dropped_samples
from measurements.analysis.result import Analysis, Measured, Spectrum
from measurements.readers.recording import Recording, Signal

__all__ = ["KINDS", "Analysis", "Measured", "Spectrum", "analyse"]

# Named, not imported, so that each analysis loads only what it needs. Each module has `analyse`.
_MODULES = {
    "homing": "measurements.analysis.homing",
    "burst": "measurements.analysis.burst",
    "dsc": "measurements.analysis.dsc",
    "spectrum": "measurements.analysis.spectrum",
}
KINDS = tuple(_MODULES)


def analyse(kind: str, recordings: Sequence[Recording], *, channel: str | None = None) -> Analysis:
    """Measure the recordings. `channel` picks a table's trace, by its name or its number from 1."""
    if kind not in _MODULES:
        raise InputError(f"'{kind}' is not a known analysis", remedy=suggest(kind, _MODULES))
    analysis: Analysis = import_module(_MODULES[kind]).analyse(recordings, channel=channel)
    of_readers = [warning for recording in recordings for warning in recording.warnings]
    analysis.warnings = list(dict.fromkeys([*of_readers, *analysis.warnings]))
    analysis.defects += [
        dropped_samples(one.gap) for one in recordings if isinstance(one, Signal) and one.gap
    ]
    return analysis
