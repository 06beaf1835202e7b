"""What a demo is, and the bench at which it is played."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from django.core.files import File

from compliance.campaigns.judging import plan_of
from compliance.campaigns.models import Campaign, CampaignState
from compliance.demo.instruments import register_named, usual_instrument
from compliance.engine import Verdict
from compliance.inspections.services import record_inspection
from labsys.accounts.models import User
from labsys.figures.description import Values
from measurements.jobs.running import run
from measurements.readers import Signal
from measurements.records.models import Measurement
from measurements.records.services import record_measurement
from measurements.simulation.files import write_sigmf

ROOM: dict[str, Any] = {"temperature": "23 °C", "humidity": "45 %"}
# The bands in which a beacon's spurious emissions are sought, where a standard does not scan them all.
PROTECTED_BANDS_HZ = ((108e6, 137e6), (156e6, 162e6), (406e6, 406.1e6), (450e6, 470e6))


_OPENS, _CLOSES = time(8), time(17)
_A_MEASUREMENT = timedelta(minutes=5)
_TO_SETTLE = timedelta(minutes=30)


def morning_after(day: date) -> datetime:
    return datetime.combine(day + timedelta(days=1), _OPENS)


def _in_working_hours(moment: datetime) -> datetime:
    if moment.time() >= _CLOSES:
        return morning_after(moment.date())
    return max(moment, datetime.combine(moment.date(), _OPENS))


@dataclass
class Bench:
    """`folder` takes generated files until they are uploaded. The next measurement is made `now`, or
    once the sample has settled if it is at another `temperature`.
    """

    user: User
    campaign: Campaign
    folder: Path
    now: datetime
    temperature: str | None = None

    def after(self, moment: datetime) -> "Bench":
        return replace(self, now=_in_working_hours(moment))

    def reading(self, quantity: str, value: str, **keys: Any) -> Measurement:
        return self.record(quantity=quantity, value=value, **keys)

    def capture(self, name: str, signal: Signal, **keys: Any) -> Measurement:
        metadata = write_sigmf(signal, self.folder / f"simulated-{name}")
        return self.record(metadata, metadata.with_suffix(".sigmf-data"), **keys)

    def series(self, name: str, signals: Sequence[Signal], **keys: Any) -> Measurement:
        """Several short captures that are analysed as one."""
        written = [write_sigmf(s, self.folder / f"simulated-{name}-{n:02}") for n, s in enumerate(signals, 1)]
        return self.record(
            *(path for meta in written for path in (meta, meta.with_suffix(".sigmf-data"))), **keys
        )

    def scan(
        self,
        name: str,
        band_hz: tuple[float, float],
        floor_dbm: float,
        lines_dbm: Mapping[float, float],
        **keys: Any,
    ) -> Measurement:
        """A peak trace of 1001 points: noise, and a line at each frequency of `lines_dbm` within the band."""
        frequency_hz = np.linspace(*band_hz, 1001)
        level_dbm = np.random.default_rng(len(name)).normal(floor_dbm, 0.9, len(frequency_hz))
        for line_hz, line_dbm in lines_dbm.items():
            if band_hz[0] <= line_hz <= band_hz[1]:
                level_dbm[np.abs(frequency_hz - line_hz).argmin()] = line_dbm
        return self.trace(name, frequency_hz, level_dbm, detector="peak", **keys)

    def trace(self, name: str, frequency_hz: Values, level_dbm: Values, **keys: Any) -> Measurement:
        path = self.folder / f"simulated-{name}.csv"
        table, header = np.column_stack([frequency_hz, level_dbm]), "Frequency (Hz),Level (dBm)"
        np.savetxt(path, table, fmt="%.0f,%.2f", header=header, comments="")
        return self.record(path, analysis="spectrum", **keys)

    def record(self, *paths: Path, **entry: Any) -> Measurement:
        """Files are read at once, by the code that a worker runs."""
        if "time" not in entry:
            wanted = entry.get("temperature", self.temperature)
            if self.temperature not in (None, wanted):
                self.now = _in_working_hours(self.now + _TO_SETTLE)
            self.temperature = wanted
            entry["time"], self.now = self.now.isoformat(), _in_working_hours(self.now + _A_MEASUREMENT)
        entry |= usual_instrument(entry)
        register_named(self.user, entry)
        with ExitStack() as stack:
            files = [File(stack.enter_context(path.open("rb")), name=path.name) for path in paths]
            row = record_measurement(user=self.user, sample=self.campaign.sample, entry=entry, files=files)
        if row.job:
            run(row.job)
        return row

    def inspect_all(self, faults: Mapping[str, str] | None = None) -> None:
        """Every item of the plan conforms, except those that `faults` describes."""
        for check in plan_of(self.campaign).checks:
            if check.item and check.verdict == Verdict.INCOMPLETE:
                fault = (faults or {}).get(check.item)
                record_inspection(
                    user=self.user,
                    campaign=self.campaign,
                    check=check.key,
                    conforms=not fault,
                    evidence=f"Simulated finding: {fault or 'as required'}.",
                )


@dataclass(frozen=True)
class Demo:
    """One product with one sample and its campaign. `play` records the evidence."""

    model: str
    serial: str
    description: str
    standards: tuple[str, ...]
    declaration: Mapping[str, Any]
    play: Callable[[Bench], None]
    days_in_the_lab: int = 0
    state: CampaignState = CampaignState.TESTING
