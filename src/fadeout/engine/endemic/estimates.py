"""Means and covariances from a sample of the law, with errors for sampling, step, horizon and tail.

Paths are independent, so the spread of their own means allows for any correlation in time.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from fadeout.arrays import Floats
from fadeout.engine.endemic.sampling import Sample
from fadeout.engine.endemic.tails import ROUNDING, tail_of
from fadeout.engine.statistics import mean_and_stderr

# Indices of a tail. Below the first a mean may not exist, and below the second it has no variance.
NO_MEAN, NO_VARIANCE = 1.25, 2.0
_GROUPS, _LEVELS = 32, 1024

Pair = tuple[Floats, Floats]  # (path, snapshot), at the step and at twice it


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # as a standard error
    index: float  # of the tail of what was averaged; infinite if it has none
    bias: float = 0.0  # the part of the error that a longer run would not divide

    @staticmethod
    def pooled(parts: list["Estimate"]) -> "Estimate":
        """Of stretches of one run."""
        values, errors, indices, biases = np.array(list(map(astuple, parts))).T
        by_chance = np.maximum(errors**2 - biases**2, 0).mean() / len(parts)
        error = math.sqrt(by_chance + (biases**2).mean())
        return Estimate(values.mean(), error, indices.mean(), biases.mean())


def mean_of(
    values: Pair, sample: Sample, steepest: float = np.inf, rounding: float = 0
) -> Estimate:
    """`steepest` is the largest index that the tail can have, if that is known."""
    fine, coarse = values
    if not (np.isfinite(fine).all() and np.isfinite(coarse).all()):
        return Estimate(np.nan, np.nan, np.nan)
    correction = (fine - coarse) / (1 if sample.is_first_order else 3)
    series = fine + correction
    value, stderr = map(float, mean_and_stderr(series.mean(axis=1)))
    shift, shift_error = mean_and_stderr(correction.mean(axis=1))
    index, unseen = tail_of(fine, sample.independent, steepest)
    of_step = max(abs(shift) - shift_error, 0) / 3
    bias = math.hypot(of_step, _unevenness(series), unseen, rounding + ROUNDING * abs(value))
    return Estimate(value, math.hypot(stderr, bias), index, bias)


def covariance_of(one: Pair, other: Pair, sample: Sample, steepest: float = np.inf) -> Estimate:
    with np.errstate(all="ignore"):
        fine, coarse = ((a - a.mean()) * (b - b.mean()) for a, b in zip(one, other, strict=True))
        rounding = ROUNDING**2 * abs(one[0].mean() * other[0].mean())
    found = mean_of((fine, coarse), sample, steepest, rounding)
    is_nothing = np.abs(fine).max() <= rounding
    return Estimate(0.0, rounding, np.inf) if is_nothing else found


def _unevenness(series: Floats) -> float:
    """What the run's length and the snapshots' times leave: any gap between two halves of the
    snapshots that sampling does not explain."""
    count = series.shape[1]
    found = 0.0
    for width in (1, count // 4, count // 2):
        signs = 1 - 2 * (np.arange(count) // width % 2)
        gap, stderr = mean_and_stderr((series * signs).mean(axis=1))
        found = max(found, abs(gap) if abs(gap) > 4 * stderr else 0)
    return found


def quantiles_of(values: Pair, chances: Floats, sample: Sample) -> tuple[Floats, Floats]:
    """With their errors, from the spread between groups of paths."""
    fine, coarse = (np.quantile(each, chances) for each in values)
    groups = np.quantile(values[0].reshape(_GROUPS, -1), chances, axis=1)
    of_step = np.abs(fine - coarse) / (1 if sample.is_first_order else 3)
    return fine, np.linalg.norm([mean_and_stderr(groups)[1], of_step, ROUNDING * fine], axis=0)


def distance_from_gaussian(values: Floats, mean: float, spread: float) -> tuple[float, float]:
    """The largest gap between the two chances of lying below a level, and its standard error."""
    if not spread > 0:
        return (
            (0.0, 0.0) if spread == 0 and np.allclose(values, mean, 1e-6, 0) else (np.nan, np.nan)
        )
    places = np.linspace(0, values.size - 1, _LEVELS).round().astype(int)
    levels = np.sort(values, axis=None)[places]
    # Not scipy's ndtr: a simulation job imports no scipy.
    normal = [math.erfc((mean - level) / spread / math.sqrt(2)) / 2 for level in levels]
    gaps = np.abs((places + 0.5) / values.size - normal)
    shares = (values <= levels[gaps.argmax()]).mean(axis=1)
    return float(gaps.max()), float(np.hypot(mean_and_stderr(shares)[1], 0.5 / _LEVELS))
