"""Methods that prescribe what came before a reading, as far as the readings' own times show it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Annotated

from compliance.engine.admission.clock import Clock
from compliance.engine.evaluation import Check
from compliance.engine.exposures.run import SLACK_S, seconds
from compliance.engine.kinds.frequency import Drift
from compliance.engine.kinds.reading import Reading
from compliance.engine.limits import Observed, refused
from compliance.engine.points import Point
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.faults import Fault
from labsys.units import Quantity
from labsys.validation import like
from measurements.evidence import Measurement

_CARRIER = "carrier_frequency"
# A reading's temperature in °C, and its time if it has one.
_Step = tuple[Fraction, datetime | None]


class FallingDrift(Drift):
    """The readings go from `reference` to the highest temperature, and then down in steps to the lowest.
    Readings beside that series do no harm, and one without a time may stand anywhere in it."""

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        for check in super().checks_on(scope, start):
            whole = check.quantity == self.steps and check.verdict is Verdict.PASS
            if whole and (fault := self._out_of_order(scope, replace(start, condition="any"))):
                result = refused(check.result, fault)
                yield replace(check, result=result, results=(result,))
            else:
                yield check

    def _out_of_order(self, scope: Scope, point: Point) -> Fault | None:
        steps = [
            (m.entry.temperature.to("°C"), m.entry.time)
            for m in self.evidence(scope, point, _CARRIER)
            if m.entry.temperature
            and any(self.observed(scope, point, m, n).sound for n in m.with_extremes(_CARRIER))
        ]
        conditions, largest = scope.definition.conditions, self.largest_step.span("°C")
        cold, hot = (conditions.extreme(end, scope.answers).value for end in ("cold", "hot"))
        tolerance = conditions.tolerance.span("°C")
        references = [step for step in steps if abs(step[0] - self.reference.to("°C")) <= tolerance]
        # Each step that a series in the right order reaches, with the earliest time at which it can.
        reached: list[_Step] = []
        clock = _clock(scope)
        for degrees, time in sorted(steps, key=lambda step: -step[0]):
            above = [step for step in reached if 0 <= step[0] - degrees <= largest]
            for _, before in references if degrees >= hot - tolerance else above:
                if not (before and time and clock.precedes(time, before)):
                    step = (degrees, max(filter(None, (time, before)), key=clock.first_s, default=None))
                    reached += [] if step in reached else [step]
        lowest = min((degrees for degrees, _ in reached), default=None)
        if not references or (lowest is not None and lowest <= cold + tolerance):
            return None
        cause = f"by the readings' times, the highest temperature came before {self.reference}"
        if lowest is not None:
            cause = (
                f"by the readings' times, the steps go down in order only as far as {Quantity(lowest, '°C')}"
            )
        order = f"at {self.reference}, then at {Quantity(hot, '°C')}, and then downward"
        return Fault("step-order", cause, f"Measure {order}; or correct the times")


class AfterSoak(Reading):
    """The sample stood at its temperature for `soak` before it was switched on, and has stayed there since.
    A reading's `duration` is its whole time at that temperature."""

    soak: Annotated[Quantity, like("s")]

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {self.quantity: ("duration",)}

    def observed(
        self, scope: Scope, point: Point, measurement: Measurement, name: str, scale: Quantity | None = None
    ) -> Observed:
        observed = super().observed(scope, point, measurement, name, scale)
        remedy = (
            f"Let the sample settle switched off for {self.soak}, and repeat the run; or correct the times"
        )
        faults = [Fault("soak", cause, remedy) for cause in self._causes(scope, point, measurement)]
        return replace(observed, faults=(*observed.faults, *faults[:1]))

    def _causes(self, scope: Scope, point: Point, measurement: Measurement) -> Iterator[str]:
        entry = measurement.entry
        needed_s = seconds(self.soak) + seconds(entry.elapsed)
        if entry.duration and seconds(entry.duration) < needed_s:
            yield f"{entry.duration} at the temperature cannot hold {self.soak} of settling and the run"
        if not entry.time:
            return
        band = scope.definition.conditions.temperatures(point.condition, scope.answers)
        clock = _clock(scope)
        # Where only a date is known, the other reading must lie in the run whatever the time of day.
        begin_s, end_s = clock.last_s(entry.time) - needed_s + SLACK_S, clock.first_s(entry.time)
        for other in scope.bench.campaign.measurements:
            time, temperature = other.entry.time, other.entry.temperature
            if not (time and temperature and band.side_of(temperature)):
                continue
            doubt_s = clock.zone_doubt_s(time, entry.time)
            if begin_s + doubt_s < clock.first_s(time) and clock.last_s(time) <= end_s - doubt_s:
                yield (
                    f"the sample was at {temperature} {clock.when(time)} ({other.name}), "
                    f"which leaves no time for {self.soak} of settling and the run"
                )


def _clock(scope: Scope) -> Clock:
    campaign = scope.bench.campaign
    return Clock(campaign.time_zone, (m.entry.time for m in campaign.measurements if m.entry.time))
