"""Checking packs offline, starting from one that an earlier release made."""

import io
import json
import random
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import pytest
from pyhanko.pdf_utils.writer import PageObject, PdfFileWriter

from compliance.campaign_file import load_campaign
from compliance.commands.verify import main
from compliance.engine import evaluate
from compliance.packs.archive import seal, text_source, unpack, write_pack
from compliance.packs.manifest import IssuedDocument, parse_manifest
from compliance.packs.verifying import verify_pack
from labsys.errors import InputError
from labsys.signing.keys import current_key
from labsys.signing.pdf import sign_pdf

KEPT = sorted(Path(__file__).parent.glob("format-*.zip"))
PACK = KEPT[-1]


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    return current_key(tmp_path_factory.mktemp("home"))


@pytest.fixture
def members():
    with zipfile.ZipFile(PACK) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def todays_results(tmp_path_factory):
    unpack(PACK, folder := tmp_path_factory.mktemp("pack"), ())
    return json.dumps(evaluate(load_campaign(folder / "campaign.toml").campaign).as_json(), indent=1).encode()


@pytest.fixture
def signed(tmp_path, key, members, todays_results):
    """The pack as this release would make it, with `members` as they then are, under another key."""
    members["results.json"] = todays_results

    def make(**manifest_changes):
        manifest = parse_manifest(members["manifest.json"]).model_copy(update=manifest_changes)
        sources = {
            name: text_source(data) for name, data in members.items() if not name.startswith("manifest.")
        }
        with (tmp_path / "signed.zip").open("w+b") as file:
            write_pack(file, manifest, sources, key)
        return tmp_path / "signed.zip"

    return make


@pytest.fixture
def problems_of(tmp_path, key):
    """Of an archive of (name, content) pairs. It is sealed, so that the seal does not give it away."""

    def find(pairs, compression=zipfile.ZIP_STORED):
        with (tmp_path / "other.zip").open("w+b") as file, warnings.catch_warnings(action="ignore"):
            with zipfile.ZipFile(file, "w", compression) as archive:
                for name, content in pairs:
                    archive.writestr(name, content)
            seal(file, key)
        return " ".join(verify_pack(tmp_path / "other.zip")["problems"])

    return find


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_each_format_is_verified_without_django_or_a_home(path, tmp_path, monkeypatch):
    monkeypatch.setenv("LABSYS_HOME", str(tmp_path / "home"))
    code = "import sys, labsys.cli; s = labsys.cli.main(); print(s, 'django' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, "verify", "--json", path], capture_output=True, text=True
    )
    line, status = done.stdout.splitlines()
    result = json.loads(line)
    assert (result["problems"], result["verdict"], result["campaign_verdict"]) == ([], "differs", "fail")
    # Its peak power was measured through an attenuator alone, and EN 302 961 8.4 is a radiated test.
    (check,) = (text for text in result["differences"] if text.startswith("Check"))
    assert all(text in check for text in ("8.4.4_peak_power", "states pass, and this release gives invalid"))
    assert result["signature"]["signer"].startswith("Labsys generated key")
    assert (result["signature"]["trusted"], status, list(tmp_path.iterdir())) == (False, "1 False", [])


def test_only_the_named_key_is_trusted(signed, key, tmp_path, capsys):
    (tmp_path / "lab.pem").write_text(key.certificate_pem)
    trust = ["--trust", str(tmp_path / "lab.pem")]
    assert main([str(signed()), *trust]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert all(text in shown for text in ("Trusted yes", key.fingerprint, "Campaign's verdict fail"))
    assert main([str(PACK), *trust]) == 1
    assert "The key is not one that you trust" in capsys.readouterr().out


def test_one_changed_byte_is_caught_in_any_part(tmp_path):
    whole, draw = PACK.read_bytes(), random.Random(7)
    with zipfile.ZipFile(PACK) as archive:
        comment, directory = len(whole) - len(archive.comment), archive.start_dir
    headers = [*range(0, 50, 2), *range(directory, directory + 46, 2), *range(comment - 22, comment + 2)]
    places = [*headers, *draw.sample(range(len(whole)), 15), *draw.sample(range(comment, len(whole)), 15), -1]
    for place in places:
        changed = bytearray(whole)
        changed[place] ^= 1 << draw.randrange(8)
        (tmp_path / "changed.zip").write_bytes(changed)
        assert verify_pack(tmp_path / "changed.zip")["problems"], place


@pytest.mark.parametrize(
    "change", [lambda b: b + b"\n", lambda b: b"x" + b, lambda b: b[:-1], lambda b: b[:5000]]
)
def test_added_or_lost_bytes_are_caught(tmp_path, change):
    (tmp_path / "changed.zip").write_bytes(change(PACK.read_bytes()))
    assert verify_pack(tmp_path / "changed.zip")["problems"]


def test_the_member_at_fault_is_named(members, problems_of):
    pairs = list(members.items())
    assert "another key" in problems_of(pairs)
    assert "campaign.toml was changed" in problems_of((members | {"campaign.toml": b"#"}).items())
    assert "extra.txt is not in the manifest" in problems_of([*pairs, ("extra.txt", b"")])
    assert "'campaign.toml' is missing" in problems_of(pairs[1:])
    assert "campaign.toml is in the archive twice" in problems_of([*pairs, pairs[0]])
    assert "manifest.p7s is missing" in problems_of(pairs[:-1])
    changed = members | {"manifest.json": members["manifest.json"].replace(b"HB-100", b"HB-200")}
    assert "changed after they were signed" in problems_of(changed.items())


@pytest.mark.parametrize(
    "name", ["../out.txt", "files/../../out.txt", "/out.txt", "C:/out.txt", "..\\out.txt"]
)
def test_an_unsafe_path_is_refused_even_when_signed(members, signed, tmp_path, name):
    members[name] = b"text"
    (folder := tmp_path / "unpacked").mkdir()
    assert "is not a safe path" in unpack(signed(), folder, ()).problems[0]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["signed.zip", "unpacked"]


def test_nothing_unpacks_to_more_than_the_archive(members, problems_of, tmp_path):
    assert "is compressed" in problems_of([("zeros", bytes(5 << 20)), *members.items()], zipfile.ZIP_DEFLATED)
    with zipfile.ZipFile(tmp_path / "overlapping.zip", "w") as archive:
        archive.writestr("zeros", bytes(10_000))
        archive.getinfo("zeros").file_size = 1 << 30
    assert "more than the archive holds" in verify_pack(tmp_path / "overlapping.zip")["problems"][0]


def test_a_signed_verdict_that_the_evidence_does_not_give_fails(members, signed):
    members["campaign.toml"] = members["campaign.toml"].replace(b"121.49757 MHz", b"121.4999 MHz")
    problems = verify_pack(signed())["problems"]
    assert any(
        "8.1.3_frequency_error" in text and "states fail, and its evidence gives pass" in text
        for text in problems
    )


def test_a_campaign_file_cannot_name_a_file_outside_its_pack(members, signed, tmp_path):
    (outside := tmp_path / "outside.toml").write_bytes(members["definitions/en-302-961.toml"])
    members["campaign.toml"] = members["campaign.toml"].replace(
        b"definitions/en-302-961.toml", bytes(outside)
    )
    assert "lies outside the pack" in verify_pack(signed())["problems"][0]


def test_a_valid_document_must_be_intact_and_state_the_verdict_of_the_evidence(members, signed, key):
    writer = PdfFileWriter(stream_xrefs=False)
    writer.insert_page(PageObject([], (0, 0, 888, 888)))
    writer.write(page := io.BytesIO())
    members["documents/a.pdf"] = pdf = sign_pdf(page.getvalue(), key, name="signatory", reason="Test")

    def problems(status, verdict):
        document = IssuedDocument(file="documents/a.pdf", title="Report", status=status, verdict=verdict)
        return verify_pack(signed(documents=[document]))["problems"]

    assert problems("valid", "fail") == problems("withdrawn", "pass") == []
    assert problems("valid", "pass") == ["Report states pass, and the evidence gives fail."]
    members["documents/a.pdf"] = pdf.replace(b"888 888", b"888 999")
    assert "changed after" in problems("valid", "fail")[0]


def test_a_later_format_asks_for_an_upgrade(signed):
    with pytest.raises(InputError, match="Upgrade Labsys"):
        verify_pack(signed(version=99))
