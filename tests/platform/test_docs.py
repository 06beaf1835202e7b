"""The manual says what the product does."""

import re
import runpy
import struct
import sys
from pathlib import Path

import pytest

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from labsys.errors import InputError
from measurements.evidence import Entry
from measurements.readers import Hints, binary, read, summarise
from measurements.readers.tables import layouts

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def test_each_standards_page_is_as_its_definition_gives_it():
    for path, text in runpy.run_path(str(ROOT / "scripts/standard_pages.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "Run scripts/standard_pages.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


def test_every_code_of_a_refusal_is_explained():
    sources = [*ROOT.glob("compliance/**/*.py"), *ROOT.glob("measurements/**/*.py")]
    found = {
        code
        for source in sources
        for code in re.findall(r'\b(?:Fault|Defect)\(\s*"([a-z-]+)"', source.read_text(encoding="utf-8"))
    }
    explained = set(re.findall(r"`([a-z-]+)`", (ROOT / "docs/admission.md").read_text(encoding="utf-8")))
    assert len(found) > 40
    assert found - explained - {key.replace("_", "-") for key in Entry.model_fields} == set()


def example(page, language):
    (source,) = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    return source


def test_the_example_of_a_new_standard_judges_a_reading(tmp_path):
    (tmp_path / "mine.toml").write_text(example("standards.md", "toml"), encoding="utf-8")
    (tmp_path / "campaign.toml").write_text(
        'standards = ["mine.toml"]\n[declaration]\nsurvival_craft = true\n[[measurement]]\n'
        'quantity = "carrier_frequency"\nvalue = "121.5009 MHz"\nuncertainty = "5 Hz"\ntemperature = "23 °C"',
        encoding="utf-8",
    )
    checks = evaluate(load_campaign(tmp_path / "campaign.toml").campaign).checks
    assert [check.verdict for check in checks] == [
        "fail",
        "incomplete",
        "incomplete",
        "incomplete",
    ]  # 7.4 ppm


def test_the_example_of_a_new_layout_reads_its_file(tmp_path, monkeypatch):
    source = example("contributing.md", "python")
    monkeypatch.setattr(layouts, "_LAYOUTS", (eval(source, vars(layouts)), *layouts._LAYOUTS))
    (tmp_path / "sweep").write_text("EXAMPLE ANALYSER\nBEGIN SWEEP\n121.4,-70\n121.5,-3\n121.6,-71\n")
    found = summarise(read(tmp_path / "sweep", Hints()))
    assert (found["format"], found["x_last"], found["channels"][0]["unit"]) == (
        "Example trace",
        121.6e6,
        "dBm",
    )


@pytest.fixture
def binary_folder(tmp_path, monkeypatch):
    """A second folder for the package, which stands for its own."""
    monkeypatch.setattr(binary, "__path__", [*binary.__path__, str(tmp_path)])
    binary.signatures.cache_clear()
    yield tmp_path
    binary.signatures.cache_clear()
    sys.modules.pop("measurements.readers.binary.example", None)


def test_the_example_of_a_new_binary_format_is_found_and_reads_its_file(binary_folder):
    (binary_folder / "example.py").write_text(example("file-formats.md", "python"), encoding="utf-8")
    path, content = binary_folder / "sweep", b"EXTR" + struct.pack("<ddI3f", 121.4e6, 1e5, 3, -70, -3.5, -71)
    path.write_bytes(content)
    found = summarise(read(path))
    assert (found["format"], found["x_last"], found["channels"][0]["max"]) == (
        "Example binary trace",
        121.6e6,
        -3.5,
    )
    for length in (10, len(content) - 1):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match=r"truncated|damaged"):
            read(path)
