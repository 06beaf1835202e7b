"""Simulated chamber logs and sweep tables, and a homing beacon's whole set of environmental tests."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from measurements.readers.recording import Channel, Table

# Minutes taken, then the temperature in °C and the humidity in % that they lead to in a straight line.
Leg = tuple[float, float, float]
ROOM: Leg = (30, 23, 45)
_WEEK_MIN = 7 * 24 * 60
_NOTE = "Simulated."


def simulate_log(
    legs: Sequence[Leg], start: datetime | None, *, step_s: float = 60, noise_c: float = 0.1, seed: int = 0
) -> Table:
    """The first leg is held. The humidity's noise is twice the temperature's."""
    corners_s = 60 * np.cumsum([0, *(leg[0] for leg in legs)])
    time_s = np.arange(0, corners_s[-1] + step_s / 2, step_s, dtype=np.float64)
    random, channels = np.random.default_rng(seed), []
    for n, (name, unit) in enumerate((("Temperature", "°C"), ("Humidity", "%RH")), 1):
        values = np.interp(time_s, corners_s, [leg[n] for leg in (legs[0], *legs)])
        channels.append(Channel(name, unit, np.round(values + random.normal(0, n * noise_c, len(values)), 2)))
    return Table("log", "simulated", time_s, channels, start=start)


def write_log(path: Path, log: Table) -> None:
    lines = [",".join(["Time", *(f"{channel.name} ({channel.unit})" for channel in log.channels)])]
    for n, time_s in enumerate(log.x):
        values = (f"{channel.values[n]:.10g}" for channel in log.channels)
        lines.append(",".join([f"{log.clock_at(time_s):%Y-%m-%d %H:%M:%S}", *values]))
    path.write_text("\n".join(lines) + "\n", "utf-8")


def simulate_sweep(
    resonance: tuple[float, float] | None = None, *, octave_min: float = 16, level: float = 1
) -> list[list[str]]:
    """5 to 100 Hz, at ±1 mm and then 7 m/s², times `level`. A resonance is its frequency and its Q."""
    frequency_hz = np.geomspace(5, 100, 300)
    table = level * np.minimum((2 * np.pi * frequency_hz) ** 2 / 1000, 7)
    ratio = np.ones(len(table))
    if resonance:
        tuning = frequency_hz / resonance[0]
        ratio = 1 / np.hypot(1 - tuning**2, tuning / resonance[1])
    columns = (60 * octave_min * np.log2(frequency_hz / 5), frequency_hz, table, table * ratio)
    headings = ["Time (s)", "Frequency (Hz)", "Control (m/s²)", "Response (m/s²)"]
    return [headings, *([f"{value:.6g}" for value in row] for row in zip(*columns, strict=True))]


@dataclass
class ExposureSet:
    """Entries as typed. The logs that they name are in `folder`, and the last test is over at `end`."""

    folder: Path
    end: datetime
    standard: str = "en-302-961"
    exposures: list[dict[str, Any]] = field(default_factory=list)
    measurements: list[dict[str, Any]] = field(default_factory=list)

    def at(self, minutes: float) -> str:
        return (self.end + timedelta(minutes=minutes)).isoformat()

    def wait(self, minutes: float) -> None:
        self.end += timedelta(minutes=minutes)

    def add(self, clause: str, minutes: float, findings: str = "", **keys: Any) -> None:
        times = {} if "check_start" in keys else {"start": self.at(0), "end": self.at(minutes)}
        found = dict.fromkeys(findings.split(), True)
        self.exposures.append(
            {"standard": self.standard, "clause": clause, **times, **keys, "findings": found, "note": _NOTE}
        )
        self.end += timedelta(minutes=minutes + 60)

    def logged(self, clause: str, name: str, log: Table, findings: str = "", **keys: Any) -> None:
        write_log(self.folder / f"{name}.csv", log)
        self.add(clause, log.x[-1] / 60, findings, log=f"{name}.csv", **keys)

    def log(self, legs: Sequence[Leg], step_s: float = 60) -> Table:
        return simulate_log(legs, self.end, step_s=step_s, seed=len(self.exposures))

    def check(self, clause: str, minutes: float, error_hz: float, power_mw: float, degrees: int = 23) -> None:
        shared = {"standard": "en-302-961", "clause": clause, "time": self.at(minutes), "note": _NOTE}
        shared |= {"temperature": f"{degrees} °C"}
        shared |= {"humidity": "45 %"} if degrees == 23 else {"condition": "cold" if degrees < 23 else "hot"}
        self.measurements += [
            {"quantity": "carrier_frequency", "value": f"{121_500_000 + error_hz} Hz", "uncertainty": "5 Hz"}
            | shared,
            {"quantity": "peak_power", "value": f"{power_mw} mW", "uncertainty": "2 dB"} | shared,
        ]

    def checked(self, minutes: float) -> dict[str, str]:
        return {"check_start": self.at(minutes), "check_end": self.at(minutes + 20)}


def homing_beacon_exposures(folder: Path, start: datetime) -> ExposureSet:
    """Every test of EN 302 961's clause 7 and both battery runs, conforming and in order: some 40 days."""
    tests = ExposureSet(folder, start)
    for part in (_climate, _vibration, _water, _records, _battery):
        part(tests)
    return tests


def _climate(tests: ExposureSet) -> None:
    off = "did_not_activate"
    tests.check("7.5.2", 740, -520, 71, 55)
    log = tests.log([ROOM, (45, 55, 10), (720, 55, 10), (60, 23, 45), ROOM])
    tests.logged("7.5.2", "dry-heat", log, off, switch_on=tests.at(10), **tests.checked(735))
    tests.check("7.5.3", 965, -260, 76, 40)
    log = tests.log([ROOM, (180, 40, 93), (840, 40, 93), (90, 23, 45), ROOM])
    tests.logged("7.5.3", "damp-heat", log, off, switch_on=tests.at(900), **tests.checked(960))
    tests.check("7.5.4", 845, 610, 66, -15)
    log = tests.log([ROOM, (60, -15, 45), (840, -15, 45), (60, 23, 45), ROOM])
    findings = f"{off} worked_throughout"
    tests.logged("7.5.4", "low-temperature", log, findings, switch_on=tests.at(780), **tests.checked(840))


def _vibration(tests: ExposureSet) -> None:
    for axis, resonance in (("vertical", (62, 7.5)), ("lengthwise", (81, 4)), ("crosswise", None)):
        name = f"vibration-{axis}.csv"
        (tests.folder / name).write_text("\n".join(map(",".join, simulate_sweep(resonance))) + "\n", "utf-8")
        endurance = {
            "endurance_frequencies": f"{resonance[0] if resonance else 30} Hz",
            "endurance_time": "2 h",
        }
        parameters = {"axis": axis, **endurance, "endurance_at_level": True, "checks": 2}
        tests.check("7.6", 120, 150, 79)
        tests.check("7.6", 180, 150, 79)
        tests.add(
            "7.6",
            200,
            "did_not_activate no_damage stayed_attached checks_met",
            log=name,
            parameters=parameters,
        )


def _water(tests: ExposureSet) -> None:
    week: list[Leg] = [(120, 23, 60), (20, 40, 92.5), (_WEEK_MIN + 60, 40, 92.5), (20, 23, 60)]
    salt = {
        "solution": "sodium chloride",
        "concentration": "5 %",
        "sodium_iodide": "0.02 %",
        "impurities": "0.1 %",
    }
    salt |= {"ph": "6.8; 6.9", "ph_temperature": "20 °C"}
    spraying = {"armed": True, "sprays": 4, "spray_time": "2 h", "clean_reservoir": True}
    findings = "did_not_activate no_corrosion no_water"
    tests.logged("7.7", "corrosion", tests.log(week * 4, 600), findings, parameters=salt | spraying)
    tests.check("7.8", 160, 170, 78)
    log = tests.log([(5, 23, 45), (2, 65, 45), (65, 65, 45), (1, 4, 45), (65, 4, 45), (2, 23, 45)], 30)
    log.channels.pop()
    parameters = {"depth": "10 cm", "not_armed": True}
    tests.logged("7.8", "thermal-shock", log, "did_not_activate no_damage no_water", parameters=parameters)


def _records(tests: ExposureSet) -> None:
    surface = {
        "surface_thickness": "16 cm",
        "surface_mass": "34 kg",
        "temperature": "23 °C",
        "humidity": "45 %",
    }
    drops = {"height": "1 m", "drops": 6, "each_face": True, "as_used": True, "armed": True}
    tests.check("7.4", 45, 190, 78)
    tests.add("7.4", 30, "did_not_activate controls_work", parameters=surface | drops)
    forces = {"method": "force", "buoyant_force": "0.21 N", "weight": "1.62 N"}
    tests.add("7.9", 30, parameters=forces | {"fresh_water": True, "with_device": True})
    standard = {"flux_density": "18 µT", "standard_deflection": "0.3 deg", "standard_distance": "0.62 m"}
    steering = {"steering_deflection": "1 deg", "steering_distance": "0.41 m"}
    tests.add("7.10", 45, parameters={"armed": True, "worst_attitude": True} | standard | steering)
    light = {"armed": True, "duration": "80 h", "irradiance": "1085 W/m²; 1150 W/m²", "spectrum": True}
    tests.add("7.11", 80 * 60, "did_not_activate no_damage no_water", parameters=light)
    oil = {"duration": "24 h", "depth": "100 mm", "temperature": "22 °C", "oil": "ASTM No. 5"}
    tests.add(
        "7.12",
        24 * 60,
        "did_not_activate no_damage labels_intact",
        parameters=oil | {"armed": True, "horizontal": True},
    )
    water = {
        "depth": "1 m",
        "duration": "5 min",
        "salt_water": True,
        "transmitting": True,
        "extendible": False,
    }
    tests.check("7.13", 30, 205, 77)
    tests.add("7.13", 15, "stayed_on no_damage no_water", parameters=water)


def _battery(tests: ExposureSet) -> None:
    for name, degrees, error_hz, power_dbm in (("cold", -20, 700, 18.1), ("hot", 55, -520, 18.6)):
        log = tests.log([(390, degrees, 45)])
        used = log.x / log.x[-1]
        log.channels[1:] = [
            Channel("Peak power", "dBm", np.round(power_dbm - 0.6 * used - 1.1 * used**4, 2)),
            Channel("Carrier", "Hz", np.round(121_500_000 + error_hz - 60 * used)),
        ]
        tests.logged("5.2", f"battery-{name}", log, switch_on=tests.at(0))
