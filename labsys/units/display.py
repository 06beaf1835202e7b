"""Numbers for people, with enough digits never to contradict a verdict."""

from collections.abc import Iterable
from decimal import ROUND_DOWN, Context, Decimal
from fractions import Fraction

from labsys.units.quantity import Quantity, compare, exact

_LADDERS = (
    ("GHz", "MHz", "kHz", "Hz"),
    ("W", "mW", "µW", "nW", "pW"),
)


def show_number(
    number: Fraction,
    *,
    digits: int = 4,
    apart_from: Iterable[Fraction] = (),
    uncertainty: Fraction | None = None,
) -> str:
    """`digits` significant digits, and more until the text lies on the number's side of each bound.

    With an `uncertainty` it stops at that one's second digit, as in JCGM 100, 7.2.6.
    """
    if compare(number, Fraction(0)) == 0:
        return "0"
    bounds = list(apart_from)
    own = min(0, _first_place(number) - digits + 1)
    coarsest = max(own, min(0, _first_place(uncertainty) - 1)) if uncertainty else own
    for place in range(coarsest, own - 42, -1):
        steps = round(number * 10**-place)
        if all(compare(Fraction(steps, 10**-place), bound) == compare(number, bound) for bound in bounds):
            break
    rounded = Decimal(f"{steps}e{place}").normalize(Context(prec=len(str(steps))))
    return format(rounded, "e" if 0 < abs(rounded) < Decimal("1e-6") else "f")


def _first_place(number: Fraction) -> int:
    """The power of ten of its first digit."""
    return Context(rounding=ROUND_DOWN).divide(number.numerator, number.denominator).adjusted()


def show(quantity: Quantity, *, digits: int = 4) -> str:
    """A value in the multiple of its unit that reads best: 121500000 Hz is "121.5 MHz"."""
    unit = quantity.unit
    for ladder in _LADDERS:
        if unit in ladder:
            unit = next((step for step in ladder if abs(quantity.to(step)) >= 1), ladder[-1])
    return f"{show_number(quantity.to(unit), digits=digits)} {unit}".rstrip()


def show_hertz(frequency_hz: float) -> str:
    return show(Quantity(exact(frequency_hz), "Hz"), digits=7)
