"""Going back must never put one test point's entries into the form of another."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


@pytest.fixture
def started(server, page, answers):
    """The addresses of a new campaign and of its sample's form for any reading."""
    post = server.creator()
    name = f"Client who goes back {id(page)}"
    sample = post(
        "samples", product=post("products", client=post("clients", name=name), model="B"), serial="1"
    )
    campaign = post("campaigns", sample=sample, standards=["en-302-961"])
    declared = page.request.put(
        f"{server.url}/api/v1/campaigns/{campaign}/declaration/",
        data={"values": answers},
        headers={"Authorization": f"Bearer {server.token()}"},
    )
    assert declared.ok
    server.sign_in(page)
    return f"{server.url}/campaigns/{campaign}/", sample


def save_carrier(page, **fields):
    form = page.locator("form:has([name=value])")
    for name, text in {"value": "121.5001 MHz", "uncertainty": "5 Hz", "humidity": "45 %", **fields}.items():
        form.locator(f"[name={name}]").fill(text)
    form.get_by_role("button", name="Save reading").click()


def test_back_shows_the_point_that_was_saved_with_its_own_condition(started, page):
    page.goto(f"{started[0]}clauses/en-302-961/8.1/?form=reading")
    point, condition = page.locator("#chosen .eyebrow"), page.locator("#reading-condition")
    first = point.inner_text()
    save_carrier(page, temperature="23 °C")
    expect(page.get_by_text("is saved")).to_contain_text("pass")
    following = condition.input_value()
    assert following != "normal"

    page.go_back()
    page.wait_for_load_state()
    assert (point.inner_text(), condition.input_value()) == (first, "normal")
    page.go_forward()
    expect(condition).to_have_value(following)


def test_back_does_not_offer_one_items_finding_for_the_next(started, page):
    page.goto(f"{started[0]}clauses/en-302-961/4.1/")
    item = page.locator("#chosen h2").inner_text()
    page.locator("[name=conforms]").first.check()
    page.locator("[name=evidence]").fill("Seen on the sample")
    page.get_by_role("button", name="Save finding").click()
    page.get_by_text("is saved").wait_for()
    assert page.locator("#chosen h2").inner_text() != item
    page.go_back()
    page.wait_for_load_state()
    assert page.locator("#chosen h2").inner_text() == item


def test_back_does_not_pair_an_old_condition_with_the_rooms_temperature(server, started, page):
    page.goto(f"{server.url}/samples/{started[1]}/measurements/reading/")
    page.locator("#reading-condition").select_option("cold")
    save_carrier(page, temperature="-20 °C")
    page.wait_for_url("**/measurements/*/")
    page.get_by_role("link", name="Correct").wait_for()
    page.go_back()
    page.wait_for_load_state()
    assert page.locator("#reading-condition").input_value() == "normal"
