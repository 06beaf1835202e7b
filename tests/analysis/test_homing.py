"""The homing analyser on recorded files, on faulty beacons and on captures that cannot give everything."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from labsys.errors import InputError
from measurements.analysis import analyse
from measurements.evidence.quantities import QUANTITIES
from measurements.readers import read
from measurements.readers.recording import Hints
from measurements.simulation.files import write_sigmf
from measurements.simulation.homing import Beacon, Capture, Part, envelope, keyed, simulate
from tests.analysis.scenarios import misses
from tests.analysis.timer_beacon import as_audio, as_iq, as_trace, held, samples_of
from tests.analysis.truth import expected

RATE_HZ = 48_000
TIME_S = np.arange(3 * RATE_HZ) / RATE_HZ
AUDIO = envelope(Beacon(), TIME_S)
WITH_PAUSE = envelope(Beacon(sequence=(Part("audio", 1), Part("silence", 0.5))), TIME_S + 0.3)
TOLERANCES = {
    "carrier_frequency": 2.4,
    "carrier_power_ratio": 0.15,
    "cw_duration": 0.02,
    "audio_proportion": 0.2,
}


def measure(recording):
    analysis = analyse("homing", [recording])
    return {name: each.value for name, each in analysis.quantities.items()}, " ".join(analysis.warnings)


def sequence(*parts, duration_s, start_s=0.0):
    return simulate(Beacon(sequence=parts), Capture(duration_s, start_s=start_s))


@pytest.mark.parametrize("name", ["homing-square", "homing-with-cw"])
def test_reference_captures_give_their_true_values(samples, name):
    folder = samples / "cases/captures"
    values, _ = measure(read(folder / f"{name}.sigmf-meta"))
    for quantity, true in json.loads((folder / "true-values.json").read_text())[name].items():
        if isinstance(true, str):
            assert values[quantity] == true
        else:
            tolerance = TOLERANCES.get(quantity, 0.01 * true if quantity.startswith("sweep") else 1)
            assert abs(values[quantity] - true) <= tolerance, quantity


def test_recorded_receiver_audio_gives_the_sweep_and_says_why_not_the_depth(samples):
    analysis = analyse("homing", [read(samples / "data/recordings/121p5_audio_elt_sweep_flightgear.wav")])
    truth = {
        "sweep_direction": "down",
        "sweep_rate": (2.281, 0.02),
        "sweep_high": (1512, 15),
        "sweep_low": (645, 15),
    }
    assert misses(analysis, truth | {"modulation_depth": None, "modulation_duty_cycle": None}) == []
    assert any("AC-coupled" in warning for warning in analysis.warnings)
    (band,) = next(figure for figure in analysis.figures if figure.title == "Modulation sequence").bands
    assert band.x_to - band.x_from > 3


@pytest.mark.parametrize(
    ("name", "stored", "scale", "zero"),
    [("cf32", "<f4", 1, 0), ("ci16", "<i2", 32768, 0), ("ci8", "i1", 128, 0), ("cu8", "u1", 128, 127.5)],
)
def test_every_sample_format(tmp_path, name, stored, scale, zero):
    beacon, capture = Beacon(), Capture(1.2, noise_db=-35)
    numbers = samples_of(simulate(beacon, capture)).view(np.float32) * scale + zero
    (numbers if scale == 1 else np.rint(numbers)).astype(stored).tofile(tmp_path / "capture.bin")
    recording = read(tmp_path / "capture.bin", Hints(RATE_HZ, capture.centre_frequency_hz, name))
    assert misses(analyse("homing", [recording]), expected(beacon, capture)) == []


@pytest.mark.parametrize(
    ("fault", "name", "true"),
    [
        ({"depth": 0.7}, "modulation_depth_min", 70),
        ({"duty": 0.6}, "modulation_duty_cycle_max", 60),
        ({"duty": 0.28}, "modulation_duty_cycle_min", 28),
        ({"start_hz": 1750}, "sweep_high", 1749),
    ],
)
def test_one_faulty_sweep_among_good_ones_shows_in_the_extremes(fault, name, true):
    mixed = np.where((TIME_S >= 1) & (TIME_S < 4 / 3), envelope(Beacon(**fault), TIME_S), AUDIO)
    values, _ = measure(as_iq(mixed, RATE_HZ, offset_hz=3000, noise_db=-30))
    assert values[name] == pytest.approx(true, abs=1, rel=0.01)
    assert values["modulation_depth"] == pytest.approx(92, abs=1)


def test_a_steady_tone_has_no_range_to_speak_of():
    values, warnings = measure(simulate(Beacon(start_hz=1000, end_hz=1000), Capture(2)))
    assert values["sweep_range"] < 10
    assert "sweep_rate" not in values
    assert "steady" in warnings


def test_less_than_a_sweep_gives_no_extremes():
    values, warnings = measure(as_trace(envelope(Beacon(), 0.1 + np.arange(10_000) / 1e6), 1e6))
    assert set(values) == {"modulation_depth", "modulation_duty_cycle", "capture_duration"}
    assert (values["modulation_depth"], values["modulation_duty_cycle"]) == pytest.approx((92, 45), abs=1)
    assert "need a whole sweep" in warnings


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "volts",
    [AUDIO - 0.1, AUDIO - 0.3, WITH_PAUSE + 0.3, WITH_PAUSE - 0.03],
    ids=["below", "across", "up", "down"],
)
def test_an_offset_that_the_trace_shows_gives_no_depth(volts, sign):
    values, warnings = measure(as_trace(sign * volts, RATE_HZ))
    assert "modulation_depth" not in values
    assert "cw_duration" not in values
    assert "offset" in warnings
    assert values["sweep_rate"] == pytest.approx(3, rel=0.01)


def test_a_zero_that_no_pause_confirms_is_named_as_assumed():
    assert "no pause that would confirm it" in measure(as_trace(AUDIO, RATE_HZ))[1]
    assert "no pause" not in measure(as_trace(WITH_PAUSE, RATE_HZ))[1]


def test_noise_that_a_diode_detects_widens_the_uncertainty_of_the_depth():
    volts = np.abs(samples_of(as_iq(AUDIO, RATE_HZ, offset_hz=3000, noise_db=-20)))
    depth = analyse("homing", [as_trace(volts, RATE_HZ)]).quantities["modulation_depth"]
    assert 5 < 92 - depth.value < depth.uncertainty


def test_a_zero_span_trace_in_decibels():
    values, _ = measure(as_trace(20 * np.log10(AUDIO) - 30, RATE_HZ, "dBm"))
    assert (values["modulation_depth"], values["modulation_duty_cycle"]) == pytest.approx((92, 45), abs=1)


@pytest.mark.parametrize("rate_hz", [250, 1000, 5000])
def test_a_slow_time_base_gives_the_steady_parts_alone(rate_hz):
    parts = (Part("audio", 8), Part("cw", 1.7), Part("ask", 0.4), Part("audio", 3), Part("silence", 1.2))
    volts = envelope(Beacon(sequence=parts), np.arange(20 * rate_hz) / rate_hz)
    values, warnings = measure(
        as_trace(volts + np.random.default_rng(0).normal(0, 0.02, len(volts)), rate_hz)
    )
    assert (values["cw_duration"], values["interruption"]) == pytest.approx((1.7, 1.2), abs=0.06)
    assert not {"audio_proportion", "data_duration", "modulation_depth", "sweep_rate"} & set(values)
    assert "48 kS/s" in warnings


def test_a_clipped_capture_gives_the_sweep_but_no_levels(tmp_path):
    meta = write_sigmf(simulate(Beacon(), Capture(1.2, crest=1.15)), tmp_path / "loud")
    values, warnings = measure(read(meta))
    assert not {"modulation_depth", "modulation_duty_cycle", "carrier_power_ratio"} & set(values)
    assert values["sweep_rate"] == pytest.approx(3, rel=0.01)
    assert "clipped" in warnings


def test_a_clean_signal_of_amplitude_one_is_not_clipped():
    values, _ = measure(as_iq(AUDIO, RATE_HZ, offset_hz=12_000, crest=1, noise_db=-400))
    assert values["modulation_depth"] == pytest.approx(92, abs=1)


def test_a_carrier_on_the_spike_gives_no_depth():
    values, warnings = measure(as_iq(AUDIO, RATE_HZ, offset_hz=0, spike=0.05 + 0.02j))
    assert "modulation_depth" not in values
    assert "DC spike" in warnings


def test_a_short_run_of_audio_at_the_end_does_not_swallow_the_cw_before_it():
    values, _ = measure(sequence(Part("audio", 2), Part("cw", 1.2), duration_s=3.45))
    assert values["cw_duration"] == pytest.approx(1.2, abs=0.02)


def test_a_cut_cw_that_outlasts_the_whole_one_withholds_the_duration():
    parts = (Part("audio", 1), Part("cw", 1), Part("audio", 1), Part("cw", 6))
    values, warnings = measure(sequence(*parts, duration_s=5))
    assert "cw_duration" not in values
    assert "lasts 2.00 s or more" in warnings


@pytest.mark.parametrize(("duration_s", "spacing_s"), [(3.2, None), (3.8, 2.0), (7.5, 2.0)])
def test_the_spacing_of_interruptions_is_the_shortest_from_start_to_start(duration_s, spacing_s):
    parts = (Part("audio", 1.5), Part("silence", 0.6), Part("audio", 1.4), Part("silence", 0.9))
    values, _ = measure(sequence(*parts, duration_s=duration_s))
    assert values.get("interruption_spacing") == pytest.approx(spacing_s, abs=0.02)


@pytest.mark.parametrize("on", ["tone", "cw"])
@pytest.mark.parametrize("duration_s", [2.5, 2.75, 2.95, 3.2, 3.4, 5])
def test_the_gaps_of_a_morse_letter_are_not_interruptions_even_where_it_is_cut(on, duration_s):
    parts = (Part("audio", 1.5), Part("silence", 0.8), *keyed(".--.", on=on, off="silence"))
    assert "interruption_spacing" not in measure(sequence(*parts, duration_s=duration_s))[0]


@pytest.mark.parametrize("on", ["tone", "cw"])
@pytest.mark.parametrize("start_s", [2.35, 2.45, 2.7, 2.92, 3.2, 3.4, 3.5])
def test_nor_where_the_capture_starts_within_the_letter(on, start_s):
    parts = (Part("audio", 1.5), Part("silence", 0.8), *keyed(".--.", on=on, off="silence"))
    assert "interruption_spacing" not in measure(sequence(*parts, duration_s=4.5, start_s=start_s))[0]


def test_a_part_that_spans_two_windows_is_one_part():
    values, _ = measure(sequence(Part("audio", 9), Part("cw", 5.5), duration_s=24, start_s=0.5))
    assert values["cw_duration"] == pytest.approx(5.5, abs=0.02)


def test_figures_show_the_parts_and_the_tone():
    parts = (Part("audio", 1), Part("cw", 1), Part("subcarrier", 0.4), Part("silence", 0.6), *keyed(".--."))
    analysis = analyse("homing", [sequence(*parts, duration_s=5.4)])
    assert set(analysis.quantities) <= set(QUANTITIES)
    detail, whole, tone = analysis.figures
    assert [series.y[0] for series in detail.series[1:]] == pytest.approx([0.5, 0.26, 0.021], abs=0.002)
    assert [band.name for band in whole.bands] == ["Audio", "CW", "Data", "Silence", "Morse P", "Audio"]
    assert [band.x_from for band in whole.bands] == pytest.approx([0, 1, 2, 2.4, 3, 4.38], abs=0.02)
    assert (np.nanmin(tone.series[0].y), np.nanmax(tone.series[0].y)) == pytest.approx((500, 1400), rel=0.04)


@pytest.mark.parametrize(
    "recording", [held("iq", np.zeros(9600, np.complex64), RATE_HZ), as_audio(np.zeros(9600), RATE_HZ)]
)
def test_an_empty_capture_gives_nothing(recording):
    assert set(measure(recording)[0]) == {"capture_duration"}


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (as_iq(AUDIO[:20], RATE_HZ, offset_hz=0), "shorter than an audio cycle"),
        (as_iq(AUDIO, 2000, offset_hz=0), "too few to show"),
        (as_trace(AUDIO[::48], 1000), "too few to show"),
        (as_iq(np.where(TIME_S > 2, np.nan, AUDIO), RATE_HZ, offset_hz=0), "not numbers"),
        (replace(as_trace(AUDIO, RATE_HZ), x=TIME_S + (TIME_S > 1)), "has a gap"),
        (replace(as_trace(AUDIO, RATE_HZ), kind="log"), "holds a log"),
    ],
)
def test_what_cannot_be_measured_is_refused(recording, cause):
    with pytest.raises(InputError, match=cause):
        analyse("homing", [recording])


def test_memory_does_not_grow_with_the_capture():
    second = samples_of(as_iq(AUDIO[:RATE_HZ], RATE_HZ, offset_hz=3000))

    def peak_bytes(seconds):
        signal = replace(
            held("iq", second, RATE_HZ),
            length=seconds * RATE_HZ,
            blocks=lambda size: (
                second.take(np.arange(first, min(first + size, seconds * RATE_HZ)) % RATE_HZ)
                for first in range(0, seconds * RATE_HZ, size)
            ),
        )
        tracemalloc.start()
        try:
            analyse("homing", [signal])
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(100) < 1.1 * peak_bytes(60)
