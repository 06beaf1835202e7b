"""WAV and FLAC, as receiver audio or as IQ in two channels."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from labsys.errors import InputError
from measurements.readers.faults import cut_short, damaged, refusing
from measurements.readers.recording import Hints, Signal
from measurements.readers.samples import require_finite

SIGNATURE = rb"(RIFF|RF64|RIFX)....WAVE|riff\x2e\x91\xcf\x11|fLaC"

_FREQUENCY_IN_NAME = re.compile(r"(?:^|[_ -])(\d+(?:\.\d+)?) ?([kM]?)Hz(?=[_ .-])", re.IGNORECASE)
_SDR_NAME = re.compile(r"SDRSharp|SDRuno|HDSDR|SDRconnect|baseband|[_ -](?:IQ|RF)[_ .-]", re.IGNORECASE)
_AUDIO_NAME = re.compile(r"[_ -]AF[_ .-]|^audio_", re.IGNORECASE)
# What a program that writes to a pipe puts where the size belongs.
_UNKNOWN_SIZES = {0, 0x7FFFFFFF, 0x7FFFF000, 0x80000000, 0xFFFFFFFF}


def read(path: Path, hints: Hints) -> Signal:
    centre_hz = _centre_in_header(path)
    if centre_hz is None and _SDR_NAME.search(path.name) and not _AUDIO_NAME.search(path.name):
        centre_hz = _centre_in_name(path.name)
    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            if sound.frames == 0:
                raise InputError("the recording has no samples", remedy="Record again")
            name, rate_hz, length = sound.format.replace("WAVEX", "WAV"), sound.samplerate, sound.frames
            covariance = _covariance(sound)
    except soundfile.LibsndfileError as error:
        raise damaged(f"its audio is truncated or cannot be decoded ({error.error_string})") from None
    channel, reason = _choose(covariance, hints, tuned=centre_hz is not None)

    def blocks(size: int) -> Iterator[NDArray[Any]]:
        with refusing(path.name), path.open("rb") as file, soundfile.SoundFile(file) as sound:
            for done in range(0, length, size):
                frames = sound.read(size, dtype="float32", always_2d=True)
                if len(frames) < min(size, length - done):
                    raise cut_short(f"{done + len(frames):,} of {length:,} samples are there")
                require_finite(frames)
                yield frames.view(np.complex64)[:, 0] if channel is None else frames[:, channel].copy()

    warnings = [reason] if reason else []
    if channel is None:
        return Signal(
            "iq",
            f"IQ {name}",
            float(rate_hz),
            length,
            blocks,
            centre_frequency_hz=centre_hz,
            warnings=warnings,
        )
    return Signal("waveform", f"{name} audio", float(rate_hz), length, blocks, warnings=warnings)


def _centre_in_name(name: str) -> float | None:
    match = _FREQUENCY_IN_NAME.search(name)
    return float(match[1] + {"": "", "k": "e3", "m": "e6"}[match[2].lower()]) if match else None


def _centre_in_header(path: Path) -> float | None:
    """Walk a WAV file's chunks. libsndfile neither reads `auxi` nor minds a file that was cut short."""
    size, centre_hz, long_size = path.stat().st_size, None, 0
    with path.open("rb") as file:
        if file.read(12)[:4] not in (b"RIFF", b"RF64"):
            return None
        for _ in range(1000):
            header = file.read(8)
            if len(header) < 8:
                break
            tag, stated = struct.unpack("<4sI", header)
            start, body = file.tell(), file.read(min(stated, 4096))
            if tag == b"ds64" and len(body) >= 16:
                long_size = struct.unpack_from("<Q", body, 8)[0]
            elif tag == b"auxi":
                centre_hz = _centre_in_auxi(body)
            elif tag == b"data":
                stated = long_size or (size - start if stated in _UNKNOWN_SIZES else stated)
                if start + stated > size:
                    raise cut_short(f"{size - start:,} of {stated:,} bytes of samples are there")
            file.seek(start + stated + stated % 2)
    return centre_hz


def _centre_in_auxi(body: bytes) -> float | None:
    text = body.replace(b"\0", b"")
    if b"<?xml" in text:  # SDR Console
        match = re.search(rb'RadioCenterFreq="(\d+)"', text)
        return float(match[1]) if match else None
    return (float(struct.unpack_from("<I", body, 32)[0]) or None) if len(body) >= 36 else None


def _covariance(sound: Any) -> NDArray[np.float64]:
    """Of the channels, over stretches spread through the whole file, its end included."""
    size = 2**15
    total = np.zeros((sound.channels, sound.channels))
    for start in np.unique(np.linspace(0, max(sound.frames - size, 0), 16).astype(np.int64)):
        sound.seek(int(start))
        frames = sound.read(size, dtype="float64", always_2d=True)
        if len(frames) < min(size, sound.frames):
            raise cut_short("it has fewer samples than its header says")
        require_finite(frames)
        frames -= frames.mean(axis=0)
        total += frames.T @ frames
    return total


def _choose(covariance: NDArray[np.float64], hints: Hints, *, tuned: bool) -> tuple[int | None, str]:
    """The channel that holds the audio, or None for IQ; and a sentence that says why."""
    power = np.diag(covariance)
    loudest = int(np.argmax(power > 0.5 * power.max()))
    if hints.kind == "iq":
        if len(power) != 2:
            raise InputError(
                f"IQ needs two channels, and the file has {len(power)}", remedy="Read it as audio"
            )
        return None, ""
    if hints.channel_columns:
        if hints.channel_columns[0] > len(power):
            raise InputError(f"the file has no channel {hints.channel_columns[0]}", remedy="Choose another")
        return hints.channel_columns[0] - 1, ""
    if len(power) == 1:
        return 0, ""
    if len(power) > 2 or hints.kind == "waveform":
        return loudest, f"Channel {loudest + 1} of {len(power)} was read as audio."
    as_iq = "The two channels were read as I and Q, because {}. If they are audio, set the kind to waveform."
    as_audio = "Channel {} was read as audio, because {}. If the file is IQ, set the kind to iq."
    if tuned or hints.centre_frequency_hz is not None:
        return None, as_iq.format("a centre frequency is given")
    if power.min() <= 0.01 * power.max():
        return loudest, as_audio.format(loudest + 1, "the other is silent")
    # Any carrier that is not exactly at the centre puts equal, uncorrelated power into I and Q.
    if covariance[0, 1] ** 2 > 0.5 * power.prod():
        return loudest, as_audio.format(loudest + 1, "both carry the same signal")
    if power.min() < 0.25 * power.max():
        return loudest, as_audio.format(loudest + 1, "the two differ in level")
    return None, as_iq.format("they are independent and equally strong")
