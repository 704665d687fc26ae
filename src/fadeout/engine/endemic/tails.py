"""How heavy the tail of a sample is, and how much of its mean a sample cannot see."""

import numpy as np

from fadeout.arrays import Floats

ROUNDING = 1e-9  # of a value: what is left of a start, where the paths come to a point
_FEWEST_IN_TAIL, _SHARE_IN_TAIL = 32, 400


def tail_of(values: Floats, independent: float, steepest: float) -> tuple[float, float]:
    """Hill's index, and the part of the mean that lies beyond what a sample of this size sees."""
    flat = values.ravel()
    centre = np.median(flat[:: max(flat.size // 4099, 1)])
    top = max(flat.size // _SHARE_IN_TAIL, _FEWEST_IN_TAIL)
    largest = np.partition(np.abs(flat - centre), -top - 1)[-top - 1 :]
    if largest[0] <= ROUNDING * abs(centre):  # too few values stray to show a tail
        return (np.inf, 0.0) if largest.max() <= 1e3 * ROUNDING * abs(centre) else (0.0, np.inf)
    index = min(1 / max(np.log(largest[1:] / largest[0]).mean(), 1e-9), steepest)
    if index <= 1.05:
        return index, np.inf
    farthest = largest[0] * max(top / flat.size * independent, 1) ** (1 / index)
    return index, float(farthest / independent * index / (index - 1) * np.clip(3 - index, 0, 1))
