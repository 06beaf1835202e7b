"""A vibration test: one exposure for each axis, with its sweep table and the endurance that follows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from compliance.engine.declaration import Answers
from compliance.engine.evaluation import Check, Detail
from compliance.engine.exposures.base import ExposureTest, must_hold
from compliance.engine.exposures.dwells import off_profile
from compliance.engine.exposures.endurance_checks import checks_made
from compliance.engine.exposures.form import ExposureForm
from compliance.engine.exposures.own_profiles import sweep_faults
from compliance.engine.exposures.parameters import Parameter
from compliance.engine.exposures.run import PROFILE, Run, seconds
from compliance.engine.exposures.sweeps import (
    AT_THE_END,
    in_hertz,
    judge_coverage,
    judge_levels,
    judge_pace,
    level_words,
    nominal_level,
)
from compliance.engine.points import Point
from compliance.engine.scope import Scope
from labsys.faults import Fault
from labsys.figures import Band, Figure, Series
from labsys.units import Quantity
from labsys.validation import listed
from measurements.analysis.vibration.sweep import LEAST_Q, Resonance, Sweep
from measurements.evidence.exposure_profile import SweepProfile

if TYPE_CHECKING:
    from compliance.engine.definition import Clause, Definition

AXES = ("vertical", "lengthwise", "crosswise")
# How near an endurance test must come to its resonance, as a share of the frequency.
_AT_RESONANCE = 0.03
# With a wider step around it, a peak's height is more than 5 % under a Q of 5.
_WIDEST_STEP_AT_PEAK = 1.065
_LEAST_RATIO = 1e-3


def sweep_in_words(sweep: SweepProfile) -> tuple[str, ...]:
    words = [f"{part.low} to {part.high}: {level_words(part)} ±{sweep.tolerance}." for part in sweep.ranges]
    words += [f"At least {sweep.per_octave} for each octave."] if sweep.per_octave else []
    return (*words, "The sweep of each axis tells which endurance tests it needs.")


class VibrationTest(ExposureTest):
    """Without a `sweep`, the lab enters its own.

    The minimum of a parameter `checks` is the number of performance checks on each axis, or with
    `checks_in_each_period` in each of its endurance tests.
    """

    how = "Each axis's sweep is checked against the profile; its resonances decide the endurance tests."
    log_kind = "sweep"

    sweep: SweepProfile | None = None
    checks_in_each_period: bool = False

    def limit_text(self) -> str:
        ranges = self.sweep.ranges if self.sweep else ()
        words = (f"{level_words(part)} from {part.low} to {part.high}" for part in ranges)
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
                second.part(PROFILE).faults.append(Fault("same-file", fault))

    def further_checks(self, scope: Scope, runs: list[Run]) -> Iterator[Check]:
        least = next((p.bounds(scope.answers).low for p in self.parameter if p.key == "checks"), None)
        if not least or self.performance != "during":
            return
        found = checks_made(scope, self.groups(runs), int(least.value), each=self.checks_in_each_period)
        for axis, results in found.items():
            point, title = Point("any", label=axis), "Performance checks during the endurance tests"
            yield self.check(scope, point, results, quantity="endurance_checks", title=title)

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
        if profile and not self.sweep:
            outcome.faults += sweep_faults(profile)
        if sweep is None:
            outcome.lacking.append(run.no_log("the controller's sweep table"))
        if profile is None or sweep is None:
            return
        outcome.notes += [] if self.sweep else [f"the profile is the lab's own, from {profile.source}"]
        low_hz, high_hz = in_hertz(profile.ranges[0].low), in_hertz(profile.ranges[-1].high)
        marks = judge_coverage(outcome, sweep, low_hz, high_hz) + judge_levels(outcome, sweep, profile)
        swept_s = judge_pace(run, sweep, profile, low_hz, high_hz)
        resonances = [r for r in sweep.resonances() if r.frequency_hz <= high_hz * (1 + AT_THE_END)]
        if sweep.ratio is None:
            outcome.lacking.append("the table has no response of the sample, so it shows no resonance")
        elif (silent := sweep.frequency_hz[sweep.ratio < _LEAST_RATIO]).size or sweep.ratio.max() < 0.5:
            where = f" at {silent[0]:.4g} Hz" if silent.size else ""
            cause = f"the sample's accelerometer read next to nothing{where}"
            outcome.faults.append(Fault("dead-probe", cause, "Check it and its cable, and repeat the sweep"))
        else:
            _endurance(run, sweep, profile, resonances)
        must_hold(run, swept_s + run.least_s)
        run.figures += _figures(run.exposure.name, sweep, profile, marks, resonances)


def _endurance(run: Run, sweep: Sweep, profile: SweepProfile, resonances: list[Resonance]) -> None:
    outcome = run.part(PROFILE)
    done = [in_hertz(f) for f in listed(run.values.get("endurance_frequencies")) if isinstance(f, Quantity)]
    strong = [r for r in resonances if r.q > (profile.q_above or 0) and r.q >= (profile.q_from or 0)]
    found = "; ".join(f"{r.frequency_hz:.4g} Hz, Q = {r.q:.4g}" for r in resonances)
    outcome.details.append(Detail("Resonances", found or "none"))
    swept = np.unique(sweep.frequency_hz)
    for weak in (r for r in resonances if r not in strong):
        n = int(np.searchsorted(swept, weak.frequency_hz))
        around = swept[max(n - 1, 0) : n + 2]
        if (around[1:] / around[:-1] > _WIDEST_STEP_AT_PEAK).any():
            cause = f"the table's steps are too wide to show the Q at {weak.frequency_hz:.4g} Hz"
            outcome.faults.append(Fault("coarse-log", cause, "Export the sweep in finer steps"))
    # Each needed test, with the frequencies at which it may be made.
    needed = [[r.frequency_hz] for r in strong]
    if not needed and profile.fallback:
        needed = [[r.frequency_hz for r in resonances] or [in_hertz(profile.fallback)]]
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
        outcome.require(
            detail, off_profile(f"an endurance test lasted {time}; each must last {profile.endurance}")
        )
    elif needed and done:
        outcome.lacking.append("record the length of the shortest endurance test")


def _figures(
    name: str, sweep: Sweep, profile: SweepProfile, marks: list[Band], resonances: list[Resonance]
) -> list[Figure]:
    grids = [np.geomspace(in_hertz(part.low), in_hertz(part.high), 12) for part in profile.ranges]
    nominal = np.concatenate(
        [nominal_level(part, grid) for part, grid in zip(profile.ranges, grids, strict=True)]
    )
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
