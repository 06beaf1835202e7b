"""Figures of a record that cannot be true, or that say that the test was not made."""

from fractions import Fraction

from compliance.engine.limits import Bounds
from labsys.faults import Fault
from labsys.units import Quantity, parse_quantity

# What any test rig can do, by the figure's unit.
_POSSIBLE = [
    Bounds(parse_quantity(low), parse_quantity(high))
    for low, high in (
        ("-100 °C", "500 °C"),
        ("0 m", "200 m"),
        ("0 kg", "10000 kg"),
        ("0 l", "1000 l"),
        ("-10000 N", "10000 N"),
        ("0 kPa", "10000 kPa"),
        ("0 m/s²", "100000 m/s²"),
        ("0 W/m²", "10000 W/m²"),
        ("0 d", "366 d"),
        ("-60 dB", "120 dB"),
    )
]
_PERCENT = Bounds(parse_quantity("0 %"), parse_quantity("100 %"))
# Less than this share of a prescribed minimum is next to nothing.
_NEXT_TO_NOTHING = Fraction(1, 20)
# So many times a prescribed minimum is a slip of the unit, such as m for mm.
_WRONG_UNIT = 500
_SIZES = ("length", "mass", "pressure", "acceleration")


def slip_in(amount: Quantity, bounds: Bounds, *, count: bool) -> Fault | None:
    """Such a figure spoils the test even where the method only recommends its `bounds`."""
    if count and amount.to("") % 1:
        return _impossible("a count is a whole number")
    possible = next((one for one in _POSSIBLE if one.low and one.low.dimension == amount.dimension), None)
    possible = _PERCENT if amount.unit == "%" else possible
    # A definition that itself asks for more, such as 110 % of a voltage, knows better.
    asked = [bound for bound in (bounds.low, bounds.high) if bound]
    if possible and possible.side_of(amount) and not any(map(possible.side_of, asked)):
        return _impossible(f"it can only be {possible}")
    least = bounds.low
    if not least or least.value <= 0 or not (count or amount.dimension in (*_SIZES, "time")):
        return None
    share = amount.to(least.unit) / least.value
    if share < _NEXT_TO_NOTHING:
        cause = f"the method asks for {bounds}, so the test was not made"
        return Fault("not-made", cause, "Make the test, or correct the record")
    # A test may well last far longer than it must, but a pulse may not.
    is_size = amount.dimension in _SIZES or (amount.dimension == "time" and least.to("s") < 1)
    if share >= _WRONG_UNIT and is_size and (not bounds.high or bounds.side_of(amount)):
        return _impossible(f"that is hundreds of times the method's {least}")
    return None


def _impossible(cause: str) -> Fault:
    return Fault("impossible", cause, "Check the figure and its unit")
