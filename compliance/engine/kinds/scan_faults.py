"""What makes a trace unfit for a search for emissions, though no prescribed setting is missed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from compliance.engine.declaration import Undeclared
from compliance.engine.evaluation import Result
from compliance.engine.kinds.scans import Scan
from compliance.engine.kinds.search import NARROWEST_HZ
from compliance.engine.kinds.traces import Values
from compliance.engine.points import Point
from compliance.engine.scope import Scope, is_near
from compliance.engine.verdict import Verdict
from labsys.errors import InputError
from labsys.faults import Fault
from labsys.units.display import show_hertz
from labsys.units.quantity import exact
from labsys.units.table import find_unit
from measurements.analysis.result import Spectrum

# Below this frequency, bandwidths of a few hundred hertz are usual.
_WIDE_FROM_HZ = 30e6
# 1 µW is more than an oscillator leaks, and 44 dB less than the weakest homer that passes.
_MOST_IN_STANDBY_DBM = -30.0
# More than the uncertainty of a radiated level can explain.
_OVER_SELF_TEST_DB = 10.0
_OTHER_TRANSMITTER = (
    "That is the frequency of the sample's other transmitter. If this peak is its wanted burst, "
    "withdraw the trace and keep the burst out of the scan, for example by sweeping between two bursts."
)


def too_narrow(frequency_hz: Values | float, rbw_hz: Values | float) -> Iterator[Fault]:
    """For a method that prescribes no bandwidth. A bandwidth of 0 is one that is not stated."""
    widths_hz = np.atleast_1d(rbw_hz)
    narrow = widths_hz[(frequency_hz >= _WIDE_FROM_HZ) & (widths_hz > 0) & (widths_hz < NARROWEST_HZ)]
    if len(narrow):
        yield Fault(
            "bandwidth",
            f"a bandwidth of {show_hertz(float(narrow.min()))} reads a modulated emission too low",
            f"Measure again with a bandwidth of {show_hertz(NARROWEST_HZ)} or more",
        )


def not_radiated(spectrum: Spectrum) -> Iterator[Fault]:
    """A set-up turns a voltage into a power, so a trace that is still one has had no such correction."""
    try:
        is_voltage = find_unit(spectrum.unit or "?").dimension == "voltage"
    except InputError:
        return
    if is_voltage:
        yield Fault(
            "unit",
            f"the trace is in {spectrum.unit}, which is a voltage at the receiver and no radiated power",
            "Name the set-up with its antenna and distance, or export the trace as radiated power in dBm",
        )


def wrong_mode(scope: Scope, point: Point, scan: Scan) -> Iterator[Fault]:
    """The band that is left out must not hide a beacon that transmits when it should not."""
    if not scan.skirt.any():
        return
    carrier_dbm, most_dbm = float(scan.level[scan.skirt].max()), _most_carrier_dbm(scope, point)
    if carrier_dbm > most_dbm:
        yield Fault(
            "contradiction",
            f"the mode is entered as {point.mode}, but the trace shows a carrier of {carrier_dbm:.1f} dBm",
            "Correct the mode, or give the right file. If both are right, the sample is faulty",
        )


def _most_carrier_dbm(scope: Scope, point: Point) -> float:
    if point.mode == "standby":
        return _MOST_IN_STANDBY_DBM
    rules = (rule for clause in scope.definition.clause for rule in clause.check)
    for rule in (rule for rule in rules if point.mode == "test" and rule.quantity == "self_test_power"):
        try:
            if most := rule.bounds(scope, point).high:
                return float(most.to("dBm")) + _OVER_SELF_TEST_DB
        except Undeclared:
            continue
    return np.inf


def with_advice(scope: Scope, result: Result) -> Result:
    """A peak at another transmitter's frequency still fails, since it could be the homer's."""
    is_over = result.verdict is Verdict.FAIL or result.suspect
    if is_over and result.at_hz and is_near(exact(result.at_hz), scope.definition.other_carriers):
        return replace(result, reason=f"{result.reason} {_OTHER_TRANSMITTER}")
    return result
