"""The short names by which a report cites its evidence."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from compliance.engine.campaign import Campaign
from compliance.engine.evaluation import Check
from compliance.report.wording import ranges, unique


def evidence_of(check: Check) -> list[str]:
    return unique(id for result in (check.result, *check.results) for id in result.evidence)


class References:
    """Measurements are M1, M2 …, inspections I1 …, exposures E1 … and waivers W1 ….

    Stored records keep the numbers that their pages have. Those of a campaign file are counted in order.
    """

    def __init__(self, campaign: Campaign, states: dict[str, int]) -> None:
        self._states = states
        self._numbers = {m.id: ("M", n) for n, m in enumerate(campaign.measurements, 1)}
        self._numbers |= {i.id: ("I", n) for n, i in enumerate(campaign.inspections, 1) if i.id}
        self._numbers |= {e.id: ("E", n) for n, e in enumerate(campaign.exposures, 1)}
        self._numbers |= {w.id: ("W", n) for n, w in enumerate(campaign.waivers, 1)}
        if all(re.fullmatch(rf"{letter}[1-9]\d*", id) for id, (letter, _) in self._numbers.items()):
            self._numbers = {id: (id[0], int(id[1:])) for id in self._numbers}

    def of(self, ids: Iterable[str]) -> str:
        """Such as "M1, M4–M15, I2"."""
        ids = unique(ids)
        known = sorted(self._numbers[id] for id in ids if id in self._numbers)
        texts = [ranges([n for _, n in run], letter) for letter, run in groupby(known, lambda each: each[0])]
        return ", ".join([*texts, *(id for id in ids if id not in self._numbers)])

    def with_state(self, ids: Sequence[str]) -> str:
        """With the sample's modification state, if it has more than one."""
        states = sorted({self._states[id] for id in ids if id in self._states})
        said = f", state\u00a0{' and '.join(map(str, states))}" if states else ""
        return self.of(ids) + said
