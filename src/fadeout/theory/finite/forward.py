"""The chances of a chain's nodes at a later time."""

from functools import lru_cache
from typing import Any

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.timeline import broken_parts
from fadeout.theory.finite.chain import Chain
from fadeout.theory.finite.clock import Budget, Piece, integrate, pieces, showing_rates
from fadeout.theory.finite.pulses import Draw
from fadeout.theory.finite.uniformisation import advance

_WIDEST_BAND = 64


def chances_at(chain: Chain, draws: dict[int, list[Draw]], end: float, budget: Budget) -> Floats:
    moves, chances = chain.moves, chain.first
    if not moves.is_timed and not draws:
        return advance(chain.flows(0.0), chances, end, chain.is_extinct, budget)
    broken = [each.node for each in broken_parts(showing_rates(chain.cell).system)]
    is_constant = moves.is_constant_between(broken)
    numbers = iter(range(len(moves.takes), chain.space.targets.shape[1]))
    pulses = {k: [chain.drawn(e, next(numbers), budget) for e in row] for k, row in draws.items()}
    flows = lru_cache(maxsize=1)(chain.flows)
    for piece in pieces(chain.cell, 0.0, end):
        budget.spend(1e-3)
        if is_constant:
            middle = (piece.start + piece.end) / 2 * moves.is_timed
            length = piece.end - piece.start
            chances = advance(flows(middle), chances, length, chain.is_extinct, budget)
        else:
            chances = _across(chain, chances, piece, budget)
        for matrix in (each for number in piece.pulses for each in pulses.get(number, ())):
            budget.spend(2e-9 * matrix.nnz)
            chances = matrix @ chances
    return chances


def _across(chain: Chain, first: Floats, piece: Piece, budget: Budget) -> Floats:
    """Under rates that change all the time."""
    targets, nodes, size = chain.targets, chain.nodes, chain.size
    sources = np.broadcast_to(np.arange(nodes)[:, None], targets.shape)
    is_inner = targets < nodes
    offsets = (targets - sources)[is_inner]
    band, ones = int(np.abs(offsets).max(initial=0)), np.ones(targets.shape[1])
    is_explicit = band > _WIDEST_BAND
    cost = 6e-5 + 1.5e-8 * targets.size + (0 if is_explicit else 4e-9 * size * (band + 8))
    rates_at = lru_cache(maxsize=1)(lambda time: chain.rates(piece.inside(time)))

    def slope(time: float, chances: Floats) -> Floats:
        budget.spend(cost)
        flux = rates_at(time) * chances[:nodes, None]
        change = np.asarray(np.bincount(targets.ravel(), flux.ravel(), size), float)
        change[:nodes] -= flux @ ones
        return change

    def banded(time: float, _: Floats) -> Floats:
        """It leaves out the flows to the sinks, which feed nothing back."""
        budget.spend(cost + 1e-9 * size * band**2)
        rates, places = rates_at(time), (band + offsets) * size + sources[is_inner]
        packed = np.bincount(places, rates[is_inner], (2 * band + 1) * size).astype(float)
        packed[band * size : band * size + nodes] -= rates @ ones
        return packed.reshape(-1, size)

    options: dict[str, Any] = {"jac": banded, "lband": band, "uband": band}
    if is_explicit:
        # The fastest node sets the step, so a hopeless case is known before it begins.
        pace = (rates_at(piece.start) @ ones).max()
        Budget(budget.left).spend(2 * pace * (piece.end - piece.start) * cost)
        options = {}
    span = piece.start, piece.end
    return integrate(slope, span, first, None, is_explicit, rtol=1e-9, atol=1e-13, **options)
