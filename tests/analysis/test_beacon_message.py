import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labsys.errors import InputError
from measurements.analysis.beacon_message import decode
from measurements.analysis.beacon_message.bch import BCH1, BCH2
from measurements.analysis.beacon_message.encoding import encode
from measurements.commands.decode import main

TEST_USER = "9C7C0123456789A"
SYNC = "1" * 15 + "000101111"
COUNTRY = f"{999:010b}"


def hex_of(bits):
    return f"{int(bits, 2):0{len(bits) // 4}X}"


def framed(first, second):
    """A long message from bits 26 to 85 and 107 to 132."""
    first, second = "1" + first.replace(" ", ""), second.replace(" ", "")
    assert (len(first), len(second)) == (61, 26)
    return hex_of(SYNC + first + BCH1.parity(first) + second + BCH2.parity(second))


def flipped(message, bits):
    return f"{int(message, 16) ^ sum(1 << 4 * len(message) - bit for bit in bits):0{len(message)}X}"


def values(message):
    return {field.name: field.value for field in message.fields}


def test_the_public_messages(samples):
    for known in json.loads((samples / "data/messages-406.json").read_text()):
        message = decode(known["hex"])
        for key in ("hex_id", "country_code", "latitude", "longitude"):
            assert getattr(message, key) == pytest.approx(known[key], abs=2e-6), known
        assert message.bch1_ok and message.bch2_ok is not False
        covered = [bit for field in message.fields for bit in range(field.first, field.last + 1)]
        assert covered == list(range(covered[0], (144 if message.format == "long" else 112) + 1))


def test_parity_of_the_worked_example_in_annex_b():
    assert BCH2.parity("10010101110000000000010111") == "000101010001"


@settings(max_examples=40)
@given(st.sets(st.integers(25, 106), max_size=3), st.sets(st.integers(107, 144), max_size=2))
def test_a_correctable_error_is_named_and_never_ok(first, second):
    message = decode(flipped(encode(TEST_USER, position=(-12.2, 100.4)), first | second))
    assert message.corrected_bits == tuple(sorted(first | second))
    assert (message.bch1_ok, message.bch2_ok) == (not first, not second)
    assert message.validity == ("correctable" if first or second else "valid")
    assert (message.hex_id, message.latitude, message.longitude) == (TEST_USER, -12.2, 100.4)


@settings(max_examples=40)
@given(st.sets(st.integers(1, 144), min_size=1, max_size=4))
def test_no_damaged_message_is_valid(bits):
    assert decode(flipped(encode(TEST_USER), bits)).validity != "valid"


@settings(max_examples=60)
@given(st.sampled_from(["1110", "1111", "1101", "1001"]), st.floats(-90, 90), st.floats(-180, 180))
def test_a_position_comes_back_within_two_seconds_and_stays_out_of_the_id(code, latitude, longitude):
    hex_id = decode(hex_of(f"0{COUNTRY}{code}".ljust(60, "0"))).hex_id
    message = decode(encode(hex_id, position=(latitude, longitude)))
    assert (message.validity, message.hex_id) == ("valid", hex_id)
    assert (message.latitude, message.longitude) == pytest.approx((latitude, longitude), abs=2.01 / 3600)


def test_return_link_with_an_mmsi():
    first = f"0 {COUNTRY} 1101 01 1111 {123456:020b} 1 {21:08b} 0 {41:09b}"
    message = decode(framed(first, "1 0 10 00 01 0 0011 0010 1 0001 0000"))
    assert (values(message)["MMSI"], values(message)["Beacon type"]) == ("999123456", "second EPIRB")
    assert message.latitude == pytest.approx(-(10.5 - 3 / 60 - 8 / 3600), abs=1e-6)
    assert message.longitude == pytest.approx(20.5 + 1 / 60, abs=1e-6)


def test_distress_tracking_with_the_operator_in_place_of_offsets():
    first = f"0 {COUNTRY} 1001 00 {0xABCDEF:024b} 0 {21:08b} 1 {41:09b}"
    message = decode(framed(first, "01 0100 00 000 10001 01011 11000"))
    assert values(message)["Aircraft operator"] == "ZGA"
    assert values(message)["Altitude"] == "over 1600 m, up to 2200 m"
    assert (message.latitude, message.longitude, message.test_coded) == (10.5, -20.5, False)


def test_a_cancellation_has_no_position():
    first = f"0 {COUNTRY} 1001 00 {'1' * 24} 1 11111010 1 111111010"
    message = decode(framed(first, "00111100 0 1111 0000 0 1111 0000"))
    assert (message.validity, message.latitude, message.test_coded) == ("valid", None, True)
    assert message.hex_id.endswith("3FDFF") or message.hex_id.endswith("BFDFF")


@pytest.mark.parametrize(
    ("latitude", "fixed", "fault"), [(361, "1101", "out of range"), (40, "1100", "must be 1101")]
)
def test_right_codes_do_not_excuse_wrong_content(latitude, fixed, fault):
    first = f"0 {COUNTRY} 1110 {0:024b} 0 {latitude:09b} 0 {40:010b}"
    message = decode(framed(first, f"{fixed} 11 1 00000 0000 1 00000 0000"))
    assert message.bch1_ok and message.validity == "invalid" and fault in message.faults[0]


# Bits 37 to 85 with the default position, and bits 107 to 132 around the two offsets (A3.3.5 to A3.3.8).
NO_POSITION = {
    "standard": (f"1110 {0:024b} 0{'1' * 9} 0{'1' * 10}", "110111 {} {}", "1 00000 1111"),
    "national": (f"1111 {0:018b} 0{'1' * 7}00000 0{'1' * 8}00000", "110111 {} {} 000000", "1 00 1111"),
    "return link": (f"1101 11 {1:024b} 0{'1' * 8} 0{'1' * 9}", "11100001 {} {}", "1 0000 1111"),
    "distress tracking": (f"1001 00 {1:024b} 0{'1' * 8} 0{'1' * 9}", "00111101 {} {}", "1 0000 1111"),
}


@pytest.mark.parametrize("protocol", NO_POSITION)
def test_a_default_position_needs_default_offsets(protocol):
    first, second, default = NO_POSITION[protocol]
    assert decode(framed(f"0 {COUNTRY} {first}", second.format(default, default))).validity == "valid"
    for stale in (default[:-4] + "0101", default[:-4] + "0000", "0" + default[1:]):
        for offsets in ((stale, default), (default, stale), (stale, stale)):
            message = decode(framed(f"0 {COUNTRY} {first}", second.format(*offsets)))
            assert (message.validity, message.latitude, message.bch2_ok) == ("invalid", None, True)
            assert "offset must be the default too" in message.faults[0]


def test_national_use_in_place_of_the_offsets_may_hold_anything():
    message = decode(framed(f"0 {COUNTRY} {NO_POSITION['national'][0]}", "110011" + "01" * 10))
    assert message.validity == "valid"


def test_a_default_position_is_not_recent():
    first, _, default = NO_POSITION["distress tracking"]
    assert "cannot be recent" in decode(framed(f"0 {COUNTRY} {first}", "00111111" + 2 * default)).faults[0]


@pytest.mark.parametrize(("offset", "fault"), [("1 00000 1111", "Only one"), ("0 00000 0000", "plus sign")])
def test_an_offset_that_no_position_gives(offset, fault):
    first = f"0 {COUNTRY} 1110 {0:024b} 0 {40:09b} 0 {40:010b}"
    message = decode(framed(first, f"110111 {offset} 1 00010 0001"))
    assert message.validity == "invalid" and fault in message.faults[0]


@pytest.mark.parametrize(
    ("country", "validity", "warnings"),
    [(0, "invalid", 0), (99, "invalid", 0), (1023, "invalid", 0), (201, "valid", 0), (900, "valid", 1)],
)
def test_a_country_code_has_three_digits(country, validity, warnings):
    first, second, default = NO_POSITION["standard"]
    message = decode(framed(f"0 {country:010b} {first}", second.format(default, default)))
    assert (message.country_code, message.validity, len(message.warnings)) == (country, validity, warnings)
    assert all("Country code" in fault for fault in message.faults)


def test_only_a_self_test_may_cut_a_long_message():
    assert decode(encode(TEST_USER, self_test=True)[:28]).validity == "valid"
    assert decode(encode(TEST_USER)[:28]).validity == "invalid"


@pytest.mark.parametrize("typed", ["9c7c0 12345 6789a", "0x9C7C0123456789A", "9C7C0-12345-6789A\n"])
def test_an_id_as_people_type_it(typed):
    message = decode(typed)
    assert (message.hex_id, message.country_code, message.protocol) == (TEST_USER, 227, "test user")
    assert message.self_test is message.bch1_ok is message.bch2_ok is message.validity is None


@pytest.mark.parametrize(("typed", "cause"), [("", "0 digits"), ("9C7CO123456789A", "'O', at digit 5")])
def test_refusals(typed, cause):
    with pytest.raises(InputError, match=cause):
        decode(typed)


def test_the_command_goes_on_after_a_refusal(capsys):
    assert main(["--json", "12", encode(TEST_USER, long=False, self_test=True)]) == 2
    refused, done = map(json.loads, capsys.readouterr().out.splitlines())
    assert "2 digits" in refused["error"]
    assert (done["self_test"], done["bch1_ok"], done["bch2_ok"]) == (True, True, None)
