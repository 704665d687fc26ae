"""How heavy the tail of a sample is, and how much of its mean a sample cannot see."""

import numpy as np

from fadeout.arrays import Floats

ROUNDING = 1e-9  # of a value: what is left of a start, where the paths come to a point
_FEWEST_IN_TAIL, _SHARE_IN_TAIL = 32, 400
_VALUES_FOR_THE_BULK = 4099


def _top(values: Floats) -> int:
    return max(values.size // _SHARE_IN_TAIL, _FEWEST_IN_TAIL)


def _largest(values: Floats) -> Floats:
    """The tail, after the value at which it starts."""
    return np.partition(values.ravel(), -_top(values) - 1)[-_top(values) - 1 :]


def tail_index(values: Floats) -> float:
    """Hill's, of the heavier side. It is 0 where too few values stray from one level to tell.

    Each side is measured from the far edge of the bulk. From the median, any tail would seem
    heavier than it is, and from zero a constant could hide it.
    """
    flat, indices = values.ravel(), []
    for side in (flat, -flat):
        bulk = side[:: max(flat.size // _VALUES_FOR_THE_BULK, 1) | 1]
        edge, quartile, median = np.quantile(bulk, [0.01, 0.25, 0.5])
        largest = _largest(side) - max(edge, median - 2.5 * (median - quartile))
        if largest[0] > ROUNDING * abs(median):
            indices.append(1 / max(np.log(largest[1:] / largest[0]).mean(), 1e-9))
        elif largest.max() > 1e3 * ROUNDING * abs(median):
            return 0.0
    return float(min(indices, default=np.inf))


def unseen_part(values: Floats, index: float, independent: float) -> float:
    """Of the mean: what lies beyond the largest of so many independent values.

    Its weight falls to zero at an index of 3, and is set by the coverage of inverse gamma laws.
    """
    if not 1.05 < index < 3:
        return 0.0 if index >= 3 else np.inf
    start = _largest(np.abs(values - values.mean()))[0]
    farthest = start * max(_top(values) / values.size * independent, 1) ** (1 / index)
    return float(farthest / independent * index / (index - 1) * (3 - index) ** 2 / 2.5)
