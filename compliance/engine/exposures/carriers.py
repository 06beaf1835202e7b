"""Which of the sample's carriers each column of a battery run's log belongs to."""

import re
from collections.abc import Sequence

import numpy as np

from compliance.engine.scope import Scope
from measurements.analysis.chamber.log import Log, Probe

# For each carrier, the frequencies in hertz that it may be on.
Carriers = list[list[float]]

# Within this share of a carrier's frequency, a column is that carrier's.
_NEAR = 0.01
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_WHAT_IT_MEASURES = re.compile(r"power|pwr|peak|level|freq(uency)?|carrier|\b[pf](?=\d|\b)|[\W_]")


def carriers_of(scope: Scope) -> Carriers:
    channels = (channel for channel in scope.definition.channel if scope.answers.holds(channel.when))
    return [[float(f.to("Hz")) for f in channel.nominals(scope.answers)] for channel in channels]


def _carrier_at(frequencies_hz: Sequence[float], carriers: Carriers) -> int | None:
    for number, nominals in enumerate(carriers):
        if any(abs(hertz / nominal - 1) < _NEAR for hertz in frequencies_hz for nominal in nominals):
            return number
    return None


def _of_frequency(probe: Probe, carriers: Carriers) -> int | None:
    """A counter reads anything while the sample is off, so the carrier that it shows most often counts."""
    counts = [
        max((int((np.abs(probe.mean / nominal - 1) < _NEAR).sum()) for nominal in nominals), default=0)
        for nominals in carriers
    ]
    return counts.index(max(counts)) if any(counts) else None


def _of_power(probe: Probe, log: Log, carriers: Carriers) -> int | None:
    """By the megahertz in its heading, or else by the frequency column with its label, as in 'Power A'."""
    named_hz = [1e6 * float(number.replace(",", ".")) for number in _NUMBER.findall(probe.name)]
    if (named := _carrier_at(named_hz, carriers)) is not None:
        return named
    alike = [other for other in log.of("frequency") if _label(probe) and _label(other) == _label(probe)]
    return _of_frequency(alike[0], carriers) if len(alike) == 1 else None


def _label(probe: Probe) -> str:
    return _WHAT_IT_MEASURES.sub("", probe.name.casefold())


def unlogged(log: Log, carriers: Carriers, *, with_frequency: bool) -> str:
    """What a run's log lacks, in words."""
    needed = ["temperature", "power", *(["frequency"] if with_frequency else [])]
    if missing := [measures for measures in needed if not log.of(measures)]:
        return f"the run needs a log of the {' and the '.join(missing)}"
    if len(carriers) < 2:
        return ""
    powers = [_of_power(probe, log, carriers) for probe in log.of("power")]
    lacking = {number for number in range(len(carriers)) if number not in powers}
    # Columns that do not say whose they are can stand for any carrier.
    lacking = lacking if len(lacking) > powers.count(None) else set()
    if with_frequency:
        shown = {_of_frequency(probe, carriers) for probe in log.of("frequency")}
        lacking = {number for number in range(len(carriers)) if number not in shown} or lacking
    names = " or ".join(
        f"{carriers[number][0] / 1e6:g} MHz" for number in sorted(lacking) if carriers[number]
    )
    asked = f"log the {' and the '.join(needed[1:])} of each carrier"
    return f"{asked}; a column is missing for {names}" if names else ""
