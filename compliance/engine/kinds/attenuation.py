"""Spurious emissions against the fundamental, from receiver levels and antenna factors."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.azimuths import around, even_steps
from compliance.engine.kinds.radiated import radiated_power
from compliance.engine.kinds.relative_scan import scan_results
from compliance.engine.kinds.traces import traces_of
from compliance.engine.limits import Observed, combine, judge, root_sum_square
from compliance.engine.method import STATE_IT
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.validity import as_read
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.validation import like
from measurements.evidence import Entry, Measurement
from measurements.evidence.entry import TRACE

_LEVEL = "receiver_level"


def _emission_hz(scope: Scope, entry: Entry) -> Fraction | None:
    """The entry's frequency, unless that is a channel."""
    hertz = entry.frequency.to("Hz") if entry.frequency else None
    is_channel = hertz and any(channel.has(hertz, scope.answers) for channel in scope.definition.channel)
    return None if is_channel else hertz


def _field(received: Observed, measurement: Measurement) -> Observed:
    """The antenna factor that a set-up gives holds the cable's loss already."""
    entry = measurement.entry
    if (factor := entry.antenna_factor) is None:
        fault = Fault("antenna-factor", "the antenna factor was not recorded", STATE_IT)
        return replace(received, faults=(*received.faults, fault), suspect=True)
    terms = [factor, *([entry.cable_loss] if entry.cable_loss and not measurement.rig.chain else [])]
    field = Quantity(received.number.to("dBm") + sum(term.value for term in terms), "dBm")
    return replace(received, amount=field, formula=" + ".join(map(str, (received.amount, *terms))))


class Attenuation(Rule):
    """There is a check for each frequency that is not a channel. One within `listed_within` is marked.

    A scan that names the clause gets a check of its own.
    """

    how = (
        "The fundamental's highest field less the emission's, each being receiver level plus antenna factor."
    )

    azimuths: int = Field(default=0, ge=0, le=72)
    listed_within: Annotated[Quantity, like("dB")]

    def unit(self) -> str | None:
        return "dB"

    def series(self) -> tuple[dict[str, str], ...]:
        return even_steps(self.azimuths)

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {_LEVEL: ("frequency", "antenna_factor", "azimuth", "height", "polarisation")}

    def terms(self, name: str) -> tuple[str, ...]:
        # An emission counts in either polarisation.
        return ("polarisation",) if name == TRACE else (*super().terms(name), "cable_loss")

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        emissions: dict[Fraction, list[Measurement]] = defaultdict(list)
        for m in scope.in_state(start, scope.offered(_LEVEL)):
            if hertz := _emission_hz(scope, m.entry):
                emissions[hertz].append(m)
        bare = replace(start, channel=None)
        readings = [m for found in emissions.values() for m in found]
        if scanned := list(self._scanned(scope, start, readings)):
            yield self.check(scope, replace(bare, label="scan"), scanned, asks={}, steps=())
        if not emissions:
            yield self.check(scope, bare, [])
        fundamentals = self._fields(scope, start, self.evidence(scope, start, _LEVEL))
        bounds = self.bounds(scope, start)
        for hertz, measurements in sorted(emissions.items()):
            observed = [
                one
                for emission in self._fields(scope, start, measurements)
                for one in self._below(fundamentals, emission)
            ]
            results = [judge(one, bounds, scope.guard_factor) for one in observed]
            note = f"Listed, because it comes within {self.listed_within} of the limit."
            results = [
                replace(r, notes=(*r.notes, note))
                if r.margin is not None and r.margin <= self.listed_within.value
                else r
                for r in results
            ]
            name = show(Quantity(hertz, "Hz"), digits=10)
            yield self.check(scope, replace(bare, keys={"frequency": name}, label=name), results)

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        entry, point = measurement.entry, self.channel_points(scope)[0]
        if entry.quantity == "spurious_power":
            emission = as_read(measurement, entry.quantity)
            fundamentals = radiated_power(scope, scope.clause.number)
        elif entry.quantity == _LEVEL and _emission_hz(scope, entry):
            emission = _field(as_read(measurement, _LEVEL), measurement)
            fundamentals = self._fields(scope, point, self.evidence(scope, point, _LEVEL))
        else:
            return None
        return [judge(one, self.bounds(scope, point)) for one in self._below(fundamentals, emission)]

    def _scanned(self, scope: Scope, point: Point, readings: list[Measurement]) -> Iterator[Result]:
        files = scope.in_state(point, scope.offered(TRACE, pinned=True))
        traces = [trace for m in files if m.entry.analysis == "spectrum" for trace in traces_of(m)]
        if not traces or not point.channel or not (least := self.bounds(scope, point).low):
            return
        channels = sorted(scope.definition.channel, key=lambda channel: channel is not point.channel)
        carriers = [n for channel in channels for n in channel.nominals(scope.answers)[-1:]]
        received = [one.number.to("dBm") for one in self.readings(scope, point, _LEVEL) if one.sound]
        yield from scan_results(
            scope,
            [(trace, self.observed(scope, point, trace, TRACE)) for trace in traces],
            [m for m in readings if self.observed(scope, point, m, _LEVEL).sound],
            carriers_hz=[float(each.to("Hz")) for each in (*carriers, *scope.definition.other_carriers)],
            least=least,
            received_dbm=float(max(received)) if received else None,
        )

    def _fields(self, scope: Scope, point: Point, measurements: list[Measurement]) -> list[Observed]:
        bearings = [(m.entry, _field(self.observed(scope, point, m, _LEVEL), m)) for m in measurements]
        lacking = (
            f"name the azimuth of each reading; the method takes {self.azimuths}" if self.azimuths else ""
        )
        loose = [replace(one, lacking=lacking) for entry, one in bearings if not entry.azimuth]
        return around(bearings, "highest", self.azimuths) + loose

    def _below(self, fundamentals: list[Observed], emission: Observed) -> Iterator[Observed]:
        if not fundamentals:
            yield replace(emission, amount=None, lacking="measure the fundamental", final=0)
        for fundamental in [f for f in fundamentals if f.sound] or fundamentals[-1:]:
            parts = (fundamental, emission)
            below = Quantity(fundamental.number.to("dBm") - emission.number.to("dBm"), "dB")
            formula = f"Fundamental: {fundamental.formula}. Emission: {emission.formula}."
            one = combine(below, parts, formula, root_sum_square(parts, "dB"))
            # More azimuths can only raise the emission, so against a whole fundamental a failure stands.
            yield replace(one, final=-1 if fundamental.sound else 0)
