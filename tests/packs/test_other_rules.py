"""A pack that a release with other rules of judging made is told from one that is at fault."""

import json

import pytest
from django.core.files.base import ContentFile

from compliance.commands.verify import main
from compliance.packs.manifest import IssuedDocument, parse_manifest
from compliance.packs.services import request_import
from labsys import revisions
from labsys.signing.pdf import sign_pdf
from tests.issuing.lab import blank_pdf
from tests.packs.lab import work
from tests.packs.test_verifying import key, members, signed, todays_results  # noqa: F401

SENTENCE = "intact and signed, but this release judges these checks differently"


@pytest.fixture
def made_by(signed, monkeypatch):  # noqa: F811
    """`made_by(revision)` is the pack as a release with those rules would have signed it."""

    def make(revision=revisions.FIRST, **manifest_changes):
        with monkeypatch.context() as patch:
            patch.setattr(revisions, "RULES", revision)
            return signed(**manifest_changes)

    return make


@pytest.fixture
def edit(members, signed):  # noqa: F811
    def replace(old, new, name="campaign.toml"):
        assert old.encode() in members[name]
        members[name] = members[name].replace(old.encode(), new.encode())

    return replace


@pytest.fixture
def verify(capsys):
    def run(path):
        status = main(["--json", str(path)])
        return status, json.loads(capsys.readouterr().out)

    return run


def test_a_pack_that_names_no_rules_has_the_first(members):  # noqa: F811
    assert b"rules_revision" not in members["manifest.json"]
    assert parse_manifest(members["manifest.json"]).rules_revision == 1


@pytest.mark.parametrize("revision", [revisions.FIRST, revisions.RULES + 1])
def test_other_verdicts_under_other_rules_are_differences(edit, made_by, verify, capsys, revision):
    edit("121.49757 MHz", "121.4999 MHz")
    status, result = verify(path := made_by(revision))
    assert (status, result["verdict"], result["problems"]) == (1, "differs", [])
    assert (result["stated_verdict"], result["rules_revision"]) == ("fail", revision)
    assert any("states fail, and this release gives pass" in text for text in result["differences"])
    assert main([str(path)]) == 1
    shown = " ".join(capsys.readouterr().out.split())
    assert SENTENCE in shown
    assert ("Upgrade Labsys" in shown) == (revision > revisions.RULES)


def test_other_verdicts_under_todays_rules_are_problems(edit, made_by, verify):
    edit("121.49757 MHz", "121.4999 MHz")
    status, result = verify(made_by(revisions.RULES))
    assert (status, result["verdict"], result["differences"]) == (1, "fail", [])


def test_a_changed_byte_in_an_older_pack_is_a_problem(made_by, verify):
    path = made_by()
    path.write_bytes(path.read_bytes().replace(b"121.49757", b"121.49957"))
    _, result = verify(path)
    assert (result["verdict"], result["differences"]) == ("fail", [])


def test_checks_that_are_new_or_gone_are_differences(edit, made_by, verify):
    edit("8.1.3_frequency_error", "8.1.3_former_name", "results.json")
    _, result = verify(made_by())
    found = " ".join(result["differences"])
    assert result["verdict"] == "differs"
    assert "states no verdict, and this release gives fail" in found
    assert "states fail, and this release gives no verdict" in found


def test_an_entry_that_this_release_refuses_is_a_difference(edit, made_by, verify, capsys):
    edit("humidity", "dampness")
    _, result = verify(path := made_by())
    assert (result["verdict"], result["campaign_verdict"]) == ("differs", None)
    main([str(path)])
    assert "This release refuses the campaign file" in capsys.readouterr().out
    assert verify(made_by(revisions.RULES))[1]["verdict"] == "fail"


@pytest.mark.parametrize(
    "change",
    [
        ("definitions/en-302-961.toml", "../en-302-961.toml"),
        ("simulated.sigmf-", "absent.sigmf-"),
        ("[declaration]", "[declaration"),
        ('{\n "verdict": "fail"', '{\n "verdict": "pass"', "results.json"),
    ],
)
def test_what_no_release_can_have_made_is_a_problem(edit, made_by, verify, change):
    edit(*change)
    assert verify(made_by())[1]["verdict"] == "fail"


def test_a_document_is_held_against_the_results_of_its_own_rules(members, edit, made_by, verify, key):  # noqa: F811
    members["documents/a.pdf"] = sign_pdf(blank_pdf(), key, name="signatory", reason="Test")
    edit("121.49757 MHz", "121.4999 MHz")

    def verified(verdict):
        document = IssuedDocument(file="documents/a.pdf", title="Report", status="valid", verdict=verdict)
        return verify(made_by(documents=[document]))[1]

    result = verified("fail")
    assert (result["problems"], result["differences"][-1].startswith("Report states fail")) == ([], True)
    assert verified("pass")["problems"] == ["Report states pass, and the evidence gives fail."]


@pytest.mark.parametrize("revision", [revisions.FIRST, revisions.RULES])
def test_the_import_page_says_the_same(edit, made_by, pages_as, api_as, administrator, revision):
    edit("121.49757 MHz", "121.4999 MHz")
    job = request_import(user=administrator, file=ContentFile(made_by(revision).read_bytes(), "p.zip"))
    work()
    is_older, page = revision == revisions.FIRST, pages_as(administrator).get(job.get_absolute_url()).text
    assert (SENTENCE in page, "are not those of the pack" in page) == (is_older, not is_older)
    assert api_as(administrator).get(f"/api/v1/pack-imports/{job.pk}/").json()["has_other_rules"] == is_older


def test_a_refused_import_of_an_older_pack_is_not_called_damaged(edit, made_by, pages_as, administrator):
    edit("humidity", "dampness")
    job = request_import(user=administrator, file=ContentFile(made_by().read_bytes(), "p.zip"))
    work()
    page = pages_as(administrator).get(job.get_absolute_url()).text
    assert all(text in page for text in ("Nothing was imported", "The pack is intact and signed"))
