"""Repetition and frequency stability over a series of bursts (C/S T.001 2.2.1 and 2.3.1)."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from measurements.analysis.baseband import Values
from measurements.analysis.burst.figures import frequency_figure
from measurements.analysis.burst.record import Burst
from measurements.analysis.result import Analysis, Measured

_WINDOW = 18
# Bursts further apart than this have one missing between them; closer ones do not span the 15 minutes.
_SUCCESSIVE_S = (40.0, 75.0)


def add_series(analysis: Analysis, bursts: Sequence[Burst], clock_uncertainty_s: float | None) -> None:
    """Without a clock that all the bursts share, `clock_uncertainty_s` is None."""
    times_s = None
    if clock_uncertainty_s is None:
        analysis.warnings.append(
            "Not every file says when it was recorded, so the repetition period and the medium-term "
            "stability are left out. Use one long capture, or files with time stamps."
        )
    else:
        times_s = np.array([burst.start_s for burst in bursts])
        _add_repetition(analysis, np.diff(times_s), clock_uncertainty_s)
    if not all(burst.averages_hz for burst in bursts):
        analysis.warnings.append("Not every burst gave its frequency, so the stability is left out.")
        return
    first_hz, second_hz = np.array([burst.averages_hz for burst in bursts]).T
    analysis.figures.append(frequency_figure(times_s, first_hz))
    if len(bursts) < _WINDOW:
        analysis.warnings.append(f"Frequency stability needs {_WINDOW} bursts, and there are {len(bursts)}.")
        return
    carrier_hz = float(first_hz.mean())
    uncertainty = max(1e-12, *(burst.average_uncertainty_hz / carrier_hz for burst in bursts))
    steps_hz = [burst.step_hz or usual for burst, usual in zip(bursts, second_hz - first_hz, strict=True)]
    steps = sliding_window_view(np.array(steps_hz) / carrier_hz, _WINDOW)
    allan = float(np.sqrt(np.mean(steps**2, axis=1).max() / 2))
    analysis.quantities["short_term_stability"] = Measured(allan, "", uncertainty)
    if times_s is not None:
        _add_medium_term(analysis, times_s, first_hz / carrier_hz - 1, uncertainty)


def _add_repetition(analysis: Analysis, periods_s: Values, uncertainty_s: float) -> None:
    values_s = {
        "": periods_s.mean(),
        "_mean": periods_s.mean(),
        "_min": periods_s.min(),
        "_max": periods_s.max(),
    }
    if len(periods_s) > 1:
        values_s["_deviation"] = periods_s.std(ddof=1)
    for suffix, value_s in values_s.items():
        analysis.quantities[f"repetition_period{suffix}"] = Measured(float(value_s), "s", uncertainty_s)
    if periods_s.max() > _SUCCESSIVE_S[1]:
        analysis.warnings.append(
            f"Two bursts are {periods_s.max():.0f} s apart: the beacon left one out, or a capture is missing."
        )


def _add_medium_term(analysis: Analysis, times_s: Values, offsets: Values, uncertainty: float) -> None:
    """The worst slope and the worst residual of any 18 successive bursts."""
    times_min, offsets = sliding_window_view(times_s / 60, _WINDOW), sliding_window_view(offsets, _WINDOW)
    periods_s = np.diff(times_min, axis=1) * 60
    usable = (periods_s.mean(axis=1) >= _SUCCESSIVE_S[0]) & (periods_s.max(axis=1) <= _SUCCESSIVE_S[1])
    if not usable.any():
        analysis.warnings.append(
            f"No {_WINDOW} bursts in a row are about 50 s apart, so the medium-term stability is left out."
        )
        return
    x, y = (part[usable] - part[usable].mean(axis=1, keepdims=True) for part in (times_min, offsets))
    slopes = np.sum(x * y, axis=1) / np.sum(x**2, axis=1)
    residuals = np.sqrt(np.mean((y - slopes[:, None] * x) ** 2, axis=1))
    worst = np.abs(slopes).argmax()
    slope_uncertainty = uncertainty / float(np.linalg.norm(x[worst]))
    analysis.quantities["medium_term_slope"] = Measured(float(slopes[worst]), "1/min", slope_uncertainty)
    analysis.quantities["medium_term_residual"] = Measured(float(residuals.max()), "", uncertainty)
