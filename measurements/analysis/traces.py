"""An analyser's traces as spectra, each with the settings that its header and its name state."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from labsys.errors import InputError
from labsys.units.table import find_unit
from measurements.analysis import trace_words as words
from measurements.analysis.choosing import named_channel
from measurements.analysis.result import Spectrum
from measurements.readers.recording import Channel, Table
from measurements.readers.tables.headings import NOT_MEASURED

_AMBIENT = re.compile(r"(?i)ambient|background|noise ?floor|[ed]ut[ _-]?off")
_OVERLOAD = re.compile(r"(?i)(if |rf |adc )?(overload|ovld?|over ?range)( flag)?")
# What test software lists beside a level.
_BESIDE = re.compile(
    r"(?i)(?<![a-z])(azimuth|angle|height|turntable|corr|correction|factor|af|loss|gain|att|attenuation"
    r"|transd\w*|delta|rbw|bandwidth|time|phase|index|pol|status)(?![a-z])"
)
_LOWEST = "holds the lowest levels, which would hide an emission"
_LEVELS = ("power", "voltage", "field strength")
_SOUND_MODES = (None, words.MAX_HOLD, words.VIEW, words.CLEAR_WRITE)


def from_traces(table: Table, wanted: str | None, warnings: list[str]) -> Spectrum:
    chosen = None if wanted is None else named_channel(table, wanted)
    if chosen and (fault := _fault(chosen)) and chosen not in _usable(table):
        raise InputError(f"'{chosen.name}' {fault}", remedy="Choose a trace that holds the measurement")
    measured = _measured(table, chosen)
    traces = [
        replace(_spectrum(table, channel, warnings), set_aside=chosen not in (None, channel))
        for channel in measured
    ]
    if left_out := [f"'{channel.name}'" for channel in table.channels if channel not in measured]:
        warnings.append(f"Left out, since they show no emissions of the sample: {', '.join(left_out)}.")
    if len(traces) > 1:
        judged = f"'{chosen.name}' is judged" if chosen else "each is judged"
        warnings.append(f"The file has {len(traces)} traces, and {judged}.")
    known = {trace.digest for trace in traces}
    traces += [trace for trace in _unchosen(table) if trace.digest not in known]
    if len(traces) == 1:
        return traces[0]
    best = min(traces, key=_misfit)
    alike = [
        trace.level
        for trace in traces
        if (_misfit(trace), trace.unit, trace.rbw_hz) == (_misfit(best), best.unit, best.rbw_hz)
        and np.array_equal(trace.frequency_hz, best.frequency_hz)
    ]
    return replace(best, level=np.fmax.reduce(alike), traces=tuple(traces))


def _unchosen(table: Table) -> Iterator[Spectrum]:
    """The traces of the other sheets and columns, which give no pass but must not hide a failure."""
    for sheet, other in table.unchosen:
        if _usable(other) and not _AMBIENT.search(sheet):
            for channel in _measured(other, None):
                name = f"{channel.name}, on sheet {sheet}" if sheet else channel.name
                yield replace(_spectrum(other, channel, []), name=name, set_aside=True)


def _usable(table: Table) -> list[Channel]:
    """A file that was taken wholly with a minimum detector is read, so that its check can refuse it."""
    sound = [channel for channel in table.channels if not _fault(channel)]
    return sound or [c for c in table.channels if _fault(c) is _LOWEST and _has_lowest_detector(c)]


def _misfit(trace: Spectrum) -> tuple[bool, ...]:
    return (
        trace.set_aside,
        trace.unit is None,
        trace.trace_mode not in _SOUND_MODES,
        trace.detector not in (None, words.PEAK),
        trace.polarisation == "horizontal",
        trace.trace_mode == words.CLEAR_WRITE,
    )


def _measured(table: Table, chosen: Channel | None) -> list[Channel]:
    usable = _usable(table)
    if not usable:
        faults = "; ".join(f"'{channel.name}' {_fault(channel)}" for channel in table.channels)
        raise InputError(
            f"the file has no measured trace ({faults or 'it is empty'})",
            remedy="Export the trace again after a full sweep",
        )
    has_unit = any(map(_has_level_unit, usable))
    levels = [
        c
        for c in usable
        if _has_level_unit(c) or not (_BESIDE.search(c.name) or (has_unit and c.unit not in (None, "dBFS")))
    ] or usable[:1]
    own = [channel for channel in levels if not _AMBIENT.search(channel.name)] or levels
    return [channel for channel in usable if channel in own or channel is chosen]


def _has_level_unit(channel: Channel) -> bool:
    try:
        return find_unit(channel.unit or "?").dimension in _LEVELS
    except InputError:
        return False


def _fault(trace: Channel) -> str | None:
    readings = trace.values[np.isfinite(trace.values)]
    if len(readings) == 0:
        return "is blank"
    if len(readings) > 1 and readings.min() == readings.max():
        return "has one value throughout, so it is filler"
    if NOT_MEASURED.search(trace.name) or _OVERLOAD.fullmatch(trace.name):
        return "is named as something other than a measured level"
    return _LOWEST if _is_lowest(trace) else None


def _is_lowest(trace: Channel) -> bool:
    name = re.sub(r"(?i)\d ?min\b(?! ?hold)", "", trace.name)
    return _has_lowest_detector(trace) or bool(re.search(r"(?i)(?<![a-z])min(imum|hold)?(?![a-z])", name))


def _has_lowest_detector(trace: Channel) -> bool:
    return bool(re.match(r"(?i)min|neg", trace.detector or ""))


def _spectrum(table: Table, channel: Channel, warnings: list[str]) -> Spectrum:
    count = len(channel.values)
    own = np.isfinite(table.x[:count]) & (True if channel.own_points is None else channel.own_points)
    placed = np.flatnonzero(own)
    order = placed[np.argsort(table.x[placed], kind="stable")]
    filtered = [sweep for sweep in channel.sweeps if sweep.vbw_hz]
    video = min(filtered, key=lambda s: (s.vbw_hz or 0) / (s.rbw_at_vbw_hz or 1), default=None)
    rbw_hz, rbw_ranges_hz = _bandwidths(table, channel)
    stated = next((sweep.polarisation for sweep in channel.sweeps if sweep.polarisation), "")
    detector = _detector(channel)
    level = np.where(np.isfinite(channel.values), channel.values, np.nan)[order]
    longest_s = [sweep.longest_s or 0 for sweep in channel.sweeps]
    return Spectrum(
        table.x[order],
        level,
        _unit(channel, warnings),
        rbw_hz,
        detector,
        rbw_ranges_hz=rbw_ranges_hz,
        transducer=table.transducer,
        trace_mode=_mode(channel, detector),
        vbw_hz=video.vbw_hz if video else None,
        rbw_at_vbw_hz=video.rbw_at_vbw_hz if video else None,
        flags=_flags(table, channel),
        processing=tuple(dict.fromkeys(step for sweep in channel.sweeps for step in sweep.processing)),
        polarisation=words.polarisation_in(channel.name) or words.polarisation_in(stated),
        name=channel.name,
        longest_s=sum(longest_s) if longest_s and all(longest_s) else None,
        digest=hashlib.sha256(table.x[order].tobytes() + level.tobytes()).hexdigest()[:16],
    )


def _bandwidths(
    table: Table, channel: Channel
) -> tuple[float | None, tuple[tuple[float, float, float], ...]]:
    """A receiver lists its ranges before the trace. Any other header gives each sweep its own bandwidth."""
    listed = sorted(table.rbw_ranges_hz)
    swept = tuple((s.start_hz, s.stop_hz, s.rbw_hz) for s in channel.sweeps if s.rbw_hz)
    if not swept or (listed and all(below[1] <= above[0] for below, above in pairwise(listed))):
        return table.rbw_hz, tuple(table.rbw_ranges_hz)
    if len(swept) == len(channel.sweeps) and len({rbw_hz for *_, rbw_hz in swept}) == 1:
        return swept[0][2], ()
    return None, swept


def _detector(channel: Channel) -> str | None:
    """A name such as "QP" goes before a header's peak detector, which may be that of another column."""
    stated = words.detector_name(channel.detector) if channel.detector else None
    named = words.detector_in(channel.name)
    is_other = named in ("quasi-peak", "rms", "average") or words.is_negative_peak(channel.name)
    return named if is_other and stated in (None, words.PEAK) else stated


def _mode(channel: Channel, detector: str | None) -> str | None:
    named = words.mode_in(channel.name)
    stated = [words.mode_name(sweep.mode) for sweep in channel.sweeps if sweep.mode]
    modes = [named, *stated] if named and named != detector else stated
    return next((mode for mode in modes if mode not in _SOUND_MODES), next(iter(modes), None))


def _flags(table: Table, channel: Channel) -> tuple[str, ...]:
    marked = any(_OVERLOAD.fullmatch(c.name) and (c.values > 0).any() for c in table.channels)
    further = {"overload": marked, "ambient": _AMBIENT.search(channel.name)}
    return tuple(dict.fromkeys([*table.flags, *(flag for flag, holds in further.items() if holds)]))


def _unit(trace: Channel, warnings: list[str]) -> str | None:
    if not trace.unit:
        warnings.append("The file does not state the unit of its levels.")
        return None
    if trace.unit.casefold() == "dbfs":
        return "dBFS"
    try:
        return find_unit(trace.unit).symbol
    except InputError:
        warnings.append(f"The trace's unit, '{trace.unit}', is not a known unit of level.")
        return None
