"""Checks on a transmitter of bursts, whose limits depend on what it sends and on which channel."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Annotated

import numpy as np

from compliance.engine.admission.headers import hold_faults
from compliance.engine.declaration import show_answer
from compliance.engine.evaluation import Result
from compliance.engine.kinds.mask_points import against_mask
from compliance.engine.kinds.noise import thermal_faults
from compliance.engine.kinds.reading import QuantityName, Reading
from compliance.engine.kinds.trace_repeats import of_each_file, with_repeats
from compliance.engine.kinds.traces import (
    Bins,
    Values,
    covered,
    decibels,
    guard_band_db,
    in_words,
    levels_db,
    spectrum_of,
    traces_of,
    without,
)
from compliance.engine.limits import Bounds, Observed, judge, ranked
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.terms import Hertz, Limit, Variant, Variants, When
from compliance.engine.validity import as_read
from labsys.faults import Fault
from labsys.figures import Figure, Series
from labsys.units import Quantity, show
from labsys.units.display import show_hertz
from labsys.units.quantity import exact
from labsys.validation import Strict, Words, like
from measurements.evidence import Measurement
from measurements.evidence.entry import TRACE

_CARRIER = "carrier_frequency"


class Case(Limit):
    """A limit for a measurement whose `chosen_by` is one of `words`, or else for a declaration."""

    words: Words
    when: When | None = None


class Selected(Reading):
    """Where neither measurement nor declaration picks a case, `limit` holds, or else the nearest case."""

    how = "The measured value against the limit for the kind of message that was sent."

    chosen_by: QuantityName
    cases: tuple[Case, ...]

    def limit_text(self) -> str:
        cases = [f"{case} ({' or '.join(case.words)})" for case in self.cases]
        return "; ".join(filter(None, [str(self.limit), *cases]))

    def results(self, scope: Scope, point: Point) -> list[Result]:
        found = {m.id: m for m in self.evidence(scope, point, self.quantity)}
        observed = self.observe(scope, point)
        return [self._judge(scope, found[one.evidence[0]], one, scope.guard_factor) for one in observed]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        names = measurement.with_extremes(self.quantity)
        return [self._judge(scope, measurement, as_read(measurement, name)) for name in names] or None

    def _judge(
        self, scope: Scope, measurement: Measurement, observed: Observed, guard: Fraction = Fraction(0)
    ) -> Result:
        word = measurement.values.get(self.chosen_by)
        limits: list[Limit] = [case for case in self.cases if word and word.amount in case.words]
        limits = limits or [case for case in self.cases if case.when and scope.answers.holds(case.when)]
        limits = limits or ([self.limit] if self.limit.bounds else list(self.cases))
        judged = (judge(observed, Bounds.of(limit, scope.answers), guard) for limit in limits)
        return max(judged, key=lambda result: result.margin or 0)


class Assigned(Strict):
    frequency: Hertz
    within: Hertz


class AssignedChannel(Rule):
    """The channel is the `declared` one, else the measurement's `frequency`, else the nearest."""

    how = "The measured carrier less the centre of its assigned channel."

    declared: str
    assigned: tuple[Assigned, ...]

    def limit_text(self) -> str:
        return " or ".join(dict.fromkeys(f"±{channel.within}" for channel in self.assigned)) + ", by channel"

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {_CARRIER: ()}

    def nominals(self, scope: Scope, point: Point) -> list[Quantity]:
        return [channel.frequency for channel in self.assigned]

    def results(self, scope: Scope, point: Point) -> list[Result]:
        return [
            self._judge(scope, m, self.observed(scope, point, m, name), scope.guard_factor)
            for m in self.evidence(scope, point, _CARRIER)
            for name in m.with_extremes(_CARRIER)
        ]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        names = () if scope.is_of_another_transmitter(measurement) else measurement.with_extremes(_CARRIER)
        return [self._judge(scope, measurement, as_read(measurement, name)) for name in names] or None

    def _judge(
        self, scope: Scope, measurement: Measurement, carrier: Observed, guard: Fraction = Fraction(0)
    ) -> Result:
        declared = scope.answers.if_known(Variants((Variant(declared=self.declared),)))
        stated = declared or measurement.entry.frequency
        near_hz = (stated or carrier.number).to("Hz")
        channel = min(self.assigned, key=lambda c: abs(c.frequency.to("Hz") - near_hz))
        error = replace(
            carrier,
            amount=Quantity(carrier.number.to("Hz") - channel.frequency.to("Hz"), "Hz"),
            formula=f"{show(carrier.number, digits=11)} − {channel.frequency}",
            notes=carrier.notes + (() if stated else ("No channel is declared; this is the nearest.",)),
        )
        if stated and stated.to("Hz") != channel.frequency.to("Hz"):
            unassigned = Fault("channel", f"{stated} is not an assigned channel", "Correct the channel")
            error = replace(error, faults=(*error.faults, unassigned))
        return judge(error, Bounds.either_side(channel.within), guard)

    def other_channel(self, scope: Scope, carrier_hz: float) -> Iterator[Fault]:
        """A trace whose carrier is two tolerances from the declared channel is another beacon's."""
        if declared := scope.answers.if_known(Variants((Variant(declared=self.declared),))):
            channel = min(self.assigned, key=lambda c: abs(c.frequency.to("Hz") - declared.to("Hz")))
            if abs(carrier_hz - float(declared.to("Hz"))) > 2 * channel.within.to("Hz"):
                cause = f"the trace's carrier is at {show_hertz(carrier_hz)}, but {declared} is declared"
                yield Fault("contradiction", cause, "Give the right file, or correct the declared channel")


class Matches(Reading):
    how = "The decoded value must be the declared one."

    declared: str

    def limit_text(self) -> str:
        return "as declared"

    def bounds(self, scope: Scope, point: Point) -> Bounds:
        return Bounds(words=("".join(show_answer(scope.answers.get(self.declared) or "?").split()),))


class StepMask(Rule):
    """Each of `steps` is an offset and the level that holds beyond it. The trace must cover `band`."""

    how = "The trace, relative to the unmodulated carrier at its top, against a mask of steps."

    steps: tuple[tuple[Hertz, Annotated[Quantity, like("dB")]], ...]
    band: tuple[Hertz, Hertz]

    def limit_text(self) -> str:
        return ", ".join(f"{level} beyond ±{offset}" for offset, level in self.steps)

    def to_do(self, point_text: str) -> str:
        return f"Record a capture or a peak-hold trace of {self.band[0]} to {self.band[1]} ({point_text})."

    def results(self, scope: Scope, point: Point) -> list[Result]:
        judged = [(trace, self._compare(scope, point, trace)[0]) for trace in self._traces(scope, point)]
        return [result for _, result in of_each_file(scope, with_repeats(judged, (), scope.answers))]

    def at_face_value(self, scope: Scope, measurement: Measurement) -> list[Result] | None:
        if measurement.entry.analysis not in self.analyses or not measurement.spectrum:
            return None
        traces = (trace for trace in traces_of(measurement) if not spectrum_of(trace).set_aside)
        return [self._compare(scope, Point("any"), trace)[0] for trace in traces]

    def figures(self, scope: Scope, point: Point) -> tuple[Figure, ...]:
        traces = (trace for trace in self._traces(scope, point) if not spectrum_of(trace).set_aside)
        pairs = [self._compare(scope, point, trace) for trace in traces]
        return next(
            (figures for worst in ranked(r for r, _ in pairs) for r, figures in pairs if r is worst), ()
        )

    def _traces(self, scope: Scope, point: Point) -> list[Measurement]:
        named_here = scope.offered(TRACE, pinned=True)
        found = scope.at(point, scope.offered(TRACE, pinned=self.pinned))
        return [t for m in found if m in named_here or m.entry.analysis == "burst" for t in traces_of(m)]

    def _allowed(self, offset_hz: Values) -> Values:
        """Where two steps meet, the stricter."""
        limits = [np.where(np.abs(offset_hz) >= float(at.to("Hz")), float(db), 0.0) for at, db in self.steps]
        return np.asarray(np.min(limits, axis=0))

    def _compare(
        self, scope: Scope, point: Point, measurement: Measurement
    ) -> tuple[Result, tuple[Figure, ...]]:
        spectrum, trace = spectrum_of(measurement), self.observed(scope, point, measurement, TRACE)
        faults = (*trace.faults, *hold_faults(measurement), *thermal_faults(spectrum))
        level, band = levels_db(spectrum), (float(self.band[0].to("Hz")), float(self.band[1].to("Hz")))
        bins = Bins.of(spectrum.frequency_hz)
        inside = bins.lying_in([band])
        if level is None or not np.isfinite(level[inside]).any():
            cause = "the trace has no readings of a known unit in the band"
            empty = Fault("no-readings", cause, "Check the trace's span and its units")
            return judge(replace(trace, faults=(*faults, empty)), Bounds()), ()
        holes = without([band], covered(spectrum, bins, np.isfinite(level)))
        top = int(np.nanargmax(np.where(inside, level, np.nan)))
        carrier = measurement.values.get(_CARRIER)
        measured = carrier.amount if carrier else None
        centre_hz = float(measured.to("Hz") if isinstance(measured, Quantity) else bins.at_hz[top])
        if not measured:
            # A capture's own carrier is judged against its channel instead.
            rules = (rule for clause in scope.definition.clause for rule in clause.check)
            for rule in (rule for rule in rules if isinstance(rule, AssignedChannel)):
                faults += tuple(rule.other_channel(scope, centre_hz))
        guard_db = guard_band_db(trace, scope.guard_factor)
        points = against_mask(spectrum, level - level[top], centre_hz, band, self._allowed, guard_db)
        offset_hz, relative, worst = points.offset_hz, points.relative, points.worst
        observed = replace(
            trace,
            amount=Quantity(decibels(relative[worst]), "dBc"),
            faults=(*faults, *points.faults),
            formula=f"Worst at {points.where} from the carrier.",
            lacking=f"the band must be covered whole; {in_words(holes)} is missing" if holes else "",
            final=1,
        )
        series = (
            Series("Peak hold", offset_hz / 1e3, relative),
            Series("Mask", offset_hz / 1e3, self._allowed(offset_hz), "limit"),
            Series("Worst", offset_hz[[worst]] / 1e3, relative[[worst]], "worst"),
        )
        result = judge(observed, Bounds(high=Quantity(exact(points.limit), "dBc")), scope.guard_factor)
        figure = Figure(self.label, "Offset from the carrier (kHz)", "Level (dBc)", series)
        return replace(result, at_hz=centre_hz + float(offset_hz[worst])), (figure,)
