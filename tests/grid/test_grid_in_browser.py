import pytest
from playwright.sync_api import expect

PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


@pytest.mark.slow
def test_a_pasted_column_becomes_twelve_readings(server, page):
    post = server.creator()
    product = post("products", client=post("clients", name="Client of the grid"), model="PLB-1")
    campaign = post(
        "campaigns", sample=post("samples", product=product, serial="1"), standards=["en-302-152-1"]
    )
    server.sign_in(page)
    page.goto(f"{server.url}/campaigns/{campaign}/grid/?part=en-302-152-1+8.2.5")
    for label, text in {
        "Unit": "mW",
        "Uncertainty (k = 2)": "3 dB",
        "Temperature": "23 °C",
        "Humidity": "45 %",
    }.items():
        page.get_by_label(f"{label} for every row").fill(text)
    values = page.get_by_label("Value", exact=True)
    values.first.evaluate(PASTE, "40\r\n" * 11 + "4O\r\n")
    values.first.press("Enter")
    assert values.nth(1).evaluate("input => input === document.activeElement")

    page.get_by_role("button", name="Record the filled rows").click()
    page.get_by_text("Nothing was saved").wait_for()
    assert values.nth(11).get_attribute("aria-invalid") == "true"
    assert values.first.input_value() == "40"

    values.nth(11).fill("52")
    values.nth(11).press("Control+Enter")
    page.get_by_text("Recorded 12 rows.").wait_for()
    page.goto(f"{server.url}/campaigns/{campaign}/clauses/en-302-152-1/8.2.5/")
    assert "41 mW" in page.inner_text("main")  # (11 × 40 + 52) ÷ 12

    page.goto(f"{server.url}/campaigns/{campaign}/grid/?part=en-302-152-1+8.2.5&all=on")
    temperature = page.get_by_label("Temperature", exact=True)
    assert temperature.first.input_value() == "23 °C"
    temperature.first.fill("24 °C")
    page.get_by_label("Temperature for every row").fill("25 °C")
    assert (temperature.first.input_value(), temperature.last.input_value()) == ("24 °C", "")
    uncertainty = page.get_by_label("Uncertainty (k = 2)", exact=True)
    quantity = page.get_by_label("Quantity", exact=True).first
    assert uncertainty.first.input_value() == "3 dB"
    quantity.select_option(index=(quantity.evaluate("select => select.selectedIndex") == 0) * 1)
    assert (uncertainty.first.input_value(), uncertainty.last.input_value()) == ("", "3 dB")
    quantity.select_option("peak_power")
    assert uncertainty.first.input_value() == "3 dB"

    values.first.fill("41 mW")
    page.get_by_label("Quantity for every row").select_option("receiver_level")
    quantities = page.get_by_label("Quantity", exact=True)
    assert (quantities.first.input_value(), quantities.last.input_value()) == ("peak_power", "receiver_level")
    assert (uncertainty.first.input_value(), uncertainty.last.input_value()) == ("3 dB", "")

    page.set_viewport_size({"width": 820, "height": 860})
    expect(page.locator("#beyond")).to_contain_text("Instrument")
