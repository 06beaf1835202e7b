"""A campaign's stored environmental records as the engine takes them. No raw file is read here."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from compliance.campaigns.models import Campaign
from compliance.exposures.logs import load_condensed
from compliance.exposures.models import Exposure
from compliance.runs.models import Run
from compliance.waivers.models import Deviation, Waiver
from equipment.instruments.history import History, key_of
from equipment.instruments.models import Instrument
from labsys.clock import aware, wall_time
from labsys.validation import as_moment, validate
from measurements.evidence import exposure as evidence


def as_evidence(rows: Sequence[Exposure], zone: ZoneInfo) -> tuple[evidence.Exposure, ...]:
    """The same inputs give the very same objects. A log that is not read yet is left out."""
    plain = [_plain(row, zone) for row in rows]
    keys = {key_of(name) for exposure in plain for name in exposure.entry.instrument}
    if not keys:
        return tuple(plain)
    histories = {
        row.key: validate(History, row.as_table(zone, corrections=False))
        for row in Instrument.objects.filter(key__in=keys).in_full()
    }
    found = []
    for row, exposure in zip(rows, plain, strict=True):
        used = filter(None, (histories.get(key_of(name)) for name in exposure.entry.instrument))
        faults = tuple(fault for history in used for fault in history.faults(*used_at(row, zone)))
        found.append(_with_faults(exposure, faults) if faults else exposure)
    return tuple(found)


def used_at(row: Exposure, zone: ZoneInfo) -> tuple[datetime, datetime]:
    """When its instruments were relied on, on the lab's clock: if no time is known, when it was recorded."""
    known = [wall_time(time, zone) for time in _plain(row, zone).times or [row.first_recorded_at]]
    return min(known), max(known)


def stored_key(row: Exposure) -> dict[str, Any]:
    """What a campaign file adds to the exposure's own keys. A correction confirms its times anew."""
    imported = None if hasattr(row, "corrects") else row.entry.get("stored_at")
    stored_at = min(row.recorded_at, aware(as_moment(imported))) if imported else row.recorded_at
    return {"stored_at": stored_at.isoformat(timespec="seconds")}


def _plain(row: Exposure, zone: ZoneInfo) -> evidence.Exposure:
    analysis = row.job.analysis_id if row.job else None
    typed = json.dumps(row.typed | stored_key(row), sort_keys=True)
    return _build(row.reference, str(row), typed, analysis, tuple(file.stored_id for file in row.logs), zone)


@lru_cache(maxsize=256)
def _build(
    reference: str,
    name: str,
    typed: str,
    analysis_sha256: str | None,
    recordings: tuple[str, ...],
    zone: ZoneInfo,
) -> evidence.Exposure:
    analysis = load_condensed(analysis_sha256) if analysis_sha256 else None
    entry = evidence.parse_exposure(json.loads(typed))
    return evidence.build_exposure(entry, analysis, id=reference, name=name, recordings=recordings, zone=zone)


@lru_cache(maxsize=64)
def _with_faults(exposure: evidence.Exposure, faults: tuple[str, ...]) -> evidence.Exposure:
    return replace(exposure, faults=faults)


@dataclass(frozen=True)
class Environment:
    """`exposures` and `waivers` hold every row of the campaign's standards by its reference."""

    exposures: dict[str, Exposure] = field(default_factory=dict)
    counted: list[Exposure] = field(default_factory=list)
    waivers: dict[str, Waiver] = field(default_factory=dict)
    deviations: list[Deviation] = field(default_factory=list)
    running: list[Run] = field(default_factory=list)

    @classmethod
    def of(cls, campaign: Campaign) -> "Environment":
        ids = [pin.text.standard for pin in campaign.pins.all()]
        # Runs are read first: one that ends meanwhile is then seen twice, and never missed.
        runs = Run.objects.open().filter(campaign__sample=campaign.sample_id, standard__in=ids)
        running = [] if campaign.is_frozen else list(runs.prefetch_related("alerts"))
        exposures = list(campaign.sample.exposures.in_full().filter(entry__standard__in=ids).order_by("pk"))
        waivers = campaign.waivers.in_full().filter(standard__in=ids).order_by("pk")
        return cls(
            {row.reference: row for row in exposures},
            [row for row in exposures if campaign.counts_on(row)],
            {row.reference: row for row in waivers},
            list(campaign.deviations.in_full().filter(standard__in=ids).order_by("pk")),
            running,
        )

    @property
    def pending(self) -> list[Exposure]:
        return [row for row in self.counted if row.job and row.job.is_pending]

    @property
    def unread(self) -> list[Exposure]:
        return [row for row in self.counted if row.job and row.job.error]

    def open_ends(self) -> list[str]:
        """What could still change a verdict, and so holds back a pass."""
        return [
            *(f"{row} is still being read." for row in self.pending),
            *(f"{row} could not be used. {row.job.error}" for row in self.unread if row.job),
            *(f"{run} is still running." for run in self.running),
        ]

    def inputs(self, zone: ZoneInfo) -> dict[str, Any]:
        """Fields of the engine's campaign."""
        return {
            "exposures": as_evidence(self.counted, zone),
            "waivers": tuple(row.as_evidence() for row in self.waivers.values() if row.is_current),
            "deviations": tuple(row.as_evidence() for row in self.deviations if row.is_current),
        }
