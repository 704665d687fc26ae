"""Chances after a time at constant rates. Nothing is subtracted, so small ones keep their digits."""

import math

import numpy as np
from scipy import sparse

from fadeout.arrays import Floats, Mask
from fadeout.theory.finite.clock import Budget

_LEFT_OUT = 1e-12  # as a share of the answer
_TERMS = 16
_NOTHING = 1e-150  # products of anything larger are normal numbers, which multiply far faster
_MOST_DENSE = 2500
_STRIDE = 64


def seconds_of(size: int, entries: int, jumps: float) -> tuple[float, float]:
    """Foreseen, for stepping and for squaring."""
    stepping = (jumps + 10 * math.sqrt(jumps) + 20) * (5e-6 + 1.2e-9 * (entries + 2 * size))
    if size > _MOST_DENSE or not size < jumps < math.inf:
        return stepping, math.inf
    squarings = math.log2(jumps) - _last_halvings(size)
    return stepping, 1e-3 + size**2 * (5e-8 + squarings * (5e-9 + 5e-11 * size))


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
    budget.spend(min(stepping, squaring))
    step = sparse.csr_array((flows + sparse.diags_array(pace - leaving)) / pace)
    if squaring < stepping:
        return _by_squaring(step, chances, pace * time)
    return _by_stepping(step, chances, pace * time, watched, leaving > 0)


def _poisson(mean: float) -> tuple[int, Floats]:
    """The least count that matters, and the chances from there until they underflow."""
    first = max(int(mean - 12 * math.sqrt(mean)), 0)
    counts = np.arange(first + 1, mean + 40 * math.sqrt(mean) + 300)
    weights = np.cumprod(np.append(1.0, mean / counts))
    return first, weights / weights.sum()


def _by_stepping(
    step: sparse.csr_array, chances: Floats, jumps: float, watched: Mask, moves: Mask
) -> Floats:
    first, weights = _poisson(jumps)
    tails, total = np.cumsum(weights[::-1])[::-1], np.zeros(len(chances))
    for count in range(first):
        if count % _STRIDE == 0:
            chances = np.where(chances < _NOTHING, 0, chances)
            if chances[moves].sum() <= _LEFT_OUT * chances[watched].sum():
                return chances
        chances = step @ chances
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
