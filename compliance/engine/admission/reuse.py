"""One recording that is given as evidence of two different things."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from compliance.engine.admission.clock import Clock
from compliance.engine.admission.roles import family_of
from compliance.engine.admission.whereabouts import Made, are_one, overlap
from compliance.engine.scope import lies_under
from labsys.faults import Fault
from labsys.units import Quantity
from measurements.evidence import Entry, Measurement
from measurements.evidence.entry import TRACE

if TYPE_CHECKING:
    from compliance.engine.definition import Definition

_SAME_FILE = "same-file"
_OWN_FILE = "Give each its own file, or withdraw the one that the file does not show"
# Two standards may round one chamber's temperature differently.
_SAME_TEMPERATURE_K = 3
_OF_ANY_FILE = ("mode", "azimuth", "elevation", "polarisation")
# A homing capture holds every part of the sequence, and a scan may show both carriers.
_OF_AN_ANALYSIS = {
    "spectrum": ("modulation",),
    "dsc": ("frequency", "level", "unwanted_level", "unwanted_offset"),
}

# Why two measurements are the performance checks of different exposures, if they are.
OtherCheck = Callable[[Measurement, Measurement], str | None]


def reused_captures(
    measurements: Iterable[Measurement], other_check: OtherCheck
) -> Iterator[tuple[Measurement, Fault]]:
    uses: dict[tuple[object, ...], list[Measurement]] = defaultdict(list)
    for measurement in measurements:
        entry = measurement.entry
        for recording in measurement.origin.recordings:
            trace = (entry.trace or "1").strip().casefold()
            uses[recording, entry.sheet, entry.channel_columns, trace].append(measurement)
        if measurement.origin.measured:
            uses[measurement.origin.measured,].append(measurement)
    # The files of a series all have the same uses.
    for group in dict.fromkeys(tuple(group) for group in uses.values()):
        for one in group:
            for other in (other for other in group if other is not one):
                if said := _difference(one.entry, other.entry) or other_check(one, other):
                    yield one, Fault(_SAME_FILE, f"the same file is given in {other.id} {said}", _OWN_FILE)
                    break


def other_coupling(standards: Iterable["Definition"], one: Measurement, other: Measurement) -> str | None:
    """Why one trace cannot serve both, if one names a conducted test and the other a radiated one."""
    own, theirs = (_couplings(standards, m.entry) for m in (one, other))
    return f"for a {min(theirs)} test" if own and theirs and own.isdisjoint(theirs) else None


def _couplings(standards: Iterable["Definition"], entry: Entry) -> set[str]:
    return {
        coupling
        for definition in standards
        if entry.analysis == "spectrum" and entry.standard in (None, definition.id)
        for clause in definition.clause
        if entry.clause and lies_under(entry.clause, clause.number)
        for rule in clause.check
        if rule.quantity == "spurious_power" and (coupling := family_of(rule, TRACE).coupling)
    }


def _difference(one: Entry, other: Entry) -> str | None:
    """What the other says of the file that cannot be true together with what the one says."""
    apart_k = None
    if one.temperature and other.temperature:
        apart_k = abs(one.temperature.to("°C") - other.temperature.to("°C"))
    # A step of one standard's temperature run may be another's extreme, under another name.
    if one.condition != other.condition and (
        apart_k is None
        or apart_k > _SAME_TEMPERATURE_K
        or {one.condition, other.condition} == {"cold", "hot"}
    ):
        return f"for the {other.condition} condition"
    if apart_k and apart_k > _SAME_TEMPERATURE_K:
        return f"for {other.temperature}"
    # A standard that tests on the sample's own battery names no supply.
    if one.supply != other.supply and (
        one.standard == other.standard or "normal" not in (one.supply, other.supply)
    ):
        return f"for the {other.supply} supply"
    for key in (*_OF_ANY_FILE, *_OF_AN_ANALYSIS.get(one.analysis or "", ())):
        own, theirs = getattr(one, key), getattr(other, key)
        if own is not None and theirs is not None and not _is_same(own, theirs):
            return f"with {key} = {theirs}"
    return None


def _is_same(one: Quantity | str, other: Quantity | str) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    if one.dimension == Quantity(one.value, "deg").dimension:
        return round(float(one.to("deg") - other.to("deg"))) % 360 == 0
    return abs(one.value - other.to(one.unit)) < 1e-6


def reused_logs(made: Iterable[Made], clock: Clock) -> Iterator[tuple[Made, Made, Fault]]:
    """Each run whose log is another's too, with that other. A long log may hold one test after another."""
    uses: dict[tuple[object, ...], list[Made]] = defaultdict(list)
    for each in made:
        entry = each.run.exposure.entry
        for recording in dict.fromkeys(each.run.exposure.recordings):
            uses[recording, entry.sheet, entry.channel_columns].append(each)
    remedy = "Give each test its own log, or cut a long log with each test's start and end"
    for group in dict.fromkeys(tuple(group) for group in uses.values()):
        for pair in combinations(group, 2):
            if _share_readings(*pair, clock) and not are_one(*pair):
                for one, other in (pair, pair[::-1]):
                    yield one, other, Fault(_SAME_FILE, f"the same log is given in {other}", remedy)


def _share_readings(one: Made, other: Made, clock: Clock) -> bool:
    exposures = one.run.exposure, other.run.exposure
    probes = [{probe.name for probe in exposure.log.probes} for exposure in exposures if exposure.log]
    if len(probes) == 2 and not probes[0] & probes[1]:
        return False
    if any(exposure.entry.log and not (exposure.log or exposure.sweep) for exposure in exposures):
        return False  # It is still to be read.
    return any(exposure.undated for exposure in exposures) or overlap(one.run, other.run, clock)
