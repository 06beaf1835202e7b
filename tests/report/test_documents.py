import io
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from weasyprint.urls import FatalURLFetchingError

from compliance.engine import Campaign, Result, Verdict, builtin_standards, evaluate
from compliance.report.details import Details, EvidenceFile, Instrument, Person, Photograph, Superseded
from compliance.report.documents import render_certificate, render_report
from compliance.report.printing import Pictures, to_pdf
from labsys.errors import InputError
from labsys.figures import Figure, Series
from labsys.signing.keys import current_key
from labsys.signing.pdf import sign_pdf
from tests.engine import bench

MARKUP = '<img src="a.png"></style>{{ x }} & "b"'


def png(size=(60, 30)):
    saved = io.BytesIO()
    Image.new("RGBA", size, "navy").save(saved, "PNG")
    return saved.getvalue()


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


@pytest.fixture(scope="module")
def draft(judged):
    campaign = judged(
        "121.5009 MHz",
        {"value": "121.502 MHz", "note": MARKUP},
        {"value": "121.5001 MHz", "uncertainty": "50 Hz"},
        evidence=MARKUP,
        equipment={"model": MARKUP, "items": "two"},
    )
    return pages(render_report(*campaign, Details(lab_name=MARKUP, number="R-1", deviations=(MARKUP,))))


@pytest.fixture(scope="module")
def details():
    return Details(
        lab_name="The lab",
        logo=png(),
        client="Client A",
        sample={"Serial number": "0001"},
        number="R-2",
        issue=2,
        issued=True,
        issued_on=date(2026, 3, 4),
        replaces="R-2, issue 1",
        report_number="R-2",
        people=(Person("Approved by", "signatory", on=date(2026, 3, 4)),),
        instruments=(Instrument("C1", "Counter", certificate="K-77", due_on=date(2027, 1, 31)),),
        photographs=(Photograph("The label", png((40, 80))),),
        figures={
            "m1": (Figure("Tone", "Time (s)", "Tone (Hz)", (Series("Tone", np.arange(3.0), np.ones(3)),)),)
        },
        files={"m1": (EvidenceFile("count.csv", "ab" * 32),)},
        superseded=(Superseded("First count", "Loose cable"),),
        verify_url="https://lab.example/verify/abc",
    )


@pytest.fixture(scope="module")
def passed(judged):
    # 2.5 Hz inside the limit, which is one standard uncertainty.
    return judged({"value": "121.5012125 MHz", "instrument": ["C1", "C2"], "time": "2026-03-02T10:00"})


@pytest.fixture(scope="module")
def issued(passed, details):
    return render_report(*passed, details)


def test_each_page_of_a_draft_says_so_and_has_its_number(draft):
    for number, page in enumerate(draft, 1):
        assert "DRAFT" in page and "R-1" in page and f"Page {number} of {len(draft)}" in page
    assert "End of test report R-1" in draft[-1]


def test_the_contents_give_the_page_of_each_section(draft):
    entries = re.findall(r"(\d+) ?([A-Z][A-Za-z ]+?) ?\.{5,} ?(\d+)", draft[0])
    assert len(entries) == 10
    for number, title, page in entries:
        assert re.search(rf"{number} ?{title}(?! ?\.\.)", draft[int(page) - 1])


def test_a_failed_campaign_shows_every_result_with_the_worst_first(draft):
    text = " ".join(draft)
    assert re.search(r"Overall verdict: \W*Fail", draft[0])
    rows = re.findall(r"([\d.]+) ppm ±[\d.]+ ppm (?:±10 ppm )?(?:(-?[\d.]+) ppm )?(M\d) \W*(\w+)", text)
    assert rows == [
        ("16.46", "-6.46", "M2", "Fail"),
        ("7.407", "2.59", "M1", "Pass"),
        ("0.823", "", "M3", "Invalid"),
    ]
    for part in (
        "stays near its channel",
        "Count it in the fixture",
        "121.502 MHz − 121.5 MHz",
        "±50 Hz is more",
    ):
        assert part in text


def test_the_annex_gives_each_rows_own_verdict(draft):
    rows = re.findall(r"(Carrier|Keying) [\d.]+ Unconditional \W*(Fail|Not applicable)", " ".join(draft))
    assert rows == [("Carrier", "Fail"), ("Keying", "Not applicable")]


def test_users_text_stays_text(draft):
    assert " ".join(draft).count(MARKUP) >= 6
    assert "Items two" in draft[0]


def test_an_issued_report_has_what_the_lab_gave_and_no_draft_mark(issued):
    text = " ".join(pages(issued))
    assert "DRAFT" not in text
    for part in (
        "Client Client A",
        "Tested 2026-03-02",
        "This issue replaces R-2, issue 1",
        "Approved by signatory 2026-03-04",
        "Sends CW no",
        "probability of conformance 84.1 %",
        "Instruments: C1; C2",
        "C1 Counter K-77 2027-01-31 C2 not recorded",
        "Figure 1. Tone",
        f"count.csv {'ab' * 32}",
        "First count Loose cable withdrawn",
        "Photograph 1. The label",
        "All A value on a limit passes.",
        "8.1 Nominal means 121.5 MHz.",
        "The battery was new.",
        "https://lab.example/verify/abc",
    ):
        assert part in text


def test_an_issued_report_is_marked_as_pdf_a_and_has_logo_and_qr_code(issued):
    document = PdfReader(io.BytesIO(issued))
    assert (document.xmp_metadata.pdfaid_part, document.xmp_metadata.pdfaid_conformance) == ("2", "B")
    assert document.root_object["/OutputIntents"]
    assert len(document.pages[0].images) >= 2
    # ISO 19005-2, 6.2.8
    assert not any(each.indirect_reference["/Interpolate"].value for each in document.pages[0].images)


def test_an_empty_plan_is_short():
    campaign = Campaign((builtin_standards()["en-302-961"],))
    report = pages(render_report(campaign, evaluate(campaign)))
    assert len(report) <= 7
    assert re.search(r"Overall verdict: \W*Incomplete", report[0])


def test_a_long_series_says_once_what_its_points_share_and_loses_none(judged):
    campaign, evaluation = judged(*(f"{121_500_000 + 100 * step} Hz" for step in range(20)))
    clause = evaluation.clauses[1]
    (check,) = clause.checks
    measured = [
        replace(check, result=result, results=(result,), point_text=f"normal, step {result.evidence[0]}")
        for result in check.results
    ]
    missing = [replace(check, result=Result(Verdict.INCOMPLETE), results=()) for _ in range(300)]
    evaluation = replace(evaluation, clauses=(replace(clause, checks=(*measured, *missing)),))
    report = pages(render_report(campaign, evaluation))
    text = " ".join(report)
    assert len(report) <= 5
    # ±10 ppm is 1215 Hz, so the first 13 steps pass.
    assert dict(re.findall(r"step m(\d+) .*? M\1 \W*(Pass|Fail)", text)) == {
        str(number): "Pass" if number <= 13 else "Fail" for number in range(1, 21)
    }
    assert "normal · limit: ±10 ppm · uncertainty: ±0.041 ppm" in text
    assert "300 points not measured" in text
    assert "For all of M1–M20: Uncertainty (k = 2): 5 Hz · Temperature: 23 °C" in text


def test_a_certificate_names_what_it_covers(passed, details):
    (page,) = pages(render_certificate(*passed, details))
    for part in (
        "Model HB-100 Serial number 0001",
        "House rule, first edition",
        "Covers the homer alone.",
        "Clauses met 4.1, 8.1 Not applicable 8.10",
        "test report R-2",
        "Marginal passes 1 result",
    ):
        assert part in page
    assert "DRAFT" not in page
    assert "DRAFT" in pages(render_certificate(*passed))[0]


@pytest.mark.parametrize(
    ("carriers", "verdict"),
    [(["121.502 MHz"], "fail"), ([], "incomplete"), ([{"value": "121.5 MHz", "uncertainty": ""}], "invalid")],
)
def test_only_a_pass_is_certified(judged, carriers, verdict):
    with pytest.raises(InputError, match=f"verdict is {verdict}"):
        render_certificate(*judged(*carriers))


def test_a_certificate_needs_named_equipment_and_a_result_for_each_standard(judged, passed):
    with pytest.raises(InputError, match="name the equipment"):
        render_certificate(*judged("121.5 MHz", equipment={}))
    campaign, evaluation = passed
    wider = replace(campaign, standards=(*campaign.standards, builtin_standards()["en-302-961"]))
    with pytest.raises(InputError, match="no clause of EN 302 961"):
        render_certificate(wider, evaluation)


@pytest.mark.parametrize(
    "image", [b'<svg xmlns="http://www.w3.org/2000/svg"/>', png()[:60]], ids=["svg", "cut"]
)
def test_an_image_that_cannot_be_printed_is_refused(passed, image):
    with pytest.raises(InputError, match="logo: this is not a picture"):
        render_certificate(*passed, Details(logo=image))


def test_a_document_loads_no_file_by_its_address(tmp_path):
    (tmp_path / "logo.png").write_bytes(png())
    with pytest.raises(FatalURLFetchingError):
        to_pdf("document.html", {"logo": (tmp_path / "logo.png").as_uri()}, Pictures(), archival=False)


def test_a_page_names_the_part_that_it_starts_in(draft):
    assert re.search(r"Summary Test report R-1", draft[1])
    assert not any("Contents Test report" in page for page in draft[1:])


def test_a_15_hex_id_is_not_broken():
    hex_id = "ADCDBEDCDABCDED"
    entry = bench.reading("hex_id", hex_id)
    campaign = bench.campaign(bench.PLB, entry, declare={"hex_id": hex_id})
    evaluation = evaluate(campaign)
    (labelling,) = (clause for clause in evaluation.clauses if clause.number == "4.8")
    text = " ".join(pages(render_report(campaign, replace(evaluation, clauses=(labelling,)))))
    assert f"{hex_id} qualitative {hex_id}" in text


@pytest.mark.skipif(not shutil.which("verapdf"), reason="veraPDF is not installed")
def test_verapdf_finds_a_draft_and_signed_documents_to_be_pdf_a(issued, passed, details, tmp_path):
    signed = [
        sign_pdf(pdf, current_key(tmp_path), name="signatory", reason="Issue")
        for pdf in (issued, render_certificate(*passed, details))
    ]
    paths = [tmp_path / f"{name}.pdf" for name in ("report", "certificate", "draft")]
    for path, pdf in zip(
        paths, [*signed, render_report(*passed, replace(details, issued=False))], strict=True
    ):
        path.write_bytes(pdf)
    ran = subprocess.run(
        ["verapdf", "-f", "2b", "--format", "text", "-v", *paths], capture_output=True, text=True
    )
    assert [line.split()[0] for line in ran.stdout.splitlines()] == ["PASS"] * 3, ran.stdout
