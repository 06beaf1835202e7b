"""The results that a pack states, against those worked out again."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from compliance.engine.verdict import Verdict
from compliance.packs.manifest import RESULTS
from labsys.errors import InputError

# Another processor or library may round an analysis differently.
_SAME_VALUE = 1e-6


class _Check(BaseModel):
    key: str
    verdict: str
    value: float | str | None
    unit: str
    reason: str = Field("", exclude=True)


class _Clause(BaseModel):
    standard: str
    clause: str
    verdict: str


class Results(BaseModel):
    """What is compared of an evaluation's JSON."""

    verdict: str
    clauses: list[_Clause]
    checks: list[_Check]

    @classmethod
    def read(cls, folder: Path) -> "Results":
        try:
            return cls.model_validate_json((folder / RESULTS).read_bytes())
        except (ValidationError, FileNotFoundError):
            raise InputError("it is missing, or holds no results", place=RESULTS) from None

    def verdicts(self) -> dict[str, list[str]]:
        """Lists, so that a result that is stated twice cannot hide behind itself."""
        found = {"The campaign": [self.verdict]}
        for clause in self.clauses:
            found.setdefault(f"{clause.standard}, clause {clause.clause}", []).append(clause.verdict)
        for check in self.checks:
            found.setdefault(f"Check {check.key}", []).append(check.verdict)
        return found


def different_verdicts(
    stated: Results, evaluation: Mapping[str, Any], *, other_rules: bool = False
) -> list[str]:
    """With `other_rules` the cause lies in the release, so each line gives this release's reason."""
    found = Results.model_validate(evaluation)
    then, now = stated.verdicts(), found.verdicts()
    reasons = {f"Check {check.key}": check.reason for check in found.checks if other_rules}
    judge = "this release" if other_rules else "its evidence"
    return [
        f"{name}: the pack states {_words(then.get(name))}, and {judge} gives {_words(now.get(name))}. "
        f"{reasons.get(name, '')}".strip()
        for name in then | now
        if then.get(name) != now.get(name)
    ]


def contradictions(stated: Results) -> list[str]:
    """What no release can have given, whatever its rules."""
    found = [f"{name} is stated twice." for name, verdicts in stated.verdicts().items() if len(verdicts) > 1]
    given = {check.verdict for check in stated.checks}
    if stated.verdict == Verdict.PASS and given & {Verdict.FAIL, Verdict.INVALID, Verdict.INCOMPLETE}:
        found.append("The pack states that the campaign passes, and also that one of its checks does not.")
    return found


def different_values(stated: Results, evaluation: Mapping[str, Any]) -> list[str]:
    """Of the checks whose verdict stands."""
    now = {check.key: check for check in Results.model_validate(evaluation).checks}
    return [
        f"Check {then.key}: the pack states {_amount(then)}, and its evidence gives {_amount(now[then.key])}."
        for then in stated.checks
        if then.key in now and then.verdict == now[then.key].verdict and not _same(then, now[then.key])
    ]


def _words(verdicts: list[str] | None) -> str:
    return " and ".join(verdicts or ["no verdict"])


def _amount(check: _Check) -> str:
    return "no value" if check.value is None else f"{check.value} {check.unit}".strip()


def _same(then: _Check, now: _Check) -> bool:
    if isinstance(then.value, float) and isinstance(now.value, float) and then.unit == now.unit:
        return math.isclose(then.value, now.value, rel_tol=_SAME_VALUE, abs_tol=1e-15)
    return _amount(then) == _amount(now)
