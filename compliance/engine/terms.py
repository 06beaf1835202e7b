"""The small terms that a definition is written in: a condition on the declaration, a setting, a limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from labsys.errors import InputError, located
from labsys.units import Quantity
from labsys.validation import Amount, Strict, Words, like, listed, validate

Hertz = Annotated[Quantity, like("Hz")]


def as_word(answer: object) -> str:
    return str(answer).lower() if isinstance(answer, bool) else str(answer).strip()


def either_of(words: tuple[str, ...]) -> str:
    return ("; or " if any("," in word for word in words) else " or ").join(words)


class Condition(dict[str, tuple[str, ...]]):
    """Declaration keys, each with the answers that fit. It holds when every key has one of its answers."""

    def __str__(self) -> str:
        return (
            " and ".join(f"{key.replace('_', ' ')}: {' or '.join(answers)}" for key, answers in self.items())
            .replace(": true", "")
            .replace(": false", ": no")
        )


def _condition(typed: object) -> Condition:
    if not isinstance(typed, Mapping):
        raise InputError("this is not a condition", remedy='Write it like { purpose = "training" }')
    return Condition({key: tuple(map(as_word, listed(answers))) for key, answers in typed.items()})


When = Annotated[Condition, PlainValidator(_condition)]


class Variant(Strict):
    """A fixed `value`, or a `declared` one times `factor`."""

    when: When = Condition()
    value: Amount | None = None
    declared: str | None = None
    factor: Amount | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.value is None) == (self.declared is None):
            raise InputError("a setting has either a value or a declared key", remedy="Give one of them")
        return self

    def __str__(self) -> str:
        text = str(
            self.value or f"{f'{self.factor} × ' if self.factor else ''}the declared {self.declared}"
        ).replace("_", " ")
        return f"{text} (if {self.when})" if self.when else text


@dataclass(frozen=True)
class Variants:
    """The first variant whose condition holds gives the value."""

    variants: tuple[Variant, ...]

    @property
    def fixed(self) -> list[Quantity]:
        return [variant.value for variant in self.variants if variant.value is not None]

    def __str__(self) -> str:
        return " or ".join(map(str, self.variants))


def _variants(typed: Any) -> Variants:
    return Variants(
        tuple(validate(Variant, v if isinstance(v, Mapping) else {"value": v}) for v in listed(typed))
    )


Setting = Annotated[Variants, PlainValidator(_variants)]


class Limit(Strict):
    """`min`, `max` and `within` (±) include the limit; `above` and `below` do not. Words take `one_of`."""

    min: Setting | None = None
    max: Setting | None = None
    above: Setting | None = None
    below: Setting | None = None
    within: Setting | None = None
    one_of: Words = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for side in ((self.min, self.above, self.within), (self.max, self.below, self.within)):
            if sum(bound is not None for bound in side) > 1:
                raise InputError("one side of this limit has two bounds", remedy="Keep one")
        low, high = self.min or self.above, self.max or self.below
        lows, highs = low.fixed if low else [], high.fixed if high else []
        if len(lows) == len(highs) == 1 and lows[0].to(highs[0].unit) > highs[0].value:
            raise InputError("the lower bound lies above the upper", remedy="Swap them")
        return self

    @property
    def bounds(self) -> dict[str, Variants]:
        signs = {"≥": self.min, ">": self.above, "≤": self.max, "<": self.below, "within ±": self.within}
        return {sign: bound for sign, bound in signs.items() if bound}

    def must_suit(self, unit: str | None) -> None:
        """Refuse a limit that cannot be compared with a value in this unit, or with a word (None)."""
        if self.one_of and unit is not None:
            raise InputError("a number cannot be one of some words", place="limit", remedy="Give min or max")
        for fixed in (fixed for bound in self.bounds.values() for fixed in bound.fixed):
            if unit is None:
                raise InputError("a word has no numeric limit", place="limit", remedy="Give one_of")
            if unit and not fixed.unit:
                raise InputError(f"'{fixed}' has no unit", place="limit", remedy=f"Give it in {unit}")
            with located("limit"):
                fixed.to(unit)

    def __str__(self) -> str:
        return either_of(self.one_of) or " and ".join(
            f"{sign} {bound}".replace("± ", "±") for sign, bound in self.bounds.items()
        )
