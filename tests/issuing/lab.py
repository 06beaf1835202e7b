"""A small lab with a two-clause standard, for tests in this process and in others."""

import io

from pypdf import PdfWriter

from compliance.campaigns.services import start_campaign
from compliance.documents.services import sign_campaign
from compliance.inspections.services import record_inspection
from compliance.library.services import adopt_definition, load_definition
from compliance.review.digests import digest_of
from compliance.review.services import approve_campaign, submit_campaign
from compliance.review.standing import Standing
from measurements.jobs.running import run
from measurements.records.services import record_measurement

DEFINITION = """
id = "house-rule"
name = "House rule"
edition = "first edition"
title = "Homing beacons"
conditions = { temperature = { min = "15 °C", max = "35 °C" }, cold = "-20 °C", hot = "55 °C" }
channel = [{ groups = "homing", frequency = "121.5 MHz" }]

[[clause]]
number = "4"
title = "Colour"
items = [{ key = "colour", title = "The case is yellow" }]

[[clause]]
number = "8"
title = "Frequency error"

[[clause.check]]
kind = "frequency-error"
quantity = "frequency_error"
channels = "homing"
limit.within = "10 ppm"
""".encode()

# The limit is 1215 Hz from 121.5 MHz, and the uncertainty 5 Hz.
GOOD, MARGINAL, BAD = "121500243 Hz", "121501212 Hz", "121502430 Hz"


def blank_pdf(*_):
    writer, content = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.write(content)
    return content.getvalue()


def reading(value, **keys):
    room = {"temperature": "23 °C", "humidity": "45 %"}
    return {"quantity": "carrier_frequency", "value": value, "uncertainty": "5 Hz", **room, **keys}


class Lab:
    def __init__(self, administrator, engineer, reviewer, signatory):
        self.engineer, self.reviewer, self.signatory = engineer, reviewer, signatory
        text = load_definition(user=administrator, content=DEFINITION)
        adopt_definition(user=administrator, standard="house-rule", text=text, reason="For tests")

    def start(self, sample):
        return start_campaign(user=self.engineer, sample=sample, standards=["house-rule"])

    def measure(self, sample, value, user=None, **keys):
        return record_measurement(user=user or self.engineer, sample=sample, entry=reading(value, **keys))

    def inspect(self, campaign, user=None, **keys):
        check = next(check.key for check in Standing(campaign).judgement.evaluation.checks if check.item)
        keys = {"conforms": True, "evidence": "Seen", **keys}
        return record_inspection(user=user or self.engineer, campaign=campaign, check=check, **keys)

    def tested(self, sample, value=GOOD, **keys):
        campaign = self.start(sample)
        self.measure(sample, value, **keys)
        self.inspect(campaign)
        campaign.refresh_from_db()
        return campaign

    def submit(self, campaign):
        return digest_of(submit_campaign(user=self.engineer, campaign=campaign).load())

    def approve(self, campaign, user=None):
        digest = self.submit(campaign)
        approve_campaign(user=user or self.reviewer, campaign=campaign, digest=digest)
        return digest

    def sign(self, campaign, **keys):
        keys = {"password": "password of signatory", "digest": Standing(campaign).digest, **keys}
        return sign_campaign(user=self.signatory, campaign=campaign, **keys)

    def issue(self, campaign, approver=None, **keys):
        """The documents, the report first."""
        self.approve(campaign, approver)
        signing = self.sign(campaign, **keys)
        run(signing)
        assert signing.error == ""
        campaign.refresh_from_db()
        return list(signing.documents.order_by("pk"))
