"""SigMF: JSON metadata beside a file of samples, or both in one tar archive."""

import hashlib
import json
import re
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path, PureWindowsPath
from typing import Any

from labsys.errors import InputError
from labsys.text import decode_text
from measurements.readers import limits
from measurements.readers.faults import cut_short, damaged
from measurements.readers.recording import Hints, Signal
from measurements.readers.samples import Extent, encoding_named, finite, iso_time, sample_rate, stream

_LOSS = re.compile(
    r"(?<!no )(overflow|overrun|discontinuity|(dropped|lost)[ _-]samples|samples[ _-](dropped|lost))", re.I
)
_CLOCK_ERROR = 2e-4


def read(path: Path, hints: Hints) -> Signal:
    metadata = _load(Extent.whole(path))
    # Only the last part of a stated name counts, so that metadata cannot reach outside its folder.
    stated = PureWindowsPath(str(metadata["global"].get("core:dataset") or "")).name
    names = [stated, f"{path.stem}.sigmf-data", f"{path.stem}.SIGMF-DATA"]
    for name in filter(None, names):
        if name != path.name and (path.parent / name).is_file():
            return _signal(metadata, Extent.whole(path.parent / name), hints)
    raise InputError(
        f"the SigMF samples, {stated or names[1]}, are missing",
        remedy="Keep the .sigmf-meta and .sigmf-data files together, under the same name",
    )


def read_members(metadata: Extent, samples: Extent, hints: Hints) -> Signal:
    return _signal(_load(metadata), samples, hints)


def _load(extent: Extent) -> dict[str, Any]:
    limits.METADATA_BYTES.check(extent.size)
    text = decode_text(extent.read())
    brackets = re.findall(r"[][{}]", re.sub(r'"(?:[^"\\]|\\.)*+"?', "", text))
    limits.NESTING.check(max(accumulate(1 if b in "[{" else -1 for b in brackets), default=0))
    try:
        metadata = json.loads(text)
    except json.JSONDecodeError as error:
        raise damaged(f"the metadata is not valid JSON ({error.msg})", place=f"line {error.lineno}") from None
    header = metadata.get("global") if isinstance(metadata, dict) else None
    if not isinstance(header, dict) or "core:datatype" not in header:
        raise InputError(
            "this JSON is not SigMF metadata: it has no 'global' object with 'core:datatype'",
            remedy="Give the recording's .sigmf-meta file, or export the readings as CSV",
        )
    return dict(metadata)


def _signal(metadata: dict[str, Any], samples: Extent, hints: Hints) -> Signal:
    header, captures = metadata["global"], metadata.get("captures") or [{}]
    _check_digest(header.get("core:sha512"), samples)
    frequencies = {finite(c["core:frequency"], "frequency") for c in captures if "core:frequency" in c}
    if len(frequencies) > 1 or _has_breaks(captures):
        raise InputError(
            "the recording was retuned or interrupted between its captures",
            remedy="Save each capture as a recording of its own",
        )
    channels = int(header.get("core:num_channels", 1))
    before, after = int(captures[0].get("core:header_bytes", 0)), int(header.get("core:trailing_bytes", 0))
    if channels < 1 or before < 0 or after < 0:
        raise damaged("its number of channels or of header bytes is impossible")
    limits.COLUMNS.check(channels)
    signal = stream(
        Extent(samples.path, samples.offset + before, samples.size - before - after),
        replace(encoding_named(str(header["core:datatype"])), channels=channels),
        "SigMF",
        sample_rate(header.get("core:sample_rate"), hints),
    )
    parts = [*captures, *(metadata.get("annotations") or [])]
    described = max(p.get("core:sample_start", 0) + p.get("core:sample_count", 0) for p in parts)
    if described - header.get("core:offset", 0) > signal.length:
        raise cut_short(f"the metadata describes {described:,} samples, and {signal.length:,} are there")
    signal.centre_frequency_hz = min(frequencies, default=None)
    signal.recorded_at = iso_time(captures[0].get("core:datetime"))
    signal.gap = _stated_gap(captures, metadata.get("annotations") or [], signal.sample_rate_hz)
    return signal


def _stated_gap(captures: list[dict[str, Any]], annotations: list[dict[str, Any]], rate_hz: float) -> str:
    for annotation in annotations:
        if found := _LOSS.search(str(annotation.get("core:label", ""))):
            return f"the file marks sample {annotation.get('core:sample_start', 0)} with '{found[0]}'"
    stamps = [
        (c.get("core:sample_start", 0), at) for c in captures if (at := iso_time(c.get("core:datetime")))
    ]
    # A host's clock stamps a block a little late, and may give whole seconds.
    slack_s = 0.05 if any(at.microsecond for _, at in stamps) else 1.0
    for (first, start), (last, end) in pairwise(stamps):
        if (start.tzinfo is None) == (end.tzinfo is None):
            stamped_s, sampled_s = (end - start).total_seconds(), (last - first) / rate_hz
            if abs(stamped_s - sampled_s) > slack_s + _CLOCK_ERROR * sampled_s:
                return f"{sampled_s:.2f} s of samples lie between time stamps {stamped_s:.2f} s apart"
    return ""


def _has_breaks(captures: list[dict[str, Any]]) -> bool:
    lost = {
        c["core:global_index"] - c.get("core:sample_start", 0) for c in captures if "core:global_index" in c
    }
    return len(lost) > 1 or any(capture.get("core:header_bytes") for capture in captures[1:])


def _check_digest(stated: object, samples: Extent) -> None:
    if not stated:
        return
    digest = hashlib.sha512()
    for chunk in samples.chunks(2**20):
        digest.update(chunk)
    if digest.hexdigest() != str(stated).lower():
        raise damaged("the samples do not match the SHA-512 checksum in the metadata")
