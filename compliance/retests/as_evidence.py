"""A sample's stored retests as the engine takes them."""

from collections.abc import Mapping

from compliance import engine
from compliance.campaigns.models import Campaign
from compliance.exposures.models import Exposure
from measurements.records.models import Measurement

_Records = Mapping[str, Measurement | Exposure]


def retests_of(campaign: Campaign, records: _Records) -> tuple[engine.Retest, ...]:
    """`records` holds the superseded ones too. A frozen campaign has the retests from before its approval."""
    rows = list(campaign.sample.retests.filter(standard__in=campaign.pins.values("text__standard")))
    until = campaign.as_of
    if rows and campaign.is_frozen and not until:
        until = campaign.review_steps.filter(kind="approved").values_list("made_at", flat=True).first()
    return tuple(
        engine.Retest(
            standard=row.standard,
            clauses=tuple(row.clauses),
            reason=row.reason,
            evidence=_with_corrections(row.records, records),
        )
        for row in rows
        if not until or row.made_at <= until
    )


def _with_corrections(references: list[str], records: _Records) -> tuple[str, ...]:
    """Mending a note on an old reading must not make it a new one."""
    found = [name for name in references if name in records]
    for name in found:  # It grows as corrections are found.
        change = getattr(records[name], "supersession", None)
        if change and change.replacement_id:
            later = type(records[name])(pk=change.replacement_id).reference
            found += [later] if later in records else []
    return tuple(found)
