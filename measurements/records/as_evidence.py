"""A stored measurement as the engine takes it. No raw file is read here."""

import json
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from labsys.files.models import StoredFile
from measurements import evidence
from measurements.evidence.origin import origin_of
from measurements.evidence.setup import Rig
from measurements.ingestion.keeping import load_analysis
from measurements.records.checking import entry_of
from measurements.records.models import Measurement
from measurements.setups.register import StoredRegister


def as_evidence(row: Measurement, register: StoredRegister | None = None) -> evidence.Measurement | None:
    """None for a file that has no analysis, or none yet. The same inputs give the very same object."""
    register = register or StoredRegister()
    typed = json.dumps(row.typed | register.file_keys(row), sort_keys=True)
    rig = register.rig_of(row)
    if row.job is None:
        return _reading(row.reference, row.title, typed, None, rig)
    analysis, digests = row.job.analysis_id, tuple((file.name, file.stored_id) for file in row.files.all())
    dates = tuple(row.file_dates)
    return _capture(row.reference, row.title, typed, analysis, rig, digests, dates) if analysis else None


def records_of(row: Measurement) -> dict[str, list[dict[str, Any]]]:
    """What the analysis found one by one, such as bursts or calls."""
    return load_analysis(row.job.analysis).records if row.job and row.job.analysis else {}


def _build(
    reference: str,
    name: str,
    typed: str,
    analysis_sha256: str | None,
    rig: Rig | None,
    digests: tuple[tuple[str, str], ...] = (),
    dates: tuple[datetime, ...] = (),
) -> evidence.Measurement:
    analysis = load_analysis(StoredFile(sha256=analysis_sha256)) if analysis_sha256 else None
    entry = entry_of(json.loads(typed))
    built = evidence.build_measurement(entry, analysis, id=reference, name=name, rig=rig)
    return replace(built, origin=origin_of(entry, analysis, dict(digests), dates)) if analysis else built


_reading = lru_cache(maxsize=8192)(_build)
_capture = lru_cache(maxsize=256)(_build)  # Fewer, because each may hold a spectrum.
