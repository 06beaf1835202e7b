"""One standard's exposures in time: which test each belongs to, and what was done out of order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from compliance.engine.declaration import Answers
from compliance.engine.exposures.base import ExposureTest
from compliance.engine.exposures.chamber import ChamberTest
from compliance.engine.exposures.derived import FromRecord
from compliance.engine.exposures.records import Deviation, Waiver
from compliance.engine.exposures.run import PROFILE, SETUP, SLACK_S, TIMING, Run, clock, latest
from compliance.engine.scope import lies_under
from labsys.errors import InputError, suggest
from measurements.evidence import Measurement
from measurements.evidence.exposure import UNITS, seconds_between

if TYPE_CHECKING:
    from compliance.engine.campaign import Campaign
    from compliance.engine.definition import Clause, Definition


@dataclass(frozen=True, eq=False)
class Place:
    definition: "Definition"
    clause: "Clause"
    test: ExposureTest

    @property
    def number(self) -> str:
        return self.test.clause or self.clause.number

    @property
    def name(self) -> str:
        return f"{self.number} ({self.test.title or self.clause.title})"


def places(definitions: Iterable["Definition"]) -> list[Place]:
    return [
        Place(definition, clause, rule)
        for definition in definitions
        for clause in definition.clause
        for rule in clause.check
        if isinstance(rule, ExposureTest)
    ]


def locate(definitions: Iterable["Definition"], standard: str | None, number: str, has_log: bool) -> Place:
    """The one test that a record names."""
    known = [place for place in places(definitions) if standard in (None, place.definition.id)]
    found = [place for place in known if lies_under(number, place.clause.number)]
    found = [place for place in found if number in (place.number, place.clause.number)] or found
    found = [place for place in found if lies_under(number, place.number)] or found
    if has_log and not found:
        # Of the lettered tests of one clause, a log alone can show only one whose profile is known.
        lettered = (place for place in known if place.number.startswith(f"{number}("))
        found = [place for place in lettered if isinstance(place.test, ChamberTest) and place.test.profile]
    if len({place.definition.id for place in found}) > 1:
        raise InputError(f"several standards have a test in {number}", place="standard", remedy="Name one")
    found = [place for place in found if bool(place.test.takes_log()) == has_log] or found
    if len(found) == 1:
        return found[0]
    under = found or [place for place in known if lies_under(place.number, number)]
    remedy = f"Choose from {', '.join(place.name for place in under)}" if under else ""
    raise InputError(
        f"clause {number} is not one environmental test",
        place="clause",
        remedy=remedy or suggest(number, [place.number for place in known]) or "Check the standard",
    )


class Timeline:
    def __init__(self, campaign: "Campaign", definition: "Definition", answers: Answers) -> None:
        self._campaign, self._definition = campaign, definition
        self.places = places([definition])
        self._runs: dict[int, list[Run]] = {id(place.test): [] for place in self.places}
        for exposure in campaign.exposures:
            entry = exposure.entry
            if test := self._test(entry.standard, entry.clause, bool(entry.log or exposure.log)):
                self._runs[id(test)].append(test.run(exposure, definition, answers))
        self._read = {place: self._readings(place) for place in self.places}
        self._before: dict[str, list[Place]] = {}
        made = [(place, run) for place in self.places for run in self.runs(place.test)]
        for place in self.places:
            place.test.compare(self.runs(place.test))
        for place, run in made:
            self._order(place, run, made)

    def _test(self, standard: str | None, number: str, has_log: bool) -> ExposureTest | None:
        try:
            place = locate(self._campaign.standards, standard, number, has_log)
        except InputError:
            return None
        return place.test if place.definition is self._definition else None

    def runs(self, test: ExposureTest) -> list[Run]:
        return self._runs[id(test)]

    def waivers(self, test: ExposureTest) -> list[Waiver]:
        waivers = self._campaign.waivers if test.waivable else ()
        return [waiver for waiver in waivers if self._test(waiver.standard, waiver.clause, True) is test]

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

    def too_early(
        self, number: str, at: datetime | None, units: Iterable[str] = UNITS, *, logged: bool = False
    ) -> list[str]:
        """What was not yet over at a time. Without a recorded time, nothing is known to be out of order."""
        if at is None:
            return []
        found = []
        for place in self.before(number):
            for run in self.runs(place.test):
                over = run.recovered or run.end or run.start
                if over and set(units) & set(run.exposure.entry.unit):
                    early_s = seconds_between(at if logged else latest(at), over)
                    what = f"{'the recovery after ' if run.recovered else ''}{place.name}"
                    found += [(early_s, f"{what} was over at {clock(over)}")] if early_s > SLACK_S else []
            for made in self._read[place]:
                early_s = seconds_between(latest(at), made)
                found += [(early_s, f"{place.name} was made at {clock(made)}")] if early_s > SLACK_S else []
        return [f"out of order: it was made at {clock(at)}, before {max(found)[1]}"] if found else []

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
        outcome, deviation = run.part(PROFILE), self.deviation(place.number)
        broken = self.too_early(
            place.number, run.start or run.end, run.exposure.entry.unit, logged=bool(run.exposure.log)
        )
        if broken and deviation:
            outcome.notes.append(f"{broken[0]}. A deviation by {deviation.authorised_by} accepts this")
        else:
            outcome.faults += broken
        others = [(p, r) for p, r in made if set(r.exposure.entry.unit) & set(run.exposure.entry.unit)]
        # A log that is still to be read will give the times.
        waits_for_log = (
            run.exposure.entry.log and not run.exposure.log and isinstance(place.test, ChamberTest)
        )
        if not (run.start or run.end or waits_for_log):
            ordered = any(self._must_follow(place, p) or self._must_follow(p, place) for p, _ in others)
            (outcome.lacking if ordered else outcome.notes).append(
                "give its start, which shows its place in the order of tests"
                if ordered
                else "its time was not recorded, so its place in the order is not shown"
            )
        for other, _ in (pair for pair in others if pair[0] is not place and _overlap(run, pair[1])):
            outcome.notes.append(f"its times overlap those of {other.name}")

    def _must_follow(self, later: Place, earlier: Place) -> bool:
        return earlier in self.before(later.number) and not self.deviation(later.number)

    def faults(self, clause: "Clause", measurement: Measurement) -> Iterator[str]:
        """Why a measurement cannot serve a clause: it came too early, or its exposure does not bear it."""
        checked = [p.test for p in self.places if p.clause is clause and p.test.performance]
        if groups := [runs for test in checked for runs in test.groups(self.runs(test)).values() if runs]:
            yield from _untied(groups, measurement)
        elif not self.deviation(clause.number):
            # Without a time, it was made no later than it was first recorded.
            entry = measurement.entry
            recorded = max(entry.used_at, key=lambda at: at.replace(tzinfo=None), default=None)
            early = self.too_early(clause.number, entry.time or recorded)
            yield from (
                early if entry.time else (words.replace("made at", "recorded by", 1) for words in early)
            )


def _overlap(one: Run, other: Run) -> bool:
    if not (one.start and one.end and other.start and other.end):
        return False
    return min(seconds_between(one.start, other.end), seconds_between(other.start, one.end)) > SLACK_S


def _untied(groups: list[list[Run]], measurement: Measurement) -> Iterator[str]:
    """Each group holds the attempts at one run that the test needs."""
    at, temperature = measurement.entry.time, measurement.entry.temperature
    runs = [run for group in groups for run in group]
    # Once one attempt is sound, the check of an unfinished one cannot stand in for its own.
    counting = [run for group in groups for run in [one for one in group if one.sound] or group]
    if at is None and len(counting) < len(runs):
        yield "the test was made more than once; give the measurement's time, which tells its run"
        return
    fitting = [run for run in runs if at is None or _within(at, *run.check_window)]
    if at and not fitting:
        begin, end = runs[-1].check_window
        due = " ".join(f"{word} {clock(edge)}" for word, edge in (("from", begin), ("until", end)) if edge)
        yield f"it was measured at {clock(at)}, and the exposure's performance check is {due}"
        return
    # A check that follows several runs is that of the last one before it.
    if at and all(run.check_window[0] and not run.check_window[1] for run in fitting):
        fitting = [min(fitting, key=lambda run: seconds_between(run.check_window[0] or at, at))]
    valid = [run for run in fitting if run in counting and not run.spoilt(PROFILE, SETUP, TIMING)]
    if not valid:
        yield "the exposure that it belongs to is not a valid one"
    elif temperature and (band := valid[-1].check_band) and not band[0] <= temperature.to("°C") <= band[1]:
        yield f"the temperature was {temperature}; this check is made at {band[0]:g} °C to {band[1]:g} °C"


def _within(at: datetime, begin: datetime | None, end: datetime | None) -> bool:
    early = begin and seconds_between(latest(at), begin) > SLACK_S
    return not early and not (end and seconds_between(latest(end), at) > SLACK_S)
