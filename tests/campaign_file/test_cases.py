"""Each reference campaign gives the result that its first line states."""

import re

import pytest

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from compliance.engine.scope import lies_under
from compliance.engine.verdict import Verdict, worst

STATED = re.compile(r"# Right result: clause (?P<clause>[\w.()]+), (?P<quantity>\w+): (?P<verdict>[a-z-]+)\.")


def judged(path, clause, quantity):
    """Over the points that have evidence: the others hold nothing back."""
    return worst(c.verdict for c in checks_of(path, clause, quantity) if c.verdict != Verdict.INCOMPLETE)


def checks_of(path, clause, quantity):
    checks = evaluate(load_campaign(path).campaign).checks
    return [c for c in checks if c.quantity == quantity and lies_under(c.clause, clause)]


@pytest.mark.parametrize(
    "standard", ["en-302-961", "ets-300-152", "en-302-152-1", "47-cfr-2-n", "en-301-033"]
)
def test_the_reference_campaigns_give_their_stated_results(samples, subtests, standard):
    texts = {
        path: path.read_text("utf-8") for path in (samples / "cases/campaigns").glob(f"{standard}_*.toml")
    }
    assert texts
    for path, text in sorted(texts.items()):
        with subtests.test(path.name):
            stated = STATED.match(text)
            assert judged(path, stated["clause"], stated["quantity"]) == stated["verdict"]


def test_evidence_that_once_got_a_wrong_verdict_gives_its_stated_result(samples, subtests):
    paths = sorted((samples / "cases/evidence").glob("*.toml"))
    assert len(paths) >= 46
    for path in paths:
        with subtests.test(path.name):
            stated = STATED.match(path.read_text("utf-8"))
            checks = checks_of(path, stated["clause"], stated["quantity"])
            if stated["verdict"] != "incomplete":
                checks = [check for check in checks if check.results]
            assert worst(check.verdict for check in checks) == stated["verdict"]
            refused = [check.result for check in checks if check.verdict == "invalid"]
            assert all(result.codes and "other" not in result.codes for result in refused)
