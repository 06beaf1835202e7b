"""An error rate earns its pass with enough symbols and with the signals that its test prescribes."""

import pytest

from tests.engine.bench import DSC, checks, judged, reading
from tests.engine.test_receivers import SER, run

MF = "2187.5 kHz"
SCANNED = {"scanned_frequencies": [MF, "8414.5 kHz", "12577 kHz"]}


def outcome(entry, quantity=SER, **keys):
    result = judged(DSC, entry["clause"], quantity, entry, **keys)
    return result.codes[0] if result.verdict == "invalid" else result.verdict


@pytest.mark.parametrize(
    ("number", "level", "errors", "count", "expected"),
    [
        ("9.2", 0, 0, 10, "too-few-sent"),
        ("9.2", 0, 0, 99, "too-few-sent"),
        ("9.2", 0, 1, 100, "pass"),
        # One error in 100 is 0.01, which the performance check does not allow.
        ("7.2", 6, 0, 100, "too-few-sent"),
        ("7.2", 6, 0, 101, "pass"),
        # At a true rate of 0.01, one error or more in 50 has a chance of 39 %, and five in 10 next to none.
        ("9.2", 0, 1, 50, "too-few-sent"),
        ("9.2", 0, 5, 10, "fail"),
    ],
)
def test_a_run_must_be_long_enough_to_show_its_limit(number, level, errors, count, expected):
    assert outcome(run(number, None, level, errors=errors, count=count)) == expected


def test_a_typed_rate_of_no_symbols_shows_nothing():
    assert outcome(run("9.2", "0", count=0)) == "too-few-sent"


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (run("9.2", "0", 0, 73), "other-test"),
        (run("9.8", "0", 80, None, "25 kHz"), "other-test"),
        (run("9.3", "0", 3, 73, "25 kHz", second_unwanted_offset="50 kHz"), "other-test"),
        (run("9.2", search_from="9 kHz"), "other-test"),
        (run("9.8", "0", 100), "pass"),
        (run("9.8", "0", 800), "invalid"),
        (run("8.4", "0", -20, 14, frequency=MF), "signal-level"),
        (run("9.4", "0", 3, 50), "signal-level"),
        (run("8.5", "0", 20, 70, "-30 MHz", MF), "signal-offset"),
    ],
)
def test_a_signal_that_the_test_does_not_have(entry, expected):
    result = judged(DSC, entry["clause"], SER, entry)
    assert expected in (result.verdict, *result.codes)


@pytest.mark.parametrize(
    ("first", "second", "level", "expected"),
    [
        ("-50 kHz", "-100 kHz", "68 dBµV", "pass"),
        ("50 kHz", "-100 kHz", None, "signal-offset"),
        ("50 kHz", "25 kHz", None, "signal-offset"),
        ("50 kHz", "100 kHz", "60 dBµV", "signal-level"),
    ],
)
def test_the_second_signal_on_vhf(first, second, level, expected):
    entry = run("9.5", "0", 3, 68, first, second_unwanted_offset=second, second_unwanted_level=level)
    assert outcome(entry) == expected


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("30 kHz", "60 kHz", "pass"),
        ("30 kHz", "70 kHz", "signal-offset"),
        ("40 kHz", "20 kHz", "signal-offset"),
        # 1000 kHz + 1187.5 kHz is the channel, and 3455 kHz − 3000 kHz the IF.
        ("-1000 kHz", "-1187.5 kHz", "pass"),
        ("812.5 kHz", "1267.5 kHz", "pass"),
    ],
)
def test_the_product_of_two_signals_must_reach_the_receiver(first, second, expected):
    declare = {"mf_hf_heterodyne": True, "mf_hf_intermediate_frequencies": "455 kHz"}
    entry = run("8.5", "0", 20, 70, first, MF, second_unwanted_offset=second)
    assert outcome(entry, declare=declare) == expected


def search(*ranges):
    entries = [run("9.6", "0", 3, 73, search_from=start, search_to=stop) for start, stop in ranges]
    return next(check.result for check in checks(DSC, "9.6", SER, *entries) if check.results)


def test_a_search_must_cover_its_range_but_for_the_channel():
    part = search(("9 kHz", "1 GHz"))
    assert (part.verdict, "1 GHz to 2 GHz" in part.reason) == ("incomplete", True)
    assert search(("9 kHz", "1 GHz"), (None, None)).verdict == "incomplete"
    whole = search(("9 kHz", "156.4875 MHz"), ("156.5625 MHz", "2 GHz"))
    assert (whole.verdict, whole.notes) == ("pass", ())
    assert search(("2 GHz", "9 kHz")).verdict == search(("9 kHz", None)).verdict == "invalid"


def test_a_search_that_states_no_range_passes_with_a_note():
    result = search((None, None))
    assert result.verdict == "pass" and "not recorded" in result.notes[0]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, "pass"),
        ({"unwanted_level": "20 dBµV", "frequency": MF, "unwanted_offset": "6227 kHz"}, "pass"),
        ({"unwanted_level": "0 dBµV"}, "signal-level"),
        ({"frequency": "6312 kHz"}, "signal-offset"),
        ({"frequency": MF, "unwanted_offset": "100 kHz"}, "signal-offset"),
        ({"unwanted_offset": "0 Hz"}, "signal-offset"),
    ],
)
def test_the_other_traffic_while_scanning(keys, expected):
    entry = reading("scanning_efficiency", errors=2, count=200, clause="8.12", level="20 dBµV", **keys)
    assert outcome(entry, "scanning_efficiency", declare=SCANNED) == expected
