"""Where each family of protocols keeps its position (C/S T.001 A3)."""

from dataclasses import dataclass

from measurements.analysis.beacon_message.fields import Bits


@dataclass(frozen=True)
class Axis:
    """A hemisphere flag at `first`, a count of `step_s` seconds of arc, then a count of `minute_step`.

    The offset in the second protected field is a sign, minutes, and four bits of 4 seconds each.
    """

    first: int
    count_bits: int
    step_s: int
    minute_bits: int = 0
    minute_step: int = 0
    offset_first: int = 0
    offset_minute_bits: int = 0

    @property
    def last(self) -> int:
        return self.first + self.count_bits + self.minute_bits

    @property
    def offset_last(self) -> int:
        return self.offset_first + self.offset_minute_bits + 4

    @property
    def default(self) -> str:
        return "0" + "1" * self.count_bits + "0" * self.minute_bits

    @property
    def default_offset(self) -> str:
        return "1" + "0" * self.offset_minute_bits + "1111"


Layout = tuple[Axis, Axis]

USER = (Axis(108, 7, 3600, 4, 4), Axis(120, 8, 3600, 4, 4))
STANDARD = (Axis(65, 9, 900, 0, 0, 113, 5), Axis(75, 10, 900, 0, 0, 123, 5))
NATIONAL = (Axis(59, 7, 3600, 5, 2, 113, 2), Axis(72, 8, 3600, 5, 2, 120, 2))
HALF_DEGREE = (Axis(67, 8, 1800, 0, 0, 115, 4), Axis(76, 9, 1800, 0, 0, 124, 4))

_AXES = (("Latitude", "NS", 90), ("Longitude", "EW", 180))


def read_position(bits: Bits, layout: Layout, *, with_offsets: bool) -> tuple[float, float] | None:
    """Signed degrees, or None for the default or an impossible position."""
    latitude, longitude = (
        _read_axis(bits, axis, *names, with_offsets=with_offsets)
        for axis, names in zip(layout, _AXES, strict=True)
    )
    if len({bits(axis.first, axis.last) == axis.default for axis in layout}) > 1:
        bits.faults.append("Only one of latitude and longitude has its default value.")
    if latitude is None or longitude is None:
        return None
    if with_offsets and len({bits(a.offset_first, a.offset_last) == a.default_offset for a in layout}) > 1:
        bits.faults.append("Only one of the two offsets has its default value.")
    return latitude, longitude


def _read_axis(
    bits: Bits, axis: Axis, name: str, hemispheres: str, most_deg: int, *, with_offsets: bool
) -> float | None:
    offset_s = _read_offset(bits, axis, name) if with_offsets else 0
    if bits(axis.first, axis.last) == axis.default:
        bits.add(name, axis.first, axis.last, "default (no position)")
        return None
    count_end = axis.first + axis.count_bits
    minutes = bits.number(count_end + 1, axis.last) * axis.minute_step if axis.minute_bits else 0
    coarse_s = bits.number(axis.first + 1, count_end) * axis.step_s + minutes * 60
    negative = bits.number(axis.first)
    possible = minutes < 60 and max(coarse_s, coarse_s + offset_s) <= most_deg * 3600
    shown = f"{coarse_s // 3600}° {coarse_s // 60 % 60:02}′ {hemispheres[negative]}"
    bits.add(name, axis.first, axis.last, shown, fault="" if possible else "out of range")
    return (-1 if negative else 1) * (coarse_s + offset_s) / 3600 if possible else None


def _read_offset(bits: Bits, axis: Axis, name: str) -> int:
    first, last = axis.offset_first, axis.offset_last
    if bits(first, last) == axis.default_offset:
        bits.add(f"{name} offset", first, last, "default (no offset)")
        return 0
    minutes, seconds = bits.number(first + 1, last - 4), 4 * bits.number(last - 3, last)
    plus, possible = bits.number(first), minutes <= 30 and seconds < 60
    shown = f"{'−+'[plus]}{minutes}′ {seconds:02}″"
    fault = "" if possible else "out of range"
    if bits(axis.first, axis.last) == axis.default:
        # A3.2
        fault = f"the {name.lower()} is the default, so its offset must be the default too"
    elif not (plus or minutes or seconds):
        # A3.3.1
        fault = "an offset of zero must have the plus sign"
    bits.add(f"{name} offset", first, last, shown, fault=fault)
    return (1 if plus else -1) * (minutes * 60 + seconds) if possible else 0
