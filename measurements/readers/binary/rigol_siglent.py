"""Rigol's .wfm and Siglent's .bin, which change with each model, through the RigolWFM library."""

import gc
import io
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
from RigolWFM import wfm

from labsys.errors import InputError
from measurements.readers import limits
from measurements.readers.binary import scopes
from measurements.readers.faults import damaged
from measurements.readers.recording import Channel, Hints, Table

# The library's other formats include some that name further files to open.
_MODELS = {"Siglent": "Siglent"} | dict.fromkeys(("B", "C", "E", "Z", "2", "4", "6", "DHO"), "Rigol")


def read(path: Path, hints: Hints) -> Table:
    limits.VALUES.check(path.stat().st_size)
    try:
        model = wfm.detect_model(str(path))
    except wfm.Parse_WFM_Error:
        model = ""
    if model not in _MODELS:
        raise InputError(
            "the file starts like a Rigol .wfm or a Siglent .bin, but is truncated, renamed or neither",
            remedy="Copy it again under its own name, or save it as CSV; for IQ, give --sample-format",
        )
    with (
        warnings.catch_warnings(record=True) as doubts,
        redirect_stdout(io.StringIO()),
        redirect_stderr(None),
    ):
        warnings.simplefilter("always")
        try:
            curves = _curves(path, model)
        finally:
            gc.collect()  # the library leaves its file open
    notes = [str(doubt.message) for doubt in doubts if doubt.category is UserWarning]
    return scopes.table(f"{_MODELS[model]} binary waveform", curves, notes)


def _curves(path: Path, model: str) -> list[scopes.Curve]:
    curves = []
    for each in wfm.Wfm.from_file(str(path), model).channels:
        if each.volts is None or each.times is None or len(each.times) < 2:
            continue
        if len(each.volts) < each.points:
            raise damaged(f"channel {each.channel_number} has fewer samples than its header says")
        unit = getattr(each.unit, "name", "v").upper()
        channel = Channel(
            f"CH{each.channel_number}", unit if len(unit) == 1 else None, np.array(each.volts, float)
        )
        step = float(each.times[-1] - each.times[0]) / (len(each.times) - 1)
        curves.append(scopes.Curve(channel, float(each.times[0]), float(f"{step:.12g}")))
    return curves
