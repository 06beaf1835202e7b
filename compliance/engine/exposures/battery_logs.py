"""What in a battery run's log contradicts the test, or cannot be true."""

import math
import re
from collections.abc import Iterator

import numpy as np

from compliance.engine.admission.supplies import most_from_the_battery
from compliance.engine.exposures.run import length
from compliance.engine.exposures.unjudged import range_of
from compliance.engine.limits import Bounds
from compliance.engine.scope import Scope
from labsys.faults import Fault
from measurements.analysis.chamber.log import Log, Probe
from measurements.analysis.chamber.stretches import Span, Watched, stretches

_LONGEST_INTERVAL_S = 1800
# No beacon gives more than 5 W, or than ten times what its limits name.
_MOST_DBM, _ABOVE_THE_LIMITS_DB = 37, 10
# A brief trial before the run is no attempt at it.
_ATTEMPT_S = 1800

_SUPPLY = re.compile(r"suppl|batt|cell|volt|spannung|psu|v_?(cc|dc|in)|^[uv]$", re.IGNORECASE)
# A cold cell recovers in its first half hour, and a keyed load makes its voltage swing for less than that.
_BLOCK_S = 1800
_LEAST_V = 0.5
# Over hours under load, a battery's voltage moves by more than this share, and does not rise by that one.
_STEADY, _RISE = 0.002, 0.1
_FEWEST_BLOCKS = 6
_ON_THE_BATTERY = "Repeat the run on one battery. If the column is not its voltage, name the probes to judge"


def is_supply(probe: Probe) -> bool:
    return probe.measures == "voltage" and bool(_SUPPLY.search(probe.name))


def unfit_columns(output: list[Watched]) -> Iterator[Fault]:
    for probe, low, _ in output:
        if probe.interval_s > _LONGEST_INTERVAL_S:
            cause = f"readings {length(probe.interval_s)} apart cannot show an unbroken run"
            yield Fault("coarse-log", cause, f"Log at least every {length(_LONGEST_INTERVAL_S)}")
        if probe.measures == "frequency" and not (np.abs(probe.mean / low - 1) < 0.01).any():
            cause = f"the column '{probe.name}' is not the carrier's frequency"
            yield Fault("contradiction", cause, "Check its unit, or name the probes to judge")


def impossible_powers(log: Log, during: Span, limits: Bounds, factor_db: float) -> Iterator[Fault]:
    """No power is too low to be true, since a meter writes a value such as -200 dBm for no signal."""
    named_dbm = [float(bound.to("dBm")) for bound in (limits.low, limits.high) if bound]
    most_dbm = max([_MOST_DBM, *(dbm + _ABOVE_THE_LIMITS_DB for dbm in named_dbm)])
    for probe in (whole.between(*during) for whole in log.of("power")):
        if len(probe.mean) and probe.high.max() + factor_db > most_dbm:
            plus = f", with a reference factor of {factor_db:g} dB" if factor_db else ""
            cause = f"the column {range_of(probe)}{plus}, which no such beacon can give"
            yield Fault("impossible", cause, "Check the column's unit and the reference factor")


def earlier_attempt(log: Log, output: list[Watched], climate: list[Watched], on_s: float) -> Iterator[Fault]:
    """A later time of switch-on must not hide that the sample had run before, and left its limits."""
    for span in stretches([*output, *climate]):
        if span.length_s > _ATTEMPT_S and span.to_s < on_s:
            cause = (
                f"the log shows the sample running for {length(span.length_s)} until "
                f"{log.words_at(span.to_s)}, before its switch-on at {log.words_at(on_s)}"
            )
            remedy = "Correct the time of switch-on. If that was another run, record it as one"
            yield Fault("contradiction", cause, remedy)


def supply_faults(scope: Scope, log: Log, during: Span) -> Iterator[Fault]:
    """A logged supply must be able to be the one battery that the sample ran down."""
    most_v = float(most_from_the_battery(scope) or math.inf)
    for probe in (whole.between(*during) for whole in log.probes if is_supply(whole)):
        numbers = (probe.time_s - during.from_s) // _BLOCK_S
        blocks = np.split(np.abs(probe.mean), np.flatnonzero(np.diff(numbers)) + 1)
        if len(probe.mean) and (what := _not_a_battery(blocks, most_v)):
            yield Fault("supply", f"during the run the column {range_of(probe)}, {what}", _ON_THE_BATTERY)


def _not_a_battery(blocks: list[np.ndarray], most_v: float) -> str:
    """`blocks` are the readings of each half hour."""
    levels = np.array([np.median(block) for block in blocks])
    if np.median(levels) > most_v:
        return "which is more than the sample's own battery gives"
    if np.median(levels) < _LEAST_V:
        return "so the sample did not run on it"
    lowest_top = np.minimum.accumulate([block.max() for block in blocks[1:]])
    if any(block.min() > top * (1 + _RISE) for block, top in zip(blocks[2:], lowest_top, strict=False)):
        return "and rose as if the battery had been changed or charged"
    if len(blocks) >= _FEWEST_BLOCKS and np.ptp(levels) < _STEADY * levels.max():
        return "as steadily as only a power supply does"
    return ""


def humidity_faults(scope: Scope, log: Log, during: Span) -> Iterator[Fault]:
    """For a run in normal conditions, which are the only ones that limit the humidity."""
    limit = scope.definition.conditions.humidity
    bounds = Bounds.of(limit, scope.answers) if limit else Bounds()
    low, high = (float(end.to("%")) if end else math.nan for end in (bounds.low, bounds.high))
    for probe in (whole.between(*during) for whole in log.of("humidity")):
        if len(probe.mean) and ((usual := np.median(probe.mean)) < low or usual > high):
            cause = f"during the run the column {range_of(probe)}; normal conditions are {bounds}"
            yield Fault("off-profile", cause, "Repeat the test")
