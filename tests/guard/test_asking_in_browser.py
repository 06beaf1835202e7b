"""The question before a failure is cleared, in Chromium."""

from datetime import date, timedelta

from playwright.sync_api import expect

from tests.issuing.lab import BAD, reading


def test_a_form_with_a_file_asks_and_keeps_the_file(server, page):
    create, today = server.creator(), date.today()
    product = create("products", client=create("clients", name="Asking Ltd"), model="HB-100")
    sample = create("samples", product=product, serial="0001")
    campaign = create("campaigns", sample=sample, standards=["en-302-961"])
    counter = create("instruments", code="FC-ASK", kind="counter")
    days = [str(today + timedelta(each)) for each in (-100, 100, -50, -10)]
    create("calibrations", instrument=counter, calibrated_on=days[0], due_on=days[1])
    create("measurements", sample=sample, entry=reading(BAD, instrument="FC-ASK"))

    server.sign_in(page)
    declared = page.request.put(
        f"{server.url}/api/v1/campaigns/{campaign}/declaration/",
        headers={"Authorization": f"Bearer {server.token()}"},
        data={"values": {"purpose": "operational", "category": 1}},
    )
    assert declared.ok

    # A newer calibration that has run out makes the failing reading invalid.
    page.goto(f"{server.url}/instruments/{counter}/calibration/")
    page.locator("[name=calibrated_on]").fill(days[2])
    page.locator("[name=due_on]").fill(days[3])
    file = {"name": "cal.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4"}
    page.locator("[name=certificate]").set_input_files(file)
    page.locator("main form button.primary").click()
    expect(page.locator("#clearing")).to_contain_text("Frequency error")
    page.get_by_role("button", name="Clear this failure and save").click()
    expect(page.locator("a[href$='/certificate/']")).to_be_visible()
    page.goto(f"{server.url}/campaigns/{campaign}/review/")
    expect(page.locator("#failures")).to_contain_text("Calibration recorded")
