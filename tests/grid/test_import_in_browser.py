import csv
import io

import pytest
from playwright.sync_api import expect

from tests.web.test_accessibility import TABLET, faults_of


@pytest.mark.slow
def test_a_sheet_is_previewed_saved_mended_and_withdrawn(server, page):
    post = server.creator()
    product = post("products", client=post("clients", name="Client with a sheet"), model="HB-100")
    campaign = post(
        "campaigns", sample=post("samples", product=product, serial="1"), standards=["en-302-961"]
    )
    server.sign_in(page)
    page.set_viewport_size(TABLET)
    url = f"{server.url}/campaigns/{campaign}/"
    rows = list(csv.DictReader(io.StringIO(page.request.get(f"{url}plan.csv").body().decode("utf-8-sig"))))
    buoyancy = next(row for row in rows if row["quantity"] == "buoyancy")
    finding = next(row for row in rows if row["quantity"] == "finding")

    def bring_back():
        writer = csv.DictWriter(text := io.StringIO(), list(buoyancy))
        writer.writeheader()
        writer.writerows(rows)
        page.goto(f"{url}grid/")
        page.get_by_text("Bring back a filled-in plan").click()
        file = {"name": "plan.csv", "mimeType": "text/csv", "buffer": text.getvalue().encode()}
        page.get_by_label("The filled-in plan").set_input_files(file)
        page.get_by_role("button", name="Preview its rows").click()
        page.get_by_text("Nothing is saved yet").wait_for()

    # EN 302 961 7.9.3 asks for a buoyancy of at least 5 %.
    buoyancy |= {"value": "0.6 %", "temperature": "23 °C", "humidity": "45 %"}
    bring_back()
    page.get_by_role("button", name="Save as shown below").click()
    page.get_by_text("Added 1, corrected 0").wait_for()

    buoyancy["value"] = "6 %"
    finding |= {"value": "no", "note": "No declaration was sent"}
    bring_back()
    expect(page.get_by_text("Value: 0.6 % → 6 %")).to_be_visible()
    assert faults_of(page) == []
    page.get_by_label("Reason for the corrections").fill("Mistyped")
    page.get_by_label("Reason for the corrections").press("Enter")
    page.get_by_text("Added 1, corrected 1").wait_for()

    page.get_by_role("link", name="Withdraw the import").click()
    page.get_by_label("Reason").fill("Another sample's")
    page.get_by_role("button", name="Withdraw").click()
    page.get_by_text("this would clear 1 failure").wait_for()
    assert faults_of(page) == []
    page.get_by_role("button", name="Withdraw, and clear 1 failure").click()
    page.get_by_text("withdrew this import").wait_for()
