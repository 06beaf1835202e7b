"""Campaigns from plain dicts, and their checks by clause and quantity."""

from dataclasses import replace

import numpy as np

from compliance.engine import Campaign, DecisionRule, Inspection, builtin_standards, evaluate
from compliance.engine.scope import lies_under
from measurements.analysis.result import Analysis, Measured, Spectrum
from measurements.evidence import QUANTITIES, build_measurement, parse_entry

HOMER, EPIRB, PLB, FCC, DSC = "en-302-961", "ets-300-152", "en-302-152-1", "47-cfr-2-n", "en-301-033"
DECLARED = {
    HOMER: {
        "purpose": "operational",
        "category": 1,
        "cw_modulation": True,
        "data_modulation": "data",
        "test_facility": True,
    },
    EPIRB: {"man_overboard": False, "dual_frequency": True, "intermittent": True, "test_facility": True},
    PLB: {"class": 2, "category": 1},
    FCC: {"epirb_class": "B"},
    DSC: {"bands": ["MF", "HF", "VHF"], "purpose": "distress", "scanning": True},
}
ROOM = {"temperature": "23 °C", "humidity": "45 %"}
HOT = {"condition": "hot", "supply": "high", "temperature": "55 °C"}
# Where the sample runs on its own battery.
HOT_ON_BATTERY = {"condition": "hot", "temperature": "55 °C"}
_UNCERTAINTY = {"dBm": "0.5 dB", "dB": "0.5 dB", "%": "1 %", "Hz": "1 %"}


def cold(degrees=-20):
    return {"condition": "cold", "supply": "low", "temperature": f"{degrees} °C"}


def reading(quantity, value=None, **keys):
    """At room temperature, with an uncertainty that every cap allows. A key set to None is left out."""
    meaning = QUANTITIES[quantity]
    usual = (
        "5 Hz"
        if "carrier_frequency" in quantity
        else _UNCERTAINTY.get(meaning.uncertainty_like or meaning.unit)
    )
    return {"quantity": quantity, "value": value, "uncertainty": usual, **ROOM, **keys}


def capture(values, **keys):
    """A homing capture whose analysis gave these values, each in its quantity's own unit."""
    measured = {name: Measured(value, QUANTITIES[name].unit or "") for name, value in values.items()}
    return {"file": "capture", "analysis": "homing", **ROOM, **keys, "result": Analysis(measured)}


def trace(frequency_hz, level, *, unit="dBm", rbw_ranges_hz=(), **keys):
    level = np.broadcast_to(np.asarray(level, dtype=float), len(frequency_hz)).copy()
    spectrum = Spectrum(np.asarray(frequency_hz, dtype=float), level, unit, rbw_ranges_hz=rbw_ranges_hz)
    usual = {"file": "trace", "analysis": "spectrum", "detector": "peak", "uncertainty": "0.5 dB"}
    return {**usual, **ROOM, **keys, "result": Analysis(spectrum=spectrum)}


def around(quantity, values, **keys):
    """Readings 30° apart. One value stands for all twelve."""
    values = [values] * 12 if isinstance(values, str) else values
    return [reading(quantity, value, azimuth=f"{30 * n} deg", **keys) for n, value in enumerate(values)]


def campaign(standards, *entries, declare=None, inspections=(), guard=None):
    ids = [standards] if isinstance(standards, str) else standards
    usual = DECLARED | {"cs-t001": {"class": 2}}
    declaration = {key: answer for id in ids for key, answer in usual[id].items()} | (declare or {})
    measurements = []
    for number, entry in enumerate(entries, 1):
        keys = {key: value for key, value in entry.items() if key not in ("result", "faults")}
        made = build_measurement(
            parse_entry(keys), entry.get("result"), id=f"M{number}", faults=entry.get("faults", ())
        )
        measurements.append(made)
    return Campaign(
        tuple(builtin_standards()[id] for id in ids),
        declaration,
        tuple(measurements),
        tuple(Inspection(id=f"I{number}", **found) for number, found in enumerate(inspections, 1)),
        DecisionRule(kind="guard-band", factor=guard) if guard else DecisionRule(),
    )


def clause(standard, number, *entries, only=None, **keys):
    """One clause's result. For speed, other clauses are left out, and with `only` other quantities."""
    whole = campaign(standard, *entries, **keys)
    (definition,) = whole.standards
    (wanted,) = (c for c in definition.clause if lies_under(number, c.number))
    drawn_on = {getattr(rule, key, None) for rule in wanted.check for key in ("power_from", "carrier_from")}
    rules = tuple(rule for rule in wanted.check if rule.quantity == only) or wanted.check
    kept = (
        *(c for c in definition.clause if c.number in drawn_on),
        wanted.model_copy(update={"check": rules}),
    )
    evaluation = evaluate(replace(whole, standards=(definition.model_copy(update={"clause": kept}),)))
    return evaluation.clauses[-1]


def checks(standard, number, quantity, *entries, **keys):
    found = clause(standard, number, *entries, only=quantity, **keys).checks
    return [check for check in found if check.quantity == quantity and lies_under(check.clause, number)]


def judged(standard, number, quantity, *entries, at=None, **keys):
    """The result of the one check that has evidence, or of the one at a point."""
    found = checks(standard, number, quantity, *entries, **keys)
    (check,) = [c for c in found if (at.items() <= c.point.items() if at else c.results)]
    return check.result
