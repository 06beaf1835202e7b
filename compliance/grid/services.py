"""Saving the rows that were typed into the grid: all of them, or none."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from django.db import transaction

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.campaigns.services import lock
from compliance.grid.on_record import OnRecord
from compliance.grid.rows import Row, RowErrors, fillable, filled_rows, stated_in
from compliance.grid.writes import add_record
from labsys.accounts.models import User
from labsys.accounts.permissions import require
from labsys.errors import InputError


@dataclass
class Saved:
    references: list[str] = field(default_factory=list)
    repeated: int = 0

    @property
    def recorded(self) -> int:
        return len(self.references)

    def __str__(self) -> str:
        repeated = f" {self.repeated} had been recorded before, and were left out." if self.repeated else ""
        return f"Recorded {self.recorded} {'row' if self.recorded == 1 else 'rows'}.{repeated}"


@transaction.atomic
def save_rows(*, user: User, campaign: Campaign, rows: Mapping[int, Row]) -> Saved:
    """A row holds a check's key under `check`, and entry keys. One with no value is not filled in yet.

    A row that equals a record which still counts is left out, so sending the rows again doubles nothing.
    """
    require(user, "measurement.record")
    lock(campaign)
    filled, judgement = filled_rows(rows), judge(campaign)
    checks, on_record = fillable(judgement.evaluation.checks), OnRecord(judgement)
    saved, errors = Saved(), {}
    for number, row in filled.items():
        try:
            stated = stated_in(row, checks)
            if any(on_record.counts(twin, stated) for twin in on_record.equal_to(stated)):
                saved.repeated += 1
            else:
                saved.references.append(add_record(user, campaign, stated).reference)
        except InputError as error:
            errors[number] = error
    if errors:
        raise RowErrors(errors)
    return saved
