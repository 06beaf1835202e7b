"""Which reader a file's content calls for."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from labsys.errors import InputError
from labsys.text import wide_encoding
from measurements.readers import binary
from measurements.readers.recording import Hints, Recording

Reader = Callable[[Path, Hints], Recording]

# These, like a bare MP3 frame, start with so little that samples could start the same way.
_RIGOL_OR_SIGLENT = re.compile(
    rb"[\xa1\xa5]\xa5(\0\0|\x38\0|\xa4\x01)|\x01\xff\xff\xff|[\x02-\x06]\0\0\0|(?!\0{16})([\0\x01]\0\0\0){4}"
)
_NOT_READINGS = (
    (rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a", "a compressed archive", "Unpack it first"),
    (rb"%PDF-", "a PDF document", "Export the readings as CSV"),
    (
        rb"\x89PNG|\xff\xd8\xff[\xdb\xe0\xe1]|GIF8[79]a",
        "a picture",
        "Export the trace's data, not the screen",
    ),
    (
        rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|\?xml)",
        "a web page or XML",
        "Export the readings as CSV",
    ),
)
_TOUCHSTONE = re.compile(
    r"^[ \t]*#(?:[ \t]*(?:[kMG]?Hz|[SYZ]|DB|MA|RI|R[ \t]+[\d.]+)\b){3,5}[ \t]*(?:!|\r|$)",
    re.IGNORECASE | re.MULTILINE,
)
_MP3_FRAME = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xeb]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f\x7f]")


def reader_for(path: Path, hints: Hints) -> tuple[Reader, Path]:
    """The reader, and the file to give it: for SigMF samples that is the metadata beside them."""
    if path.suffix.lower() == ".sigmf-data":
        for ending in (".sigmf-meta", ".SIGMF-META"):
            if path.with_suffix(ending).is_file():
                return _load("sigmf"), path.with_suffix(ending)
    with path.open("rb") as file:
        return _load(reader_name(file.read(2**14), hints)), path


def reader_name(start: bytes, hints: Hints) -> str:
    """The module whose `read` takes a file that starts like this."""
    for name, signature in binary.signatures().items():
        if re.match(signature, start, re.DOTALL):
            return f"binary.{name}"
    for signature, what, remedy in _NOT_READINGS:
        if re.match(signature, start):
            raise InputError(f"this is {what}, not an instrument's readings", remedy=remedy)
    text = _as_text(start)
    if text is not None and _TOUCHSTONE.search(text):
        return "touchstone"
    if text is not None and re.match(r'\s*\{\s*"', text):
        return "sigmf"
    # Quiet samples can pass for text, or start like an MP3 frame; the user's word then decides.
    if text is not None and (not hints.sample_format or len(re.findall(r"\d[,;\t ]+[-+]?\d", text)) > 3):
        return "tables"
    if _MP3_FRAME.match(start) and not hints.sample_format:
        return "binary.mp3"
    if _RIGOL_OR_SIGLENT.match(start) and not hints.sample_format and not hints.sample_rate_hz:
        return "binary.rigol_siglent"
    return "samples"


def _as_text(start: bytes) -> str | None:
    text = start.decode(wide_encoding(start) or "utf-8", "replace").lstrip("\ufeff")
    plain = sum(" " <= c <= "~" or c in "\t\r\n" for c in text)
    return text if plain >= 0.5 * len(text) and len(_CONTROL.findall(text)) <= 0.005 * len(text) else None


def _load(name: str) -> Reader:
    reader: Reader = import_module(f"measurements.readers.{name}").read
    return reader
