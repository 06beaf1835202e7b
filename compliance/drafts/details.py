"""What a report says about a stored campaign beyond its verdicts."""

from collections.abc import Iterator
from contextlib import suppress
from zoneinfo import ZoneInfo

from django.utils import timezone

from compliance.campaigns.judging import Judgement
from compliance.campaigns.models import Campaign
from compliance.exposures.models import Exposure
from compliance.inspections.models import Inspection
from compliance.packs.testers import came_with_the_pack, testing_of
from compliance.report.details import Details, Difference, EvidenceFile, Person, Photograph, Superseded
from compliance.report.instruments import instruments_of
from compliance.retests.earlier import retested_in
from compliance.retests.states import period_of
from compliance.waivers.models import Waiver
from equipment.samples.photographs import preview_of
from labsys.accounts.models import LabProfile
from labsys.errors import InputError
from labsys.files.models import StoredFile
from labsys.files.store import open_stored
from measurements.ingestion.keeping import load_figures
from measurements.records.models import Measurement
from measurements.records.superseding import corrections

_Test = Measurement | Inspection | Exposure
_PICTURES = (".jpg", ".jpeg", ".png", ".webp", ".tif", ".tiff")


def details_of(campaign: Campaign, judgement: Judgement, *, figures: bool = True) -> Details:
    """A frozen campaign has its sample as it was at approval. `figures` are plots and pictures."""
    lab, sample = LabProfile.current(), campaign.sample
    zone, cited = ZoneInfo(lab.time_zone), judgement.cited
    approval = campaign.review_steps.filter(kind="approved").first() if campaign.is_frozen else None
    until = approval.made_at if approval else timezone.now()
    tests = {name: row for name, row in judgement.records.items() if not isinstance(row, Waiver)}
    used = {name: row for name, row in tests.items() if name in cited}
    periods = {name: period_of(row, zone) for name, row in used.items()}
    testing = testing_of(campaign, used.values())
    dated = [name for name, row in used.items() if _has_a_time(row) or not came_with_the_pack(campaign, row)]
    days = [*testing.days, *(moment.astimezone(zone).date() for name in dated for moment in periods[name])]
    modifications = list(sample.modifications.filter(recorded_at__lte=until))
    state = sample.state_at(modifications[-1].made_at) if modifications else sample
    described = {
        "Hardware version": state.hardware_version,
        "Software version": state.software_version,
        "Modification state": str(modifications[-1].number) if modifications else "",
        "Battery sets": ", ".join(
            f"{each.label} ({each.kind})" if each.kind else each.label
            for each in sample.battery_sets.filter(recorded_at__lte=until)
        ),
        "Condition on receipt": sample.condition,
        "Description": sample.product.description,
    }
    received = sample.photographs.filter(recorded_at__lte=until)
    return Details(
        lab_name=lab.name,
        lab_address=lab.address,
        logo=_content(lab.logo) if lab.logo and figures else None,
        accreditation=lab.accreditation,
        test_site="\n".join(testing.places),
        time_zone=lab.time_zone,
        client=sample.product.client.name,
        client_address=sample.product.client.address,
        sample={label: text for label, text in described.items() if text},
        number=campaign.reference,
        people=tuple(Person("Tested by", name) for name in testing.people),
        instruments=instruments_of(judgement.inputs),
        received_on=None if hasattr(campaign, "imported") else sample.received_on,
        tested_from=min(days, default=None),
        tested_to=max(days, default=None),
        modifications=tuple(
            f"State {each.number}, from {each.made_at.astimezone(zone):%Y-%m-%d %H:%M %Z}: {each.description}"
            for each in modifications
        ),
        states={
            name: sum(each.made_at <= start for each in modifications)
            for name, (start, _) in periods.items()
            if modifications
        },
        photographs=(
            *(Photograph(str(each), _content(each.preview)) for each in received),
            *(picture for row in used.values() if figures for picture in _pictures(row)),
        ),
        figures={
            name: tuple(load_figures(row.job.figures))
            for name, row in used.items()
            if figures and isinstance(row, Measurement) and row.job and row.job.figures
        },
        files={
            name: tuple(EvidenceFile(file.name, file.stored_id) for file in row.files.all())
            for name, row in judgement.records.items()
        },
        superseded=(
            *(_superseded(row) for row in tests.values() if not (row.is_current or campaign.counts_on(row))),
            *retested_in(judgement),
        ),
    )


def _has_a_time(row: _Test) -> bool:
    return isinstance(row, Exposure) or (isinstance(row, Measurement) and "time" in row.entry)


def _content(stored: StoredFile) -> bytes:
    with open_stored(stored) as file:
        return file.read()


def _pictures(row: _Test) -> Iterator[Photograph]:
    """One that cannot be shown is still in the list of evidence, with its hash."""
    for file in () if isinstance(row, Measurement) else row.files.all():
        if file.name.lower().endswith(_PICTURES):
            with suppress(InputError):
                yield Photograph(f"{row}: {file.name}", _content(preview_of(file.stored)), row.reference)


def _superseded(row: _Test) -> Superseded:
    if isinstance(row, Inspection):
        if hasattr(row, "supersession"):
            return Superseded(str(row), row.supersession.reason)
        return Superseded(str(row), row.successor.reason, row.successor.reference)
    change = row.supersession
    name = f"{row}: {row.entry['value']}" if "value" in row.entry else str(row)
    if not change.replacement:
        return Superseded(name, change.reason)
    corrected = tuple(Difference(*each) for each in corrections(row, change.replacement))
    return Superseded(name, change.reason, change.replacement.reference, corrected)
