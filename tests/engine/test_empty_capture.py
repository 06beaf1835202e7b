"""A capture in which nothing was found is told so, and not that no test wants it."""

from dataclasses import replace

from compliance.engine import evaluate
from measurements.analysis.result import Analysis
from measurements.evidence import build_measurement, parse_entry
from tests.engine.bench import HOMER, campaign


def reason(standard):
    nothing = Analysis(warnings=["No 406 MHz burst was found in the capture."])
    capture = build_measurement(parse_entry({"file": "noise.cf32", "analysis": "burst"}), nothing, id="M1")
    return evaluate(replace(campaign(standard), measurements=(capture,))).unused["M1"]


def test_a_capture_without_a_burst_says_that_it_has_none():
    assert "No 406 MHz burst was found" in reason("cs-t001") and "No test" not in reason("cs-t001")
    assert reason(HOMER) == "No test of these standards asks for it."
