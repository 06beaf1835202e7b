"""A vibration test: one exposure for each axis, with its sweep table and the endurance that follows."""

import math
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from compliance.engine.declaration import Answers
from compliance.engine.evaluation import Detail
from compliance.engine.exposures.base import ExposureTest
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.parameters import Parameter
from compliance.engine.exposures.run import PROFILE, Outcome, Run, length, seconds
from labsys.figures import Band, Figure, Series
from labsys.units import Quantity
from labsys.validation import listed
from measurements.analysis.vibration.sweep import LEAST_Q, Floats, Resonance, Sweep
from measurements.evidence.exposure_profile import SweepProfile, SweepRange

if TYPE_CHECKING:
    from compliance.engine.definition import Clause, Definition

AXES = ("vertical", "lengthwise", "crosswise")
_ROUNDING = 1e-9
# How near a sweep must come to its ends, and an endurance test to its resonance, as shares of the frequency.
_AT_THE_END, _AT_RESONANCE = 0.01, 0.03
# A wider step could jump over a resonance with a Q of 5.
_WIDEST_STEP = 2 ** (1 / 3)
# With a wider step around it, a peak's height is more than 5 % under a Q of 5.
_WIDEST_STEP_AT_PEAK = 1.065
_LEAST_RATIO = 1e-3


def _hertz(frequency: Quantity) -> float:
    return float(frequency.to("Hz"))


def _level_words(part: SweepRange) -> str:
    return f"±{part.excursion}" if part.excursion else str(part.acceleration)


def _nominal(part: SweepRange, frequency_hz: Floats) -> Floats:
    if part.excursion:
        return float(part.excursion.to("m")) * (2 * np.pi * frequency_hz) ** 2
    assert part.acceleration
    return np.full(len(frequency_hz), float(part.acceleration.to("m/s²")))


def sweep_in_words(sweep: SweepProfile) -> tuple[str, ...]:
    words = [f"{part.low} to {part.high}: {_level_words(part)} ±{sweep.tolerance}." for part in sweep.ranges]
    words += [f"At least {sweep.per_octave} for each octave."] if sweep.per_octave else []
    return (*words, "The sweep of each axis tells which endurance tests it needs.")


class VibrationTest(ExposureTest):
    """Without a `sweep`, the lab enters its own."""

    how = "Each axis's sweep is checked against the profile; its resonances decide the endurance tests."
    log_kind = "sweep"

    sweep: SweepProfile | None = None

    def limit_text(self) -> str:
        ranges = self.sweep.ranges if self.sweep else ()
        words = (f"{_level_words(part)} from {part.low} to {part.high}" for part in ranges)
        return "; ".join(words) or "the profile that the lab enters"

    def all_parameters(self) -> tuple[Parameter, ...]:
        time = {"unit": "min", "optional": True}
        own: list[dict[str, object]] = [
            {"key": "axis", "label": "Axis", "kind": "choice", "choices": AXES},
            {"key": "octave_time", "label": "Time for each octave, if the table has no times"} | time,
            {"key": "endurance_frequencies", "label": "Frequencies of the endurance tests"}
            | {"kind": "values", "unit": "Hz", "optional": True},
            {"key": "endurance_time", "label": "Length of the shortest endurance test"} | time,
        ]
        return (*map(Parameter.model_validate, own), *self.parameter)

    def groups(self, runs: list[Run]) -> dict[str, list[Run]]:
        return {
            f"{axis} axis": [run for run in runs if run.values.get("axis", axis) == axis] for axis in AXES
        }

    def compare(self, runs: list[Run]) -> None:
        swept = [(run, run.exposure.sweep) for run in runs if run.exposure.sweep and "axis" in run.values]
        for (first, one), (second, other) in combinations(swept, 2):
            if one and other and first.values["axis"] != second.values["axis"] and one.repeats(other):
                fault = f"its sweep table is that of the {first.values['axis']} axis; each axis needs its own"
                second.part(PROFILE).faults.append(fault)

    def form(self, definition: "Definition", clause: "Clause", answers: Answers) -> ExposureForm:
        form = super().form(definition, clause, answers)
        if not self.sweep:
            return replace(form, own_profile="sweep_profile")
        return replace(form, stages=sweep_in_words(self.sweep))

    def expose(self, run: Run, definition: "Definition", answers: Answers) -> None:
        outcome, sweep = run.part(PROFILE), run.exposure.sweep
        profile = self.sweep or run.exposure.entry.sweep_profile
        if "axis" not in run.values:
            outcome.lacking.append("name the axis")
        if profile is None or not (self.sweep or profile.source.strip()):
            outcome.lacking.append("enter the profile that was used, with its document as the source")
        if sweep is None:
            outcome.lacking.append(run.no_log("the controller's sweep table"))
        if profile is None or sweep is None:
            return
        outcome.notes += [] if self.sweep else [f"the profile is the lab's own, from {profile.source}"]
        low_hz, high_hz = _hertz(profile.ranges[0].low), _hertz(profile.ranges[-1].high)
        marks = _coverage(outcome, sweep, low_hz, high_hz) + _levels(outcome, sweep, profile)
        _pace(run, sweep, profile, low_hz, high_hz)
        resonances = [r for r in sweep.resonances() if r.frequency_hz <= high_hz * (1 + _AT_THE_END)]
        if sweep.ratio is None:
            outcome.lacking.append("the table has no response of the sample, so it shows no resonance")
        elif (silent := sweep.frequency_hz[sweep.ratio < _LEAST_RATIO]).size or sweep.ratio.max() < 0.5:
            where = f" at {silent[0]:.4g} Hz" if silent.size else ""
            outcome.faults.append(f"the sample's accelerometer read next to nothing{where}")
        else:
            _endurance(run, sweep, profile, resonances)
        run.figures += _figures(run.exposure.name, sweep, profile, marks, resonances)


def _coverage(outcome: Outcome, sweep: Sweep, low_hz: float, high_hz: float) -> list[Band]:
    swept = np.unique(sweep.frequency_hz)
    holes = [(low_hz, swept[0])] if swept[0] > low_hz * (1 + _AT_THE_END) else []
    wide = np.flatnonzero(swept[1:] / swept[:-1] > _WIDEST_STEP * (1 + _AT_THE_END))
    holes += [(swept[n], swept[n + 1]) for n in wide if swept[n + 1] > low_hz and swept[n] < high_hz]
    holes += [(swept[-1], high_hz)] if swept[-1] < high_hz * (1 - _AT_THE_END) else []
    found = f"{swept[0]:.4g} to {swept[-1]:.4g} Hz"
    missing = ", ".join(f"{begin:.4g} to {end:.4g} Hz" for begin, end in holes[:5])
    outcome.require(
        Detail("Sweep", found, f"{low_hz:g} to {high_hz:g} Hz", not holes), f"the sweep leaves out {missing}"
    )
    outcome.summary = found
    return [Band("Not swept", float(begin), float(end), "fault") for begin, end in holes]


def _levels(outcome: Outcome, sweep: Sweep, profile: SweepProfile) -> list[Band]:
    frequency_hz, tolerance, marks = sweep.frequency_hz, float(profile.tolerance.to("")) + _ROUNDING, []
    rows = [(frequency_hz >= _hertz(p.low)) & (frequency_hz <= _hertz(p.high)) for p in profile.ranges]
    errors = [sweep.table_m_per_s2 / _nominal(part, frequency_hz) - 1 for part in profile.ranges]
    # Where two ranges meet, either level will do.
    nearest = np.where(rows, np.abs(errors), np.inf).argmin(axis=0)
    for n, part in enumerate(profile.ranges):
        own = rows[n] & (nearest == n)
        if not own.any():
            continue
        error, there = errors[n][own], frequency_hz[own]
        worst, off = np.abs(error).argmax(), there[np.abs(error) > tolerance]
        shown = f"{error[worst] * 100:+z.{2 if len(off) else 1}f} % at {there[worst]:.4g} Hz"
        required = f"{_level_words(part)} ±{profile.tolerance}"
        fault = f"the table was off its level by {shown}; it must keep {required}"
        outcome.require(Detail(f"Level, {part.low} to {part.high}", shown, required, not len(off)), fault)
        marks += (
            [Band("Off the level", float(off.min()) / 1.01, float(off.max()) * 1.01, "fault")]
            if len(off)
            else []
        )
    return marks


def _pace(run: Run, sweep: Sweep, profile: SweepProfile, low_hz: float, high_hz: float) -> None:
    outcome, least_s, where = run.part(PROFILE), seconds(profile.per_octave), ""
    low_hz, high_hz = max(low_hz, sweep.frequency_hz.min()), min(high_hz, sweep.frequency_hz.max())
    if not least_s or low_hz >= high_hz:
        return
    if sweep.time_s is not None:
        count = max(1, math.ceil(4 * math.log2(high_hz / low_hz / 2)) + 1)
        starts = np.geomspace(low_hz, max(low_hz, high_hz / 2), count)
        octaves = [(float(begin), min(2 * float(begin), high_hz)) for begin in starts]
        time_s, (begin, end) = min(
            (sweep.seconds_between(a, b) / math.log2(b / a), (a, b)) for a, b in octaves
        )
        # The table's times and frequencies are rounded.
        met, where = time_s >= least_s * 0.998, f" from {begin:.3g} to {end:.3g} Hz"
    elif stated := run.amount("octave_time"):
        time_s, met = seconds(stated), seconds(stated) >= least_s
    else:
        outcome.lacking.append("the table has no times; record the time for each octave")
        return
    took = length(time_s, apart_from=None if met else least_s)
    fault = f"the octave{where} took {took}; each must take {profile.per_octave} or more"
    outcome.require(Detail("Quickest octave", took, f"≥ {profile.per_octave}", met), fault)


def _endurance(run: Run, sweep: Sweep, profile: SweepProfile, resonances: list[Resonance]) -> None:
    outcome = run.part(PROFILE)
    done = [_hertz(f) for f in listed(run.values.get("endurance_frequencies")) if isinstance(f, Quantity)]
    strong = [r for r in resonances if r.q > (profile.q_above or 0) and r.q >= (profile.q_from or 0)]
    found = "; ".join(f"{r.frequency_hz:.4g} Hz, Q = {r.q:.4g}" for r in resonances)
    outcome.details.append(Detail("Resonances", found or "none"))
    swept = np.unique(sweep.frequency_hz)
    for weak in (r for r in resonances if r not in strong):
        n = int(np.searchsorted(swept, weak.frequency_hz))
        around = swept[max(n - 1, 0) : n + 2]
        if (around[1:] / around[:-1] > _WIDEST_STEP_AT_PEAK).any():
            outcome.faults.append(
                f"the table's steps are too wide to show the Q at {weak.frequency_hz:.4g} Hz"
            )
    # Each needed test, with the frequencies at which it may be made.
    needed = [[r.frequency_hz] for r in strong]
    if not needed and profile.fallback:
        needed = [[r.frequency_hz for r in resonances] or [_hertz(profile.fallback)]]
    for choices in needed:
        wanted = f"{' or '.join(f'{hertz:.4g}' for hertz in choices)} Hz"
        made = [f for f in done if any(abs(f / hertz - 1) <= _AT_RESONANCE for hertz in choices)]
        outcome.details.append(
            Detail("Endurance test", f"{made[0]:g} Hz" if made else "not made", wanted, bool(made) or None)
        )
        outcome.lacking += [] if made else [f"make an endurance test of {profile.endurance} at {wanted}"]
    time = run.amount("endurance_time")
    run.least_s = len(set(done)) * seconds(time)
    if needed and time:
        detail = Detail(
            "Endurance time", str(time), f"≥ {profile.endurance}", seconds(time) >= seconds(profile.endurance)
        )
        outcome.require(detail, f"an endurance test lasted {time}; each must last {profile.endurance}")
    elif needed and done:
        outcome.lacking.append("record the length of the shortest endurance test")


def _figures(
    name: str, sweep: Sweep, profile: SweepProfile, marks: list[Band], resonances: list[Resonance]
) -> list[Figure]:
    grids = [np.geomspace(_hertz(part.low), _hertz(part.high), 12) for part in profile.ranges]
    nominal = np.concatenate([_nominal(part, grid) for part, grid in zip(profile.ranges, grids, strict=True)])
    tolerance, x = float(profile.tolerance.to("")), np.concatenate(grids)
    series = [Series("Table", sweep.frequency_hz, sweep.table_m_per_s2)]
    series += [Series("Tolerance", x, nominal * (1 + sign * tolerance), "limit") for sign in (-1, 1)]
    figures = [
        Figure(
            f"Level during {name}",
            "Frequency (Hz)",
            "Acceleration (m/s²)",
            tuple(series),
            tuple(marks),
            "log-x",
        )
    ]
    if sweep.ratio is not None:
        series = [Series("Sample over table", sweep.frequency_hz, sweep.ratio)]
        q = profile.q_above or profile.q_from or LEAST_Q
        series.append(Series(f"Q = {q:g}", x[[0, -1]], np.array([q, q]), "faint"))
        if resonances:
            peaks = np.array([(r.frequency_hz, r.q) for r in resonances]).T
            series.append(Series("Resonance", peaks[0], peaks[1], "worst"))
        figures.append(
            Figure(f"Resonance search in {name}", "Frequency (Hz)", "Ratio", tuple(series), (), "log-x")
        )
    return figures
