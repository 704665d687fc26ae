"""Stationary moments of a host with affine drift and affine noise. They obey linear equations."""

from collections import defaultdict
from functools import lru_cache
from itertools import combinations

import numpy as np

from fadeout.arrays import Floats, Mask, reachable
from fadeout.theory import affine
from fadeout.theory.host import Host, Matrix

Monomial = tuple[int, ...]  # the positions of its factors, in order; the last state is the number 1
_MOST_MONOMIALS = 150


def keeps_positive(coefficients: Floats) -> Mask:
    """Whether no state takes from another, and each noise is in proportion to its own state."""
    others = ~np.eye(coefficients.shape[-1], dtype=bool)
    is_own = (coefficients[:, 1:, others] == 0).all(axis=(1, 2))
    return affine.is_cooperative(coefficients[:, 0]) & is_own


def stationary_moment(host: Host, monomial: Monomial) -> Floats:
    """Per cell: the time mean of a product of states. It may be infinite, and is NaN if unknown."""
    coefficients, parts = (
        affine.coefficients(host),
        affine.affine_parts(host.equations, host.states),
    )
    if coefficients is None or parts is None:
        return np.full(len(host), np.nan)
    value = _limit(coefficients, parts, monomial)
    # Without signs to rely on, a path's mean follows the moments only if an even one is finite.
    is_positive = keeps_positive(coefficients)
    if not is_positive.all():
        even = len(monomial) + len(monomial) % 2
        bounds = [_limit(coefficients, parts, (i,) * even) for i in set(monomial)]
        value[~is_positive & np.isnan(bounds).any(axis=0)] = np.nan
    # A state that nothing feeds can tend to zero on every path while its moments grow.
    feeds = coefficients[:, 0] > 0
    is_fed = reachable(feeds)
    is_whole = (feeds == _pattern(parts[0]))[:, ~np.eye(feeds.shape[1], dtype=bool)].all(axis=1)
    diverges = is_positive & is_whole & is_fed[:, :, -1].all(axis=1) & np.isnan(value)
    diverges &= np.isfinite(coefficients).all(axis=(1, 2, 3)) & (host.start >= 0).all(axis=1)
    return np.where(diverges & bool(_generator(parts, monomial)), np.inf, value)


def _limit(coefficients: Floats, parts: tuple[Matrix, ...], monomial: Monomial) -> Floats:
    if not (generator := _generator(parts, monomial)):
        return np.full(len(coefficients), np.nan)
    size = 1 + max(max(place) for place in generator)
    drift = np.zeros((len(coefficients), size + 1, size + 1))
    for (row, column), products in generator.items():
        for factors in products:
            drift[:, row, column] += np.prod(
                [coefficients[:, j, i, k] for j, i, k in factors], axis=0
            )
    return affine.stable_rest(drift)[:, 0]


@lru_cache(maxsize=256)
def _pattern(matrix: Matrix) -> Mask:
    return np.array([entry != 0 for entry in matrix]).reshape(matrix.shape)


@lru_cache(maxsize=256)
def _generator(
    parts: tuple[Matrix, ...], first: Monomial
) -> dict[tuple[int, int], list[list[tuple[int, int, int]]]]:
    """Itô's formula for a monomial and all that it needs, with the constant in column -1.

    Each entry is a sum of products of coefficients. It is empty if there are too many monomials.
    """
    one, needed = parts[0].rows - 1, [first]
    entries: dict[tuple[int, int], list[list[tuple[int, int, int]]]] = defaultdict(list)

    def add(row: int, others: list[int], factors: list[tuple[int, int, int]]) -> None:
        monomial = tuple(sorted(k for k in [*others, *(k for _, _, k in factors)] if k != one))
        if monomial and monomial not in needed:
            needed.append(monomial)
        entries[row, needed.index(monomial) if monomial else -1].append(factors)

    def terms(part: int, state: int) -> list[tuple[int, int, int]]:
        return [(part, state, int(k)) for k in np.flatnonzero(_pattern(parts[part])[state])]

    for row, monomial in enumerate(needed):
        if len(needed) > _MOST_MONOMIALS:
            return {}
        entries[row, row] += []
        for p, state in enumerate(monomial):
            for term in terms(0, state):
                add(row, [*monomial[:p], *monomial[p + 1 :]], [term])
        for p, q in combinations(range(len(monomial)), 2):
            others = [state for r, state in enumerate(monomial) if r not in (p, q)]
            for noise in range(1, len(parts)):
                for left in terms(noise, monomial[p]):
                    for right in terms(noise, monomial[q]):
                        add(row, others, [left, right])
    return dict(entries)
