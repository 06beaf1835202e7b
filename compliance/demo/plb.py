"""A 406 MHz PLB with its homer, judged from generated bursts."""

import math
from dataclasses import replace
from datetime import UTC, timedelta
from typing import Any

from compliance.demo import environment, programmes
from compliance.demo.bench import PROTECTED_BANDS_HZ, ROOM, Bench, Demo
from measurements.analysis.beacon_message.encoding import encode
from measurements.evidence.quantities import base_name
from measurements.simulation import burst, homing

_CLIMATES: dict[str, dict[str, Any]] = {
    "normal": ROOM,
    "cold": {"condition": "cold", "temperature": "-20 °C"},
    "hot": {"condition": "hot", "temperature": "55 °C"},
}
_TESTER: dict[str, Any] = {
    "analysis": "burst",
    "full_scale_power": "43 dBm",
    "uncertainty": {
        "carrier_frequency": "5 Hz",
        "transmission_time": "0.1 ms",
        "preamble_time": "0.1 ms",
        "repetition_period": "1 ms",
        "bit_rate": "0.05 bit/s",
        "phase_deviation_positive": "0.01 rad",
        "phase_deviation_negative": "0.01 rad",
        "modulation_rise_time": "10 µs",
        "modulation_fall_time": "10 µs",
        "modulation_symmetry": "0.003",
        "carrier_rise_time": "0.1 ms",
        "short_term_stability": "0.02 ppb",
        "medium_term_slope": "0.02 ppb/min",
        "medium_term_residual": "0.02 ppb",
        "burst_power": "0.5 dB",
        "pre_burst_power": "1 dB",
        "spectrum": "1 dB",
    },
}
# As a beacon tester shows them: the hot series, and the worst of the gradient and of the thermal shock.
_HOT_SERIES = {
    "repetition_period_min": "47.7 s",
    "repetition_period_max": "52.3 s",
    "repetition_period_mean": "50.1 s",
    "repetition_period_deviation": "1.5 s",
    "short_term_stability": "0.2 ppb",
    "medium_term_slope": "0.6 ppb/min",
    "medium_term_residual": "0.7 ppb",
}
_UNDER_STRESS = {
    "short_term_stability": "0.4 ppb",
    "medium_term_residual": "1.2 ppb",
    "burst_power": "36.4 dBm",
    "message_validity": "valid",
}
_TRANSMITTER = burst.Transmitter(carrier_hz=406.076e6 + 120)


def _test(bench: Bench) -> None:
    tests = environment.new_tests(bench, "en-302-152-1")
    programmes.expose_plb(tests)
    transmitter = bench.after(tests.end)
    tests.wait(48 * 60)
    end_of_run = replace(bench, now=programmes.run_down_plb(tests))
    last = bench.after(environment.record_tests(bench, tests))
    bench.inspect_all()
    last.reading("chamber_temperature", "-30 °C", uncertainty="0.8 °C")
    transmitter.reading("first_burst_delay", "52 s", **ROOM)
    transmitter.reading("warm_up_time", "6 min", **ROOM)
    _transmitter(transmitter, end_of_run)
    at_the_end = {"standard": "cs-t001", **_CLIMATES["cold"], **_in_the_run(end_of_run, 20)}
    end_of_run.reading("operating_time", "25.4 h", **at_the_end)
    _homer(last)


def _in_the_run(end_of_run: Bench, minutes: int) -> dict[str, Any]:
    """The run ends when it ends, so its last measurements do not wait for working hours."""
    return {"time": (end_of_run.now + timedelta(minutes=minutes)).isoformat()}


def _transmitter(bench: Bench, end_of_run: Bench) -> None:
    """In each climate a series, and one burst over the whole band. The cold ones end the 24 h run."""
    narrow = burst.Capture(sample_rate_hz=32_100, centre_frequency_hz=406.074e6, margin_s=0.035, noise_db=-70)
    for seed, (name, climate) in enumerate(_CLIMATES.items()):
        at, elapsed = (end_of_run, "24.5 h") if name == "cold" else (bench, "20 min")
        keys = {"elapsed": elapsed, **climate, **_TESTER}
        first, then = (_in_the_run(at, 0), _in_the_run(at, 16)) if name == "cold" else ({}, {})
        if name == "hot":
            _from_tester(at, _HOT_SERIES, elapsed=elapsed, **climate)
        else:
            bursts = burst.schedule(_TRANSMITTER, slope_per_min=(seed + 1) * 2e-10, residual=6e-10, seed=seed)
            start = at.now.replace(tzinfo=UTC)
            at.series(f"burst-{name}", burst.simulate_series(bursts, narrow, start), **keys, **first)
        band = burst.simulate(_TRANSMITTER, burst.Capture(noise_db=-60, seed=seed))
        at.capture(f"band-{name}", band, **keys, **then)
    for clause, slope in {"4.2.2": "1.1 ppb/min", "4.2.3": "1.6 ppb/min"}.items():
        stress = {"standard": "cs-t001", "clause": clause, "elapsed": "20 min"}
        _from_tester(bench, _UNDER_STRESS | {"medium_term_slope": slope}, **stress)
    self_test = burst.Transmitter(encode(burst.TEST_HEX_ID, self_test=True), _TRANSMITTER.carrier_hz)
    bench.capture("self-test", burst.simulate(self_test, burst.Capture()), mode="test", **ROOM, **_TESTER)


def _from_tester(bench: Bench, values: dict[str, str], **keys: Any) -> None:
    for quantity, value in values.items():
        bench.reading(quantity, value, uncertainty=_TESTER["uncertainty"].get(base_name(quantity)), **keys)


def _homer(bench: Bench) -> None:
    sequence = (homing.Part("audio", 49.0), homing.Part("silence", 1.0))
    for name, error_hz in {"normal": 450, "cold": -1900, "hot": 1300}.items():
        beacon = homing.Beacon(carrier_hz=121.5e6 + error_hz, sequence=sequence if name == "normal" else ())
        signal = homing.simulate(
            beacon, homing.Capture(duration_s=5.0 if beacon.sequence else 1.2, start_s=47)
        )
        uncertainty = {"carrier_frequency": "5 Hz", "modulation_depth": "2 %", "modulation_duty_cycle": "2 %"}
        bench.capture(f"homer-{name}", signal, analysis="homing", uncertainty=uncertainty, **_CLIMATES[name])
    path = {"antenna_gain": "2.1 dBi", "cable_loss": "1.2 dB", "distance": "10 m", "elevation": "12 deg"}
    for azimuth in range(0, 360, 30):
        level = f"{-16.6 + 1.1 * math.sin(math.radians(2 * azimuth)):.1f} dBm"
        bench.reading("receiver_level", level, azimuth=f"{azimuth} deg", uncertainty="1.5 dB", **path, **ROOM)
    # The carrier fills a whole step of the first band's sweep, so its surroundings get a finer one.
    for number, band_hz in enumerate((*PROTECTED_BANDS_HZ, (121e6, 122e6)), 1):
        settings = {"standard": "en-302-152-1", "clause": "8.2.6", "uncertainty": "3 dB"}
        bench.scan(f"band-{number}", band_hz, -60, {121.5e6: 17.0, 109.35e6: -33.0}, **settings, **ROOM)


DEMOS = (
    Demo(
        "PLB-406",
        "SIM-0004",
        "A personal locator beacon that conforms.",
        ("en-302-152-1", "cs-t001"),
        {
            "class": "2",
            "category": "1",
            "hex_id": burst.TEST_HEX_ID,
            "channel": "406.076 MHz",
            "morse": False,
            "homer_in_self_test": False,
            "ancillary_devices": False,
            "battery_made": "2026-01-15",
            "battery_expires": "2032-01-01",
            "battery_life": "12 years",
        },
        _test,
        days_in_the_lab=20,
    ),
)
