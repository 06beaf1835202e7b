"""A stored campaign as a campaign file, with the files that it names."""

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from io import RawIOBase
from typing import Any, Protocol

import tomli_w

from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign
from compliance.engine.library import is_builtin
from compliance.engine.scope import lies_under
from compliance.exposures.as_evidence import stored_key, used_at
from compliance.packs.archive import Source, add_member, text_source
from compliance.packs.manifest import CAMPAIGN
from labsys.clock import lab_zone
from labsys.errors import InputError
from labsys.files.models import StoredFile
from labsys.files.store import open_stored, safe_name
from labsys.validation import listed
from measurements.ingestion.pairs import capture_name
from measurements.setups.register import StoredRegister

_Table = dict[str, Any]


class _File(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def stored_id(self) -> str: ...


class Export:
    """`sources` are an archive's members by their paths, and `digests` what the stored ones must hash to.

    Unless `pinned`, a definition that Labsys ships is named and not copied.
    """

    def __init__(self, campaign: Campaign, *, pinned: bool = False) -> None:
        self.campaign, self.judgement = campaign, settled(campaign)
        self.sources: dict[str, Source] = {}
        self.digests: dict[str, str] = {}
        self.references: dict[str, str] = {}
        self._folders: dict[tuple[tuple[str, str], ...], str] = {}
        self._register = StoredRegister()
        inputs = self.judgement.inputs
        records = {
            "measurement": dict(self._measurements()),
            "inspection": dict(self._inspections()),
            "exposure": dict(self._exposures()),
            "waiver": {each.id: self._with_files(each) for each in inputs.waivers},
            "deviation": {each.id: each.model_dump(exclude={"id"}) for each in inputs.deviations},
        }
        for kind, tables in records.items():
            self.references |= {f"{kind} {number}": name for number, name in enumerate(tables, 1)}
        head = {
            "standards": list(self._standards(pinned)),
            "time_zone": str(inputs.time_zone or lab_zone()),
            "equipment": inputs.equipment,
            "declaration": inputs.declaration,
            "decision_rule": inputs.decision_rule.model_dump(),
        }
        parts = [f"# Campaign {campaign.reference}, exported by Labsys.\n{tomli_w.dumps(_plain(head))}"]
        for kind, entries in self._register.tables().items():
            parts += [_entry(kind, table) for table in entries]
        for kind, tables in records.items():
            parts += [f"# {name}\n{_entry(kind, table)}" for name, table in tables.items()]
        parts += [_entry("retest", table) for table in self._retests(records)]
        self.text = "\n".join(parts)
        self.sources = {CAMPAIGN: text_source(self.text)} | self.sources
        for name, stored in self._register.files():
            self.add(f"instruments/{stored.pk[:12]}/{safe_name(name)}", stored.pk)

    def add(self, path: str, sha256: str) -> str:
        self.sources[path], self.digests[path] = partial(open_stored, StoredFile(sha256=sha256)), sha256
        return path

    def add_files(self, reference: str, files: Iterable[_File]) -> dict[str, str]:
        """Their paths by their names. A correction that kept its files shares their folder."""
        named = tuple((file.name, file.stored_id) for file in files)
        folder, paths = self._folders.setdefault(named, f"files/{reference}"), {}
        for number, (name, sha256) in enumerate(named, 1):
            # Two attachments may have one name.
            is_taken = self.digests.get(f"{folder}/{name}", sha256) != sha256
            path = self.add(f"{folder}{f'-{number}' if is_taken else ''}/{name}", sha256)
            paths[path if is_taken else name] = path
        return paths

    def zipped(self) -> Iterator[bytes]:
        """An unsigned archive, as it is written."""
        sink = _Sink()
        with zipfile.ZipFile(sink, "w") as archive:
            for name, source in self.sources.items():
                yield from (sink.take() for _ in add_member(archive, name, source))
        yield sink.take()

    def _standards(self, pinned: bool) -> Iterator[str]:
        for definition in self.judgement.inputs.standards:
            if pinned or not is_builtin(definition):
                self.sources[path := f"definitions/{definition.id}.toml"] = text_source(definition.source)
                yield path
            else:
                yield definition.id

    def _measurements(self) -> Iterator[tuple[str, _Table]]:
        for measurement in self.judgement.inputs.measurements:
            row = self.judgement.measurements[measurement.id]
            paths = self.add_files(row.reference, row.files.all())
            self._register.rig_of(row)  # So that its instruments and set-up get their tables.
            # Either file of a SigMF pair stands for both.
            named = list({capture_name(path): path for path in paths.values()}.values())
            yield row.reference, row.entry | {"file": named} | self._register.file_keys(row)

    def _inspections(self) -> Iterator[tuple[str, _Table]]:
        """A finding on an item that the plan no longer has would be refused."""
        items = [check for check in self.judgement.evaluation.checks if check.item]
        for found in self.judgement.inputs.inspections:
            same = (c for c in items if (c.standard, c.item) == (found.standard, found.item))
            if any(lies_under(check.clause, found.clause) for check in same):
                yield found.id, self._with_files(found)

    def _exposures(self) -> Iterator[tuple[str, _Table]]:
        for row in self.judgement.environment.counted:
            paths = self.add_files(row.reference, row.files.all())
            files = {"log": row.logs, "photographs": row.photographs}
            table = row.entry | {key: [paths[file.name] for file in each] for key, each in files.items()}
            table |= stored_key(row)
            if names := row.entry.get("instrument"):
                self._register.instruments(listed(names))
                table["used_at"] = [moment.isoformat() for moment in used_at(row, lab_zone())]
            yield row.reference, table

    def _retests(self, records: Mapping[str, Mapping[str, _Table]]) -> Iterator[_Table]:
        """A clause that the pinned definition does not have would be refused."""
        inputs = self.judgement.inputs
        known = {(each.id, clause.number) for each in inputs.standards for clause in each.clause}
        for retest in inputs.retests:
            before = set(retest.evidence)
            places = {
                f"{kind}s": [number for number, name in enumerate(records[kind], 1) if name in before]
                for kind in ("measurement", "exposure")
            }
            if clauses := [number for number in retest.clauses if (retest.standard, number) in known]:
                yield {"standard": retest.standard, "clauses": clauses, "reason": retest.reason, **places}

    def _with_files(self, record: Any) -> _Table:
        paths = self.add_files(record.id, self.judgement.records[record.id].files.all())
        return dict(record.model_dump(exclude={"id"}), file=list(paths.values()))


def settled(campaign: Campaign) -> Judgement:
    """A campaign file cannot say that something is still open, and would be judged as if nothing were."""
    judgement = judge(campaign)
    if judgement.open_ends:
        raise InputError(" ".join(judgement.open_ends[:3]), remedy="Settle that first")
    return judgement


def _entry(kind: str, table: _Table) -> str:
    """Always under a [[heading]], where tomli-w would put a short table on one line."""
    text = tomli_w.dumps({kind: _plain(table)}).removeprefix(f"[{kind}]\n")
    return f"[[{kind}]]\n{text}"


def _plain(value: Any) -> Any:
    """TOML has no null."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items() if each not in (None, "", [], ())}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


class _Sink(RawIOBase):
    """Holds what was written until it is taken."""

    _held = b""

    def write(self, block: Any) -> int:
        self._held += block
        return len(block)

    def take(self) -> bytes:
        held, self._held = self._held, b""
        return held
