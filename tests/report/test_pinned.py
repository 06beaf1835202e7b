"""What a report says of the definition that it was judged with."""

import io
import zipfile
from pathlib import Path

import pytest
from pypdf import PdfReader

from compliance.engine import Campaign, evaluate, parse_definition
from compliance.report.documents import render_report

RELEASED_PACK = Path(__file__).parents[1] / "packs" / "format-1.zip"


@pytest.mark.parametrize(("edit", "is_own"), [("", False), ("\n# Changed by the lab.\n", True)])
def test_an_earlier_release_s_definition_is_not_called_the_lab_s_own(edit, is_own):
    with zipfile.ZipFile(RELEASED_PACK) as pack:
        campaign = Campaign((parse_definition(pack.read("definitions/en-302-961.toml").decode() + edit),))
    cover = PdfReader(io.BytesIO(render_report(campaign, evaluate(campaign)))).pages[0].extract_text()
    text = " ".join(cover.split())
    assert ("the lab's own definition" in text, "an earlier release supplied" in text) == (is_own, not is_own)
