"""Two EN 302 961 beacons: one that conforms, and one with faults of several kinds."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from compliance.campaigns.models import CampaignState
from compliance.demo import environment
from compliance.demo.bench import Bench, Demo, morning_after
from compliance.demo.instruments import ANALYSER, FIXTURE, IQ_BENCH, SITE, as_read_on_site
from measurements.records.services import correct_measurement
from measurements.simulation.homing import Beacon, Capture, Part, simulate

_NOMINAL_HZ = 121.5e6
_CLIMATES: dict[str, dict[str, Any]] = {
    "normal": {"temperature": "23 °C", "humidity": "45 %", "voltage": "6.0 V"},
    "cold": {"condition": "cold", "supply": "low", "temperature": "-20 °C", "voltage": "5.1 V"},
    "hot": {"condition": "hot", "supply": "high", "temperature": "55 °C", "voltage": "6.0 V"},
}
_NORMAL = _CLIMATES["normal"]
_ANALYSER = {"instrument": ANALYSER}
_RECORDER = {
    "setup": IQ_BENCH,
    "analysis": "homing",
    "uncertainty": {
        "modulation_depth": "2 %",
        "modulation_duty_cycle": "2 %",
        "sweep_high": "1 %",
        "sweep_low": "1 %",
        "sweep_range": "2 %",
        "sweep_rate": "1 %",
        "carrier_power_ratio": "0.4 dB",
        "cw_level": "0.3 dB",
    },
}
_DECLARATION = {
    "purpose": "operational",
    "category": "1",
    "cw_modulation": True,
    "data_modulation": "none",
    "test_facility": True,
    "reduced_duty_cycle": True,
    "declared_duty_cycle": "50 %",
    "normal_voltage": "6.0 V",
    "low_voltage": "5.1 V",
    "high_voltage": "6.0 V",
}


@dataclass(frozen=True)
class _Design:
    error_ppm: dict[str, float]
    depth: float = 0.94
    harmonic_dbm: float = -46.0
    hot_chamber: str = "55 °C"
    findings: dict[str, str] = field(default_factory=dict)


def _test(design: _Design, bench: Bench) -> None:
    bench.inspect_all(design.findings)
    _battery_and_fixture(bench)
    _captures(design, bench)
    _power(bench)
    _mask(design, bench)
    _spurious(design, bench)


def _test_in_full(design: _Design, bench: Bench) -> None:
    _test(design, bench.after(environment.expose_homing_beacon(bench)))


def _test_in_part(design: _Design, bench: Bench) -> None:
    bench = bench.after(environment.spoil_dry_heat(bench))
    environment.book_chambers(bench)
    bench.reading("buoyancy", "14 %", **_NORMAL)
    bench.reading("operating_time", "9.5 h", **_CLIMATES["cold"], time=None)
    bench.reading("operating_time", "14 h", condition="hot", temperature="55 °C", time=None)
    _test(design, bench)


def _battery_and_fixture(bench: Bench) -> None:
    bench.reading("fixture_vswr", "1.2")
    bench.reading("continuous_time", "75 min")
    bench.reading("transmit_duty_cycle", "50 %")
    for climate in (_NORMAL, _CLIMATES["hot"]):
        bench.reading("battery_voltage", climate["voltage"], **climate)
    # It settles in the cold and then transmits there, which takes the night.
    bench.now, cold = morning_after(bench.now.date()), _CLIMATES["cold"]
    bench.reading("battery_voltage", cold["voltage"], **cold, elapsed="6 h", duration="8.5 h")


def _captures(design: _Design, bench: Bench) -> None:
    for seed, (name, climate) in enumerate(_CLIMATES.items()):
        sequence = (Part("audio", 8.0), Part("cw", 1.5, level=0.9)) if name == "normal" else ()
        carrier_hz = _NOMINAL_HZ * (1 + design.error_ppm[name] * 1e-6)
        beacon = Beacon(carrier_hz=carrier_hz, depth=design.depth, sequence=sequence)
        signal = simulate(beacon, Capture(duration_s=22.0 if sequence else 2.0, start_s=6.0, seed=seed))
        actual = climate | ({"temperature": design.hot_chamber} if name == "hot" else {})
        bench.capture(f"homing-{name}", signal, **actual, **_RECORDER)


def _power(bench: Bench) -> None:
    path = {"antenna_gain": "0 dBd", "polarisation": "vertical", "azimuth": "90 deg", "uncertainty": "2.5 dB"}
    slip = bench.reading("generator_level", "19.4 dBm", cable_loss="9 dB", **path, **_NORMAL, **_ANALYSER)
    entry = slip.entry | {"cable_loss": "0.9 dB"}
    correct_measurement(user=bench.user, measurement=slip, entry=entry, reason="The cable loss was mistyped.")
    for name, level in {"normal": "-14.0 dBm", "cold": "-15.2 dBm", "hot": "-14.4 dBm"}.items():
        bench.reading("fixture_power", level, setup=FIXTURE, **_CLIMATES[name])
    bench.reading("self_test_power", "0.8 µW", uncertainty="2.5 dB", mode="test", **_NORMAL, **_ANALYSER)


def _mask(design: _Design, bench: Bench) -> None:
    offset_hz = np.linspace(-80e3, 80e3, 641)
    shape_db = np.interp(
        np.abs(offset_hz), [0, 2e3, 5e3, 10e3, 17e3, 40e3, 80e3], [0, -1, -12, -34, -50, -68, -78]
    )
    ripple_db = np.random.default_rng(3).normal(0, 0.7, len(offset_hz)) * (shape_db < -10)
    frequency_hz = _NOMINAL_HZ * (1 + design.error_ppm["normal"] * 1e-6) + offset_hz
    settings = {
        "clause": "8.6",
        "rbw": "3 kHz",
        "detector": "peak",
        "duration": "10 min",
        "uncertainty": "0.6 dB",
    }
    bench.trace("mask", frequency_hz, shape_db + ripple_db - 4, **settings, **_NORMAL, **_ANALYSER)


def _spurious(design: _Design, bench: Bench) -> None:
    frequency_hz = np.linspace(30e6, 2e9, 3941)
    settings = {"clause": "8.8", "rbw": "100 kHz", "detector": "peak", "setup": SITE}
    lines_dbm: dict[str, list[float]] = {
        "transmitting": [18.5, design.harmonic_dbm, -52, -59, -63],
        "test": [-31, -62],
        "standby": [],
    }
    for seed, (mode, lines) in enumerate(lines_dbm.items()):
        level_dbm = np.random.default_rng(seed).normal(-74, 0.9, len(frequency_hz)) + frequency_hz / 4e8
        for order, line_dbm in enumerate(lines, start=1):
            level_dbm[np.abs(frequency_hz - order * _NOMINAL_HZ).argmin()] = line_dbm
        read_dbm = as_read_on_site(frequency_hz, level_dbm)
        bench.trace(f"spurious-{mode}", frequency_hz, read_dbm, mode=mode, **settings, **_NORMAL)
        if lines:
            # The carrier fills a whole step of that sweep, so its surroundings get a narrower one.
            near_hz = np.linspace(120.5e6, 122.5e6, 401)
            noise_dbm = np.random.default_rng(seed).normal(-84, 0.9, len(near_hz))
            level_dbm = np.maximum(noise_dbm, lines[0] - 12 * ((near_hz - _NOMINAL_HZ) / 10e3) ** 2)
            read_dbm, narrow = as_read_on_site(near_hz, level_dbm), settings | {"rbw": "10 kHz"}
            bench.trace(f"near-carrier-{mode}", near_hz, read_dbm, mode=mode, **narrow, **_NORMAL)


DEMOS = (
    Demo(
        "HB-100",
        "SIM-0001",
        "A homing beacon that conforms.",
        ("en-302-961",),
        _DECLARATION,
        partial(_test_in_full, _Design({"normal": 2.1, "cold": -7.4, "hot": 6.8})),
        environment.DAYS,
        state=CampaignState.ISSUED,
    ),
    Demo(
        "HB-200",
        "SIM-0002",
        "A homing beacon that drifts in the cold, and has shallow modulation and a strong second harmonic.",
        ("en-302-961",),
        _DECLARATION,
        partial(
            _test_in_part,
            _Design(
                {"normal": 3.3, "cold": -18.2, "hot": 9.5},
                depth=0.79,
                harmonic_dbm=-31.5,
                hot_chamber="47 °C",
                findings={"indicator_not_green": "the light is green"},
            ),
        ),
        days_in_the_lab=5,
        state=CampaignState.SUBMITTED,
    ),
)
