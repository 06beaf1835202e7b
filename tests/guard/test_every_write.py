"""Every write adds an audit entry, so the calls of `record` find them. Each is guarded, or listed here."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]

# Folders, files and functions on whose writes no verdict rests, and why.
UNGUARDED = {
    "labsys/": "Accounts, mail and webhooks. `update_lab` guards a new time zone.",
    "equipment/bookings/": "A booking is a plan, not evidence.",
    "equipment/services.py:create_client": "It is new.",
    "equipment/services.py:create_product": "It is new.",
    "equipment/services.py:create_sample": "It is new.",
    "equipment/services.py:update_client": "Names are printed, not judged.",
    "equipment/services.py:update_product": "Names are printed, not judged.",
    "equipment/services.py:declare": "A campaign keeps its version until it takes another, which is guarded.",
    "equipment/samples/services.py:_add": "Battery sets and movements are printed, not judged.",
    "measurements/answers/": "A saved answer is copied into an entry when that is recorded.",
    "measurements/jobs/": "A job that reads evidence guards its own retry and outcome.",
    "measurements/setups/": "A measurement keeps the version of the set-up that it named.",
    "measurements/stations/": "Who may send evidence.",
    "compliance/campaigns/services.py:start_campaign": "It is new.",
    "compliance/documents/": "They follow from verdicts.",
    "compliance/drafts/": "They follow from verdicts.",
    "compliance/grid/": "It writes evidence through the services of measurements and inspections.",
    "compliance/guard/": "The guard's own entries.",
    "compliance/inbox/services.py:receive_upload": "It goes on to place the file, which is guarded.",
    "compliance/library/": "A campaign keeps its pinned text until it takes another, which is guarded.",
    "compliance/packs/": "An import writes through the other services, into a new campaign.",
    "compliance/portal/": "What the lab accepts reaches a campaign through the other services.",
    "compliance/review/elsewhere.py:deal_with_failure": "It lifts a certificate's flag. The failure stands.",
    "compliance/runs/watching.py": "An alert decides nothing. The run's log does.",
    "compliance/upgrades/": "An upgrade lists the verdicts that it changes by itself.",
}


def calls(node, is_guarded=False):
    """The name of each function called in it, and whether the call is within a guard."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        yield node.func.id, is_guarded
    if isinstance(node, ast.With):
        is_guarded |= any(name.endswith("guarded") for item in node.items for name, _ in calls(item))
    for child in ast.iter_child_nodes(node):
        yield from calls(child, is_guarded)


def unguarded_writes(sources):
    """A helper that writes outside a guard is sound if it is called, and only ever within one."""
    functions = {
        f"{path}:{node.name}": list(calls(node))
        for path, source in sources.items()
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef)
    }
    for place, own in functions.items():
        if ("record", False) in own or ("record_edit", False) in own:
            name = place.partition(":")[2]
            uses = [
                is_guarded for each in functions.values() for called, is_guarded in each if called == name
            ]
            if not (uses and all(uses)):
                yield place


def test_every_write_that_a_verdict_rests_on_is_guarded():
    paths = (
        path
        for name in ("labsys", "equipment", "measurements", "compliance")
        for path in (ROOT / name).rglob("*.py")
    )
    sources = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    found = list(unguarded_writes({path: text for path, text in sources.items() if "audit.trail" in text}))
    assert [place for place in found if not place.startswith(tuple(UNGUARDED))] == []
    assert [listed for listed in UNGUARDED if not any(place.startswith(listed) for place in found)] == []


def test_the_walk_finds_an_entry_outside_the_guard():
    source = "def forgetful():\n    with guarded(sample):\n        row.save()\n    record()\n"
    assert list(unguarded_writes({"new.py": source})) == ["new.py:forgetful"]
