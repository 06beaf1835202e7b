"""What a demo campaign holds, read through the API, as notes for an engineer to type again."""

import json
from dataclasses import dataclass
from urllib.request import Request, urlopen


@dataclass
class Note:
    entry: dict
    files: list


class Lab:
    def __init__(self, url, token):
        self._url, self._headers = url, {"Authorization": f"Bearer {token}"}

    def _read(self, url):
        with urlopen(Request(url, headers=self._headers)) as response:
            return response.read()

    def get(self, route):
        return json.loads(self._read(f"{self._url}/api/v1/{route}"))

    def all(self, route):
        page = self.get(route)
        while True:
            yield from page["results"]
            if not page["next"]:
                return
            page = json.loads(self._read(page["next"]))

    def notes(self, kind, sample, folder):
        """By reference, oldest first. The files are saved in `folder`."""
        notes = {}
        for row in sorted(self.all(f"{kind}/?sample={sample}"), key=lambda row: row["id"]):
            for file in row["files"]:
                (folder / file["name"]).write_bytes(self._read(file["url"]))
            if not row["supersession"]:
                notes[row["reference"]] = Note(row["entry"], [folder / file["name"] for file in row["files"]])
        return notes


def point_for(checks, entry, reference=None):
    """The check that asks for this, in the clause that it names or that the demo's record served."""
    condition, supply = entry.get("condition", "normal"), entry.get("supply", "normal")
    served = [c for c in checks if any(reference in result["evidence"] for result in c["results"])]
    clauses = {(c["standard"], c["clause"]) for c in served} or {(entry["standard"], entry["clause"])}
    asking = [
        c
        for c in checks
        if (c["standard"], c["clause"]) in clauses
        and (entry.get("analysis") in c["analyses"] or entry.get("quantity") in c["asks"])
    ]
    return max(
        asking,
        key=lambda c: (
            c["point"].get("condition", condition) == condition,
            c["point"].get("mode", "transmitting") == entry.get("mode", "transmitting"),
            c["point"].get("supply", supply) == supply,
            c in served,
            c["point"].get("frequency") == entry.get("frequency"),
        ),
    )
