"""Whether a shaker's sweep covered its range, kept its level, and was slow enough."""

import math

import numpy as np

from compliance.engine.evaluation import Detail
from compliance.engine.exposures.dwells import off_profile
from compliance.engine.exposures.run import PROFILE, Outcome, Run, length, seconds
from labsys.figures import Band
from labsys.units import Quantity
from measurements.analysis.vibration.sweep import Floats, Sweep
from measurements.evidence.exposure_profile import SweepProfile, SweepRange

# How near a sweep must come to its ends, as a share of the frequency.
AT_THE_END = 0.01
_ROUNDING = 1e-9
# A wider step could jump over a resonance with a Q of 5.
_WIDEST_STEP = 2 ** (1 / 3)
# A resonance at 5 Hz with a Q of 10 is 0.14 octaves wide, and takes some 3 s to build up.
_QUICKEST_OCTAVE_S = 20


def in_hertz(frequency: Quantity) -> float:
    return float(frequency.to("Hz"))


def level_words(part: SweepRange) -> str:
    return f"±{part.excursion}" if part.excursion else str(part.acceleration)


def nominal_level(part: SweepRange, frequency_hz: Floats) -> Floats:
    if part.excursion:
        return float(part.excursion.to("m")) * (2 * np.pi * frequency_hz) ** 2
    assert part.acceleration
    return np.full(len(frequency_hz), float(part.acceleration.to("m/s²")))


def judge_coverage(outcome: Outcome, sweep: Sweep, low_hz: float, high_hz: float) -> list[Band]:
    swept = np.unique(sweep.frequency_hz)
    holes = [(low_hz, swept[0])] if swept[0] > low_hz * (1 + AT_THE_END) else []
    wide = np.flatnonzero(swept[1:] / swept[:-1] > _WIDEST_STEP * (1 + AT_THE_END))
    holes += [(swept[n], swept[n + 1]) for n in wide if swept[n + 1] > low_hz and swept[n] < high_hz]
    holes += [(swept[-1], high_hz)] if swept[-1] < high_hz * (1 - AT_THE_END) else []
    found = f"{swept[0]:.4g} to {swept[-1]:.4g} Hz"
    missing = ", ".join(f"{begin:.4g} to {end:.4g} Hz" for begin, end in holes[:5])
    outcome.require(
        Detail("Sweep", found, f"{low_hz:g} to {high_hz:g} Hz", not holes),
        off_profile(f"the sweep leaves out {missing}"),
    )
    outcome.summary = found
    return [Band("Not swept", float(begin), float(end), "fault") for begin, end in holes]


def judge_levels(outcome: Outcome, sweep: Sweep, profile: SweepProfile) -> list[Band]:
    frequency_hz, tolerance, marks = sweep.frequency_hz, float(profile.tolerance.to("")) + _ROUNDING, []
    rows = [(frequency_hz >= in_hertz(p.low)) & (frequency_hz <= in_hertz(p.high)) for p in profile.ranges]
    errors = [sweep.table_m_per_s2 / nominal_level(part, frequency_hz) - 1 for part in profile.ranges]
    # Where two ranges meet, either level will do.
    nearest = np.where(rows, np.abs(errors), np.inf).argmin(axis=0)
    for n, part in enumerate(profile.ranges):
        own = rows[n] & (nearest == n)
        if not own.any():
            continue
        error, there = errors[n][own], frequency_hz[own]
        worst, off = np.abs(error).argmax(), there[np.abs(error) > tolerance]
        shown = f"{error[worst] * 100:+z.{2 if len(off) else 1}f} % at {there[worst]:.4g} Hz"
        required = f"{level_words(part)} ±{profile.tolerance}"
        fault = off_profile(f"the table was off its level by {shown}; it must keep {required}")
        outcome.require(Detail(f"Level, {part.low} to {part.high}", shown, required, not len(off)), fault)
        marks += (
            [Band("Off the level", float(off.min()) / 1.01, float(off.max()) * 1.01, "fault")]
            if len(off)
            else []
        )
    return marks


def judge_pace(run: Run, sweep: Sweep, profile: SweepProfile, low_hz: float, high_hz: float) -> float:
    """Returns the least time that the sweep took, which is that at its quickest pace."""
    outcome, least_s, where = run.part(PROFILE), max(seconds(profile.per_octave), _QUICKEST_OCTAVE_S), ""
    prescribed = least_s == seconds(profile.per_octave)
    low_hz, high_hz = max(low_hz, sweep.frequency_hz.min()), min(high_hz, sweep.frequency_hz.max())
    if low_hz >= high_hz:
        return 0.0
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
        into = outcome.lacking if profile.per_octave else outcome.notes
        into.append("the table has no times; record the time for each octave")
        return 0.0
    took = length(time_s, apart_from=None if met else least_s)
    took = took if time_s >= 1 else "less than 1 s"
    least, why = (str(profile.per_octave), "") if prescribed else (length(least_s), " to show a resonance")
    fault = off_profile(f"the octave{where} took {took}; each must take {least} or more{why}")
    outcome.require(Detail("Quickest octave", took, f"≥ {least}", met), fault)
    return time_s * math.log2(high_hz / low_hz)
