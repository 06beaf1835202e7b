"""A sample's history across all of a campaign's standards, and the evidence that cannot be part of it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from compliance.engine.admission.clock import STATE_THE_ZONE, TIME_ZONE, Clock, in_doubt
from compliance.engine.admission.dating import Dating, future_of
from compliance.engine.admission.reuse import other_coupling, reused_captures, reused_logs
from compliance.engine.admission.whereabouts import (
    Made,
    are_one,
    at_once,
    by_unit,
    in_the_midst,
    overlap,
    too_sudden,
)
from compliance.engine.campaign import Campaign
from compliance.engine.declaration import Answers
from compliance.engine.exposures.places import Place, locate, places
from compliance.engine.exposures.run import PROFILE, Run
from labsys.errors import InputError
from labsys.faults import Fault
from measurements.evidence import Measurement
from measurements.evidence.exposure import TIME_KEYS, Exposure


class SampleHistory:
    """`made` holds every run, with the faults that the other records give it. One serves one judging."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        stated = [m.entry.time for m in campaign.measurements if m.entry.time]
        stated += [time for exposure in campaign.exposures for time in exposure.times]
        self.clock = Clock(campaign.time_zone, stated)
        self._answers = {d: Answers(d.question, campaign.declaration) for d in campaign.standards}
        self._places = places(campaign.standards)
        self._datings: dict[str, Dating] = {}
        self.made = [made for exposure in campaign.exposures if (made := self._made(exposure))]
        named = set()
        for one, other, fault in (*reused_logs(self.made, self.clock), *at_once(self.made, self.clock)):
            if (one, other) not in named:
                named.add((one, other))
                one.run.misplace(fault)
        self._faults: dict[str, dict[str, Fault]] = defaultdict(dict)
        for measurement, fault in self._impossible():
            self._faults[measurement.id].setdefault(fault.code, fault)
        # A retested run did take place, so what could not go with it stays invalid.
        cut = {id for retest in campaign.retests for id in retest.evidence}
        self.made = [made for made in self.made if made.run.exposure.id not in cut]

    def place_of(self, standard: str | None, number: str, has_log: bool) -> Place | None:
        with suppress(InputError):
            return locate(self.campaign.standards, standard, number, has_log)
        return None

    def _made(self, exposure: Exposure) -> Made | None:
        entry = exposure.entry
        place = self.place_of(entry.standard, entry.clause, bool(entry.log or exposure.log))
        if place is None:
            return None
        run = place.test.run(exposure, place.definition, self._answers[place.definition])
        self._put_on_the_clock(run)
        run.part(PROFILE).faults += filter(None, [future_of(run, self.campaign, self.clock)])
        return Made(place, run)

    def _put_on_the_clock(self, run: Run) -> None:
        """A run's times are on its log's clock until here."""
        exposure = run.exposure

        def local(time: datetime | None) -> datetime | None:
            return time and self.clock.local(exposure.with_zone(time))

        run.start, run.end, run.recovered = local(run.start), local(run.end), local(run.recovered)
        run.check_window = local(run.check_window[0]), local(run.check_window[1])
        logged = exposure.log.start if exposure.log else None
        typed = (time for key in TIME_KEYS if (time := getattr(exposure.entry, key)))
        if logged and not logged.tzinfo and any(self.clock.zone_doubt_s(logged, time) for time in typed):
            run.part(PROFILE).faults.append(in_doubt(TIME_ZONE, "the record fits its log, which has no zone"))

    def dating(self, measurement: Measurement) -> Dating:
        if measurement.id not in self._datings:
            self._datings[measurement.id] = Dating(measurement, self.clock, self.campaign.judged_at)
        return self._datings[measurement.id]

    def faults(self, measurement: Measurement, *, alone: bool = False) -> list[Fault]:
        """Why it cannot have been made as it is recorded. With `alone`, whatever else is on record."""
        own = list(self.dating(measurement).faults(self.campaign))
        return own if alone else [*own, *self._faults.get(measurement.id, {}).values()]

    def _impossible(self) -> Iterator[tuple[Measurement, Fault]]:
        measurements = self.campaign.measurements
        yield from reused_captures(measurements, self._other_check)
        units = {u for p in self._places for u in p.test.units(p.definition, self._answers[p.definition])}
        for measurement, made, fault in in_the_midst(measurements, self.made, units, self.clock):
            made.run.part(PROFILE).notes.append("a measurement elsewhere is dated in the midst of this test")
            yield measurement, fault
        # A measurement does not say which of two units it was made on.
        if len(units) < 2:
            yield from too_sudden(measurements, self.clock)
        else:
            # Both units take each performance check.
            for group in by_unit([m for m in measurements if not self._checked(m)]):
                yield from too_sudden(group, self.clock)

    def _other_check(self, one: Measurement, other: Measurement) -> str | None:
        own, theirs = self._checked(one), self._checked(other)
        if not (own and theirs):
            return other_coupling(self.campaign.standards, one, other)
        if {id(place.test) for place in own} & {id(place.test) for place in theirs}:
            first, second = one.entry.time, other.entry.time
            is_other = (
                first
                and second
                and (self.clock.precedes(first, second) or self.clock.precedes(second, first))
            )
            return f"as the performance check {self.clock.when(second)}" if second and is_other else None
        if not {place.definition for place in own} & {place.definition for place in theirs}:
            runs = [
                [m for m in self.made if any(m.place.test is p.test for p in side)] for side in (own, theirs)
            ]
            pairs = [(a, b) for a in runs[0] for b in runs[1]]
            if not pairs or any(self._may_be_one(a, b) for a, b in pairs):
                return None
        return f"as the performance check of {theirs[0].name}"

    def _may_be_one(self, one: Made, other: Made) -> bool:
        together = not (one.period and other.period) or overlap(one.run, other.run, self.clock)
        return together and are_one(one, other)

    def _checked(self, measurement: Measurement) -> list[Place]:
        """The tests whose performance check it is."""
        return [p for p in self._places if p.test.performance and p.is_named_by(measurement.entry)]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What decides no verdict, but a reviewer should know."""
        found = [
            text for m in self.campaign.measurements if m.origin.dates and (text := self.dating(m).warning())
        ]
        if self.clock.is_mixed:
            found.append(
                "Some times name a zone and some do not, and the lab's zone is not known. "
                f"Those without one are compared as they are written. {STATE_THE_ZONE}."
            )
        return tuple(found)
