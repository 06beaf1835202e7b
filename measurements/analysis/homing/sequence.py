"""The timing of the modulation sequence (EN 302 961 8.2.1, ETS 300 152 4.1, EN 302 152-1 8.2.1.3)."""

import math
from itertools import pairwise
from statistics import median

from measurements.analysis.homing.morse import could_be_cut_gap
from measurements.analysis.homing.parts import Part
from measurements.analysis.result import Analysis, Measured

# Each of a part's two ends is placed to within about a frame.
_TIME_U_S = 0.01
# Equal bits at either end of the data cannot be told from the CW or silence beside them.
_DATA_U_S = 0.015
# A scrap of a sweep at the capture's end is too short to be known as audio, and passes for data.
_SCRAP_S = 0.3
_RIGHT_ORDER = ("audio", "cw", "data")
_NAMES = {"cw": "CW", "data": "data", "silence": "silence"}


def add_sequence(analysis: Analysis, parts: list[Part]) -> None:
    add_durations(analysis, parts)
    _add_cycles(analysis, parts)
    if texts := [part.text for part in parts if part.text]:
        analysis.quantities["morse_letter"] = Measured(", ".join(dict.fromkeys(texts)))
    elif any(part.kind == "morse" for part in parts):
        analysis.warnings.append(
            "The Morse identification is cut by an end of the capture, so it is not read."
        )


def add_durations(analysis: Analysis, parts: list[Part]) -> None:
    """The first part and the last are cut by the capture's ends, so they never count as whole."""
    whole = parts[1:-1]
    _two_sided(analysis, "cw_duration", _durations_s(whole, "cw"))
    if data_s := _durations_s(whole, "data"):
        analysis.quantities["data_duration"] = Measured(max(data_s), "s", _DATA_U_S)
    _add_cut_parts(analysis, parts)
    _add_pauses(analysis, parts)


def _durations_s(parts: list[Part], kind: str) -> list[float]:
    return [part.duration_s for part in parts if part.kind == kind]


def _two_sided(analysis: Analysis, name: str, times_s: list[float]) -> None:
    if times_s:
        analysis.quantities[name] = Measured(median(times_s), "s", _TIME_U_S)
    if len(times_s) > 1:
        analysis.quantities[f"{name}_min"] = Measured(min(times_s), "s", _TIME_U_S)
        analysis.quantities[f"{name}_max"] = Measured(max(times_s), "s", _TIME_U_S)


def _add_cut_parts(analysis: Analysis, parts: list[Part]) -> None:
    """A cut part that already outlasts every whole one shows that those are not the worst."""
    for part, end in ((parts[0], "start"), (parts[-1], "end")):
        longest_s = max(_durations_s(parts[1:-1], part.kind), default=0)
        slack_s = _SCRAP_S if part.kind == "data" else 3 * _TIME_U_S
        if part.kind in _NAMES and len(parts) > 1 and part.duration_s > longest_s + slack_s:
            analysis.warnings.append(
                f"The {_NAMES[part.kind]} at the {end} of the capture lasts {part.duration_s:.2f} s or more. "
                f"It is cut, so the longest {_NAMES[part.kind]} is not known."
            )
            for suffix in ("", "_min", "_max"):
                analysis.quantities.pop(f"{part.kind}_duration{suffix}", None)


def _add_cycles(analysis: Analysis, parts: list[Part]) -> None:
    quantities = analysis.quantities
    places = [index for index, part in enumerate(parts) if part.kind == "audio"]
    if not places:
        return
    if len(parts) == 1:
        quantities["audio_proportion"] = Measured(
            100.0, "%", min(100.0, 100 * _TIME_U_S / parts[0].duration_s)
        )
        quantities["sequence_order"] = Measured("audio")
        analysis.warnings.append(
            f"The capture holds audio alone, but lasts only {parts[0].duration_s:.3g} s: "
            "the audio proportion is 100 % only if the beacon's sequence is no longer than that."
        )
        return
    orders = [[part.kind for part in parts[first:end]] for first, end in pairwise(places)]
    if orders:
        worst = max(orders, key=lambda order: (_is_out_of_order(order), len(order)))
        quantities["sequence_order"] = Measured(", ".join(worst))
    starts_s = [parts[index].start_s for index in places if index > 0]
    ends_s = [parts[index].end_s for index in places if index < len(parts) - 1]
    shares = []
    for number, index in enumerate(places):
        audio = parts[index]
        if index in (0, len(parts) - 1):
            continue
        if index != places[-1]:
            period_s = parts[places[number + 1]].start_s - audio.start_s
        elif number > 0:
            period_s = audio.end_s - parts[places[number - 1]].end_s
        else:
            continue
        shares.append(Measured(100 * audio.duration_s / period_s, "%", 100 * _TIME_U_S / period_s))
    if shares:
        quantities["audio_proportion"] = min(shares, key=lambda share: share.value)
    else:
        analysis.warnings.append(
            "The capture does not hold one whole sequence, so it gives no audio proportion. "
            "Record for longer."
        )
    periods_s = [
        last - first for first, last in pairwise(ends_s if len(ends_s) > len(starts_s) else starts_s)
    ]
    if len(periods_s) > 1:
        smallest_s = min(abs(last - first) for first, last in pairwise(periods_s))
        quantities["period_difference"] = Measured(smallest_s, "s", math.sqrt(2) * _TIME_U_S)
    elif any(part.kind == "data" for part in parts):
        analysis.warnings.append(
            "The period difference needs two whole sequences in a row. Record for longer."
        )


def _is_out_of_order(order: list[str]) -> bool:
    return order != [kind for kind in _RIGHT_ORDER if kind in order]


def _add_pauses(analysis: Analysis, parts: list[Part]) -> None:
    pauses = [part for part in parts if part.kind == "silence"]
    off_s = _durations_s(parts[1:-1], "silence")
    if not pauses:
        analysis.quantities["interruption"] = Measured(0.0, "s", _TIME_U_S)
    # Silence at the start is the wait for switching on; at the end, the beacon may have stopped for good.
    elif off_s and not (parts[-1].kind == "silence" and parts[-1].duration_s > max(off_s) + 3 * _TIME_U_S):
        analysis.quantities["interruption"] = Measured(max(off_s), "s", _TIME_U_S)
    if "interruption" not in analysis.quantities and len(parts) > 1 and parts[-1].kind == "silence":
        _add_final_silence(analysis, parts)
    _two_sided(analysis, "on_time", [last.start_s - first.end_s for first, last in pairwise(pauses)])
    _two_sided(analysis, "off_time", off_s)
    _add_spacing(analysis, parts, max(off_s, default=0))


def _add_final_silence(analysis: Analysis, parts: list[Part]) -> None:
    """The longest interruption lasts at least as long as the silence that the capture's end cuts."""
    before, last = parts[-2:]
    if last.duration_s > _SCRAP_S and not could_be_cut_gap(before, last, last.end_s):
        analysis.quantities["interruption_min"] = Measured(last.duration_s, "s", _TIME_U_S)


def _add_spacing(analysis: Analysis, parts: list[Part], longest_s: float) -> None:
    """A pause that the capture's end cuts has a known start. It counts if it is like the whole ones."""
    starts_s = [
        part.start_s
        for before, part in pairwise(parts)
        if part.kind == "silence"
        and part.duration_s <= longest_s + 3 * _TIME_U_S
        and not could_be_cut_gap(before, part, parts[-1].end_s)
    ]
    if len(starts_s) > 1:
        shortest_s = min(second - first for first, second in pairwise(starts_s))
        analysis.quantities["interruption_spacing"] = Measured(shortest_s, "s", _TIME_U_S)
