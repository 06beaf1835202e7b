"""Samples that a receiver lost or repeated, and a carrier that steps within a burst."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from measurements.analysis import analyse
from measurements.commands.analyse import main
from measurements.readers import read
from measurements.readers.recording import Hints
from measurements.simulation.burst import Capture, Transmitter, schedule, simulate, simulate_series
from measurements.simulation.files import write_sigmf
from tests.analysis.burst_scenarios import scenario
from tests.analysis.timer_beacon import held, samples_of

RATE_HZ, CARRIER_HZ = 48_000, 406.031e6
# One turn of the carrier takes 16 samples.
CAPTURE = Capture(RATE_HZ, CARRIER_HZ - 3000, noise_db=-35)
GOOD = simulate(Transmitter(), CAPTURE)
CAMPAIGN = """
standards = ["cs-t001"]
[equipment]
model = "Example"
[[measurement]]
file = "burst.sigmf-meta"
analysis = "burst"
temperature = "23 °C"
humidity = "45 %"
"""


def changed(signal, change):
    samples = change(samples_of(signal)).astype(np.complex64)
    return replace(held("iq", samples, RATE_HZ, signal.centre_frequency_hz), recorded_at=signal.recorded_at)


def lose(count, at_s):
    """A negative count repeats samples."""
    place = round((CAPTURE.margin_s + at_s) * RATE_HZ)
    return lambda samples: np.concatenate([samples[:place], samples[place + count :]])


def step(hz, at_s):
    def change(samples):
        since_s = np.maximum(np.arange(len(samples)) / RATE_HZ - CAPTURE.margin_s - at_s, 0)
        return samples * np.exp(2j * np.pi * hz * since_s)

    return change


def codes(*signals):
    return [defect.code for defect in analyse("burst", signals).defects]


@pytest.mark.parametrize("at_s", [0.02, 0.1, 0.2, 0.33, 0.45])
@pytest.mark.parametrize("count", [1, 7, 100, 1000, -5, -300])
def test_lost_or_repeated_samples_are_a_defect(count, at_s):
    assert codes(changed(GOOD, lose(count, at_s))) == ["dropped-samples"]


@pytest.mark.parametrize("count", [16, 32, -48, 512])
def test_the_bit_clock_shows_a_loss_of_whole_turns_of_the_carrier(count):
    (defect,) = analyse("burst", [changed(GOOD, lose(count, 0.3))]).defects
    assert "bit clock" in defect.cause


def test_zeros_in_the_place_of_lost_samples():
    blanked = changed(GOOD, lambda samples: np.where(np.arange(len(samples)) // 20 == 700, 0, samples))
    assert codes(blanked) == ["dropped-samples"]


@pytest.mark.parametrize("seed", range(15))
def test_a_beacon_that_is_out_of_limits_is_no_defect(seed):
    analysis = analyse("burst", [scenario(seed, [20_000, 48_000, 100_000][seed % 3])[0]])
    assert not analysis.defects and "carrier_frequency_max" not in analysis.quantities


def test_the_outside_recording_is_no_defect(samples):
    path = samples / "data/recordings/406_iq_synth_loorisr_40ksps.cf32"
    assert codes(read(path, Hints(40_000, 406.04e6, "cf32"))) == []


@pytest.mark.parametrize("at_s", [0.08, 0.25, 0.43])
@pytest.mark.parametrize("hz", [20, -150, 1800])
def test_a_step_in_frequency_is_the_beacons_and_shows_in_the_extremes(hz, at_s):
    analysis = analyse("burst", [changed(GOOD, step(hz, at_s))])
    extremes = [analysis.quantities[f"carrier_frequency_{end}"].value - CARRIER_HZ for end in ("min", "max")]
    assert extremes == pytest.approx(sorted((0, hz)), abs=3 + 0.02 * abs(hz))
    assert not analysis.defects


def test_one_burst_of_a_series_is_enough():
    series = simulate_series(schedule(Transmitter()), CAPTURE, datetime(2026, 3, 1, tzinfo=UTC))
    # After the two 100 ms means that the formula takes, which end at 0.415 s.
    stepping = analyse("burst", [*series[:5], changed(series[5], step(30, 0.42)), *series[6:]])
    assert stepping.quantities["short_term_stability"].value > 2e-9
    (defect,) = analyse("burst", [*series[:5], changed(series[5], lose(5, 0.1)), *series[6:]]).defects
    assert "burst 6" in defect.cause


def test_no_check_accepts_it_and_the_command_says_so(tmp_path, capsys):
    (tmp_path / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")

    def verdicts(signal):
        write_sigmf(signal, tmp_path / "burst")
        checks = evaluate(load_campaign(tmp_path / "campaign.toml").campaign).checks
        return {check.verdict.value for check in checks if check.results}

    assert "pass" in verdicts(GOOD)
    assert verdicts(changed(GOOD, lose(5, 0.1))) == {"invalid"}
    main(["burst", str(tmp_path / "burst.sigmf-meta")])
    assert "No check accepts it: burst 1 lost or repeated samples" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("stamp", "label", "expected"),
    [
        ("00.500", "dropped from 1 m", []),
        ("00.520", "no overflow", []),
        ("00.800", "", ["dropped-samples"]),
        ("50.000", "", ["dropped-samples"]),
        ("00.500", "Overflow", ["dropped-samples"]),
    ],
)
def test_the_file_itself_may_state_a_gap(tmp_path, stamp, label, expected):
    path = write_sigmf(GOOD, tmp_path / "burst")
    metadata = json.loads(path.read_text())
    metadata["captures"] = [
        {"core:sample_start": start, "core:datetime": f"2026-03-01T12:00:{seconds}Z"}
        for start, seconds in ((0, "00.000"), (RATE_HZ // 2, stamp))
    ]
    metadata["annotations"] = [{"core:sample_start": 100, "core:label": label}]
    path.write_text(json.dumps(metadata))
    assert codes(read(path)) == expected
