"""The mean time to extinction, with no subtraction, after Grassmann, Taksar and Heyman."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra, reverse_cuthill_mckee
from scipy.sparse.linalg import spsolve_triangular

from fadeout.arrays import Floats, Integers, Mask
from fadeout.theory.finite.chain import Chain
from fadeout.theory.finite.clock import Budget


def mean_time(chain: Chain, first: Floats, budget: Budget) -> tuple[float, Floats]:
    """From these chances, with no move past a cap; and the rates of such moves, for each cap.

    Infinite if extinction can fail, whatever lies past the caps. NaN if it overflows.
    """
    links = sparse.csr_array(sparse.diags_array(~chain.is_extinct * 1.0) @ chain.flows(0.0).T)
    links.eliminate_zeros()
    is_met = _reached(links, first > 0)
    is_end = chain.is_extinct | (np.arange(chain.size) >= chain.nodes)
    if (is_met & ~_reached(links.T, is_end)).any():
        return np.inf, np.zeros(chain.size - chain.nodes - 1)
    live = np.flatnonzero(is_met & ~is_end)
    rows = links[live]
    times = _solve(rows[:, live], rows @ (chain.is_extinct * 1.0), budget)
    time = float(first[live] @ times) if times.max() < 1e290 else np.nan
    return time, rows.sum(axis=0)[chain.nodes + 1 :]


def _reached(links: sparse.sparray, is_start: Mask) -> Mask:
    steps = dijkstra(links, indices=np.flatnonzero(is_start), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(steps))


def _solve(links: sparse.csr_array, exits: Floats, budget: Budget) -> Floats:
    size, entries = len(exits), links.tocoo()
    budget.spend(1e-3 + 1e-6 * size)
    count, labels = connected_components(links, connection="strong")
    if count == size and (labels[entries.col] < labels[entries.row]).all():
        # No state is met twice, as in SIR. Substitution then only adds.
        order, leaving = np.argsort(labels), links.sum(axis=1) + exits
        if not leaving.all():
            return np.full(size, np.nan)
        matrix = sparse.csr_array(sparse.diags_array(leaving) - links)[order][:, order]
        return np.asarray(spsolve_triangular(matrix, np.ones(size))[labels])
    orders = np.arange(size), np.argsort(reverse_cuthill_mckee(links))
    places = min(orders, key=lambda each: np.abs(each[entries.row] - each[entries.col]).max())
    rows, columns = places[entries.row], places[entries.col]
    return _banded(rows, columns, entries.data, exits[np.argsort(places)], budget)[places]


def _banded(
    rows: Integers, columns: Integers, rates: Floats, exits: Floats, budget: Budget
) -> Floats:
    """Each pivot is the sum of the rates left in its row, so the diagonal is never read."""
    size = len(exits)
    # One past the last node that each is linked to, by the time that it is eliminated.
    ends = np.arange(1, size + 1)
    np.maximum.at(ends, np.minimum(rows, columns), np.maximum(rows, columns) + 1)
    ends = np.maximum.accumulate(ends)
    widths = ends - np.arange(size)
    band = int(widths.max())
    budget.spend(1.2e-5 * size + 2e-9 * float((widths**2).sum()) + 2e-8 * size * band)
    store = np.zeros(size * (2 * band + 1))
    matrix = as_strided(store, (size, size), (2 * band * store.itemsize, store.itemsize))
    matrix[rows, columns] = rates
    sides = np.column_stack([exits, np.ones(size)])
    for k, end in enumerate(ends.tolist()):
        row, column, side = matrix[k, k + 1 : end], matrix[k + 1 : end, k, None], sides[k]
        pivot = row.sum() + side[0]
        row /= pivot
        side /= pivot
        matrix[k + 1 : end, k + 1 : end] += column * row
        sides[k + 1 : end] += column * side
    times = sides[:, 1].copy()
    for k, end in reversed(list(enumerate(ends.tolist()))):
        times[k] += matrix[k, k + 1 : end] @ times[k + 1 : end]
    return times
