"""The test points that take a file, and which of them a file is likely to be for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from compliance.campaigns.judging import judge
from compliance.campaigns.models import Campaign
from compliance.engine import Check, Verdict
from compliance.engine.scope import lies_under
from compliance.grid.lines import fixed_keys
from compliance.inbox.models import Upload
from labsys.accounts.models import User

_LOG = "log"
_RECENT_CAMPAIGNS = 8
_DEFAULTS = {"condition": "normal", "supply": "normal", "mode": "transmitting"}
# From, to, and the analysis of a capture that is tuned there.
_BANDS_HZ = (
    (120e6, 123e6, "homing"),
    (242e6, 244e6, "homing"),
    (405e6, 407e6, "burst"),
    (156e6, 157e6, "dsc"),
    (1.6e6, 28e6, "dsc"),
)
_WIDEST_MASK_HZ = 5e6


@dataclass(frozen=True, eq=False)
class Target:
    """Checks that one file serves together. The first stands for them all."""

    campaign: Campaign
    checks: list[Check]

    @property
    def check(self) -> Check:
        return self.checks[0]

    @property
    def standard_name(self) -> str:
        return next(p.text.name for p in self.campaign.pins.all() if p.text.standard == self.check.standard)

    @property
    def kinds(self) -> tuple[str, ...]:
        return self.check.analyses or (_LOG,)

    @property
    def is_open(self) -> bool:
        return any(check.verdict in (Verdict.INCOMPLETE, Verdict.INVALID) for check in self.checks)

    @property
    def entry(self) -> dict[str, str]:
        if form := self.check.exposure:
            return {"standard": form.standard, "clause": form.clause}
        return fixed_keys(self.check) | {"analysis": self.kinds[0]}

    def __str__(self) -> str:
        if form := self.check.exposure:
            return f"{form.clause} {form.title}: log"
        more = f" and {len(self.checks) - 1} more" if len(self.checks) > 1 else ""
        point = f" ({self.check.point_text})" if self.check.point_text else ""
        return f"{self.check.clause} {self.check.title}{more}{point}"

    def is_within(self, clause: str) -> bool:
        return any(lies_under(check.clause, clause) for check in self.checks)

    def takes(self, typed: Mapping[str, Any]) -> bool:
        pinned = self.check.settings.get("clause")
        return (
            typed.get("analysis") in self.check.analyses
            and all(
                typed.get(k, usual) == self.check.point.get(k, typed.get(k, usual))
                for k, usual in _DEFAULTS.items()
            )
            and typed.get("standard", self.check.standard) == self.check.standard
            and (self.is_within(typed["clause"]) if "clause" in typed else not pinned)
        )


def targets_of(campaign: Campaign) -> list[Target]:
    groups: dict[object, list[Check]] = {}
    for check in judge(campaign).evaluation.checks:
        if check.verdict != Verdict.NOT_APPLICABLE:
            if check.analyses:
                groups.setdefault((check.standard, check.analyses, *fixed_keys(check).items()), []).append(
                    check
                )
            elif check.exposure and check.exposure.log:
                groups.setdefault((check.standard, check.exposure.clause), []).append(check)
    return [Target(campaign, checks) for checks in groups.values()]


@dataclass(frozen=True)
class Suggestion:
    target: Target
    reasons: list[str]


class Suggester:
    """Judges each campaign once, however many files are listed. A suggestion is never acted on unasked."""

    def __init__(self, user: User) -> None:
        self._campaigns = Campaign.objects.visible_to(user).for_lists()
        self._recent = [c for c in self._campaigns[: 5 * _RECENT_CAMPAIGNS] if not c.is_frozen]
        self._targets: dict[int, list[Target]] = {}

    def targets(self, campaign: Campaign) -> list[Target]:
        if campaign.pk not in self._targets:
            self._targets[campaign.pk] = targets_of(campaign)
        return self._targets[campaign.pk]

    def campaigns(self, upload: Upload) -> tuple[list[Campaign], str]:
        """Those that it may belong to, and why."""
        sender, words = upload.sent_by, _words(upload.path)
        if upload.sample_id:
            return list(self._campaigns.filter(sample=upload.sample_id)), "it was sent for this sample"
        numbers = [int(word[1:]) for word in words if re.fullmatch(r"c[0-9]{1,9}", word)]
        if numbers and (named := list(self._campaigns.filter(pk__in=numbers))):
            return named, "its path names the campaign"
        if named := [c for c in self._recent if _words(c.sample.serial) <= words]:
            return named, "its path names the serial number"
        if sender.is_station and not sender.station.all_samples:
            own = self._campaigns.filter(sample__in=sender.station.samples.all())[:_RECENT_CAMPAIGNS]
            if own:
                return list(own), "the station works on this sample"
        return self._recent[:_RECENT_CAMPAIGNS], ""

    def suggest(self, upload: Upload, *, most: int = 3) -> list[Suggestion]:
        if not upload.is_in_inbox:
            return []
        campaigns, why = self.campaigns(upload)
        scored = [
            (sum(clues.values()), target, [why, *clues])
            for campaign in campaigns
            if not campaign.is_frozen
            for target in self.targets(campaign)
            if (clues := _clues(upload, target))
        ]
        scored.sort(key=lambda each: -each[0])
        return [Suggestion(target, [text for text in texts if text]) for _, target, texts in scored[:most]]


def _words(text: str) -> set[str]:
    return set(re.findall(r"\d+(?:\.\d+)+|[^\W_]+", text.casefold())) or {""}


def _kinds(contents: Mapping[str, Any], words: set[str]) -> tuple[Iterable[str], str]:
    """What the file can be analysed as, and why we think so."""
    kind, centre_hz = contents.get("kind"), contents.get("centre_frequency") or 0
    if kind in ("spectrum", _LOG):
        return [kind], f"it holds a {kind}"
    if tuned := [name for low, high, name in _BANDS_HZ if low <= centre_hz <= high]:
        return tuned, f"it is tuned to {centre_hz / 1e6:.1f} MHz"
    if named := words & {"homing", "burst", "dsc", "spectrum"}:
        return named, f"its path says {min(named)}"
    if kind in ("iq", "waveform"):
        return ("homing", "burst", "dsc"), "it holds a signal"
    return ([], "") if kind else (("spectrum", "homing", "burst", "dsc", _LOG), "")


def _clues(upload: Upload, target: Target) -> dict[str, float]:
    """Each reason with its weight; none if the file cannot serve. The blank one only breaks ties."""
    told = " ".join(str(upload.entry.get(key, "")) for key in ("analysis", "clause", *_DEFAULTS))
    words, check = _words(f"{upload.path} {told}"), target.check
    kinds, why = _kinds(upload.contents, words)
    if set(kinds).isdisjoint(target.kinds):
        return {}
    clues: dict[str, float] = {why: 1} if why else {}
    if clause := next((word for word in sorted(words) if "." in word and target.is_within(word)), None):
        clues[f"it names clause {clause}"] = 8
    titles = " ".join(c.exposure.title if c.exposure else c.title for c in target.checks)
    unusual = {check.point[key] for key in ("condition", "mode") if key in check.point} - {
        *_DEFAULTS.values()
    }
    if said := sorted(words & ({word for word in _words(titles) if len(word) > 3} | unusual)):
        clues[f"it says {', '.join(said)}"] = 2 * len(said) + 3 * len(words & unusual)
    if upload.contents.get("kind") == "spectrum":
        is_narrow = upload.contents["x_last"] - upload.contents["x_first"] <= _WIDEST_MASK_HZ
        if is_narrow == ("mask" in check.quantity):
            clues["its span suits the test"] = 4
    if not clues:
        return {}
    is_performance_check = "homing" in target.kinds and "clause" in check.settings
    return clues | {"": target.is_open - 2 * len(unusual - words) - 1.5 * is_performance_check}
