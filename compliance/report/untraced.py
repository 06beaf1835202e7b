"""Evidence that a result rests on, but that names no instrument or has no time."""

from typing import NamedTuple

from compliance.engine import Campaign, Evaluation
from compliance.report.references import evidence_of


class Untraced(NamedTuple):
    """The ids of measurements and exposures. A file that states its own date has a time."""

    no_instrument: list[str]
    no_time: list[str]


def untraced(campaign: Campaign, evaluation: Evaluation) -> Untraced:
    cited = {id for check in evaluation.checks for id in evidence_of(check)}
    facts = [
        *(
            (m.id, m.entry.instrument or m.rig.uses, m.entry.time or m.origin.dates)
            for m in campaign.measurements
        ),
        *((each.id, each.entry.instrument, each.times) for each in campaign.exposures),
    ]
    return Untraced(
        [id for id, instrument, _ in facts if id in cited and not instrument],
        [id for id, _, time in facts if id in cited and not time],
    )
