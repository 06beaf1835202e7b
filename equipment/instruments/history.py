"""An instrument's history as a campaign file's `[[instrument]]` gives it. Times are on the lab's clock."""

import unicodedata
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, StrictBool, model_validator

from labsys.errors import InputError, located
from labsys.validation import Amount, Moment, Strict, listed, one_of

KINDS = {
    "analyser": "Spectrum analyser",
    "receiver": "Receiver or SDR",
    "oscilloscope": "Oscilloscope",
    "counter": "Frequency counter or reference",
    "power-meter": "Power meter",
    "generator": "Signal generator",
    "antenna": "Antenna",
    "cable": "Cable",
    "attenuator": "Attenuator, filter or coupler",
    "preamplifier": "Preamplifier",
    "chamber": "Chamber",
    "shaker": "Shaker",
    "logger": "Logger or sensor",
    "supply": "Power supply or meter",
    "other": "Other",
}
# The kinds that lie in a signal's path, with what their calibration gives.
CORRECTING = {"antenna": "factor", "cable": "loss", "attenuator": "loss", "preamplifier": "gain"}
CAUSES = {"faulty": "faulty", "service": "out of service", "retired": "retired"}

_DAY = timedelta(days=1)
_Finite = Annotated[float, Field(allow_inf_nan=False)]
_Day = Annotated[date, PlainValidator(lambda typed: _as_day(typed))]
WallTime = Annotated[Moment, AfterValidator(lambda moment: moment.replace(tzinfo=None))]


def key_of(name: str) -> str:
    """Names match whatever their letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def _as_day(typed: object) -> date:
    try:
        return date.fromisoformat(str(typed).strip())
    except ValueError:
        raise InputError(f"'{typed}' is not a date", remedy="Write it as 2026-02-18") from None


class Certificate(Strict):
    """A calibration, valid from `date` to the end of `due`.

    Its correction is one `value`, or `points` of hertz and `unit`. Losses and gains are both positive.
    One that is `withdrawn` never held, and those that it replaced do not come back.
    """

    date: _Day
    due: _Day
    number: str = ""
    laboratory: str = ""
    value: Amount | None = None
    points: tuple[tuple[_Finite, _Finite], ...] = ()
    unit: Annotated[str, one_of("dB", "dB/m", "dBi")] = "dB"
    withdrawn: StrictBool = False

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.due < self.date:
            raise InputError("it is due before it was made", place="due", remedy="Check both dates")
        if self.value is not None and self.points:
            raise InputError("there is both a value and a table", place="value", remedy="Give one of them")
        hertz = [frequency for frequency, _ in self.points]
        if hertz and (hertz[0] < 0 or any(a >= b for a, b in pairwise(hertz))):
            raise InputError("the frequencies do not rise", place="points", remedy="Give each once, in order")
        return self

    @property
    def corrects(self) -> bool:
        return self.value is not None or bool(self.points)


class Downtime(Strict):
    """Without an `end`, it lasts."""

    start: WallTime
    end: WallTime | None = None
    cause: Annotated[str, one_of(*CAUSES)] = "service"

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.end and self.end < self.start:
            raise InputError("it ends before it starts", place="end", remedy="Check both times")
        return self


class History(Strict):
    name: str = Field(min_length=1)
    kind: Annotated[str, one_of(*KINDS)] = "other"
    description: str = ""
    needs_calibration: bool = True
    calibration: Annotated[tuple[Certificate, ...], BeforeValidator(listed)] = ()
    outage: Annotated[tuple[Downtime, ...], BeforeValidator(listed)] = ()

    @model_validator(mode="after")
    def _corrections_fit(self) -> Self:
        for number, certificate in enumerate(self.calibration, 1):
            with located(f"calibration {number}"):
                check_correction(self.kind, certificate)
        return self

    def certificate_on(self, day: date) -> Certificate | None:
        newest = self._newest(day)
        return newest if newest and not newest.withdrawn and day <= newest.due else None

    def _newest(self, day: date) -> Certificate | None:
        """It replaces all before it, even one that would have run longer. Of two on one day, the last."""
        made = [each for each in reversed(self.calibration) if each.date <= day]
        return max(made, key=lambda each: each.date, default=None)

    def faults(self, start: datetime, end: datetime | None = None) -> list[str]:
        """Why it could not be relied on at some time from `start` to `end`."""
        start, end = sorted((start, end or start))
        faults = [
            f"{self.name} was {CAUSES[down.cause]} from {down.start:%Y-%m-%d %H:%M}"
            + (f" to {down.end:%Y-%m-%d %H:%M}" if down.end else "")
            for down in self.outage
            if down.start <= end and (down.end is None or start < down.end)
        ]
        if self.needs_calibration and (day := self._first_uncovered(start.date(), end.date())):
            lapsed = self._newest(day)
            why = f"it was due on {lapsed.due}" if lapsed else "no earlier calibration is on record"
            if lapsed and lapsed.withdrawn:
                why = f"its calibration of {lapsed.date} was withdrawn"
            faults.append(f"{self.name} was out of calibration on {day} ({why})")
        return faults

    def _first_uncovered(self, first: date, last: date) -> date | None:
        days = [first, *(each.due + _DAY for each in self.calibration if first <= each.due < last)]
        days += [each.date for each in self.calibration if first < each.date <= last]
        return min((day for day in days if not self.certificate_on(day)), default=None)


def check_correction(kind: str, certificate: Certificate) -> None:
    """A wrong sign or unit would shift every level, so neither is guessed."""
    if not certificate.corrects:
        return
    value = certificate.value
    place, unit = ("points", certificate.unit) if value is None else ("value", value.unit)
    if kind not in CORRECTING:
        remedy = "Only an antenna, cable, attenuator or preamplifier has one"
        raise InputError("this kind of instrument has no correction", place=place, remedy=remedy)
    units = ("dB/m", "dBi", "dBd") if kind == "antenna" else ("dB",)
    if unit not in units:
        cause = f"'{unit}' does not fit this kind of instrument" if unit else "the unit is missing"
        raise InputError(cause, place=place, remedy=f"Give it in {' or '.join(units)}")
    levels = [level for _, level in certificate.points] if value is None else [float(value)]
    if max(map(abs, levels)) > 200:
        raise InputError(
            "a correction beyond 200 dB is not credible", place=place, remedy="Check the numbers"
        )
    # A network analyser's ripple takes a short cable a little below zero; an amplifier may fall off.
    is_negative = max(levels) < 0 or (kind != "preamplifier" and min(levels) < -0.5)
    if kind != "antenna" and is_negative:
        raise InputError(f"a {CORRECTING[kind]} cannot be negative", place=place, remedy="Leave out the sign")
