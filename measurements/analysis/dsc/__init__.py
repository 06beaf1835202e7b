"""Digital selective calling on MF/HF and VHF: calls from audio or IQ, and a receiver's error rates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labsys.errors import InputError
from measurements.analysis.baseband import Bands, stretches
from measurements.analysis.choosing import only_recording
from measurements.analysis.dsc.decoding import LONGEST_BITS, Call, calls_in
from measurements.analysis.dsc.narrowing import narrowed
from measurements.analysis.dsc.symbols import MF_HF
from measurements.analysis.dsc.tuning import candidates
from measurements.analysis.homing.waveform import as_signal
from measurements.analysis.result import Analysis
from measurements.readers.recording import Recording, Signal, Table

_LOWEST_RATE_HZ = {"iq": 400, "waveform": 4000}
_SHORTEST_S = 0.2
_STEP_S = 30.0


def analyse(recordings: Sequence[Recording], *, channel: str | None = None) -> Analysis:
    recording = only_recording(recordings, "dsc", ("iq", "waveform"))
    analysis = Analysis()
    signal = as_signal(recording, channel, analysis.warnings) if isinstance(recording, Table) else recording
    if not signal.sample_rate_hz >= _LOWEST_RATE_HZ[signal.kind]:
        raise InputError(
            f"{signal.sample_rate_hz:.6g} samples a second are too few to show the tones",
            remedy="Record at 8 kS/s or more",
        )
    calls = _calls(narrowed(signal))
    analysis.records["calls"] = [call.as_json() for call in calls]
    if not calls:
        analysis.warnings.append("No DSC call was found.")
    if damaged := sum(not call.ecc_ok for call in calls):
        analysis.warnings.append(f"{damaged} of {len(calls)} calls fail their error check.")
    if faulty := [call for call in calls if call.faults]:
        analysis.warnings.append(
            f"{len(faulty)} of {len(calls)} calls are not closed properly. "
            f"The first is at {faulty[0].start_s:.2f} s. {' '.join(faulty[0].faults)}"
        )
    return analysis


def _calls(signal: Signal) -> list[Call]:
    calls: list[Call] = []
    rate_hz = signal.sample_rate_hz
    for start_s, samples in stretches(signal, _STEP_S, LONGEST_BITS / MF_HF.bit_rate_hz):
        top = np.abs(samples).max()
        if not np.isfinite(top):
            raise InputError(
                "the capture holds samples that are not numbers", remedy="Check the sample format"
            )
        if len(samples) < _SHORTEST_S * rate_hz or not top:
            continue
        for tones in candidates(Bands(samples / top, rate_hz), rate_hz, is_iq=signal.kind == "iq"):
            for call in calls_in(tones):
                _keep_best(calls, replace(call, start_s=start_s + call.start_s, end_s=start_s + call.end_s))
    return sorted(calls, key=lambda call: call.start_s)


def _keep_best(calls: list[Call], call: Call) -> None:
    """One call may be read several times: from two stretches, two tunings or two guesses at its start."""
    slack_s = 30 / call.band.bit_rate_hz
    rivals = [c for c in calls if min(c.end_s, call.end_s) - max(c.start_s, call.start_s) > slack_s]
    if all(call.rank > rival.rank for rival in rivals):
        calls[:] = [*(c for c in calls if c not in rivals), call]
