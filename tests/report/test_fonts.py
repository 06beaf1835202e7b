"""Text that no font has. Whatever is installed, these tests see DejaVu Sans alone."""

import io
from pathlib import Path
from unittest.mock import patch

import matplotlib
import numpy as np
import pytest
import weasyprint
from pypdf import PdfReader

from compliance.report.details import Details
from compliance.report.documents import render_certificate, render_report
from labsys.errors import InputError
from labsys.figures import Figure, Series


@pytest.fixture(autouse=True)
def only_dejavu(tmp_path, monkeypatch):
    (tmp_path / "font.ttf").symlink_to(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"))
    settings = tmp_path / "fonts.conf"
    settings.write_text(f"<fontconfig><dir>{tmp_path}</dir><cachedir>{tmp_path}</cachedir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(settings))


def test_it_is_not_issued(judged):
    details = Details(issued=True, lab_name="ไ lab", client="海 Ltd")
    with pytest.raises(InputError) as refused:
        render_certificate(*judged("121.5 MHz"), details)
    assert refused.value.place == "Letterhead, “ไ lab”; Client, “海 Ltd”"
    assert "U+0E44 THAI CHARACTER SARA AI MAIMALAI, U+6D77 CJK UNIFIED IDEOGRAPH" in refused.value.cause
    assert "font" in refused.value.remedy


def test_it_is_found_in_a_figure(judged):
    figure = Figure("Tone", "海 (s)", "Tone (Hz)", (Series("Tone", np.arange(3.0), np.ones(3)),))
    with pytest.raises(InputError, match=r"labels of a figure: no installed font can print U\+6D77"):
        render_report(*judged("121.5 MHz"), Details(issued=True, figures={"m1": (figure,)}))


def test_a_draft_warns_of_it_and_does_not_claim_to_be_pdf_a(judged):
    with patch("weasyprint.HTML", wraps=weasyprint.HTML) as html:
        document = PdfReader(io.BytesIO(render_certificate(*judged("121.5 MHz"), Details(client="海 Ltd"))))
    assert (
        "cannot be issued as it stands.</b> Client, “海 Ltd”: no installed font"
        in html.call_args.kwargs["string"]
    )
    assert "/OutputIntents" not in document.root_object


def test_other_scripts_and_invisible_characters_are_issued(judged):
    details = Details(
        issued=True, client="Łódź Ωμέγα Море שלום", client_address="A\u200bB\u00adC\tD\r\nE\ufeff"
    )
    assert (
        "Łódź Ωμέγα Море"
        in PdfReader(io.BytesIO(render_certificate(*judged("121.5 MHz"), details))).pages[0].extract_text()
    )
