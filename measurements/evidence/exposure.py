"""What a person says about an environmental test: one `[[exposure]]` of a campaign file."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from labsys.dates import latest, wall_time
from labsys.errors import InputError
from labsys.validation import ClauseNumber, Moment, Strict, Words, listed, one_of, titled, validate
from measurements.analysis.chamber.log import Log
from measurements.analysis.vibration.sweep import Sweep
from measurements.evidence.entry import CHOICES
from measurements.evidence.exposure_profile import Profile, SweepProfile, Time

# The two units of one sample, where a standard allows a second with an antenna connector.
UNITS = ("production", "connector")

_Column = Annotated[int, Field(ge=1)]
_Names = Annotated[tuple[str, ...], BeforeValidator(lambda typed: [str(name) for name in listed(typed)])]
TIME_KEYS = ("start", "end", "switch_on", "switch_off", "check_start", "check_end")
_IN_ORDER = (
    ("start", "end", "start"),
    ("check_start", "check_end", "the check began"),
    ("switch_on", "switch_off", "switch-on"),
)


class ExposureEntry(Strict):
    """Times are on the log's clock. `start` and `end` cut a longer log; of an undated one, `start` is the
    time of its first reading. The test's clause says which `parameters` and `findings` there are.
    """

    standard: str | None = titled("Standard")
    clause: ClauseNumber = Field(title="Clause")
    unit: Annotated[tuple[Annotated[str, one_of(*UNITS)], ...], BeforeValidator(listed)] = titled(
        "Unit", UNITS[:1]
    )

    log: Words = titled("Log", ())
    probes: _Names = titled("Probes to judge", ())
    x_column: _Column | None = titled("Column of time")
    channel_columns: Annotated[tuple[_Column, ...], BeforeValidator(listed)] = titled(
        "Columns of readings", ()
    )
    x_unit: str | None = titled("Unit of elapsed time")
    y_unit: str | None = titled("Unit of the readings")
    decimal_mark: Annotated[str | None, one_of(*CHOICES["decimal_mark"])] = titled("Decimal mark")
    date_order: Annotated[str | None, one_of(*CHOICES["date_order"])] = titled("Order of dates")
    time_zone: str | None = titled("Time zone of the log's clock")
    sheet: str | None = titled("Sheet of the workbook")

    start: Moment | None = titled("Start")
    end: Moment | None = titled("End")
    switch_on: Moment | None = titled("Sample switched on")
    switch_off: Moment | None = titled("Sample switched off")
    check_start: Moment | None = titled("Performance check began")
    check_end: Moment | None = titled("Performance check ended")
    agreed_pause: Time = titled("Pause agreed with the manufacturer")

    parameters: dict[str, Any] = Field(default_factory=dict, title="Parameters")
    findings: dict[str, bool] = Field(default_factory=dict, title="Findings")
    profile: Profile | None = titled("The lab's own profile")
    sweep_profile: SweepProfile | None = titled("The lab's own vibration profile")
    photographs: Words = titled("Photographs", ())
    instrument: Words = titled("Instrument", ())
    stored_at: Moment | None = titled("First stored at")
    note: str | None = titled("Note")

    @model_validator(mode="after")
    def _times_run_forward(self) -> Self:
        for first, second, name in _IN_ORDER:
            early, late = getattr(self, first), getattr(self, second)
            if early and late and seconds_between(early, latest(late)) < 0:
                raise InputError(f"it lies before {name}", place=second, remedy="Check the date and time")
        return self


@dataclass(frozen=True, eq=False)
class Exposure:
    """`faults` are reasons from outside the standards, such as a lapsed calibration, that make it invalid.

    `recordings` are the SHA-256 of its logs. An `undated` log has no clock of its own.
    """

    id: str
    name: str
    entry: ExposureEntry
    log: Log | None = None
    sweep: Sweep | None = None
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    recordings: tuple[str, ...] = ()
    undated: bool = False

    @property
    def times(self) -> list[datetime]:
        """Each time at which its instruments are known to have been in use."""
        entry, logged = self.entry, self.log.period if self.log and self.log.probes else ()
        known = (entry.start, entry.end, entry.check_start, entry.check_end, *logged)
        return [self.with_zone(time) for time in known if time]

    def with_zone(self, time: datetime) -> datetime:
        """One of its times, which is on the log's clock, with that clock's zone if the log names one."""
        if time.tzinfo or not (self.log and self.log.start and self.log.start.tzinfo):
            return time
        time_s = min(max(self.log.seconds_at(time) or 0, self.log.begin_s), self.log.end_s)
        return time.replace(tzinfo=(self.log.clock_at(time_s) or self.log.start).tzinfo)


def seconds_between(early: datetime, late: datetime) -> float:
    """Unless both have a zone, they are taken as they read."""
    if early.tzinfo and late.tzinfo:
        return late.timestamp() - early.timestamp()
    return (late.replace(tzinfo=None) - early.replace(tzinfo=None)).total_seconds()


def _given(typed: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in typed.items() if value not in (None, "", [], (), {})}


def parse_exposure(typed: Mapping[str, Any]) -> ExposureEntry:
    """An empty value counts as not given, as it does in a form."""
    tables = {
        key: _given(typed[key]) for key in ("parameters", "findings") if isinstance(typed.get(key), dict)
    }
    return validate(ExposureEntry, _given({**typed, **tables}))


def build_exposure(
    entry: ExposureEntry,
    analysis: Mapping[str, Any] | None = None,
    *,
    id: str,
    name: str = "",
    faults: tuple[str, ...] = (),
    recordings: tuple[str, ...] = (),
    zone: tzinfo | None = None,
) -> Exposure:
    """Join an entry with what `analyse_logs` made of its files. No file is read here.

    A log that names no zone is on the lab's clock, whose `zone` places a time that does name one.
    """
    analysis = analysis or {}
    log = Log.from_json(analysis["log"]) if "log" in analysis else None
    sweep = Sweep.from_json(analysis["sweep"]) if "sweep" in analysis else None
    undated = not (log and log.start)
    if zone and log and (first := log.start or entry.start) and not first.tzinfo:
        given = {key: time for key in TIME_KEYS if (time := getattr(entry, key))}
        entry = entry.model_copy(update={key: wall_time(time, zone) for key, time in given.items()})
    if log:
        log = log.between(entry.start, entry.end and latest(entry.end))
    warnings = tuple(analysis.get("warnings", ()))
    return Exposure(id, name or id, entry, log, sweep, faults, warnings, recordings, undated)
