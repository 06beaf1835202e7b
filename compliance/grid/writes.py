"""A row's reading or finding, written through the service for its kind."""

from collections.abc import Mapping
from typing import Any

from compliance.campaigns.judging import plan_of
from compliance.campaigns.models import Campaign
from compliance.grid.on_record import Record
from compliance.grid.rows import Stated
from compliance.inspections.models import Inspection
from compliance.inspections.services import record_inspection, withdraw_inspection
from labsys.accounts.models import User
from labsys.errors import InputError
from labsys.files.store import Kept
from measurements.records.services import correct_measurement, record_measurement, withdraw_measurement


def add_record(user: User, campaign: Campaign, stated: Stated) -> Record:
    if not (stated.check and stated.check.item):
        return record_measurement(user=user, sample=campaign.sample, entry=stated.entry)
    try:
        return record_inspection(user=user, campaign=campaign, check=stated.check.key, **stated.entry)
    except InputError as error:
        if error.place != "reason":
            raise
        remedy = "Replace it on its clause's page"
        raise InputError("this item has another finding", place="value", remedy=remedy) from None


def correct_record(user: User, record: Record, entry: Mapping[str, Any], reason: str) -> Record:
    """A finding keeps its attachments."""
    if not isinstance(record, Inspection):
        return correct_measurement(user=user, measurement=record, entry=entry, reason=reason)
    item, campaign = (record.standard, record.clause, record.item), record.campaign
    key = next(
        (c.key for c in plan_of(campaign).checks if (c.standard, c.clause, c.item) == item), record.item
    )
    files = [Kept(file.name, file.stored) for file in record.files.all()]
    return record_inspection(user=user, campaign=campaign, check=key, files=files, reason=reason, **entry)


def withdraw_record(user: User, record: Record, reason: str) -> None:
    if isinstance(record, Inspection):
        withdraw_inspection(user=user, inspection=record, reason=reason)
    else:
        withdraw_measurement(user=user, measurement=record, reason=reason)
