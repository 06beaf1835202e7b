"""How an import would now differ from its preview."""

from collections.abc import Mapping
from typing import Any

from compliance.grid.matching import ADD, CORRECT
from compliance.grid.models import PlanImport
from labsys.audit.changes import changed
from labsys.errors import StaleError
from measurements.records.labels import label_of


class MovedError(StaleError):
    """The campaign has changed since someone was shown what their action would do."""

    def __init__(self, differences: list[str]) -> None:
        cause = "Nothing was saved, because it would no longer do what was shown"
        super().__init__(differences, cause=cause, remedy="Check a new preview, and confirm that")


def differences(shown: PlanImport, now: PlanImport) -> list[str]:
    found, rows = [], {row["number"]: row for row in shown.rows}
    for row in now.rows:
        old = rows.pop(row["number"], None)
        if old is None:
            found.append(f"Row {row['number']} was not shown.")
        elif _doing(old) != _doing(row):
            found.append(f"Row {row['number']} was to {_doing(old)}, and would now {_doing(row)}.")
        elif changes := changed(old["entry"], row["entry"], label_of):
            found += [f"Row {row['number']}, {label}: '{a}' would now be '{b}'." for label, a, b in changes]
        elif row["note"] and old["note"] != row["note"]:
            found.append(f"Row {row['number']}: {row['note']}")
    found += [f"Row {number} would now be left out." for number in rows]
    found += [f"It would now clear this: {each}" for each in now.clears if each not in shown.clears]
    return found + [
        f"It would no longer clear this: {each}" for each in shown.clears if each not in now.clears
    ]


def _doing(row: Mapping[str, Any]) -> str:
    if row["action"] not in (ADD, CORRECT):
        return f"be skipped for {row['earlier']}"
    verdicts = " to ".join(filter(None, (row["verdict_before"], row["verdict_after"])))
    doing = "be added" if row["action"] == ADD else f"correct {row['earlier']}"
    return f"{doing} ({verdicts})" if verdicts else doing
