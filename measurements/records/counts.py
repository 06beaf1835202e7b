"""Counts of errors and symbols, as people type them."""

import re
from contextlib import suppress

from labsys.errors import InputError
from labsys.units.parsing import parse_number

COUNTS = ("errors", "count")


def whole_number(typed: str) -> str:
    """A count in plain digits. 1.000 is a thousand in one country and one in another, so it is refused."""
    if parts := re.fullmatch(r"([1-9][0-9]{0,2})[.,]([0-9]{3})", typed):
        otherwise = f" or {parts[1]}" if parts[2] == "000" else ""
        raise InputError(
            f"the mark in '{typed}' may be a decimal mark or may group thousands",
            remedy=f"Write {parts[1]}{parts[2]}{otherwise}",
        )
    with suppress(InputError):
        if (number := parse_number(typed)).denominator == 1:
            return str(number)
    raise InputError(f"'{typed}' is not a whole number", remedy="Give the number that was counted, in digits")
