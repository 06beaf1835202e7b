"""The physical range of each quantity and setting. A value beyond it is a slip, and says nothing.

Each range is wide enough for any faulty product, so that a real fault still fails.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from compliance.engine.limits import Bounds
from compliance.engine.method import label_of
from compliance.engine.naming import in_a_sentence
from labsys.faults import Fault
from labsys.units import Quantity, parse_quantity, show
from measurements.evidence import QUANTITIES, Measurement
from measurements.evidence.quantities import base_name

CHECK_THE_NUMBER = "Check the number and its unit, and correct the entry"
# kT at 290 K, in 1 Hz.
_THERMAL_DBM = -174
# An averaging of logarithms and a cold room take a few decibels off the noise that is read.
_UNDER_THERMAL_DB = 6
_FURTHEST_MULTIPLE = 4


def _table(rows: Mapping[str, str]) -> dict[str, Bounds]:
    ends = {names: [parse_quantity(end) for end in text.split(" to ")] for names, text in rows.items()}
    return {name: Bounds(low, high) for names, (low, high) in ends.items() for name in names.split()}


OF_QUANTITIES = _table(
    {
        "carrier_frequency": "1 MHz to 10 GHz",
        # Some meters read an overmodulated carrier as more than 100 %.
        "modulation_depth": "0 % to 200 %",
        "modulation_duty_cycle audio_proportion transmit_duty_cycle scanning_efficiency": "0 % to 100 %",
        "sweep_high sweep_low": "10 Hz to 20 kHz",
        "sweep_range": "0 Hz to 20 kHz",
        "sweep_rate": "0 Hz to 100 Hz",
        "carrier_power_ratio": "-10 dB to 60 dB",
        "cw_level": "-100 dB to 60 dB",
        "cw_duration data_duration on_time off_time scan_time": "1 ms to 1 h",
        "period_difference": "0 s to 10 min",
        "interruption interruption_spacing capture_duration": "0 s to 90 d",
        "transmission_time preamble_time message_time": "0 s to 1 min",
        "bit_rate": "1 bit/s to 100000 bit/s",
        "phase_deviation_positive phase_deviation_negative": "-6.3 rad to 6.3 rad",
        "modulation_rise_time modulation_fall_time carrier_rise_time": "0 s to 1 s",
        "modulation_symmetry symbol_error_rate bit_error_rate": "0 to 1",
        "burst_level pre_burst_level": "-400 dB to 20 dB",
        "burst_power": "-150 dBm to 50 dBm",
        "pre_burst_power": "-400 dBm to 50 dBm",
        "burst_count": "0 to 1000000",
        "repetition_period": "0 s to 24 h",
        "short_term_stability medium_term_residual": "0 ppm to 1000 ppm",
        "medium_term_slope": "-1000000 ppb/min to 1000000 ppb/min",
        "first_burst_delay warm_up_time": "0 s to 24 h",
        # A homer gives some tens of milliwatts. Even the 406 MHz transmitter beside it gives only 5 W.
        "peak_power cw_power self_test_power fixture_power fixture_cw_power": "-150 dBm to 5 W",
        "spurious_power": "-160 dBm to 50 dBm",
        "generator_level": "-150 dBm to 50 dBm",
        "reference_level receiver_level": "-160 dBm to 30 dBm",
        "continuous_time operating_time": "0 s to 90 d",
        "battery_voltage": "0.5 V to 60 V",
        "buoyancy": "-100 % to 400 %",
        "fixture_vswr": "1 to 1000",
        "fixture_loss fixture_variation": "0 dB to 150 dB",
        "site_distance": "0.1 m to 300 m",
        "ground_plane_diameter": "0.1 m to 100 m",
        "support_height": "0 m to 10 m",
        "chamber_temperature": "-100 °C to 200 °C",
        "antenna_resistance": "0 Ω to 1000000 MΩ",
        "memory_retention": "0 s to 100 years",
        "audio_output": "-100 dBm to 40 dBm",
        "overload_level": "0 V to 300 V",
    }
)
OF_KEYS = _table(
    {
        "temperature": "-100 °C to 200 °C",
        "humidity": "0 % to 100 %",
        "voltage": "0.5 V to 500 V",
        "elapsed": "0 s to 90 d",
        "duration": "1 µs to 1 years",
        "azimuth": "-360 deg to 720 deg",
        "elevation": "-90 deg to 90 deg",
        "height": "0 m to 50 m",
        "distance": "0.1 m to 300 m",
        "antenna_factor": "-40 dB/m to 100 dB/m",
        "antenna_gain": "-60 dBi to 30 dBi",
        "attenuator_change": "-100 dB to 100 dB",
        "full_scale_power": "-100 dBm to 100 dBm",
        # The thermal noise of 50 Ω in the narrowest DSC channel, 300 Hz, is an e.m.f. of -36 dBµV.
        "level unwanted_level second_unwanted_level": "-36 dBµV to 160 dBµV",
        "rbw": "0.1 Hz to 1 GHz",
    }
)


def impossible(name: str, amount: Quantity) -> Iterator[Fault]:
    """The fault of a value that no sample can give, whether it was typed or worked out."""
    possible = OF_QUANTITIES.get(base_name(name))
    if possible and possible.side_of(amount):
        label = in_a_sentence(QUANTITIES[base_name(name)].label)
        cause = f"{show(amount, digits=7)} is not possible: the {label} of any sample is {possible}"
        yield Fault("impossible", cause, CHECK_THE_NUMBER)


def misplaced_point(carrier: Quantity, nominals: Sequence[Quantity]) -> Iterator[Fault]:
    """A faulty multiplier gives half or three times the frequency, but nothing gives a tenth or ten times."""
    ratios = [carrier.to("Hz") / nominal.to("Hz") for nominal in nominals]
    if ratios and not any(1 / _FURTHEST_MULTIPLE <= ratio <= _FURTHEST_MULTIPLE for ratio in ratios):
        cause = f"{show(carrier, digits=9)} is not possible for a carrier that should be near {nominals[0]}"
        yield Fault("impossible", cause, CHECK_THE_NUMBER)


def slips(measurement: Measurement, name: str) -> Iterator[Fault]:
    """In one of a measurement's values, and in the settings that its entry states."""
    entry, value = measurement.entry, measurement.values.get(name)
    if value and isinstance(value.amount, Quantity):
        yield from impossible(name, value.amount)
        if entry.quantity and entry.rbw and value.amount.dimension == "power":
            yield from under_thermal_noise(value.amount, entry.rbw)
    for key, possible in OF_KEYS.items():
        if (given := getattr(entry, key)) and possible.side_of(given):
            cause = f"{given} is not possible: the {label_of(key)} is always {possible}"
            yield Fault("impossible", cause, CHECK_THE_NUMBER)


def under_thermal_noise(level: Quantity, bandwidth: Quantity) -> Iterator[Fault]:
    noise_dbm = _THERMAL_DBM + 10 * math.log10(bandwidth.to("Hz"))
    if level.to("dBm") < noise_dbm - _UNDER_THERMAL_DB:
        cause = f"{show(level)} is not possible: thermal noise in {bandwidth} is {noise_dbm:.0f} dBm"
        yield Fault("impossible", cause, CHECK_THE_NUMBER)
