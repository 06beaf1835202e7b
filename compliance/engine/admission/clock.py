"""Times from people, logs and files, compared on the lab's clock."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo

from compliance.engine.exposures.run import SLACK_S, clock
from labsys.dates import Day, spread_s, wall_time
from labsys.faults import Fault

OUTSIDE, BARE_DATE, TIME_ZONE = "outside", "bare-date", "time-zone"
STATE_THE_ZONE = 'State the lab\'s zone at the top of the campaign file, such as time_zone = "Europe/Berlin"'
GIVE_THE_TIME = "Give the time of day with each date"
# No clock on Earth is further from UTC.
WIDEST_ZONE_S = 14 * 3600
# A PC's clock may run this far ahead.
_AHEAD_S = 3600


class Clock:
    """A time without a zone is on the lab's clock. `times` are all that people and logs state.

    Where the lab's `zone` is not known, the nearest time with an offset stands in for it. UTC never does,
    since loggers all over the world keep it.
    """

    def __init__(self, zone: tzinfo | None, times: Iterable[datetime]) -> None:
        stated = list(times)
        self._zone = zone
        self._offsets = sorted((time for time in stated if time.utcoffset()), key=_as_written)
        self.is_mixed = not zone and len({time.tzinfo is None for time in stated}) > 1

    def _zone_at(self, time: datetime) -> tzinfo | None:
        if self._zone or not self._offsets:
            return self._zone
        n = bisect_left(self._offsets, _as_written(time), key=_as_written)
        around = self._offsets[max(n - 1, 0) : n + 1]
        return min(around, key=lambda other: abs(_as_written(other) - _as_written(time))).tzinfo

    def first_s(self, time: datetime) -> float:
        """The earliest moment that it may stand for, in seconds since 1970."""
        return (time if time.tzinfo else time.replace(tzinfo=self._zone_at(time) or UTC)).timestamp()

    def last_s(self, time: datetime) -> float:
        return self.first_s(time) + spread_s(time)

    def local(self, time: datetime) -> datetime:
        """As the lab's clock shows it. It keeps a zone if it has one."""
        is_ordinary = datetime.min.year < time.year < datetime.max.year
        return time.astimezone(self._zone) if self._zone and time.tzinfo and is_ordinary else time

    def wall(self, time: datetime) -> datetime:
        return wall_time(time, self._zone)

    def words(self, time: datetime) -> str:
        """Such as "2026-03-02 10:30", with the time's own zone unless it could be put on the lab's clock."""
        return clock(self.local(time)) + (f" {time.tzname()}" if time.tzinfo and not self._zone else "")

    def when(self, time: datetime) -> str:
        return f"{'on' if isinstance(time, Day) else 'at'} {self.words(time)}"

    def zone_doubt_s(self, one: datetime, other: datetime) -> float:
        """By how much the time between them is unknown for want of the lab's zone."""
        is_unknown = not (self._zone or self._offsets) and (one.tzinfo is None) != (other.tzinfo is None)
        return WIDEST_ZONE_S if is_unknown else 0

    def precedes(self, one: datetime, other: datetime) -> bool:
        """Whichever time of day a bare date stands for."""
        return self.last_s(one) + SLACK_S < self.first_s(other)

    def misses(self, at: datetime, begin: datetime | None, end: datetime | None = None) -> str | None:
        """How a time fails to lie in a window: OUTSIDE it, or perhaps so for a BARE_DATE or a TIME_ZONE."""
        found = set()
        for early, late in ((begin, at), (at, end)):
            if early and late:
                least_s = self.first_s(late) - self.last_s(early) + SLACK_S
                most_s = self.last_s(late) - self.first_s(early) + SLACK_S
                doubt_s = self.zone_doubt_s(early, late)
                if most_s + doubt_s < 0:
                    return OUTSIDE
                if least_s - doubt_s < 0:
                    found.add(BARE_DATE if least_s < 0 <= most_s else TIME_ZONE)
        return min(found, default=None)

    def is_future(self, time: datetime, now: datetime) -> bool:
        doubt_s = WIDEST_ZONE_S if not self._zone and (time.tzinfo is None) != (now.tzinfo is None) else 0
        return self.first_s(time) > self.last_s(now) + _AHEAD_S + doubt_s


def in_doubt(how: str, what: str) -> Fault:
    """The fault of a time that may or may not fit. `what` is the fact that it does not show."""
    if how == BARE_DATE:
        return Fault(BARE_DATE, f"a date without a time does not show that {what}", GIVE_THE_TIME)
    return Fault(TIME_ZONE, f"without the lab's time zone, the times do not show that {what}", STATE_THE_ZONE)


def _as_written(time: datetime) -> datetime:
    return time.replace(tzinfo=None)
