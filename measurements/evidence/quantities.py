"""The quantities that a reading or an analysis may give."""

import re
from dataclasses import dataclass
from fractions import Fraction

from labsys.errors import InputError
from labsys.units import Quantity
from labsys.validation import as_choice, as_quantity

# Far below any receiver's noise: analysers write such levels for a point that they did not measure.
FILLER_BELOW_DB = -180


@dataclass(frozen=True)
class Meaning:
    """`unit` is None for a word. `uncertainty_like` is set where the uncertainty is that of something else.

    An `incidental` quantity is evidence from a capture only when the set-up's uncertainty is given for it.
    """

    label: str
    unit: str | None
    signed: bool = False
    choices: tuple[str, ...] = ()
    uncertainty_like: str | None = None
    incidental: bool = False


def _with_extremes(name: str, label: str, unit: str, *, signed: bool = False) -> dict[str, Meaning]:
    return {
        name: Meaning(label, unit, signed),
        f"{name}_min": Meaning(f"{label}, lowest", unit, signed),
        f"{name}_max": Meaning(f"{label}, highest", unit, signed),
    }


QUANTITIES: dict[str, Meaning] = {
    # The homing signal
    **_with_extremes("carrier_frequency", "Carrier frequency", "Hz"),
    **_with_extremes("modulation_depth", "Modulation depth", "%"),
    **_with_extremes("modulation_duty_cycle", "Modulation duty cycle", "%"),
    "sweep_high": Meaning("Highest audio frequency", "Hz"),
    "sweep_low": Meaning("Lowest audio frequency", "Hz"),
    "sweep_range": Meaning("Sweep range", "Hz"),
    **_with_extremes("sweep_rate", "Sweep rate", "Hz"),
    "sweep_direction": Meaning("Sweep direction", None, choices=("down", "up", "both")),
    "carrier_power_ratio": Meaning("Carrier power ratio", "dB", signed=True),
    **_with_extremes("cw_duration", "CW duration", "s"),
    "cw_level": Meaning("CW power against the audio crest", "dB", signed=True, incidental=True),
    "data_duration": Meaning("Data duration", "s"),
    "period_difference": Meaning("Difference between consecutive sequence periods", "s"),
    "audio_proportion": Meaning("Audio proportion", "%"),
    "sequence_order": Meaning("Order of the sequence", None),
    "morse_letter": Meaning("Morse letter", None),
    "interruption": Meaning("Longest interruption", "s"),
    "interruption_min": Meaning("Silence that the end of the capture cuts", "s"),
    "interruption_spacing": Meaning("Shortest time from one interruption to the next", "s"),
    **_with_extremes("on_time", "On time", "s"),
    **_with_extremes("off_time", "Off time", "s"),
    "capture_duration": Meaning("Length of the capture", "s"),
    # The 406 MHz burst
    **_with_extremes("transmission_time", "Transmission time", "s"),
    **_with_extremes("preamble_time", "Preamble time", "s"),
    **_with_extremes("message_time", "Message time", "s"),
    **_with_extremes("bit_rate", "Bit rate", "bit/s"),
    **_with_extremes("phase_deviation_positive", "Positive phase deviation", "rad", signed=True),
    **_with_extremes("phase_deviation_negative", "Negative phase deviation", "rad", signed=True),
    **_with_extremes("modulation_rise_time", "Modulation rise time", "s"),
    **_with_extremes("modulation_fall_time", "Modulation fall time", "s"),
    **_with_extremes("modulation_symmetry", "Modulation symmetry", ""),
    **_with_extremes("carrier_rise_time", "Carrier rise time", "s"),
    **_with_extremes("burst_level", "Burst power against full scale", "dB", signed=True),
    **_with_extremes("burst_power", "Burst power into 50 Ω", "dBm"),
    "pre_burst_level": Meaning("Power before the burst against full scale", "dB", signed=True),
    "pre_burst_power": Meaning("Power before the burst", "dBm", incidental=True),
    "burst_count": Meaning("Number of bursts", ""),
    **_with_extremes("repetition_period", "Repetition period", "s"),
    "repetition_period_mean": Meaning("Repetition period, mean", "s"),
    "repetition_period_deviation": Meaning("Repetition period, standard deviation", "s"),
    "short_term_stability": Meaning("Short-term frequency stability", ""),
    "medium_term_slope": Meaning("Medium-term frequency slope", "1/min", signed=True),
    "medium_term_residual": Meaning("Medium-term residual frequency variation", ""),
    "message": Meaning("Message", None),
    "hex_id": Meaning("15 Hex ID", None),
    "message_validity": Meaning("Message validity", None, choices=("valid", "correctable", "invalid")),
    "message_length": Meaning("Message length", None, choices=("short", "long", "mixed")),
    "frame_sync": Meaning("Frame synchronisation", None, choices=("normal", "self-test", "invalid", "mixed")),
    "protocol": Meaning("Protocol", None),
    "test_coded": Meaning("Coded with a test protocol", None, choices=("yes", "no", "mixed")),
    "encoded_position": Meaning("Encoded position", None, choices=("none", "default", "present", "mixed")),
    "first_burst_delay": Meaning("Delay to the first burst", "s"),
    # Power
    "peak_power": Meaning("Radiated peak envelope power", "dBm"),
    "cw_power": Meaning("Radiated power during CW", "dBm"),
    "self_test_power": Meaning("Radiated power in the test position", "dBm"),
    "spurious_power": Meaning("Spurious emission", "dBm"),
    "generator_level": Meaning("Generator level at substitution", "dBm"),
    "fixture_power": Meaning("Peak power in the test fixture", "dBm"),
    "fixture_cw_power": Meaning("CW power in the test fixture", "dBm"),
    "reference_level": Meaning("Receiver level from the reference", "dBm"),
    "receiver_level": Meaning("Receiver level", "dBm"),
    # Operation and battery
    "transmit_duty_cycle": Meaning("Transmit duty cycle after the first hour", "%"),
    "continuous_time": Meaning("Unbroken transmission after activation", "s"),
    "operating_time": Meaning("Operating time", "s"),
    "warm_up_time": Meaning("Warm-up time", "s"),
    "battery_voltage": Meaning("Battery voltage under load", "V"),
    "buoyancy": Meaning("Buoyancy", "%", signed=True),
    # Fixture and site
    "fixture_vswr": Meaning("VSWR of the fixture or reference antenna", ""),
    "fixture_loss": Meaning("Coupling loss of the fixture", "dB"),
    "fixture_variation": Meaning("Change of the fixture's loss with frequency", "dB"),
    "site_distance": Meaning("Measuring distance", "m"),
    "ground_plane_diameter": Meaning("Diameter of the ground plane", "m"),
    "chamber_temperature": Meaning("Temperature that the chamber's thermometer reads", "°C", signed=True),
    "support_height": Meaning("Height of the support", "m"),
    # DSC receivers
    "symbol_error_rate": Meaning("Symbol error rate", "", uncertainty_like="dB"),
    "bit_error_rate": Meaning("Bit error ratio in the calls received", "", uncertainty_like="dB"),
    "scanning_efficiency": Meaning("Share of the calls received", "%", uncertainty_like="dB"),
    "scan_time": Meaning("Time for one scanning sequence", "s"),
    "antenna_resistance": Meaning("D.c. path from the antenna to ground", "Ω"),
    "memory_retention": Meaning("Memory kept without power", "s"),
    "audio_output": Meaning("Audio line output", "dBm"),
    "overload_level": Meaning("Level applied to the antenna input", "V"),
}


def base_name(quantity: str) -> str:
    """`modulation_depth` for its `_min` and `_max` too, which share its set-up and its cap."""
    base = quantity.removesuffix("_min").removesuffix("_max").removesuffix("_mean").removesuffix("_deviation")
    return base if base in QUANTITIES else quantity


def counted_rate(quantity: str, errors: int, count: int) -> Quantity:
    """An exact ratio, so that 11 errors in 1100 lie on a limit of 0.01."""
    rate = Fraction(errors, count)
    return Quantity((1 - rate) * 100, "%") if quantity == "scanning_efficiency" else Quantity(rate, "")


def parse_value(quantity: str, typed: object) -> Quantity | str:
    meaning = QUANTITIES[quantity]
    if meaning.unit is None:
        return as_choice(typed, meaning.choices) if meaning.choices else _word(quantity, str(typed))
    value = as_quantity(typed, meaning.unit)
    if value.dimension == "power":
        if value.to("dBm") < FILLER_BELOW_DB:
            raise InputError(f"{value} is a filler value", remedy="Give the level of the noise floor")
    elif not meaning.signed and value.to(meaning.unit) < 0:
        raise InputError(f"{meaning.label.lower()} cannot be negative", remedy="Check the sign")
    return value


def _word(quantity: str, text: str) -> str:
    if quantity == "sequence_order":
        text = ", ".join(re.findall(r"[a-z]+", text.lower()))
    if not text.strip():
        raise InputError("the value is empty", remedy="Give the value")
    return text.strip()
