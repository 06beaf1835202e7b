"""From the findings to the carrier and sweep quantities, each with its uncertainty at k = 2."""

import math

import numpy as np

from measurements.analysis.homing.course import Course
from measurements.analysis.homing.estimates import Estimate, highest, lowest, pooled
from measurements.analysis.homing.findings import Findings
from measurements.analysis.homing.lines import FRAME_S
from measurements.analysis.result import Analysis, Measured

# What the method itself can be out by (k = 2), beside the noise; from simulated captures.
_CARRIER_U_HZ = 0.1
_EXTREME_U_HZ = 1.0
_TONE_U = 0.005
_COUPLED_TONE_U = 0.025
_RATE_U = 0.001
# A sweep unlike the usual one is measured more roughly, and counts once it differs by the second share.
_OTHER_TONE_U, _OTHER_SWEEP = 0.04, 0.1
# The most that EN 302 961 table 3 allows for the carrier.
_NOTABLE_DRIFT_HZ = 12.0
_SHORTEST_FOLLOWED_S = 0.2


def add_carrier(
    analysis: Analysis, findings: Findings, course: Course, centre_frequency_hz: float | None
) -> None:
    """The mean, or for a carrier that jumps the median, with the extremes of its course beside it."""
    seen_s = sum(span_s for _, span_s in findings.offsets_hz)
    if seen_s > _SHORTEST_FOLLOWED_S and len(course.time_s) * FRAME_S < seen_s / 2:
        analysis.warnings.append(
            "The carrier is too weak to be followed through the capture, so there is no carrier frequency. "
            "Record it with more signal."
        )
        return
    if course.jumps:
        usual = Estimate(float(np.percentile(course.offset_hz, 50, method="nearest")), _EXTREME_U_HZ / 2)
    elif findings.offsets_hz:
        usual = pooled(*zip(*findings.offsets_hz, strict=True))
    else:
        analysis.warnings.append("No steady carrier was found, so there is no carrier frequency.")
        return
    values = {"carrier_frequency": (usual, _CARRIER_U_HZ)}
    if len(frames := np.column_stack([course.offset_hz, course.sigma_hz])):
        low, high = min(lowest(frames), usual), max(highest(frames), usual)
        values |= {
            "carrier_frequency_min": (low, _EXTREME_U_HZ),
            "carrier_frequency_max": (high, _EXTREME_U_HZ),
        }
        if high.value - low.value > _NOTABLE_DRIFT_HZ:
            analysis.warnings.append(
                f"The carrier {'jumps' if course.jumps else 'moves'} between "
                f"{low.value - usual.value:+.0f} Hz and {high.value - usual.value:+.0f} Hz "
                "of its usual frequency."
            )
    if centre_frequency_hz is None:
        analysis.warnings.append(
            f"The carrier is {usual.value:+.1f} Hz from the centre frequency, which the capture does not "
            "state. State it to get the carrier frequency."
        )
        return
    for name, ((offset_hz, sigma_hz), method_hz) in values.items():
        analysis.quantities[name] = Estimate(centre_frequency_hz + offset_hz, sigma_hz).measured(
            "Hz", method_hz
        )


def add_sweep(analysis: Analysis, findings: Findings) -> None:
    quantities = analysis.quantities
    if findings.directions:
        direction, *others = findings.directions
        quantities["sweep_direction"] = Measured("both" if others else direction)
        highs_hz, lows_hz = findings.highs_hz, findings.lows_hz
        if not highs_hz:
            analysis.warnings.append(
                "The capture does not show where a sweep ends, so it gives no sweep range."
            )
        if not findings.sweeps_s:
            analysis.warnings.append("The capture holds no whole sweep, so it gives no sweep rate.")
    else:
        highs_hz = lows_hz = findings.steady_hz
        if highs_hz:
            analysis.warnings.append("The tone is steady, so there is no sweep rate or direction.")
        else:
            analysis.warnings.append(
                "No swept tone was found. The sweep needs a capture of two sweeps or more."
            )
    if highs_hz:
        high, low = highest(highs_hz), lowest(lows_hz)
        share = _TONE_U if findings.has_zero else _COUPLED_TONE_U
        quantities["sweep_high"] = high.measured("Hz", share * high.value)
        quantities["sweep_low"] = low.measured("Hz", share * low.value)
        span = Estimate(max(0.0, high.value - low.value), math.hypot(high.sigma, low.sigma))
        quantities["sweep_range"] = span.measured("Hz", share * math.hypot(high.value, low.value))
        _add_other_sweeps(analysis, findings.other_ends_hz, low.value, high.value)
    if findings.sweeps_s:
        _add_rate(analysis, findings.sweeps_s)


def _add_other_sweeps(
    analysis: Analysis, ends_hz: list[tuple[float, float]], usual_low_hz: float, usual_high_hz: float
) -> None:
    """Where the sweep changes during the capture, the worst of each value counts."""
    if not ends_hz:
        return
    lows_hz, highs_hz = zip(*ends_hz, strict=True)
    narrowest_hz = min(high - low for low, high in ends_hz)
    for name, hertz, is_worse in (
        ("sweep_low", min(lows_hz), min(lows_hz) < usual_low_hz * (1 - _OTHER_SWEEP)),
        ("sweep_high", max(highs_hz), max(highs_hz) > usual_high_hz * (1 + _OTHER_SWEEP)),
        ("sweep_range", narrowest_hz, narrowest_hz < (usual_high_hz - usual_low_hz) * (1 - _OTHER_SWEEP)),
    ):
        if is_worse:
            analysis.quantities[name] = Measured(hertz, "Hz", _OTHER_TONE_U * hertz)
            warning = "The sweep's ends change during the capture, so the worst of them are given."
            analysis.warnings += [] if warning in analysis.warnings else [warning]


def _add_rate(analysis: Analysis, sweeps_s: list[Estimate]) -> None:
    middle_s = sorted(sweeps_s)[len(sweeps_s) // 2].value
    usual = pooled([sweep for sweep in sweeps_s if abs(sweep.value - middle_s) < 0.1 * middle_s])
    periods_s = {"sweep_rate": usual}
    if len(sweeps_s) > 1:
        periods_s["sweep_rate_min"] = max(highest(sweeps_s), usual)
        periods_s["sweep_rate_max"] = min(lowest(sweeps_s), usual)
    for name, (period_s, sigma_s) in periods_s.items():
        rate_hz = Estimate(1 / period_s, sigma_s / period_s**2)
        analysis.quantities[name] = rate_hz.measured("Hz", _RATE_U / period_s)
