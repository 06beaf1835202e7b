"""A test point: one combination of temperature, supply, channel and mode at which a check is made."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from compliance.engine.conditions import Channel

# Where a standard has extreme supplies: the supply that each condition needs, and the one that it may have.
_REQUIRED_SUPPLY = {"normal": "normal", "cold": "low", "hot": "high"}
OTHER_SUPPLY = {"cold": "high", "hot": "low"}


@dataclass(frozen=True, eq=False)
class Point:
    """`supply` is None where it plays no part, and the condition `any` takes evidence in any climate.

    An `optional` point is listed only once it has evidence. `keys` are further entry keys that name it.
    """

    condition: str = "normal"
    supply: str | None = None
    channel: Channel | None = None
    mode: str = "transmitting"
    optional: bool = False
    any_carrier: bool = False
    detuning_hz: Fraction = Fraction(0)
    keys: dict[str, str] = field(default_factory=dict)
    label: str = ""


def in_conditions(start: Point, conditions: Iterable[str], *, supplied: bool) -> Iterator[Point]:
    """Where the lab sets the supply, an extreme has a required point and an optional one."""
    for condition in conditions:
        supply = _REQUIRED_SUPPLY.get(condition) if supplied else None
        point = replace(start, condition=condition, supply=supply, optional=False)
        yield point
        if supply and condition in OTHER_SUPPLY:
            yield replace(point, supply=OTHER_SUPPLY[condition], optional=True)
