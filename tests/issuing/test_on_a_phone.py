"""At 390 px, each verdict and status is in sight without scrolling sideways."""

from urllib.parse import urlsplit

import pytest
from django.contrib.staticfiles.finders import find

from compliance.campaigns.next_step import clause_url
from compliance.review.standing import Standing

_BEYOND_THE_EDGE = """parts => parts
    .filter(part => part.getBoundingClientRect().right > part.closest('.card').getBoundingClientRect().right)
    .map(part => part.textContent)"""


@pytest.fixture
def pages(lab, campaign, blank, pages_as):
    """Rendered beforehand, since Django refuses to use a database while Playwright runs."""
    rows = (lab.issue(campaign)[0], campaign, campaign.sample.measurements.get())
    clause = clause_url(campaign, Standing(campaign).judgement.evaluation.clauses[-1])
    paths = ["/documents/", "/campaigns/", clause, *(row.get_absolute_url() for row in rows)]
    return {path: pages_as(lab.engineer).get(path).text for path in paths}


def test_verdicts_and_statuses_are_in_sight(pages, page):
    def answer(route):
        path = urlsplit(route.request.url).path
        if path.startswith("/static/"):
            route.fulfill(path=find(path.removeprefix("/static/")))
        elif route.request.is_navigation_request():
            route.fulfill(body=pages[path], content_type="text/html")
        else:
            route.fulfill(status=204)

    page.route("**/*", answer)
    page.set_viewport_size({"width": 390, "height": 800})
    for path in pages:
        page.goto(f"http://localhost{path}")
        parts = page.locator("td > .verdict, td > .tag")
        assert parts.count() and parts.evaluate_all(_BEYOND_THE_EDGE) == [], path
