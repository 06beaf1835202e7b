"""What a scan's points stand for: their bins, the carrier's skirt, the noise floor, and open failures."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from compliance.engine import evaluate
from tests.engine.bench import DSC, EPIRB, FCC, HOMER, PLB, around, campaign, checks, judged, reading, trace
from tests.engine.test_spectra import mask, scan, spurious, verdicts

CARRIER = {121.5e6: 17.0}


def gaussian_db(widths):
    return 3.01 * (2 * widths) ** 2


def four_pole_db(widths):
    return 40 * np.log10(1 + 0.1892 * (2 * widths) ** 2)


def swept(start_hz, stop_hz, points, rbw_hz, lines, *, floor=-72.0, shape=gaussian_db, seed=1, **keys):
    """What a peak detector shows of some lines: in each bin, the filter's highest response."""
    frequency_hz, step_hz = np.linspace(start_hz, stop_hz, points, retstep=True)
    power = 10 ** ((floor + np.random.default_rng(seed).normal(0, 0.7, points)) / 10)
    for line_hz, level in lines.items():
        away_hz = np.maximum(np.abs(frequency_hz - line_hz) - step_hz / 2, 0)
        power += 10 ** ((level - shape(away_hz / rbw_hz)) / 10)
    return trace(frequency_hz, 10 * np.log10(power), **({"clause": "8.8", "rbw": f"{rbw_hz} Hz"} | keys))


def wide(lines=CARRIER, points=1001, **keys):
    return swept(30e6, 2e9, points, 100e3, lines, **keys)


def near(lines=CARRIER, rbw_hz=100e3, **keys):
    return swept(118.5e6, 124.5e6, 1201, rbw_hz, lines, **keys)


@pytest.mark.parametrize("shape", [gaussian_db, four_pole_db])
@pytest.mark.parametrize("points", [751, 1001, 4001, 40001])
@pytest.mark.parametrize("error_hz", [0, 1800])
def test_a_real_scan_passes_once_the_carriers_surroundings_are_swept(shape, points, error_hz):
    lines = {121.5e6 + error_hz: 17.0, 243e6: -45}
    whole = wide(lines, points, shape=shape)
    level, coverage = spurious(whole)
    assert level.verdict != "fail" and coverage.verdict == "incomplete"
    assert coverage.codes == ("carrier-skirt",) and "notch filter" in coverage.reason
    level, coverage = spurious(whole, near(lines, 3e3, shape=shape))
    assert (level.verdict, coverage.verdict, level.at_hz) == ("pass", "pass", approx(243e6, rel=0.01))
    assert verdicts(whole, near({121.5e6: -45})) == "pass pass"


def test_the_skirt_is_invalid_even_where_the_trace_begins_on_it():
    for entry in (near(), swept(121.575e6, 125e6, 686, 100e3, CARRIER)):
        level, _ = spurious(entry)
        assert (level.verdict, level.codes) == ("invalid", ("carrier-skirt",))


@pytest.mark.parametrize(("offset_hz", "level"), [(300e3, -30), (-250e3, -25), (200e3, -15), (2e6, -36)])
def test_a_spur_above_the_skirt_fails(offset_hz, level):
    assert spurious(near(CARRIER | {121.5e6 + offset_hz: level}))[0].verdict == "fail"


def test_a_spur_under_the_skirt_cannot_pass():
    lines = CARRIER | {121.6e6: -30}
    assert verdicts(wide(lines), near(lines)) == "invalid incomplete"
    assert verdicts(wide(lines), near(lines), near(lines, 10e3)) == "fail pass"


def test_a_narrow_bandwidth_serves_only_beside_the_carrier():
    assert verdicts(wide(), near(rbw_hz=300)) == "invalid invalid"
    assert verdicts(swept(240e6, 246e6, 1001, 10e3, {})) == "invalid invalid"
    component = {"value": "-50 dBm", "rbw": "10 kHz"}
    for frequency, verdict in (("121.6 MHz", "pass"), ("243 MHz", "invalid")):
        entry = reading("spurious_power", frequency=frequency, **component)
        assert judged(HOMER, "8.8", "spurious_power", entry).verdict == verdict


def test_with_a_guard_band_the_foot_of_the_skirt_is_no_failure():
    entries = [each | {"uncertainty": "5 dB"} for each in (wide(), near(), near(rbw_hz=10e3))]
    assert verdicts(*entries, guard=1) == "pass pass"


def test_a_point_outside_a_band_stands_for_its_bin():
    def bands(*entries):
        return verdicts(*entries, standard=EPIRB, number="4.8")

    # The points are 533 kHz apart, and none lies from 406 to 406.1 MHz.
    quiet, loud = (swept(100e6, 500e6, 751, 10e3, lines, clause="4.8") for lines in ({}, {406.2e6: 0}))
    assert bands(quiet) == "pass pass"
    assert bands(loud) == "invalid incomplete"
    assert bands(loud, swept(406e6, 406.1e6, 101, 10e3, {406.2e6: 0}, clause="4.8")) == "pass pass"


def test_a_bin_across_two_limits_must_meet_the_stricter():
    # 2 nW is -57 dBm and holds up to 1 GHz. The point at 1000.5 MHz stands for 999.5 to 1001.5 MHz.
    straddling = scan(900.5, 1100.5, points=101, levels={1000.5: -50}, mode="standby")
    assert spurious(straddling)[0].codes == ("coarse-steps",)


def test_without_a_stated_detector_a_point_covers_only_its_bandwidth():
    def coverage(points, **keys):
        entry = swept(100e6, 500e6, points, 100e3, {}, clause="8.2.6", **keys)
        return judged(PLB, "8.2.6", "scan_coverage", entry)

    assert coverage(1001).verdict == coverage(4001, detector=None).verdict == "pass"
    assert coverage(1001, detector=None).codes == ("sparse-trace",)


@pytest.mark.parametrize(("floor", "codes"), [(-122, ()), (-130, ("below-thermal",))])
def test_thermal_noise_in_100_khz_is_124_dbm_down(floor, codes):
    assert spurious(wide({}, floor=floor))[0].codes == codes


@pytest.mark.parametrize("floor", [-30, -38])
def test_a_noise_floor_at_the_limit_is_invalid_until_it_is_lowered(floor):
    noisy = wide({}, floor=floor)
    level, coverage = spurious(noisy)
    assert (level.verdict, level.codes, coverage.verdict) == ("invalid", ("noise-floor",), "incomplete")
    assert verdicts(noisy, wide({})) == "pass pass"
    assert spurious(wide({243e6: -20}, floor=floor))[0].verdict == "fail"


def test_a_close_up_of_a_spur_is_no_noise_floor():
    for half_hz in (50e3, 300e3, 1e6):
        assert (
            spurious(swept(243e6 - half_hz, 243e6 + half_hz, 501, 100e3, {243e6: -20}))[0].verdict == "fail"
        )


SPOILT = wide({243e6: -20}, humidity=None, modulation="audio", time="2026-02-18T10:00")
REPEATS = {
    "the same again": (wide({}), "pass"),
    "only around the peak": (swept(235e6, 250e6, 301, 100e3, {}), "pass"),
    "elsewhere": (swept(300e6, 2e9, 1001, 100e3, {}), "invalid"),
    "another modulation": (wide({}, modulation="cw"), "invalid"),
    "before it": (wide({}, time="2026-02-18T09:00"), "invalid"),
    "a reading at the peak": (reading("spurious_power", "-50 dBm", frequency="243 MHz"), "pass"),
    "a reading elsewhere": (reading("spurious_power", "-50 dBm", frequency="364.5 MHz"), "invalid"),
}


@pytest.mark.parametrize(("entry", "verdict"), REPEATS.values(), ids=REPEATS)
def test_an_invalid_trace_over_the_limit_holds_until_it_is_repeated(entry, verdict):
    assert spurious(SPOILT, entry)[0].verdict == verdict


def test_a_repeat_has_the_same_polarisation():
    def cabinet(polarisation):
        keys = {"clause": "9.10", "floor": -90}
        spoilt = swept(200e6, 900e6, 701, 100e3, {500e6: -40}, humidity=None, polarisation="vertical", **keys)
        again = swept(200e6, 900e6, 701, 100e3, {}, polarisation=polarisation, **keys)
        return spurious(spoilt, again, standard=DSC, number="9.10")[0].verdict

    assert (cabinet("horizontal"), cabinet("vertical")) == ("invalid", "pass")


def test_what_cannot_be_placed_or_converted_holds_the_check():
    assert spurious(wide({}), reading("spurious_power", "-20 dBm"))[0].verdict == "invalid"
    assert spurious(wide({}), reading("spurious_power", "-60 dBm"))[0].verdict == "pass"
    field = scan(unit="dBµV/m")
    assert (verdicts(field, scan(30, 1000)), verdicts(field, scan())) == ("invalid invalid", "pass pass")


def mask_of(offset_hz, level, **keys):
    settings = {"clause": "8.6", "rbw": "3 kHz", "duration": "10 min"} | keys
    return trace(121.5e6 + offset_hz, np.where(offset_hz == 0, 0, level), **settings)


def masked(*traces):
    needed = (reading("carrier_frequency", "121.5 MHz"), reading("peak_power", "26 dBm"))
    return judged(HOMER, "8.6", "spectrum_mask", *traces, *needed)


OFFSETS_HZ = np.arange(-75e3, 75e3 + 1, 250)


def test_a_masks_noise_floor_is_invalid_but_sidebands_and_spurs_fail():
    noise = np.random.default_rng(1).normal(-55, 0.7, len(OFFSETS_HZ))
    assert masked(mask_of(OFFSETS_HZ, noise)).codes == ("noise-floor",)
    assert masked(mask_of(OFFSETS_HZ, noise), mask_of(OFFSETS_HZ, -80)).verdict == "pass"
    assert masked(mask_of(OFFSETS_HZ, np.where(OFFSETS_HZ == 60e3, -40, noise))).verdict == "fail"
    sidebands = -20 * np.log10(1 + np.abs(OFFSETS_HZ) / 200)
    assert masked(mask_of(OFFSETS_HZ, sidebands)).verdict == "fail"


def test_a_wide_bin_hides_nothing_from_the_mask():
    # The carrier's point stands for ±10 kHz, where the mask is far below 0 dBc.
    assert masked(mask_of(np.arange(-1e6, 1e6 + 1, 20e3), -80)).codes == ("coarse-steps",)
    # The point at 76 kHz stands for 74 to 78 kHz.
    offset_hz = np.arange(-200e3, 200e3 + 1, 4e3)
    assert masked(mask_of(offset_hz, -80)).verdict == "pass"
    assert masked(mask_of(offset_hz, np.where(offset_hz == 76e3, -30, -80))).codes == ("coarse-steps",)


def test_an_invalid_mask_trace_that_would_fail_needs_the_same_modulation_again():
    spoilt = mask_of(OFFSETS_HZ, np.where(OFFSETS_HZ == 60e3, -30, -80), modulation="cw", humidity=None)
    assert masked(spoilt, mask_of(OFFSETS_HZ, -80)).verdict == "pass"
    others = [mask_of(OFFSETS_HZ, -80, modulation=name) for name in ("audio", "data")]
    assert masked(spoilt, *others).verdict == "invalid"


def test_the_mask_needs_max_hold():
    assert mask(detector="Peak, max hold").verdict == "pass"
    assert mask(detector="Peak, clear/write").codes == ("trace-mode",)


def fcc_scan(lines, start_hz=30e6, **keys):
    return swept(start_hz, 1e9, 20001, 100e3, lines, floor=-90, clause="2.1511", **keys)


FUNDAMENTAL = around("receiver_level", "-30 dBm", frequency="121.5 MHz", antenna_factor="9.9 dB/m")
HARMONIC = around("receiver_level", "-80 dBm", frequency="364.5 MHz", antenna_factor="19.4 dB/m")
BOTH = {121.5e6: -30, 243e6: -32}
FCC_SCANS = {
    "31 dB down": ([fcc_scan(BOTH | {486e6: -61})], "pass pass"),
    "29 dB down": ([fcc_scan(BOTH | {486e6: -59})], "fail pass"),
    "horizontal": ([fcc_scan(BOTH | {486e6: -59}, polarisation="horizontal")], "fail pass"),
    "a substitute pair": ([fcc_scan({121.9e6: -30, 243.8e6: -32})], "pass pass"),
    "no bandwidth stated": ([fcc_scan(BOTH, rbw=None)], "pass pass"),
    "unfit and loud": ([fcc_scan(BOTH | {486e6: -40}, temperature=None)], "invalid pass"),
    "unfit and quiet": ([fcc_scan(BOTH, temperature=None)], "pass"),
    "the carrier in another scan": ([fcc_scan(BOTH), fcc_scan({486e6: -40}, 300e6)], "fail pass"),
    "no carrier, and loud": ([fcc_scan({486e6: -50}, 300e6)], "invalid pass"),
    "no carrier, and quiet": ([fcc_scan({486e6: -75}, 300e6)], "pass"),
    "no carrier, but read": ([fcc_scan({364.5e6: -50}, 300e6)], "pass"),
}


@pytest.mark.parametrize(("scans", "expected"), FCC_SCANS.values(), ids=FCC_SCANS)
def test_a_scan_for_the_fcc_is_held_against_its_carrier(scans, expected):
    found = checks(FCC, "2.1511", "spurious_attenuation", *FUNDAMENTAL, *HARMONIC, *scans)
    assert " ".join(check.verdict for check in found) == expected


def test_a_scan_alone_does_not_complete_the_fccs_test():
    found = checks(FCC, "2.1511", "spurious_attenuation", fcc_scan(BOTH))
    assert [check.verdict for check in found] == ["pass", "incomplete"]


def test_an_unused_file_holds_the_campaign_for_any_of_its_traces():
    entry = scan(clause=None)
    quiet, loud = entry["result"].spectrum, scan(levels={244: 0})["result"].spectrum
    entry["result"].spectrum = replace(quiet, traces=(quiet, loud))
    assert evaluate(campaign(HOMER, entry)).doubts == ("M1",)


def test_a_skirt_that_fills_the_trace_is_no_noise_floor():
    def close_up(lines):
        return spurious(swept(121.2e6, 121.9e6, 701, 100e3, lines, shape=four_pole_db))[0]

    assert close_up(CARRIER).codes == ("carrier-skirt",)
    assert close_up(CARRIER | {121.85e6: -10}).verdict == "fail"
