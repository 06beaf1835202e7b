"""A campaign as a reviewer or signatory meets it, and what stands in their way."""

import hashlib
from copy import copy
from functools import cached_property

from compliance.campaigns.judging import Judgement, judge
from compliance.campaigns.models import Campaign, CampaignState
from compliance.drafts.details import details_of
from compliance.engine import Check, Verdict
from compliance.engine.verdict import weight
from compliance.guard.history import who_cleared
from compliance.report.details import Details, Difference
from compliance.report.untraced import Untraced, untraced
from compliance.report.wording import sentence
from compliance.review.declared import has_unanswered_change, has_untaken_change, newer_answers
from compliance.review.digests import ELSEWHERE, Snapshot, digest_of, have_same_substance
from compliance.review.elsewhere import failures_elsewhere
from compliance.review.models import ReviewStep
from compliance.review.snapshots import differences, encoded, in_words, snapshot_of
from compliance.waivers.models import Waiver
from labsys.accounts.models import LabProfile, User
from labsys.errors import InputError

_MOST_TOLD = 10


def judge_thawed(campaign: Campaign) -> Judgement:
    """As if it were reopened, and so with all that its sample's other campaigns have added."""
    thawed = copy(campaign)
    thawed.state, thawed.revision = CampaignState.TESTING, -1  # No row has it, so no summary is stored.
    return judge(thawed)


class Standing:
    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        self.judgement = judge(campaign)
        self.newer_answers = newer_answers(campaign)
        self.failures_elsewhere = failures_elsewhere(campaign, self.judgement.evaluation)
        self.details = details_of(campaign, self.judgement, figures=False)
        self.snapshot = self.snapshot_with(self.details)
        self.digest = digest_of(self.snapshot)
        self.verdict = self.judgement.evaluation.verdict

    def snapshot_with(self, details: Details) -> Snapshot:
        snapshot = snapshot_of(self.judgement, details, self.newer_answers, self._set_aside())
        keys = sorted(each.key for each in self.failures_elsewhere)
        return snapshot | {ELSEWHERE: keys} if keys else snapshot

    def _set_aside(self) -> list[str]:
        """What the sample's other campaigns correct or withdraw after an approval is no part of it."""
        return [
            name
            for name, row in self.judgement.records.items()
            if (change := getattr(row, "supersession", None))
            and not (self.approval and change.made_at > self.approval.made_at)
        ]

    def require_seen(self, digest: str, act: str) -> None:
        """Refuse, with the differences, unless this is the present digest or the snapshot's own hash."""
        if digest in (self.digest, hashlib.sha256(encoded(self.snapshot)).hexdigest()):
            return
        told = ["The campaign has changed since you opened it."]
        if step := self.campaign.review_steps.exclude(snapshot=None).first():
            changes = in_words(list(dict.fromkeys([*self.changes_since(step), *self.newer_answers])))
            known = step.load().get("values", {}).get("set_aside", ())
            changes += [
                f"{name} was corrected or withdrawn." for name in self._set_aside() if name not in known
            ]
            told += [f"This differs from what was {step.kind}.", *changes[:_MOST_TOLD]] if changes else []
            told += [f"There are {len(changes) - _MOST_TOLD} more."] if changes[_MOST_TOLD:] else []
        raise InputError(" ".join(told), remedy=f"Look at it as it is now, then {act} again")

    @cached_property
    def approval(self) -> ReviewStep | None:
        """The one that holds now."""
        steps = self.campaign.review_steps.filter(kind=ReviewStep.Kind.APPROVED)
        return steps.first() if self.campaign.is_frozen else None

    @property
    def pending(self) -> list[str]:
        """What must be settled before approval."""
        waivers = self.judgement.environment.waivers.values()
        undecided = [f"{row} is neither accepted nor returned." for row in waivers if not row.decision]
        if not self.campaign.is_frozen and has_untaken_change(self.campaign):
            undecided.append("The campaign does not follow the client's accepted change of the declaration.")
        return [*self.judgement.open_ends, *undecided, *self.holds]

    @cached_property
    def holds(self) -> list[str]:
        """What holds back a signature as well as an approval."""
        holds = []
        if has_unanswered_change(self.campaign):
            holds.append("The client's change of the declaration is neither accepted nor returned.")
        if any(self.untraced) and LabProfile.current().traceable_evidence:
            for lack, names in zip(("an instrument", "a time"), self.untraced, strict=True):
                more = f" and {len(names) - _MOST_TOLD} more" if names[_MOST_TOLD:] else ""
                named = ", ".join(names[:_MOST_TOLD]) + more
                holds += (
                    [f"The lab requires {lack} for all evidence, and there is none for {named}."]
                    if names
                    else []
                )
        return holds

    @cached_property
    def untraced(self) -> Untraced:
        return untraced(self.judgement.inputs, self.judgement.evaluation)

    @property
    def is_being_read_again(self) -> bool:
        """After an upgrade. Until that is done, its verdicts say nothing about an approval."""
        return any(row.job and row.job.is_unconfirmed for row in self.judgement.pending)

    @cached_property
    def testers(self) -> set[User]:
        """Whoever made a record that is not known to be unused here, or took one or a failure away."""
        people = who_cleared(self.campaign)
        for name, row in self.judgement.records.items():
            if not isinstance(row, Waiver) and name not in self.judgement.evaluation.unused:
                people.add(row.recorded_by)
                if change := getattr(row, "supersession", None):
                    people.add(change.made_by)
        people |= {run.responsible for run in self.campaign.runs.select_related("responsible")}
        if any(each.is_station for each in people):  # Whoever hands in a station's results answers for them.
            submissions = self.campaign.review_steps.filter(kind=ReviewStep.Kind.SUBMITTED)
            people |= {step.made_by for step in submissions}
        return people

    @cached_property
    def later_failures(self) -> list[Check]:
        """Checks that would fail with what the sample's other campaigns have added since the approval."""
        campaign = self.campaign
        if not campaign.is_frozen or all(
            campaign.counts_on(row) or not row.is_current for row in self.judgement.records.values()
        ):
            return []
        known = {check.key for check in self.judgement.evaluation.checks if check.verdict == Verdict.FAIL}
        return [
            c
            for c in judge_thawed(campaign).evaluation.checks
            if c.verdict == Verdict.FAIL and c.key not in known
        ]

    def doubts_about(self, approval: ReviewStep) -> list[str]:
        """Checks that are worse now than they were approved, as when an instrument is found faulty."""
        if self.is_being_read_again:
            return []
        approved = {check["key"]: Verdict(check["verdict"]) for check in approval.load()["results"]["checks"]}
        doubts = [
            f"Clause {check.clause} fails on {', '.join(check.result.evidence)}, recorded since the approval."
            for check in self.later_failures
        ]
        doubts += [
            f"Clause {check.clause} now has the verdict {check.verdict}. " + sentence(check.result.reason)
            for check in self.judgement.evaluation.checks
            if weight(check.verdict)
            < min(weight(approved.get(check.key, Verdict.PASS)), weight(Verdict.PASS))
        ]
        return list(dict.fromkeys(doubts))

    @cached_property
    def doubts(self) -> list[str]:
        """Why a frozen campaign's approval no longer holds. Until it is signed, any change is a reason."""
        if not self.approval:
            return []
        if self.is_being_read_again:
            return ["Its files are being read again after an upgrade, so its results are not confirmed yet."]
        doubts = self.doubts_about(self.approval)
        if self.campaign.state != CampaignState.APPROVED:
            return doubts
        if self._declared_since(self.approval):
            changes = " ".join(in_words(self.newer_answers))
            doubts.append(f"The declaration has changed since the approval. {changes}")
        elif not have_same_substance(self.approval.load(), self.snapshot):
            changes = " ".join(in_words(self.changes_since(self.approval)[:_MOST_TOLD]))
            doubt = "The results or the facts beside them are no longer those that were approved."
            doubts.append(f"{doubt} {changes}".strip())
        return doubts

    def _declared_since(self, step: ReviewStep) -> list[Difference]:
        """A version that answers only other standards' questions anew changes nothing here."""
        latest = self.campaign.sample.product.declaration
        if not (self.newer_answers and latest and latest.declared_at > step.made_at):
            return []
        known = step.load().get("values", {}).get("newer_answers")
        return [] if known == self.snapshot["values"]["newer_answers"] else self.newer_answers

    def changes_since(self, step: ReviewStep) -> list[Difference]:
        """With the failures that have come to stand in the sample's other campaigns."""
        known = step.load().get(ELSEWHERE, ()) if self.failures_elsewhere else ()
        new = [each.text.removesuffix(".") for each in self.failures_elsewhere if each.key not in known]
        return [*(Difference("Another campaign", "", text) for text in new), *self.own_changes_since(step)]

    def own_changes_since(self, step: ReviewStep) -> list[Difference]:
        earlier = step.load()
        changes = [] if have_same_substance(earlier, self.snapshot) else differences(earlier, self.snapshot)
        return [*changes, *(self._declared_since(step) if step == self.approval else ())]

    def baselines(self) -> list[tuple[str, ReviewStep]]:
        """What someone saw earlier, and the present is worth comparing with."""
        campaign, steps = self.campaign, self.campaign.review_steps.all()
        found: dict[str, ReviewStep | None] = {}
        if campaign.is_frozen:
            found["the approval"] = self.approval
        else:
            submissions = steps.filter(kind=ReviewStep.Kind.SUBMITTED)
            found["the last submission"] = submissions.first()
            back = steps.filter(kind=ReviewStep.Kind.RETURNED).first()
            if back and not steps.filter(kind=ReviewStep.Kind.APPROVED, pk__gt=back.pk).exists():
                found["the submission that was returned"] = submissions.filter(pk__lt=back.pk).first()
        if report := campaign.documents.filter(kind="report").first():
            found[report.reference] = report.signing.approval
        by_step = {step: name for name, step in found.items() if step}
        return [(name, step) for step, name in by_step.items()]
