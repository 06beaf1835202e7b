import hashlib
from datetime import date

import pytest
from django.core.files.base import ContentFile

from compliance.campaigns.services import start_campaign
from compliance.declarations.services import declare_for
from compliance.exposures.services import record_exposure
from equipment.instruments.services import add_calibration, register_instrument
from measurements.records.services import record_measurement

DECLARED, MEASURED = "9C7C0123456789A", "9C7C0FEDCBA9876"


@pytest.fixture
def found(engineer, sample, api_as):
    campaign = start_campaign(user=engineer, sample=sample, standards=["en-302-152-1"], title="Order 4711")
    declare_for(user=engineer, campaign=campaign, values={"hex_id": DECLARED})
    record_measurement(user=engineer, sample=sample, entry={"quantity": "hex_id", "value": MEASURED})
    return lambda user, text: [
        hit["kind"] for hit in api_as(user).get("/api/v1/search/", {"find": text}).json()
    ]


def test_each_user_finds_only_what_is_theirs_to_see(found, engineer, acme_user, rival_user, sample):
    for text, lab, owner in [
        ("0001", ["sample"], ["sample"]),
        (sample.reference.lower(), ["sample"], ["sample"]),
        ("9c7c0 12345 6789a", ["sample"], ["sample"]),
        (MEASURED[:10], ["sample"], []),
        ("4711", ["campaign"], ["campaign"]),
        ("hb-100", ["product"], ["product"]),
        ("client a", ["client"], ["client"]),
        (sample.measurements.get().reference, ["measurement"], []),
        ("%", [], []),
        ("\0", [], []),
    ]:
        assert [found(user, text) for user in (engineer, acme_user, rival_user)] == [lab, owner, []], text


def test_one_match_opens_at_once(found, engineer, sample, pages_as):
    assert pages_as(engineer).get("/search/", {"find": DECLARED}).url == sample.get_absolute_url()
    assert "Nothing matches" in pages_as(engineer).get("/search/", {"find": "<b>"}).text


def test_a_list_is_searched_through_its_related_tables(found, engineer, rival_user, pages_as):
    def counts(user, texts):
        return [len(pages_as(user).get("/campaigns/", {"q": text}).context["page"]) for text in texts]

    assert counts(engineer, ["", "4711", "0001", "hb-100 client", "hb-100 nobody"]) == [1, 1, 1, 1, 0]
    assert counts(rival_user, ["", "hb-100"]) == [0, 0]


def test_what_a_report_prints_leads_to_its_record(found, engineer, acme_user, sample):
    content = b"Frequency (Hz),Level (dBm)\n1000000,-50\n2000000,-40\n"
    record_measurement(user=engineer, sample=sample, entry={}, files=[ContentFile(content, "Scan 7.csv")])
    exposure = record_exposure(user=engineer, sample=sample, entry={"clause": "6.4"})
    cable = register_instrument(user=engineer, code="CB-1", kind="cable")
    days = {"calibrated_on": date(2026, 1, 1), "due_on": date(2027, 1, 1)}
    add_calibration(user=engineer, instrument=cable, number="K-88/26", **days)
    digest = hashlib.sha256(content).hexdigest()
    for text, kind in {
        "scan 7.csv": "measurement",
        digest: "measurement",
        f"{digest[:10]} {digest[10:16].upper()}": "measurement",
        exposure.reference: "exposure",
        "k-88/26": "calibration",
    }.items():
        assert (found(engineer, text), found(acme_user, text)) == ([kind], []), text
    assert found(engineer, "f" * 16) == []


def test_a_name_is_found_as_it_is_printed(found, engineer, acme_user, rival_user, sample, pages_as, api):
    campaign, measurement = sample.campaigns.get(), sample.measurements.get()
    for text, kinds in {
        "HB-100 no. 0001": ["sample"],
        "hb-100\N{NO-BREAK SPACE}0001": ["sample"],
        "No. 0001": ["sample"],
        "HB-200 no. 0001": [],
        f"{campaign.reference} HB-100 no. 0001": ["campaign"],
        f"{campaign.reference} something else": [],
        str(measurement): ["measurement"],
        "no.": [],
    }.items():
        assert (found(engineer, text), found(rival_user, text)) == (kinds, []), text
    for route in ("/samples/", "/campaigns/"):
        assert len(pages_as(acme_user).get(route, {"q": "HB-100 no. 0001"}).context["page"]) == 1
    assert api.get("/api/v1/samples/", {"search": "HB-100 no. 0001"}).json()["count"] == 1
