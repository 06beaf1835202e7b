"""How long a battery kept the sample within its limits, from a log of the whole run."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from compliance.engine.evaluation import Detail
from compliance.engine.exposures import battery_logs
from compliance.engine.exposures.carriers import carriers_of, unlogged
from compliance.engine.exposures.chamber import ChamberTest, missing_for_long, room_of, soak_s
from compliance.engine.exposures.derived import FromRecord, observed_in
from compliance.engine.exposures.envelope import temperature_departures
from compliance.engine.exposures.late_power import late_power
from compliance.engine.exposures.operating_time import Watch, column_reads, operating_time, switched_at
from compliance.engine.exposures.parameters import REFERENCE_FACTOR, UNCERTAINTY
from compliance.engine.exposures.plots import probe_figures, with_edges
from compliance.engine.exposures.reference_factors import contradicting, measured_factors
from compliance.engine.exposures.run import PROFILE, Run, length, seconds
from compliance.engine.exposures.unjudged import left_out, without_a_limit
from compliance.engine.limits import Bounds, Observed, sentence
from compliance.engine.points import Point
from compliance.engine.scope import Scope
from compliance.engine.terms import Limit
from labsys.figures import Band, Figure
from labsys.units import Quantity
from labsys.units.quantity import exact
from measurements.analysis.chamber.log import Log
from measurements.analysis.chamber.stretches import Span, Watched, stretches


def _ends(bounds: Bounds, unit: str) -> tuple[float, float]:
    # A log keeps millionths, so a reading on the limit must not be rounded off it.
    low = float(bounds.low.to(unit)) - 1e-6 if bounds.low else -math.inf
    return low, float(bounds.high.to(unit)) + 1e-6 if bounds.high else math.inf


def _climate(scope: Scope, condition: str) -> tuple[float, float]:
    return _ends(scope.definition.conditions.temperatures(condition, scope.answers), "°C")


def _typed_factor_db(run: Run) -> float:
    return float(run.amount(REFERENCE_FACTOR) or 0)


def _outside(watched: Watched) -> str:
    """How a probe's last reading misses its band, if it does."""
    probe, low, high = watched
    if probe.low[-1] < low:
        return f"{column_reads(probe, probe.low[-1])}, which is too low"
    return f"{column_reads(probe, probe.high[-1])}, which is too high" if probe.high[-1] > high else ""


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
        on_s = log.seconds_at(run.exposure.entry.switch_on) if log.of("power") else None
        if on_s is None and log.of("power"):
            on_s = next((span.from_s for span in stretches(self._power(scope, run))), None)
        if on_s is None and log.probes:
            self._watch_the_start(scope, run, log)
        if not log.of("temperature"):
            run.excursion = run.excursion or missing_for_long(log, ["temperature"])
        if on_s is None or not log.of("temperature"):
            return
        air = log.of("temperature")[0]
        point = Point(self._nearest(scope, float(np.interp(on_s, air.time_s, air.mean))))
        run.figures += list(self._plots(scope, point, run))
        watched = self._watched(scope, point, run)
        outcome.faults += battery_logs.unfit_columns(
            [w for w in watched if w.probe.measures != "temperature"]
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

    def _watch_the_start(self, scope: Scope, run: Run, log: Log) -> None:
        limits, entry = Bounds.of(self.power, scope.answers), run.exposure.entry
        run.part(PROFILE).lacking.append(f"the power has not come within its limits yet ({limits})")
        chambers = (test for test in self.tests(scope) if isinstance(test, ChamberTest))
        profile = next((test.profile_for(entry, scope.answers) for test in chambers), None)
        if not profile:
            room, span = room_of(scope.definition, scope.answers)["temperature"], Span(log.begin_s, log.end_s)
            found = temperature_departures(log, span, self.climates(scope), room)
            run.excursion = run.excursion or next((sentence([d.text]) for d, _ in found if d.open), None)
        late = late_power(log, self._power(scope, run), limits, soak_s(profile) if profile else 0)
        run.excursion = run.excursion or late

    def climates(self, scope: Scope) -> list[tuple[float, float]]:
        return [_climate(scope, name) for name in (*self.conditions, *self.also)]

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

    def _power(self, scope: Scope, run: Run, factor_db: float | None = None) -> list[Watched]:
        factor_db = _typed_factor_db(run) if factor_db is None else factor_db
        low, high = _ends(Bounds.of(self.power, scope.answers), "dBm")
        log = run.exposure.log or Log(())
        return [Watched(probe, low - factor_db, high - factor_db) for probe in log.of("power")]

    def _watched(self, scope: Scope, point: Point, run: Run, factor_db: float | None = None) -> list[Watched]:
        log, answers = run.exposure.log or Log(()), scope.answers
        watched = self._power(scope, run, factor_db)
        nominals = [hertz for channel in carriers_of(scope) for hertz in channel]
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
        return unlogged(log, carriers_of(scope), with_frequency=bool(self.frequency_error))

    def _watch(self, scope: Scope, point: Point, run: Run, factor_db: float | None = None) -> Watch:
        assert run.exposure.log
        watched, stated = self._watched(scope, point, run, factor_db), run.amount(UNCERTAINTY)
        return Watch(
            run.exposure.log,
            [one for one in watched if one.probe.measures != "temperature"],
            [one for one in watched if one.probe.measures == "temperature"],
            seconds(scope.definition.conditions.running_before_extremes),
            self.bounds(scope, point),
            float(scope.guard_factor) * seconds(stated),
        )

    def _lasted(self, scope: Scope, point: Point, run: Run) -> Observed:
        log, entry = run.exposure.log or Log(()), run.exposure.entry
        if entry.log and not run.exposure.log:
            return replace(observed_in(run, None), lacking=run.no_log("the log"))
        missing = self._unlogged(scope, log)
        if not log.of("temperature") or not log.of("power"):
            return replace(observed_in(run, None), lacking=missing)
        watch = self._watch(scope, point, run)
        observed, during = operating_time(run, watch)
        faults = [*self._log_faults(scope, point, run, watch, during)]
        notes = [*self._unjudged(scope, run, watch)]
        if not self._has_a_profile(scope):
            room, kept = room_of(scope.definition, scope.answers), [_climate(scope, point.condition)]
            # Within the run, a wrong temperature has already ended it.
            for span in (Span(log.begin_s, during.from_s), Span(during.to_s, log.end_s)):
                for departure, spoils in temperature_departures(log, span, kept, room["temperature"]):
                    (faults if spoils else notes).append(departure.text)
        if run.amount(REFERENCE_FACTOR):
            typed_db, measured = _typed_factor_db(run), measured_factors(scope)
            notes += [] if measured else ["no measured reference factor confirms the typed one"]
            has_upper_limit = bool(Bounds.of(self.power, scope.answers).high)
            for factor in contradicting(typed_db, measured, has_upper_limit=has_upper_limit):
                faults.append(factor.fault(typed_db))
                # The run stays in doubt if it fails with either factor.
                other, _ = operating_time(run, self._watch(scope, point, run, factor.db))
                observed = replace(other, faults=observed.faults) if other.final else observed
        observed = replace(
            observed,
            faults=tuple(dict.fromkeys((*observed.faults, *faults))),
            notes=tuple(sentence([note]) for note in (*observed.notes, *notes)),
            lacking=missing or observed.lacking,
        )
        return self.with_uncertainty(scope, point, run, observed)

    def _has_a_profile(self, scope: Scope) -> bool:
        """A chamber test beside this check judges the log's climate, and notes what was cut from it."""
        return any(isinstance(test, ChamberTest) for test in self.tests(scope))

    def _log_faults(self, scope: Scope, point: Point, run: Run, watch: Watch, during: Span) -> Iterator[str]:
        log, limits = watch.log, Bounds.of(self.power, scope.answers)
        step_s = max(probe.interval_s for probe in log.of("power"))
        with_its_end = Span(during.from_s, max(during.to_s, during.from_s + watch.warm_up_s) + step_s)
        yield from battery_logs.unfit_columns(watch.output)
        yield from battery_logs.impossible_powers(log, with_its_end, limits, _typed_factor_db(run))
        yield from battery_logs.supply_faults(scope, log, during)
        if switched_at(log, run.exposure.entry.switch_on) is not None:
            yield from battery_logs.earlier_attempt(log, watch.output, watch.climate, during.from_s)
        if point.condition == "normal":
            yield from battery_logs.humidity_faults(scope, log, during)

    def _unjudged(self, scope: Scope, run: Run, watch: Watch) -> Iterator[str]:
        watched = [one.probe for one in (*watch.output, *watch.climate)]
        yield from without_a_limit(
            probe
            for probe in watch.log.probes
            if probe not in watched and probe.measures != "humidity" and not battery_logs.is_supply(probe)
        )
        if not self._has_a_profile(scope):
            yield from left_out(watch.log, run.exposure.entry)
