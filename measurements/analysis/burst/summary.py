"""From the bursts, one by one, to the quantities of the whole capture."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from measurements.analysis.burst.record import Burst
from measurements.analysis.gaps import dropped_samples
from measurements.analysis.result import Analysis, Measured

_WORST_FIRST = ("invalid", "correctable", "valid")
_FAULTS_LISTED = 20


def worst_burst(bursts: Sequence[Burst]) -> Burst:
    return min(bursts, key=lambda burst: _WORST_FIRST.index(burst.validity))


def add_numbers(analysis: Analysis, bursts: Sequence[Burst]) -> None:
    """Means and extremes. What one burst lacks is left out, as that burst might have been the worst."""
    partial = []
    for name in dict.fromkeys(name for burst in bursts for name in burst.quantities):
        found = [burst.quantities[name] for burst in bursts if name in burst.quantities]
        if len(found) < len(bursts):
            partial.append(name)
            continue
        lowest, highest = (pick(found, key=lambda measured: float(measured.value)) for pick in (min, max))
        if len(found) == 1 or name == "pre_burst_level":
            analysis.quantities[name] = highest
            continue
        mean = fmean(float(measured.value) for measured in found)
        uncertainty = max(measured.uncertainty or 0 for measured in found)
        analysis.quantities[name] = Measured(mean, highest.unit, uncertainty)
        analysis.quantities |= {f"{name}_min": lowest, f"{name}_max": highest}
    if "carrier_frequency" in analysis.quantities and any(burst.extremes_hz for burst in bursts):
        seen = [
            one for burst in bursts for one in (burst.quantities["carrier_frequency"], *burst.extremes_hz)
        ]
        seen.sort(key=lambda measured: float(measured.value))
        analysis.quantities |= {"carrier_frequency_min": seen[0], "carrier_frequency_max": seen[-1]}
    if partial:
        analysis.warnings.append(f"Left out, because not every burst gave them: {', '.join(partial)}.")


def add_messages(analysis: Analysis, bursts: Sequence[Burst]) -> None:
    """One burst that differs makes a word "mixed", and the worst one decides the validity."""
    judged = [burst for burst in bursts if burst.message or burst.faults]
    if not judged:
        return
    words = {"message_validity": worst_burst(judged).validity}
    if messages := [burst.message for burst in judged if burst.message]:
        shown = worst_burst([burst for burst in judged if burst.message]).message
        assert shown
        words["message"] = shown.hex
        words["message_length"] = _common("long" if len(m.hex) == 36 else "short" for m in messages)
        words["frame_sync"] = _common(str(m.frame_sync) for m in messages)
    if readable := [message for message in messages if message.identity_is_readable]:
        words["hex_id"] = ", ".join(dict.fromkeys(m.hex_id for m in readable))
        words["protocol"] = ", ".join(dict.fromkeys(m.protocol for m in readable))
        words["test_coded"] = _common("yes" if m.test_coded else "no" for m in readable)
        words["encoded_position"] = _common(m.encoded_position for m in readable)
        if "," in words["hex_id"]:
            analysis.warnings.append("The bursts do not all have the same 15 Hex ID.")
    analysis.quantities |= {name: Measured(word) for name, word in words.items()}
    faults = [f"Burst {n}: {fault}" for n, burst in enumerate(bursts, 1) for fault in _faults(burst)]
    analysis.warnings += faults[:_FAULTS_LISTED]
    if len(faults) > _FAULTS_LISTED:
        analysis.warnings.append(
            f"There are {len(faults) - _FAULTS_LISTED} more faults in the list of bursts."
        )
    analysis.warnings += [warning for message in messages for warning in message.warnings]


def add_breaks(analysis: Analysis, bursts: Sequence[Burst]) -> None:
    broken = [(number, burst) for number, burst in enumerate(bursts, 1) if burst.broken]
    if broken:
        number, burst = broken[0]
        others = f", and so did {len(broken) - 1} more" if len(broken) > 1 else ""
        analysis.defects.append(
            dropped_samples(f"burst {number} lost or repeated samples ({burst.broken}){others}")
        )


def as_record(burst: Burst) -> dict[str, Any]:
    message = burst.message
    return {
        "time": burst.start_s,
        "message": message.hex if message else None,
        "hex_id": message.hex_id if message and message.identity_is_readable else None,
        "validity": burst.validity if message or burst.faults else None,
        "faults": _faults(burst),
        "values": {name: measured.value for name, measured in burst.quantities.items()},
    }


def _faults(burst: Burst) -> list[str]:
    broken = [f"Samples were lost or repeated: {burst.broken}."] if burst.broken else []
    return [*broken, *burst.faults, *(burst.message.faults if burst.message else ())]


def _common(words: Iterable[str]) -> str:
    different = set(words)
    return different.pop() if len(different) == 1 else "mixed"
