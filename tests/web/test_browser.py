"""The main job in Chromium, against a real server and workers."""

import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader


def _press(page, name):
    page.get_by_role("button", name=name).click()


def _follow(page, name):
    page.get_by_role("link", name=name).first.click()


def _fill(part, values):
    for label, value in values.items():
        field = part.get_by_label(re.compile(f"^{re.escape(label)}")).first
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def _plotted(page, title):
    """The first series of a plot, as plotly drew it."""
    plot = page.get_by_role("figure", name=title)
    expect(plot.locator(".scatterlayer path").first).to_be_attached()
    return plot.evaluate("plot => [plot.data[0].x, plot.data[0].y]")


def test_from_sign_in_to_the_pdf(server, page, sigmf):
    server.sign_in(page)
    page.goto(f"{server.url}/clients/new/")
    _fill(page, {"Name": "Walk-through client"})
    _press(page, "Register client")
    _follow(page, "Register a product")
    _fill(page, {"Model": "HB-7 <i>"})
    _press(page, "Register product")
    _follow(page, "Receive a sample")
    _fill(page, {"Serial number": "0042"})
    _press(page, "Receive sample")
    _follow(page, "Start a campaign")
    page.get_by_label("EN 302 961").check()
    _press(page, "Start campaign")

    expect(page.locator("[name=training_frequency]")).to_be_hidden()
    for name, answer in {"purpose": "operational", "category": "1", "cw_modulation": "false"}.items():
        page.locator(f"[name={name}]").select_option(answer)
    _press(page, "Save declaration")
    campaign = page.url

    _follow(page, "Frequency error")
    upload = page.locator("form.upload")
    upload.locator("[type=file]").set_input_files(sigmf)
    _fill(upload, {"Temperature": "23", "Humidity": "45 %", "Carrier frequency": "5 Hz"})
    _press(page, "Upload")
    expect(upload.locator(".errorlist")).to_contain_text("unit")
    _fill(upload, {"Temperature": "23 °C"})  # The files are still chosen.
    _press(page, "Upload")
    expect(page.locator(".points [aria-current]")).to_contain_text(
        re.compile(r"(4|3\.99\d*|4\.00\d*) ppm.*Pass", re.S)
    )
    expect(page.locator("#chosen")).to_contain_text("beacon.sigmf-data")
    tones_hz = [tone for tone in _plotted(page, "Tone against time")[1] if tone]
    assert (min(tones_hz), max(tones_hz)) == pytest.approx((500, 1400), abs=25)

    _follow(page, "cold, low supply")
    page.get_by_text("Type a reading").click()
    reading = page.locator("details[open] form")
    _fill(reading, {"Value": "121 497,57 kHz", "Uncertainty": "5 Hz", "Temperature": "-20 °C"})
    _press(page, "Save reading")
    expect(page.locator(".points [aria-current]")).to_contain_text(re.compile("-20 ppm.*Fail", re.S))

    page.goto(campaign)
    expect(page.locator("h1")).to_contain_text("Fail")
    _press(page, "Make a draft report")
    with page.expect_download(timeout=120_000) as download:
        page.get_by_role("link", name="Download the draft").click(timeout=120_000)
    text = " ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages)
    assert all(words in text for words in ("DRAFT", "HB-7 <i>", "Walk-through client", "beacon.sigmf-data"))
    assert re.search(r"[-−]20\sppm", text)


def test_real_files_are_read_and_plotted(samples, server, page):
    post = server.creator()
    product = post("products", client=post("clients", name="Real files"), model="Any")
    sample = post("samples", product=product, serial="1")
    server.sign_in(page)

    def upload(path, analysis):
        page.goto(f"{server.url}/samples/{sample}/measurements/files/")
        page.locator("[type=file]").set_input_files(samples / "data" / path)
        page.get_by_label("Analysis", exact=True).select_option(analysis)
        _press(page, "Upload")

    upload("recordings/121p5_audio_elt_sweep_flightgear.wav", "homing")
    expect(page.get_by_role("row", name="Sweep direction")).to_contain_text("down")
    expect(page.get_by_role("row", name="Sweep rate").first).to_contain_text("2.28")
    tones_hz = [tone for tone in _plotted(page, "Tone against time")[1] if tone]
    assert (min(tones_hz), max(tones_hz)) == pytest.approx((645, 1512), abs=40)

    upload("instruments/spectrum/rs-fswp26-ascii.csv", "")
    frequencies_mhz, levels_dbm = _plotted(page, "Spectrum")
    assert (len(levels_dbm), min(levels_dbm), max(levels_dbm)) == pytest.approx(
        (1001, -88.2805, -16.8317), abs=1e-3
    )
    assert (frequencies_mhz[0], frequencies_mhz[-1]) == pytest.approx((9.99001, 19990.01))
    expect(page.locator("dt:text-is('Bandwidth') + dd")).to_have_text("300 kHz")
