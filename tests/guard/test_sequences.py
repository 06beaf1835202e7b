"""Random sequences of the services, from fixed seeds, against two rules.

No failure clears unless that action named it. No valid certificate stands on a campaign that does not pass
without being flagged on the signatory's Home.
"""

import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from compliance.campaigns.judging import judge
from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.documents.services import order_signing
from compliance.guard.action import UnconfirmedError, acting
from compliance.guard.history import failures_of
from compliance.library.services import adopt_definition, load_definition
from compliance.models import Campaign, Document
from compliance.retests.services import retest
from compliance.review.services import approve_campaign, reopen_campaign, submit_campaign
from compliance.review.standing import Standing
from equipment.instruments.services import add_calibration, register_instrument, withdraw_calibration
from labsys.errors import InputError
from measurements.jobs.running import run
from measurements.records.services import correct_measurement, record_measurement, withdraw_measurement
from tests.issuing.lab import BAD, GOOD, blank_pdf, reading

DEFINITION = """
id = "two-limits"
name = "Two limits"
edition = "first edition"
title = "Homing beacons"
conditions = { temperature = { min = "15 °C", max = "35 °C" }, cold = "-20 °C", hot = "55 °C" }
channel = [{ groups = "homing", frequency = "121.5 MHz" }]
question = [{ key = "precise", label = "Precise", kind = "boolean" }]

[[clause]]
number = "1"
title = "Frequency error"

[[clause.check]]
kind = "frequency-error"
quantity = "frequency_error"
channels = "homing"
limit.within = "10 ppm"

[[clause]]
number = "2"
title = "Frequency error of a precise beacon"

[[clause.check]]
kind = "frequency-error"
quantity = "frequency_error"
when = { precise = true }
channels = "homing"
limit.within = "5 ppm"
""".encode()
# 7.4 ppm passes the first clause and fails the second.
BETWEEN = "121500900 Hz"
STEPS = 45


class Lab:
    """Each public method is one action. Its choices are made anew from `seed`, so that it can be repeated."""

    def __init__(self, sample, engineer, reviewer, signatory):
        self.sample, self.user, self.reviewer, self.signatory = sample, engineer, reviewer, signatory
        self.counter = register_instrument(user=engineer, code="FC", kind="counter")
        self._calibrate(100)
        for _ in range(2):
            campaign = start_campaign(user=engineer, sample=sample, standards=["two-limits"])
            declare_for(user=engineer, campaign=campaign, values={"precise": True})

    def _calibrate(self, days_ago):
        today = timezone.localdate()
        dates = {"calibrated_on": today - timedelta(days_ago), "due_on": today + timedelta(100)}
        add_calibration(user=self.user, instrument=self.counter, **dates)

    def _entry(self, dice):
        temperature = dice.choice(["23 °C", "23 °C", "40 °C"])
        return reading(
            dice.choice([GOOD, GOOD, GOOD, BETWEEN, BAD]), temperature=temperature, instrument="FC"
        )

    def measure(self, dice, campaign):
        record_measurement(user=self.user, sample=self.sample, entry=self._entry(dice))

    def correct(self, dice, campaign):
        if rows := list(self.sample.measurements.current()):
            correct_measurement(
                user=self.user, measurement=dice.choice(rows), entry=self._entry(dice), reason="Typo"
            )

    def withdraw(self, dice, campaign):
        if rows := list(self.sample.measurements.current()):
            withdraw_measurement(user=self.user, measurement=dice.choice(rows), reason="Wrong sample")

    def retest(self, dice, campaign):
        clauses = [f"two-limits {number}" for number in dice.choice(["1", "2", "12"])]
        retest(user=self.user, campaign=campaign, clauses=clauses, reason="New crystal")

    def calibrate(self, dice, campaign):
        newest = self.counter.calibrations.filter(withdrawal=None).first()
        if newest and self.counter.due_on and dice.random() < 0.5:
            withdraw_calibration(user=self.user, calibration=newest, reason="Recalled")
        else:
            self._calibrate(100)

    def declare(self, dice, campaign):
        declare_for(
            user=self.user, campaign=campaign, values={"precise": dice.random() < 0.5}, reason="Asked"
        )

    def advance(self, dice, campaign):
        """Submit, approve, sign or amend, whichever is next."""
        if campaign.state == "testing":
            submit_campaign(user=self.user, campaign=campaign)
        elif campaign.state == "submitted":
            approve_campaign(user=self.reviewer, campaign=campaign, digest=Standing(campaign).digest)
        elif campaign.state == "approved" and not Standing(campaign).doubts:
            digest = Standing(campaign).digest
            run(order_signing(user=self.signatory, campaign=campaign, digest=digest, changes="Amended"))
        else:
            reopen_campaign(user=self.reviewer, campaign=campaign, comment="To amend")


def states():
    """Worked out here from the engine's results, and not by the guard."""
    found, verdicts = {}, {}
    for campaign in Campaign.objects.all():
        summary, evaluation = campaign.verdict, judge(campaign).evaluation
        assert summary in ("", evaluation.verdict), "A write left an outdated summary."
        verdicts[campaign.pk] = evaluation.verdict
        for check in evaluation.checks:
            is_open = "open-failure" in check.result.codes or check.result.suspect
            found[campaign.pk, check.key] = "open" if is_open else check.verdict
    return found, verdicts


def perform(step, seed, campaign_id, confirmed):
    with acting(confirmed) as action, suppress(InputError), transaction.atomic():
        step(random.Random(seed), Campaign.objects.get(pk=campaign_id))
    return {(each.campaign, each.key) for each in action.cleared}


@pytest.fixture
def lab(administrator, engineer, reviewer, signatory, sample, settings, tmp_path, monkeypatch):
    settings.LABSYS_HOME = tmp_path
    for name in ("render_report", "render_certificate"):
        monkeypatch.setattr(f"compliance.documents.issuing.{name}", blank_pdf)
    text = load_definition(user=administrator, content=DEFINITION)
    adopt_definition(user=administrator, standard="two-limits", text=text, reason="For tests")
    return Lab(sample, engineer, reviewer, signatory)


@pytest.mark.parametrize("seed", range(3))
def test_no_sequence_hides_a_failure(lab, seed, pages_as, signatory):
    dice, home, seen = random.Random(seed), pages_as(signatory), Counter()
    ids = sorted(Campaign.objects.values_list("pk", flat=True))
    # It begins with a certificate, which few random sequences would reach.
    record_measurement(user=lab.user, sample=lab.sample, entry=reading(GOOD, instrument="FC"))
    for _ in range(3):
        perform(lab.advance, 0, ids[0], None)
    assert Document.objects.valid().filter(kind="certificate").exists()
    steps = [
        *[lab.measure, lab.advance] * 3,
        lab.correct,
        lab.withdraw,
        lab.retest,
        lab.calibrate,
        lab.declare,
    ]
    before, _ = states()
    for number in range(STEPS):
        step, choices = dice.choice(steps), (dice.random(), dice.choice(ids))
        where = f"step {number}, {step.__name__}"
        is_a_page, asked = dice.random() < 0.5, set()
        try:
            named = perform(step, *choices, () if is_a_page else None)
        except UnconfirmedError as question:
            assert states()[0] == before, where
            asked = {(each.campaign.pk, each.check.key) for each in question.cleared}
            named = perform(step, *choices, [each.token for each in question.cleared])
        after, verdicts = states()
        failed = (key for key, state in before.items() if state in ("fail", "open"))
        gone = {key for key in failed if after.get(key) not in ("fail", before[key])}
        assert named == gone, where
        # The valid repeat of a lone invalid reading is listed without a question.
        repeated = {key for key in gone if step == lab.measure and before[key] == "open"}
        assert not is_a_page or gone - repeated <= asked <= gone, where
        seen["cleared"] += len(gone)
        for certificate in Document.objects.valid().filter(kind="certificate"):
            if verdicts[certificate.campaign_id] != "pass":
                assert f"{certificate}. " in home.get("/").text.partition("Certificate in doubt")[2], where
                seen["flagged"] += 1
        before = after
    listed = [each for row in Campaign.objects.all() for each in failures_of(row, judge(row)) if each.became]
    assert len(listed) == seen["cleared"]
    assert min(seen["cleared"], seen["flagged"]) > 0, "This seed tries too little."
