"""From a campaign file's tables to a `Campaign`. All that was typed is checked before any capture is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from compliance.campaign_file.folder import Folder, digest, with_companions
from compliance.campaign_file.register import on_the_wall, read_register, times_of_use, with_faults
from compliance.campaign_file.retests import read_retest
from compliance.campaign_file.syntax import read_text
from compliance.campaign_file.tables import Tables, equipment_text, numbered, parse_tables
from compliance.engine import (
    Campaign,
    Definition,
    Deviation,
    Evaluation,
    Inspection,
    Retest,
    Waiver,
    builtin_standards,
    evaluate,
    parse_definition,
)
from compliance.engine.exposures.admitting import check_deviation, check_exposure, check_waiver
from compliance.engine.judging import check_declaration, check_pin
from compliance.engine.scope import lies_under
from labsys.errors import InputError, suggest
from labsys.figures import Figure
from labsys.validation import as_choice, validate
from measurements.evidence import Entry, Measurement, build_measurement, parse_entry
from measurements.evidence.exposure import Exposure, ExposureEntry, build_exposure, parse_exposure
from measurements.evidence.setup import Rig
from measurements.readers.recording import AmbiguousFileError

_HINT_KEYS = {"sample_rate_hz": "sample_rate", "centre_frequency_hz": "centre_frequency"}


@dataclass(frozen=True, eq=False)
class CampaignFile:
    """`figures` and `files` go by the id of a measurement or inspection, which is its place in the file."""

    campaign: Campaign
    figures: dict[str, tuple[Figure, ...]]
    files: dict[str, tuple[Path, ...]]
    photographs: dict[str, tuple[Path, ...]]


def load_campaign(path: Path, *, confined: bool = False) -> CampaignFile:
    """Read a campaign file and analyse its captures, or raise an `InputError` that names file and entry."""
    with _at(str(path)):
        return _Loader(parse_tables(path), Folder(path.parent, confined=confined)).load()


def read_tables(path: Path, folder: Folder) -> tuple[dict[str, Any], tuple[Definition, ...]]:
    """A campaign file's tables as they were typed, and the definitions that it names. No capture is read."""
    with _at(str(path)):
        tables = parse_tables(path)
        return tables.model_dump(), _Loader(tables, folder)._standards


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(place) from None
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(cause, place=place, remedy="Check the path and its permissions") from None


@contextmanager
def _naming_hints(table: str) -> Iterator[None]:
    try:
        yield
    except AmbiguousFileError as error:
        keys = [key for hint in error.hints if (key := _HINT_KEYS.get(hint, hint)) in Entry.model_fields]
        if keys:
            error.remedy = f"{error.remedy.rstrip('.')} (the {table}'s {', '.join(keys)})"
        raise


class _Loader:
    def __init__(self, tables: Tables, folder: Folder) -> None:
        self._tables = tables
        self._folder = folder
        self._figures: dict[str, tuple[Figure, ...]] = {}
        self._files: dict[str, tuple[Path, ...]] = {}
        self._photographs: dict[str, tuple[Path, ...]] = {}
        with _at("standards"):
            self._standards = self._definitions()
        self._zone = tables.zone
        self._register = read_register(tables.instrument, tables.setup, folder)
        self._used_at: dict[str, list[datetime]] = {}

    def load(self) -> CampaignFile:
        tables = self._tables
        equipment = {key: equipment_text(key, value) for key, value in tables.equipment.items()}
        for key, error in check_declaration(self._standards, tables.declaration).items():
            raise error.within(f"declaration, {key}")
        entries = {id: self._entry(id, t) for id, t in numbered("measurement", tables.measurement).items()}
        inspections = [self._inspection(id, t) for id, t in numbered("inspection", tables.inspection).items()]
        exposed = {id: self._exposed(id, t) for id, t in numbered("exposure", tables.exposure).items()}
        waivers = [self._waiver(id, t) for id, t in numbered("waiver", tables.waiver).items()]
        deviations = [self._deviation(id, t) for id, t in numbered("deviation", tables.deviation).items()]
        retests = [self._retest(id, t) for id, t in numbered("retest", tables.retest).items()]
        campaign = Campaign(
            standards=self._standards,
            declaration=tables.declaration,
            measurements=tuple(self._measurement(id, entry) for id, entry in entries.items()),
            inspections=tuple(inspections),
            decision_rule=tables.decision_rule,
            equipment=equipment,
            exposures=tuple(self._exposure(id, *checked) for id, checked in exposed.items()),
            waivers=tuple(waivers),
            deviations=tuple(deviations),
            instruments=self._register.histories,
            judged_at=datetime.now(UTC),
            time_zone=self._zone,
            retests=tuple(retests),
        )
        files = {id: with_companions(paths) for id, paths in self._files.items()}
        return CampaignFile(campaign, self._figures, files, self._photographs)

    def _definitions(self) -> tuple[Definition, ...]:
        if not self._tables.standards:
            raise InputError(
                "no standard is named",
                remedy='Put a line like standards = ["en-302-961"] above the first [table]',
            )
        found: dict[str, Definition] = {}
        for name in self._tables.standards:
            definition = self._definition(name)
            if found.setdefault(definition.id, definition).sha256 != definition.sha256:
                raise InputError(
                    f"two different definitions have the id '{definition.id}'",
                    remedy="Name one of them, or give your own an id of its own",
                )
        return tuple(found.values())

    def _definition(self, name: str) -> Definition:
        if not name.strip().lower().endswith(".toml"):
            builtin = builtin_standards()
            return builtin[as_choice(name, tuple(builtin))]
        path = self._folder.find(name)
        with _at(name):
            return parse_definition(read_text(path))

    def _find_files(self, id: str, names: tuple[str, ...]) -> None:
        if names:
            with _at("file"):
                self._files[id] = tuple(self._folder.find(name) for name in names)

    def _entry(self, id: str, typed: dict[str, Any]) -> Entry:
        with _at(id):
            entry = parse_entry(typed)
            check_pin(self._standards, entry)
            build_measurement(entry, id=id)  # refuses an uncertainty that does not fit
            self._rig(entry)  # refuses an unknown instrument or set-up
            self._find_files(id, entry.file)
        return entry

    def _rig(self, entry: Entry) -> Rig | None:
        if entry.instrument or entry.setup or entry.applied:
            return self._register.rig(entry, on_the_wall(self._zone, *(entry.used_at or [entry.time])))
        return None

    def _inspection(self, id: str, typed: dict[str, Any]) -> Inspection:
        with _at(id):
            inspection = validate(Inspection, typed | {"id": id})
            self._check_item(inspection)
            self._find_files(id, inspection.file)
        return inspection

    def _check_item(self, inspection: Inspection) -> None:
        """A mistyped item would be passed over, and with it a finding that the sample does not conform."""
        ids = [definition.id for definition in self._standards]
        if inspection.standard is not None and inspection.standard not in ids:
            cause = f"'{inspection.standard}' is not one of the campaign's standards"
            raise InputError(cause, place="standard", remedy=suggest(inspection.standard, ids))
        items = [c for c in self._plan.checks if c.item and inspection.standard in (None, c.standard)]
        here = [str(check.item) for check in items if lies_under(check.clause, inspection.clause)]
        if inspection.item not in here:
            elsewhere = [f"It is in clause {c.clause}" for c in items if c.item == inspection.item]
            raise InputError(
                f"clause {inspection.clause} has no item '{inspection.item}'",
                place="item",
                remedy=next(iter(elsewhere), "") or suggest(inspection.item, here) or "Check the clause",
            )

    @cached_property
    def _plan(self) -> Evaluation:
        return evaluate(Campaign(self._standards, self._tables.declaration))

    def _measurement(self, id: str, entry: Entry) -> Measurement:
        with _at(id):
            if not entry.analysis:
                return build_measurement(entry, id=id, rig=self._rig(entry))
            with _naming_hints("measurement"):
                analysis, origin = self._folder.analyse(entry, self._files[id])
            self._figures[id] = tuple(analysis.figures)
            return replace(build_measurement(entry, analysis, id=id, rig=self._rig(entry)), origin=origin)

    def _exposed(self, id: str, typed: dict[str, Any]) -> tuple[ExposureEntry, str | None]:
        """The entry, and the kind of log that its test takes."""
        with _at(id):
            self._used_at[id] = times_of_use(typed)
            entry = parse_exposure({key: value for key, value in typed.items() if key != "used_at"})
            self._register.instruments(entry.instrument)
            kind = check_exposure(self._standards, entry).log
            with _at("log"):
                logs = tuple(map(self._folder.find, entry.log))
            with _at("photographs"):
                self._photographs[id] = tuple(map(self._folder.find, entry.photographs))
            self._files[id] = logs + self._photographs[id]
        return entry, kind

    def _exposure(self, id: str, entry: ExposureEntry, kind: str | None) -> Exposure:
        from measurements.evidence.exposure_files import analyse_logs  # only now are the readers needed

        logs = self._files[id][: len(entry.log)]
        with _at(id), _naming_hints("exposure"):
            analysis = analyse_logs(entry, logs, kind) if kind and logs else None
            recordings = tuple(map(digest, logs))
            exposure = build_exposure(entry, analysis, id=id, recordings=recordings, zone=self._zone)
        return with_faults(exposure, self._register, self._used_at[id], self._zone)

    def _waiver(self, id: str, typed: dict[str, Any]) -> Waiver:
        with _at(id):
            waiver = validate(Waiver, typed | {"id": id})
            check_waiver(self._standards, waiver)
            self._find_files(id, waiver.file)
        return waiver

    def _retest(self, id: str, typed: dict[str, Any]) -> Retest:
        with _at(id):
            return read_retest(typed, self._tables, self._standards)

    def _deviation(self, id: str, typed: dict[str, Any]) -> Deviation:
        with _at(id):
            deviation = validate(Deviation, typed | {"id": id})
            check_deviation(self._standards, deviation)
        return deviation
