"""One recorded exposure, judged part by part."""

from dataclasses import dataclass, field
from datetime import datetime

from compliance.engine.declaration import Answer
from compliance.engine.evaluation import Detail, Result
from compliance.engine.limits import sentence
from compliance.engine.verdict import Verdict
from labsys.dates import Day
from labsys.faults import codes_of, remedies_of
from labsys.figures import Figure
from labsys.units import Quantity
from measurements.evidence.exposure import Exposure

PROFILE, TIMING, SETUP, FINDINGS = "exposure_profile", "check_timing", "exposure_setup", "exposure_findings"
PARTS = (PROFILE, TIMING, SETUP, FINDINGS)
# Times are written to the minute, and a ramp's corners are fitted.
SLACK_S = 120
_MOST_REASONS = 6


def seconds(time: Quantity | None) -> float:
    return float(time.to("s")) if time else 0.0


def length(time_s: float, *, apart_from: float | None = None) -> str:
    """Such as "12 h 8 min", with the seconds where it would otherwise read like the limit that it misses."""
    total = round(max(time_s, 0))
    if total >= 60 and (apart_from is None or round(total / 60) != round(apart_from / 60)):
        total = round(total / 60) * 60
    days, rest = divmod(total, 86400) if total >= 4 * 86400 else (0, total)
    parts = ((days, "d"), (rest // 3600, "h"), (rest % 3600 // 60, "min"), (rest % 60, "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 min"


def clock(time: datetime) -> str:
    """To the minute, unless only the day is known."""
    if not isinstance(time, Day):
        return f"{time:%Y-%m-%d %H:%M}"
    return f"{time:%Y-%m-%d %H:%M} or up to a day later" if time.hour or time.minute else f"{time:%Y-%m-%d}"


@dataclass
class Outcome:
    """`faults` are the lab's and make it invalid; `failures` are the sample's; `lacking` is still to come."""

    faults: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    details: list[Detail] = field(default_factory=list)
    summary: str = ""

    def require(self, detail: Detail, fault: str) -> bool:
        self.details.append(detail)
        if not detail.met:
            self.faults.append(fault)
        return bool(detail.met)

    def take(self, other: "Outcome") -> None:
        self.faults += other.faults
        self.lacking += other.lacking
        self.notes += other.notes
        self.details += other.details

    @property
    def verdict(self) -> Verdict:
        if self.faults or self.failures:
            return Verdict.INVALID if self.faults else Verdict.FAIL
        return Verdict.INCOMPLETE if self.lacking else Verdict.PASS

    def result(self, id: str) -> Result:
        reasons = list(dict.fromkeys(self.faults or self.failures or self.lacking))
        if len(reasons) > _MOST_REASONS:
            reasons[_MOST_REASONS:] = [f"there are {len(reasons) - _MOST_REASONS} more"]
        return Result(
            self.verdict,
            " ".join((*(sentence([reason]) for reason in reasons), *remedies_of(reasons))),
            value=self.summary or None,
            value_text=self.summary,
            notes=tuple(sentence([note]) for note in dict.fromkeys(self.notes)),
            evidence=(id,),
            details=tuple(self.details),
            codes=codes_of(self.faults),
        )


@dataclass(eq=False)
class Run:
    """`start` and `end` are when the sample was exposed, and `recovered` when the next test may begin.

    A performance check belongs to the run if it was made within `check_window`, at `check_band` °C.
    `least_s` is how long the record says that it lasted.
    `excursion` says how the chamber is off its profile at the log's last reading, and `silence` that
    a live run's readings have stopped.
    `misplaced` holds those faults of its profile that come from other records, such as a broken order.
    """

    exposure: Exposure
    parts: dict[str, Outcome] = field(default_factory=dict)
    values: dict[str, Answer] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    start: datetime | None = None
    end: datetime | None = None
    recovered: datetime | None = None
    check_window: tuple[datetime | None, datetime | None] = (None, None)
    check_band: tuple[float, float] | None = None
    least_s: float = 0.0
    excursion: str | None = None
    silence: str | None = None
    misplaced: list[str] = field(default_factory=list)

    def part(self, name: str) -> Outcome:
        return self.parts.setdefault(name, Outcome())

    def no_log(self, name: str) -> str:
        """What to say while the test's file gives nothing."""
        return f"{name} has not been read" if self.exposure.entry.log else f"add {name}"

    def amount(self, key: str) -> Quantity | None:
        value = self.values.get(key)
        return value if isinstance(value, Quantity) else None

    @property
    def sound(self) -> bool:
        """The lab's part is complete and right, whatever the sample did."""
        return all(part.verdict is Verdict.PASS for name, part in self.parts.items() if name != FINDINGS)

    def spoilt(self, *names: str) -> bool:
        return any(self.parts[name].faults for name in names if name in self.parts)

    def spoilt_in_itself(self, *names: str) -> bool:
        """Whatever else is on record. Only this sets a failure aside, so that no later record can."""
        faults = (fault for name in names if name in self.parts for fault in self.parts[name].faults)
        return any(fault not in self.misplaced for fault in faults)

    def misplace(self, fault: str) -> None:
        self.misplaced.append(fault)
        self.part(PROFILE).faults.append(fault)
