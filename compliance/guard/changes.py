"""How the checks of a campaign differ before and after a write."""

from dataclasses import dataclass

from compliance.campaigns.judging import Judgement
from compliance.campaigns.models import Campaign
from compliance.engine import Check, Verdict
from labsys.web.versions import version_of

OPEN_FAILURE = "open-failure"
# What becomes of a check that the plan no longer has.
NOT_LISTED = "not-listed"
_WORDS = {OPEN_FAILURE: "an open failure", NOT_LISTED: "no longer checked"}


def state_of(check: Check | None) -> str:
    """Its verdict, unless an invalid result that may hide a failure decides it."""
    if check is None:
        return NOT_LISTED
    is_open = check.verdict != Verdict.FAIL and (OPEN_FAILURE in check.result.codes or check.result.suspect)
    return OPEN_FAILURE if is_open else check.verdict.value


def in_words(state: str) -> str:
    return _WORDS.get(state, state.replace("-", " "))


def failures_in(judgement: Judgement) -> list[Check]:
    return [check for check in judgement.evaluation.checks if state_of(check) in (Verdict.FAIL, OPEN_FAILURE)]


def name_of(check: Check) -> str:
    return f"{check.clause} {check.title}" + (f" ({check.point_text})" if check.point_text else "")


@dataclass(frozen=True, eq=False)
class Change:
    """A check whose verdict a write changes. `before` or `after` is None where the plan does not have it."""

    campaign: Campaign
    before: Check | None
    after: Check | None

    @property
    def check(self) -> Check:
        check = self.before or self.after
        assert check
        return check

    @property
    def name(self) -> str:
        return name_of(self.check)

    @property
    def value(self) -> str:
        return self.before.result.value_text if self.before else ""

    @property
    def was(self) -> str:
        return state_of(self.before)

    @property
    def now(self) -> str:
        return state_of(self.after)

    @property
    def clears_a_failure(self) -> bool:
        return self.was in (Verdict.FAIL, OPEN_FAILURE) and self.now != Verdict.FAIL

    @property
    def token(self) -> str:
        """What a user confirms. It no longer fits once the failure has another value or outcome."""
        return version_of([self.campaign.pk, self.check.key, self.value, self.was, self.now])

    def __str__(self) -> str:
        was = in_words(self.was) + (f" with {self.value}" if self.value else "")
        return f"{self.campaign.reference}, {self.name}: from {was} to {in_words(self.now)}."


def changes_between(campaign: Campaign, before: Judgement, after: Judgement) -> list[Change]:
    old, new = ({check.key: check for check in each.evaluation.checks} for each in (before, after))
    changes = (Change(campaign, old.get(key), new.get(key)) for key in old | new)
    return [change for change in changes if change.was != change.now]
