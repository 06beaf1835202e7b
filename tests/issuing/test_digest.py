"""An approval and a pack stand for values, verdicts and hashes. Wording is no part of them."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from compliance.campaigns.models import Campaign
from compliance.engine.campaign import DecisionRule
from compliance.engine.evaluation import Check
from compliance.packs.services import request_pack
from compliance.review.digests import digest_of, have_same_substance
from compliance.review.services import approve_campaign
from compliance.review.standing import Standing
from equipment.services import update_sample
from labsys.errors import InputError
from measurements.jobs.running import run
from measurements.records.services import withdraw_measurement
from tests.issuing.lab import BAD, GOOD, MARGINAL


@pytest.fixture
def reword(monkeypatch):
    def reworded(check, as_json=Check.as_json):
        return as_json(check) | {"reason": "Other words.", "formula": "f", "notes": ["New."], "limit": "ten"}

    def upgrade():
        monkeypatch.setattr(Check, "as_json", reworded)
        monkeypatch.setattr(DecisionRule, "__str__", lambda _: "The rule, in other words.")
        Campaign.objects.update(revision=1000)

    return upgrade


def test_other_wording_voids_no_approval(lab, campaign, blank, reword):
    lab.approve(campaign)
    before = Standing(campaign)
    reword()
    after = Standing(campaign)
    assert after.snapshot != before.snapshot
    assert (after.digest, after.doubts, after.changes_since(after.approval)) == (before.digest, [], [])
    run(signing := lab.sign(campaign, digest=before.digest))
    assert (signing.error, campaign.documents.count()) == ("", 2)


@pytest.mark.parametrize(
    "change", [{"value": 2.001}, {"verdict": "fail"}, {"margin": 13}, {"evidence": ["M0"]}, {"unit": "Hz"}]
)
def test_each_part_of_a_result_is_in_the_digest(campaign, change):
    before = Standing(campaign).snapshot
    after = deepcopy(before)
    after["results"]["checks"][1] |= change
    assert digest_of(before) != digest_of(after)


def test_a_files_hash_and_evidence_that_no_check_takes_are_in_the_digest(lab, campaign, sample):
    before = Standing(campaign).snapshot
    assert digest_of(before | {"files": {"M1": [["a.wav", "0" * 64]]}}) != digest_of(before)
    lab.measure(sample, "400 bit/s", quantity="bit_rate", uncertainty="1 bit/s")
    assert Standing(campaign).digest != digest_of(before)


def test_an_approval_of_0_2_0_holds_until_its_substance_changes(lab, campaign, sample):
    """The file is what 0.2.0 stored for this campaign. Only the references and the day are put in."""
    text = Path(__file__).with_name("approval-0.2.0.json").read_text()
    text = text.replace('"M1"', f'"{sample.measurements.get().reference}"')
    text = text.replace('"I1"', f'"{campaign.inspections.get().reference}"')
    approved = json.loads(text.replace("RECEIVED", str(sample.received_on)))
    assert have_same_substance(approved, Standing(campaign).snapshot)
    update_sample(user=lab.engineer, sample=sample, serial="0002", reason="Misread")
    campaign.refresh_from_db()
    assert not have_same_substance(approved, Standing(campaign).snapshot)


def test_a_stale_approval_is_refused_with_the_differences(lab, campaign, sample):
    lab.submit(campaign)
    seen = Standing(campaign).digest
    lab.measure(sample, MARGINAL)
    with pytest.raises(InputError, match=r"8 Frequency error.*: was Pass, 2 ppm.* is Pass, 9\.975 ppm"):
        approve_campaign(user=lab.reviewer, campaign=campaign, digest=seen)


def test_a_failure_that_came_and_went_behind_the_reviewers_page_stops_the_approval(lab, campaign, sample):
    seen, failure = lab.submit(campaign), lab.measure(sample, BAD)
    withdraw_measurement(user=lab.engineer, measurement=failure, reason="Another unit")
    with pytest.raises(InputError, match=f"{failure.reference} was corrected or withdrawn"):
        approve_campaign(user=lab.reviewer, campaign=campaign, digest=seen)


@pytest.mark.parametrize("change", ["reading", "serial", "finding"])
def test_a_pack_is_outdated_by_its_substance_alone(lab, campaign, sample, reword, change):
    run(pack := request_pack(user=lab.engineer, campaign=campaign))
    reword()
    pack.campaign.refresh_from_db()
    assert (pack.error, pack.is_outdated) == ("", False)
    if change == "reading":
        lab.measure(sample, GOOD)
    elif change == "serial":
        update_sample(user=lab.engineer, sample=sample, serial="0002", reason="Misread")
    else:
        lab.inspect(campaign, reason="Looked again")
    assert type(pack).objects.get().is_outdated
