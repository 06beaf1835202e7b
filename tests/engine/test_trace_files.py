"""From an analyser's file to a verdict: the settings in its header, and its several traces."""

from dataclasses import fields
from itertools import count

import numpy as np
import pytest

from compliance.engine.admission.headers import ROLES
from labsys.errors import InputError
from measurements.analysis import Spectrum, analyse
from measurements.evidence import parse_entry
from measurements.evidence.files import analyse_files
from measurements.evidence.trace_settings import detector_name
from measurements.readers import read
from tests.engine.bench import DSC, HOMER, ROOM, checks
from tests.engine.test_scans import OFFSETS_HZ, masked
from tests.engine.test_spectra import spurious, verdicts
from tests.readers.exports import workbook
from tests.setups.test_corrections import measure

ROWS_HZ = np.linspace(30e6, 2e9, 986)
QUIET = np.random.default_rng(1).normal(-80, 0.7, len(ROWS_HZ))
LOUD = np.where(ROWS_HZ == 244e6, -20, QUIET)


def table(columns, header="", frequency_hz=ROWS_HZ):
    rows = (",".join(f"{n:.2f}" for n in row) for row in zip(frequency_hz, *columns.values(), strict=True))
    return "\n".join([*filter(None, [header]), ",".join(["Frequency (Hz)", *columns]), *rows, ""])


@pytest.fixture
def entered(tmp_path):
    numbers = count()

    def entered(text, **keys):
        path = tmp_path / f"{next(numbers)}.csv"
        path.write_text(text, encoding="utf-8")
        usual = {"clause": "8.8", "rbw": "100 kHz", "detector": "peak", "uncertainty": "0.5 dB", **ROOM}
        entry = {"file": path.name, "analysis": "spectrum", **usual, **keys}
        return entry | {"result": analyse_files(parse_entry(entry), [path])}

    return entered


def test_every_setting_of_a_trace_has_a_role():
    assert set(ROLES) == {field.name for field in fields(Spectrum)}


@pytest.mark.parametrize(
    "words",
    [
        "Peak, max hold",
        "PK+",
        "+Peak",
        "Max peak / MaxHold",
        "pos-peak",
        "+/-Peak",
        "CISPRPk",
        "Peak - max hold",
        "peak, 10 min",
    ],
)
def test_these_are_a_peak_detector(words):
    assert detector_name(words) == "peak"


@pytest.mark.parametrize(
    "words",
    [
        "-Peak",
        "PK-",
        "Neg peak",
        "Min peak",
        "MinusPeak",
        "Peak, average",
        "Peak / min hold",
        "Quasi-Peak",
        "QPK",
        "RMS, max hold",
        "Sample, max hold",
        "not peak",
    ],
)
def test_these_are_not(words):
    assert detector_name(words) != "peak"


HEADERS = {
    "# Trace mode: Average": "trace-mode",
    "Trace Type,Min Hold": "trace-mode",
    "# Mode = MinHold": "trace-mode",
    "# Trace mode: max hold\n# Averaging: on": "trace-mode",
    "# Averages: 100": "trace-mode",
    "# Trace mode: envelope of something": "trace-mode",
    "# VBW: 10 kHz": "video-bandwidth",
    "Video Bandwidth (kHz),30": "video-bandwidth",
    "Overload,Yes": "overload",
    "# Status: IF OVLD": "overload",
    "# OVERLOAD": "overload",
    "# Uncal: 1": "uncalibrated-sweep",
    "Trace Math,Trace1-Trace2": "trace-processing",
    "# Smoothing: 5 %": "trace-processing",
    "# Polarization: H": "polarisation",
    "# Trace mode: Clear/Write\n# Average count: 100": None,
    "# Trace mode: View": None,
    "# VBW: 91 kHz": None,
    "# VBW: Auto": None,
    "# Overload: no\n# Uncal: 0\n# Averaging: off\n# Smoothing: Off": None,
    "# Status: no overload": None,
    "# Overload protection: on": None,
    "# Mode: Analyzer": None,
}


@pytest.mark.parametrize(("header", "code"), HEADERS.items())
def test_a_headers_setting(entered, header, code):
    level, _ = spurious(entered(table({"Level (dBm)": QUIET}, header)))
    assert (level.verdict, level.codes) == (("invalid", (code,)) if code else ("pass", ()))


def test_an_overload_counts_below_the_readings_and_in_a_column(entered):
    below = table({"Level (dBm)": QUIET}) + "# Overload: true\n"
    beside = table({"Level (dBm)": QUIET, "Overload": ROWS_HZ == 244e6})
    assert [spurious(entered(text))[0].codes for text in (below, beside)] == [("overload",)] * 2


COLUMNS = {
    "the second fails": ({"A (dBm)": QUIET, "B (dBm)": LOUD}, "fail"),
    "max hold fails": ({"Clear Write (dBm)": QUIET, "Max Hold (dBm)": LOUD}, "fail"),
    "in another unit": ({"A (dBm)": QUIET, "B (dBW)": LOUD - 30}, "fail"),
    "in no unit": ({"A (dBm)": QUIET, "B": LOUD}, "invalid"),
    "beside an average": ({"Average (dBm)": QUIET - 9, "Peak (dBm)": QUIET, "Min (dBm)": QUIET - 20}, "pass"),
    "an average over the peak": ({"Peak (dBm)": QUIET, "Average (dBm)": LOUD}, "invalid"),
    "only an average": ({"Average (dBm)": QUIET}, "invalid"),
    "only horizontal": ({"Horizontal (dBm)": QUIET}, "invalid"),
    "both polarisations": ({"Horizontal (dBm)": QUIET, "Vertical (dBm)": QUIET + 1}, "pass"),
    "horizontal over the limit": ({"Horizontal (dBm)": LOUD, "Vertical (dBm)": QUIET}, "invalid"),
    "only the ambient": ({"Ambient (dBm)": QUIET}, "invalid"),
    "beside the ambient": ({"Ambient (dBm)": LOUD, "Level (dBm)": QUIET}, "pass"),
    "beside a limit and the like": (
        {
            "Limit (dBm)": np.where(ROWS_HZ < 1e9, -30, -20),
            "Level (dBm)": QUIET,
            "Margin (dB)": -30 - QUIET,
            "Correction (dB)": ROWS_HZ / 1e8,
            "Azimuth": QUIET % 360,
        },
        "pass",
    ),
}


@pytest.mark.parametrize(("columns", "verdict"), COLUMNS.values(), ids=COLUMNS)
def test_the_columns_of_a_file(entered, columns, verdict):
    assert spurious(entered(table(columns)))[0].verdict == verdict


def test_each_scan_of_a_file_has_its_own_points_and_bandwidth(entered):
    first = table({"Level (dBm)": QUIET}, "# RBW: 100 kHz")
    other_hz = np.linspace(31e6, 1e9, 400)
    for rbw, level, expected in (
        ("100", -20, "fail pass"),
        ("100", -70, "pass pass"),
        ("10", -70, "pass pass"),
    ):
        levels = np.where(np.arange(400) == 90, level, QUIET[:400])
        second = table({"Level (dBm)": levels}, f"# RBW: {rbw} kHz", other_hz)
        assert verdicts(entered(first + second, rbw=None)) == expected
    narrow_first = first.replace("100 kHz", "1 kHz") + table(
        {"Level (dBm)": QUIET[:400]}, "# RBW: 100 kHz", other_hz
    )
    assert verdicts(entered(narrow_first, rbw=None)) == "pass incomplete"


def test_a_column_states_its_polarisation(entered):
    def cabinet(columns, **keys):
        rows = slice(500, None)  # above 1 GHz
        text = table(dict.fromkeys(columns, QUIET[rows]), frequency_hz=ROWS_HZ[rows])
        return spurious(entered(text, clause="9.10", rbw="1 MHz", **keys), standard=DSC, number="9.10")

    assert "to 2 GHz for polarisation vertical" in cabinet(["Horizontal (dBm)"])[1].reason
    assert "to 2 GHz" not in cabinet(["Horizontal (dBm)", "Vertical (dBm)"])[1].reason
    assert cabinet(["Horizontal (dBm)"], polarisation="vertical")[0].codes == ("contradiction",)


def test_choosing_a_trace_hides_no_other_that_fails(entered):
    text = table({"A (dBm)": QUIET, "B (dBm)": np.where(ROWS_HZ == 244e6, -45, QUIET)})
    standby = entered(text, trace="A", mode="standby")
    level, _ = spurious(standby)
    assert level.verdict == "invalid" and "other-trace" in level.codes and "'B'" in level.reason
    assert verdicts(entered(text, trace="A")) == "pass pass"
    both = checks(HOMER, "8.8", "spurious_power", standby, entered(text, trace="B"))
    assert [check.verdict for check in both if check.results] == ["pass", "pass"]


def test_columns_that_are_not_chosen_are_named(entered):
    entry = entered(table({"A (dBm)": QUIET, "B (dBm)": LOUD}), channel_columns=[2])
    assert any("not judged" in warning and "B" in warning for warning in entry["result"].warnings)


def test_each_trace_of_a_mask_has_its_own_0_dbc(entered):
    def verdict(columns):
        text = table(columns, frequency_hz=121.5e6 + OFFSETS_HZ)
        return masked(entered(text, clause="8.6", rbw="3 kHz", duration="10 min")).verdict

    clean = np.where(OFFSETS_HZ == 0, 0, QUIET[: len(OFFSETS_HZ)])
    weak = np.select([OFFSETS_HZ == 0, OFFSETS_HZ == 60e3], [-20, -70], clean - 20)
    assert verdict({"A (dBm)": clean, "B (dBm)": weak}) == "fail"
    assert verdict({"Max Hold (dBm)": clean, "Clear Write (dBm)": weak}) == "pass"
    assert verdict({"Clear Write (dBm)": clean}) == "invalid"


def test_a_set_up_corrects_each_trace_of_a_file(entered):
    analysis = entered(table({"A (dBm)": QUIET, "B (dBm)": LOUD}))["result"]
    corrected = measure({"chain": ["ATT"]}, {"file": "f", "analysis": "spectrum"}, analysis)
    # The attenuator takes 20 dB.
    assert [round(trace.level[107]) for trace in corrected.spectrum.traces] == [round(QUIET[107]) + 20, 0]


# As their headers state it: the trace mode, and the video bandwidth where that filter is on.
REAL = {
    "keysight-n9038a-onetrace.csv": ("max hold", 10e3),
    "keysight-n9343c.csv": ("max hold", 3),
    "rs-fph-a.csv": ("clear/write", 3e3),
    "rs-fswp26-ascii.csv": ("clear/write", 300e3),
    "siglent-ssa3021x.csv": ("average", 10e3),
    "tek-rsa-emc-emi.csv": ("max hold", 1e6),
    "tek-rsa-spectrum-a.csv": ("max hold", None),
    "anritsu-ms2721b.csv": (None, 3),
    "agilent-n9340b.csv": (None, 10e3),
}


@pytest.mark.parametrize(("name", "expected"), REAL.items())
def test_the_settings_of_a_real_export(samples, name, expected):
    spectrum = analyse("spectrum", [read(samples / "data/instruments/spectrum" / name)]).spectrum
    assert (spectrum.trace_mode, spectrum.vbw_hz, spectrum.flags, spectrum.processing) == (*expected, (), ())


def test_a_sheet_whose_trace_is_refused_does_not_give_way_to_another(tmp_path):
    rows = [["Frequency (Hz)", "Level (dBm)"], *([1e6 * n, -80 + n % 3] for n in range(30, 230))]
    path = tmp_path / "scans.xlsx"
    path.write_bytes(workbook(Horizontal=rows, Vertical=[*rows[:50], [79e6, "over"], *rows[51:]]))
    with pytest.raises(InputError, match="several sheets hold readings: Horizontal, Vertical"):
        read(path)


def test_a_quieter_trace_of_the_same_sweep_settles_nothing(entered):
    frequency_hz = np.linspace(100e6, 500e6, 751)
    held = np.where(np.abs(frequency_hz - 406.13e6) < 1e5, 0, QUIET[:751])
    text = table({"Clear Write (dBm)": QUIET[:751], "Max Hold (dBm)": held}, frequency_hz=frequency_hz)
    level, _ = spurious(entered(text, clause="4.8", rbw="10 kHz"), standard="ets-300-152", number="4.8")
    assert level.verdict == "invalid" and "coarse-steps" in level.codes
