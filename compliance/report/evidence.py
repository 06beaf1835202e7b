"""The list of evidence: each record with its settings, files and remarks."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby

from compliance.engine.campaign import Campaign, Inspection
from compliance.engine.evaluation import Evaluation
from compliance.engine.exposures.records import Waiver
from compliance.engine.verdict import Verdict
from compliance.report.details import Details, EvidenceFile
from compliance.report.references import References, evidence_of
from compliance.report.untraced import untraced
from compliance.report.wording import as_text, label, sentence, unique, with_units_joined
from labsys.units import Quantity, show
from measurements.evidence import QUANTITIES, Entry, Measurement
from measurements.evidence.exposure import Exposure, ExposureEntry

# Entry's keys that have a place of their own in the list.
_SHOWN_APART = {"standard", "quantity", "value", "file", "analysis", "note", "used_at", "stored_at"}
_COUNTS = {"errors", "count"}
# An exposure's keys that its clause prints, or that have a place of their own.
_IN_THE_RECORD = {
    "standard",
    "clause",
    "log",
    "photographs",
    "parameters",
    "findings",
    "profile",
    "sweep_profile",
    "stored_at",
    "note",
}
_FEWEST_IN_RUN = 5


@dataclass(frozen=True)
class Item:
    """`heading` stands above a run of like measurements, with the settings that they share."""

    reference: str
    title: str
    name: str = ""
    settings: str = ""
    files: tuple[EvidenceFile, ...] = ()
    remarks: tuple[str, ...] = ()
    heading: str = ""


class Listing:
    def __init__(
        self, campaign: Campaign, evaluation: Evaluation, details: Details, references: References
    ) -> None:
        self._campaign, self._evaluation, self._details = campaign, evaluation, details
        self._references, self._untraced = references, untraced(campaign, evaluation)
        self._titles = {
            id: check.title for check in evaluation.checks if check.item for id in evidence_of(check)
        }

    def items(self) -> list[Item]:
        runs = groupby(self._campaign.measurements, lambda m: (m.entry.quantity, m.entry.clause))
        told = self._told_in_full()
        inspections = [
            (n, each) for n, each in enumerate(self._campaign.inspections, 1) if each.id not in told
        ]
        together = Item(
            "", f"Inspections {self._references.of(told)}", "each stands with its finding under its clause"
        )
        return [
            *(item for _, run in runs for item in self._run(list(run))),
            *([together] if told else []),
            *(
                self._inspection(self._references.of([inspection.id]) or f"I{number}", inspection)
                for number, inspection in inspections
            ),
            *map(self._exposure, self._campaign.exposures),
            *map(self._waiver, self._campaign.waivers),
        ]

    def _told_in_full(self) -> set[str]:
        """The passed inspections without files whose clause prints all that there is to say."""
        printed = {
            id: check.result.formula
            for check in self._evaluation.checks
            if check.item and check.verdict == Verdict.PASS
            for id in check.result.evidence
        }
        return {
            each.id
            for each in self._campaign.inspections
            if each.id in printed and each.evidence.strip() in printed[each.id]
            if not self._files(each.id, each.file)
        }

    def _run(self, run: list[Measurement]) -> list[Item]:
        settings = [[*_settings(m.entry), *self._lacking(m.id)] for m in run]
        is_long = len(run) >= _FEWEST_IN_RUN
        shared = [text for text in settings[0] if is_long and all(text in own for own in settings)]
        items = [
            self._measurement(measurement, [text for text in own if text not in shared])
            for measurement, own in zip(run, settings, strict=True)
        ]
        if shared:
            heading = f"For all of {self._references.of(m.id for m in run)}: {' · '.join(shared)}"
            items[0] = replace(items[0], heading=heading)
        return items

    def _files(self, id: str, names: tuple[str, ...]) -> tuple[EvidenceFile, ...]:
        return self._details.files.get(id) or tuple(EvidenceFile(name, "") for name in names)

    def _lacking(self, id: str) -> list[str]:
        marks = {
            "No instrument named": self._untraced.no_instrument,
            "No time stated": self._untraced.no_time,
        }
        return [mark for mark, ids in marks.items() if id in ids]

    def _unused(self, id: str) -> str:
        reason = self._evaluation.unused.get(id)
        return f"Not used: {reason}" if reason else ""

    def _measurement(self, measurement: Measurement, settings: list[str]) -> Item:
        entry = measurement.entry
        if entry.quantity:
            # A ratio of counts has no last digit, so any digits might round it onto its limit.
            shown = entry.reading() if entry.errors is None else f"{entry.errors} in {entry.count}"
            title = f"{QUANTITIES[entry.quantity].label}: {shown}"
        else:
            title = f"Capture, {'DSC' if entry.analysis == 'dsc' else entry.analysis} analysis"
        faults = [f"Invalid: {fault}" for fault in measurement.faults]
        corrected = measurement.corrected
        added = (
            [f"{corrected.outcome}: {'; '.join(map(str, corrected.steps))}"]
            if corrected and corrected.steps
            else []
        )
        remarks = [self._unused(measurement.id), *faults, *measurement.warnings, *added, entry.note or ""]
        return Item(
            self._references.of([measurement.id]),
            title,
            name=_own_name(measurement.name, measurement.id, title, *entry.file),
            settings=" · ".join(settings),
            files=self._files(measurement.id, entry.file),
            remarks=_remarks(remarks),
        )

    def _inspection(self, reference: str, inspection: Inspection) -> Item:
        finding = "conforms" if inspection.conforms else "does not conform"
        return Item(
            reference,
            f"Inspection, clause {inspection.clause}: {finding}",
            name=self._titles.get(inspection.id, inspection.item),
            files=self._files(inspection.id, inspection.file),
            remarks=_remarks([self._unused(inspection.id), inspection.evidence]),
        )

    def _exposure(self, exposure: Exposure) -> Item:
        entry = exposure.entry
        settings = [
            f"{field.title}: {as_text(value)}"
            for key, field in ExposureEntry.model_fields.items()
            if key not in _IN_THE_RECORD and (value := getattr(entry, key)) != field.default
        ]
        faults = [f"Invalid: {fault}" for fault in exposure.faults]
        remarks = [self._unused(exposure.id), *faults, *exposure.warnings, entry.note or ""]
        return Item(
            self._references.of([exposure.id]),
            f"Exposure, clause {entry.clause}",
            name=_own_name(exposure.name, exposure.id),
            settings=" · ".join([*settings, *self._lacking(exposure.id)]),
            files=self._files(exposure.id, entry.log + entry.photographs),
            remarks=_remarks(remarks),
        )

    def _waiver(self, waiver: Waiver) -> Item:
        state = f"accepted by {waiver.accepted_by}" if waiver.accepted_by.strip() else "not accepted"
        return Item(
            self._references.of([waiver.id]),
            f"Waiver of clause {waiver.clause}: {state}",
            files=self._files(waiver.id, waiver.file),
            remarks=_remarks([self._unused(waiver.id), waiver.evidence]),
        )


def _remarks(texts: list[str]) -> tuple[str, ...]:
    return tuple(with_units_joined(sentence(text)) for text in unique(texts))


def _own_name(name: str, id: str, *printed: str) -> str:
    """A record's name, unless its line says that already."""
    name = name.removeprefix(f"{id} ")
    first = re.sub(r" and \d+ more$", "", name)
    return "" if any(text.startswith(first) for text in (id, *printed)) else name


def _uncertainties(stated: Quantity | dict[str, Quantity]) -> str:
    """Those that a budget gives have many digits, and one figure often serves many quantities."""
    if not isinstance(stated, dict):
        return show(stated, digits=3)
    names = defaultdict(list)
    for name, share in stated.items():
        plain = name.removesuffix("_min").removesuffix("_max")
        names[show(share, digits=3)].append(QUANTITIES[plain].label if plain in QUANTITIES else label(plain))
    return "; ".join(f"{share} ({', '.join(unique(labels))})" for share, labels in names.items())


def _settings(entry: Entry) -> list[str]:
    """Every key that was given, so that the measurement can be repeated."""
    parts = []
    for key, field in Entry.model_fields.items():
        value = getattr(entry, key)
        if key in _SHOWN_APART or value == field.default or (key in _COUNTS and entry.errors is not None):
            continue
        if key == "uncertainty":
            value = _uncertainties(value)
        parts.append(with_units_joined(f"{field.title}: {as_text(value)}"))
    return parts
