"""What is reported of one state's law, whichever way it was found."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from fadeout.arrays import Floats

QUANTILES = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
BINS = 200
SPANNED = np.array([2e-4, 0.25, 0.75, 1 - 2e-4])  # the bins' two ends, with the quartiles between
_WIDEST = 8.0  # of even bins, in ranges between the quartiles
_SKEWED = 0.02  # the lower quartile's place between the ends, below which even bins would hide it


@dataclass(frozen=True)
class Value:
    value: float = np.nan
    error: float = np.nan
    reason: str = ""  # why it is NaN


@dataclass(frozen=True)
class Marginal:
    mean: Value = Value()
    quantiles: Floats = field(default_factory=lambda: np.full(len(QUANTILES), np.nan))
    quantile_errors: Floats = field(default_factory=lambda: np.full(len(QUANTILES), np.nan))
    edges: Floats = field(default_factory=lambda: np.full(BINS + 1, np.nan))
    density: Floats = field(default_factory=lambda: np.full(BINS, np.nan))  # at each bin's middle
    peak: float = np.nan  # where the density is highest, if that is exact
    distance: Value = Value()  # from the Gaussian


class Law(Protocol):
    method: str

    def marginal(self, state: int, centre: float, spread: float) -> Marginal:
        """The Gaussian to compare it with has that centre and spread."""

    def covariance(self, state: int, other: int) -> Value: ...


def at_a_point(level: float, error: float, centre: float, spread: float) -> Marginal:
    """It has no density."""
    is_same = spread <= 1e-7 * abs(level) and np.isclose(level, centre, rtol=1e-6, atol=1e-300)
    distance = Value(0.0, 0.0) if is_same else Value()
    same = np.ones(len(QUANTILES))
    return Marginal(Value(level, error), level * same, error * same, peak=level, distance=distance)


def bin_edges(spanned: Floats) -> Floats:
    """From the quantiles at SPANNED. Bins are even, unless that would crowd the law into a few."""
    low, lower, upper, high = spanned
    if low <= 0 or (
        high - low < _WIDEST * (upper - lower) and lower - low > _SKEWED * (high - low)
    ):
        return np.linspace(low, high, BINS + 1)
    # Even in the sum of three scales: the level, its logarithm, and that near the quartiles.
    levels = np.geomspace(low, high, 64 * BINS)
    scales = np.array([levels, np.log(levels), np.log(levels + upper)])
    places = ((scales - scales[:, :1]) / np.ptp(scales, axis=1, keepdims=True)).mean(axis=0)
    return np.interp(np.linspace(0, 1, BINS + 1), places, levels)


def middles(edges: Floats) -> Floats:
    return np.asarray((edges[..., 1:] + edges[..., :-1]) / 2)
