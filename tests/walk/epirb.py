"""The environmental tests that the demo's EPIRB lacks. The lab's own profiles are invented."""

from measurements.simulation.chamber import ROOM, ExposureSet, simulate_sweep

_SOURCE = "Simulated copy"
_OFF = "did_not_activate"
_PERFORMANCE = {
    "fixture_power": ("-1.2 dBm", "0.5 dB"),
    "modulation_depth": ("94 %", "2 %"),
    "modulation_duty_cycle": ("55 %", "2 %"),
}


def expose_epirb(folder, start):
    tests = ExposureSet(folder, start, "ets-300-152")
    drop = {"temperature": "23 °C", "humidity": "45 %", "height": "1 m", "drops": 6, "each_face": True}
    drop |= {"surface_thickness": "16 cm", "surface_mass": "34 kg", "as_used": True}
    tests.add("3.8.1", 30, f"{_OFF} controls_work no_water", parameters=drop)
    _shake(tests)
    for clause, degrees, humidity in (("3.8(b)", 55, 10), ("3.8(c)", 40, 93), ("3.8(d)", -15, 45)):
        stage = {"temperature": f"{degrees} °C", "tolerance": "3 °C", "at_least": "10 h", "check": True}
        stage |= {"humidity": "93 %"} if humidity == 93 else {}
        log = tests.log([ROOM, (90, degrees, humidity), (720, degrees, humidity), (90, 23, 45), ROOM], 120)
        _check(tests, clause, 785, temperature=f"{degrees} °C")
        profile = {"source": _SOURCE, "stages": [stage]}
        tests.logged(clause, f"soak-{degrees}", log, _OFF, profile=profile, **tests.checked(780))
    shock = tests.log([(5, 23, 45), (2, 70, 45), (65, 70, 45), (1, 20, 45), (65, 20, 45)])
    tests.logged("3.8(e)", "shock", shock, f"{_OFF} no_damage no_water", parameters={"depth": "10 cm"})
    tests.add(
        "4.9", 15, "works_after", parameters={"duration": "5 min", "transmitting": True, "extendible": False}
    )
    tests.standard = "47-cfr-2-n"
    tests.add(
        "2.1509(i)",
        48 * 60,
        f"{_OFF} works_after dry_inside",
        parameters={"duration": "48 h", "submerged": True},
    )
    return tests


def _shake(tests):
    profile = {"source": _SOURCE, "ranges": [{"low": "20 Hz", "high": "80 Hz", "acceleration": "7 m/s²"}]}
    _check(tests, "3.8(a)", 100, temperature="23 °C", humidity="45 %")
    for number, axis in enumerate(("vertical", "lengthwise", "crosswise")):
        rows = simulate_sweep(level=1 + number / 100)
        (tests.folder / f"{axis}.csv").write_text("\n".join(map(",".join, rows)), "utf-8")
        keys = {"log": f"{axis}.csv", "sweep_profile": profile, "parameters": {"axis": axis}}
        tests.add("3.8(a)", 200, f"{_OFF} checks_met", **keys)


def _check(tests, clause, minutes, **climate):
    for frequency in ("121.5 MHz", "243 MHz"):
        shared = {
            "standard": tests.standard,
            "clause": clause,
            "frequency": frequency,
            "time": tests.at(minutes),
        }
        for quantity, (value, uncertainty) in {
            "carrier_frequency": (frequency, "5 Hz"),
            **_PERFORMANCE,
        }.items():
            tests.measurements.append(
                {"quantity": quantity, "value": value, "uncertainty": uncertainty, **shared, **climate}
            )
