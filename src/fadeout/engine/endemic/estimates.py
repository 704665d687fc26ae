"""Means and covariances from a sample of the law, with errors for sampling, step, horizon and tail.

Paths are independent, so the spread of their own means allows for any correlation in time.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from fadeout.arrays import Floats
from fadeout.engine.endemic.sampling import Sample
from fadeout.engine.endemic.tails import ROUNDING, tail_index, unseen_part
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
        with np.errstate(invalid="ignore"):  # a tail can make both infinite
            by_chance = np.fmax(errors**2 - biases**2, 0).mean() / len(parts)
        error = math.sqrt(by_chance + (biases**2).mean())
        return Estimate(values.mean(), error, indices.mean(), biases.mean())


def mean_of(
    values: Pair, sample: Sample, steepest: float = np.inf, flattest: float = 0, rounding: float = 0
) -> Estimate:
    """The tail's index may be known to lie between `flattest` and `steepest`."""
    fine, coarse = values
    if not (np.isfinite(fine).all() and np.isfinite(coarse).all()):
        return Estimate(np.nan, np.nan, np.nan)
    correction = (fine - coarse) / (1 if sample.is_first_order else 3)
    series = fine + correction
    value, stderr = map(float, mean_and_stderr(series.mean(axis=1)))
    shift, shift_error = map(float, mean_and_stderr(correction.mean(axis=1)))
    index = min(max(tail_index(fine), flattest), steepest)
    unseen = unseen_part(fine, index, sample.independent)
    of_step = max(abs(shift) - shift_error, 0) / 3
    bias = math.hypot(
        of_step, _unevenness(series, sample, stderr), unseen, rounding + ROUNDING * abs(value)
    )
    return Estimate(value, math.hypot(stderr, bias), index, bias)


def covariance_of(one: Pair, other: Pair, sample: Sample, steepest: float = np.inf) -> Estimate:
    with np.errstate(all="ignore"):
        fine, coarse = ((a - a.mean()) * (b - b.mean()) for a, b in zip(one, other, strict=True))
        rounding = ROUNDING**2 * abs(one[0].mean() * other[0].mean())
        flattest = 1 / np.reciprocal([tail_index(one[0]), tail_index(other[0])]).sum()  # by Hölder
    found = mean_of((fine, coarse), sample, steepest, flattest, rounding)
    is_nothing = np.abs(fine).max() <= rounding
    return Estimate(0.0, rounding, np.inf) if is_nothing else found


def _unevenness(series: Floats, sample: Sample, stderr: float) -> float:
    """What all the paths share, and so no number of them averages out: a start that is not quite
    forgotten, a cycle that the run cuts off, or too few phases of a period."""
    shared, found = series.mean(axis=0), 0.0
    if sample.period:
        alternate = (series[:, ::2] - series[:, 1::2]).mean(axis=1) / 2
        gap, error = map(float, mean_and_stderr(alternate))
        found = abs(gap) if abs(gap) > 4 * error else 0.0
        angles = (
            2 * np.pi * np.outer(sample.times / sample.period % 1, np.arange(1, len(shared) // 8))
        )
        waves = np.hstack([np.cos(angles), np.sin(angles)])
        shared = shared - waves @ np.linalg.lstsq(waves, shared - shared.mean(), rcond=1e-6)[0]
    # By chance alone this is a Brownian bridge, which passes the limit once in ten thousand.
    excess = np.cumsum(shared - shared.mean()) / len(shared)
    return max(found, float(np.ptp(excess)) if np.abs(excess).max() > 2.2 * stderr else 0.0)


def quantiles_of(values: Pair, chances: Floats, sample: Sample) -> tuple[Floats, Floats]:
    """With their errors, from the spread between groups of paths."""
    fine, coarse = (np.quantile(each, chances) for each in values)
    groups = np.quantile(values[0].reshape(_GROUPS, -1), chances, axis=1)
    of_step = np.abs(fine - coarse) / (1 if sample.is_first_order else 3)
    return fine, np.linalg.norm([mean_and_stderr(groups)[1], of_step, ROUNDING * fine], axis=0)


def distance_from_gaussian(values: Floats, mean: float, spread: float) -> tuple[float, float]:
    """The largest gap between the two chances of lying below a level, and its standard error."""
    if not spread > 0 or math.isnan(mean):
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
