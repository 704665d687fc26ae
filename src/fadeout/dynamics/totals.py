"""Conserved totals: weighted sums of the states whose rates cancel wherever they are sampled.

Whether they cancel can depend on the parameters' values, so they are found cell by cell.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers
from fadeout.dynamics.behaviour import probes
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.transients import transients
from fadeout.language.evaluate import evaluate_all
from fadeout.language.scope import TIME
from fadeout.system.flows import gross_size
from fadeout.system.system import System

_CANCELS = 1e-12  # a sum of rates, over their sizes
_NO_PART = 1e-11  # a weight, times the size of its state's rates


def cancelling_weights(rates: Floats, sizes: Floats) -> Floats:
    """(..., total, state), from rates shaped (..., sample, state). Rows of zeros fill it up.

    Each state's rates count against their own size, so that a slow state is not taken for still.
    """
    sizes = np.where(sizes > 0, sizes, 1)[..., None, :]
    _, strengths, directions = np.linalg.svd(rates / sizes, full_matrices=False)
    is_kept = (strengths < _CANCELS)[..., None] & (np.abs(directions) > _NO_PART)
    weights = np.where(is_kept, directions, 0) / sizes.clip(min=1e-300)
    return np.asarray(weights / np.abs(weights).sum(axis=-1, keepdims=True).clip(min=1e-300))


def conserved_totals(cells: Cells, states: list[int]) -> Integers:
    """Per cell, the number of weighted sums of these states that neither drift nor noise moves."""
    return _count_totals(cells, states, {})


def instant_totals(cells: Cells, states: list[int]) -> Integers:
    """Those conserved totals that are kept whatever the past was, and whatever transients do.

    So they count no one in a delay, and no campaign moves them between two sampled times.
    """
    system = cells.system
    shapes = {shape for part in transients(system) for shape in _shapes_in(part)}
    nodes = [*system.pasts, *sorted(shapes, key=sp.default_sort_key)]
    others = {node: sp.Float(1 / math.sqrt(k + 2.3)) for k, node in enumerate(nodes)}
    others |= {past: others[past] * past for past in system.pasts}
    return _count_totals(cells, states, others)


def _count_totals(cells: Cells, states: list[int], stand_ins: dict[sp.Expr, sp.Expr]) -> Integers:
    rates = tuple(rate.xreplace(stand_ins) for rate in _rates(cells.system, tuple(states)))
    return np.asarray(_sampled_weights(cells, rates, len(states)).any(axis=2).sum(axis=1))


def drift_totals(cells: Cells) -> Floats:
    """(cell, total, state): orthonormal weights that the model without noise keeps, then zeros."""
    weights = _sampled_weights(cells, cells.system.written_drift, len(cells.system.states))
    is_total = np.arange(weights.shape[1]) < weights.any(axis=2).sum(axis=1, keepdims=True)
    rows = is_total[:, 0]
    weights[rows] = np.linalg.svd(weights[rows])[2] * is_total[rows, :, None]
    return weights


def _shapes_in(part: sp.Expr) -> Iterator[sp.Expr]:
    """The functions of time that it is made of, without their amplitudes."""
    if part.is_Add or part.is_Mul:
        for each in part.args:
            yield from _shapes_in(each)
    elif part.has(TIME) and part != TIME:
        yield part


@lru_cache(maxsize=256)
def _rates(system: System, states: tuple[int, ...]) -> tuple[sp.Expr, ...]:
    """Of these states, for the drift and then for each noise that moves one."""
    noises = (n.sizes for n in system.noises if any(n.sizes[i] != 0 for i in states))
    return tuple(sizes[i] for sizes in (system.drift, *noises) for i in states)


def _sampled_weights(cells: Cells, rates: tuple[sp.Expr, ...], count: int) -> Floats:
    """`rates` has one for each of `count` states, term after term."""
    state, times = probes(cells)
    shuffled = [np.roll(state, k, axis=-1) / 2**k for k in range(1 + count // 8)]
    values = cells.at(np.concatenate(shuffled), np.tile(times, (len(shuffled), 1)))
    net, gross = (
        np.nan_to_num(evaluate_all(each, values), posinf=0, neginf=0)
        .transpose(1, 0, 2)
        .reshape(len(cells), -1, count)
        for each in (rates, map(gross_size, rates))
    )
    return cancelling_weights(net, gross.max(axis=1))
