"""What is kept of each window: a few numbers a sweep, and never the samples."""

from dataclasses import dataclass, field

import numpy as np

from measurements.analysis.homing.course import Course
from measurements.analysis.homing.cycles import Averager, Cycles, find_cycles
from measurements.analysis.homing.envelope import Envelope, Track
from measurements.analysis.homing.estimates import Estimate
from measurements.analysis.homing.figures import Sketches
from measurements.analysis.homing.levels import Levels, measure_levels
from measurements.analysis.homing.other_sweeps import other_sweeps
from measurements.analysis.homing.parts import Part, label
from measurements.analysis.homing.sweeps import Audio, find_audio
from measurements.analysis.homing.tones import sweep_ends

# The carrier filter's response, which is left out at both ends of a part.
_SETTLING_S = 0.015
_CARRIER_PIECE_S = 1.0
# A carrier that moves so far within a frame is spread over several bins.
_SMEARING_HZ = 50.0


@dataclass(eq=False)
class Findings:
    has_zero: bool
    sketches: Sketches
    parts: list[Part] = field(default_factory=list)
    levels: list[Levels] = field(default_factory=list)
    highs_hz: list[Estimate] = field(default_factory=list)
    lows_hz: list[Estimate] = field(default_factory=list)
    other_ends_hz: list[tuple[float, float]] = field(default_factory=list)
    sweeps_s: list[Estimate] = field(default_factory=list)
    steady_hz: list[Estimate] = field(default_factory=list)
    directions: set[str] = field(default_factory=set)
    # Each with the time that it stands for.
    offsets_hz: list[tuple[Estimate, float]] = field(default_factory=list)
    carrier_amplitudes: list[tuple[float, float]] = field(default_factory=list)
    # The noise that was rectified with the envelope, and so lifts its troughs.
    rectified_noise: float = 0.0
    _audio_level: float | None = None

    @property
    def has_sweep(self) -> bool:
        """Whether the tone's whole course was seen. A steady tone counts, as a fault to report."""
        return bool(self.highs_hz or self.steady_hz)

    def add(self, envelope: Envelope) -> None:
        averager = Averager(envelope.values, envelope.rate_hz)
        cycles, frames = find_cycles(envelope, averager)
        found = find_audio(cycles, envelope.duration_s)
        if self.directions or any(audio.legs for audio in found):
            found = [audio for audio in found if audio.legs]
        levels = None
        if found:
            self._add_sweeps(envelope, cycles, found)
            first_s, end_s = cycles.rise_s[np.array([(audio.first, audio.end) for audio in found]).T]
            level = averager.around((first_s + end_s) / 2, end_s - first_s)
            self._audio_level = float(np.average(level, weights=end_s - first_s))
            levels = measure_levels(envelope, averager, cycles, found) if self.has_zero else None
            if envelope.quadrature is None and envelope.values[::7].min() > -0.1 * envelope.noise:
                self.rectified_noise = max(self.rectified_noise, envelope.noise)
        if levels:
            self.levels.append(levels)
        if self.has_zero:
            parts = label(envelope, frames, cycles, found, self._audio_level)
        else:
            spans_s = (cycles.rise_s[[audio.first, audio.end]].clip(*envelope.core_s) for audio in found)
            parts = [Part("audio", *(envelope.start_s + span_s)) for span_s in spans_s if np.ptp(span_s)]
        self.parts += parts
        if envelope.track is not None:
            self._add_carrier(envelope, envelope.track, parts)
        self.sketches.add(envelope, frames, cycles, found, levels)

    def take_amplitudes_from(self, course: Course) -> None:
        """For a carrier that jumps out of the detector's narrow filter. One that never rests has none."""
        if np.median(np.abs(np.diff(course.offset_hz))) > _SMEARING_HZ:
            self.carrier_amplitudes = []
            return
        spans = (
            np.searchsorted(course.time_s, [p.start_s, p.end_s]) for p in self.parts if p.kind == "audio"
        )
        self.carrier_amplitudes = [
            (float(np.median(course.amplitude[first:end])), float(end - first))
            for first, end in spans
            if end > first
        ]

    def _add_sweeps(self, envelope: Envelope, cycles: Cycles, found: list[Audio]) -> None:
        highs_hz, lows_hz = sweep_ends(cycles, found, envelope.core_s, coupled=not self.has_zero)
        self.highs_hz += highs_hz
        self.lows_hz += lows_hz
        self.other_ends_hz += other_sweeps(cycles, found)
        legs = [leg for audio in found for leg in audio.legs]
        self.directions |= {"down" if leg.falling else "up" for leg in legs}
        repeats = [repeat for audio in found for repeat in audio.repeats()]
        for first, last in [pair for pair in repeats if pair[0].sure and pair[1].sure] or repeats:
            if envelope.core_s[0] <= first.time_s < envelope.core_s[1]:
                # A jump is placed to within a short cycle, and a turn to within a few cycles.
                around_s = cycles.period_s[max(0, first.cycle - 3) : first.cycle + 3]
                sigma_s = 0.6 * np.sort(around_s)[1] if first.kind in ("up", "down") else 3 * around_s.max()
                self.sweeps_s.append(Estimate(last.time_s - first.time_s, float(sigma_s)))
        if not repeats:
            self.sweeps_s += [shift for audio in found if (shift := _shift_s(cycles, audio))]
        for audio in found:
            if not audio.legs:
                period_s = cycles.period_s[audio.first : audio.end][cycles.tonal[audio.first : audio.end]]
                if period_s.sum() > 1:
                    pieces_hz = [len(piece) / piece.sum() for piece in np.array_split(period_s, 20)]
                    self.steady_hz += [Estimate(float(tone_hz), 0.001 * tone_hz) for tone_hz in pieces_hz]

    def _add_carrier(self, envelope: Envelope, track: Track, parts: list[Part]) -> None:
        settling_s = min(_SETTLING_S, envelope.duration_s / 4)
        for part in parts:
            bounds_s = np.array([part.start_s + settling_s, part.end_s - settling_s]) - envelope.start_s
            first, end = np.searchsorted(track.time_s, bounds_s)
            if part.kind not in ("audio", "cw") or part.duration_s < min(0.1, envelope.duration_s / 2):
                continue
            if part.kind == "audio" and end > first:
                self.carrier_amplitudes.append((float(track.amplitude[first:end].mean()), part.duration_s))
            for piece in np.array_split(
                np.arange(first, end), max(1, int(part.duration_s / _CARRIER_PIECE_S))
            ):
                if len(piece) >= 10:
                    time_s, turns = track.time_s[piece], track.turns[piece]
                    time_s, turns = time_s - time_s.mean(), turns - turns.mean()
                    offset_hz = float(time_s @ turns / (time_s @ time_s))
                    span_s = float(np.ptp(time_s))
                    sigma_hz = 2 * float(np.std(turns - offset_hz * time_s)) / span_s
                    self.offsets_hz.append((Estimate(offset_hz, sigma_hz), span_s))


def _shift_s(cycles: Cycles, audio: Audio) -> Estimate | None:
    """With one flyback only, the sweep's period is the delay after which the same tones come again."""
    if len(audio.marks) != 1 or audio.marks[0].kind not in ("up", "down"):
        return None
    mark = audio.marks[0]
    sign = 1 if mark.kind == "up" else -1
    sides = [cycles.rise_s[audio.first + 1 : mark.cycle - 1], cycles.rise_s[mark.cycle + 2 : audio.end]]
    if min(map(len, sides)) < 24:
        return None
    courses = [(np.maximum.accumulate(sign * (s[8:] - s[:-8])), (s[8:] + s[:-8]) / 2) for s in sides]
    least, most = max(course[0][0] for course in courses), min(course[0][-1] for course in courses)
    if most - least < 0.04 * abs(most):
        return None
    shared = np.linspace(least, most, 42)[4:-4]
    delays_s = np.interp(shared, *courses[1]) - np.interp(shared, *courses[0])
    return Estimate(float(np.median(delays_s)), float(delays_s.std() / 2 + 2e-4))
