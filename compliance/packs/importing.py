"""What a worker does to take over another installation's pack, as a new campaign in test."""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import available_timezones

from django.conf import settings
from django.db import transaction

from compliance import engine
from compliance.campaign_file.folder import Folder, with_companions
from compliance.campaign_file.loading import read_tables
from compliance.campaigns.judging import plan_of
from compliance.campaigns.models import Campaign
from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.engine.scope import lies_under
from compliance.exposures.services import record_exposure
from compliance.inspections.services import record_inspection
from compliance.packs.archive import unpack
from compliance.packs.comparing import Results
from compliance.packs.manifest import CAMPAIGN, Manifest, Subject
from compliance.packs.models import PackImport
from compliance.packs.retests import adopt_retests
from compliance.packs.rulings import adopt_deviation, adopt_waiver
from equipment.models import Sample
from equipment.services import create_client, create_product, create_sample
from labsys.accounts.models import Client
from labsys.accounts.permissions import require
from labsys.audit.trail import record
from labsys.errors import InputError, located
from labsys.files.models import StoredFile
from labsys.files.store import Kept, local_paths, store
from labsys.signing.keys import trusted_certificates
from labsys.validation import listed, validate
from measurements.ingestion.work import for_database
from measurements.records.services import record_measurement
from measurements.setups.importing import adopt_tables

_Table = Mapping[str, Any]
_PROBLEMS_SHOWN = 5


def import_pack(job: PackImport) -> None:
    """All or nothing. The files are then read again by this installation's own workers."""
    require(job.requested_by, "pack.import")
    with TemporaryDirectory(prefix="labsys-") as name, local_paths(("pack.zip", job.archive)) as (path,):
        folder = Path(name)
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                remedy = "Choose the zip file from the other lab's Export tab, without unpacking it"
                cause = f"{job.name} is no zip file, so it is not an evidence pack, or not as it was signed"
                raise InputError(cause, remedy=remedy)
        opened = unpack(path, folder, trusted_certificates(settings.LABSYS_HOME))
        if opened.problems or not opened.manifest:
            cause = f"The pack is not as it was signed. {' '.join(opened.problems[:_PROBLEMS_SHOWN])}"
            raise InputError(cause, remedy="Ask its maker for the archive again, and do not repack it")
        PackImport.objects.filter(pk=job.pk).update(rules_revision=opened.manifest.rules_revision)
        try:
            importer = _Importer(job, opened.manifest, folder)
            with transaction.atomic():
                if PackImport.objects.select_for_update().get(pk=job.pk).campaign_id:
                    return
                campaign = importer.run()
                facts = {
                    "origin": opened.manifest.campaign.model_dump() | importer.clock,
                    "signature": opened.signature.as_json(),
                }
                outcome = for_database(facts | {"stated": importer.stated.model_dump()})
                PackImport.objects.filter(pk=job.pk).update(campaign=campaign, **outcome)
                after = for_database(facts) | {"sha256": job.archive_id}
                record(
                    user=job.requested_by, action="pack.imported", target=job, parent=campaign, after=after
                )
        except InputError as error:
            raise InputError(str(error).replace(f"{name}/", "")) from None


class _Importer:
    def __init__(self, job: PackImport, manifest: Manifest, folder: Path) -> None:
        self._job, self._user, self._manifest = job, job.requested_by, manifest
        self._origin = f"{manifest.campaign.reference} of {manifest.campaign.lab}"
        self._folder = Folder(folder, confined=True)
        self.stated = Results.read(folder)
        self._tables, self._definitions = read_tables(folder / CAMPAIGN, self._folder)
        # Its times stay on the clock of the lab that made it.
        zone = self._tables["time_zone"]
        self.clock = {"time_zone": zone} if zone in available_timezones() else {}
        # Stored before the transaction, in which copying long captures would hold up every other writer.
        self._stored: dict[Path, StoredFile] = {}
        for kind in ("measurement", "inspection", "exposure", "waiver"):
            for table in self._tables[kind]:
                for key in ("file", "log", "photographs"):
                    self._files(table, key)

    def run(self) -> Campaign:
        user, tables = self._user, self._tables
        campaign = start_campaign(
            user=user,
            sample=self._sample(self._manifest.campaign),
            pinned=self._definitions,
            title=f"Imported: {self._origin}"[:200],
            decision_rule=tables["decision_rule"],
        )
        reason = f"From {self._origin}"
        declare_for(user=user, campaign=campaign, values=tables["declaration"], reason=reason, imported=True)
        rename = adopt_tables(user=user, tables=tables)
        steps: dict[str, Callable[[Campaign, _Table], object]] = {
            "exposure": lambda campaign, table: self._exposure(campaign, rename(table)),
            "measurement": lambda campaign, table: self._measurement(campaign, rename(table)),
            "inspection": self._inspection,
            "waiver": self._waiver,
            "deviation": self._deviation,
        }
        for kind, step in steps.items():
            for number, table in enumerate(tables[kind], 1):
                with located(f"{CAMPAIGN}, {kind} {number}"):
                    step(campaign, table)
        adopt_retests(user=user, campaign=campaign, tables=tables)
        return campaign

    def _sample(self, subject: Subject) -> Sample:
        user, client = self._user, self._job.client
        if client is None:
            name = f"{subject.client[:150]} (imported)"
            client = Client.objects.filter(name__iexact=name).first() or create_client(user=user, name=name)
        product = client.products.filter(model=subject.model).first() or create_product(
            user=user, client=client, **subject.model_dump(include={"model", "manufacturer", "description"})
        )
        if product.samples.filter(serial=subject.serial).exists():
            cause = f"{client} already has the sample {subject.serial} of {subject.model}"
            raise InputError(cause, remedy="Import the pack for another client, so that no evidence is mixed")
        versions = subject.model_dump(include={"serial", "hardware_version", "software_version"})
        condition = f"Not at this lab: its records come from {self._origin}."
        return create_sample(user=user, product=product, condition=condition, **versions)

    def _files(self, table: _Table, key: str) -> list[Kept]:
        paths = with_companions(tuple(self._folder.find(str(name)) for name in listed(table.get(key, ()))))
        for path in set(paths) - self._stored.keys():
            with path.open("rb") as file:
                self._stored[path] = store(file)
        return [Kept(path.name, self._stored[path]) for path in paths]

    def _measurement(self, campaign: Campaign, table: _Table) -> None:
        entry = {key: value for key, value in table.items() if key != "file"}
        record_measurement(
            user=self._user, sample=campaign.sample, entry=entry, files=self._files(table, "file")
        )

    def _exposure(self, campaign: Campaign, table: _Table) -> None:
        entry = {key: value for key, value in table.items() if key not in ("log", "photographs")}
        logs, photographs = self._files(table, "log"), self._files(table, "photographs")
        record_exposure(
            user=self._user, sample=campaign.sample, entry=entry, logs=logs, photographs=photographs
        )

    def _inspection(self, campaign: Campaign, table: _Table) -> None:
        found = validate(engine.Inspection, dict(table))
        items = (c for c in plan_of(campaign).checks if (c.standard, c.item) == (found.standard, found.item))
        record_inspection(
            user=self._user,
            campaign=campaign,
            check=next((check.key for check in items if lies_under(check.clause, found.clause)), found.item),
            conforms=found.conforms,
            evidence=found.evidence,
            files=self._files(table, "file"),
        )

    def _waiver(self, campaign: Campaign, table: _Table) -> None:
        waiver, files = validate(engine.Waiver, dict(table)), self._files(table, "file")
        adopt_waiver(user=self._user, campaign=campaign, waiver=waiver, files=files, origin=self._origin)

    def _deviation(self, campaign: Campaign, table: _Table) -> None:
        deviation = validate(engine.Deviation, dict(table))
        adopt_deviation(user=self._user, campaign=campaign, deviation=deviation, origin=self._origin)
