"""The settings that a trace was taken with, from its file and from its entry."""

import math
from collections.abc import Iterator
from dataclasses import replace

from labsys.faults import Fault
from measurements.analysis.result import Spectrum
from measurements.analysis.trace_words import VIEW, detector_name, mode_in
from measurements.evidence.entry import Entry

__all__ = ["detector_name", "with_settings"]


def with_settings(spectrum: Spectrum, entry: Entry) -> tuple[Spectrum, tuple[str, ...]]:
    """The entry fills in what the file does not say. It can never overrule what the file does say."""
    traces = tuple(_filled(trace, entry) for trace in spectrum.traces)
    filled = replace(_filled(spectrum, entry), traces=traces)
    return filled, tuple(_conflicts([t for t in traces if not t.set_aside] or [filled], entry))


def _filled(trace: Spectrum, entry: Entry) -> Spectrum:
    typed_mode = mode_in(entry.detector or "")
    return replace(
        trace,
        rbw_hz=trace.rbw_hz or (float(entry.rbw.to("Hz")) if entry.rbw else None),
        detector=trace.detector or (detector_name(entry.detector) if entry.detector else None),
        trace_mode=(typed_mode or trace.trace_mode) if trace.trace_mode in (None, VIEW) else trace.trace_mode,
        duration_s=trace.duration_s or (float(entry.duration.to("s")) if entry.duration else None),
    )


def _conflicts(traces: list[Spectrum], entry: Entry) -> Iterator[Fault]:
    """Of several traces, one at least must be as the entry says."""
    if entry.rbw and not any(math.isclose(entry.rbw.to("Hz"), trace.rbw_hz or 0) for trace in traces):
        yield _conflict("bandwidth", str(entry.rbw), f"{traces[0].rbw_hz:g} Hz")
    longest_s = max(trace.longest_s or math.inf for trace in traces)
    if entry.duration and entry.duration.to("s") > longest_s:
        yield _conflict("duration", str(entry.duration), f"only sweeps for {longest_s:.3g} s at the most")
    words = {
        "detector": (entry.detector and detector_name(entry.detector), [t.detector for t in traces]),
        "trace mode": (mode_in(entry.detector or ""), [t.trace_mode for t in traces]),
        "polarisation": (entry.polarisation, [t.polarisation or entry.polarisation for t in traces]),
    }
    for setting, (typed, stated) in words.items():
        if typed and typed not in stated:
            yield _conflict(setting, typed, str(stated[0]))


def _conflict(setting: str, typed: str, stated: str) -> Fault:
    cause = f"the {setting} was entered as {typed}, but the file has {stated}"
    return Fault("contradiction", cause, "Correct the entry, or give the right file")
