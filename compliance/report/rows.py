"""A clause's checks as tables, laid out so that hundreds of points take few pages."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from compliance.engine import Check, Result, Verdict
from compliance.engine.exposures.run import PARTS
from compliance.report import columns
from compliance.report.references import References, evidence_of
from compliance.report.wording import counted, sentence, unique, with_units_joined
from measurements.evidence import Entry

# More points without evidence than this, under one requirement, share a row.
_MOST_MISSING_ROWS = 4
# From this many points that differ in one setting alone, what they share moves into their heading.
_FEWEST_IN_SERIES = 8
# The characters that fit on one line of the limit's column.
_LIMIT_WIDTH = 16
_ANYWHERE = "any conditions"
_NO_LIMIT = "The standard sets no limit."
_INSTRUCTIONS = ("Measure: ", "Carry out ", "Inspect ", "Record ")
# The characters on one line of references, so that a line ends between two ranges and never within one.
_REFERENCES_WIDTH = 11


@dataclass(frozen=True)
class Row:
    """`also` marks a further result at the point of the row above, which did not decide."""

    point: str
    result: Result
    limit: str
    evidence: str = ""
    remark: str = ""
    notes: str = ""
    also: bool = False
    value: str = ""
    uncertainty: str = ""
    levels: str = ""


@dataclass(frozen=True)
class Requirement:
    """The checks that share a clause and a title. `shared` is what holds for all of its rows."""

    clause: str
    title: str
    shared: list[str]
    rows: list[Row]

    @property
    def is_one_line(self) -> bool:
        """With no test point to name, its title takes that place."""
        return not self.shared and [row.point for row in self.rows] == [_ANYWHERE]


def is_untried(check: Check) -> bool:
    return check.verdict in (Verdict.INCOMPLETE, Verdict.NOT_APPLICABLE) and not evidence_of(check)


def probability(result: Result) -> str:
    """Of conformance. Rounded down, so that a marginal pass never reads as certain."""
    share = result.conformance_probability
    return "" if share is None else f"{min(int(round(share * 1000, 6)), 999) / 10:g} %"


class Tables:
    """`series` are the long runs of measured points; rows refer to `notes` by number."""

    def __init__(
        self, checks: tuple[Check, ...], references: References, entries: Mapping[str, Entry]
    ) -> None:
        self._references, self._entries = references, entries
        self.notes = unique(sentence(n) for c in checks for r in (c.result, *c.results) for n in r.notes)
        self.measured: list[Requirement] = []
        self.series: list[Requirement] = []
        self.inspected: list[Requirement] = []
        self.exposed: list[Requirement] = []
        groups = defaultdict(list)
        for check in checks:
            groups[check.clause, check.title, check.item].append(check)
        for (_, _, item), group in groups.items():
            if group[0].quantity in PARTS:
                self.exposed.append(self._requirement(group))
            elif others := self._take_series(group):
                (self.inspected if item else self.measured).append(self._requirement(others))

    @property
    def widths(self) -> list[int]:
        """In mm, of the result, uncertainty, limit, margin and evidence in the table of `measured`."""
        rows = [row for requirement in self.measured for row in requirement.rows]
        return columns.widths(
            [row.value for row in rows],
            [row.uncertainty for row in rows],
            [row.limit for row in rows],
            [row.result.margin_text for row in rows],
            [row.evidence for row in rows],
        )

    def _take_series(self, checks: list[Check]) -> list[Check]:
        """Returns the checks that are in no series."""
        runs = defaultdict(list)
        for check in checks:
            stated = {(result.limit_text, _uncertainty(check, result)) for result in check.results}
            if len(stated) == 1:
                runs[check.point_text.rpartition(", ")[0], *stated.pop()].append(check)
        taken = set()
        for (point, limit, uncertainty), run in runs.items():
            if len(run) >= _FEWEST_IN_SERIES:
                taken.update(run)
                shared = [point, limit and f"limit: {limit}", uncertainty and f"uncertainty: {uncertainty}"]
                rows = [row for c in run for row in self._rows(c, c.point_text.rpartition(", ")[2])]
                self.series.append(_with_levels(run[0], unique(shared) + _caps(run), rows))
        return [check for check in checks if check not in taken]

    def _requirement(self, checks: list[Check]) -> Requirement:
        missing = {check for check in checks if is_untried(check) and check.verdict == Verdict.INCOMPLETE}
        folded = missing if len(missing) > _MOST_MISSING_ROWS else set()
        rows = [row for c in checks if c not in folded for row in self._rows(c, c.point_text or _ANYWHERE)]
        if folded:
            limits = unique(check.result.limit_text for check in folded)
            limit = limits[0] if len(limits) == 1 else "by test point"
            rows.append(
                Row(f"{counted(len(folded), 'point')} not measured", Result(Verdict.INCOMPLETE), limit)
            )
        return _with_levels(checks[0], _caps(checks), rows)

    def _rows(self, check: Check, point: str) -> list[Row]:
        """The result that decides, then the others. Those that read alike share a row."""
        others = unique(check.results)
        if others and others[0].evidence == check.result.evidence:
            del others[0]
        alike: dict[tuple[str, ...], list[Result]] = defaultdict(list)
        for result in (check.result, *others):
            alike[_printed(self._row(check, "", result))].append(result)
        rows: list[Row] = []
        for first, *same in alike.values():
            ids = tuple(unique(id for result in (first, *same) for id in result.evidence))
            name = (
                point
                if not rows
                else "further results"
                if len(ids) > len(first.evidence)
                else "further result"
            )
            row = self._row(check, name, replace(first, evidence=ids))
            if same:  # Neither the highest nor the lowest alone.
                row = replace(row, point=with_units_joined(name))
            rows.append(row)
        is_one_limit = len({row.limit for row in rows}) == 1
        return [
            rows[0],
            *(replace(row, also=True, limit="" if is_one_limit else row.limit) for row in rows[1:]),
        ]

    def _row(self, check: Check, point: str, result: Result) -> Row:
        chance = probability(result) and f": probability of conformance {probability(result)}"
        value, limit, reason = result.value_text, result.limit_text, sentence(result.reason)
        formula = "" if sentence(result.formula) == reason else result.formula
        if extreme := re.fullmatch(r"[^,]+, (highest|lowest)\.?", formula):  # Not worth a line of its own.
            point, formula = f"{point} ({extreme[1]})", ""
        if result.verdict == Verdict.RECORDED and reason == _NO_LIMIT:
            limit, reason = "none", ""
        if _is_only_to_do(check):  # Its reason is an instruction to the engineer.
            value, reason = "not tested", ""
        remarks = [reason, f"Marginal{chance}." if result.marginal else "", formula]
        return Row(
            with_units_joined(point),
            result,
            _breakable(limit) if len(limit) > _LIMIT_WIDTH else limit,
            textwrap.fill(
                self._references.with_state(result.evidence), _REFERENCES_WIDTH, break_long_words=False
            ),
            with_units_joined(" ".join(unique(remarks))),
            ", ".join(unique(str(self.notes.index(sentence(n)) + 1) for n in result.notes if n.strip())),
            value=with_units_joined(value),
            uncertainty=_uncertainty(check, result),
            levels="; ".join(
                unique(_levels(self._entries[id]) for id in result.evidence if id in self._entries)
            ),
        )


def _breakable(limit: str) -> str:
    """A list of ranges breaks between them."""
    joined = with_units_joined(limit)
    return joined.replace(" to ", "\u00a0to\u00a0") if limit.count(" to ") > 1 else joined


def _is_only_to_do(check: Check) -> bool:
    result = check.result
    is_missing = result.verdict == Verdict.INCOMPLETE and not (evidence_of(check) or result.undeclared)
    return is_missing and result.reason.startswith(_INSTRUCTIONS)


def _uncertainty(check: Check, result: Result) -> str:
    """Or why the result has none."""
    if result.uncertainty_text or not result.value_text:
        return result.uncertainty_text
    if not result.evidence:
        return "declared"
    if isinstance(result.value, str):
        return "qualitative"
    is_counted = result.value is None or (len(result.limits) == 2 and len(set(result.limits)) == 1)
    return "exact" if is_counted or check.quantity == "scan_coverage" else "not stated"


def _levels(entry: Entry) -> str:
    """Of the signals that a receiver was given."""
    given = {"wanted": entry.level, "unwanted": entry.unwanted_level}
    named = ", ".join(f"{name} {level}" for name, level in given.items() if level)
    return named and with_units_joined(f"{named} (e.m.f.)")


def _with_levels(check: Check, shared: list[str], rows: list[Row]) -> Requirement:
    """They stand in the heading if all results share them, and else with each."""
    levels = {row.levels for row in rows if row.evidence}
    if len(levels) == 1:
        return Requirement(check.clause, check.title, unique([*levels, *shared]), rows)
    told = [replace(row, remark=f"{sentence(row.levels)} {row.remark}".strip()) for row in rows]
    return Requirement(check.clause, check.title, shared, told)


def _printed(row: Row) -> tuple[str, ...]:
    """All that a row says but its point and evidence."""
    result = row.result
    return (
        row.value,
        row.uncertainty,
        row.limit,
        result.margin_text,
        result.verdict,
        row.remark,
        row.notes,
        row.levels,
    )


def _caps(checks: list[Check]) -> list[str]:
    return unique(
        f"uncertainty allowed: {check.cap_text}"
        for check in checks
        for result in check.results
        if check.cap_text and (result.uncertainty_text or result.verdict == Verdict.INVALID)
    )
