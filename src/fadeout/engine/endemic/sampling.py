"""A sample of the law: a fixed number of snapshots of each path, however long the run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats
from fadeout.engine.endemic.mixing import Mixing
from fadeout.engine.endemic.order import Effort, LawOrder, advance, snapshots
from fadeout.engine.interface import BLOCK

_STREAM = 5
_STATE_STEPS, _WINDOWS = 2**19, 4  # a path's length, unless a slow model's windows ask for more
_MOST_VALUES = 2**22  # of one run's snapshots


@dataclass(frozen=True)
class Sample:
    """(state, path, snapshot). A state that vanishes is zero."""

    fine: Floats
    coarse: Floats  # the same paths at twice the step
    times: Floats
    period: float  # of the forcing; 0 if there is none
    is_first_order: bool
    independent: float  # about how many independent values it is worth


def samples(order: LawOrder, mixing: Mixing, seed: int, effort: Effort) -> Iterator[Sample]:
    """From the first start, with fresh noise, one stretch after another, until a path fails."""
    batch, clock = order.batch.take(np.zeros(1, np.int64)), order.clock(seed, _STREAM)
    count, gap = _spacing(order, mixing, effort)
    blocks, horizon = range(effort.paths // BLOCK), (mixing.steps + count * gap) * order.step
    fine, coarse = (batch.start(clock.halved(k), blocks, horizon=horizon) for k in (0, -1))
    advance(fine, order, mixing.steps)
    advance(coarse, order, mixing.steps // 2)
    is_first_order = batch.is_first_order or order.reaches_zero or not batch.has_step_control
    independent = effort.paths * min(count, count * gap / max(2 * mixing.memory, 1))
    period = order.root_step * order.is_periodic
    while True:
        times = (fine.steps_taken + gap * np.arange(1, count + 1, dtype=float)) * order.step
        runs = (
            snapshots(fine, order, [gap] * count)[:, 0],
            snapshots(coarse, order, [gap // 2] * count)[:, 0],
        )
        if fine.failed().any() or coarse.failed().any():
            return
        one, other = map(np.ascontiguousarray, runs)
        one[mixing.vanishes] = other[mixing.vanishes] = 0
        yield Sample(one, other, times, period, is_first_order, independent)


def _spacing(order: LawOrder, mixing: Mixing, effort: Effort) -> tuple[int, int]:
    """The number of snapshots, and the steps between two: about one correlation time."""
    count = effort.snapshots
    while count > 64 and count * effort.paths * order.starts.shape[1] > _MOST_VALUES:
        count //= 2
    window = mixing.steps / 2
    wanted = max(
        _STATE_STEPS / order.starts.shape[1] / (1 + 31 * order.reaches_zero), _WINDOWS * window
    )
    longest = max(min(effort.steps_at(mixing.cost), wanted), window)
    gap = np.clip(mixing.memory, window / count, longest / count)
    if not order.is_periodic:
        return count, 2 * max(round(gap / 2), 1)
    # An odd multiple of this visits that many phases, evenly.
    grain = max(2**order.depth // count, 2)
    return count, grain * (int(gap // grain) | 1)
