"""Where standards differ in their limits, and where two definitions differ in their verdicts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from compliance.engine.definition import Definition
from compliance.engine.evaluation import Check, Evaluation
from compliance.engine.outline import CheckOutline, outline
from compliance.engine.verdict import Verdict, weight, worst
from labsys.errors import capitalised
from measurements.evidence import QUANTITIES


@dataclass(frozen=True, eq=False)
class Cell:
    """One standard's limits on a quantity, and in a campaign its checks of that quantity."""

    limits: tuple[CheckOutline, ...]
    checks: tuple[Check, ...] = ()

    @property
    def worst(self) -> Check | None:
        """Of those that have a value."""
        judged = (check for check in self.checks if check.result.value_text)
        return min(
            judged, key=lambda check: (weight(check.verdict), check.result.headroom or 0), default=None
        )

    @property
    def verdict(self) -> Verdict:
        """A point that is still untested holds a pass back."""
        return worst(check.verdict for check in self.checks)

    @property
    def told_apart(self) -> list[tuple[CheckOutline, str]]:
        """Each limit with the part of its points that the others lack, or else its title."""
        if len(self.limits) < 2:
            return [(check, "") for check in self.limits]
        parts = [check.points.split("; ") for check in self.limits]
        shared = set.intersection(*map(set, parts))
        return [
            (check, "; ".join(part for part in own if part not in shared) or check.title)
            for check, own in zip(self.limits, parts, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Row:
    quantity: str
    title: str
    cells: tuple[Cell, ...]

    @property
    def differs(self) -> bool:
        return len({frozenset(c.limit for c in cell.limits) for cell in self.cells if cell.limits}) > 1


def compare_limits(definitions: Sequence[Definition], evaluation: Evaluation | None = None) -> list[Row]:
    """A row for each measured quantity that two or more of the standards check, a cell for each standard."""
    found: dict[str, dict[str, dict[str, CheckOutline]]] = defaultdict(lambda: defaultdict(dict))
    for definition in definitions:
        rules = (rule for clause in definition.clause for rule in clause.check)
        outlines = (check for clause in outline(definition).clauses for check in clause.checks)
        for rule, check in zip(rules, outlines, strict=True):
            if rule.has_points and check.limit:
                found[_family(check.quantity)][definition.id].setdefault(check.limit, check)
    rows = []
    for quantity, by_standard in found.items():
        if len(by_standard) > 1:
            title = QUANTITIES[quantity].label if quantity in QUANTITIES else quantity.replace("_", " ")
            cells = (
                Cell(tuple(by_standard.get(d.id, {}).values()), _checks(evaluation, d.id, quantity))
                for d in definitions
            )
            rows.append(Row(quantity, capitalised(title), tuple(cells)))
    return rows


def _family(quantity: str) -> str:
    """The mean and the highest of a power are compared with that power."""
    return quantity.removesuffix("_mean").removesuffix("_max")


def _checks(evaluation: Evaluation | None, standard: str, quantity: str) -> tuple[Check, ...]:
    checks = evaluation.checks if evaluation else []
    return tuple(c for c in checks if (c.standard, _family(c.quantity)) == (standard, quantity))


@dataclass(frozen=True, eq=False)
class Change:
    """A check whose verdict differs. `before` or `after` is None where the check is new or gone."""

    check: Check
    before: Verdict | None
    after: Verdict | None


def changes(before: Evaluation, after: Evaluation) -> list[Change]:
    old, new = ({check.key: check for check in evaluation.checks} for evaluation in (before, after))
    every = (
        Change(check, old[key].verdict if key in old else None, new[key].verdict if key in new else None)
        for key, check in (old | new).items()
    )
    return [change for change in every if change.before != change.after]
