"""Estimates from the paths of one cell."""

import numpy as np

from fadeout.arrays import Floats

Z95 = 1.959963984540054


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


def controlled_mean(values: Floats, controls: Floats) -> tuple[float, float]:
    """The mean and its standard error, after regression on (control, path) values of mean zero."""
    count = len(values)
    if count < 4 * (len(controls) + 1):
        mean, stderr = mean_and_stderr(values)
        return float(mean), float(stderr)
    # Gram-Schmidt by hand: BLAS rounds differently from one processor to the next.
    residual, basis = values - values.mean(), list(controls - controls.mean(axis=1, keepdims=True))
    offsets = list(controls.mean(axis=1))
    estimate, leverage = values.mean(), 1 / count
    for j, direction in enumerate(basis):
        norm = (direction * direction).sum()
        for later in range(j + 1, len(basis)):
            overlap = (basis[later] * direction).sum() / norm
            basis[later] = basis[later] - overlap * direction
            offsets[later] -= overlap * offsets[j]
        slope = (residual * direction).sum() / norm
        residual = residual - slope * direction
        estimate -= slope * offsets[j]
        leverage += offsets[j] ** 2 / norm
    variance = (residual * residual).sum() / (count - len(basis) - 1)
    return float(estimate), float(np.sqrt(variance * leverage))
