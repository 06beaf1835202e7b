"""A date and time as people and spreadsheets spell it. One that could be either of two days is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import MAXYEAR, MINYEAR, date, datetime, time, timedelta, tzinfo
from typing import Self

from labsys.errors import InputError

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_SPELLING = re.compile(
    r"(?P<a>[0-9]{1,4}|[a-z]{3,9})(?P<mark>[-/.]) ?(?P<b>[0-9]{1,2}|[a-z]{3,9})[-/.] ?(?P<c>[0-9]{1,4})"
    r"(?:[t ,]+(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}))? ?(?P<half>[ap]m)?)?"
)
_WITH_SPACES = re.compile(r"^([0-9]{1,2}|[a-z]{3,9})\.? ([0-9]{1,2}|[a-z]{3,9})[.,]? (?=[0-9]{4})")


DAY_S = 86400


class Day(datetime):
    """A date without a time: some moment in the 24 h from this one. A plain midnight is that moment alone.

    A time that is worked out from it, such as the end of an 80 h test, is a `Day` too and just as uncertain.
    """

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month, day.day)

    def isoformat(self, sep: str = "T", timespec: str = "auto") -> str:
        return self.date().isoformat() if self.time() == time() else super().isoformat(sep, timespec)


def spread_s(moment: datetime) -> int:
    """How much later than it reads the moment may be."""
    return DAY_S if isinstance(moment, Day) else 0


def earliest(moment: datetime) -> datetime:
    """A bare date's first moment. Any other time is itself."""
    return datetime.combine(moment.date(), moment.timetz())


def latest(moment: datetime) -> datetime:
    """A bare date's last second. Any other time is itself."""
    return earliest(moment) + timedelta(seconds=DAY_S - 1) if isinstance(moment, Day) else moment


def wall_time(moment: datetime, zone: tzinfo | None) -> datetime:
    """What the zone's clock shows then, without the zone. With no zone, the time as it is written."""
    can_convert = zone and moment.tzinfo and MINYEAR < moment.year < MAXYEAR
    return (moment.astimezone(zone) if can_convert else moment).replace(tzinfo=None)


def _readings(typed: str) -> dict[str, datetime]:
    """By the order of its parts: "dmy" and "mdy" where that is open, and otherwise ""."""
    match = _SPELLING.fullmatch(_WITH_SPACES.sub(r"\1/\2/", " ".join(typed.casefold().split())))
    if not match:
        return {}
    a, b, c = match.group("a", "b", "c")
    if len(a) == 4 and a.isdigit():
        orders = {"": (a, b, c)}
    elif a.isalpha():
        orders = {"": (c, a, b)}
    elif b.isalpha() or match["mark"] == ".":
        orders = {"": (c, b, a)}
    else:
        orders = {"dmy": (c, b, a), "mdy": (c, a, b)}
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            if len(year) == 4:
                number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
                on = date(int(year), number, int(day))
                found[order] = datetime.combine(on, _clock(match)) if match["hour"] else Day.of(on)
    return found


def _clock(match: re.Match[str]) -> time:
    hour, minute, second = (int(part or 0) for part in match.group("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (match["half"] == "pm")
    return time(hour, minute, second)


def order_shown_by(column: Iterable[str]) -> str | None:
    """The order of day and month in dates that one program wrote, if some of them can have only one."""
    orders = {order for typed in column if len(found := _readings(typed)) == 1 for order in found if order}
    return orders.pop() if len(orders) == 1 else None


def parse_moment(typed: str, order: str | None = None) -> datetime:
    with suppress(ValueError):
        return Day.of(date.fromisoformat(typed.strip()))
    with suppress(ValueError):
        return datetime.fromisoformat(typed.strip())
    found = _readings(typed)
    meanings = [found[order]] if order and order in found else list(dict.fromkeys(found.values()))
    if not meanings:
        raise InputError(f"'{typed}' is not a date and time", remedy="Write it as 2026-02-18T04:30")
    if len(meanings) > 1:
        days = " or ".join(f"{each.day} {each:%B}" for each in meanings)
        spellings = " or ".join(each.isoformat(timespec="minutes") for each in meanings)
        raise InputError(f"'{typed}' may be {days}", remedy=f"Write it as {spellings}")
    return meanings[0]
