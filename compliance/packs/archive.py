"""A pack's ZIP file: writing it, and taking one apart without trusting it.

The signed manifest covers each member. A second signature, the seal in the archive's comment, covers every
byte before it, so that the ZIP's own headers cannot change either. No member is compressed, and so a pack
never unpacks to more than its own size.
"""

import base64
import hashlib
import os
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO

from cryptography import x509

from compliance.packs.manifest import MANIFEST, SIGNATURE, Manifest, Member, NewerFormatError, parse_manifest
from labsys import revisions
from labsys.errors import InputError
from labsys.signing.checking import Signature
from labsys.signing.detached import sign_bytes, verify_bytes
from labsys.signing.keys import SigningKey

Source = Callable[[], IO[bytes]]

_SEAL = b"Labsys seal: "
_BLOCK_BYTES = 1 << 20
_LONGEST_COMMENT = 0xFFFF
_LARGEST_MANIFEST = 32 << 20
_MOST_MEMBERS = 100_000


@dataclass(frozen=True)
class Opened:
    """Unless `problems` is empty, nothing that was unpacked may be used."""

    signature: Signature
    manifest: Manifest | None
    problems: list[str]


def text_source(text: str | bytes) -> Source:
    return partial(BytesIO, text.encode() if isinstance(text, str) else text)


def add_member(archive: zipfile.ZipFile, name: str, source: Source) -> Iterator[bytes]:
    """Yields each block once it is written."""
    header = zipfile.ZipInfo(name, time.localtime()[:6])
    header.external_attr = 0o100644 << 16
    with source() as content, archive.open(header, "w", force_zip64=True) as member:
        while block := content.read(_BLOCK_BYTES):
            member.write(block)
            yield block


def write_pack(
    target: IO[bytes], manifest: Manifest, sources: Mapping[str, Source], key: SigningKey
) -> Manifest:
    """Gives the manifest with its `files`, and with the rules of the release that signs it."""
    files = {}
    with zipfile.ZipFile(target, "w") as archive:
        for name, source in sources.items():
            files[name] = _measured(add_member(archive, name, source))
        manifest = manifest.model_copy(update={"files": files, "rules_revision": revisions.RULES})
        content = manifest.model_dump_json(indent=1).encode()
        for name, part in ((MANIFEST, content), (SIGNATURE, sign_bytes(content, key))):
            _measured(add_member(archive, name, text_source(part)))
    seal(target, key)
    return manifest


def seal(target: IO[bytes], key: SigningKey) -> None:
    """The archive has no comment yet, so it ends in that comment's length."""
    length = target.seek(-2, os.SEEK_END)
    comment = _SEAL + base64.b64encode(sign_bytes(_digest(target, length), key))
    target.write(len(comment).to_bytes(2, "little") + comment)


def is_pack(path: Path) -> bool:
    """Either end tells, so that a damaged pack is still checked as one."""
    with path.open("rb") as file:
        return _SEAL in _tail(file) or zipfile.is_zipfile(file)


def unpack(path: Path, folder: Path, trusted: Sequence[x509.Certificate]) -> Opened:
    """Check the pack, and write the members that its manifest lists into an empty folder."""
    with path.open("rb") as file:
        sealed = _check_seal(file, trusted)
        try:
            with zipfile.ZipFile(file) as archive:
                opened = _unpack(archive, path.stat().st_size, folder, trusted)
        except NewerFormatError:
            if sealed.intact:
                raise
            opened = Opened(sealed, None, [])
        except InputError as error:
            opened = Opened(sealed, None, [str(error)])
        except (zipfile.BadZipFile, EOFError, ValueError, NotImplementedError, OverflowError):
            opened = Opened(sealed, None, ["The archive is damaged or cut short."])
    if not sealed.intact:
        return Opened(sealed, opened.manifest, [*opened.problems, f"The archive's seal: {sealed.problem}"])
    if opened.signature.intact and opened.signature.fingerprint != sealed.fingerprint:
        opened.problems.append("The archive was sealed with another key than its manifest.")
    return opened


def _unpack(archive: zipfile.ZipFile, size: int, folder: Path, trusted: Sequence[x509.Certificate]) -> Opened:
    _check_directory(archive.infolist(), size)
    content = _small_member(archive, MANIFEST)
    signature = verify_bytes(content, _small_member(archive, SIGNATURE), trusted)
    if not signature.intact:
        return Opened(signature, None, [f"{MANIFEST}: {signature.problem}"])
    manifest = parse_manifest(content)
    names = set(archive.namelist()) - {MANIFEST, SIGNATURE}
    problems = [f"{name} is not in the manifest." for name in sorted(names - manifest.files.keys())]
    for name, member in manifest.files.items():
        if name not in names:
            problems.append(f"{name!r} is missing.")
        elif _extract(archive, name, folder) != member:
            problems.append(f"{name} was changed.")
    return Opened(signature, manifest, problems)


def _check_directory(members: Sequence[zipfile.ZipInfo], size: int) -> None:
    if len(members) > _MOST_MEMBERS:
        raise InputError(f"The archive has more than {_MOST_MEMBERS} members")
    for member in members:
        name, parts = member.orig_filename, member.orig_filename.split("/")
        if {"", ".", ".."} & set(parts) or "\\" in name or ":" in parts[0] or not name.isprintable():
            raise InputError(f"{name!r} is not a safe path")
        if member.compress_type != zipfile.ZIP_STORED or member.flag_bits & 1:
            raise InputError(f"{name} is compressed or encrypted, as no member of a pack is")
        if not 0 <= member.header_offset < size:
            raise zipfile.BadZipFile
    for name, count in Counter(member.filename for member in members).items():
        if count > 1:
            raise InputError(f"{name} is in the archive twice")
    if sum(max(member.file_size, member.compress_size) for member in members) > size:
        raise InputError("The members would unpack to more than the archive holds")


def _small_member(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        raise InputError(f"{name} is missing, so this is not a signed evidence pack")
    if archive.getinfo(name).file_size > _LARGEST_MANIFEST:
        raise InputError(f"{name} is too large")
    return archive.read(name)


def _extract(archive: zipfile.ZipFile, name: str, folder: Path) -> Member | None:
    """None if the member is damaged."""

    def copied() -> Iterator[bytes]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(name) as member, (folder / name).open("xb") as copy:
            while block := member.read(_BLOCK_BYTES):
                copy.write(block)
                yield block

    try:
        return _measured(copied())
    except (zipfile.BadZipFile, EOFError):
        return None
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{name} takes the place of another member") from None


def _check_seal(file: IO[bytes], trusted: Sequence[x509.Certificate]) -> Signature:
    before, found, encoded = _tail(file).rpartition(_SEAL)
    if not found:
        return Signature("It is missing.")
    length = len(found + encoded)
    try:
        signature = base64.b64decode(encoded)
    except ValueError:
        signature = b""
    if base64.b64encode(signature) != encoded or before[-2:] != (length % 0x10000).to_bytes(2, "little"):
        return Signature("It is damaged.")
    return verify_bytes(_digest(file, file.seek(0, os.SEEK_END) - length - 2), signature, trusted)


def _tail(file: IO[bytes]) -> bytes:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _LONGEST_COMMENT - 2))
    return file.read()


def _digest(file: IO[bytes], length: int) -> bytes:
    """What the seal signs: its own heading, and the SHA-256 of the first `length` bytes in hexadecimal."""
    file.seek(0)
    blocks = (file.read(min(_BLOCK_BYTES, length - at)) for at in range(0, length, _BLOCK_BYTES))
    return _SEAL + _measured(blocks).sha256.encode()


def _measured(blocks: Iterator[bytes]) -> Member:
    digest, size = hashlib.sha256(), 0
    for block in blocks:
        digest.update(block)
        size += len(block)
    return Member(size=size, sha256=digest.hexdigest())
