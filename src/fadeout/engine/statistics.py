"""Estimates from the paths of one cell."""

import numpy as np

from fadeout.arrays import Floats

Z95 = 1.959963984540054
_SHARE_IN_TAIL = 64  # one value in this many
_FEWEST_IN_TAIL, _MOST_IN_TAIL = 8, 128


def mean_and_stderr(values: Floats) -> tuple[Floats, Floats]:
    """Along the last axis."""
    count = values.shape[-1]
    unknown = np.full(values.shape[:-1], np.nan)
    with np.errstate(all="ignore"):
        mean = values.mean(axis=-1) if count else unknown
        return mean, values.std(axis=-1, ddof=1) / np.sqrt(count) if count > 1 else unknown


def wilson_interval(share: Floats, count: int) -> tuple[Floats, Floats]:
    """The 95% interval for a proportion."""
    pull = Z95**2 / count
    centre = (share + pull / 2) / (1 + pull)
    half = Z95 * np.sqrt(share * (1 - share) / count + pull / (4 * count)) / (1 + pull)
    return np.where(share == 0, 0.0, centre - half), np.where(share == 1, 1.0, centre + half)


def controlled_mean(values: Floats, controls: Floats) -> tuple[Floats, Floats]:
    """Means over the last axis and their standard errors, after regression on (control, path)
    values of mean zero."""
    count = values.shape[-1]
    if count < 4 * (len(controls) + 1):
        return mean_and_stderr(values)
    # Gram-Schmidt by hand: BLAS rounds differently from one processor to the next.
    estimate, leverage = values.mean(axis=-1), 1 / count
    residual = values - estimate[..., None]
    basis = list(controls - controls.mean(axis=1, keepdims=True))
    offsets = list(controls.mean(axis=1))
    for j, direction in enumerate(basis):
        norm = (direction * direction).sum()
        for later in range(j + 1, len(basis)):
            overlap = (basis[later] * direction).sum() / norm
            basis[later] = basis[later] - overlap * direction
            offsets[later] -= overlap * offsets[j]
        slope = (residual * direction).sum(axis=-1) / norm
        residual = residual - slope[..., None] * direction
        estimate = estimate - slope * offsets[j]
        leverage += offsets[j] ** 2 / norm
    variance = (residual * residual).sum(axis=-1) / (count - len(basis) - 1)
    return estimate, np.sqrt(variance * leverage)


def extrapolated(
    fine: Floats, coarse: Floats, controls: Floats, is_first_order: bool
) -> tuple[Floats, Floats, Floats]:
    """From paths at one step and at twice it: the mean at step zero, its standard error, and an
    allowance for what is left of the step's error."""
    correction = (fine - coarse) / (1 if is_first_order else 3)
    with np.errstate(all="ignore"):
        mean, stderr = controlled_mean(fine + correction, controls)
        return mean, stderr, np.abs(controlled_mean(correction, controls)[0]) / 3


def tail_mass(sample: Floats, count: int, heaviest: float) -> tuple[Floats, Floats]:
    """Of sizes along the last axis: the index of the tail (Hill's estimate), and the part of the
    mean that lies beyond the largest of `count` values, for an index of at least `heaviest`."""
    size = sample.shape[-1]
    top = min(size // _SHARE_IN_TAIL, _MOST_IN_TAIL)
    if top < _FEWEST_IN_TAIL:
        return np.full(sample.shape[:-1], np.inf), np.zeros(sample.shape[:-1])
    largest = np.sort(np.partition(sample, -top - 1, axis=-1)[..., -top - 1 :], axis=-1)
    with np.errstate(all="ignore"):
        index = 1 / np.log(largest[..., 1:] / largest[..., :1]).mean(axis=-1)
        index = np.where(largest[..., -1] > 0, np.nan_to_num(index, posinf=1e9), 1e9)
        cautious = np.maximum(index, heaviest) * (1 - min(2 / np.sqrt(top), 0.35))
        farthest = largest[..., 0] * (top * count / size) ** (1 / cautious)
    return index, farthest / count / (cautious - 1) * np.clip(3 - index / 2, 0, 2)
