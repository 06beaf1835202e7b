"""What the readings around a sample show of its antenna: an even pattern, and where most power goes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.azimuths import Bearing
from compliance.engine.kinds.radiated import Radiated
from compliance.engine.limits import Observed, combine, judge
from compliance.engine.method import Requirement
from compliance.engine.points import Point
from compliance.engine.scope import Scope
from labsys.figures import Figure
from labsys.units import Quantity, show
from labsys.validation import ClauseNumber
from measurements.evidence import Entry, Measurement

# Twelve steps of 30°, and a turntable that may stand 2° from each.
_WIDEST_GAP_DEG = 34


class _Pattern(Radiated):
    """It is listed once the readings show something. Those of the clause `power_from` count too."""

    power_from: ClauseNumber | None = None
    when_measured: bool = True

    def unit(self) -> str | None:
        return "dB"

    def checks(self, scope: Scope) -> Iterator[Check]:
        return (check for check in super().checks(scope) if check.results)

    def results(self, scope: Scope, point: Point) -> list[Result]:
        # The limit is on a ratio within one set-up, so a guard band on the level has no bearing on it.
        return [judge(one, self.bounds(scope, point)) for one in self.observe(scope, point)]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        return None

    def figures(self, scope: Scope, point: Point) -> tuple[Figure, ...]:
        return ()

    def powers(self, scope: Scope, point: Point) -> list[Bearing]:
        scopes = [scope, *([scope.rule_in(self.power_from, Radiated)[0]] if self.power_from else [])]
        found = (bearing for there in scopes for bearing in self._bearings(there, point))
        return list({one.evidence: (entry, one) for entry, one in found if one.sound}.values())


class Evenness(_Pattern):
    """Readings that differ in polarisation, height or elevation are never compared. Part of a turn can fail,
    but only a whole one passes. The readings of the clause `power_from` count too."""

    how = "The strongest azimuth against the weakest."

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        turns: dict[object, list[tuple[Fraction, Observed]]] = defaultdict(list)
        for entry, one in self.powers(scope, point):
            if entry.azimuth and entry.polarisation != "horizontal":
                turns[_place(entry, "azimuth")].append((entry.azimuth.to("deg") % 360, one))
        observed = []
        for turn in turns.values():
            (low_deg, low), *_, (high_deg, high) = sorted([*turn, turn[0]], key=lambda pair: _dbm(pair[1]))
            formula = f"{_power(high)} at {float(high_deg):g}° against {_power(low)} at {float(low_deg):g}°."
            spread = combine(Quantity(_dbm(high) - _dbm(low), "dB"), (one for _, one in turn), formula, None)
            azimuths = sorted({azimuth for azimuth, _ in turn})
            whole = all(b - a <= _WIDEST_GAP_DEG for a, b in pairwise([*azimuths, azimuths[0] + 360]))
            if len(azimuths) > 1 and (whole or self.bounds(scope, point).side_of(spread.number)):
                observed.append(replace(spread, notes=()))
        return observed


class Dominance(_Pattern):
    """A reading that meets `wanted`, or does not state its key, is held against each one from the same place
    that misses it. The readings of the clause `power_from` count too."""

    how = "The power in the wanted polarisation or elevation against that in another."

    wanted: Requirement

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        powers, key = self.powers(scope, point), self.wanted.key
        missing = {m.id for m in scope.bench.campaign.measurements if self.wanted.missed_by(m, scope.answers)}
        others = [(entry, one) for entry, one in powers if one.evidence[0] in missing]
        wanted = [(entry, one) for entry, one in powers if one.evidence[0] not in missing]
        observed = []
        for (entry, one), (other_entry, other) in product(wanted, others):
            if _place(entry, key) == _place(other_entry, key):
                formula = f"{_power(one)} against {_power(other)} with the {key} {getattr(other_entry, key)}."
                ratio = combine(Quantity(_dbm(one) - _dbm(other), "dB"), (one, other), formula, None)
                observed.append(replace(ratio, notes=()))
        return observed


def _place(entry: Entry, but: str) -> tuple[object, ...]:
    """Where the test antenna stood, apart from one key. Another elevation is another height."""
    place = {
        "azimuth": entry.azimuth and entry.azimuth.to("deg") % 360,
        "polarisation": entry.polarisation or "vertical",
        "elevation": entry.elevation and entry.elevation.to("deg"),
        "height": entry.height.to("m") if entry.height and but == "azimuth" else None,
    }
    return tuple(value for key, value in place.items() if key != but)


def _dbm(observed: Observed) -> Fraction:
    return observed.number.to("dBm")


def _power(observed: Observed) -> str:
    return show(observed.number)
