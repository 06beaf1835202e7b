"""Extremes that follow a real spread, and not the noise of single readings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from measurements.analysis.homing.envelope import Values
from measurements.analysis.result import Measured


class Estimate(NamedTuple):
    """A value and its standard uncertainty."""

    value: float
    sigma: float

    def measured(self, unit: str, method: float) -> Measured:
        """Expanded to k = 2, and joined with what the method itself can be out by."""
        return Measured(float(self.value), unit, math.hypot(2 * self.sigma, method))


def highest(estimates: Sequence[Estimate] | Values) -> Estimate:
    """Each reading is drawn towards the mean by the share of the spread that its noise explains.

    One that stands clear of the others is never drawn in by more than chance could have put it out.
    """
    values, sigmas = np.array(estimates).T
    if len(values) == 1:
        return Estimate(float(values[0]), float(sigmas[0]))
    sigmas = np.maximum(sigmas, 1e-9)
    weights = 1 / (sigmas**2 + np.median(sigmas) ** 2)
    mean = np.average(values, weights=weights)
    real = max(0.0, np.average((values - mean) ** 2 - sigmas**2, weights=weights))
    kept = np.sqrt(real / (real + sigmas**2))
    chance = 1 + np.sqrt(2 * np.log(len(values)))
    drawn = np.maximum(mean + kept * (values - mean), values - chance * sigmas)
    best = int(drawn.argmax())
    # Noise still picks which reading comes out highest, so one reading's uncertainty remains.
    return Estimate(float(drawn[best]), float(sigmas[best]))


def lowest(estimates: Sequence[Estimate] | Values) -> Estimate:
    value, sigma = highest(np.array(estimates) * (-1.0, 1.0))
    return Estimate(-value, sigma)


def pooled(estimates: Sequence[Estimate], weights: Sequence[float] | None = None) -> Estimate:
    values, sigmas = np.array(estimates).T
    shares = np.ones(len(values)) if weights is None else np.array(weights)
    shares = shares / shares.sum()
    return Estimate(float(shares @ values), float(np.sqrt(shares**2 @ sigmas**2)))
