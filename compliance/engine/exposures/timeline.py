"""One standard's order of tests, and the evidence that does not fit it or the sample's history."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import copy
from datetime import datetime
from typing import TYPE_CHECKING

from compliance.engine.admission.clock import OUTSIDE, in_doubt
from compliance.engine.admission.dating import FILE_DATE, WRONG_CLOCK, Dating
from compliance.engine.admission.history import SampleHistory
from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.exposures.base import ExposureTest
from compliance.engine.exposures.chamber import ChamberTest
from compliance.engine.exposures.derived import FromRecord
from compliance.engine.exposures.places import Place, places
from compliance.engine.exposures.records import Deviation, Waiver
from compliance.engine.exposures.run import PROFILE, Run
from compliance.engine.exposures.ties import untied
from compliance.engine.limits import Bounds
from compliance.engine.scope import lies_under
from labsys.faults import Fault
from labsys.units import Quantity
from measurements.evidence import Measurement
from measurements.evidence.exposure import UNITS

if TYPE_CHECKING:
    from compliance.engine.campaign import Campaign
    from compliance.engine.definition import Clause, Definition
    from compliance.engine.rule import Rule

# A moment that evidence must not precede, and the words for what happened then.
Milestone = tuple[datetime, str]

_ORDER = "order"
_IN_ORDER = "Repeat it in its place, correct its time, or have a deviation authorised"
# Readings that record what was done to the sample, whose effect the rest of their clause then measures.
_TREATMENTS = ("overload_level",)


class Timeline:
    """The standards of one campaign share its `history`."""

    def __init__(
        self,
        campaign: "Campaign",
        definition: "Definition",
        answers: Answers,
        history: SampleHistory | None = None,
    ) -> None:
        self._campaign, self._definition, self._answers = campaign, definition, answers
        self._history = history or SampleHistory(campaign)
        self._clock = self._history.clock
        self._alone = self._unordered = False
        self.places = places([definition])
        self._runs = {
            id(place.test): [m.run for m in self._history.made if m.place.test is place.test]
            for place in self.places
        }
        self._read = {place: self._readings(place) for place in self.places}
        self._before: dict[str, list[Place]] = {}
        self._milestones: dict[tuple[str, frozenset[str]], list[Milestone]] = {}
        self._treated: dict[str, list[tuple[bool, Measurement]]] = {}
        made = [(place, run) for place in self.places for run in self.runs(place.test)]
        for place in self.places:
            place.test.compare(self.runs(place.test))
        for place, run in made:
            self._order(place, run, made)

    def alone(self) -> "Timeline":
        """The same, but each performance check and its run are judged as if nothing else were on record."""
        view = copy(self)
        view._alone = True
        return view

    def unordered(self) -> "Timeline":
        """The same, for evidence that may be taken before the environmental tests or after."""
        view = copy(self)
        view._unordered = True
        return view

    def seeing(self, campaign: "Campaign") -> "Timeline":
        """The same, for a clause that a retest has left with fewer measurements."""
        if campaign is self._campaign:
            return self
        view = copy(self)
        view._campaign, view._treated = campaign, {}
        return view

    def runs(self, test: ExposureTest) -> list[Run]:
        return self._runs[id(test)]

    def waivers(self, test: ExposureTest) -> list[Waiver]:
        waivers = self._campaign.waivers if test.waivable else ()
        named = ((waiver, self._history.place_of(waiver.standard, waiver.clause, True)) for waiver in waivers)
        return [waiver for waiver, place in named if place and place.test is test]

    def before(self, number: str) -> list[Place]:
        """The tests that must be over before this clause is tested."""
        if number not in self._before:
            self._before[number] = self._earlier(number)
        return self._before[number]

    def _earlier(self, number: str) -> list[Place]:
        earlier: list[str] = []
        for chain in self._definition.environment.order:
            rank = next((n for n, step in enumerate(chain) if any(lies_under(number, c) for c in step)), 0)
            earlier += [clause for step in chain[:rank] for clause in step]
        return [place for place in self.places if any(lies_under(place.number, c) for c in earlier)]

    def deviation(self, number: str) -> Deviation | None:
        for deviation in self._campaign.deviations:
            here = deviation.standard in (None, self._definition.id) and lies_under(number, deviation.clause)
            if here and deviation.authorised:
                return deviation
        return None

    def milestones(self, number: str, units: Iterable[str] = UNITS) -> list[Milestone]:
        """When each test that comes before this clause was over, the last first."""
        key = number, frozenset(units)
        if key not in self._milestones:
            found, when = [], self._clock.when
            for place in self.before(number):
                for run in self.runs(place.test):
                    over = run.recovered or run.end or run.start
                    if over and key[1] & set(run.exposure.entry.unit):
                        what = f"{'the recovery after ' if run.recovered else ''}{place.name}"
                        found.append((over, f"{what} was over {when(over)}"))
                found += [(made, f"{place.name} was made {when(made)}") for made in self._read[place]]
            self._milestones[key] = sorted(found, key=lambda each: -self._clock.last_s(each[0]))
        return self._milestones[key]

    def not_over(self, number: str, at: datetime) -> str | None:
        """The words for the last test that comes before this clause and is not over at a time."""
        return next(
            (words for over, words in self.milestones(number) if self._clock.precedes(at, over)), None
        )

    def _too_early(self, at: datetime, milestones: list[Milestone], remedy: str) -> Fault | None:
        said = f"it was made {self._clock.when(at)}"
        misses = [(self._clock.misses(at, over), words) for over, words in milestones]
        return _out_of_order(misses, said, _ORDER, remedy)

    def _early(self, dating: Dating, milestones: list[Milestone], remedy: str) -> Fault | None:
        """By its stated time, by its file's date, or else by when it was stored."""
        if not milestones:
            return None
        if dating.time and (fault := self._too_early(dating.time, milestones, remedy)):
            return fault
        if dating.future_date and not dating.time:
            return Fault(FILE_DATE, f"{dating.of_file(dating.future_date)}, in the future", WRONG_CLOCK)
        known = [(dated, dating.of_file(dated), FILE_DATE, WRONG_CLOCK) for dated in dating.file_dates]
        if dating.stored and not dating.time:
            known.append(
                (dating.stored, f"it was recorded by {self._clock.words(dating.stored)}", _ORDER, remedy)
            )
        for at, *words in known:
            if fault := _out_of_order([(dating.misses(at, over), what) for over, what in milestones], *words):
                return fault
        return None

    def _readings(self, place: Place) -> list[datetime]:
        """When the test was made, where a reading stands in for its record."""
        quantities = {rule.quantity for rule in place.clause.check if isinstance(rule, FromRecord)}
        return [
            m.entry.time
            for m in self._campaign.measurements
            if m.entry.time
            and m.entry.quantity in quantities
            and m.entry.standard in (None, self._definition.id)
        ]

    def _order(self, place: Place, run: Run, made: list[tuple[Place, Run]]) -> None:
        outcome, deviation, units = run.part(PROFILE), self.deviation(place.number), run.exposure.entry.unit
        began = run.start or run.end
        if began and (broken := self._too_early(began, self.milestones(place.number, units), _IN_ORDER)):
            if deviation:
                outcome.notes.append(f"{broken}. A deviation by {deviation.authorised_by} accepts this")
            else:
                run.misplace(broken)
        # A log that is still to be read will give the times.
        waits_for_log = (
            run.exposure.entry.log and not run.exposure.log and isinstance(place.test, ChamberTest)
        )
        if not (began or waits_for_log):
            others = (p for p, r in made if set(r.exposure.entry.unit) & set(units))
            ordered = any(self._must_follow(place, p) or self._must_follow(p, place) for p in others)
            (outcome.lacking if ordered else outcome.notes).append(
                "give its start, which shows its place in the order of tests"
                if ordered
                else "its time was not recorded, so its place in the order is not shown"
            )

    def _must_follow(self, later: Place, earlier: Place) -> bool:
        return earlier in self.before(later.number) and not self.deviation(later.number)

    def faults(self, clause: "Clause", measurement: Measurement) -> Iterator[Fault]:
        """Why a measurement cannot serve a clause: it cannot have been made so, or not at that time."""
        yield from self._history.faults(measurement, alone=self._alone)
        if not self._unordered:
            yield from self.order_faults(clause, measurement)

    def order_faults(self, clause: "Clause", measurement: Measurement) -> Iterator[Fault]:
        """It came too early, or its exposure does not bear it."""
        dating = self._history.dating(measurement)
        checked = [p.test for p in self.places if p.clause is clause and p.test.performance]
        if groups := [runs for test in checked for runs in test.groups(self.runs(test)).values() if runs]:
            yield from untied(groups, dating, measurement.entry.temperature, self._clock, alone=self._alone)
        elif not self.deviation(clause.number):
            yield from filter(None, [self._early(dating, self.milestones(clause.number), _IN_ORDER)])
        if treated := self._treatment(clause, measurement):
            yield from filter(
                None, [self._early(dating, [treated], "Measure again after it, or correct the times")]
            )

    def _treatment(self, clause: "Clause", measurement: Measurement) -> Milestone | None:
        """The first treatment on the measurement's frequency that met the method, else the first of all."""
        if clause.number not in self._treated:
            self._treated[clause.number] = [
                (self._falls_short(rule, m), m)
                for rule in clause.check
                if rule.of_method and rule.quantity in _TREATMENTS
                for m in self._campaign.measurements
                if rule.quantity in m.values and m.entry.standard in (None, self._definition.id)
            ]
        if not self._treated[clause.number] or measurement.entry.quantity in _TREATMENTS:
            return None
        found = [
            each for each in self._treated[clause.number] if self._hertz(each[1]) == self._hertz(measurement)
        ]
        given = [m for short, m in found if not short] or [m for _, m in found]
        timed = [(m.entry.time, m) for m in given if m.entry.time]
        if not given or len(timed) < len(given):
            return None
        at, first = min(timed, key=lambda each: self._clock.first_s(each[0]))
        return at, f"the overload of {first.id} was applied {self._clock.when(at)}"

    def _falls_short(self, rule: "Rule", treatment: Measurement) -> bool:
        amount = treatment.values[rule.quantity].amount
        with suppress(Undeclared):
            if isinstance(amount, Quantity) and Bounds.of(rule.limit, self._answers).side_of(amount):
                return True
            return any(requirement.missed_by(treatment, self._answers) for requirement in rule.method)
        return False

    def _hertz(self, measurement: Measurement) -> int | None:
        """Its frequency. Without one, that of the standard's default channel."""
        defaults = (n for c in self._definition.channel if c.default for n in c.nominals(self._answers))
        frequency = measurement.entry.frequency or next(defaults, None)
        return round(frequency.to("Hz")) if frequency else None


def _out_of_order(misses: list[tuple[str | None, str]], said: str, code: str, remedy: str) -> Fault | None:
    """`misses` has, for each milestone, how a time misses it and its words."""
    if words := next((words for how, words in misses if how == OUTSIDE), None):
        return Fault(code, f"out of order: {said}, before {words}", remedy)
    doubts = (in_doubt(how, f"it is in order: {said}, and {words}") for how, words in misses if how)
    return next(doubts, None)
