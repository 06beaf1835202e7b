"""Ways to spoil good evidence. Each takes one record, and gives None where it does not apply.

What applies where is written out here from the standards, and not taken from the engine's tables.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from labsys.units import Quantity, parse_quantity
from measurements.evidence import QUANTITIES
from measurements.evidence.measurement import Value
from measurements.evidence.setup import Setup, Use

PEAKS = {
    "peak_power",
    "self_test_power",
    "generator_level",
    "fixture_power",
    "receiver_level",
    "spurious_power",
}
RADIATED = {"peak_power", "self_test_power", "generator_level", "receiver_level"}
AUDIO = {"modulation_depth", "modulation_duty_cycle", "carrier_power_ratio", "sweep_high", "sweep_low"}
AUDIO |= {"sweep_range", "sweep_rate", "sweep_direction", "peak_power", "peak_power_mean", "peak_power_max"}
MASKS = {"spectrum_mask"}
SCANS = {"spurious_power", "scan_coverage"}
CONDUCTED_SCANS = ("8.9", "9.9")
OF_THE_BENCH = {"fixture_vswr", "fixture_loss", "fixture_variation", "site_distance", "ground_plane_diameter"}
OF_THE_BENCH |= {
    "support_height",
    "chamber_temperature",
    "antenna_resistance",
    "memory_retention",
    "buoyancy",
}
OWN_BATTERY = ("en-302-152-1", "cs-t001", "47-cfr-2-n")


def stating(measurement, **keys):
    """A text that ends in a unit is taken for an amount."""
    amounts = {key: parse_quantity(v) if isinstance(v, str) and " " in v else v for key, v in keys.items()}
    return replace(measurement, entry=measurement.entry.model_copy(update=amounts))


def traced(measurement, **settings):
    return replace(measurement, spectrum=replace(measurement.spectrum, **settings))


def is_trace(check, measurement):
    return measurement.spectrum is not None and check.quantity in MASKS | SCANS


def is_scan(check, measurement):
    return is_trace(check, measurement) and check.quantity in SCANS


def is_radiated_scan(check, measurement):
    return is_scan(check, measurement) and not check.clause.startswith(CONDUCTED_SCANS)


def through(measurement, kind):
    use = Use("X-1", kind, None)
    return replace(measurement, rig=replace(measurement.rig, setup=Setup(name="Other"), chain=(use,)))


def detector(word):
    def spoil(check, m):
        if is_trace(check, m):
            return traced(m, detector=word)
        return stating(m, detector=word) if m.entry.quantity in PEAKS else None

    return spoil


def header(**settings):
    return lambda check, m: traced(m, **settings) if is_trace(check, m) else None


def one_sweep(check, m):
    return traced(m, trace_mode="clear/write") if is_trace(check, m) and check.quantity in MASKS else None


def horizontal(check, m):
    applies = m.entry.quantity in RADIATED or (is_scan(check, m) and check.quantity == "scan_coverage")
    return stating(m, polarisation="horizontal") if applies else None


def on_the_cw_part(check, m):
    return stating(m, modulation="cw") if check.quantity in AUDIO else None


def conducted(check, m):
    applies = is_radiated_scan(check, m) or m.entry.quantity in RADIATED - {"receiver_level"}
    return through(m, "cable") if applies else None


def radiated(check, m):
    applies = m.entry.quantity == "fixture_power" or check.quantity == "burst_power"
    return (
        through(m, "antenna") if applies or (is_scan(check, m) and not is_radiated_scan(check, m)) else None
    )


def on_a_test_supply(check, m):
    is_performance_check = check.title.startswith("Performance check")
    needs_its_own = check.standard in OWN_BATTERY or check.quantity in ("operating_time", "final_power")
    applies = is_performance_check or needs_its_own or check.point.get("supply") == "normal"
    return stating(m, supply="high") if applies and check.quantity not in OF_THE_BENCH else None


def with_a_dropped_loss(check, m):
    is_level = m.entry.quantity in PEAKS - {"generator_level", "receiver_level"} or is_scan(check, m)
    return stating(m, cable_loss="12 dB") if is_level and not m.rig.chain else None


def with_a_failing_second_trace(check, m):
    if not is_trace(check, m) or check.quantity == "scan_coverage":
        return None
    level = m.spectrum.level.copy()
    level[len(level) // 5 :: len(level) // 9] = 15
    return traced(m, traces=(m.spectrum, replace(m.spectrum, level=level, name="Second")))


def with_a_hole(check, m):
    if not is_trace(check, m) or check.quantity == "spurious_power":
        return None
    level = m.spectrum.level.copy()
    level[len(level) // 5 : len(level) // 3] = np.nan
    return traced(m, level=level)


def under_thermal_noise(check, m):
    return traced(m, level=m.spectrum.level - 120) if is_scan(check, m) else None


def on_part_of_a_turn(check, m):
    if m.entry.azimuth and len(check.result.evidence) >= 12:
        return stating(m, azimuth=Quantity(m.entry.azimuth.value / 4, "deg"))
    return None


def in_the_future(check, m):
    return stating(m, time=m.entry.time + timedelta(days=36 * 365)) if m.entry.time else None


def impossible(check, m):
    """Every number is far too large, as after a slip of the unit."""
    numbers = {name: v for name, v in m.values.items() if isinstance(v.amount, Quantity)}
    if not numbers or is_trace(check, m) or not any(QUANTITIES[name].unit is not None for name in check.asks):
        return None
    huge = {
        name: replace(
            v,
            amount=Quantity(abs(v.amount.value) + (500 if "dB" in v.amount.unit else 10**13), v.amount.unit),
        )
        for name, v in numbers.items()
    }
    return replace(m, values=m.values | huge)


def level_in_dbm(check, m):
    return stating(m, level="-101 dBµV") if m.entry.level and check.clause[:3] not in ("8.8", "9.8") else None


def ten_symbols(check, m):
    value = m.values.get("symbol_error_rate")
    if not value:
        return None
    return replace(
        stating(m, errors=0, count=10),
        values={"symbol_error_rate": replace(value, amount=parse_quantity("0"), errors=0, count=10)},
    )


def with_a_carrier_that_hops(check, m):
    carrier = m.values.get("carrier_frequency")
    if not (carrier and m.entry.file and check.quantity in ("frequency_error", "nominal_error")):
        return None
    high = Value(Quantity(carrier.amount.value * 10001 / 10000, carrier.amount.unit), carrier.uncertainty)
    return replace(m, values=m.values | {"carrier_frequency_max": high})


def on_the_other_carrier(check, m):
    is_homer = m.entry.analysis == "homing" and "frequency" in check.point
    return stating(m, frequency="364.5 MHz") if is_homer else None


OF_MEASUREMENTS = {
    "an average detector": detector("average"),
    "a negative-peak detector": detector("minimum"),
    "an averaged trace": header(trace_mode="average"),
    "a narrow video filter": header(vbw_hz=1.0),
    "an overload": header(flags=("overload",)),
    **{
        way.__name__.replace("_", " "): way
        for way in (
            one_sweep,
            horizontal,
            on_the_cw_part,
            conducted,
            radiated,
            on_a_test_supply,
            with_a_dropped_loss,
            with_a_failing_second_trace,
            with_a_hole,
            under_thermal_noise,
            on_part_of_a_turn,
            in_the_future,
            impossible,
            level_in_dbm,
            ten_symbols,
            with_a_carrier_that_hops,
            on_the_other_carrier,
        )
    },
}


def baked(part):
    """The chamber stands at 110 °C for the first or last readings of its log."""

    def spoil(check, exposure):
        if not exposure.log or check.quantity not in ("exposure_profile", "operating_time"):
            return None

        def hot(probe):
            changed = {name: getattr(probe, name).copy() for name in ("low", "mean", "high")}
            for values in changed.values():
                values[part] = 110
            return replace(probe, **changed) if probe.measures == "temperature" else probe

        return replace(exposure, log=replace(exposure.log, probes=tuple(map(hot, exposure.log.probes))))

    return spoil


def not_done(check, exposure):
    counts = exposure.entry.parameters.keys() & {"drops", "bumps", "sprays", "duration"}
    if not counts or check.quantity not in ("exposure_profile", "exposure_setup"):
        return None
    if exposure.log and check.quantity == "exposure_profile":
        return None
    zeros = {key: "0 s" if key == "duration" else 0 for key in counts}
    return stating(exposure, parameters=exposure.entry.parameters | zeros)


OF_EXPOSURES = {
    "baked before the soak": baked(slice(0, 10)),
    "baked after the soak": baked(slice(-10, None)),
    "not done": not_done,
}
