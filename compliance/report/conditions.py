"""When the tests were made, and in what conditions."""

import textwrap
from collections import defaultdict
from typing import Any

from compliance.engine import Campaign, Evaluation
from compliance.report.details import Details
from compliance.report.references import References, evidence_of
from compliance.report.wording import label, unique
from labsys.units import Quantity
from labsys.units.display import show_number
from measurements.evidence import Measurement
from measurements.evidence.entry import CHOICES

_STEPS = "temperature steps"
# In characters. A line then ends between two ranges, never within one.
_REFERENCES_WIDTH = 28


def period(campaign: Campaign, details: Details) -> str:
    times = [m.entry.time for m in campaign.measurements]
    for exposure in campaign.exposures:
        times += [
            exposure.entry.start,
            exposure.entry.end,
            *(exposure.log.period if exposure.log else ()),
        ]
    days = sorted(time.date() for time in times if time)
    first = details.tested_from or (days[0] if days else None)
    last = details.tested_to or (days[-1] if days else None)
    return " to ".join(map(str, unique((first, last))))


def conditions(campaign: Campaign, evaluation: Evaluation, references: References) -> list[dict[str, Any]]:
    groups: dict[tuple[str, str], list[Measurement]] = defaultdict(list)
    steps = _temperature_steps(evaluation)
    for measurement in campaign.measurements:
        entry = measurement.entry
        condition = _STEPS if measurement.id in steps and entry.condition == "normal" else entry.condition
        groups[condition, entry.supply].append(measurement)
    return [
        {
            "condition": label(condition),
            "supply": label(supply),
            "temperature": _spread([m.entry.temperature for m in group], "°C"),
            "humidity": _spread([m.entry.humidity for m in group], "%"),
            "voltage": _spread([m.entry.voltage for m in group], "V"),
            "evidence": textwrap.fill(references.of(m.id for m in group), _REFERENCES_WIDTH),
        }
        for condition in (*CHOICES["condition"], _STEPS)
        for supply in CHOICES["supply"]
        if (group := groups.get((condition, supply)))
    ]


def _temperature_steps(evaluation: Evaluation) -> set[str]:
    """Readings that name only their temperature, and that no check takes as made in normal conditions."""
    checks = [check for check in evaluation.checks if "temperature" in check.point]
    normal = {id for check in checks if check.point.get("condition") == "normal" for id in evidence_of(check)}
    return {id for check in checks for id in evidence_of(check)} - normal


def _spread(quantities: list[Quantity | None], unit: str) -> str:
    values = sorted(quantity.to(unit) for quantity in quantities if quantity is not None)
    if not values:
        return "not recorded"
    ends = " to ".join(unique(show_number(value, digits=6) for value in (values[0], values[-1])))
    return f"{ends} {unit}" + ("" if len(values) == len(quantities) else ", where recorded")
