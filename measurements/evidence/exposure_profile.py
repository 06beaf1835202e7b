"""What a chamber or a shaker must do, as a standard or a lab's own copy of another document gives it."""

from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from labsys.errors import InputError
from labsys.units import Quantity
from labsys.validation import Strict, as_quantity, like, listed, titled


def size(unit: str) -> PlainValidator:
    """Like `like`, for what cannot be negative."""

    def parse(typed: object) -> Quantity:
        value = as_quantity(typed, unit)
        if value.value < 0:
            raise InputError(f"{value} is below zero", remedy="Leave out the sign")
        return value

    return PlainValidator(parse)


Time = Annotated[Quantity | None, size("s")]


class Stage(Strict):
    """One dwell. The soak lasts from `at_least` to `at_most`; `pause` and `operation` follow in its band.

    The change from the stage before, or from the room, takes from `reached_after` to `reached_within`, in
    steps of up to `largest_step`. With `check` the performance check falls here: after the soak and the
    pause, and within the `check_in_last` of the stage.
    """

    name: str = Field(default="", title="Name")
    temperature: Annotated[Quantity, like("°C")] = Field(title="Temperature")
    tolerance: Annotated[Quantity, size("°C")] = Field(default=Quantity(Fraction(3), "°C"), title="Tolerance")
    humidity: Annotated[Quantity | None, size("%")] = titled("Relative humidity")
    humidity_tolerance: Annotated[Quantity, size("%")] = Field(
        default=Quantity(Fraction(3), "%"), title="Tolerance of the humidity"
    )
    at_least: Time = titled("Shortest soak")
    at_most: Time = titled("Longest soak")
    reached_after: Time = titled("Shortest time to reach it")
    reached_within: Time = titled("Longest time to reach it")
    largest_step: Annotated[Quantity | None, size("°C")] = titled("Largest step to it")
    pause: Time = titled("Pause before switch-on")
    operation: Time = titled("Shortest operation")
    hold: Time = titled("Shortest time in all, if longer than these")
    check: bool = Field(default=False, title="The performance check falls here")
    check_in_last: Time = titled("The check falls in the last")

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not any(time and time.value for time in (self.at_least, self.operation)):
            raise InputError(
                "the stage has no length", place="at_least", remedy="Give its shortest soak or operation"
            )
        for low, high in ((self.at_least, self.at_most), (self.reached_after, self.reached_within)):
            if low and high and low.to("s") > high.to("s"):
                raise InputError(f"the shortest time, {low}, is longer than {high}", remedy="Swap them")
        return self


class Profile(Strict):
    """`stages` in order, `repeat` times over, with `between` spent elsewhere before each repeat.

    With `from_room` the log must begin in the room's conditions, and with `to_room` end there, which takes
    `return_at_least`. `recovery` is the time in the room before the next test. Stages that are `separate`
    lie in different vessels, and each may have its own probe. With `switched_on_first` the sample runs from
    the start, and with `agreed_pause` the manufacturer may agree another pause.
    """

    source: str = Field(default="", title="Document and paragraph")
    stages: Annotated[tuple[Stage, ...], BeforeValidator(listed)] = Field(min_length=1, max_length=50)
    rate: Annotated[Quantity | None, size("°C/min")] = titled("Fastest rate of change")
    return_at_least: Time = titled("Shortest return to room temperature")
    recovery: Time = titled("Recovery before the next test")
    repeat: int = Field(default=1, ge=1, le=100, title="Times in all")
    between: Time = titled("Shortest time between repeats")
    from_room: bool = titled("The log begins at room temperature", True)
    to_room: bool = titled("The log ends at room temperature", True)
    separate: bool = titled("The stages lie in different vessels", False)
    switched_on_first: bool = titled("The sample runs from the start", False)
    agreed_pause: bool = titled("The manufacturer may agree another pause", False)


class SweepRange(Strict):
    """From `low` to `high` the table keeps a peak `excursion` or a peak `acceleration`."""

    low: Annotated[Quantity, size("Hz")] = Field(title="From")
    high: Annotated[Quantity, size("Hz")] = Field(title="To")
    excursion: Annotated[Quantity | None, size("mm")] = titled("Excursion (±)")
    acceleration: Annotated[Quantity | None, size("m/s²")] = titled("Peak acceleration")

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        levels = [level for level in (self.excursion, self.acceleration) if level]
        if len(levels) != 1 or not levels[0].value:
            raise InputError(
                "a range has one level above zero", remedy="Give its excursion or its acceleration"
            )
        if not 0 < self.low.to("Hz") < self.high.to("Hz"):
            raise InputError(
                "the range does not rise from above 0 Hz", place="high", remedy="Check both of its ends"
            )
        return self


class SweepProfile(Strict):
    """A resonance whose Q is above `q_above`, or at least `q_from`, needs an endurance test of its own.

    With neither, every resonance needs one. Where there is a `fallback`, one endurance test is always made:
    at a lesser resonance, or else at that frequency.
    """

    source: str = Field(default="", title="Document and paragraph")
    ranges: Annotated[tuple[SweepRange, ...], BeforeValidator(listed)] = Field(min_length=1, max_length=50)
    tolerance: Annotated[Quantity, size("%")] = Field(default=Quantity(Fraction(10), "%"), title="Tolerance")
    per_octave: Time = titled("Shortest time for each octave")
    q_above: float | None = Field(default=None, gt=1, title="Endurance where Q is above")
    q_from: float | None = Field(default=None, gt=1, title="Endurance where Q is at least")
    endurance: Time = Field(default=Quantity(Fraction(2), "h"), title="Length of an endurance test")
    fallback: Annotated[Quantity | None, size("Hz")] = titled("Endurance frequency without a resonance")

    @model_validator(mode="after")
    def _ranges_meet(self) -> Self:
        for lower, upper in pairwise(self.ranges):
            if lower.high.to("Hz") != upper.low.to("Hz"):
                cause = f"one range ends at {lower.high}, and the next begins at {upper.low}"
                raise InputError(
                    cause, place="ranges", remedy="List them upward, each from the last one's end"
                )
        return self
