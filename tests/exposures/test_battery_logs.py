"""A battery run's log: its carriers, its other columns, its reference factor and its uncertainty."""

import numpy as np
import pytest

from measurements.readers.recording import Channel
from tests.engine.bench import EPIRB, HOMER, PLB, reading
from tests.exposures.bench import H, Judged, at, exposure, gives, log
from tests.exposures.test_performance import battery


def run(table, *others, standard=HOMER, declare=None, guard=None, **keys):
    clause = {HOMER: "5.2", EPIRB: "2.5", PLB: "8.1.2"}[standard]
    judged = Judged(standard, clause, exposure(clause, table, **keys), *others, declare=declare, guard=guard)
    return next(check.result for check in judged.checks("operating_time") if check.results)


def with_columns(table, *columns):
    """Each is a name, a unit, and a value or a function of the hour."""
    hours = table.x / 3600
    table.channels += [
        Channel(name, unit, 0 * hours + (v(hours) if callable(v) else v)) for name, unit, v in columns
    ]
    return table


def dual(powers, frequencies, dbm=20):
    columns = [(name, "dBm", dbm) for name in powers] + [
        (name, "MHz", mhz) for name, mhz in frequencies.items()
    ]
    return with_columns(log((25 * H, -10), step=10), *columns)


BOTH = {"Frequency A": 121.5, "Frequency B": 243}
DUAL = {"standard": EPIRB, "declare": {"dual_frequency": True}}


@pytest.mark.parametrize(
    ("powers", "frequencies", "verdict"),
    [
        (["Power A", "Power B"], BOTH, "pass"),
        (["P 121.5", "P 243"], BOTH, "pass"),
        (["Meter one", "Meter two"], BOTH, "pass"),
        (["Power A", "Power B"], {"Frequency A": 121.5, "Frequency B": 121.5}, "incomplete"),
        (["Forward 121.5 MHz", "Peak 121,5 MHz"], BOTH, "incomplete"),
        (["Power A", "Power C"], BOTH | {"Frequency C": 121.5}, "incomplete"),
        (["Power A"], BOTH, "incomplete"),
    ],
)
def test_each_carrier_has_its_own_power_and_frequency(powers, frequencies, verdict):
    gives(run(dual(powers, frequencies), **DUAL), verdict, "243 MHz" if verdict == "incomplete" else "")


def test_a_missing_column_does_not_hide_a_failure():
    gives(run(battery(8, power=lambda h: np.where(h < 3, 17, 5), without="Carrier")), "fail")


def factor(radiated, coupled, **keys):
    return [
        reading("peak_power", radiated, uncertainty="3 dB", **keys),
        reading("fixture_power", coupled, uncertainty="0.5 dB", **keys),
    ]


@pytest.mark.parametrize(
    ("logged", "typed", "verdict", "suspect"),
    [
        (-3, 20, "pass", False),
        (-3, 23, "pass", False),
        (-3, 23.1, "invalid", False),
        (-10, 30, "invalid", True),
    ],
)
def test_a_typed_reference_factor_agrees_with_the_measured_one(logged, typed, verdict, suspect):
    # 20 dBm radiated against 0 dBm is 20 dB, ±3.04 dB. At -10 dBm in the fixture, the beacon gives 10 mW.
    table, given = battery(7, power=lambda h: logged + 0 * h), {"reference_factor": f"{typed} dB"}
    result = run(table, *factor("20 dBm", "0 dBm"), parameters=given)
    words = f"is {typed} dB, and the one measured under 8.4 is 20.0 dB" if verdict == "invalid" else ""
    gives(result, verdict, words)
    assert result.suspect is suspect


@pytest.mark.parametrize(("typed", "verdict"), [(20, "pass"), (26, "invalid")])
def test_two_carriers_take_the_lower_factor(typed, verdict):
    measured = factor("20 dBm", "0 dBm", frequency="121.5 MHz") + factor(
        "20 dBm", "-6 dBm", frequency="243 MHz"
    )
    table = dual(["Power A", "Power B"], BOTH, 0)
    gives(run(table, *measured, parameters={"reference_factor": f"{typed} dB"}, **DUAL), verdict)


def test_a_factor_that_was_never_measured_is_noted():
    result = run(battery(7, power=lambda h: -3 + 0 * h), parameters={"reference_factor": "20 dB"})
    assert result.verdict == "pass" and "No measured reference factor confirms the typed one." in result.notes


@pytest.mark.parametrize(("dbm", "given"), [(80, {}), (20, {"reference_factor": "40 dB"})])
def test_an_impossible_power_is_a_slip(dbm, given):
    table = battery(25, -10, power=lambda h: dbm + 0 * h)
    assert run(table, standard=EPIRB, declare={"dual_frequency": False}, parameters=given).codes == (
        "impossible",
    )


@pytest.mark.parametrize(
    ("volts", "verdict", "words"),
    [
        (lambda h: 6 - h / 10, "pass", ""),
        (lambda h: np.where(h < 0.3, 4.5, 6 - h / 100), "pass", ""),
        (lambda h: 6 - h / 10 - np.round(h * 60) % 3 // 2, "pass", ""),
        (6, "invalid", "only a power supply"),
        (lambda h: 9 - h / 10, "invalid", "more than the sample's own battery"),
        (lambda h: 6 - h % 4 / 3, "invalid", "changed or charged"),
        (0, "invalid", "did not run on it"),
    ],
)
def test_a_logged_supply_is_a_battery_that_runs_down(volts, verdict, words):
    table = with_columns(battery(7), ("Supply", "V", volts))
    gives(run(table, declare={"normal_voltage": "6 V"}), verdict, words)


def test_another_column_is_noted_or_judged():
    result = run(with_columns(battery(7), ("Detector", "V", 0.2)))
    assert result.verdict == "pass" and "'Detector' read 0.2 V" in " ".join(result.notes)
    gives(run(with_columns(battery(7, 23), ("Humidity", "%RH", 45))), "pass")
    gives(run(with_columns(battery(7, 23), ("Humidity", "%RH", 95))), "invalid", "normal conditions")


def test_the_log_keeps_its_envelope_outside_the_run():
    gives(run(battery(9, spikes=[(8 * H, 9 * H, 43)])), "pass")
    gives(run(battery(9, spikes=[(8 * H, 9 * H, 110)])), "invalid", "keeps within -23 to 35 °C")
    soaked = battery(9, spikes=[(0, H, 110)], power=lambda h: np.where(h < 2, -60, 17))
    gives(run(soaked, switch_on=at(2 * H)), "invalid", "keeps within")


def test_the_stated_times_do_not_hide_what_the_log_shows():
    dropout = battery(10, power=lambda h: np.where(abs(h - 3) < 0.1, -60, 17))
    gives(run(dropout, switch_on=at(3.2 * H)), "invalid", "before its switch-on")
    assert "'Power' read -60 to 17 dBm" in " ".join(run(dropout, start=at(3.2 * H)).notes)
    gives(run(battery(8), switch_off=at(3 * H)), "invalid", "switched off after 3 h")


@pytest.mark.parametrize(("until", "verdict"), [(8, "incomplete"), (4, "invalid")])
def test_a_run_that_no_switch_on_could_save_stays_in_doubt(until, verdict):
    result = run(battery(9, power=lambda h: np.where((h > 1) & (h < until), 17, -60)))
    gives(result, verdict, "give the time of switch-on")
    assert result.suspect is (verdict == "invalid")


def test_a_failing_run_with_coarse_readings_stays_in_doubt():
    result = run(battery(8, step=60, power=lambda h: np.where(h < 3, 17, 5)))
    assert (result.verdict, result.suspect) == ("invalid", True)


@pytest.mark.parametrize(
    ("table", "uncertainty", "verdict", "words"),
    [
        (battery(7), None, "invalid", 'uncertainty = "5 min"'),
        (battery(7), "10 min", "pass", ""),
        (battery(6.1), "10 min", "incomplete", "the guard band adds 10 min"),
        (battery(7, power=lambda h: np.where(h < 6.1, 17, 5)), "10 min", "fail", "guard band"),
        (battery(7, power=lambda h: np.where(h < 5, 17, 5)), None, "fail", "below the limit"),
    ],
)
def test_a_guard_band_takes_the_runs_uncertainty(table, uncertainty, verdict, words):
    gives(run(table, guard=1, parameters={"uncertainty": uncertainty}), verdict, words)


def test_a_plbs_run_states_its_uncertainty_too():
    table = with_columns(
        log((30, 23), (60, -40), (36 * H, -40)), ("Power", "dBm", lambda h: np.where(h < 12, -60, 37))
    )
    given = {"ageing_time": "9 h", "ageing_substantiated": True}
    keys = {"standard": PLB, "declare": {"class": 1}, "guard": 1, "switch_on": at(12 * H)}
    gives(run(table, parameters=given, **keys), "invalid", "uncertainty")
    gives(run(table, parameters=given | {"uncertainty": "5 min"}, **keys), "pass")


def test_a_bare_date_is_no_time_of_switching():
    gives(run(battery(8), switch_on="2026-02-02", switch_off="2026-02-02"), "pass")
