"""The table that gives each key of an entry its role, for each family of quantities.

A stated key that has no role here, and none in the check itself, makes the evidence invalid. So a key or a
quantity that is added to Labsys is refused until someone has decided what it means.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from compliance.engine.method import Requirement
from labsys.validation import validate
from measurements.evidence.entry import TRACE
from measurements.evidence.quantities import base_name

if TYPE_CHECKING:
    from compliance.engine.rule import Rule


class Role(StrEnum):
    SELECTS = "selects the test point"
    TERM = "is a term of the formula"
    CONSTRAINED = "is constrained by the method"
    NO_BEARING = "has no bearing"


@dataclass(frozen=True, eq=False)
class Family:
    """Quantities that are measured alike. A `Requirement` in `keys` constrains its key.

    `coupling` says whether the set-up must have an antenna (`radiated`) or none (`conducted`).
    """

    name: str
    keys: Mapping[str, Role | Requirement]
    coupling: str | None = None


def _each(role: Role, keys: str) -> dict[str, Role | Requirement]:
    return dict.fromkeys(keys.split(), role)


def _must(key: str, **limit: Any) -> dict[str, Role | Requirement]:
    return {key: validate(Requirement, {"key": key, **limit})}


CORRECTIONS = ("antenna_factor", "antenna_gain", "cable_loss", "attenuator_change", "full_scale_power")

_ALWAYS = (
    _each(Role.TERM, "quantity value errors count file analysis trace setup applied")
    | _each(Role.TERM, "sample_rate centre_frequency sample_format kind x_column channel_columns")
    | _each(Role.TERM, "x_unit y_unit decimal_mark date_order time_zone sheet")
    | _each(Role.SELECTS, "standard clause condition mode frequency")
    | _each(Role.CONSTRAINED, "uncertainty temperature humidity supply voltage elapsed")
    | _each(Role.CONSTRAINED, "time used_at stored_at wrong_clock instrument")
    | _each(Role.NO_BEARING, "note duration")
)
_ANY_GAIN = _each(Role.NO_BEARING, " ".join(CORRECTIONS))
_ANY_PLACE = _each(Role.NO_BEARING, "azimuth elevation height distance polarisation")
_ANY_SETTING = _each(Role.NO_BEARING, "rbw detector modulation")
_SIGNALS = (
    "level unwanted_level unwanted_offset second_unwanted_level second_unwanted_offset search_from search_to"
)
_ANY_SIGNAL = _each(Role.NO_BEARING, _SIGNALS)
# A time, a frequency or a ratio is the same through any path.
_UNSCALED = _ALWAYS | _ANY_GAIN | _ANY_PLACE | _ANY_SETTING

_AUDIO = _must("modulation", one_of="audio")
_PEAK = _must("detector", one_of="peak")
_FOLLOWS_THE_ENVELOPE = _must("detector", one_of=["peak", "sample"])
_READS_A_STEADY_POWER = _must("detector", one_of=["peak", "quasi-peak", "average", "rms", "sample"])
# A narrower filter takes off the sidebands of a 1600 Hz tone, and with them the crest.
_HOLDS_THE_SIDEBANDS = _must("rbw", min="3 kHz")
_CREST = _PEAK | _AUDIO | _HOLDS_THE_SIDEBANDS
_STEADY = _ANY_SETTING | _READS_A_STEADY_POWER
_ON_SITE = (
    _each(Role.SELECTS, "azimuth height")
    | _each(Role.NO_BEARING, "distance")
    # From further above, a vertical antenna sees next to nothing.
    | _must("elevation", within="60 deg")
    | _must("polarisation", one_of="vertical")
)
_EMISSION = _ALWAYS | _PEAK | _each(Role.SELECTS, "rbw modulation")

_SCAN = Family("radiated scan", _EMISSION | _ON_SITE | _AUDIO, "radiated")
_COMPONENT = Family("radiated emission", _EMISSION | _ON_SITE, "radiated")
_CONDUCTED = Family("conducted emission", _EMISSION, "conducted")
# A mask is relative to its own top, so a gain that is the same across it cancels.
_MASKS = {
    "mask": Family("mask in the fixture", _EMISSION | _ANY_GAIN | _AUDIO, "conducted"),
    "step-mask": Family("mask of a burst", _UNSCALED | _PEAK),
}

_FAMILIES: dict[Family, str] = {
    Family("frequency, time or message", _UNSCALED): """
        carrier_frequency sequence_order morse_letter interruption interruption_spacing on_time off_time
        capture_duration transmission_time preamble_time message_time bit_rate phase_deviation_positive
        phase_deviation_negative modulation_rise_time modulation_fall_time modulation_symmetry
        carrier_rise_time burst_count repetition_period short_term_stability medium_term_slope
        medium_term_residual message hex_id message_validity message_length frame_sync protocol test_coded
        encoded_position first_burst_delay continuous_time operating_time warm_up_time battery_voltage
        cw_level burst_level pre_burst_level""",
    Family("swept tone", _UNSCALED | _AUDIO): """
        sweep_high sweep_low sweep_range sweep_rate sweep_direction audio_proportion""",
    Family("envelope", _UNSCALED | _AUDIO | _FOLLOWS_THE_ENVELOPE | _HOLDS_THE_SIDEBANDS): """
        modulation_depth modulation_duty_cycle""",
    Family("carrier's share", _UNSCALED | _AUDIO | _FOLLOWS_THE_ENVELOPE): "carrier_power_ratio",
    Family("CW part", _UNSCALED | _must("modulation", one_of="cw")): "cw_duration",
    Family("data part", _UNSCALED | _must("modulation", one_of="data")): "data_duration period_difference",
    Family("after the first hour", _UNSCALED | _must("elapsed", min="60 min")): "transmit_duty_cycle",
    Family("radiated peak power", _ALWAYS | _CREST | _ON_SITE, "radiated"): """
        peak_power self_test_power generator_level""",
    # The chain may end at the antenna's connector, with the antenna's figures in the entry.
    Family("received level", _ALWAYS | _CREST | _ON_SITE): "receiver_level",
    Family("reference level", _ALWAYS | _STEADY | _ON_SITE): "reference_level",
    Family(
        "radiated CW power", _ALWAYS | _STEADY | _ON_SITE | _must("modulation", one_of="cw"), "radiated"
    ): "cw_power",
    Family("peak power in the fixture", _ALWAYS | _CREST, "conducted"): "fixture_power",
    Family(
        "CW power in the fixture", _ALWAYS | _STEADY | _must("modulation", one_of="cw"), "conducted"
    ): "fixture_cw_power",
    Family("burst power", _ALWAYS | _STEADY, "conducted"): "burst_power pre_burst_power",
    Family("error rate", _ALWAYS | _ANY_SETTING | _each(Role.CONSTRAINED, _SIGNALS)): """
        symbol_error_rate bit_error_rate scanning_efficiency""",
    Family("receiver's level", _ALWAYS | _ANY_SETTING | _ANY_SIGNAL): "audio_output overload_level",
    Family("receiver's time", _UNSCALED | _ANY_SIGNAL): "scan_time",
    Family("unpowered", _UNSCALED | _ANY_SIGNAL | _each(Role.NO_BEARING, "supply voltage")): """
        buoyancy antenna_resistance memory_retention fixture_vswr fixture_loss fixture_variation
        site_distance ground_plane_diameter support_height chamber_temperature""",
}
_FAMILY_OF = {name: family for family, names in _FAMILIES.items() for name in names.split()}
_UNKNOWN = Family("not known", _ALWAYS)


def family_of(rule: "Rule", name: str) -> Family:
    """The family of a quantity, or of a trace, as a check reads it."""
    if name not in (TRACE, "spurious_power"):
        return _FAMILY_OF.get(base_name(name), _UNKNOWN)
    if rule.kind in _MASKS:
        return _MASKS[rule.kind]
    # Unless the definition says otherwise, a transmitter radiates, and so does what is substituted for.
    radiated = rule.channels or rule.terms("generator_level")
    if (rule.coupling or ("radiated" if radiated else "conducted")) == "conducted":
        return _CONDUCTED
    return _SCAN if name == TRACE else _COMPONENT


def roles_in(rule: "Rule", name: str) -> dict[str, Role | Requirement]:
    """By key, its role where a check reads this quantity. The check's own word goes before the table's."""
    return {
        **family_of(rule, name).keys,
        **dict.fromkeys(rule.terms(name), Role.TERM),
        **{each.key: Role.CONSTRAINED for each in rule.method},
    }
