"""The homing analyser: IQ, a detected envelope or receiver audio in, the 121.5 MHz quantities out."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from numpy.typing import NDArray

from labsys.errors import InputError
from measurements.analysis.carrier import Survey, survey
from measurements.analysis.choosing import only_recording
from measurements.analysis.clipping import is_clipped
from measurements.analysis.homing import waveform
from measurements.analysis.homing.course import Course, follow
from measurements.analysis.homing.detector import Detector
from measurements.analysis.homing.envelope import BLOCK
from measurements.analysis.homing.figures import Sketches
from measurements.analysis.homing.findings import Findings
from measurements.analysis.homing.lines import Framed, find_line
from measurements.analysis.homing.modulation import add_modulation
from measurements.analysis.homing.morse import with_morse
from measurements.analysis.homing.parts import with_data_gathered, without_transitions
from measurements.analysis.homing.quantities import add_carrier, add_sweep
from measurements.analysis.homing.sequence import add_sequence
from measurements.analysis.homing.slow_trace import analyse_slow_trace
from measurements.analysis.peak_hold import SPIKE_REMOVED, PeakHold
from measurements.analysis.result import Analysis, Measured, Spectrum
from measurements.analysis.spectrum import spectrum_figure
from measurements.readers.recording import Recording, Signal, Table

_LOWEST_RATE_HZ = 6000
_SHORTEST_S = 0.001
_MOST_WAITING_BLOCKS = 48
_DETECTOR_REACH_HZ = 3000
_NEAREST_NEIGHBOUR_HZ = 600
# EN 302 961 8.6.1
_MASK_HALF_SPAN_HZ = 75_000
_TOO_NARROW = (
    "The capture's usable band does not span the carrier ±75 kHz, so it gives no spectrum for the mask. "
    "That takes 250 kS/s, tuned within 25 kHz of the carrier."
)


def analyse(recordings: Sequence[Recording], *, channel: str | None = None) -> Analysis:
    recording = only_recording(recordings, "homing", ("iq", "waveform"))
    analysis = Analysis()
    signal = (
        waveform.as_signal(recording, channel, analysis.warnings)
        if isinstance(recording, Table)
        else recording
    )
    duration_s = signal.length / signal.sample_rate_hz
    if not signal.sample_rate_hz >= _LOWEST_RATE_HZ:
        analyse_slow_trace(analysis, signal)
    elif duration_s < _SHORTEST_S:
        raise InputError("the capture is shorter than an audio cycle", remedy="Record two sweeps or more")
    else:
        (_analyse_iq if signal.kind == "iq" else _analyse_waveform)(analysis, _Source(signal, duration_s))
    analysis.quantities["capture_duration"] = Measured(duration_s, "s", 1 / signal.sample_rate_hz)
    return analysis


class _Source:
    """The one pass through the samples, which the clipping check and the spectrum share."""

    def __init__(self, signal: Signal, duration_s: float) -> None:
        self.signal = signal
        self.duration_s = duration_s
        self.clipped = False
        self.hold: PeakHold | None = None

    def blocks(self) -> Iterator[NDArray[Any]]:
        # An oscilloscope's volts have no full scale that we know of.
        has_rails = self.signal.kind == "iq" or self.signal.unit == "full scale"
        # The spectrum takes a third of the time, and a second core can do it meanwhile.
        with ThreadPoolExecutor(1) as beside:
            waiting: deque[Future[None]] = deque()
            for block in self.signal.blocks(BLOCK):
                self.clipped |= is_clipped(block) and has_rails
                if self.hold:
                    waiting.append(beside.submit(self.hold.add, block))
                if len(waiting) > _MOST_WAITING_BLOCKS:
                    waiting.popleft().result()
                yield block
            for job in waiting:
                job.result()

    def findings(self, *, has_zero: bool) -> Findings:
        return Findings(has_zero, Sketches(self.duration_s, self.signal.unit))


def _analyse_iq(analysis: Analysis, source: _Source) -> None:
    signal, warnings = source.signal, analysis.warnings
    found = survey(signal)
    line, found = find_line(Framed(signal, found.spike), found)
    course = follow(Framed(signal, found.spike), line)
    if abs(found.offset_hz) + _MASK_HALF_SPAN_HZ > signal.sample_rate_hz / 2:
        warnings.append(_TOO_NARROW)
    elif signal.centre_frequency_hz is None:
        warnings.append("Without a centre frequency there is no spectrum for the mask.")
    else:
        source.hold = PeakHold(signal.sample_rate_hz, found)
    detector = Detector(signal.sample_rate_hz, found.offset_hz, course)
    findings = source.findings(has_zero=True)
    for envelope in detector.envelopes(source.blocks(), source.duration_s):
        findings.add(envelope)
    add_carrier(analysis, findings, course, signal.centre_frequency_hz)
    if course.jumps:
        findings.take_amplitudes_from(course)
    if course.neighbours:
        away_hz, over_db = course.neighbours.away_hz, course.neighbours.over_carrier_db
        warnings.append(
            f"Another signal lies {away_hz / 1000:+.1f} kHz from the carrier that was measured, at "
            f"{over_db:+.0f} dB against it. It is filtered out, except from the spectrum."
        )
    if lost := _why_no_envelope(course, found):
        findings.levels.clear()
        warnings.append(f"{lost}, so the capture gives no depth, duty cycle, carrier ratio or sequence.")
    if detector.on_spike:
        warnings.append(
            "The carrier lies on the receiver's DC spike, so the capture gives no depth, carrier ratio or "
            "sequence. Tune a few kilohertz away and record it again."
        )
    elif detector.on_zero:
        warnings.append(
            "The carrier lies at the centre frequency, where a receiver's DC offset or DC filter would "
            "change the depth. Tuning a few kilohertz away rules that out."
        )
    if course.jumps:
        warnings.append(
            "The carrier moves too fast for its phase to be followed, so the envelope is a magnitude."
        )
    elif detector.incoherent:
        warnings.append(
            "The carrier's phase moves with the modulation, so the envelope is taken as a magnitude."
        )
    _conclude(analysis, source, findings, zero_known=not (detector.on_spike or lost))
    if source.hold and signal.centre_frequency_hz is not None and not source.clipped and findings.offsets_hz:
        _add_spectrum(analysis, source.hold.spectrum(signal.centre_frequency_hz), found)


def _why_no_envelope(course: Course, found: Survey) -> str:
    if course.jumps and abs(course.offset_hz - found.offset_hz).max() > _DETECTOR_REACH_HZ:
        return "The carrier jumps by more than 3 kHz"
    if course.neighbours and abs(course.neighbours.away_hz) < _NEAREST_NEIGHBOUR_HZ:
        return "The other signal is too near the carrier to be taken out cleanly"
    return ""


def _add_spectrum(analysis: Analysis, spectrum: Spectrum | None, found: Survey) -> None:
    carrier = analysis.quantities["carrier_frequency"]
    if spectrum is None:
        return
    below_hz, above_hz = spectrum.frequency_hz[[0, -1]] - float(carrier.value)
    if min(-below_hz, above_hz) < _MASK_HALF_SPAN_HZ:
        analysis.warnings.append(_TOO_NARROW)
        return
    analysis.spectrum = spectrum
    analysis.figures.append(spectrum_figure(spectrum))
    if found.spike_stands_out:
        analysis.warnings.append(SPIKE_REMOVED)


def _analyse_waveform(analysis: Analysis, source: _Source) -> None:
    coupling = waveform.find_coupling(source.signal)
    findings = source.findings(has_zero=coupling.has_zero)
    for envelope in waveform.envelopes(source.blocks(), source.signal, coupling):
        findings.add(envelope)
    analysis.warnings.append("The carrier frequency, the carrier power ratio and the spectrum need IQ.")
    if coupling.inverted:
        analysis.warnings.append("The trace is negative, so it is read as that of a negative-going detector.")
    if not coupling.has_zero:
        analysis.warnings.append(
            "The signal is AC-coupled, or its offset takes it through zero. The carrier's level and the "
            "polarity are lost, so it gives no modulation depth, duty cycle or sequence. Those need IQ or a "
            "DC-coupled envelope with no offset."
        )
    if findings.levels:
        levels = findings.levels[0]
        findings.parts = waveform.with_pauses_found(findings.parts, levels.trough, levels.crest.value)
    _conclude(analysis, source, findings, zero_known=coupling.has_zero)


def _conclude(analysis: Analysis, source: _Source, findings: Findings, *, zero_known: bool) -> None:
    if zero_known:
        parts = with_data_gathered(with_morse(without_transitions(findings.parts)))
    else:
        parts = [part for part in findings.parts if part.kind == "audio"]
    if source.clipped:
        analysis.warnings.append(
            "The capture is clipped, so it gives no depth, duty cycle, power ratio or spectrum. "
            "Record it again with less gain."
        )
    elif findings.levels:
        add_modulation(analysis, findings, parts, levels_hold=zero_known, from_iq=source.signal.kind == "iq")
    add_sweep(analysis, findings)
    if zero_known and any(part.kind == "audio" for part in parts) and findings.has_sweep:
        add_sequence(analysis, parts)
    analysis.figures += findings.sketches.figures(parts)
