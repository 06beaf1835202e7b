"""Retests. Each is a cut: in its clauses, the evidence from before it no longer counts."""

from dataclasses import replace

from compliance.engine.campaign import Campaign, Retest
from compliance.engine.evaluation import Evaluation
from compliance.engine.scope import Bench, lies_under
from measurements.evidence import Measurement
from measurements.evidence.quantities import base_name


def cut_from(campaign: Campaign, standard: str, number: str) -> frozenset[str]:
    """The ids of the evidence that does not count in this clause."""
    own = (each for each in campaign.retests if each.standard == standard and number in each.clauses)
    return frozenset(id for retest in own for id in retest.evidence)


class Benches:
    """What each clause of one standard may see."""

    def __init__(self, whole: Bench, standard: str) -> None:
        self._whole, self._standard = whole, standard
        self._made: dict[frozenset[str], Bench] = {frozenset(): whole}

    def of(self, number: str) -> Bench:
        return self._without(cut_from(self._whole.campaign, self._standard, number))

    def _without(self, cut: frozenset[str]) -> Bench:
        whole = self._whole

        def lent_by(number: str) -> Bench:
            """A value that another clause lends, such as its carrier, is cut only if both are retested."""
            return self._without(cut & cut_from(whole.campaign, self._standard, number))

        if cut not in self._made:
            left = tuple(m for m in whole.campaign.measurements if m.id not in cut)
            campaign = replace(whole.campaign, measurements=left)
            self._made[cut] = Bench(
                campaign, whole.clauses_of, whole.passed_over, lent_by=lent_by, uncut=whole
            )
        return self._made[cut]


def set_aside(campaign: Campaign, evaluation: Evaluation) -> dict[str, Retest]:
    """By its id, each record that a retested clause would take but for the cut, with that retest."""
    found: dict[str, Retest] = {}
    for retest in campaign.retests:
        before = set(retest.evidence)
        own = [c for c in evaluation.clauses if c.standard == retest.standard and c.number in retest.clauses]
        for m in (m for m in campaign.measurements if m.id in before and m.id not in found):
            pinned = (c for c in own if _may_serve(m, c.standard, c.number))
            checks = (check for clause in pinned for check in clause.checks)
            given = set(map(base_name, m.values))
            if any(m.entry.analysis in c.analyses or given & set(map(base_name, c.asks)) for c in checks):
                found[m.id] = retest
        found = {exposure.id: retest for exposure in campaign.exposures if exposure.id in before} | found
    return found


def _may_serve(measurement: Measurement, standard: str, number: str) -> bool:
    pin = measurement.entry.clause
    is_named = not pin or lies_under(pin, number) or lies_under(number, pin)
    return is_named and measurement.entry.standard in (None, standard)


def with_retests(campaign: Campaign, evaluation: Evaluation) -> Evaluation:
    """A record that a retest has left without a check is unused for that reason, which needs no warning."""
    aside = set_aside(campaign, evaluation)
    ids = [id for id in evaluation.unused if id in aside and id not in evaluation.doubts]
    names = {m.id: m.name for m in campaign.measurements}
    told = {f"{names.get(id, id)} serves no check. {evaluation.unused[id]}" for id in ids}
    return replace(
        evaluation,
        unused=evaluation.unused | {id: str(aside[id]) for id in ids},
        warnings=tuple(text for text in evaluation.warnings if text not in told),
    )
