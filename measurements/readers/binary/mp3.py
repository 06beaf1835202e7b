"""MP3 through FFmpeg's decoder: libsndfile silently cuts many real files short."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from measurements.readers.faults import damaged, refusing
from measurements.readers.recording import Hints, Signal

SIGNATURE = rb"ID3[\x02-\x04]\x00"


def read(path: Path, hints: Hints) -> Signal:
    # A header's duration is an estimate, so the samples are counted.
    length, rates, energy = 0, set(), np.zeros(2)
    for rate_hz, channels in _frames(path):
        length += channels.shape[1]
        rates.add(rate_hz)
        energy[: len(channels)] += np.square(channels, dtype=np.float64).sum(axis=1)
    if len(rates) != 1:
        raise damaged("its sample rate changes" if rates else "it has no MP3 frame that can be decoded")
    channel = int(energy[1] > 2 * energy[0])

    def blocks(size: int) -> Iterator[NDArray[Any]]:
        with refusing(path.name):
            held: list[NDArray[Any]] = []
            count = 0
            for _, channels in _frames(path):
                held.append(channels[min(channel, len(channels) - 1)])
                count += channels.shape[1]
                if count >= size:
                    joined, count = np.concatenate(held), count % size
                    yield from joined[: len(joined) - count].reshape(-1, size)
                    held = [joined[len(joined) - count :]]
            if count:
                yield np.concatenate(held)

    warnings = [f"Channel {channel + 1} of 2 was read as audio."] if energy[1] else []
    return Signal("waveform", "MP3 audio", float(rates.pop()), length, blocks, warnings=warnings)


def _frames(path: Path) -> Iterator[tuple[int, NDArray[Any]]]:
    try:
        # An open file and a fixed format: FFmpeg must not follow a playlist or take the name for an address.
        with path.open("rb") as file, av.open(file, "r", format="mp3", metadata_errors="ignore") as container:
            for frame in container.decode(audio=0):
                yield frame.sample_rate, frame.to_ndarray()
    except av.FFmpegError as error:
        raise damaged(f"its MP3 audio cannot be decoded ({error.strerror})") from None
