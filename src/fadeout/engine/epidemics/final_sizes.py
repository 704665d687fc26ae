"""The number ever infected: its mean over the paths, and its distribution."""

import numpy as np

from fadeout.arrays import Floats
from fadeout.engine.statistics import mean_and_stderr

_BINS = 128


def final_sizes(sizes: Floats) -> dict[str, Floats]:
    """`sizes` is (cell, path). Each cell's bins start at zero, and have one whole width."""
    mean, stderr = mean_and_stderr(sizes)
    counts = np.nan_to_num(np.round(sizes)).clip(min=0)
    width = np.ceil((counts.max(axis=1, initial=0) + 1) / _BINS)
    bins = (counts // width[:, None]).astype(np.int64) + _BINS * np.arange(len(sizes))[:, None]
    found = np.bincount(bins.ravel(), minlength=_BINS * len(sizes)).reshape(len(sizes), _BINS)
    return {
        "final_size": mean,
        "final_size_stderr": stderr,
        "final_size_shares": np.where(np.isnan(mean)[:, None], np.nan, found / sizes.shape[1]),
        "final_size_width": width,
    }
