"""Chances after a time at constant rates. No step subtracts, so small ones keep their digits."""

import math

import numpy as np
from scipy import sparse

from fadeout.arrays import Floats, Mask
from fadeout.theory.finite.clock import Budget

_LEFT_OUT = 1e-10  # as a share of the answer
_TERMS = 16
_NOTHING = 1e-150  # products of anything larger are normal numbers, which multiply far faster
_MOST_DENSE = 2500
_STRIDE = 64


def seconds_of(size: int, entries: int, jumps: float) -> tuple[float, float]:
    """Foreseen, for stepping and for squaring."""
    stepping = (jumps + 10 * math.sqrt(jumps) + 20) * _step_seconds(size, entries)
    if size > _MOST_DENSE or not size < jumps < math.inf:
        return stepping, math.inf
    squarings = math.log2(jumps) - _last_halvings(size)
    return stepping, 1e-3 + size**2 * (5e-8 + squarings * (5e-9 + 5e-11 * size))


def _step_seconds(size: int, entries: int) -> float:
    return 5e-6 + 1.2e-9 * (entries + 2 * size)


def _last_halvings(size: int) -> int:
    """Those that are cheaper to undo by many products with the vector."""
    return max(size.bit_length() - 3, 0)


def advance(
    flows: sparse.csr_array, chances: Floats, time: float, watched: Mask, budget: Budget
) -> Floats:
    """The total of the `watched` chances is right to a small share of itself."""
    leaving = flows.sum(axis=0)
    if (pace := float(leaving.max())) * time == 0:
        return chances
    stepping, squaring = seconds_of(len(chances), flows.nnz, pace * time)
    step = sparse.csr_array((flows + sparse.diags_array(pace - leaving)) / pace)
    if squaring < min(stepping, budget.left):
        budget.spend(squaring)
        return _by_squaring(step, chances, pace * time)
    # An epidemic that burns out needs no steps after that, so even a long run is worth a try.
    allowed = budget if stepping <= budget.left else Budget(budget.left / 4)
    return _by_stepping(step, chances, pace * time, watched, leaving > 0, allowed)


def _poisson(mean: float, first: int) -> Floats:
    """The chances of the counts from the first that matters until they underflow."""
    counts = np.arange(first + 1, mean + 40 * math.sqrt(mean) + 300)
    weights = np.cumprod(np.append(1.0, mean / counts))
    return weights / weights.sum()


def _by_stepping(
    step: sparse.csr_array,
    chances: Floats,
    jumps: float,
    watched: Mask,
    moves: Mask,
    budget: Budget,
) -> Floats:
    first, cost = max(int(jumps - 12 * math.sqrt(jumps)), 0), _step_seconds(len(chances), step.nnz)
    for count in range(first):
        if count % _STRIDE == 0:
            chances = np.where(chances < _NOTHING, 0, chances)
            if chances[moves].sum() <= _LEFT_OUT * chances[watched].sum():
                return chances
            budget.spend(_STRIDE * cost)
        chances = step @ chances
    budget.spend((jumps - first + 10 * math.sqrt(jumps) + 20) * cost)
    weights = _poisson(jumps, first)
    tails, total = np.cumsum(weights[::-1])[::-1], np.zeros(len(chances))
    for count, weight in enumerate(weights.tolist()):
        if count % 8 == 0 and tails[count] <= _LEFT_OUT * total[watched].sum():
            break
        total += weight * chances
        chances = step @ chances
    return total


def _by_squaring(step: sparse.csr_array, chances: Floats, jumps: float) -> Floats:
    size, halvings = len(chances), math.ceil(math.log2(jumps)) + 1
    matrix, small = np.eye(size), step * (jumps / 2.0**halvings)
    for term in range(_TERMS, 0, -1):
        matrix = small @ matrix
        matrix *= 1 / term
        matrix.flat[:: size + 1] += 1
    for squaring in range(halvings - _last_halvings(size) + 1):
        if squaring:
            matrix = matrix @ matrix
        matrix /= matrix.sum(axis=0)  # or rounding would double with each squaring
        matrix[matrix < _NOTHING] = 0
    for _ in range(2 ** _last_halvings(size)):
        chances = matrix @ chances
        chances[chances < _NOTHING] = 0
    return chances
