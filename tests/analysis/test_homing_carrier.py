"""The homing carrier's extremes, and the choice of its line among other signals."""

import numpy as np
import pytest

from compliance.campaign_file import load_campaign
from compliance.engine import evaluate
from measurements.analysis import analyse
from measurements.simulation.homing import Beacon, Part, envelope, keyed
from tests.analysis.timer_beacon import held

NOMINAL_HZ, OFFSET_HZ = 121.5e6, 3010.0
# A square wave of 45 % duty and 92 % depth has a carrier of 0.45 + 0.55 × 0.08 / 1.92 of its crest.
RATIO_DB = 10 * np.log10(0.45 / (0.45 + 0.55 * 0.08 / 1.92) ** 2)
MODULATION = {
    "modulation_depth_min": (92, 1.5),
    "modulation_depth_max": (92, 1.5),
    "modulation_duty_cycle_min": (45, 1),
    "modulation_duty_cycle_max": (45, 1),
    "carrier_power_ratio": (RATIO_DB, 0.2),
    "sweep_rate_min": (3, 0.03),
    "sweep_high": (1398, 14),
    "sweep_low": (504, 6),
    "interruption": (0, 0),
    "audio_proportion": (100, 0),
}
PAUSING = Beacon(sequence=(Part("silence", 0.7), Part("audio", 1.3)))


def measure(away_hz=0, *, beacon=None, beside=0, rate_hz=48_000, noise_db=-35):
    """`away_hz` and `beside` are numbers or functions of time, both as seen from the carrier."""
    time_s = np.arange(4 * rate_hz) / rate_hz
    away_hz, beside = (each(time_s) if callable(each) else each + 0 * time_s for each in (away_hz, beside))
    signal = envelope(beacon or Beacon(), time_s) * np.exp(2j * np.pi * np.cumsum(away_hz) / rate_hz) + beside
    noise = np.random.default_rng(1).normal(0, 10 ** (noise_db / 20) / 2**0.5, (len(time_s), 2)) @ (1, 1j)
    samples = 0.005 * (signal * np.exp(2j * np.pi * OFFSET_HZ * time_s) + noise + 0.05)
    recording = held("iq", samples.astype(np.complex64), rate_hz, NOMINAL_HZ - OFFSET_HZ)
    return analyse("homing", [recording])


def extremes_hz(analysis):
    return tuple(analysis.quantities[f"carrier_frequency_{end}"].value - NOMINAL_HZ for end in ("min", "max"))


def wrong(analysis, *, may_lack=False):
    values = {name: measured.value for name, measured in analysis.quantities.items()}
    return {
        name: values.get(name)
        for name, (true, tolerance) in MODULATION.items()
        if (abs(values[name] - true) > tolerance if name in values else not may_lack)
    }


def hop(hz, start_s, duration_s):
    return lambda time_s: hz * ((time_s >= start_s) & (time_s < start_s + duration_s))


def neighbour(kind, away_hz, over_db):
    def signal(time_s):
        shape = {
            "plain": lambda: 1,
            "late": lambda: np.clip((time_s - 3.1) / 0.02, 0, 1),
            "fm": lambda: np.exp(2j * np.sin(2 * np.pi * 700 * time_s)),
        }.get(kind, lambda: 1.9 * envelope(Beacon(sequence=(Part(kind, 9),)), time_s))()
        return 0.473 * 10 ** (over_db / 20) * shape * np.exp(2j * np.pi * away_hz * time_s)

    return signal


@pytest.mark.parametrize(("start_s", "duration_s"), [(3, 1), (0, 0.6), (0, 2.5), (1.507, 0.1), (2.213, 0.04)])
@pytest.mark.parametrize("hz", [130, -480, 1000, 1400, -2800, 9000, -19_000])
def test_a_hop_shows_in_the_extremes_and_spoils_nothing_silently(hz, start_s, duration_s):
    analysis = measure(hop(hz, start_s, duration_s))
    assert extremes_hz(analysis) == pytest.approx(sorted((0, hz)), abs=3 if duration_s > 0.05 else 25)
    assert wrong(analysis, may_lack=abs(hz) > 3000) == {}
    assert any("jumps" in warning for warning in analysis.warnings)


def test_no_check_passes_the_carrier_that_hops_for_its_last_second(samples):
    campaign = load_campaign(samples / "cases/evidence/carrier_hop.toml").campaign
    (check,) = (one for one in evaluate(campaign).checks if one.quantity == "frequency_error" and one.results)
    assert check.verdict.value == "fail"


@pytest.mark.parametrize("hz", [2000, 41_667, -100_000])
def test_a_hop_in_a_wide_capture(hz):
    analysis = measure(hop(hz, 2.5, 0.5), rate_hz=250_000)
    assert extremes_hz(analysis) == pytest.approx(sorted((0, hz)), abs=3)
    assert wrong(analysis, may_lack=abs(hz) > 3000) == {}


@pytest.mark.parametrize("hz_per_s", [5, -40, 150, 700, -2000])
def test_a_drift_is_followed_to_both_its_ends(hz_per_s):
    analysis = measure(lambda time_s: hz_per_s * time_s)
    assert extremes_hz(analysis) == pytest.approx(sorted((0, 4 * hz_per_s)), abs=1 + 0.035 * abs(hz_per_s))
    assert wrong(analysis, may_lack=abs(hz_per_s) > 500) == {}


@pytest.mark.parametrize("kind", ["cw", "ask", "audio"])
def test_a_part_on_another_frequency_after_a_pause(kind):
    beacon = Beacon(sequence=(Part("audio", 2), Part("silence", 0.5), Part(kind, 0.5)))
    assert extremes_hz(measure(hop(2500, 2.3, 0.7), beacon=beacon)) == pytest.approx((0, 2500), abs=3)


@pytest.mark.parametrize("noise_db", [-60, -20, -8])
@pytest.mark.parametrize(
    "beacon",
    [
        PAUSING,
        Beacon(duty=0.2, depth=1, start_hz=1000, end_hz=250, sweep="stepped"),
        Beacon(sequence=(Part("audio", 1.2), Part("cw", 0.6), Part("ask", 0.5), Part("voice", 0.5))),
        Beacon(sequence=(Part("audio", 1.2), Part("silence", 0.5), *keyed(".--.", on="cw", off="silence"))),
    ],
)
def test_a_steady_carrier_has_narrow_extremes_however_it_is_keyed(beacon, noise_db):
    analysis = measure(beacon=beacon, noise_db=noise_db)
    assert extremes_hz(analysis) == pytest.approx((0, 0), abs=2.4)
    assert all(analysis.quantities[f"carrier_frequency_{end}"].uncertainty < 6 for end in ("min", "max"))
    assert not any("Another signal" in warning or "jumps" in warning for warning in analysis.warnings)


def test_a_synthesiser_that_settles_as_the_carrier_starts_is_no_hop():
    analysis = measure(lambda time_s: 3000 * np.exp(-((time_s - 0.7) % 2) / 0.004), beacon=PAUSING)
    assert extremes_hz(analysis) == pytest.approx((0, 0), abs=2.4)


@pytest.mark.parametrize(
    ("kind", "away_hz", "over_db", "rate_hz"),
    [
        ("plain", 12_500, 6, 48_000),
        ("plain", -8333, 35, 48_000),
        ("plain", 2000, 10, 48_000),
        ("plain", -900, 20, 48_000),
        ("plain", 5000, -10, 48_000),
        ("plain", 25_000, 30, 250_000),
        ("late", 12_500, 15, 48_000),
        ("tone", 8333, 15, 48_000),
        ("voice", -12_500, 15, 48_000),
        ("voice", -25_000, 20, 250_000),
        ("subcarrier", 15_000, 10, 48_000),
        ("fm", 12_500, 20, 48_000),
    ],
)
def test_the_line_with_the_swept_tone_is_measured_beside_another_signal(kind, away_hz, over_db, rate_hz):
    analysis = measure(beside=neighbour(kind, away_hz, over_db), rate_hz=rate_hz)
    assert analysis.quantities["carrier_frequency"].value == pytest.approx(NOMINAL_HZ, abs=1)
    assert extremes_hz(analysis) == pytest.approx((0, 0), abs=2.4)
    assert wrong(analysis) == {}
    assert any("Another signal" in warning for warning in analysis.warnings)


@pytest.mark.parametrize("over_db", [-25, -17, -10, 20])
def test_a_neighbour_does_not_pass_for_the_carrier_in_a_pause(over_db):
    analysis = measure(beacon=PAUSING, beside=neighbour("plain", 10_000, over_db))
    assert extremes_hz(analysis) == pytest.approx((0, 0), abs=2.4)


@pytest.mark.parametrize("start_s", [0, 3.5])
def test_a_stronger_neighbour_does_not_hide_a_hop(start_s):
    analysis = measure(hop(2800, start_s, 0.5), beside=neighbour("plain", -10_000, 20))
    assert extremes_hz(analysis) == pytest.approx((0, 2800), abs=3)


@pytest.mark.parametrize("away_hz", [200, -400])
def test_a_neighbour_that_is_too_near_gives_no_wrong_depth(away_hz):
    analysis = measure(beside=neighbour("plain", away_hz, 10))
    assert "modulation_depth" not in analysis.quantities
    assert any("too near" in warning for warning in analysis.warnings)


def test_a_carrier_that_never_rests():
    analysis = measure(lambda time_s: 1500 * np.sin(2 * np.pi * 3 * time_s))
    assert extremes_hz(analysis) == pytest.approx((-1500, 1500), abs=40)
    assert wrong(analysis, may_lack=True) == {}


@pytest.mark.parametrize("noise_db", [0, 6, 9, 12])
def test_noise_does_not_hide_a_hop_behind_a_good_mean(noise_db):
    analysis = measure(hop(2800, 3, 1), beacon=Beacon(sequence=(Part("cw", 9, 0.47),)), noise_db=noise_db)
    assert "carrier_frequency" not in analysis.quantities or extremes_hz(analysis)[1] > 2700
