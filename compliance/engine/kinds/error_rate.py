"""A receiver's error rate, at prescribed levels and offsets of a wanted and an unwanted signal."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Annotated

from pydantic import BeforeValidator, Field

from compliance.engine.declaration import Undeclared
from compliance.engine.evaluation import Check, Result
from compliance.engine.kinds.confidence import too_few, with_confidence
from compliance.engine.kinds.reading import QuantityName
from compliance.engine.kinds.signals import OFFSET, Intermodulation, Search, Steps, level_fault, scan_faults
from compliance.engine.limits import Bounds, judge, withheld
from compliance.engine.naming import in_a_sentence, signed
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.terms import Hertz
from compliance.engine.verdict import Verdict
from labsys.errors import InputError
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.validation import like, listed, one_of
from measurements.evidence import QUANTITIES, Entry, Measurement

_Hertzes = Annotated[tuple[Hertz, ...], BeforeValidator(listed)]
_Emf = Annotated[Quantity, like("dBµV")]
# How closely a typed offset must match a calculated response.
_MATCH_HZ = 10
_UNWANTED = ("unwanted_level", "unwanted_offset")
_SECOND = ("second_unwanted_level", "second_unwanted_offset")
_RANGE = ("search_from", "search_to")
_SIGNAL_KEYS = (*_UNWANTED, *_SECOND, *_RANGE)
# These are measured against other traffic, which is as strong as the wanted signal.
_WHILE_SCANNING = ("scanning_efficiency", "bit_error_rate")


class ErrorRate(Rule):
    """`level` is prescribed for the wanted signal, and a run at one that is `easier` is invalid.

    The unwanted signal stands at each of `offsets`, at each of `steps`, or anywhere in a `search`.
    The wanted signal is moved by each of `detunings`; those in `also_detunings` are judged when measured.
    `intermodulation` adds a second unwanted signal. `scanned` is the declaration that lists the frequencies
    on which the signals of a scanning test must stand.
    """

    how = "The error rate, as entered or from counts, at levels no easier than those prescribed."

    quantity: QuantityName = "symbol_error_rate"
    pinned: bool = True
    level: _Emf
    easier: Annotated[str, one_of("higher", "lower")] = "higher"
    unwanted_level: Annotated[Quantity | None, like("dBµV")] = None
    detunings: _Hertzes = Field(default=(Quantity(Fraction(0), "Hz"),), min_length=1)
    also_detunings: _Hertzes = ()
    offsets: _Hertzes = ()
    steps: Steps | None = None
    search: Search | None = None
    intermodulation: Intermodulation | None = None
    scanned: str | None = None

    @property
    def _unwanted(self) -> Quantity | None:
        return self.unwanted_level or (self.level if self.quantity in _WHILE_SCANNING else None)

    @property
    def _signal_keys(self) -> tuple[str, ...]:
        groups = ((_UNWANTED, self._unwanted), (_SECOND, self.intermodulation), (_RANGE, self.search))
        return tuple(key for keys, used in groups if used for key in keys)

    def unit(self) -> str | None:
        return QUANTITIES[self.quantity].unit

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {self.quantity: ("errors", "count", "frequency", "level", *self._signal_keys)}

    def settings(self, scope: Scope, point: Point) -> dict[str, str]:
        unwanted = {"unwanted_level": str(self._unwanted)} if self._unwanted else {}
        return super().settings(scope, point) | {"level": str(self.level)} | unwanted

    def checks_on(self, scope: Scope, start: Point) -> Iterator[Check]:
        for detuning in (*self.detunings, *self.also_detunings):
            for point in self.points(scope, replace(start, detuning_hz=detuning.to("Hz"))):
                found = self.evidence(scope, point, self.quantity)
                if not found and (point.optional or detuning in self.also_detunings):
                    continue
                if self.offsets or self.steps or self.search:
                    yield from self._by_offset(scope, point, found)
                else:
                    yield self.check(scope, point, [self._judge(scope, point, m) for m in found])

    def _by_offset(self, scope: Scope, point: Point, found: list[Measurement]) -> Iterator[Check]:
        required = [offset.to("Hz") for offset in self.offsets] + (
            self.steps.offsets_hz if self.steps else []
        )
        tuned = point.channel and scope.answers.resolve(point.channel.frequency)
        tuned_hz = tuned.to("Hz") if tuned else Fraction(0)
        if self.search:
            try:
                offsets = (f - tuned_hz for f in self.search.design.responses(scope.answers, tuned_hz))
                required = [offset for offset in offsets if self._is_tested(offset, tuned_hz)]
            except (Undeclared, InputError) as missing:
                unknown = replace(point, label="calculated responses")
                yield self.check(scope, unknown, [Result(Verdict.INCOMPLETE, str(missing))], asks={})
        results: dict[Fraction | None, list[Result]] = defaultdict(list, {offset: [] for offset in required})
        if self.search:
            results[None] = []
        slack_hz = _MATCH_HZ if self.search else self.steps.slack.to("Hz") if self.steps else 0
        for measurement in found:
            result, given = self._judge(scope, point, measurement), measurement.entry.unwanted_offset
            offset = given.to("Hz") if given else None
            nearest = min(required, key=lambda r: abs(r - (offset or 0)), default=None)
            if offset is not None and nearest is not None and abs(nearest - offset) <= slack_hz:
                results[nearest].append(result)
            elif self._is_tested(offset, tuned_hz):
                results[offset].append(result)
            else:
                fault = f"was {given}, which this test does not use" if given else "was not recorded"
                stray = Fault(
                    OFFSET, f"the offset of the unwanted signal {fault}", "Give one that is planned"
                )
                results[None if self.search else nearest].append(
                    self._judge(scope, point, measurement, stray)
                )
        if self.search:
            results[None] = self._over_its_range(results[None], found, tuned_hz)
        for offset in sorted(results, key=lambda o: -math.inf if o is None else o):
            yield self.check(scope, self._at_offset(point, offset, tuned_hz), results[offset])

    def _is_tested(self, offset_hz: Fraction | None, tuned_hz: Fraction) -> bool:
        if offset_hz is None:
            return self.search is not None
        if self.steps:
            return self.steps.nearest.to("Hz") <= abs(offset_hz) <= self.steps.furthest.to("Hz")
        return bool(
            self.search
            and abs(offset_hz) > self.search.nearest.to("Hz")
            and self.search.lowest.to("Hz") <= tuned_hz + offset_hz <= self.search.highest.to("Hz")
        )

    def _at_offset(self, point: Point, offset_hz: Fraction | None, tuned_hz: Fraction) -> Point:
        if offset_hz is None:
            assert self.search
            return replace(point, label=f"search from {self.search.lowest} to {self.search.highest}")
        offset = signed(Quantity(offset_hz, "Hz"))
        where = show(Quantity(tuned_hz + offset_hz, "Hz"), digits=10) if self.search else offset
        return replace(point, keys={"unwanted_offset": offset}, label=f"unwanted at {where}")

    def _over_its_range(
        self, results: list[Result], found: list[Measurement], tuned_hz: Fraction
    ) -> list[Result]:
        """A search passes once the runs that state their range leave nothing out."""
        assert self.search
        passed = {result.evidence[0] for result in results if result.verdict is Verdict.PASS}
        entries = [measurement.entry for measurement in found if measurement.id in passed]
        if left := self.search.left_out(entries, tuned_hz):
            reason = f"Search {left} too, and record that run with its range."
            return [
                withheld(r, Verdict.INCOMPLETE, reason) if r.verdict is Verdict.PASS else r for r in results
            ]
        if any(entry.search_from for entry in entries):
            return results
        note = "The range that was searched is not recorded, so it is taken to be the whole."
        return [replace(r, notes=(*r.notes, note)) if r.verdict is Verdict.PASS else r for r in results]

    def _judge(self, scope: Scope, point: Point, measurement: Measurement, *more: Fault) -> Result:
        entry, value = measurement.entry, measurement.values[self.quantity]
        observed, bounds = self.observed(scope, point, measurement, self.quantity), self.bounds(scope, point)
        count = entry.count if value.count is None else value.count
        faults = [
            *more,
            *observed.faults,
            *self._count_faults(measurement, observed.number, count, bounds),
            *self._level_faults(entry, missed=bool(bounds.side_of(observed.number))),
            *self._offset_faults(scope, point, entry),
        ]
        unstated = self.intermodulation and not entry.unwanted_offset
        notes = (
            *observed.notes,
            *(["The offsets of the unwanted signals are not recorded."] if unstated else []),
        )
        result = judge(replace(observed, uncertainty=None, faults=tuple(faults), notes=notes), bounds)
        if observed.uncertainty:
            result = replace(result, uncertainty_text=f"±{show(observed.uncertainty)} in level")
        return with_confidence(result, observed.number, count, bounds, scope.guard_factor)

    def _count_faults(
        self, measurement: Measurement, share: Quantity, count: int | None, bounds: Bounds
    ) -> Iterator[Fault]:
        typed = measurement.entry.errors
        counted = [value.errors for value in measurement.values.values() if value.errors is not None]
        if typed is not None and counted and typed not in counted:
            cause = f"{typed} errors were entered, but the recording has {counted[0]}"
            yield Fault("contradiction", cause, "Leave the entered number out, or enter the run as a reading")
        if share.to("") > 1:
            yield Fault(
                "impossible", "a share of more than the whole is not a measured value", "Check its unit"
            )
        elif count is not None:
            yield from too_few(share, count, bounds)

    def _level_faults(self, entry: Entry, *, missed: bool) -> Iterator[Fault]:
        faults = [
            level_fault("wanted", entry.level, self.level, 1 if self.easier == "higher" else -1, missed)
        ]
        if self._unwanted and (self.unwanted_level or entry.unwanted_level):
            faults.append(level_fault("unwanted", entry.unwanted_level, self._unwanted, -1, missed))
        if self._unwanted and entry.second_unwanted_level:
            faults.append(
                level_fault("second unwanted", entry.second_unwanted_level, self._unwanted, -1, missed)
            )
        return filter(None, faults)

    def _offset_faults(self, scope: Scope, point: Point, entry: Entry) -> Iterator[Fault]:
        for key in (key for key in _SIGNAL_KEYS if key not in self._signal_keys and getattr(entry, key)):
            label = in_a_sentence(str(Entry.model_fields[key].title))
            cause = (
                f"the {label} is given as {getattr(entry, key)}, but this test has no such signal or setting"
            )
            yield Fault("other-test", cause, "Check the clause, or repeat the run without it")
        tuned_hz = _tuned_hz(scope, point, entry)
        for offset in filter(None, (entry.unwanted_offset, entry.second_unwanted_offset)):
            if tuned_hz and tuned_hz + offset.to("Hz") <= 0:
                yield Fault(OFFSET, f"an offset of {offset} leads below 0 Hz", "Check its unit")
        if self.search:
            yield from self.search.faults(entry)
        if self.intermodulation and tuned_hz:
            yield from self.intermodulation.faults(entry, tuned_hz, scope.answers)
        if self.quantity in _WHILE_SCANNING:
            scanned = []
            with suppress(Undeclared):
                scanned = scope.answers.values(self.scanned) if self.scanned else []
            yield from scan_faults(entry, scanned)


def _tuned_hz(scope: Scope, point: Point, entry: Entry) -> Fraction | None:
    tuned = entry.frequency or (point.channel and scope.answers.if_known(point.channel.frequency))
    return tuned.to("Hz") if tuned else None
