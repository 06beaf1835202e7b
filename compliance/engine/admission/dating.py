"""When evidence was made, by its stated time, its file's own date and the moment at which it was stored."""

from collections.abc import Iterator
from datetime import date, datetime

from compliance.engine.admission.clock import OUTSIDE, TIME_ZONE, Clock
from compliance.engine.campaign import Campaign
from compliance.engine.exposures.run import Run
from labsys.dates import DAY_S
from labsys.faults import Fault
from measurements.evidence import Measurement
from measurements.evidence.exposure import TIME_KEYS

FILE_DATE = "file-date"
WRONG_CLOCK = (
    "Measure it again. If the instrument's clock was wrong, give the true time and say why the file's own "
    "date is wrong (wrong_clock)"
)
_CORRECT_THE_DATE = "Correct the date and time, or check the lab's time zone"
# A file is dated when a sweep or a capture begins, and its time may be noted when it ends.
_SAME_MOMENT_S = 900


class Dating:
    """What is known of one measurement's moment.

    `file_dates` are those that add to its `time`, and `future_date` is one that cannot be true.
    It was made no later than `stored`.
    """

    def __init__(self, measurement: Measurement, clock: Clock, judged_at: datetime | None) -> None:
        entry, self._clock, self._measurement = measurement.entry, clock, measurement
        self.time = entry.time
        self._limits = [limit for limit in (entry.stored_at, judged_at) if limit]
        self.is_set_aside = bool(entry.time and (entry.wrong_clock or "").strip())
        dates = () if self.is_set_aside else measurement.origin.dates
        self.future_date = next((each for each in dates if self._is_future(each)), None)
        self._past_dates = [each for each in dates if not self._is_future(each)]
        self.file_dates = [each for each in self._past_dates if not self._agrees(each)]
        used = max(entry.used_at, key=clock.first_s, default=None)
        self.stored = min(filter(None, (entry.stored_at, used)), key=clock.first_s, default=None)

    def _is_future(self, time: datetime) -> bool:
        return any(self._clock.is_future(time, limit) for limit in self._limits)

    def _agrees(self, dated: datetime, within_s: float = _SAME_MOMENT_S) -> bool:
        if not self.time:
            return False
        early, late = sorted((dated, self.time), key=self._clock.first_s)
        apart_s = self._clock.first_s(late) - self._clock.last_s(early)
        return apart_s <= within_s + self._clock.zone_doubt_s(early, late)

    def misses(self, dated: datetime, begin: datetime | None, end: datetime | None = None) -> str | None:
        """Like `Clock.misses`, for a time that only backs up or stands in for a stated one.

        Evidence without any time is taken on trust, so an unknown zone alone does not refuse it.
        """
        clock = self._clock
        how = clock.misses(dated, begin, end)
        as_written = (begin and clock.precedes(dated, begin)) or (end and clock.precedes(end, dated))
        if how == TIME_ZONE and not as_written:
            return None
        return how if how == OUTSIDE or as_written or not self.time else None

    def of_file(self, dated: datetime) -> str:
        """The words for a file's date, beside the stated time that it contradicts."""
        stated = f"its time is {self._clock.words(self.time)}, but " if self.time else ""
        return f"{stated}its file is dated {self._clock.words(dated)}"

    def faults(self, campaign: Campaign) -> Iterator[Fault]:
        """A time in the future, and a stated time that hides a lapse of calibration at the file's date."""
        entry = self._measurement.entry
        # The times of use may repeat a file's date, which has a rule of its own.
        for time in (entry.time, *(() if self._measurement.origin.dates else entry.used_at)):
            if time and (fault := _future(time, entry.stored_at, campaign, self._clock)):
                yield fault
                break
        names = {use.name for use in self._measurement.rig.uses}
        # The times of use replace the stated time, so a date that agrees with it may still be unchecked.
        for dated in self._past_dates if entry.used_at else self.file_dates:
            at = self._clock.wall(dated)
            for instrument in (each for each in campaign.instruments if each.name in names):
                # A date before every certificate is that of a clock which was never set.
                if any(each.date <= at.date() for each in instrument.calibration):
                    for lapse in instrument.faults(at):
                        if lapse not in self._measurement.faults:
                            yield Fault(FILE_DATE, f"{self.of_file(dated)}, and {lapse}", WRONG_CLOCK)

    def warning(self) -> str | None:
        """A file's date that is set aside, or that is more than a day from the stated time."""
        name, dates = self._measurement.name, self._measurement.origin.dates
        if self.is_set_aside and dates:
            reason = str(self._measurement.entry.wrong_clock).strip().rstrip(".")
            return f"{name}: {self.of_file(dates[0])}. That date is set aside: {reason}."
        if self.future_date:
            return f"{name}: {self.of_file(self.future_date)}, in the future. Check the instrument's clock."
        if self.time and (odd := next((d for d in self.file_dates if not self._agrees(d, DAY_S)), None)):
            return f"{name}: {self.of_file(odd)}. Check that it is the right file."
        return None


def _future(time: datetime, stored_at: datetime | None, campaign: Campaign, clock: Clock) -> Fault | None:
    if stored_at and clock.is_future(time, stored_at):
        cause = f"{clock.words(time)} was still in the future when it was stored {clock.when(stored_at)}"
        return Fault("future", cause, _CORRECT_THE_DATE)
    if campaign.judged_at and clock.is_future(time, campaign.judged_at):
        return Fault("future", f"it is dated {clock.words(time)}, in the future", _CORRECT_THE_DATE)
    return None


def future_of(run: Run, campaign: Campaign, clock: Clock) -> Fault | None:
    """Its end counts too where only its start and its duration are recorded."""
    exposure = run.exposure
    typed = (exposure.with_zone(time) for key in TIME_KEYS if (time := getattr(exposure.entry, key)))
    last = max(filter(None, (*typed, *exposure.times, run.end)), key=clock.first_s, default=None)
    return _future(last, exposure.entry.stored_at, campaign, clock) if last else None


def before_receipt(campaign: Campaign, received_on: date) -> tuple[str, ...]:
    """A warning that names the evidence which is dated before the lab had the sample."""
    wall = Clock(campaign.time_zone, ()).wall
    dated = [(m.id, [m.entry.time] if m.entry.time else m.origin.dates) for m in campaign.measurements]
    dated += [(exposure.id, exposure.times) for exposure in campaign.exposures]
    days = {id: min(wall(time).date() for time in times) for id, times in dated if times}
    early = [f"{id} ({day})" for id, day in days.items() if day < received_on]
    if not early:
        return ()
    named = ", ".join(early[:8]) + (f" and {len(early) - 8} more" if len(early) > 8 else "")
    return (
        f"The sample was received on {received_on}, but this evidence is dated earlier: {named}. "
        "Check that it is of this sample, and that the dates are right.",
    )
