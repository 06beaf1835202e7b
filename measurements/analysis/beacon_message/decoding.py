"""From hexadecimal digits to a message: its frame, its two codes and its protocol."""

import re
import unicodedata
from dataclasses import asdict, dataclass
from typing import Any, Literal

from labsys.errors import InputError
from measurements.analysis.beacon_message.bch import BCH1, BCH2, Code
from measurements.analysis.beacon_message.coding import Coding
from measurements.analysis.beacon_message.fields import BIT_SYNC, FRAME_SYNCS, LONG, SHORT, Bits, Field
from measurements.analysis.beacon_message.location import read_location
from measurements.analysis.beacon_message.user import read_user

# The first bit, by the number of digits.
_FIRST_BIT = {15: 26, 22: 25, 28: 1, 30: 25, 36: 1}
_ALLOTTED_COUNTRIES = range(201, 776)

Validity = Literal["valid", "correctable", "invalid"]


@dataclass(frozen=True)
class Message:
    """What the input does not carry is None. A code that had to correct a bit is not ok."""

    hex: str
    hex_id: str
    country_code: int
    protocol: str
    beacon_type: str | None
    test_coded: bool
    frame_sync: str | None
    self_test: bool | None
    format: Literal["short", "long"] | None
    bch1_ok: bool | None
    bch2_ok: bool | None
    corrected_bits: tuple[int, ...]
    identity_is_readable: bool
    encoded_position: Literal["none", "default", "present"]
    latitude: float | None
    longitude: float | None
    validity: Validity | None
    faults: tuple[str, ...]
    warnings: tuple[str, ...]
    fields: tuple[Field, ...]

    def as_json(self) -> dict[str, Any]:
        return {key: list(part) if isinstance(part, tuple) else part for key, part in asdict(self).items()}


def decode(text: str) -> Message:
    """Decode a 15 Hex ID, bits 25 to 112 or 144, or bits 1 to 112 or 144."""
    digits = _digits(text)
    bits = Bits(f"{int(digits, 16):0{4 * len(digits)}b}", _FIRST_BIT[len(digits)])
    warnings: list[str] = []
    frame_sync = _read_sync(bits) if bits.first == 1 else None
    is_id = bits.first == 26
    wrong1 = None if is_id else _correct(bits, BCH1)
    is_long = not is_id and bits(25) == "1"
    has_second = is_long and bits.last == LONG
    wrong2 = _correct(bits, BCH2) if has_second else None
    if not is_id:
        _read_format(bits, frame_sync, warnings)
    bits.add_choice("Protocol flag", 26, 26, ("location", "user"))
    _read_country(bits, warnings)
    end = LONG if wrong2 is not None else 85 if is_id or is_long else SHORT
    coding = (read_user if bits.number(26) else read_location)(bits, end)
    hex_id = _hex_id(bits, coding)
    if is_id and hex_id != digits:
        warnings.append("The position bits of a 15 Hex ID stand at their defaults; those given do not.")
    readable = is_id or wrong1 is not None
    position = coding.position if wrong1 is not None else None
    corrected = (*(wrong1 or ()), *(wrong2 or ()))
    beyond_correction = len(bits.faults) > bool(wrong1) + bool(wrong2)
    return Message(
        hex=digits,
        hex_id=hex_id,
        country_code=bits.number(27, 36),
        protocol=coding.protocol,
        beacon_type=coding.beacon_type,
        test_coded=coding.test_coded,
        frame_sync=frame_sync,
        self_test=frame_sync == "self-test" if frame_sync in FRAME_SYNCS else None,
        format=None if is_id else "long" if is_long else "short",
        bch1_ok=None if is_id else wrong1 == (),
        bch2_ok=wrong2 == () if has_second else None,
        corrected_bits=corrected,
        identity_is_readable=readable,
        encoded_position="present" if position else "default" if coding.layout else "none",
        latitude=round(position[0], 6) if position else None,
        longitude=round(position[1], 6) if position else None,
        validity="invalid"
        if beyond_correction
        else "correctable"
        if corrected
        else None
        if is_id
        else "valid",
        faults=tuple(bits.faults),
        warnings=tuple(warnings),
        fields=tuple(sorted(bits.fields, key=lambda field: field.first)),
    )


def _digits(text: str) -> str:
    plain = re.sub(r"[\s:_\u200b\ufeff-]", "", unicodedata.normalize("NFKC", text)).upper().removeprefix("0X")
    place = text if len(text) <= 60 else f"{text[:57]}..."
    if stray := re.search(r"[^0-9A-F]", plain):
        raise InputError(
            f"'{stray[0]}', at digit {stray.start() + 1}, is not a hexadecimal digit",
            place=place,
            remedy="Use 0 to 9 and A to F",
        )
    if len(plain) not in _FIRST_BIT:
        raise InputError(
            f"there are {len(plain)} digits, which no first-generation message or ID has",
            place=place,
            remedy="Give 15, 22, 28, 30 or 36 hexadecimal digits",
        )
    return plain


def _read_sync(bits: Bits) -> str:
    bits.add_fixed("Bit synchronisation", 1, BIT_SYNC)
    name = next((name for name, pattern in FRAME_SYNCS.items() if pattern == bits(16, 24)), "invalid")
    fault = "neither the normal nor the self-test pattern" if name == "invalid" else ""
    bits.add("Frame synchronisation", 16, 24, name, fault=fault)
    return name


def _correct(bits: Bits, code: Code) -> tuple[int, ...] | None:
    wrong = code.wrong_bits(bits(code.first, code.last))
    for bit in wrong or ():
        bits.flip(bit)
    if wrong is None:
        fault = (
            f"more than {code.corrects} of bits {code.first} to {code.last} are wrong, so they are unreliable"
        )
    else:
        fault = f"correctable error in bit {', '.join(map(str, wrong))}" if wrong else ""
    shown = "uncorrectable" if wrong is None else "correctable error" if wrong else "right"
    bits.add(code.name, code.last - code.parity_length + 1, code.last, shown, fault=fault)
    return wrong


def _read_format(bits: Bits, frame_sync: str | None, warnings: list[str]) -> None:
    is_long, fault = bits.number(25), ""
    if is_long and bits.last == SHORT:
        # 4.5.4 lets a self-test cut a long message here.
        if frame_sync in (None, "self-test"):
            warnings.append("The long message is cut at bit 112, so its second protected field is missing.")
        else:
            fault = "the message is marked long but ends at bit 112"
    elif not is_long and not bits.number(26):
        fault = "a location protocol cannot be short"
    elif not is_long and len(set(bits(SHORT + 1, LONG))) > 1:
        # Ground stations pad a short message with one repeated digit.
        fault = "the message is marked short but goes on after bit 112"
    bits.add("Format", 25, 25, "long" if is_long else "short", fault=fault)


def _read_country(bits: Bits, warnings: list[str]) -> None:
    """A1.2.3: three decimal digits, based on the ITU's maritime identification digits."""
    code = bits.number(27, 36)
    has_three_digits = 100 <= code <= 999
    bits.add("Country code", 27, 36, fault="" if has_three_digits else f"{code} is not a three-digit code")
    if has_three_digits and code not in _ALLOTTED_COUNTRIES:
        warnings.append(f"Country code {code} is outside 201 to 775, the range that the ITU has allotted.")


def _hex_id(bits: Bits, coding: Coding) -> str:
    identity = bits(26, 85)
    if coding.layout and not bits.number(26):
        latitude, longitude = coding.layout
        identity = bits(26, latitude.first - 1) + latitude.default + longitude.default
    return f"{int(identity, 2):015X}"
