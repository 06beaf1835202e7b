"""What the reviewer is shown first, and the assessor's way from a certificate to its evidence."""

import re
from copy import deepcopy

from django.utils.html import strip_tags

from compliance.documents.tracing import issued_clauses
from compliance.review.snapshots import differences
from compliance.review.standing import Standing
from compliance.templatetags.review import unlike
from measurements.records.services import correct_measurement, withdraw_measurement
from tests.issuing.lab import BAD, GOOD, MARGINAL, reading


def _shown(pages, campaign, name):
    found = pages.get(f"/campaigns/{campaign.pk}/review/").context[name]
    return [(place.clause.title, check.result.value_text) for check, place in found]


def test_each_result_stands_in_one_of_the_reviewers_lists(lab, campaign, sample, pages_as):
    pages, lists = pages_as(lab.reviewer), ("closest", "marginal", "failed")
    # 243 Hz, 1212 Hz and 2430 Hz from 121.5 MHz. The colour has no margin, so it is never the closest.
    for value, name, text in (
        (None, "closest", "2 ppm"),
        (MARGINAL, "marginal", "9.975 ppm"),
        (BAD, "failed", "20 ppm"),
    ):
        if value:
            lab.measure(sample, value)
        shown = {each: _shown(pages, campaign, each) for each in lists}
        assert shown == {each: [("Frequency error", text)] if each == name else [] for each in lists}


def test_a_certificates_results_lead_to_their_evidence_for_the_lab_alone(
    lab, campaign, sample, blank, assessor, acme_user, pages_as
):
    _, certificate = lab.issue(campaign)
    measurement = sample.measurements.get()
    colour, error = pages_as(assessor).get(certificate.get_absolute_url()).context["clauses"]
    assert [(each.number, each.title) for each in (colour, error)] == [
        ("4", "Colour"),
        ("8", "Frequency error"),
    ]
    assert error.results[0].records == [measurement]
    assert "121500243 Hz" in pages_as(assessor).get(error.results[0].url).text
    text = pages_as(acme_user).get(certificate.get_absolute_url()).text
    assert "2 ppm" in text
    assert [url for url in (measurement.get_absolute_url(), "/clauses/") if url in text] == []


def test_a_result_is_listed_under_the_nearest_clause_above_it_or_else_alone():
    clauses = [{"standard": "s", "clause": n, "title": n, "verdict": "pass"} for n in ("7", "7.1", "7.10")]
    numbers = ("7.2", "7.1.3", "7.10.1", "9")
    checks = [{"standard": "s", "clause": number, "verdict": "pass"} for number in numbers]
    listed = issued_clauses(
        {"standards": {"s": "S"}, "results": {"clauses": clauses, "checks": checks}}, None
    )
    assert [(each.number, each.results[0].check["clause"]) for each in listed] == [
        *zip(("7", "7.1", "7.10", "9"), numbers, strict=True)
    ]


def test_the_reviewer_sees_what_was_set_aside_and_which_words_changed(lab, campaign, sample, pages_as):
    first, failure = sample.measurements.get(), lab.measure(sample, BAD)
    lab.submit(campaign)
    withdraw_measurement(user=lab.engineer, measurement=failure, reason="Wrong <unit>")
    new = correct_measurement(
        user=lab.engineer, measurement=first, entry=reading(MARGINAL, humidity="41 %"), reason="Mistyped"
    )
    lab.inspect(campaign, reason="Looked again")
    html = pages_as(lab.reviewer).get(f"/campaigns/{campaign.pk}/review/").text
    text = " ".join(strip_tags(html).split())
    assert f"{BAD} Withdrawn engineer: Wrong &lt;unit&gt;" in text
    assert f"{GOOD} Corrected by {new.reference}: {MARGINAL} Humidity: 45 % → 41 % engineer: Mistyped" in text
    assert re.search(r"conforms Corrected by I\d+: conforms engineer: Looked again", text)
    assert "<mark>Fail</mark>, <mark>20 ppm</mark>, U " in html
    assert unlike("<b>, same", "same") == "<mark>&lt;b&gt;</mark>, same"


def test_other_digits_for_the_same_result_are_no_change_but_another_limit_is(campaign):
    before = Standing(campaign).snapshot
    after = deepcopy(before)
    after["results"]["checks"][1]["value_text"] = "2.000 ppm"
    assert differences(before, after) == []
    after["results"]["checks"][1] |= {"limit": "±15 ppm", "margin": 13}
    assert [each.name[:17] for each in differences(before, after)] == ["8 Frequency error"]
