"""Scans that contradict their entry or hide a failure, and sound ones that must still pass."""

import pytest
from pytest import approx

from compliance.engine import evaluate
from measurements.evidence import parse_entry
from measurements.evidence.files import analyse_files
from tests.engine.bench import DSC, HOMER, PLB, ROOM, campaign, checks, judged, reading, trace
from tests.engine.test_scans import CARRIER, OFFSETS_HZ, masked, near, swept, wide
from tests.engine.test_spectra import ROWS, scan, spurious, verdicts
from tests.engine.test_trace_files import LOUD, QUIET, ROWS_HZ, entered, table
from tests.readers.exports import workbook

__all__ = ["entered"]


# The self-test limit of 5 µW is -23 dBm.
@pytest.mark.parametrize(
    ("mode", "carrier_dbm", "refused"),
    [
        ("standby", 20, True),
        ("standby", -25, True),
        ("standby", -45, False),
        ("test", 20, True),
        ("test", -12, True),
        ("test", -20, False),
    ],
)
def test_the_band_that_is_left_out_hides_no_transmitting_beacon(mode, carrier_dbm, refused):
    found = evaluate(campaign(HOMER, near({121.5e6: carrier_dbm}, 3e3, mode=mode))).checks
    (level,) = (check.result for check in found if check.results and check.quantity == "spurious_power")
    assert (level.verdict, level.codes) == (("invalid", ("contradiction",)) if refused else ("pass", ()))


@pytest.mark.parametrize(
    ("key", "was", "now", "verdict"),
    [
        ("height", "1 m", "4 m", "invalid"),
        ("height", "1 m", "1.25 m", "pass"),
        ("azimuth", "355 deg", "5 deg", "invalid"),
        ("azimuth", "355 deg", "4 deg", "pass"),
        ("polarisation", "horizontal", "vertical", "pass"),
    ],
)
def test_where_a_refused_scan_is_repeated(key, was, now, verdict):
    spoilt = wide({243e6: -20}, humidity=None, **{key: was})
    assert spurious(spoilt, wide({}, **{key: now}))[0].verdict == verdict


def test_a_sweep_at_another_azimuth_closes_the_carriers_gap():
    assert verdicts(wide(azimuth="120 deg"), near(rbw_hz=3e3, azimuth="135 deg")) == "pass pass"


def test_a_wide_sweep_with_a_narrow_bandwidth_is_only_a_supplement():
    airband = swept(108e6, 137e6, 5801, 10e3, CARRIER)
    assert verdicts(wide(), airband) == "pass pass"
    assert verdicts(airband) == "invalid invalid"
    assert verdicts(wide(), swept(108e6, 137e6, 5801, 10e3, CARRIER | {121.7e6: -30})) == "fail pass"


# Across 50 Ω, both are 0.1 nW.
@pytest.mark.parametrize(("unit", "level"), [("dBµV", 36.9897), ("V", 7.07107e-5)])
def test_a_voltage_is_a_power_only_where_the_test_is_conducted(unit, level):
    assert spurious(scan() | trace(ROWS, level, unit=unit))[0].codes == ("unit",)
    conducted = trace(ROWS, level, unit=unit, clause="9.9", rbw="100 kHz")
    assert spurious(conducted, standard=DSC, number="9.9")[0].value == approx(0.1, rel=1e-4)


HEADERS = {
    "# RBW 100 kHz, VBW 100 Hz": "video-bandwidth",
    "# RBW 100 kHz, VBW 300 kHz, Det AVG": "detector",
    "RBW: 100 kHz  VBW: 100 Hz": "video-bandwidth",
    "RBW,100 kHz,VBW,100 Hz": "video-bandwidth",
    "# Att 10 dB / RBW=100kHz / Detector=RMS": "detector",
    "# VBW 100 Hz": "video-bandwidth",
    "# RBW 100 kHz, VBW 300 kHz, Det Pos Peak, Trace mode Max Hold": None,
    "RBW,100 kHz\n# The search before it had RBW 1 MHz, VBW 3 MHz": None,
    "# Checked that the detector works": None,
    "Antenna Polarity: H": "polarisation",
    "Antenna Polarity: V": None,
    "EUT,off": "ambient-trace",
    "# DUT state: switched off": "ambient-trace",
    "EUT,on": None,
}


@pytest.mark.parametrize(("header", "code"), HEADERS.items())
def test_a_header_in_free_text(entered, header, code):
    level, _ = spurious(entered(table({"Level (dBm)": QUIET}, header)))
    assert (level.verdict == "invalid" and code in level.codes) if code else level.verdict == "pass"


@pytest.mark.parametrize("detector", ["Min peak", "Neg peak"])
def test_a_minimum_detector_is_invalid_and_its_file_is_read(entered, detector):
    text = table({"Level (dBm)": QUIET}, f"Detector,{detector}")
    assert spurious(entered(text, detector=None))[0].codes == ("detector",)


@pytest.mark.parametrize(
    ("header", "verdict"),
    [
        ("Sweep Count,1", "invalid"),
        ("Sweep Count,0", "pass"),
        ("Sweep Count,10000", "pass"),
        ("Sweep Count,1\nSweep Mode,Continuous", "pass"),
    ],
)
def test_a_count_of_sweeps_can_contradict_the_duration(entered, header, verdict):
    levels = {"Level (dBm)": [-10 if offset == 0 else -100 for offset in OFFSETS_HZ]}
    text = table(levels, f"{header}\nSweep Time,50 ms", 121.5e6 + OFFSETS_HZ)
    assert masked(entered(text, clause="8.6", rbw="3 kHz", duration="10 min")).verdict == verdict


def bands(lines, **keys):
    entry = swept(100e6, 500e6, 8001, 10e3, lines, clause="8.2.6", **keys)
    return judged(PLB, "8.2.6", "spurious_power", entry)


def test_a_method_without_a_bandwidth_still_needs_a_possible_one():
    assert bands({}, rbw=None).verdict == bands({}, rbw="1 kHz").verdict == "pass"
    assert bands({}, rbw=None, floor=-170).codes == ("below-thermal",)
    assert bands({}, rbw="1 Hz").codes == ("bandwidth",)


def test_a_peak_at_the_other_transmitters_frequency_fails_with_advice():
    burst, spur = bands({406.05e6: 37}), bands({460e6: 0})
    assert burst.verdict == spur.verdict == "fail"
    assert "keep the burst out" in burst.reason and "burst" not in spur.reason


@pytest.mark.parametrize(
    ("frequency", "value", "verdict"),
    [
        ("243 kHz", "-20 dBm", "incomplete"),
        ("243 Hz", "-20 dBm", "incomplete"),
        ("243 GHz", "-20 dBm", "incomplete"),
        ("243 kHz", "-50 dBm", "pass"),
        ("27 MHz", "-20 dBm", "pass"),
        ("2.1 GHz", "-20 dBm", "pass"),
    ],
)
def test_a_slip_of_the_frequencys_unit_holds_the_check(frequency, value, verdict):
    stray = reading("spurious_power", value, frequency=frequency)
    assert spurious(wide({}), stray)[0].verdict == verdict


@pytest.mark.parametrize(
    ("carrier_hz", "verdict"), [(406_040_900, "pass"), (406_037_000, "invalid"), (406_025_000, "invalid")]
)
def test_a_bursts_mask_is_taken_on_the_declared_channel(carrier_hz, verdict):
    frequency_hz = range(406_000_000, 406_100_001, 100)
    levels = [37 if f == carrier_hz else -30 for f in frequency_hz]
    entry = trace(frequency_hz, levels, clause="2.3.4", rbw="100 Hz")
    found = evaluate(campaign("cs-t001", entry, declare={"channel": "406.040 MHz"})).checks
    assert [check.verdict for check in found if check.results] == [verdict]


def test_a_column_that_is_not_chosen_hides_no_failure(entered):
    def level(name, levels):
        return spurious(entered(table({"A (dBm)": QUIET, name: levels}), channel_columns=[2]))[0]

    assert "other-trace" in level("B (dBm)", LOUD).codes
    assert level("B (dBm)", QUIET + 1).verdict == level("Ambient (dBm)", LOUD).verdict == "pass"


def test_a_sheet_that_is_not_chosen_hides_no_failure(tmp_path):
    def rows(levels):
        return [["Frequency (Hz)", "Level (dBm)"], *zip(ROWS_HZ.tolist(), levels.tolist(), strict=True)]

    def sheet(name, **keys):
        usual = {"clause": "8.8", "rbw": "100 kHz", "detector": "peak", "uncertainty": "0.5 dB", **ROOM}
        entry = {"file": path.name, "analysis": "spectrum", "sheet": name, **usual, **keys}
        return entry | {"result": analyse_files(parse_entry(entry), [path])}

    # -50 dBm meets the limit of a transmitting beacon, but not that of standby.
    path = tmp_path / "scans.xlsx"
    path.write_bytes(workbook(Off=rows(QUIET), On=rows(LOUD.clip(max=-50)), Ambient=rows(LOUD)))
    assert "other-trace" in spurious(sheet("Off", mode="standby"))[0].codes
    both = checks(HOMER, "8.8", "spurious_power", sheet("Off", mode="standby"), sheet("On"))
    assert [check.verdict for check in both if check.results] == ["pass", "pass"]
