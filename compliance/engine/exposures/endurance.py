"""How long a battery kept the sample within its limits, from a log of the whole run."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from compliance.engine.evaluation import Detail
from compliance.engine.exposures.derived import FromRecord, observed_in
from compliance.engine.exposures.plots import probe_figures, shown_unit, with_edges
from compliance.engine.exposures.run import PROFILE, TIMING, Run, length, seconds
from compliance.engine.limits import Bounds, Observed
from compliance.engine.points import Point
from compliance.engine.scope import Scope
from compliance.engine.terms import Limit
from labsys.figures import Band, Figure
from labsys.units import Quantity
from labsys.units.quantity import exact
from measurements.analysis.chamber.log import Log, Probe
from measurements.analysis.chamber.stretches import Span, Watched, furthest_out, stretches

_LONGEST_INTERVAL_S = 1800


def _ends(bounds: Bounds, unit: str) -> tuple[float, float]:
    # A log keeps millionths, so a reading on the limit must not be rounded off it.
    low = float(bounds.low.to(unit)) - 1e-6 if bounds.low else -math.inf
    return low, float(bounds.high.to(unit)) + 1e-6 if bounds.high else math.inf


def _climate(scope: Scope, condition: str) -> tuple[float, float]:
    return _ends(scope.definition.conditions.temperatures(condition, scope.answers), "°C")


def _reading(probe: Probe, value: float) -> str:
    size, unit = shown_unit(probe.measures)
    return f"'{probe.name}' read {value / size:.10g} {unit}"


def _outside(watched: Watched) -> str:
    """How a probe's last reading misses its band, if it does."""
    probe, low, high = watched
    if probe.low[-1] < low:
        return f"{_reading(probe, probe.low[-1])}, which is too low"
    return f"{_reading(probe, probe.high[-1])}, which is too high" if probe.high[-1] > high else ""


def _nominals(scope: Scope) -> list[list[float]]:
    """For each of the sample's carriers, the frequencies that it may be on."""
    channels = (channel for channel in scope.definition.channel if scope.answers.holds(channel.when))
    return [[float(f.to("Hz")) for f in channel.nominals(scope.answers)] for channel in channels]


class Endurance(FromRecord):
    """The log's `power`, plus the record's reference factor, and `frequency_error` must keep their limits.

    An error in hertz is that of the first channel, and grows in proportion on another.
    """

    how = "As entered, or the unbroken time for which the logged power and frequency kept their limits."

    power: Limit
    frequency_error: Limit | None = None
    normal_frequency_error: Limit | None = None

    def observe(self, scope: Scope, point: Point) -> list[Observed]:
        return super().observe(scope, point) + [
            self._lasted(scope, point, run) for run in self._at(scope, point)
        ]

    def figures(self, scope: Scope, point: Point) -> tuple[Figure, ...]:
        return tuple(figure for run in self._at(scope, point) for figure in self._plots(scope, point, run))

    def _plots(self, scope: Scope, point: Point, run: Run) -> Iterator[Figure]:
        log = run.exposure.log
        if not log or not log.of("power"):
            return
        # What a meter reads while the sample is off would squeeze the band to a sliver.
        on_s = log.seconds_at(run.exposure.entry.switch_on)
        marks = {}
        for probe, low, high in self._watched(scope, point, run):
            if on_s is not None and probe.measures != "temperature" and probe.first_s[-1] > on_s:
                probe = probe.between(math.nextafter(on_s, math.inf), math.inf)
            top = high if high < math.inf else None
            marks[probe] = [Band("Required", probe.first_s[0], log.end_s, "allowed", low, top)]
        figures = probe_figures(run.exposure.name, replace(log, probes=tuple(marks)), marks.__getitem__)
        # A chamber test's own plot of the temperature has the bands of all its stages.
        drawn = {figure.title for figure in run.figures}
        yield from (with_edges(figure) for figure in figures if figure.title not in drawn)

    def watch(self, scope: Scope, run: Run) -> None:
        """Say of a run in progress how far it has come, and what is outside its limits now.

        It began when the power first came within its limits, unless it has a time of switch-on.
        """
        log, outcome = run.exposure.log or Log(()), run.part(PROFILE)
        outcome.lacking += filter(None, [self._unlogged(scope, log)])
        if not log.of("temperature") or not log.of("power"):
            return
        on_s = log.seconds_at(run.exposure.entry.switch_on)
        if on_s is None:
            on_s = next((span.from_s for span in stretches(self._power(scope, run))), None)
        if on_s is None:
            outcome.lacking.append(
                f"the power has not come within its limits yet ({Bounds.of(self.power, scope.answers)})"
            )
            return
        air = log.of("temperature")[0]
        point = Point(self._nearest(scope, float(np.interp(on_s, air.time_s, air.mean))))
        run.figures += list(self._plots(scope, point, run))
        watched = self._watched(scope, point, run)
        outcome.faults += filter(
            None, [_unfit([one for one in watched if one.probe.measures != "temperature"])]
        )
        warm_s = on_s + seconds(scope.definition.conditions.running_before_extremes)
        good = next((span for span in stretches(watched) if span.from_s <= warm_s <= span.to_s), None)
        lasted_s, bounds = good.to_s - on_s if good else 0, self.bounds(scope, point)
        needed_s = float(bounds.low.to("s")) if bounds.low else None
        so_far = f"{length(lasted_s, apart_from=needed_s)} from {log.words_at(on_s)}"
        outcome.details.append(Detail("Within its limits", so_far, str(bounds)))
        if not bounds.side_of(Quantity(exact(round(lasted_s, 3)), "s")):
            return
        heard_s = min(one.probe.last_s[-1] for one in watched)
        outside = [words for one in watched if one.probe.last_s[-1] >= warm_s and (words := _outside(one))]
        if not outside and (heard_s < warm_s or (good and good.to_s >= heard_s)):
            outcome.lacking.append(f"it must keep its limits for {bounds}")
            return
        broken_at = log.words_at(good.to_s if good else warm_s)
        outcome.lacking.append(
            f"the run was broken at {broken_at}, and what follows does not add to its time"
        )
        if outside and not run.exposure.entry.switch_off:
            cause = f"{length(log.end_s - on_s)} into the run, at {log.words_at(log.end_s)}"
            run.excursion = run.excursion or f"{cause}, {' and '.join(outside)}."

    def _at(self, scope: Scope, point: Point) -> list[Run]:
        """A run belongs to the condition that its temperature lies nearest to."""
        found = []
        for run in self.runs(scope):
            log = run.exposure.log
            if not log or not log.of("temperature"):
                found += [run] if not point.optional else []
            elif self._nearest(scope, float(np.median(log.of("temperature")[0].mean))) == point.condition:
                found.append(run)
        return found

    def _nearest(self, scope: Scope, degrees: float) -> str:
        middles = {name: np.mean(_climate(scope, name)) for name in (*self.conditions, *self.also)}
        return min(middles, key=lambda name: abs(middles[name] - degrees))

    def _power(self, scope: Scope, run: Run) -> list[Watched]:
        factor_db = float(factor) if (factor := run.amount("reference_factor")) else 0.0
        low, high = _ends(Bounds.of(self.power, scope.answers), "dBm")
        log = run.exposure.log or Log(())
        return [Watched(probe, low - factor_db, high - factor_db) for probe in log.of("power")]

    def _watched(self, scope: Scope, point: Point, run: Run) -> list[Watched]:
        log, answers = run.exposure.log or Log(()), scope.answers
        watched = self._power(scope, run)
        nominals = [hertz for channel in _nominals(scope) for hertz in channel]
        if self.frequency_error and nominals:
            stricter = self.normal_frequency_error if point.condition == "normal" else None
            bounds = Bounds.of(stricter or self.frequency_error, answers)
            shares = _ends(bounds, "ppm" if (relative := bounds.unit in ("ppm", "%")) else "Hz")
            for probe in log.of("frequency"):
                nominal = min(nominals, key=lambda hertz: abs(hertz - float(np.median(probe.mean))))
                below, above = (
                    nominal * (1 + share / (1e6 if relative else nominals[0])) for share in shares
                )
                watched.append(Watched(probe, below, above))
        climate = _climate(scope, point.condition)
        return watched + [Watched(probe, *climate) for probe in log.of("temperature")]

    def _unlogged(self, scope: Scope, log: Log) -> str:
        needed = ["temperature", "power", *(["frequency"] if self.frequency_error else [])]
        if missing := [measures for measures in needed if not log.of(measures)]:
            return f"the run needs a log of the {' and the '.join(missing)}"
        if any(len(log.of(measures)) < len(_nominals(scope)) for measures in needed[1:]):
            return f"log the {' and the '.join(needed[1:])} of each carrier"
        return ""

    def _lasted(self, scope: Scope, point: Point, run: Run) -> Observed:
        log, nothing = run.exposure.log or Log(()), observed_in(run, None)
        if run.exposure.entry.log and not run.exposure.log:
            return replace(nothing, lacking=run.no_log("the log"))
        if unlogged := self._unlogged(scope, log):
            return replace(nothing, lacking=unlogged)
        watched = self._watched(scope, point, run)
        climate = [one for one in watched if one.probe.measures == "temperature"]
        output = [one for one in watched if one.probe.measures != "temperature"]
        if fault := _unfit(output):
            return replace(nothing, faults=(*nothing.faults, fault))
        given_s = log.seconds_at(run.exposure.entry.switch_on)
        if given_s is None and TIMING in run.parts:
            return replace(nothing, lacking="give the time of switch-on, which must follow the soak")
        on_s = max(float(one.probe.first_s[0]) for one in output) if given_s is None else given_s
        warm_s = on_s + seconds(scope.definition.conditions.running_before_extremes)
        good = next((span for span in stretches(output) if span.from_s <= warm_s <= span.to_s), None)
        if good is None and given_s is None:
            return replace(nothing, lacking="the log begins outside the limits; give the time of switch-on")
        held = next((span for span in stretches(climate) if span.from_s <= on_s <= span.to_s), None)
        end_s = min(good.to_s if good else warm_s, held.to_s if held else on_s)
        lasted_s = max(end_s - on_s, 0) if good else 0.0
        amount = Quantity(exact(round(lasted_s, 3)) / Fraction(3600), "h")
        observed = observed_in(
            run, amount, f"Within its limits for {length(lasted_s)} from {log.words_at(on_s)}."
        )
        if not self.bounds(scope, point).side_of(amount):
            return observed
        step_s = max(one.probe.interval_s for one in watched)
        off_s = log.seconds_at(run.exposure.entry.switch_off)
        if off_s is not None and off_s <= end_s + step_s:
            return replace(
                observed, faults=(*observed.faults, f"it was switched off after {length(lasted_s)}")
            )
        beyond = Span(end_s - step_s / 2, end_s + step_s)
        if held and not furthest_out(climate, beyond) and (left := furthest_out(output, beyond)):
            probe, time_s, value = left
            left_at = f"{_reading(probe, value)} at {log.words_at(time_s)}."
            return replace(observed, formula=f"{observed.formula} {left_at}", final=-1)
        if held and any(end_s >= one.probe.last_s[-1] for one in watched):
            return replace(observed, lacking=f"the log ends {length(lasted_s)} into the run")
        cause = "was off its temperature" if not held or furthest_out(climate, beyond) else "was not logged"
        return replace(observed, faults=(*observed.faults, f"the run {cause} at {log.words_at(end_s)}"))


def _unfit(output: list[Watched]) -> str:
    for probe, low, _ in output:
        if probe.interval_s > _LONGEST_INTERVAL_S:
            return f"readings {length(probe.interval_s)} apart cannot show an unbroken run"
        if probe.measures == "frequency" and not (np.abs(probe.mean / low - 1) < 0.01).any():
            return f"the column '{probe.name}' is not the carrier's frequency"
    return ""
