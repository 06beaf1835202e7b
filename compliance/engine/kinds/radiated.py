"""Radiated power, by each of the ways in which a lab arrives at it."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Annotated

from pydantic import BeforeValidator, Field

from compliance.engine.evaluation import Result
from compliance.engine.kinds.azimuths import Bearing, around, even_steps, highest_of_search, polar_figure
from compliance.engine.kinds.reading import QuantityName
from compliance.engine.kinds.routes import (
    against_reference,
    as_power,
    by_reference_factor,
    by_substitution,
    over_path,
    spoilt,
    substitution_keys,
)
from compliance.engine.limits import Observed, judge
from compliance.engine.method import label_of
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.validity import as_read
from compliance.engine.verdict import Verdict
from labsys.figures import Figure
from labsys.units import Quantity
from labsys.validation import like, listed, one_of
from measurements.evidence import Measurement

# Where a method names no number of azimuths, this many show that the sample was turned all round.
_FULL_TURN = 12
_ASKS: dict[str, dict[str, tuple[str, ...]]] = {
    "substitution": {"generator_level": ()},
    "fixture": {"fixture_power": ()},
    "path-loss": {"receiver_level": ("azimuth", "antenna_gain", "cable_loss", "distance", "elevation")},
    "reference": {
        "receiver_level": ("azimuth", "height", "polarisation", "antenna_factor"),
        "reference_level": (),
    },
}
# These cancel between a reading and its reference, as long as both were taken with the same.
_OF_THE_PATH = ("antenna_factor", "antenna_gain", "cable_loss", "distance")


class Radiated(Rule):
    """A reading of `source` stands as it is; `routes` are the other ways to it.

    Over several azimuths the check will `take` the highest, lowest or mean; `azimuths` is how many even
    steps it needs. `reference_gain` is that of the antenna to which the power refers, and is left out where
    the substitution antenna is that antenna. `reference_power` is what the reference level was set up with.
    A limit that holds `throughout` a run on the battery is also failed by a reading from before its end.
    """

    how = "The radiated power, as entered or worked out from the readings of the method."

    source: QuantityName = "peak_power"
    routes: Annotated[tuple[Annotated[str, one_of(*_ASKS)], ...], BeforeValidator(listed)] = ()
    take: Annotated[str, one_of("highest", "lowest", "mean")] = "highest"
    azimuths: int = Field(default=0, ge=0, le=72)
    reference_gain: Annotated[Quantity | None, like("dBi")] = None
    reference_power: Annotated[Quantity, like("W")] = Quantity(Fraction(1), "mW")
    whole_reading: bool = True
    throughout: bool = False

    def unit(self) -> str | None:
        return "W"

    def series(self) -> tuple[dict[str, str], ...]:
        return even_steps(self.azimuths)

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        routes = [r for r in self.routes if point.condition == "normal" or r == "fixture"]
        asks = {self.source: ("azimuth",)} | {name: keys for r in routes for name, keys in _ASKS[r].items()}
        if "generator_level" in asks:
            asks["generator_level"] = (*substitution_keys(self.reference_gain), "azimuth")
        return asks

    def terms(self, name: str) -> tuple[str, ...]:
        cancelling = _OF_THE_PATH if "reference" in self.routes and name in _ASKS["reference"] else ()
        return (*super().terms(name), *cancelling)

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        bearings = self._bearings(scope, point)
        observed = around(bearings, self.take, self.azimuths)
        for entry, one in bearings:
            if entry.azimuth:
                continue
            if (
                self.azimuths
                and one.sound
                and not (self.whole_reading and entry.quantity != "receiver_level")
            ):
                lacking = f"name the azimuth of each reading; the method takes {self.azimuths}"
                one = replace(one, lacking=lacking, final=1 if self.take == "highest" else 0)
            observed.append(one)
        if "fixture" in self.routes and (point.condition != "normal" or self.selecting):
            observed += self._through_fixture(scope, point, self.readings(scope, point, "fixture_power"))
        return observed

    def results(self, scope: Scope, point: Point) -> list[Result]:
        at_end = super().results(scope, point)
        if not self.throughout:
            return at_end
        in_run = {
            m.id for m in scope.bench.campaign.measurements if m.entry.elapsed and m.entry.supply == "normal"
        }
        failed = (r for r in Rule.results(self.unselective(), scope, point) if r.verdict is Verdict.FAIL)
        return at_end + [r for r in failed if r.evidence[0] in in_run and r not in at_end]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        name, channel = measurement.entry.quantity, scope.channel_near(self.channels, measurement)
        if not name or name not in self._levels() or scope.is_of_another_transmitter(measurement):
            return None
        if self.channels and not channel and name != self.source:
            return None
        point = self.normal_point(scope, channel)
        if measurement.entry.azimuth and name != "fixture_power":
            # One direction says little, so it is judged with the others of its turn.
            turn = scope.alongside(measurement, name)
            if (key := (id(self), turn[0].id)) not in scope.bench.turns:
                bearings = self._as_powers(scope, point, name, [(m.entry, as_read(m, name)) for m in turn])
                scope.bench.turns[key] = around(bearings, self.take, self.azimuths or _FULL_TURN)
            powers = [one for one in scope.bench.turns[key] if measurement.id in one.evidence]
        elif name == "fixture_power":
            found = self._through_fixture(scope, point, [as_read(measurement, name)])
            is_reference = measurement in self.evidence(scope, point, name)
            powers = [] if is_reference else list(found)
        else:
            taken = [(measurement.entry, as_read(measurement, name))]
            powers = [one for _, one in self._as_powers(scope, point, name, taken)]
        return [judge(power, self.bounds(scope, point)) for power in powers]

    def figures(self, scope: Scope, point: Point) -> tuple[Figure, ...]:
        return polar_figure(self.label, self._bearings(scope, point), self.bounds(scope, point))

    def _levels(self) -> list[str]:
        """The quantities whose readings stand for this power."""
        direct = sorted({self.source, "peak_power"}) if self.mode == "test" else [self.source]
        return list(dict.fromkeys([*direct, *(next(iter(_ASKS[route])) for route in self.routes)]))

    def _bearings(self, scope: Scope, point: Point) -> list[Bearing]:
        bearings = []
        for name in (name for name in self._levels() if name != "fixture_power"):
            taken = [
                (m.entry, self.observed(scope, point, m, name)) for m in self.evidence(scope, point, name)
            ]
            bearings += self._as_powers(scope, point, name, taken) if taken else []
        return [(entry, as_power(one)) for entry, one in bearings]

    def _as_powers(self, scope: Scope, point: Point, name: str, taken: list[Bearing]) -> list[Bearing]:
        if name == "generator_level":
            return [(entry, by_substitution(one, entry, self.reference_gain)) for entry, one in taken]
        if name != "receiver_level":
            return taken
        powers = []
        if "path-loss" in self.routes:
            nominal = scope.answers.if_known(point.channel.frequency) if point.channel else None
            powers += [(entry, over_path(one, entry, entry.frequency or nominal)) for entry, one in taken]
        return powers + (self._against_reference(scope, point, taken) if "reference" in self.routes else [])

    def _against_reference(self, scope: Scope, point: Point, taken: list[Bearing]) -> list[Bearing]:
        """A test position shares the reference level of the transmitting one."""
        measurements = scope.bench.measurements
        references = [
            (measurements[one.evidence[0]].entry, one)
            for mode in dict.fromkeys(("transmitting", point.mode))
            for one in self.readings(scope, replace(point, mode=mode), "reference_level")
        ]
        if not references:
            lacking = "measure the reference level"
            return [(entry, replace(one, amount=None, lacking=lacking)) for entry, one in taken]
        if all(entry.polarisation == "horizontal" for entry, one in references if one.sound):
            lacking = "measure the reference level with vertical polarisation too"
            references = [(e, replace(one, lacking=lacking) if one.sound else one) for e, one in references]
        sound = [(entry, one) for entry, one in references if one.sound]
        refused = [one for _, one in references if one.faults]
        powers = []
        for reference in dict.fromkeys([*highest_of_search(sound or references), *refused]):
            for entry, one in taken:
                apart = _apart(measurements[one.evidence[0]], measurements[reference.evidence[0]])
                power = against_reference(one, reference, self.reference_power)
                powers.append((entry, spoilt(one, apart, "Read both in the same way") if apart else power))
        return powers

    def _through_fixture(self, scope: Scope, point: Point, in_fixture: list[Observed]) -> Iterator[Observed]:
        if not in_fixture:
            return
        plain, normal = self.unselective(), self.normal_point(scope, point.channel)
        # A reading from the end of a run would make up for the very loss that is being measured.
        late = {m.id for m in self.evidence(scope, normal, "fixture_power")} if self.selecting else set()
        radiated = _usable(plain.observe(scope, normal))
        coupled = _usable(
            [o for o in plain.readings(scope, normal, "fixture_power") if o.evidence[0] not in late]
        )
        for power in in_fixture:
            if not radiated or not coupled:
                missing = "the power in the fixture" if radiated else "the radiated power"
                lacking = f"the reference factor needs {missing} in normal conditions"
                yield replace(power, amount=None, lacking=lacking)
            yield from (by_reference_factor(power, r, c) for r in radiated for c in coupled)


def _apart(reading: Measurement, reference: Measurement) -> str:
    """Why the path to the receiver does not cancel between the two."""
    if {use.name for use in reading.rig.chain} != {use.name for use in reference.rig.chain}:
        return "the reference level was read through another chain, so it does not cancel"
    for key in _OF_THE_PATH:
        here, there = getattr(reading.entry, key), getattr(reference.entry, key)
        if here and there and abs(here.value - there.to(here.unit)) > Fraction(1, 10):
            return (
                f"the {label_of(key)} was {here}, and {there} for the reference level, so it does not cancel"
            )
    losses = [m.entry.cable_loss for m in (reading, reference)]
    if not all(losses) and any(loss and loss.value for loss in losses):
        return "only one of the reading and the reference level states a cable loss, so it does not cancel"
    return ""


def _usable(observed: list[Observed]) -> list[Observed]:
    """The values to build on. A refused one stays among them, since what is built on it might fail."""
    given = [one for one in observed if one.amount is not None]
    if any(one.sound for one in given):
        return sorted((one for one in given if not one.lacking), key=lambda one: not one.sound)
    return given


def radiated_power(scope: Scope, clause: str) -> list[Observed]:
    """The peak power that another clause finds in normal conditions."""
    there, rule = scope.rule_in(clause, Radiated)
    return _usable(rule.observe(there, next(rule.points(there, rule.channel_points(there)[0]))))
