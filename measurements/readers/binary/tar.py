"""Recordings in a tar archive: SigMF and R&S iq.tar. Members are streamed in place, never unpacked."""

import tarfile
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml.ElementTree import fromstring

from labsys.errors import InputError
from measurements.readers import limits, sigmf
from measurements.readers.faults import cut_short, damaged
from measurements.readers.recording import Hints, Signal
from measurements.readers.samples import Encoding, Extent, finite, iso_time, sample_rate, stream

SIGNATURE = rb".{257}ustar|[^\0].{98}\0[ 0-7\0]{48}[ 0-7]{6}"


def read(path: Path, hints: Hints) -> Signal:
    members = _members(path)
    recordings = [name.removesuffix("-meta") for name in members if name.endswith(".sigmf-meta")]
    if len(recordings) == 1 and f"{recordings[0]}-data" in members:
        return sigmf.read_members(members[f"{recordings[0]}-meta"], members[f"{recordings[0]}-data"], hints)
    descriptions = [extent for name, extent in members.items() if name.lower().endswith(".xml")]
    if len(descriptions) == 1 and not recordings:
        limits.METADATA_BYTES.check(descriptions[0].size)
        root = fromstring(descriptions[0].read())
        if root.tag == "RS_IQ_TAR_FileFormat":
            return _read_iq_tar(root, members, hints)
    raise InputError(
        "the archive does not hold exactly one whole SigMF or iq.tar recording",
        remedy="Unpack it, and give each recording by itself",
    )


def _members(path: Path) -> dict[str, Extent]:
    members = {}
    try:
        with tarfile.open(path, "r:") as archive:
            for count, member in enumerate(archive, 1):
                limits.ARCHIVE_MEMBERS.check(count)
                if member.size < 0:
                    raise damaged("a file in the archive has a negative size")
                if member.isfile() and not member.issparse() and "/._" not in f"/{member.name}":
                    members[member.name] = Extent(path, member.offset_data, member.size)
    except tarfile.TarError as error:
        raise cut_short(f"the archive cannot be read to its end ({error})") from None
    return members


def _read_iq_tar(root: Element, members: dict[str, Extent], hints: Hints) -> Signal:
    def text(tag: str) -> str:
        return (root.findtext(tag) or "").strip()

    samples = {PurePosixPath(name).name: extent for name, extent in members.items()}.get(text("DataFilename"))
    if samples is None:
        raise cut_short("the archive lacks the file of samples that its description names")
    form, stored = text("Format"), text("DataType")
    if form not in ("complex", "real") or stored not in ("int8", "int16", "int32", "float32", "float64"):
        raise InputError(
            f"iq.tar samples in the form '{form[:20]} {stored[:20]}' are not supported",
            remedy="Export them as complex float32",
        )
    channels = int(text("NumberOfChannels") or 1)
    limits.COLUMNS.check(channels)
    encoding = Encoding(
        np.dtype(stored).newbyteorder("<"),
        form == "complex",
        scale=finite(text("ScalingFactor") or 1, "scaling factor"),
        channels=max(channels, 1),
    )
    signal = stream(samples, encoding, "R&S iq.tar", sample_rate(text("Clock") or None, hints))
    stated = int(finite(text("Samples"), "number of samples"))
    if signal.length < stated:
        raise cut_short(f"{signal.length:,} of {stated:,} samples are there")
    signal.unit = "V"
    signal.recorded_at = iso_time(text("DateTime"))
    if centre := text(".//CenterFrequency"):
        signal.centre_frequency_hz = finite(centre, "centre frequency")
    return signal
