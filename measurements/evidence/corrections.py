"""From what the receiver read to what the sample gave, through a set-up's chain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from equipment.instruments.history import key_of
from labsys.faults import Fault
from labsys.units import Quantity, show
from labsys.units.quantity import exact
from measurements.analysis.result import Analysis, Spectrum
from measurements.evidence import levels
from measurements.evidence.chain import CorrectionSum, Step, UncorrectableError
from measurements.evidence.entry import Entry
from measurements.evidence.quantities import FILLER_BELOW_DB, QUANTITIES
from measurements.evidence.setup import RESULTS, Rig, Setup

# The standards' own methods work from these as they were read, with the entry's factors beside them.
_RECEIVED = ("receiver_level", "reference_level")
# These are not read through the receiving chain.
_APART = ("generator_level", "audio_output")


@dataclass(frozen=True, eq=False)
class Corrected:
    """`entry` has the set-up's factors filled in. `outcome` says what the steps lead to.

    `terms` are the entry's keys that went into the correction, or that it filled in.
    """

    entry: Entry
    reading: Quantity | None = None
    spectrum: Spectrum | None = None
    steps: tuple[Step, ...] = ()
    outcome: str = ""
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    terms: frozenset[str] = frozenset()


def correct(entry: Entry, analysis: Analysis | None, rig: Rig) -> Corrected:
    """What cannot be corrected stays as it was read, with a fault."""
    setup = rig.setup
    if setup is None or not (rig.chain or setup.full_scale):
        return Corrected(entry)
    try:
        if entry.quantity in _RECEIVED and rig.chain:
            return _received(entry, rig, setup)
        if entry.quantity and rig.chain:
            is_level = QUANTITIES[entry.quantity].unit == "dBm" and entry.quantity not in _APART
            return _reading(entry, rig, setup) if is_level else Corrected(entry)
        if analysis and analysis.spectrum and entry.analysis == "spectrum":
            return _trace(entry, analysis.spectrum, rig, setup)
        if analysis and entry.analysis == "burst" and setup.full_scale and entry.full_scale_power is None:
            return _burst(entry, analysis, rig, setup.full_scale)
    except UncorrectableError as error:
        return Corrected(entry, faults=(Fault("correction", str(error)),))
    return Corrected(entry)


def _exactly(decibels: Any, unit: str) -> Quantity:
    return Quantity(exact(round(float(decibels[0]), 4)), unit)


def _has_antenna(rig: Rig) -> bool:
    return any(use.kind == "antenna" for use in rig.chain)


def _applied(entry: Entry, rig: Rig) -> set[str]:
    said = {key_of(name) for name in entry.applied}
    return {use.name for use in rig.chain if said & {"all", key_of(use.name)}}


def _received(entry: Entry, rig: Rig, setup: Setup) -> Corrected:
    applied = _applied(entry, rig)
    antennas = tuple(use for use in rig.chain if use.kind == "antenna")
    if any(use.name in applied for use in antennas):
        raise UncorrectableError(
            "a receiver level must be given as it was read, before the antenna's factor; "
            "take the antenna out of 'applied', and give the raw level"
        )
    loss, antenna = CorrectionSum.at(entry.frequency), CorrectionSum.at(entry.frequency)
    loss.chain(entry, tuple(use for use in rig.chain if use not in antennas), applied)
    antenna.chain(entry.model_copy(update={"cable_loss": None}), antennas, applied)
    filled: dict[str, Any] = {
        "cable_loss": _exactly(loss.total_db, "dB"),
        "distance": entry.distance or setup.distance,
    }
    outcome = f"A loss of {filled['cable_loss']} from the antenna to the receiver"
    if not antennas and entry.antenna_factor is not None:
        antenna.add("Antenna factor as entered", float(entry.antenna_factor))
    if antenna.steps:
        filled["antenna_factor"] = _exactly(antenna.total_db + loss.total_db, "dB/m")
        outcome += f", and with it an antenna factor of {filled['antenna_factor']}"
        if entry.frequency and entry.antenna_gain is None:
            gain_dbi = levels.gain_or_factor(antenna.total_db, antenna.frequency_hz)
            filled["antenna_gain"] = _exactly(gain_dbi, "dBi")
    steps, terms = (*antenna.steps, *loss.steps), frozenset((*filled, *antenna.terms))
    return Corrected(entry.model_copy(update=filled), steps=steps, outcome=outcome, terms=terms)


def _reading(entry: Entry, rig: Rig, setup: Setup) -> Corrected:
    raw, total, applied = entry.reading(), CorrectionSum.at(entry.frequency), _applied(entry, rig)
    assert isinstance(raw, Quantity)
    kind = ""
    if _has_antenna(rig) and len(applied) < len(rig.chain):
        if entry.quantity != "spurious_power":
            raise UncorrectableError(
                "a set-up with an antenna does not give this power; enter the levels of the standard's method"
            )
        if setup.result == "field":
            raise UncorrectableError("its set-up gives a field strength, and not ERP or EIRP")
        _to_field(total, entry, rig, applied)
        total.to_result(setup)
        kind = f" {RESULTS[setup.result]}"
    else:
        total.chain(entry, rig.chain, applied)
    added = _exactly(total.total_db, "dB").value
    level = Quantity(raw.to("dBm") + added, "dBm")
    outcome = f"{show(Quantity(raw.to('dBm'), 'dBm'))} as read becomes {show(level)}{kind}"
    return Corrected(entry, level, steps=tuple(total.steps), outcome=outcome, terms=frozenset(total.terms))


def _to_field(total: CorrectionSum, entry: Entry, rig: Rig, applied: set[str]) -> None:
    if any(use.kind == "antenna" and use.name in applied for use in rig.chain):
        raise UncorrectableError("the antenna's factor is said to be applied, but the level is not a field")
    total.add("dBm to dBµV across 50 Ω", levels.DBM_TO_DBUV)
    total.chain(entry, rig.chain, applied)


def _trace(entry: Entry, raw: Spectrum, rig: Rig, setup: Setup) -> Corrected:
    total, applied = CorrectionSum(raw.frequency_hz), _applied(entry, rig)
    level, unit = levels.in_decibels(raw.level, raw.unit or "?") or (raw.level, raw.unit or "")
    if unit == "dBFS" and setup.full_scale:
        total.add("Full scale in dBm", float(setup.full_scale.to("dBm")))
        unit = "dBm"
    if unit not in ("dBm", "dBµV/m", "dBFS"):
        raise UncorrectableError("the trace is not a power, a voltage or a field, so it cannot be corrected")
    is_field = unit == "dBµV/m"
    if is_field:
        applied |= {use.name for use in rig.chain if use.kind == "antenna"}
    # A header names a transducer in its own words, which may stand for any part of the chain.
    in_doubt = [use.name for use in rig.chain if use.name not in applied]
    if (raw.transducer or is_field) and in_doubt and not entry.applied:
        raise UncorrectableError(
            f"the instrument has already applied {raw.transducer or 'a transducer'}; "
            f"state whether that includes {', '.join(in_doubt)} (the key 'applied')"
        )
    is_finished = not in_doubt and raw.unit == "dBm"
    if unit == "dBm" and _has_antenna(rig) and not is_finished:
        _to_field(total, entry, rig, applied)
        is_field = True
    else:
        total.chain(entry, rig.chain, applied)
    unit = total.to_result(setup) if is_field else unit
    # A filler value must not be lifted into the range of real levels.
    corrected = np.round(np.where(level >= FILLER_BELOW_DB, level, np.nan) + total.total_db, 9)
    if np.isnan(corrected).all():
        raise UncorrectableError("no point of the trace lies where the whole chain is calibrated")
    kind = f" {RESULTS[setup.result]}" if is_field and unit == "dBm" else ""
    return Corrected(
        entry,
        spectrum=replace(raw, level=corrected, unit=unit, traces=tuple(_each_trace(entry, raw, rig, setup))),
        steps=tuple(total.steps),
        outcome=f"The trace in {raw.unit} becomes {unit}{kind}",
        warnings=tuple(total.gaps),
        terms=frozenset(total.terms),
    )


def _each_trace(entry: Entry, raw: Spectrum, rig: Rig, setup: Setup) -> Iterator[Spectrum]:
    """Of a file's several traces, one that cannot be corrected loses its unit, so no check accepts it."""
    for trace in raw.traces:
        try:
            yield _trace(entry, trace, rig, setup).spectrum or trace
        except UncorrectableError:
            yield replace(trace, unit=None)


def _burst(entry: Entry, analysis: Analysis, rig: Rig, full_scale: Quantity) -> Corrected:
    if _has_antenna(rig):
        return Corrected(entry, warnings=("A burst's power into 50 Ω needs a set-up without an antenna.",))
    carrier = analysis.quantities.get("carrier_frequency")
    total = CorrectionSum.at(Quantity(exact(carrier.value), "Hz") if carrier else entry.frequency)
    total.add("Full scale at the receiver, in dBm", float(full_scale.to("dBm")))
    total.chain(entry, rig.chain, _applied(entry, rig))
    power = _exactly(total.total_db, "dBm")
    outcome = f"Full scale stands for {power} at the beacon"
    filled = entry.model_copy(update={"full_scale_power": power})
    return Corrected(filled, steps=tuple(total.steps), outcome=outcome, terms=frozenset(total.terms))
