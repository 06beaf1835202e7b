"""A beacon that dies, or changes its sweep, during the capture."""

import numpy as np
import pytest

from measurements.simulation.homing import Beacon, Part, envelope
from tests.analysis.test_homing import RATE_HZ, measure, sequence
from tests.analysis.timer_beacon import as_iq


def test_silence_at_the_end_is_the_least_interruption():
    values, _ = measure(sequence(Part("audio", 2), Part("silence", 9), duration_s=5))
    assert values["interruption_min"] == pytest.approx(3, abs=0.03) and "interruption" not in values


@pytest.mark.parametrize(
    ("start_hz", "name", "hertz"),
    [(900, "sweep_range", 400), (700, "sweep_range", 200), (1900, "sweep_high", 1900)],
)
def test_a_sweep_that_changes_gives_its_worst(start_hz, name, hertz):
    time_s = np.arange(6 * RATE_HZ) / RATE_HZ
    changed = np.where(time_s < 4, envelope(Beacon(), time_s), envelope(Beacon(start_hz=start_hz), time_s))
    assert measure(as_iq(changed, RATE_HZ, offset_hz=3000))[0][name] == pytest.approx(hertz, rel=0.1)
