"""From a stored campaign to the engine's input, and to its verdicts."""

import logging
from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import OperationalError, connection

from compliance.campaigns.models import Campaign, CampaignQuerySet
from compliance.campaigns.unconfirmed import without_unconfirmed_passes
from compliance.declarations.answers import usable_answers
from compliance.engine import campaign as engine
from compliance.engine import evaluate
from compliance.engine.admission.dating import before_receipt
from compliance.engine.evaluation import Evaluation
from compliance.engine.judging import check_pin
from compliance.engine.retests import set_aside
from compliance.engine.verdict import Verdict
from compliance.exposures.as_evidence import Environment
from compliance.exposures.models import Exposure
from compliance.inspections.models import Inspection
from compliance.retests.as_evidence import retests_of
from compliance.waivers.models import Waiver
from labsys.clock import lab_zone
from labsys.errors import InputError
from measurements import evidence
from measurements.records.as_evidence import as_evidence
from measurements.records.models import Measurement
from measurements.setups.naming import untraceable
from measurements.setups.register import StoredRegister

_log = logging.getLogger(__name__)


class _Unsettled(Evaluation):
    """Something that could still change the verdict has not been judged, so the whole cannot pass."""

    @property
    def verdict(self) -> Verdict:
        verdict = super().verdict
        return Verdict.INCOMPLETE if verdict == Verdict.PASS else verdict


@dataclass(frozen=True)
class Judgement:
    """`measurements` and `inspections` hold every row by its reference, superseded ones too.

    `pending` files wait for a worker; `unread` ones were meant as evidence and could not be used.
    """

    inputs: engine.Campaign
    evaluation: Evaluation
    measurements: dict[str, Measurement]
    inspections: dict[str, Inspection]
    pending: list[Measurement | Exposure]
    unread: list[Measurement | Exposure]
    # The evaluation's, less those about unused evidence and about pending and unread files.
    warnings: tuple[str, ...]
    environment: Environment
    # What has not been judged, and so holds back both a pass and an approval.
    open_ends: tuple[str, ...]

    @property
    def cited(self) -> set[str]:
        """The references of the records that any result rests on."""
        results = (each for check in self.evaluation.checks for each in (check.result, *check.results))
        return {name for result in results for name in result.evidence}

    @property
    def set_aside(self) -> dict[str, engine.Retest]:
        """By its reference, each record that a retest has taken out of some clause, with that retest."""
        return set_aside(self.inputs, self.evaluation)

    @property
    def records(self) -> dict[str, Measurement | Inspection | Exposure | Waiver]:
        """Whatever a result can name as its evidence."""
        environment = self.environment
        return {**self.measurements, **self.inspections, **environment.exposures, **environment.waivers}


def judge(campaign: Campaign) -> Judgement:
    """Judge the evidence as it stands now, and store the summary unless it has changed again since."""
    measurements = {row.reference: row for row in campaign.sample.measurements.in_full().order_by("pk")}
    inspections = {row.reference: row for row in campaign.inspections.in_full().order_by("pk")}
    current = [row for row in measurements.values() if campaign.counts_on(row)]
    pending = [row for row in current if row.job and row.job.is_pending]
    unread = [row for row in current if row.job and row.job.error and row.entry.get("analysis")]
    open_ends = [f"{row} is still being read." for row in pending if row.entry.get("analysis")]
    open_ends += [f"{row} could not be used. {row.job.error}" for row in unread if row.job]
    environment = Environment.of(campaign)
    open_ends += environment.open_ends()
    if not campaign.is_frozen:
        open_ends += [f"{row} waits in the inbox." for row in campaign.sample.uploads.filter(status="inbox")]
    # Nothing can be later than the last record. Unlike now, that moment does not change the cache's key.
    judged_at = max((row.recorded_at for row in (*current, *environment.counted)), default=None)
    imported = getattr(campaign, "imported", None)
    zone = ZoneInfo(name) if imported and (name := imported.origin.get("time_zone")) else lab_zone()
    try:
        inputs, elsewhere, refused = _inputs(campaign, current, list(inspections.values()))
        inputs = replace(inputs, retests=retests_of(campaign, {**measurements, **environment.exposures}))
        inputs = _with_instruments(
            replace(inputs, **environment.inputs(zone), judged_at=judged_at, time_zone=zone)
        )
        found = _evaluated(_ByValue(inputs))
    except InputError as error:
        inputs, elsewhere, refused = engine.Campaign(()), {}, [f"The campaign cannot be judged. {error}"]
        found = Evaluation(())
    found = without_unconfirmed_passes(found, [*pending, *unread])
    about_unused = tuple(found.unused.values())
    warnings = (*(text for text in found.warnings if not text.endswith(about_unused)), *refused)
    warnings += untraceable(current)
    # An imported sample was never received here.
    warnings += () if imported else before_receipt(inputs, campaign.sample.received_on)
    found = replace(found, unused=found.unused | elsewhere, warnings=(*found.warnings, *refused, *open_ends))
    if open_ends or refused:
        found = _Unsettled(**{field.name: getattr(found, field.name) for field in fields(found)})
    if not campaign.left_out:
        _store_summary(campaign, found)
    return Judgement(
        inputs,
        found,
        measurements,
        inspections,
        [*pending, *environment.pending],
        [*unread, *environment.unread],
        warnings,
        environment,
        (*refused, *open_ends),
    )


def terms_of(campaign: Campaign) -> engine.Campaign:
    """Its standards and declaration, without any evidence."""
    return _inputs(campaign, [], [])[0]


def plan_of(campaign: Campaign) -> Evaluation:
    """The checks that the standards and the declaration call for, without any evidence."""
    return _evaluated(_ByValue(terms_of(campaign)))


def refresh_summaries(campaigns: CampaignQuerySet, *, most: int = 10) -> None:
    """Judge the newest of those whose summary is blank. The rest are left to the worker."""
    for campaign in campaigns.filter(verdict="")[:most]:
        try:
            judge(campaign)
        except Exception:  # One campaign's fault must not take the list of all with it.
            _log.exception("%s could not be judged", campaign.reference)


def _inputs(
    campaign: Campaign, rows: list[Measurement], inspections: list[Inspection]
) -> tuple[engine.Campaign, dict[str, str], list[str]]:
    """With it, the measurements that name another standard, and the declared answers that do not fit."""
    definitions, sample = campaign.definitions, campaign.sample
    answers, faults = usable_answers(definitions, campaign.declaration.values if campaign.declaration else {})
    offered: list[evidence.Measurement] = []
    elsewhere, register = {}, StoredRegister()
    for measurement in filter(None, (as_evidence(row, register) for row in rows)):
        try:
            check_pin(definitions, measurement.entry)
            offered.append(measurement)
        except InputError:
            elsewhere[measurement.id] = "It names a standard or clause that is not in this campaign."
    inputs = engine.Campaign(
        standards=definitions,
        declaration=answers,
        measurements=tuple(offered),
        inspections=tuple(row.as_evidence() for row in inspections if row.is_current),
        decision_rule=campaign.rule,
        instruments=register.histories,
        equipment={
            "model": sample.product.model,
            "manufacturer": sample.product.manufacturer or sample.product.client.name,
            "serial": sample.serial,
        },
    )
    return inputs, elsewhere, [f"The declaration needs correcting: {fault}" for fault in faults]


def _with_instruments(inputs: engine.Campaign) -> engine.Campaign:
    """Those of the exposures too."""
    exposed = StoredRegister().instruments([name for e in inputs.exposures for name in e.entry.instrument])
    return replace(inputs, instruments=tuple(dict.fromkeys([*inputs.instruments, *exposed])))


@dataclass(frozen=True, eq=False)
class _ByValue:
    """A cache key made of all the engine's inputs, so that no verdict can outlive one of them."""

    inputs: engine.Campaign

    def __hash__(self) -> int:
        return hash(self.inputs.measurements)

    def __eq__(self, other: Any) -> bool:
        return bool(vars(self.inputs) == vars(other.inputs))


@lru_cache(maxsize=16)
def _evaluated(key: _ByValue) -> Evaluation:
    return evaluate(key.inputs)


def _store_summary(campaign: Campaign, evaluation: Evaluation) -> None:
    summary = {
        "verdict": evaluation.verdict.value,
        "counts": dict(Counter(clause.verdict.value for clause in evaluation.clauses)),
        "software_version": settings.LABSYS_VERSION,
    }
    if any(getattr(campaign, name) != value for name, value in summary.items()):
        try:
            Campaign.objects.filter(pk=campaign.pk, revision=campaign.revision).update(**summary)
        except OperationalError:  # On a full disk the summary stays blank, and verdicts can still be read.
            if connection.in_atomic_block:
                raise
        vars(campaign).update(summary)
