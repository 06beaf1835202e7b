"""The role of each setting that a trace's file states, and the faults that follow from them.

Every check on a trace is one of peak levels, so these hold for any definition.
"""

from collections.abc import Callable, Iterator

import numpy as np

from labsys.faults import Fault
from labsys.units.display import show_hertz
from measurements.analysis.result import Spectrum
from measurements.analysis.trace_words import CLEAR_WRITE, MAX_HOLD, VIEW
from measurements.evidence import Measurement

# An EMI filter is named by its 6 dB width. Its 3 dB width, which the video filter must pass, is 0.7 of that.
_LEAST_VIDEO_SHARE = 0.7
# Where no bandwidth is stated, the video filter must at least pass the swept tone.
_SIDEBANDS_HZ = 3000.0
_FLAGS = {
    "overload": Fault(
        "overload", "the file says that the analyser was overloaded", "Measure again with more attenuation"
    ),
    "uncalibrated": Fault(
        "uncalibrated-sweep",
        "the file says that the sweep was uncalibrated",
        "Align the analyser, let it choose the sweep time, and measure again",
    ),
    "ambient": Fault(
        "ambient-trace",
        "the file says that the trace is one of the ambient, without the sample",
        "Give the trace that shows the sample",
    ),
}


def _trace_mode(spectrum: Spectrum) -> Iterator[Fault]:
    if spectrum.trace_mode not in (None, MAX_HOLD, CLEAR_WRITE, VIEW):
        cause = f"the trace mode was {spectrum.trace_mode}, which is not one that keeps the peaks"
        yield Fault("trace-mode", cause, "Measure again on max hold, with averaging off")


def _video_bandwidth(spectrum: Spectrum) -> Iterator[Fault]:
    widest_hz = np.max([rbw_hz for *_, rbw_hz in spectrum.rbw_ranges_hz], initial=spectrum.rbw_hz or 0)
    rbw_hz = spectrum.rbw_at_vbw_hz or float(widest_hz) or _SIDEBANDS_HZ
    if spectrum.vbw_hz and spectrum.vbw_hz < _LEAST_VIDEO_SHARE * rbw_hz:
        yield Fault(
            "video-bandwidth",
            f"a video bandwidth of {show_hertz(spectrum.vbw_hz)} smooths away the peaks",
            f"Measure again with a video bandwidth of {show_hertz(rbw_hz)} or more",
        )


def _flags(spectrum: Spectrum) -> Iterator[Fault]:
    return (_FLAGS[flag] for flag in spectrum.flags)


def _processing(spectrum: Spectrum) -> Iterator[Fault]:
    for step in spectrum.processing:
        cause = f"the analyser changed the levels by {step}"
        yield Fault("trace-processing", cause, f"Measure again with {step} off")


# Each field of a `Spectrum`: the function that constrains it, or else its role in words.
ROLES: dict[str, Callable[[Spectrum], Iterator[Fault]] | str] = {
    "frequency_hz": "It is what is judged.",
    "level": "It is what is judged.",
    "unit": "It is a term of the formula.",
    "transducer": "It is a term of the formula: the set-up does not add it again.",
    "rbw_hz": "The method constrains it, as it does the entry's key.",
    "rbw_ranges_hz": "The method constrains it, range by range.",
    "detector": "The method constrains it, as it does the entry's key.",
    "duration_s": "The method constrains it, as it does the entry's key.",
    "longest_s": "The entry's duration must not contradict it.",
    "polarisation": "It has the role of the entry's key.",
    "trace_mode": _trace_mode,
    "vbw_hz": _video_bandwidth,
    "rbw_at_vbw_hz": "The video bandwidth is held against it.",
    "flags": _flags,
    "processing": _processing,
    "name": "It has no bearing beyond the settings that it states.",
    "digest": "It has no bearing, and only tells one trace from another.",
    "traces": "Each is judged as a trace of its own.",
    "set_aside": "Such a trace gives no pass, but holds its check if it would fail.",
}


def header_faults(measurement: Measurement) -> Iterator[Fault]:
    """Each setting of the measurement's trace that keeps it from showing peak levels."""
    if spectrum := measurement.spectrum:
        for role in ROLES.values():
            if callable(role):
                yield from role(spectrum)


def hold_faults(measurement: Measurement) -> Iterator[Fault]:
    """What a mask asks besides: the highest level over many sweeps."""
    if measurement.spectrum and measurement.spectrum.trace_mode == CLEAR_WRITE:
        cause = "the trace mode was clear/write, which holds only the last sweep"
        yield Fault("trace-mode", cause, "Measure again on max hold")
