"""The environmental tests of the demo's PLB and DSC receiver, conforming and in order."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from measurements.readers.recording import Channel
from measurements.simulation.chamber import ROOM, ExposureSet, Leg, simulate_sweep

_AXES = ("vertical", "lengthwise", "crosswise")
_DAY_MIN = 24 * 60
_SOUND = "self_test no_damage"


def expose_plb(tests: ExposureSet) -> None:
    """Clause 6 of EN 302 152-1, for class 2."""
    heat = tests.log(
        [ROOM, (60, 70, 10), (660, 70, 10), (25, 55, 10), (160, 55, 10), (80, 23, 45), ROOM], 120
    )
    tests.logged("6.2.2", "dry-heat", heat, "self_test", switch_on=tests.at(780), **tests.checked(912))
    tests.wait(180)
    cold = tests.log(
        [ROOM, (70, -30, 45), (660, -30, 45), (20, -20, 45), (135, -20, 45), (90, 23, 45), ROOM], 120
    )
    findings = "self_test worked_throughout"
    tests.logged("6.2.3", "low-temperature", cold, findings, switch_on=tests.at(785), **tests.checked(892))
    tests.wait(180)
    for seed, axis in enumerate(_AXES):
        name = _write_sweep(tests, axis, _plb_sweep(seed))
        setup = {"axis": axis, "endurance_at_level": True}
        tests.add("6.3", 70, f"did_not_activate self_test_during {_SOUND}", log=name, parameters=setup)
    bumps = {"axes": 3, "acceleration": "100 m/s²", "pulse": "16 ms", "half_sine": True, "bumps": 4000}
    tests.add("6.4", 240, f"did_not_activate {_SOUND}", parameters=bumps)
    _salt_fog(tests)
    _drop_and_water(tests)


def run_down_plb(tests: ExposureSet) -> datetime:
    """Clause 8.1. Returns the time half an hour after the 24 h, which is early in a working day."""
    on_min = 778
    end_min = on_min + _DAY_MIN + 30
    tests.wait((9 * 60 - end_min - 60 * tests.end.hour - tests.end.minute) % _DAY_MIN)
    log = tests.log([ROOM, (70, -30, 45), (630, -30, 45), (15, -20, 45), (26 * 60, -20, 45)], 300)
    used = (log.x / 60 - on_min) / _DAY_MIN
    power_dbm = np.where(used < 0, -60, 37.2 - 0.7 * used**2)
    log.channels[1:] = [Channel("Peak power", "dBm", power_dbm.round(2))]
    at_end = tests.end + timedelta(minutes=end_min)
    aged = {"ageing_time": "3 h", "ageing_substantiated": True}
    tests.logged("8.1", "battery", log, switch_on=tests.at(on_min), parameters=aged)
    return at_end


def expose_receiver(tests: ExposureSet) -> None:
    """Clause 7 of EN 301 033, for a VHF receiver."""
    for number, axis in enumerate(_AXES):
        name = _write_sweep(tests, axis, simulate_sweep(level=1 + number / 100))
        endurance = {
            "endurance_frequencies": "30 Hz",
            "endurance_time": "2 h",
            "endurance_at_level": True,
            "checks": 1,
        }
        _error_rate(tests, "7.3", 180)
        tests.add("7.3", 200, "no_damage checks_met", log=name, parameters={"axis": axis, **endurance})
    _error_rate(tests, "7.4.1", 740)
    log = tests.log([ROOM, (45, 55, 10), (720, 55, 10), (60, 23, 45), ROOM], 120)
    tests.logged("7.4.1", "dry-heat", log, switch_on=tests.at(10), **tests.checked(735))
    _error_rate(tests, "7.4.2", 965)
    log = tests.log([ROOM, (180, 40, 93), (840, 40, 93), (90, 23, 45), ROOM], 120)
    tests.logged("7.4.2", "damp-heat", log, switch_on=tests.at(900), **tests.checked(960))
    _error_rate(tests, "7.4.3", 845)
    log = tests.log([ROOM, (60, -15, 45), (840, -15, 45), (60, 23, 45), ROOM], 120)
    tests.logged("7.4.3", "low-temperature", log, switch_on=tests.at(780), **tests.checked(840))
    week: list[Leg] = [(120, 23, 60), (20, 40, 92.5), (7 * _DAY_MIN + 60, 40, 92.5), (20, 23, 60)]
    sprays = {"sprays": 4, "spray_time": "2 h", "spray_temperature": "23 °C", "concentration": "5 %"}
    tests.logged("7.5", "corrosion", tests.log(week * 4, 600), "no_corrosion", parameters=sprays)
    _error_rate(tests, "7.5", -30)


def _error_rate(tests: ExposureSet, clause: str, minutes: float) -> None:
    run = {"quantity": "symbol_error_rate", "errors": 1, "count": 1100, "uncertainty": "0.5 dB"}
    signal = {"frequency": "156.525 MHz", "level": "6 dBµV"}
    climate = {} if clause.startswith("7.4") else {"temperature": "23 °C", "humidity": "45 %"}
    tests.measurements.append(run | signal | climate | {"clause": clause, "time": tests.at(minutes)})


def _plb_sweep(seed: int) -> list[list[str]]:
    """5 to 50 Hz, with no resonance."""
    frequency_hz = np.geomspace(5, 50, 120)
    excursion_m = np.select([frequency_hz <= 12.5, frequency_hz <= 25], [1.6e-3, 0.38e-3], 0.1e-3)
    table = excursion_m * (2 * np.pi * frequency_hz) ** 2
    columns = (960 * np.log2(frequency_hz / 5), frequency_hz, table, table * (1.01 + seed / 50))
    return [simulate_sweep()[0], *([f"{value:.6g}" for value in row] for row in zip(*columns, strict=True))]


def _write_sweep(tests: ExposureSet, axis: str, rows: list[list[str]]) -> str:
    name = f"vibration-{axis}.csv"
    (tests.folder / name).write_text("\n".join(map(",".join, rows)) + "\n", "utf-8")
    return name


def _salt_fog(tests: ExposureSet) -> None:
    legs: list[Leg] = [(51 * 60, 35, 95), (20, 21, 45), (25 * 60, 21, 45), (20, 35, 95), (13 * 60, 35, 95)]
    log = tests.log([*legs, (20, 21, 45), (13 * 60, 21, 45)], 600)
    fog = {"switched_off": True, "conditioning": "2 h", "first_fog": "48 h", "second_fog": "12 h"}
    salt = {
        "solution": "sodium chloride",
        "concentration": "5 %",
        "sodium_iodide": "0.02 %",
        "impurities": "0.1 %",
    }
    batch = {"ph": "6.8; 6.9", "ph_temperature": "20 °C", "clean_reservoir": True}
    tests.logged("6.5", "corrosion", log, f"no_corrosion no_water {_SOUND}", parameters=fog | salt | batch)


def _drop_and_water(tests: ExposureSet) -> None:
    drops: dict[str, Any] = {
        "as_stowed": True,
        "stowage_soak": "2 h",
        "soak_temperature": "-40 °C",
        "soak": "2 h",
    }
    drops |= {"drop_time": "4 min", "height": "1000 mm", "drops": 6, "each_face": True}
    drops |= {"surface_thickness": "160 mm", "surface_mass": "34 kg", "concrete_floor": True}
    tests.add("6.6", 300, f"did_not_activate {_SOUND}", parameters=drops)
    log = tests.log([(5, 23, 45), (2, 65, 45), (65, 65, 45), (1, 20, 45), (65, 20, 45)])
    log.channels.pop()
    tests.logged("6.7", "thermal-shock", log, f"no_water {_SOUND}", parameters={"depth": "10 cm"})
    tests.add(
        "6.8", 15, f"no_water {_SOUND}", parameters={"method": "depth", "depth": "1 m", "duration": "5 min"}
    )
    forces = {"method": "force", "buoyant_force": "0.22 N", "weight": "2.4 N", "fresh_water": True}
    tests.add("6.9", 30, parameters=forces)
