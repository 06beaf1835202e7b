"""A dual-frequency EPIRB, tested to ETS 300 152 and to the FCC's procedure in one campaign."""

import math
from typing import Any

from compliance.demo.bench import PROTECTED_BANDS_HZ, ROOM, Bench, Demo
from measurements.simulation.homing import Beacon, Capture, simulate

_CLIMATES: dict[str, dict[str, Any]] = {
    "normal": ROOM,
    "cold": {"condition": "cold", "supply": "low", "temperature": "-10 °C"},
    "hot": {"condition": "hot", "supply": "high", "temperature": "55 °C"},
}
_RADIATED = {"uncertainty": "2.5 dB", **ROOM}
_ANTENNA_FACTORS = {121.5: "9.9 dB/m", 243.0: "15.9 dB/m", 364.5: "19.4 dB/m"}
# The battery runs take days, so they are not dated among the work at the bench.
_AFTER_A_DAY: dict[str, Any] = {"elapsed": "24 h", "time": None}


def _error_ppm(celsius: float) -> float:
    """The cubic of an AT-cut crystal."""
    return 2 - 0.35 * (celsius - 25) + 1e-4 * (celsius - 25) ** 3


def _test(bench: Bench) -> None:
    bench.inspect_all()
    bench.reading("fixture_loss", "22 dB")
    bench.reading("fixture_variation", "0.8 dB")
    bench.reading("site_distance", "30 m", standard="ets-300-152")
    bench.reading("ground_plane_diameter", "5 m", standard="47-cfr-2-n")
    for name, climate in _CLIMATES.items():
        late = _AFTER_A_DAY if name == "cold" else {}
        bench.reading("battery_voltage", "7.6 V" if late else "9.0 V", **climate, **late)
        if name != "normal":
            bench.reading("operating_time", "52 h", **climate | {"supply": None}, time=None)
    for channel_mhz in (121.5, 243.0):
        _signal(bench, channel_mhz)
        _substitution(bench, f"{channel_mhz:g} MHz")
        _open_site(bench, channel_mhz)
    _pattern(bench, 364.5, -72.0)
    # The carrier fills a whole step of the first band's sweep, so its surroundings get a finer one.
    for number, band_hz in enumerate((*PROTECTED_BANDS_HZ, (121e6, 122e6)), 1):
        lines = {121.5e6: 21.0, 133.65e6: -29.0}
        settings = {"standard": "ets-300-152", "clause": "4.8", "rbw": "10 kHz"}
        bench.scan(f"band-{number}", band_hz, -62, lines, **settings, **_RADIATED)


def _signal(bench: Bench, channel_mhz: float) -> None:
    for name, celsius in {"normal": 23, "cold": -10, "hot": 55}.items():
        beacon = Beacon(carrier_hz=channel_mhz * (1e6 + _error_ppm(celsius)), duty=0.53)
        signal = simulate(beacon, Capture(duration_s=1.2, centre_frequency_hz=channel_mhz * 1e6 - 3000))
        uncertainty = {"carrier_frequency": "5 Hz", "modulation_depth": "2 %", "modulation_duty_cycle": "2 %"}
        bench.capture(
            f"{channel_mhz:g}-{name}", signal, analysis="homing", uncertainty=uncertainty, **_CLIMATES[name]
        )
    for celsius in (20, 55, 45, 35, 25, 15, 5, -5, -15, -20):
        carrier = f"{channel_mhz * (1 + _error_ppm(celsius) * 1e-6):.6f} MHz"
        step = {"standard": "47-cfr-2-n", "temperature": f"{celsius} °C", "uncertainty": "5 Hz"}
        bench.reading("carrier_frequency", carrier, **step)


def _substitution(bench: Bench, frequency: str) -> None:
    ets = {"standard": "ets-300-152", "frequency": frequency}
    bench.reading("generator_level", "21.9 dBm", cable_loss="0.9 dB", **ets, **_RADIATED)
    bench.reading("self_test_power", "9 nW", mode="test", **ets, **_RADIATED)
    for name, level in {"normal": "-1.0 dBm", "cold": "-2.6 dBm", "hot": "-1.5 dBm"}.items():
        late = _AFTER_A_DAY if name == "cold" else {}
        bench.reading("fixture_power", level, uncertainty="0.5 dB", **ets, **late, **_CLIMATES[name])
    on_its_battery = _CLIMATES["hot"] | {"supply": None} | _AFTER_A_DAY
    bench.reading("fixture_power", "-1.9 dBm", uncertainty="0.5 dB", **ets, **on_its_battery)


def _open_site(bench: Bench, channel_mhz: float) -> None:
    frequency = f"{channel_mhz:g} MHz"
    bench.reading("fixture_vswr", "1.25", frequency=frequency, standard="47-cfr-2-n", clause="2.1503")
    bench.reading("reference_level", "-31.4 dBm", frequency=frequency, **_RADIATED)
    _pattern(bench, channel_mhz, -29.4)
    _pattern(bench, channel_mhz, -97.0, mode="test")


def _pattern(bench: Bench, frequency_mhz: float, mean_dbm: float, **keys: Any) -> None:
    site = {"frequency": f"{frequency_mhz:g} MHz", "antenna_factor": _ANTENNA_FACTORS[frequency_mhz]}
    for azimuth in range(0, 360, 30):
        level = f"{mean_dbm + 0.8 * math.cos(math.radians(azimuth - 60)):.1f} dBm"
        bench.reading("receiver_level", level, azimuth=f"{azimuth} deg", **site, **keys, **_RADIATED)


DEMOS = (
    Demo(
        "EP-243",
        "SIM-0003",
        "A dual-frequency EPIRB whose environmental tests are not on record.",
        ("ets-300-152", "47-cfr-2-n"),
        {
            "man_overboard": False,
            "dual_frequency": True,
            "intermittent": False,
            "test_facility": True,
            "operates_floating": True,
            "epirb_class": "B",
            "fcc_id": "SIMULATED",
            "substitute_frequency": "121.650 MHz",
        },
        _test,
        days_in_the_lab=8,
    ),
)
