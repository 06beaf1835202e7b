"""An approval's digest. It covers values, verdicts and hashes, and no message.

A snapshot states the version of the digest that it was made for, and is compared by that version.
Version 1, of Labsys 0.1 and 0.2, has the facts only as they were printed.
"""

import hashlib
import json
from typing import Any

from compliance.engine import Verdict

Snapshot = dict[str, Any]
VERSION = 2
# The keys of the failures in the sample's other campaigns. Whoever acts must have seen them.
ELSEWHERE = "failures_elsewhere"
_OF_A_CHECK = ("verdict", "value", "unit", "margin", "uncertainty", "marginal", "evidence")
_OF_A_RESULT = ("verdict", "value", "evidence")


def digest_of(snapshot: Snapshot, version: int = VERSION) -> str:
    results = snapshot["results"]
    substance = {
        "version": version,
        "verdict": results["verdict"],
        "checks": {
            check["key"]: [
                _picked(check, _OF_A_CHECK),
                [_picked(each, _OF_A_RESULT) for each in check["results"]],
            ]
            for check in results["checks"]
            if check["verdict"] != Verdict.NOT_APPLICABLE
        },
        "files": snapshot["files"],
        "instruments": snapshot["instruments"],
        "facts": snapshot["values"] if version > 1 else sorted(text for _, text in snapshot["facts"]),
    }
    if elsewhere := snapshot.get(ELSEWHERE):
        substance[ELSEWHERE] = elsewhere
    return hashlib.sha256(json.dumps(substance, sort_keys=True).encode()).hexdigest()


def have_same_substance(earlier: Snapshot, later: Snapshot) -> bool:
    """What happens in other campaigns is no part of it."""
    version = earlier.get("version", 1)
    return digest_of(earlier | {ELSEWHERE: []}, version) == digest_of(later | {ELSEWHERE: []}, version)


def _picked(result: dict[str, Any], keys: tuple[str, ...]) -> list[object]:
    """Another processor or library may round the last digits of a number differently."""
    values = (result[key] for key in keys)
    return [f"{value:.12g}" if isinstance(value, int | float) else value for value in values]
