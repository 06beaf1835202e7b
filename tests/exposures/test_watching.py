"""A battery run while it lasts, its plots, and what an exposure says of its instruments."""

from dataclasses import replace

import numpy as np
import pytest

from compliance.engine.exposures.run import PROFILE
from compliance.engine.exposures.sequence import in_progress
from measurements.readers.recording import Channel
from tests.engine.bench import EPIRB, HOMER, PLB
from tests.exposures.bench import H, Judged, at, campaign, exposure, gives, log
from tests.exposures.test_performance import HEAT, battery


def watched(table, standard=HOMER, clause="5.2", now=None, declare=None, **keys):
    made = campaign(standard, exposure(clause, table, **keys), declare=declare)
    run = in_progress(made, made.exposures[0], now)
    return run, run.part(PROFILE).result("R1")


def dropping(hour, until=99):
    """25 mW is 13.98 dBm."""
    return lambda h: np.where((h >= hour) & (h < until), 13.9, 17)


@pytest.mark.parametrize(
    ("table", "alert", "reason", "lasted"),
    [
        (battery(2), None, "must keep its limits for ≥ 6 h", "2 h from 2026-02-02 08:00"),
        (battery(7), None, "end the run", "7 h from"),
        (battery(7, power=dropping(6.5)), None, "end the run", "6 h 30 min from"),
        (battery(3, power=dropping(3)), "'Power' read 13.9 dBm, which is too low", "broken", "3 h from"),
        (battery(8, power=dropping(1, 1.5)), None, "broken at 2026-02-02 08:59", "1 h from"),
        # 15 ppm of 121.5 MHz are 1822.5 Hz, and at room temperature 10 ppm are 1215 Hz.
        (battery(2, error=lambda h: 911 * h), None, "must keep", "2 h from"),
        (battery(2, error=lambda h: 912 * h), "121.501824 MHz, which is too high", "broken", "2 h from"),
        (battery(2, 23, error=lambda h: 608 * h), "121.501216 MHz, which is too high", "broken", "2 h from"),
        (battery(2, spikes=[(110, 120, 5)]), "'Air' read -1", "broken", "1 h 50 min from"),
        (battery(2, holes=[(30, 60)]), None, "broken at 2026-02-02 08:30", "30 min from"),
        (battery(7, without="Carrier"), None, "needs a log of the frequency", "7 h from"),
        # It is switched on after an hour's soak.
        (battery(3, power=dropping(0, 1)), None, "must keep", "2 h from 2026-02-02 08:59"),
    ],
)
def test_a_battery_run_says_how_far_it_is_and_never_passes(table, alert, reason, lasted):
    run, result = watched(table)
    gives(result, "incomplete", reason)
    assert alert in run.excursion if alert else run.excursion is None
    (line,) = (line for line in result.details if line.label == "Within its limits")
    assert line.value.startswith(lasted) and line.met is None


def test_a_slower_probe_neither_delays_an_alert_nor_breaks_the_run():
    for power, alerts in ((dropping(2), True), (dropping(9), False)):
        table = battery(2, power=power)
        table.channels[0].values[np.arange(121) % 7 > 0] = np.nan
        run, result = watched(table)
        assert (bool(run.excursion), "broken" in result.reason) == (alerts, alerts)


def test_the_fixtures_power_is_watched_with_its_reference_factor():
    table = battery(2, power=lambda h: -3 + 0 * h)
    gives(watched(table)[1], "incomplete", "has not come within its limits")
    gives(watched(table, parameters={"reference_factor": "20 dB"})[1], "incomplete", "must keep")


@pytest.mark.parametrize(("hours", "alerts"), [(2, True), (7, False)])
def test_silence_matters_until_the_six_hours_are_over(hours, alerts):
    run, _ = watched(battery(hours), now=at(hours * H + 20))
    assert ("has sent nothing for 20 min" in (run.silence or "")) is alerts


@pytest.mark.parametrize(
    ("clause", "through", "stays"),
    [("7.5.2", 55, 70), ("7.5.2", 55, 95), ("7.5.2", 55, 60), ("7.5.2", 53, 45), ("7.5.4", -20, -40)],
)
def test_a_chamber_that_only_passes_through_its_band_alerts_and_so_does_its_silence(clause, through, stays):
    table = log((30, 23), (60, through), (max(abs(stays - through), 10), stays), (45, stays), noise=0)
    run, _ = watched(table, clause=clause, now=at(table.x[-1] / 60 + 20))
    assert f"Air {stays} °C" in run.excursion and "has sent nothing for 20 min" in run.silence


def test_an_overshoot_that_comes_back_raises_no_alert():
    table = log((30, 23), (50, 61), (15, 55), (H, 55), noise=0)
    made = campaign(HOMER, exposure("7.5.2", table))
    whole = made.exposures[0]
    for minute in range(35, 155, 5):
        assert not in_progress(made, replace(whole, log=whole.log.between(None, at(minute)))).excursion


@pytest.mark.parametrize(
    ("table", "alert"),
    [
        # 25 mW to 500 mW are 13.98 dBm to 26.99 dBm.
        (battery(0.1, power=lambda h: 10 + 0 * h), None),
        (battery(0.25, power=lambda h: 10 + 0 * h), "in 15 min of transmitting"),
        (battery(0.25, power=lambda h: 30 + 0 * h), "read 30 dBm"),
        (battery(2, power=lambda h: -60 + 0 * h), None),
        (battery(4, power=lambda h: -60 + 0 * h), "is switched on"),
        (battery(4, without="Power"), "the log has no power"),
        (battery(1, 95, power=lambda h: -60 + 0 * h), "keeps within"),
    ],
)
def test_a_power_that_never_comes_within_its_limits_alerts(table, alert):
    run, _ = watched(table)
    assert alert in run.excursion if alert else run.excursion is None


@pytest.mark.parametrize(("hours", "alerts"), [(0.5, False), (3, True)])
def test_a_prescribed_soak_is_no_late_power(hours, alerts):
    table = log((30, 23), (60, -30), (10 * H, -30), (15, -20), (hours * H, -20))
    table.channels.append(Channel("Power", "dBm", -60 + 0 * table.x))
    assert bool(watched(table, PLB, "8.1.2", declare={"class": 2})[0].excursion) is alerts


def test_a_log_without_a_quantity_that_the_profile_needs_alerts():
    assert "has no humidity" in watched(log((H, 23)), clause="7.5.3")[0].excursion
    assert "has no temperature" in watched(battery(1, without="Air"))[0].excursion


def test_a_chamber_that_has_kept_its_whole_profile_has_not_passed_before_its_end():
    gives(watched(log(*HEAT), clause="7.5.2")[1], "incomplete", "end the run")


def test_a_plbs_run_keeps_the_plot_of_both_its_stages():
    table = log((30, 23), (60, -30), (11 * H, -30), (15, -20), (3 * H, -20))
    hours = table.x / 3600
    table.channels.append(Channel("Power", "W", np.where(hours < 13.5, np.nan, np.where(hours < 15, 5, 3))))
    run, _ = watched(table, PLB, "8.1.2", declare={"class": 2})
    assert "34.77" in run.excursion  # 3 W, and 35 dBm are needed.
    chamber, power = run.figures
    assert [(band.y_from, band.y_to) for band in chamber.bands[:2]] == [(-33, -27), (-23, -17)]
    assert power.y_label == "Power (dBm)"


def test_each_carrier_has_a_plot_of_its_own_in_megahertz():
    table = battery(2, -10, power=lambda h: 19 + 0 * h)
    table.channels += [
        Channel("Upper", "Hz", 243e6 + 0 * table.x),
        Channel("Its power", "dBm", 19 + 0 * table.x),
    ]
    judged = Judged(EPIRB, "2.5", exposure("2.5", table), declare={"dual_frequency": True})
    figures = [figure for check in judged.checks("operating_time") for figure in check.figures]
    lower, upper = (figure for figure in figures if figure.y_label == "Frequency (MHz)")
    assert "'Carrier'" in lower.title and "'Upper'" in upper.title
    assert (lower.series[0].y[0], upper.series[0].y[0]) == (121.5, 243)
    # ±3.5 kHz, and twice that on 243 MHz.
    edges = [edge for band in (*lower.bands, *upper.bands) for edge in (band.y_from, band.y_to)]
    assert edges == pytest.approx([121.4965, 121.5035, 242.993, 243.007], abs=1e-7)


@pytest.mark.parametrize(("keys", "noted"), [({}, True), ({"instrument": "CH-1"}, False)])
def test_a_result_says_when_no_calibration_was_checked(keys, noted):
    heat = Judged(HOMER, "7.5.2", exposure("7.5.2", log(*HEAT), **keys))[PROFILE]
    assert ("No chamber is named, so its calibration is not checked." in heat.notes) is noted
    drop = Judged(HOMER, "7.4", exposure("7.4", **keys))[PROFILE]
    assert any(line.label == "Instruments" for line in drop.details) is noted


def test_the_power_is_plotted_from_switch_on_and_keeps_a_later_dropout():
    table = battery(8, power=lambda h: np.where(h <= 1, -60, np.where(h < 7.5, 17, -30)))
    judged = Judged(HOMER, "5.2", exposure("5.2", table, switch_on=at(H)))
    power, _, air = (figure for check in judged.checks("operating_time") for figure in check.figures)
    assert (set(power.series[0].y), air.series[0].x[0]) == ({17, -30}, 0)
