"""One spectrum from an analyser's traces, or from IQ."""

from collections.abc import Sequence

from labsys.errors import InputError
from labsys.figures import Figure, Series
from measurements.analysis.carrier import survey
from measurements.analysis.choosing import only_recording
from measurements.analysis.clipping import is_clipped
from measurements.analysis.peak_hold import SPIKE_REMOVED, PeakHold
from measurements.analysis.result import Analysis, Spectrum
from measurements.analysis.traces import from_traces
from measurements.readers.recording import Recording, Signal

_MOST_DRAWN = 12


def analyse(recordings: Sequence[Recording], *, channel: str | None = None) -> Analysis:
    recording = only_recording(recordings, "spectrum", ("spectrum", "iq"))
    warnings: list[str] = []
    if isinstance(recording, Signal):
        spectrum = _from_iq(recording, warnings)
    else:
        spectrum = from_traces(recording, channel, warnings)
    return Analysis(warnings=warnings, spectrum=spectrum, figures=[spectrum_figure(spectrum)])


def spectrum_figure(spectrum: Spectrum) -> Figure:
    name = f"{spectrum.detector.capitalize()} detector" if spectrum.detector else "Trace"
    alike = [trace for trace in spectrum.traces if trace.unit == spectrum.unit][:_MOST_DRAWN]
    series = tuple(
        Series(trace.name, trace.frequency_hz / 1e6, trace.level, "faint" if trace.set_aside else "line")
        for trace in alike
    ) or (Series(name, spectrum.frequency_hz / 1e6, spectrum.level),)
    return Figure("Spectrum", "Frequency (MHz)", f"Level ({spectrum.unit or 'unit not stated'})", series)


def _from_iq(signal: Signal, warnings: list[str]) -> Spectrum:
    if signal.centre_frequency_hz is None:
        raise InputError("the capture has no centre frequency", remedy="State the centre frequency")
    found = survey(signal)
    hold = PeakHold(signal.sample_rate_hz, found)
    for block in signal.blocks(1 << 16):
        if is_clipped(block):
            raise InputError(
                "the capture is clipped, so its spectrum is the receiver's and not the sample's",
                remedy="Record it again with less gain",
            )
        hold.add(block)
    spectrum = hold.spectrum(signal.centre_frequency_hz)
    if spectrum is None:
        raise InputError("the capture is empty or shorter than the filter", remedy="Record it again")
    if found.spike_stands_out:
        warnings.append(SPIKE_REMOVED)
    return spectrum
