"""The 406 MHz burst analyser: IQ gives every quantity of C/S T.001 section 2, and audio the message."""

from collections.abc import Sequence
from datetime import UTC
from itertools import pairwise

from labsys.errors import InputError
from measurements.analysis.burst import mask
from measurements.analysis.burst.audio import bursts_in_audio
from measurements.analysis.burst.iq import bursts_in_iq
from measurements.analysis.burst.record import Burst
from measurements.analysis.burst.series import add_series
from measurements.analysis.burst.summary import add_breaks, add_messages, add_numbers, as_record, worst_burst
from measurements.analysis.choosing import only_recording
from measurements.analysis.homing.waveform import as_signal
from measurements.analysis.result import Analysis, Measured
from measurements.analysis.spectrum import spectrum_figure
from measurements.readers.recording import Recording, Signal, Table

_LOWEST_RATE_HZ = {"iq": 8000, "waveform": 4000}
_EDGE_UNCERTAINTY_S = 0.0005
_CLOSEST_S = 0.05


def analyse(recordings: Sequence[Recording], *, channel: str | None = None) -> Analysis:
    """Several recordings are one series."""
    analysis = Analysis()
    signals = [_as_signal(recording, channel, analysis.warnings) for recording in recordings]
    starts_s, clock_uncertainty_s = _shared_clock(signals)
    bursts: list[Burst] = []
    for number, (signal, start_s) in enumerate(zip(signals, starts_s, strict=True), 1):
        before = len(bursts)
        for burst in bursts_in_iq(signal) if signal.kind == "iq" else bursts_in_audio(signal):
            burst.start_s += start_s
            # A day's capture has 1700 bursts, and the figures of only one are shown.
            if any(known.figures and known.validity == burst.validity for known in bursts):
                burst.figures = []
            bursts.append(burst)
        if len(bursts) == before:
            where = f"file {number} of {len(signals)}" if len(signals) > 1 else "the capture"
            analysis.warnings.append(f"No 406 MHz burst was found in {where}.")
    if clock_uncertainty_s is not None:
        bursts.sort(key=lambda burst: burst.start_s)
    if len(signals) > 1:
        _refuse_repeats(bursts, has_clock=clock_uncertainty_s is not None)
    analysis.records["bursts"] = [as_record(burst) for burst in bursts]
    if bursts:
        _summarise(analysis, signals, bursts, clock_uncertainty_s)
    return analysis


def _summarise(
    analysis: Analysis, signals: Sequence[Signal], bursts: Sequence[Burst], clock_uncertainty_s: float | None
) -> None:
    whole = [burst for burst in bursts if not burst.is_cut]
    if len(whole) < len(bursts):
        lost = "it is not counted or measured" if whole else "what depends on that is left out"
        analysis.warnings.append(f"The capture lacks the start or the end of a burst, so {lost}.")
    measured = whole or bursts
    add_numbers(analysis, measured)
    add_messages(analysis, bursts)
    add_breaks(analysis, bursts)
    analysis.quantities["burst_count"] = Measured(len(measured), "")
    analysis.warnings += [warning for burst in measured for warning in burst.warnings]
    if any(signal.kind != "iq" for signal in signals):
        analysis.warnings.append("A receiver's audio gives the message alone; the rest needs IQ.")
        return
    if any(signal.centre_frequency_hz is None for signal in signals):
        analysis.warnings.append("Without a centre frequency there is no carrier frequency and no spectrum.")
    if drawn := [burst for burst in bursts if burst.figures]:
        analysis.figures += worst_burst(drawn).figures
    if len(whole) > 1:
        add_series(analysis, whole, clock_uncertainty_s)
    _add_spectrum(analysis, measured)


def _as_signal(recording: Recording, channel: str | None, warnings: list[str]) -> Signal:
    only_recording([recording], "burst", ("iq", "waveform"))
    signal = as_signal(recording, channel, warnings) if isinstance(recording, Table) else recording
    if not signal.sample_rate_hz >= _LOWEST_RATE_HZ[signal.kind]:
        raise InputError(
            f"{signal.sample_rate_hz:.6g} samples a second are too few to show the bits",
            remedy="Record at 48 kS/s or more",
        )
    return signal


def _shared_clock(signals: Sequence[Signal]) -> tuple[list[float], float | None]:
    """When each recording starts, and how well the time between two bursts is then known."""
    if len(signals) == 1:
        return [0.0], _EDGE_UNCERTAINTY_S
    stamps = [signal.recorded_at for signal in signals if signal.recorded_at]
    if not stamps or len(stamps) < len(signals) or len({stamp.tzinfo is None for stamp in stamps}) > 1:
        return [0.0] * len(signals), None
    moments = [stamp.astimezone(UTC) if stamp.tzinfo else stamp for stamp in stamps]
    step_us = next(10**n for n in range(6, -1, -1) if all(m.microsecond % 10**n == 0 for m in moments))
    # The difference of two rounded stamps is triangular, so 0.82 of a step at k = 2.
    return [(m - min(moments)).total_seconds() for m in moments], _EDGE_UNCERTAINTY_S + 0.82e-6 * step_us


def _refuse_repeats(bursts: Sequence[Burst], *, has_clock: bool) -> None:
    """One capture given 18 times would look perfectly stable."""
    if has_clock:
        repeated = any(later.start_s - burst.start_s < _CLOSEST_S for burst, later in pairwise(bursts))
    else:
        marks = [(burst.start_s, *burst.quantities.values()) for burst in bursts if burst.quantities]
        repeated = len(set(marks)) < len(marks)
    if repeated:
        raise InputError(
            "two files of the series hold the same burst, or the same time stamp",
            remedy="Give each capture once; of a SigMF pair, name one file",
        )


def _add_spectrum(analysis: Analysis, bursts: Sequence[Burst]) -> None:
    traces = [burst.spectrum_dbc for burst in bursts if burst.spectrum_dbc is not None]
    if len(traces) < len(bursts) or "carrier_frequency" not in analysis.quantities:
        return
    carrier_hz, level_db, time_s = (
        float(analysis.quantities[name].value)
        for name in ("carrier_frequency", "burst_level", "transmission_time")
    )
    spectrum = analysis.spectrum = mask.held(traces, carrier_hz, level_db, time_s * len(bursts))
    analysis.figures.append(spectrum_figure(spectrum))
    if spectrum.frequency_hz[0] > mask.BAND_HZ[0] or spectrum.frequency_hz[-1] < mask.BAND_HZ[1]:
        analysis.warnings.append(
            "The capture does not span 406.0 to 406.1 MHz, so it covers only part of the mask."
        )
