"""Another lab's retests, which cut off the same evidence here."""

from collections.abc import Mapping
from typing import Any

from compliance.campaign_file.retests import read_retest
from compliance.campaign_file.tables import Tables
from compliance.campaigns.models import Campaign
from compliance.packs.manifest import CAMPAIGN
from compliance.retests.services import record_retest
from labsys.accounts.models import User
from labsys.errors import located


def adopt_retests(*, user: User, campaign: Campaign, tables: Mapping[str, Any]) -> None:
    """The sample is new, and has the file's measurements and exposures in the file's order."""
    sample = campaign.sample
    references = {
        f"{kind} {number}": row.reference
        for kind, rows in (("measurement", sample.measurements), ("exposure", sample.exposures))
        for number, row in enumerate(rows.order_by("pk"), 1)
    }
    evidence = Tables(measurement=tables["measurement"], exposure=tables["exposure"])
    for number, table in enumerate(tables["retest"], 1):
        with located(f"{CAMPAIGN}, retest {number}"):
            retest = read_retest(table, evidence, campaign.definitions)
            record_retest(
                user=user,
                campaign=campaign,
                standard=retest.standard,
                clauses=retest.clauses,
                records=[references[name] for name in retest.evidence],
                reason=retest.reason,
            )
