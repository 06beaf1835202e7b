"""A sample's stored retests as the engine takes them."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from compliance import engine
from compliance.campaigns.models import Campaign
from compliance.exposures.models import Exposure
from compliance.retests.dating import is_dated_before
from compliance.retests.models import Retest
from labsys.clock import lab_zone
from measurements.records.models import Measurement

_Records = Mapping[str, Measurement | Exposure]


def retests_of(campaign: Campaign, records: _Records) -> tuple[engine.Retest, ...]:
    """`records` holds the superseded ones too. A frozen campaign has the retests from before its approval."""
    rows = list(campaign.sample.retests.filter(standard__in=campaign.pins.values("text__standard")))
    until = campaign.as_of
    if rows and campaign.is_frozen and not until:
        until = campaign.review_steps.filter(kind="approved").values_list("made_at", flat=True).first()
    found: list[engine.Retest] = []
    for row in (each for each in rows if not until or each.made_at <= until):
        cut = _with_corrections(row.records, records)
        found.append(
            engine.Retest(standard=row.standard, clauses=tuple(row.clauses), reason=row.reason, evidence=cut)
        )
        later = records.keys() - set(cut)
        found += _entered_late(
            row, [r for name, r in records.items() if name in later and campaign.counts_on(r)]
        )
    return tuple(found)


def _entered_late(row: Retest, later: list[Measurement | Exposure]) -> Iterator[engine.Retest]:
    """Each is a cut of its own, so that it gives its reason, and a pack carries it like any other."""
    for since in sorted(set(row.counts_from.values())):
        clauses = tuple(number for number in row.clauses if row.counts_from.get(number) == since)
        moment = datetime.fromisoformat(since).astimezone(lab_zone())
        own = (
            each
            for each in later
            if isinstance(each, Measurement)
            or (each.entry["standard"] == row.standard and each.entry["clause"] in clauses)
        )
        if old := tuple(each.reference for each in own if is_dated_before(each, moment)):
            why = (
                f"Its time or its file's date is too early: only what follows {moment:%Y-%m-%d %H:%M} counts."
            )
            yield engine.Retest(
                standard=row.standard, clauses=clauses, reason=f"{row.reason} ({why})", evidence=old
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
