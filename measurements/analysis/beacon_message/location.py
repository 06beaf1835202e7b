"""The standard, national, RLS and ELT(DT) location protocols (C/S T.001 A3.3.5 to A3.3.8)."""

from itertools import pairwise

from measurements.analysis.beacon_message.coding import Coding
from measurements.analysis.beacon_message.fields import LONG, Bits
from measurements.analysis.beacon_message.position import HALF_DEGREE, NATIONAL, STANDARD, read_position

_STANDARD_TYPES = {
    2: "EPIRB",
    3: "ELT",
    4: "ELT",
    5: "ELT",
    6: "EPIRB",
    7: "PLB",
    12: "ship security",
    14: "test",
}
_NATIONAL_TYPES = {8: "ELT", 10: "EPIRB", 11: "PLB", 15: "test"}
_NO_YES = ("no", "yes")
_HEIGHTS_M = (400, 800, 1200, 1600, 2200, 2800, 3400, 4000, 4800, 5600, 6600, 7600, 8800, 10_000)
_ALTITUDES = (
    "up to 400 m",
    *(f"over {low} m, up to {high} m" for low, high in pairwise(_HEIGHTS_M)),
    "over 10000 m",
    "not known",
)


def read_location(bits: Bits, end: int) -> Coding:
    """`end` is the last bit that can be relied on."""
    code, whole = bits.number(37, 40), end == LONG
    if code in _STANDARD_TYPES:
        return _standard(bits, code, whole)
    if code in _NATIONAL_TYPES:
        return _national(bits, code, whole)
    if code == 13:
        return _return_link(bits, whole)
    if code == 9:
        return _distress_tracking(bits, whole)
    bits.add("Protocol", 37, 40, "spare", fault="not assigned")
    bits.add_hex("Data", 41, 85)
    return Coding("spare")


def _standard(bits: Bits, code: int, whole: bool) -> Coding:
    beacon_type = _STANDARD_TYPES[code]
    bits.add("Protocol", 37, 40, f"standard location, {beacon_type}")
    if code == 2:
        _mmsi(bits, 41)
        bits.add("Beacon number", 61, 64)
    elif code == 12:
        _mmsi(bits, 41)
        bits.add_fixed("Spare bits", 61, "0000")
    elif code == 14:
        bits.add_hex("Data", 41, 64)
    else:
        {3: _address, 5: _operator}.get(code, _certificate)(bits, 41)
    if whole:
        bits.add_fixed("Fixed bits", 107, "1101")
        _supplementary(bits, 111)
    position = read_position(bits, STANDARD, with_offsets=whole)
    return Coding("standard location", beacon_type, code == 14, STANDARD, position)


def _national(bits: Bits, code: int, whole: bool) -> Coding:
    beacon_type = _NATIONAL_TYPES[code]
    bits.add("Protocol", 37, 40, f"national location, {beacon_type}")
    bits.add("National serial number", 41, 58)
    with_offsets = whole and bits(110) == "1"
    if whole:
        bits.add_fixed("Fixed bits", 107, "110")
        bits.add_choice("Position offsets given", 110, 110, _NO_YES)
        _supplementary(bits, 111)
        bits.add("National use", 127 if with_offsets else 113, 132)
    position = read_position(bits, NATIONAL, with_offsets=with_offsets)
    return Coding("national location", beacon_type, code == 15, NATIONAL, position)


def _return_link(bits: Bits, whole: bool) -> Coding:
    bits.add("Protocol", 37, 40, "RLS location")
    code = bits.number(41, 42)
    if bits(43, 46) == "1111":
        beacon_type = ("EPIRB", "EPIRB", "PLB", "test")[code]
        bits.add_choice("Beacon type", 41, 42, ("first EPIRB", "second EPIRB", "PLB", "test"))
        bits.add("Kind of identity", 43, 46, "MMSI")
        _mmsi(bits, 47)
    else:
        beacon_type = ("ELT", "EPIRB", "PLB", "test")[code]
        bits.add("Beacon type", 41, 42, beacon_type)
        bits.add("Certificate or national number", 43, 52, (2000, 1000, 3000, 0)[code] + bits.number(43, 52))
        bits.add("Serial number", 53, 66)
    if whole:
        _supplementary(bits, 107)
        kinds = ("none", "manual", "automatic", "automatic and manual")
        accepted = bits.number(109, 110)
        fault = "" if accepted else "at least one kind must be accepted"
        bits.add("Acknowledgements accepted", 109, 110, kinds[accepted], fault=fault)
        bits.add_choice("Acknowledgements received", 111, 112, kinds)
        bits.add_choice("Return link provider", 113, 114, ("spare", "Galileo", "GLONASS", "BDS"))
    position = read_position(bits, HALF_DEGREE, with_offsets=whole)
    return Coding("RLS location", beacon_type, code == 3, HALF_DEGREE, position)


def _distress_tracking(bits: Bits, whole: bool) -> Coding:
    bits.add("Protocol", 37, 40, "ELT(DT) location")
    code, is_test = bits.number(41, 42), len(set(bits(43, 66))) == 1
    kind = ("aircraft address", "aircraft operator", "certificate and serial number", "reserved")[code]
    bits.add("Kind of identity", 41, 42, kind, fault="not assigned" if code == 3 and not is_test else "")
    if is_test or code == 3:
        bits.add_hex("Test identity" if is_test else "Data", 43, 66)
    else:
        (_address, _operator, _certificate)[code](bits, 43)
    if bits(67, 85) == "1111110101111111010":
        bits.add("Cancellation", 67, 85, "the alert is cancelled")
        if whole:
            bits.add_fixed("Fixed bits", 107, "00111100" + "011110000" * 2)
        return Coding("ELT(DT) location", "ELT(DT)", is_test, HALF_DEGREE)
    rotating = whole and bits(113, 114) == "00"
    if whole:
        bits.add_choice("Activation", 107, 108, ("manual", "automatic, by the beacon", "automatic, external"))
        bits.add_choice("Altitude", 109, 112, _ALTITUDES)
        ages = ("not given: rotating field", "over 60 s, or default", "over 2 s, up to 60 s", "up to 2 s")
        age = bits.number(113, 114)
        is_default = all(bits(axis.first, axis.last) == axis.default for axis in HALF_DEGREE)
        fault = "the position is the default, so it cannot be recent" if is_default and age > 1 else ""
        bits.add("Age of the position", 113, 114, ages[age], fault=fault)
    if rotating:
        bits.add_choice("Rotating field", 115, 117, ("aircraft operator",))
        if bits.number(115, 117):
            bits.add_hex("Further data", 118, 132)
        else:
            bits.add_text("Aircraft operator", 118, 132, width=5)
    position = read_position(bits, HALF_DEGREE, with_offsets=whole and not rotating)
    return Coding("ELT(DT) location", "ELT(DT)", is_test, HALF_DEGREE, position)


def _mmsi(bits: Bits, first: int) -> None:
    digits = bits.number(first, first + 19)
    fault = "more than six digits" if digits > 999_999 else ""
    bits.add("MMSI", first, first + 19, f"{bits.number(27, 36):03}{digits:06}", fault=fault)


def _address(bits: Bits, first: int) -> None:
    bits.add_hex("Aircraft address", first, first + 23)


def _operator(bits: Bits, first: int) -> None:
    bits.add_text("Aircraft operator", first, first + 14, width=5)
    bits.add("Serial number", first + 15, first + 23)


def _certificate(bits: Bits, first: int) -> None:
    bits.add("Type approval certificate", first, first + 9)
    bits.add("Serial number", first + 10, first + 23)


def _supplementary(bits: Bits, first: int) -> None:
    bits.add_choice("Source of the position", first, first, ("external", "internal"))
    bits.add_choice("121.5 MHz homer", first + 1, first + 1, _NO_YES)
