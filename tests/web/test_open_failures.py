"""In a lab, readings without a time count in the order in which they were recorded."""

from compliance.campaigns.judging import judge

# 2430 Hz above 121.5 MHz is 20 ppm, and EN 302 961 allows 10 ppm.
FAILING, PASSING = "121.50243 MHz", "121.5009 MHz"


def test_an_earlier_pass_does_not_repeat_a_later_invalid_failure(campaign, carrier, pages_as, engineer):
    def result():
        return next(c.result for c in judge(campaign).evaluation.checks if c.clause == "8.1.3" and c.results)

    carrier(PASSING)
    carrier(FAILING, temperature="40 °C")
    assert result().codes == ("temperature", "open-failure")
    page = pages_as(engineer).get(f"/campaigns/{campaign.pk}/clauses/en-302-961/8.1/").text
    assert "The temperature was 40 °C" in page and "or correct or withdraw it" in page
    carrier(PASSING)
    assert result().verdict == "pass"
