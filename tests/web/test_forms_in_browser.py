"""What every form does in Chromium while it is sent, and when it is refused."""

import os

import pytest
from playwright.sync_api import expect

CERTIFICATE = {"name": "cal <b>.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4 a certificate"}


@pytest.fixture
def calibration_form(server, page, request):
    code = f"F-{len(request.node.name)}"
    instrument = server.creator()("instruments", code=code, name="Analyser", kind="analyser")
    server.sign_in(page)
    page.goto(f"{server.url}/instruments/{instrument}/calibration/")
    for name, value in {
        "number": "K-1",
        "laboratory": "Calibration lab",
        "calibrated_on": "2026-03-01",
    }.items():
        page.locator(f"[name={name}]").fill(value)
    page.locator("[name=certificate]").set_input_files(CERTIFICATE)
    return page.locator("main form")


def test_a_refused_form_keeps_its_file_and_goes_to_the_fault(calibration_form, page):
    due, button = page.locator("[name=due_on]"), calibration_form.locator("button.primary")
    due.fill("2025-03-01")
    button.click()
    expect(calibration_form.locator(".errorlist")).to_be_visible()
    expect(due).to_be_focused()
    due.fill("2027-03-01")
    button.click()
    with page.expect_download() as download:
        page.locator("a[href$='/certificate/']").first.click()
    assert download.value.path().read_bytes() == CERTIFICATE["buffer"]


def test_a_form_shows_its_work_and_outlasts_a_lost_connection(calibration_form, page):
    held = []
    page.route("**/calibration/", lambda route: held.append(route))
    page.locator("[name=due_on]").fill("2027-03-01")
    with page.expect_request("**/calibration/"):
        calibration_form.locator("button.primary").dblclick()
    expect(calibration_form.get_by_role("progressbar")).to_be_visible()
    expect(calibration_form.locator("button.pressed")).to_be_visible()
    (only,) = held
    only.abort()
    expect(calibration_form.get_by_role("alert")).to_contain_text("could not be reached")
    assert page.locator("[name=certificate]").evaluate("input => input.files[0].name") == CERTIFICATE["name"]
    page.errors.clear()


def test_a_file_that_was_mended_after_it_was_chosen_is_asked_for_again(calibration_form, page, tmp_path):
    path = tmp_path / "certificate.pdf"
    path.write_bytes(b"%PDF-1.4 first")
    os.utime(path, (1e9, 1e9))
    page.locator("[name=certificate]").set_input_files(path)
    page.locator("[name=due_on]").fill("2025-03-01")
    calibration_form.locator("button.primary").click()
    expect(calibration_form.locator(".errorlist")).to_be_visible()
    path.write_bytes(b"%PDF-1.4 mended")
    calibration_form.locator("button.primary").click()
    expect(calibration_form.get_by_role("alert")).to_contain_text(
        "certificate.pdf changed after it was chosen"
    )
    page.errors.clear()
