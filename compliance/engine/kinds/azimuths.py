"""From readings around a sample to the one figure that a standard takes: highest, lowest or mean."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, repeat

import numpy as np

from compliance.engine.admission.open_failures import SAME_DIRECTION_DEG
from compliance.engine.limits import Bounds, Observed, combine
from labsys.figures import Figure, Series
from labsys.units import Quantity, show
from measurements.evidence import Entry

Bearing = tuple[Entry, Observed]

# How far a turntable may stand from its step.
_SLACK_DEG = 2
# Where the method names no number of azimuths. A wider step could pass over a null or a lobe.
_WIDEST_STEP_DEG = 45


def _level(observed: Observed) -> Fraction:
    return observed.number.to("dBm")


def highest_of_search(readings: Sequence[Bearing]) -> tuple[Observed, Observed]:
    """The highest over heights and polarisations: once with the lowest of any repeated readings and once
    with the highest, because the worse of the two must decide.

    A reading that names no height is the highest over all of them, so it repeats one that does.
    """
    repeats: dict[bool, dict[Fraction | None, list[Observed]]] = defaultdict(lambda: defaultdict(list))
    for entry, observed in readings:
        repeats[_is_horizontal(entry)][entry.height.to("m") if entry.height else None].append(observed)
    lowest = []
    for by_height in repeats.values():
        searched = [min(found, key=_level) for height, found in by_height.items() if height is not None]
        highest = [max(searched, key=_level)] if searched else []
        lowest.append(min([*highest, *by_height.get(None, ())], key=_level))
    return max(lowest, key=_level), max((observed for _, observed in readings), key=_level)


def _is_horizontal(entry: Entry) -> bool:
    return entry.polarisation == "horizontal"


def _patterns(bearings: Iterable[Bearing], count: int = 0) -> list[dict[Fraction, Observed]]:
    """The level at each azimuth. Where readings were repeated, there is a low pattern and a high one."""
    by_azimuth = defaultdict(list)
    for entry, observed in bearings:
        if entry.azimuth and observed.sound:
            by_azimuth[entry.azimuth.to("deg") % 360].append((entry, observed))
    if len(by_azimuth) > 1 and not count and _is_one_direction(by_azimuth):
        # A search that is repeated finds its extreme a few degrees further on.
        repeats = [
            pair
            for azimuth, found in by_azimuth.items()
            for pair in zip(repeat(azimuth), highest_of_search(found))
        ]
        return [{azimuth: observed} for azimuth, observed in dict.fromkeys(repeats)]
    both = {azimuth: highest_of_search(readings) for azimuth, readings in by_azimuth.items()}
    low, high = ({azimuth: pair[side] for azimuth, pair in both.items()} for side in (0, 1))
    return [] if not both else [low] if low == high else [low, high]


def _arcs(azimuths: Iterable[Fraction]) -> list[tuple[Fraction, Fraction]]:
    """Between each azimuth and the next, all the way round: where the arc begins, and how wide it is."""
    ordered = sorted(azimuths)
    return [(start, end - start) for start, end in pairwise([*ordered, ordered[0] + 360])]


def _is_one_direction(azimuths: Iterable[Fraction]) -> bool:
    return max(width for _, width in _arcs(azimuths)) > 360 - SAME_DIRECTION_DEG


def _unmeasured(bearings: Sequence[Bearing], pattern: Collection[Fraction], empty: list[float]) -> str:
    """What a turn still lacks. A single direction is the one in which the engineer found the extreme."""
    turn = [(entry, entry.azimuth.to("deg") % 360, one) for entry, one in bearings if entry.azimuth]
    if empty:
        return f"measure at the azimuths {', '.join(f'{step:g}°' for step in empty)}"
    if all(_is_horizontal(entry) for entry, _, one in turn if one.sound):
        return "all of these readings are horizontally polarised; measure with vertical polarisation too"
    if _is_one_direction(pattern) and len({azimuth for _, azimuth, _ in turn} - set(pattern)) < 2:
        return ""
    gaps = [
        f"onward from {float(start):g}° to {float((start + width) % 360 or 360):g}°"
        for start, width in _arcs(pattern)
        if width > _WIDEST_STEP_DEG + _SLACK_DEG
    ]
    steps = f"in steps of {_WIDEST_STEP_DEG}° or less"
    return (
        f"a series of azimuths must go all the way round, {steps}; measure {', '.join(gaps)}" if gaps else ""
    )


def _grids(azimuths: Sequence[Fraction], count: int) -> tuple[list[list[Fraction]], list[float]]:
    """Each way in which the readings fill `count` even steps; or else the best way, and its empty steps."""
    if not count:
        return [list(azimuths)], []
    taken = np.array(azimuths, dtype=float)
    whole, partial = {}, []
    for start in taken:
        steps = (start + np.arange(count) * 360 / count) % 360
        apart = np.abs((taken - steps[:, None] + 180) % 360 - 180)
        filled = apart.min(axis=1) <= _SLACK_DEG + 1e-9
        found = [azimuths[index] for index in sorted(apart.argmin(axis=1)[filled])]
        if filled.all():
            whole[tuple(found)] = found
        else:
            partial.append(([found], sorted(steps[~filled].tolist())))
    return (list(whole.values()), []) if whole else min(partial, key=lambda grid: len(grid[1]))


def _mean(parts: list[Observed]) -> Observed:
    mean = Quantity(sum(part.number.to("mW") for part in parts) / Fraction(len(parts)), "mW")
    # The azimuths share one set-up, so their errors do not average out.
    spreads = [part.uncertainty for part in parts]
    spread = max(filter(None, spreads), key=float) if all(spreads) else None
    return combine(mean, parts, f"Mean in mW of {len(parts)} azimuths", spread)


def even_steps(count: int) -> tuple[dict[str, str], ...]:
    return tuple({"azimuth": f"{360 * n / count:g} deg"} for n in range(count))


def around(bearings: Sequence[Bearing], take: str, count: int) -> list[Observed]:
    """Nothing passes until the turn is whole, in `count` even steps if given. Unsound readings stay."""
    final = {"highest": 1, "lowest": -1}.get(take, 0)
    unsound = [observed for entry, observed in bearings if entry.azimuth and not observed.sound]
    # One direction of several can miss the limit only on the side that the others cannot undo.
    several = len({entry.azimuth for entry, _ in bearings if entry.azimuth}) > 2
    results = [
        replace(one, lacking=one.lacking or "it is one direction of several", final=final) if several else one
        for one in unsound
    ]
    turns = _turns(bearings, take, count, final)
    if take != "lowest" and any(turn.sound for turn in turns):
        # Unsound readings may be too low only together, so the turn is also taken at face value.
        in_doubt = {one.evidence: one.faults for one in unsound if one.faults and one.amount is not None}
        at_face_value = [(e, replace(o, faults=()) if o.evidence in in_doubt else o) for e, o in bearings]
        for turn in _turns(at_face_value, take, count, final)[:1] if in_doubt else ():
            faults = [f for ids, faults in in_doubt.items() if set(ids) <= set(turn.evidence) for f in faults]
            results += [replace(turn, faults=tuple(dict.fromkeys(faults)))] if faults else []
    return results + turns


def _turns(bearings: Sequence[Bearing], take: str, count: int, final: int) -> list[Observed]:
    turns = []
    for pattern in _patterns(bearings, count):
        grids, empty = _grids(sorted(pattern), count)
        if take == "mean":
            found = [_mean([pattern[azimuth] for azimuth in grid]) for grid in grids]
        else:
            azimuth, chosen = (max if take == "highest" else min)(pattern.items(), key=lambda p: _level(p[1]))
            among = f"{take.capitalize()} of {len(pattern)} azimuths, at" if len(pattern) > 1 else "At"
            formula = f"{among} {float(azimuth):g}°. {chosen.formula}"
            found = [combine(chosen.number, pattern.values(), formula.strip(), chosen.uncertainty)]
        lacking = _unmeasured(bearings, pattern, empty)
        turns += [replace(one, lacking=lacking, final=final) if lacking else one for one in found]
    return turns


def polar_figure(title: str, bearings: Sequence[Bearing], bounds: Bounds) -> tuple[Figure, ...]:
    patterns = _patterns(bearings)
    if not patterns or len(patterns[0]) < 3:
        return ()
    limit = bounds.low or bounds.high
    unit = show(limit).split()[-1] if limit else "mW"
    azimuths = sorted(patterns[0])
    azimuths.append(azimuths[0])
    x = np.array(azimuths, dtype=float)
    series = [Series("Measured", x, np.array([float(patterns[0][a].number.to(unit)) for a in azimuths]))]
    circle = np.linspace(0, 360, 73)
    for bound in filter(None, (bounds.low, bounds.high)):
        series.append(Series(f"Limit, {show(bound)}", circle, np.full(73, float(bound.to(unit))), "limit"))
    return (Figure(title, "Azimuth (°)", f"Power ({unit})", tuple(series), axes="polar"),)
