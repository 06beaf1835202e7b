from compliance.documents.models import Document
from equipment.services import update_sample
from measurements.jobs.running import run
from tests.issuing.lab import GOOD
from tests.report.test_fonts import only_dejavu  # noqa: F401


def test_signing_fails_with_the_place_of_text_that_has_no_font(lab, campaign, sample):
    update_sample(user=lab.engineer, sample=sample, condition="海")
    lab.approve(campaign)
    run(signing := lab.sign(campaign))
    assert signing.error.startswith("Condition on receipt, “海”: no installed font can print U+6D77")
    assert not Document.objects.exists()


def test_the_review_shows_such_text_before_approval(lab, campaign, sample, pages_as):
    pages, url = pages_as(lab.reviewer), f"/campaigns/{campaign.pk}/review/"
    lab.measure(sample, GOOD, note="Gate\x02 at 5 µs → ✓")
    assert pages.get(url).context["unprintable"] == ""
    row = lab.measure(sample, GOOD, note="海")
    assert f"{row.reference}, “海”: no installed font can print U+6D77" in pages.get(url).text
