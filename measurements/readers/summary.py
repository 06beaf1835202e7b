"""What a recording holds, in a few figures: the JSON object of `labsys inspect`."""

import math
from typing import Any

import numpy as np

from measurements.readers.recording import Channel, Recording, Signal, Sweep, Table


def summarise(recording: Recording) -> dict[str, Any]:
    """A signal is streamed once for its extremes, which for IQ are those of the magnitude."""
    summary: dict[str, Any] = {"kind": recording.kind, "format": recording.format}
    summary |= _signal(recording) if isinstance(recording, Signal) else _table(recording)
    return summary | {
        "sample_rate": recording.sample_rate_hz,
        "centre_frequency": recording.centre_frequency_hz,
        "time": recording.recorded_at.isoformat() if recording.recorded_at else None,
        "warnings": list(recording.warnings),
    }


def _signal(signal: Signal) -> dict[str, Any]:
    low, high = math.inf, -math.inf
    for block in signal.blocks(2**18):
        values = np.abs(block) if signal.kind == "iq" else block
        low, high = min(low, float(values.min())), max(high, float(values.max()))
    name = "IQ magnitude" if signal.kind == "iq" else "Signal"
    return {
        "points": signal.length,
        "x_first": 0.0,
        "x_last": (signal.length - 1) / signal.sample_rate_hz,
        "channels": [{"name": name, "unit": signal.unit, "min": low, "max": high, "detector": None}],
        "rbw": None,
        "detector": None,
        "transducer": None,
        **_sweep([], []),
    }


def _table(table: Table) -> dict[str, Any]:
    present = ~np.isnan(table.channels[0].values)
    ends: list[Any] = [float(table.x[present.argmax()]), float(table.x[-1 - present[::-1].argmax()])]
    if table.start is not None:
        ends = [_clock(table, x_s) for x_s in ends]
    return {
        "points": int(np.count_nonzero(present)),
        "x_first": ends[0],
        "x_last": ends[1],
        "channels": [_channel(channel) for channel in table.channels],
        "rbw": table.rbw_hz,
        "detector": table.channels[0].detector,
        "transducer": table.transducer,
        **_sweep([sweep for channel in table.channels for sweep in channel.sweeps], table.flags),
    }


def _sweep(sweeps: list[Sweep], flags: list[str]) -> dict[str, Any]:
    """Of several traces, each mode once and the narrowest video bandwidth."""
    return {
        "trace_mode": ", ".join(dict.fromkeys(sweep.mode for sweep in sweeps if sweep.mode)) or None,
        "vbw": min((sweep.vbw_hz for sweep in sweeps if sweep.vbw_hz), default=None),
        "processing": list(dict.fromkeys(step for sweep in sweeps for step in sweep.processing)),
        "flags": list(flags),
    }


def _clock(table: Table, x_s: float) -> str | None:
    time = table.clock_at(x_s)
    if time is None:
        return None
    return time.isoformat(
        timespec="milliseconds" if time.microsecond and not time.microsecond % 1000 else "auto"
    )


def _channel(channel: Channel) -> dict[str, Any]:
    return {
        "name": channel.name,
        "unit": channel.unit,
        "min": float(np.fmin.reduce(channel.values)),
        "max": float(np.fmax.reduce(channel.values)),
        "detector": channel.detector,
    }
