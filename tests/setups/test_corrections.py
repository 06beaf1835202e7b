"""Each expected figure is worked by hand beside it, with 106.99, 104.77, 29.77 and 2.15 dB."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from equipment.instruments.history import History
from labsys.errors import InputError
from labsys.units import parse_quantity
from labsys.validation import validate
from measurements.analysis.result import Analysis, Measured, Spectrum
from measurements.evidence import build_measurement, parse_entry
from measurements.evidence.correction_files import read_correction
from measurements.evidence.levels import equivalents, gain_or_factor
from measurements.evidence.setup import Register, Setup

YEAR = {"date": "2026-01-01", "due": "2026-12-31"}
PARTS = {
    "ANT": ("antenna", {"points": [[100e6, 10], [300e6, 14]], "unit": "dB/m"}),
    "DIP": ("antenna", {"value": "0 dBd"}),
    "CBL": ("cable", {"points": [[100e6, 1], [500e6, 3]]}),
    "ATT": ("attenuator", {"value": "20 dB"}),
    "PRE": ("preamplifier", {"value": "30 dB"}),
    "BARE": ("cable", {}),
}
SITE = {"chain": ["ANT", "CBL", "PRE"], "result": "erp", "distance": "10 m", "site_gain": "0 dB"}
SPUR = {"quantity": "spurious_power", "value": "-50 dBm", "frequency": "200 MHz"}
LEVEL = {"quantity": "receiver_level", "value": "-50 dBm", "frequency": "200 MHz"}


def measure(setup, typed, analysis=None):
    register = Register()
    for name, (kind, correction) in PARTS.items():
        register.add(validate(History, {"name": name, "kind": kind, "calibration": YEAR | correction}))
    register.add(validate(Setup, {"name": "S", **setup}))
    entry = parse_entry({"setup": "S", **typed})
    return build_measurement(entry, analysis, id="M", rig=register.rig(entry, [datetime(2026, 6, 1)]))


def trace(setup, levels, unit="dBm", transducer=None, mhz=(100, 200, 300), **keys):
    spectrum = Spectrum(np.array(mhz) * 1e6, np.array(levels, float), unit, transducer=transducer)
    return measure(setup, {"file": "f", "analysis": "spectrum", **keys}, Analysis(spectrum=spectrum))


def dbm(measurement):
    assert not measurement.faults
    return float(next(iter(measurement.values.values())).amount.to("dBm"))


def test_one_level_in_every_form():
    # 1 W EIRP at 3 m gives √30 / 3 = 1.826 V/m, which is 125.23 dBµV/m.
    found = equivalents(parse_quantity("1 W"), "eirp", factor_db=10, distance_m=3)
    assert found == approx(
        {"eirp": 30, "erp": 27.85, "field": 125.23, "dBµV": 115.23, "dBm": 8.24}, abs=0.005
    )
    assert equivalents(parse_quantity("1 µV"), "receiver") == approx({"dBµV": 0, "dBm": -106.99}, abs=0.005)
    assert gain_or_factor(2.15, 100e6) == approx(8.08, abs=0.005)  # 40 − 29.77 − 2.15


@pytest.mark.parametrize(
    ("setup", "keys", "expected"),
    [
        ({"chain": ["CBL", "ATT"]}, {}, -28.5),  # −50 + 1.5 + 20
        ({"chain": ["CBL", "ATT"]}, {"value": "10 nW"}, -28.5),
        ({"chain": ["CBL", "ATT"]}, {"value": "56.99 dBµV"}, -28.5),
        ({"chain": ["CBL", "ATT"]}, {"applied": "att"}, -48.5),
        ({"chain": ["CBL", "ATT"]}, {"cable_loss": "4 dB"}, -26),
        ({"chain": ["ATT"]}, {"frequency": None}, -30),
        (SITE, {}, -46.43),  # −50 + 106.99 + 12 + 1.5 − 30 = 40.49 dBµV/m; + 20 − 104.77 − 2.15
        (SITE | {"result": "eirp"}, {}, -44.28),
        (SITE | {"site_gain": "4.7 dB"}, {}, -51.13),
        (SITE, {"antenna_factor": "15 dB/m"}, -43.43),  # its own 15 in place of 12
        (SITE, {"applied": "all"}, -50),
        (SITE | {"chain": ["DIP"]}, {}, -15.83),  # Friis: −50 + 38.47 dB of path − 2.15 − 2.15
    ],
)
def test_a_reading_is_corrected_once(setup, keys, expected):
    assert dbm(measure(setup, SPUR | keys)) == approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("setup", "keys", "fault"),
    [
        (SITE, {"frequency": "300.001 MHz"}, "ANT is calibrated from 100 MHz to 300 MHz only"),
        (SITE, {"frequency": "99 MHz"}, "ANT is calibrated from"),
        (SITE, {"frequency": None}, "its frequency was not recorded"),
        (SITE, {"quantity": "peak_power"}, "does not give this power"),
        (SITE, {"applied": "ANT"}, "is not a field"),
        ({"chain": ["ANT"]}, {}, "gives a field strength"),
        ({"chain": ["BARE"]}, {}, "gives the correction for BARE"),
    ],
)
def test_what_cannot_be_corrected_is_invalid(setup, keys, fault):
    assert fault in " ".join(measure(setup, SPUR | keys).faults)


def test_a_receiver_level_stays_and_gets_its_factors():
    m = measure(SITE, LEVEL)
    assert dbm(m) == -50
    assert (float(m.entry.cable_loss), float(m.entry.antenna_factor)) == (-28.5, -16.5)  # 1.5 − 30; + 12
    assert float(m.entry.antenna_gain) == approx(4.25, abs=0.005)  # 46.02 − 29.77 − 12
    assert float(measure(SITE, LEVEL | {"antenna_factor": "15 dB/m"}).entry.antenna_factor) == -13.5


def test_a_generator_level_is_not_read_through_the_chain():
    assert dbm(measure(SITE, SPUR | {"quantity": "generator_level"})) == -50


def test_a_trace_is_interpolated_and_never_extrapolated():
    m = trace(SITE, [-50] * 5, mhz=(99, 100, 200, 300, 301))
    assert m.spectrum.level == approx([np.nan, -48.93, -46.43, -43.93, np.nan], abs=0.005, nan_ok=True)
    assert any("2 points of the trace count for nothing" in warning for warning in m.warnings)


def test_a_filler_is_not_lifted_into_real_levels():
    assert np.isnan(trace({"chain": ["ATT"]}, [-190, -50, -50]).spectrum.level[0])


def test_a_trace_in_dbuv_becomes_a_field():
    m = trace({"chain": ["ANT", "CBL"]}, [40] * 3, "dBµV")
    assert (m.spectrum.unit, m.spectrum.level) == ("dBµV/m", approx([51, 53.5, 56]))


def test_a_transducer_is_never_applied_twice_and_never_assumed_to_cover_all():
    field = {"levels": [40.49] * 3, "unit": "dBµV/m", "transducer": "HL562"}
    assert "state whether that includes CBL, PRE" in trace(SITE, **field).faults[0]
    assert trace(SITE, **field, applied="all").spectrum.level[1] == approx(-46.43, abs=0.005)
    # A field holds the antenna's factor, whatever the entry says: only 1.5 − 30 remain.
    assert trace(SITE, **field, applied="none").spectrum.level[1] == approx(-74.93, abs=0.005)
    assert not trace(SITE | {"chain": ["ANT"]}, **field).faults
    assert trace({"chain": ["ATT"]}, [-50] * 3, transducer="offset").faults
    assert trace({"chain": ["ATT"]}, [-50] * 3, transducer="offset", applied="ATT").spectrum.level[0] == -50


def test_a_calibrated_setup_gives_a_bursts_power():
    found = Analysis({"burst_level": Measured(-6.0, "dB"), "carrier_frequency": Measured(406e6, "Hz")})
    setup, burst = {"chain": ["CBL", "ATT"], "full_scale": "20 dBm"}, {"file": "f", "analysis": "burst"}
    assert float(measure(setup, burst, found).values["burst_power"].amount) == approx(
        36.53
    )  # −6 + 20 + 2.53 + 20
    own = measure(setup, burst | {"full_scale_power": "43 dBm"}, found)
    assert float(own.values["burst_power"].amount) == 37
    assert "burst_power" not in measure({"chain": ["ATT"]}, burst, found).values


@pytest.mark.parametrize(("typed", "expected"), [(None, 1.0), ("0.5 dB", 1.0), ("3 dB", 3.0)])
def test_the_larger_of_a_budget_and_a_typed_uncertainty_counts(typed, expected):
    terms = [{"name": n, "value": v, "distribution": "standard"} for n, v in (("a", 0.3), ("b", 0.4))]
    setup = {"budget": {"quantities": ["spurious_power", "spectrum"], "unit": "dB", "terms": terms}}
    assert (
        float(measure(setup, SPUR | {"uncertainty": typed}).values["spurious_power"].uncertainty) == expected
    )
    assert float(trace(setup, [-50] * 3, uncertainty=typed).entry.uncertainty_of("spectrum")) == expected


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        ({"chain": ["CBL", "cbl"]}, "applied twice"),
        ({"chain": ["ANT", "DIP"]}, "two antennas"),
        ({"chain": ["CLB"]}, "Did you mean 'CBL'"),
        ({"chain": ["ANT"], "result": "erp", "distance": "3 m"}, "site_gain"),
        (
            {
                "budget": {
                    "quantities": "spectrum",
                    "unit": "Hz",
                    "terms": [{"name": "a", "readings": [1, 2]}],
                }
            },
            "does not fit",
        ),
    ],
)
def test_a_bad_setup_is_refused(setup, cause):
    with pytest.raises(InputError) as refusal:
        measure(setup, SPUR)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "text", "levels"),
    [
        ("cable", "# MHz S DB R 50\n100 -30 0 -1 0 -1 0 -30 0\n500 -30 0 -3 0 -3 0 -30 0\n", [1, 3]),
        ("preamplifier", "# MHz S MA R 50\n100 .1 0 10 0 .01 0 .1 0\n500 .1 0 100 0 .01 0 .1 0\n", [20, 40]),
        ("cable", "Frequency (MHz);Loss (dB)\n500;3,5\n100;1,5\n", [1.5, 3.5]),
        ("cable", "Frequency (MHz),S21 (dB)\n100,-1\n500,-3\n", [1, 3]),
        ("antenna", "Frequency (MHz),AF (dB/m),Uncertainty (dB)\n100,-2.5,1\n500,18,1\n", [-2.5, 18]),
    ],
)
def test_a_table_is_read_with_its_sign(tmp_path, kind, text, levels):
    (path := tmp_path / "table.txt").write_text(text)
    assert read_correction(path, kind)[0]["points"] == [[100e6, levels[0]], [500e6, levels[1]]]


def test_an_antennas_table_must_say_what_it_holds(tmp_path):
    (path := tmp_path / "table.csv").write_text("Frequency (MHz),Value (dB)\n100,2\n500,6\n")
    with pytest.raises(InputError, match="factors or gains"):
        read_correction(path, "antenna")
    assert read_correction(path, "antenna", unit="dBd")[0] == {
        "points": [[1e8, 4.15], [5e8, 8.15]],
        "unit": "dBi",
    }


FILE = """standards = ["{standard}"]
[[instrument]]
name = "CBL"
kind = "cable"
calibration = {{ date = 2025-07-01, due = 2026-06-30, table = "cable.csv" }}
[[setup]]
name = "Bench"
chain = ["CBL"]
"""


def checks_of(tmp_path, standard, text):
    (tmp_path / "cable.csv").write_text("Frequency (MHz),Loss (dB)\n100,1\n500,3\n")
    (path := tmp_path / "campaign.toml").write_text(FILE.format(standard=standard) + text)
    return [check for check in evaluate(load_campaign(path).campaign).checks if check.results]


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ("time = 2026-06-30T23:59:00", "pass"),
        ("time = 2026-06-30T23:59:00\nsetup = 'Bench'", "fail"),  # −58 + 2 dB is above 2 nW, −56.99 dBm
        ("time = 2026-07-01T00:00:00", "invalid"),
        ("time = 2025-06-30T23:59:00", "invalid"),
        ("", "invalid"),
    ],
)
def test_a_campaign_file_corrects_and_checks_calibrations(tmp_path, keys, verdict):
    text = f"""[declaration]
bands = ["VHF"]
[[measurement]]
quantity = "spurious_power"
clause = "9.9"
value = "-58 dBm"
frequency = "300 MHz"
uncertainty = "3 dB"
temperature = "23 °C"
humidity = "45 %"
instrument = "cbl"
{keys}"""
    assert [check.verdict for check in checks_of(tmp_path, "en-301-033", text)] == [verdict]


def test_a_reference_level_cancels_only_its_own_chain(tmp_path):
    level = "[[measurement]]\nquantity = '{}_level'\nvalue = '-20 dBm'\nfrequency = '121.5 MHz'\n"
    text = (
        level.format("reference") + level.format("receiver") + "setup = 'Bench'\ntime = 2026-06-01T12:00:00"
    )
    reasons = [r.reason for check in checks_of(tmp_path, "47-cfr-2-n", text) for r in check.results]
    assert any("another chain" in reason for reason in reasons)


def test_a_scan_beyond_the_calibrated_range_is_incomplete(tmp_path):
    rows = "".join(f"{mhz},{-80 - mhz % 3}\n" for mhz in range(30, 2001))
    (tmp_path / "scan.csv").write_text(f"Frequency (MHz),Level (dBm)\n{rows}")
    text = """[declaration]
purpose = "operational"
[[instrument]]
name = "ANT"
kind = "antenna"
calibration = { date = 2026-01-01, due = 2026-12-31, value = "10 dB/m" }
[[setup]]
name = "Site"
chain = ["ANT", "CBL"]
result = "erp"
distance = "3 m"
site_gain = "0 dB"
[[measurement]]
file = "scan.csv"
analysis = "spectrum"
clause = "8.8"
rbw = "100 kHz"
detector = "peak"
uncertainty = "3 dB"
temperature = "23 °C"
humidity = "45 %"
time = 2026-06-01T12:00:00
"""
    for setup, verdict in {"": "pass", "setup = 'Site'": "incomplete"}.items():
        checks = checks_of(tmp_path, "en-302-961", text + setup)
        assert [c.verdict for c in checks if c.quantity == "scan_coverage"] == [verdict]
