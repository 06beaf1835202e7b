"""Everything that IQ says about each of its bursts."""

from collections.abc import Iterator

import numpy as np

from measurements.analysis.beacon_message import decode
from measurements.analysis.beacon_message.fields import LONG, SHORT
from measurements.analysis.burst import figures, power
from measurements.analysis.burst.bits import LEAST_SNR_DB, Keying, carrier_offset, demodulate
from measurements.analysis.burst.continuity import find_break
from measurements.analysis.burst.crossing import Crossing, between
from measurements.analysis.burst.finding import Window, windows
from measurements.analysis.burst.levels import averages
from measurements.analysis.burst.mask import spectrum_dbc
from measurements.analysis.burst.modulation import modulation
from measurements.analysis.burst.record import Burst
from measurements.analysis.burst.tuning import Tuned, tune
from measurements.analysis.burst.wander import frequency_step, wander_of
from measurements.analysis.result import Measured
from measurements.readers.recording import Signal

# The modulator may run on while the power falls.
_SPARE_BITS = 2
_LONGER_THAN_ANY_S = 0.6
_ACCURATE_FROM_DB = 29.5


def bursts_in_iq(signal: Signal) -> Iterator[Burst]:
    for window in windows(signal):
        tuned = tune(window)
        if tuned and (burst := _measure(window, tuned, signal.centre_frequency_hz)):
            yield burst


def _measure(window: Window, tuned: Tuned, centre_hz: float | None) -> Burst | None:
    edges, keying = power.envelope(tuned), demodulate(tuned)
    is_cut = not (edges.start and edges.end)
    first_s, last_s = tuned.first / tuned.rate_hz, tuned.last / tuned.rate_hz
    start_s = edges.start.time_s if edges.start else first_s
    is_stuck = last_s - first_s + window.skipped_s > _LONGER_THAN_ANY_S
    if not keying and is_cut and not (is_stuck and (edges.start or edges.end)):
        return None
    burst = Burst(window.start_s + start_s, is_cut=is_cut and not is_stuck)
    if not edges.start and keying and keying.origin_s < keying.bit_s:
        return burst
    _read_message(burst, keying, runs_out=not edges.end and not is_stuck)
    if centre_hz is not None:
        offset_hz, uncertainty_hz = carrier_offset(tuned, keying.origin_s - 0.001 if keying else last_s)
        burst.quantities["carrier_frequency"] = Measured(centre_hz + offset_hz, "Hz", uncertainty_hz)
    if not window.skipped_s:
        _add_continuity(burst, window, tuned, centre_hz)
    if keying:
        burst.quantities["bit_rate"] = Measured(1 / keying.bit_s, "bit/s", 0.2)
    if tuned.is_clipped or tuned.snr_db < LEAST_SNR_DB:
        cause = (
            "is clipped" if tuned.is_clipped else f"stands less than {LEAST_SNR_DB:.0f} dB above the noise"
        )
        remedy = "less gain" if tuned.is_clipped else "more signal"
        burst.warnings.append(
            f"A burst {cause}, so its times, phase, power and spectrum are left out. Record it with {remedy}."
        )
        return burst
    if tuned.snr_db < _ACCURATE_FROM_DB:
        burst.warnings.append(
            "A burst stands less than 30 dB above the noise, which widens the uncertainties."
        )
    if is_cut and is_stuck:
        burst.warnings.append("A transmission outlasts the capture, so its time is only a lower bound.")
        edges = power.Envelope(edges.foot, edges.start, edges.end or Crossing(last_s, 0))
    end = edges.end and Crossing(edges.end.time_s + window.skipped_s, edges.end.spread_s)
    _add_time(burst, "transmission_time", edges.start or (Crossing(first_s, 0) if is_stuck else None), end)
    _add_time(burst, "carrier_rise_time", edges.foot, edges.start)
    burst.quantities["burst_level"] = power.burst_level(tuned)
    if edges.foot and (before := power.pre_burst_level(tuned, edges.foot)):
        burst.quantities["pre_burst_level"] = before
    if not is_cut and not window.skipped_s:
        burst.spectrum_dbc = spectrum_dbc(tuned)
    if keying and (found := modulation(tuned, keying)):
        burst.quantities |= found.quantities
        _add_time(burst, "preamble_time", edges.start, found.start)
        _add_time(burst, "message_time", found.start, end)
        if centre_hz is not None and (means := averages(tuned, keying, found.levels)):
            burst.averages_hz = (centre_hz + means[0], centre_hz + means[1])
            burst.average_uncertainty_hz = means[2]
        burst.figures += figures.phase_figures(tuned, start_s, keying, found)
        if not {"modulation_rise_time", "modulation_fall_time"} <= found.quantities.keys():
            burst.warnings.append("The sample rate is too low for these edges. Record at 100 kS/s or more.")
    elif keying:
        burst.warnings.append("A burst has too little unmodulated carrier to measure its phase against.")
    burst.figures.append(figures.power_figure(tuned, start_s, keying))
    return burst


def _add_continuity(burst: Burst, window: Window, tuned: Tuned, centre_hz: float | None) -> None:
    wander = wander_of(tuned)
    if _has_blank(window, tuned):
        burst.broken = "some of its samples are zero"
    elif wander and (found := find_break(tuned, wander)):
        time_s, sign = found
        burst.broken = f"{sign} {1000 * (window.start_s + time_s - burst.start_s):.0f} ms after its start"
    elif wander and (step := frequency_step(tuned, wander)):
        burst.step_hz = step.step_hz
        if centre_hz is not None:
            burst.extremes_hz = [
                Measured(centre_hz + hz, "Hz", step.uncertainty_hz) for hz in step.extremes_hz
            ]
        burst.warnings.append(
            f"Within a burst, the carrier moves by {step.step_hz:+.0f} Hz from one 100 ms to the next."
        )


def _has_blank(window: Window, tuned: Tuned) -> bool:
    """Some receivers put zeros in the place of the samples that they lost."""
    first, last = (round(place * window.rate_hz / tuned.rate_hz) for place in (tuned.first, tuned.last))
    is_zero = window.samples[first:last] == 0
    return tuned.snr_db >= LEAST_SNR_DB and bool(np.any(is_zero[:-2] & is_zero[1:-1] & is_zero[2:]))


def _add_time(burst: Burst, name: str, start: Crossing | None, end: Crossing | None) -> None:
    if start and end:
        time_s, uncertainty_s = between(start, end)
        burst.quantities[name] = Measured(time_s, "s", uncertainty_s)


def _read_message(burst: Burst, keying: Keying | None, *, runs_out: bool) -> None:
    if keying is None:
        burst.faults.append("The burst has no biphase modulation near 400 bit/s.")
        return
    bits = keying.bits
    length = LONG if len(bits) >= LONG else SHORT
    message = decode(f"{int(bits[:length], 2):0{length // 4}X}") if len(bits) >= SHORT else None
    if runs_out and (message is None or (message.format == "long" and length == SHORT)):
        return
    burst.message = message
    if not 0 <= len(bits) - length <= _SPARE_BITS:
        burst.faults.append(f"The burst has {len(bits)} bits, where a message has {SHORT} or {LONG}.")
    elif message and message.format == "short" and length == LONG:
        burst.faults.append(f"The message is marked short, but {LONG} bits were sent.")
    if keying.is_inverted:
        burst.faults.append(
            "The modulation sense is inverted: a 1 starts with a phase delay. If I and Q were swapped in "
            "the capture, the frequency is mirrored too."
        )
