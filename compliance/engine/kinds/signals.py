"""The signals of a receiver test: their levels, and where the unwanted ones stand."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Self

from pydantic import model_validator

from compliance.engine.declaration import Answers, Undeclared
from compliance.engine.kinds.responses import Design
from compliance.engine.kinds.traces import in_words, without
from compliance.engine.limits import Bounds
from compliance.engine.terms import Hertz, Limit
from labsys.errors import InputError
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.units.quantity import compare
from labsys.validation import Strict
from measurements.evidence import Entry

LEVEL, OFFSET = "signal-level", "signal-offset"
# A run may be harder than prescribed. One that is harder by more than this has a slip of sign or unit.
_HARDER_BY_DB = 20


def level_fault(
    name: str, given: Quantity | None, prescribed: Quantity, easier: int, missed: bool
) -> Fault | None:
    """`easier` is 1 where a higher level is easier, else -1. The run may have `missed` its limit."""
    if given is None:
        return Fault(LEVEL, f"the {name} level was not recorded; the test is at {prescribed}")
    side, was = compare(given.to("dBµV"), prescribed.to("dBµV")), f"the {name} level of {given} is"
    again = f"Repeat the run at {prescribed}"
    if side == easier:
        return Fault(LEVEL, f"{was} easier than the prescribed {prescribed}", again)
    if abs(given.to("dBµV") - prescribed.to("dBµV")) > _HARDER_BY_DB:
        cause = f"{was} more than {_HARDER_BY_DB} dB from the prescribed {prescribed}"
        return Fault(LEVEL, cause, "Check its sign, its unit and the clause")
    if side and missed:
        cause = f"{was} harder than the prescribed {prescribed}, so missing the limit says nothing"
        return Fault(LEVEL, cause, again)
    return None


class Steps(Strict):
    """Offsets from `nearest` to `furthest` on both sides.

    A reading within `slack` of a step stands for it, and one between two steps is judged too.
    """

    nearest: Hertz
    furthest: Hertz
    step: Hertz
    slack: Hertz = Quantity(Fraction(0), "Hz")

    @model_validator(mode="after")
    def _can_be_walked(self) -> Self:
        nearest, furthest, step = (value.to("Hz") for value in (self.nearest, self.furthest, self.step))
        if step <= 0 or not 0 <= furthest - nearest < 1000 * step:
            raise InputError("this does not make 1 to 1000 steps", remedy="Check nearest, furthest and step")
        return self

    @property
    def offsets_hz(self) -> list[Fraction]:
        nearest, furthest, step = (value.to("Hz") for value in (self.nearest, self.furthest, self.step))
        sizes = [nearest + n * step for n in range((furthest - nearest) // step + 1)]
        return [sign * size for sign in (-1, 1) for size in sizes]


class Search(Strict):
    """A search from `lowest` to `highest`, beyond `nearest` of the channel, and the design's responses."""

    lowest: Hertz
    highest: Hertz
    nearest: Hertz
    design: Design

    def faults(self, entry: Entry) -> Iterator[Fault]:
        start, stop = entry.search_from, entry.search_to
        if (start or stop) and not (start and stop and start.to("Hz") < stop.to("Hz")):
            cause = "the range that was searched needs a lower and a higher end"
            yield Fault(OFFSET, cause, "Give search_from and search_to, in that order")

    def left_out(self, entries: Sequence[Entry], tuned_hz: Fraction) -> str:
        """In words, what the runs that state their range did not search. Empty if none states it."""
        stated = [
            (e.search_from.to("Hz"), e.search_to.to("Hz")) for e in entries if e.search_from and e.search_to
        ]
        channel = (tuned_hz - self.nearest.to("Hz"), tuned_hz + self.nearest.to("Hz"))
        whole = (float(self.lowest.to("Hz")), float(self.highest.to("Hz")))
        holes = without([whole], ((float(low), float(high)) for low, high in (*stated, channel)))
        return in_words(holes) if stated and holes else ""


class Intermodulation(Strict):
    """Two unwanted signals whose product of second or third order lies within `slack` of the channel.

    `second` limits the size of the second signal's offset. The product may instead meet the first of the
    declared `intermediate_frequencies`, or its image.
    """

    second: Limit
    slack: Hertz
    intermediate_frequencies: str | None = None

    def faults(self, entry: Entry, tuned_hz: Fraction, answers: Answers) -> Iterator[Fault]:
        first, second = entry.unwanted_offset, entry.second_unwanted_offset
        allowed = Bounds.of(self.second, answers)
        if second and allowed.side_of(Quantity(abs(second.value), second.unit)):
            yield Fault(
                OFFSET, f"the offset of the second unwanted signal was {second}; it must be {allowed}"
            )
        elif first and second and not self._mix(first, second, tuned_hz, answers):
            cause = f"signals at offsets of {first} and {second} have no product on the channel"
            yield Fault(OFFSET, cause, "Put the second twice as far from the channel, on the same side")

    def _mix(self, first: Quantity, second: Quantity, tuned_hz: Fraction, answers: Answers) -> bool:
        a_hz, b_hz = tuned_hz + first.to("Hz"), tuned_hz + second.to("Hz")
        products = [abs(m * a_hz + sign * n * b_hz) for m, n in ((1, 1), (2, 1), (1, 2)) for sign in (-1, 1)]
        targets = [tuned_hz]
        with suppress(Undeclared):
            for value in (
                answers.values(self.intermediate_frequencies)[:1] if self.intermediate_frequencies else ()
            ):
                if_hz = value.to("Hz")
                targets += [if_hz, tuned_hz + 2 * if_hz, abs(tuned_hz - 2 * if_hz)]
        return any(abs(product - target) <= self.slack.to("Hz") for product in products for target in targets)


def scan_faults(entry: Entry, scanned: Sequence[Quantity]) -> Iterator[Fault]:
    """Each of the two signals stands on its own one of the `scanned` frequencies, where these are known."""
    wanted, offset = entry.frequency, entry.unwanted_offset
    if offset and not offset.value:
        yield Fault(OFFSET, "both signals were on one frequency", "Put the second on another that is scanned")
    used_hz = [wanted.to("Hz")] if wanted else []
    used_hz += [wanted.to("Hz") + offset.to("Hz")] if wanted and offset else []
    for hertz in used_hz if scanned else ():
        if all(hertz != frequency.to("Hz") for frequency in scanned):
            cause = (
                f"a signal was on {show(Quantity(hertz, 'Hz'), digits=9)}, which is not declared as scanned"
            )
            yield Fault(OFFSET, cause, "Use two of the scanned frequencies, or correct the declaration")
