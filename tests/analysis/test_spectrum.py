"""Spectra from an analyser's traces, and the 3 kHz peak-hold spectrum from IQ."""

import numpy as np
import pytest
from scipy import signal as dsp

from labsys.errors import InputError
from measurements.analysis import analyse
from measurements.readers.recording import Channel, Table
from measurements.simulation.homing import Beacon, Capture, simulate
from tests.analysis.timer_beacon import held, samples_of

RATE_HZ = 250_000
CENTRE_HZ = 121.48e6


def beacon_iq(duration_s=1.5, **capture):
    return samples_of(simulate(Beacon(edge_s=30e-6), Capture(duration_s, RATE_HZ, CENTRE_HZ, **capture)))


def homing(iq):
    return analyse("homing", [held("iq", iq.astype(np.complex64), RATE_HZ, CENTRE_HZ)])


def level_at(spectrum, frequency_hz):
    return np.interp(frequency_hz, spectrum.frequency_hz, spectrum.level)


def test_a_carrier_reads_its_level_and_is_3_khz_wide():
    iq = 0.1 * np.exp(2j * np.pi * 20_400 * np.arange(20_000) / RATE_HZ)
    spectrum = analyse("spectrum", [held("iq", iq.astype(np.complex64), RATE_HZ, CENTRE_HZ)]).spectrum
    levels = level_at(spectrum, CENTRE_HZ + 20_400 + np.array([-1500, 0, 1500]))
    assert levels == pytest.approx([-23.01, -20, -23.01], abs=0.05)


def test_peak_hold_agrees_with_a_filter_run_over_every_sample():
    iq = beacon_iq(noise_db=-70)
    spectrum = homing(iq).spectrum
    assert (spectrum.rbw_hz, spectrum.detector, spectrum.unit, spectrum.duration_s) == (
        3000,
        "peak",
        "dBFS",
        1.5,
    )
    taps = dsp.windows.gaussian(301, 0.2650 / 3000 * RATE_HZ)
    for offset_hz in (-40_000, -17_000, -5000, 0, 5000, 17_000, 40_000):
        tuned = iq * np.exp(-2j * np.pi * (20_000 + offset_hz) * np.arange(len(iq)) / RATE_HZ)
        highest = np.abs(dsp.oaconvolve(tuned, taps / taps.sum(), "valid")).max()
        assert level_at(spectrum, 121.5e6 + offset_hz) == pytest.approx(20 * np.log10(highest), abs=0.5)


def test_a_brief_emission_late_in_the_capture_is_held():
    iq = beacon_iq(noise_db=-70)
    iq[330_000:330_250] += 0.02 * np.exp(-2j * np.pi * 45_000 * np.arange(250) / RATE_HZ)
    assert level_at(homing(iq).spectrum, CENTRE_HZ - 45_000) == pytest.approx(-34, abs=0.5)


def test_the_dc_spike_is_no_emission():
    clean, spiked = (homing(beacon_iq(0.8, dc_spike=spike)) for spike in (0, 0.1))
    assert level_at(spiked.spectrum, CENTRE_HZ) == pytest.approx(level_at(clean.spectrum, CENTRE_HZ), abs=0.5)
    assert any("DC spike" in warning for warning in spiked.warnings)


def test_the_span_ends_where_the_receivers_filter_falls_away():
    iq = beacon_iq(0.8, noise_db=-35)
    assert homing(iq).spectrum.frequency_hz[0] < CENTRE_HZ - 118_000
    filtered = homing(np.convolve(iq, dsp.firwin(101, 105_000, fs=RATE_HZ), "valid")).spectrum
    assert np.abs(filtered.frequency_hz[[0, -1]] - CENTRE_HZ) == pytest.approx(104_000, abs=3000)


def test_a_band_that_misses_the_masks_edge_gives_no_spectrum():
    iq = samples_of(
        simulate(Beacon(carrier_hz=CENTRE_HZ + 45_000), Capture(0.8, RATE_HZ, CENTRE_HZ, noise_db=-35))
    )
    analysis = homing(np.convolve(iq, dsp.firwin(101, 105_000, fs=RATE_HZ), "valid"))
    assert analysis.spectrum is None
    assert any("±75 kHz" in warning for warning in analysis.warnings)


def trace(*channels, **fields):
    return Table("spectrum", "test", np.array([3e6, 2e6, 1e6]), list(channels), **fields)


def test_a_trace_keeps_its_bandwidths_and_transducer():
    ranges_hz = [(1e6, 2e6, 9e3), (2e6, 3e6, 120e3)]
    table = trace(
        Channel("1", "dBm", np.array([-3.0, -2, -1]), "MAX PEAK"), rbw_ranges_hz=ranges_hz, transducer="Loop"
    )
    spectrum = analyse("spectrum", [table]).spectrum
    assert (spectrum.rbw_ranges_hz, spectrum.transducer, spectrum.detector) == (
        tuple(ranges_hz),
        "Loop",
        "peak",
    )
    assert spectrum.level.tolist() == [-1, -2, -3]


def test_the_highest_of_the_peak_traces_is_used():
    levels = {"average": [9.0, 8, 7], "peak": [1.0, 5, 1], "max peak": [2.0, 3, np.nan]}
    table = trace(*(Channel(name, "dBm", np.array(each), name) for name, each in levels.items()))
    assert analyse("spectrum", [table]).spectrum.level.tolist() == [1, 5, 2]


@pytest.mark.parametrize(("levels", "detector"), [([np.nan] * 3, None), ([-200.0] * 3, None)])
def test_a_blank_or_filler_trace_is_refused(levels, detector):
    with pytest.raises(InputError, match="no measured trace"):
        analyse("spectrum", [trace(Channel("1", "dBm", np.array(levels), detector))])
