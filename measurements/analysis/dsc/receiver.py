"""A receiver's test from its two files: the list of calls sent, and whatever the receiver put out."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from labsys.errors import InputError
from labsys.text import decode_text, wide_encoding
from measurements.analysis import analyse
from measurements.analysis.dsc.logs import SentList, is_sent_list, read_sent_list, read_symbol_log
from measurements.analysis.dsc.rates import add_rates
from measurements.analysis.dsc.sentences import has_sentences, read_sentences
from measurements.analysis.dsc.symbols import Symbols
from measurements.analysis.result import Analysis
from measurements.readers import Hints, read

_LONGEST_TEXT = 20 << 20
_BOTH = "Give two files: the list of calls sent, and the receiver's audio, symbol log or DSC sentences"


def is_receiver_test(paths: Sequence[Path]) -> bool:
    return len(paths) > 1 or any(_has_heading(path) for path in paths)


def analyse_receiver(paths: Sequence[Path], hints: Hints, *, channel: str | None = None) -> Analysis:
    """The sent list comes first, unless its heading tells it apart."""
    if len(paths) != 2:
        raise InputError(f"an error rate needs two files, not {len(paths)}", remedy=_BOTH)
    sent_path, output = sorted(paths, key=lambda path: not _has_heading(path))
    with _within(sent_path):
        if _text_start(sent_path) is None:
            raise InputError("this is not a list of calls", remedy=_BOTH)
        sent = read_sent_list(_text(sent_path))
    with _within(output):
        if _has_heading(output) or output.samefile(sent_path) or _digest(output) in sent.digests:
            raise InputError("this is what was sent, and not the receiver's output", remedy=_BOTH)
        if _text_start(output) is not None:
            return _from_text(sent, _text(output))
        analysis = analyse("dsc", [read(output, hints)], channel=channel)
        add_rates(analysis, sent, [_counted(call) for call in analysis.records["calls"]])
        return analysis


def _counted(call: dict[str, Any]) -> Symbols:
    """In a call that is not closed properly, the end of sequence counts as unreadable."""
    *message, end, check = call["symbols"]
    return [*message, None if call["faults"] else end, check]


def _from_text(sent: SentList, text: str) -> Analysis:
    analysis = Analysis()
    if not has_sentences(text):
        add_rates(analysis, sent, read_symbol_log(text))
        return analysis
    sentences, damaged = read_sentences(text)
    if damaged:
        analysis.warnings.append(f"{damaged} DSC sentences are cut short or fail their checksum.")
    add_rates(analysis, sent, sentences)
    return analysis


@contextmanager
def _within(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise (error if path.name in error.place else error.within(path.name)) from None


def _text_start(path: Path) -> str | None:
    """None for a recording, whose SigMF metadata is text too."""
    with _within(path):
        if not path.is_file():
            raise InputError("there is no such file", remedy="Check the path")
    with path.open("rb") as file:
        start = file.read(4096)
    text = start.decode(wide_encoding(start) or "utf-8", "replace").lstrip("\ufeff")
    plain = sum(c in "\t\r\n" or (c.isprintable() and c != "\ufffd") for c in text)
    is_recording = text.lstrip().startswith(("{", "RIFF")) or path.suffix.lower() == ".sigmf-data"
    return text if plain >= 0.9 * len(text) and not is_recording else None


def _has_heading(path: Path) -> bool:
    return is_sent_list(_text_start(path) or "")


def _text(path: Path) -> str:
    if path.stat().st_size > _LONGEST_TEXT:
        raise InputError("the text is longer than 20 MB", remedy="Cut it down to the one run")
    return decode_text(path.read_bytes())


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
