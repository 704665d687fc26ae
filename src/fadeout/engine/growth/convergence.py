"""What a run's readings of ln(infected) say of the long-run slope, and of their own limits.

A run has six equal parts. The first is dropped, the second only shows whether the slope is still
moving, and the last four are measured, by least squares.
"""

from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.statistics import controlled_mean

PATHS_READ_CLOSELY = 256
_FEWEST_MARKS, _MOST_MARKS, _STEPS_PER_MARK = 8, 128, 256  # in one part
_JITTER = np.random.default_rng(0).uniform(0, 0.8, 5 * _MOST_MARKS + 1)


def marks_per_part(steps: float) -> int:
    """More in a longer run, which can then tell a power-law tail from a steeper one."""
    return int(np.clip(steps // 4 // _STEPS_PER_MARK, _FEWEST_MARKS, _MOST_MARKS))


def marks(steps: int, grain: int) -> Integers:
    """The steps at which to read, in multiples of `grain`.

    They are uneven, so that no cycle of the host's own can hide between them.
    """
    grains = steps // 4 // grain
    count = min(marks_per_part(steps), grains)
    numbers = np.arange(count, 6 * count + 1)
    offsets = np.floor(_JITTER[: len(numbers)] * (grains // count)).astype(np.int64)
    return (numbers * (grains // count) + offsets) * grain


def contrasts(times: Floats) -> Floats:
    """Weights of the marks that give the slope, its earlier fall, and its later fall."""
    part = (len(times) - 1) // 5

    def slope(first: int, last: int) -> Floats:
        weights, span = np.zeros(len(times)), slice(first * part, last * part + 1)
        centred = times[span] - times[span].mean()
        weights[span] = centred / (centred**2).sum()
        return weights

    return np.array([slope(1, 5), slope(0, 1) - slope(1, 3), slope(1, 3) - slope(3, 5)])


@dataclass(frozen=True)
class Readings:
    times: Floats
    slopes: Floats  # (contrast, cell, path)
    controls: Floats  # the same of the Brownian motions: (contrast, noise, path)
    logarithms: Floats  # (cell, path, mark), of the first paths
    brownian: Floats  # (noise, path, mark), likewise
    host: Floats  # (driver, cell, path, mark), likewise, if noise reaches it


@dataclass(frozen=True)
class Convergence:
    """Per cell. The errors are in the slope's units, and stand beside its standard error."""

    drift: Floats  # infinite where the slope shows no sign of settling
    wobble: Floats  # from cycles that the run cuts off
    memory: Floats  # the rank correlation of each path's two halves


def convergence(readings: Readings, hosts_differ: Mask | bool, rounding: Floats) -> Convergence:
    rates, lengths = _unexplained_rates(readings)
    wobble = _wobble(rates, lengths)
    drift = _drift(readings, wobble + rounding)
    if not np.any(hosts_differ):
        return Convergence(drift, wobble, np.zeros(len(rates)))
    halves = [half.mean(axis=2) for half in np.split(rates, 2, axis=2)]
    is_spread = hosts_differ & (halves[1].std(axis=1) > 1e3 * rounding)
    memory = np.where(is_spread, _rank_correlation(*halves), 0)
    return Convergence(drift, wobble, memory)


def _unexplained_rates(readings: Readings) -> tuple[Floats, Floats]:
    """Slopes (cell, path, interval) between the measured marks, less the noise's direct share."""
    measured = slice((len(readings.times) - 1) // 5, None)
    lengths = np.diff(readings.times[measured])
    rates = np.diff(readings.logarithms[..., measured]) / lengths
    if rates.shape[1] > 1:
        for kicks in np.diff(readings.brownian[..., measured]) / lengths:
            centred = kicks - kicks.mean(axis=0)
            overlap = (rates * centred).reshape(len(rates), -1).sum(axis=1) / (centred**2).sum()
            rates -= overlap[:, None, None] * kicks
    return rates, lengths


def _wobble(rates: Floats, lengths: Floats) -> Floats:
    """The error from swings that all the paths share, beyond those of sampling."""
    span, times = lengths.sum(), np.cumsum(lengths)
    curve, centred = np.cumsum(rates.mean(axis=1) * lengths, axis=1), times - times.mean()
    curve -= curve.mean(axis=1, keepdims=True)
    curve -= centred * (curve * centred).sum(axis=1, keepdims=True) / (centred**2).sum()
    by_chance = (rates * lengths).sum(axis=2).var(axis=1) / rates.shape[1] / 3
    size = np.sqrt(np.maximum((curve**2).mean(axis=1) - by_chance, 0))
    turns = (np.diff(np.sign(curve)) != 0).sum(axis=1)
    # Least squares averages a swing out over the marks, or over its turns if those are fewer.
    share = np.maximum(2 * np.sqrt(12 / len(times)), 24 / np.maximum(turns, 1))
    return np.where(turns >= 4, size * share / span, 0)


def _drift(readings: Readings, blur: Floats) -> Floats:
    """How much further the slope may move, from how its moves have shrunk so far."""
    (earlier, earlier_error), (later, later_error) = (
        controlled_mean(readings.slopes[k], readings.controls[k]) for k in (1, 2)
    )
    earlier_error = np.nan_to_num(earlier_error, nan=np.inf) + 4 * blur
    later_error = np.nan_to_num(later_error, nan=np.inf) + 2 * blur
    with np.errstate(all="ignore"):
        # The ratio is 0.42 for an error like 1/t, 0.56 for 1/sqrt(t), and 0.74 for ln(t).
        ratio = np.abs(later / earlier)
        still_moving = np.where(ratio < 0.65, np.abs(later) / (0.8 - ratio), np.inf)
    has_moved = np.minimum(np.abs(earlier) / 1.5, 2 * np.maximum(np.abs(later), later_error))
    return np.select(
        [np.abs(later) > 3.5 * later_error, np.abs(earlier) > 3 * earlier_error],
        [still_moving, has_moved],
    )


def _rank_correlation(one: Floats, other: Floats) -> Floats:
    """Along the last axis; 0 where chance could explain it."""
    count = one.shape[-1]
    a, b = (each.argsort(kind="stable").argsort() - (count - 1) / 2 for each in (one, other))
    correlation = (a * b).sum(axis=-1) / max(count * (count**2 - 1) / 12, 1)
    return np.where(correlation > 4 / np.sqrt(count), correlation, 0)
