"""One cell's Markov chain. A node is a place in its space, in one regime."""

from functools import cached_property

import numpy as np
from scipy import sparse

from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_rates import generators, starting_chances
from fadeout.store.finite_status import FiniteStatus
from fadeout.theory.finite.answers import NoAnswerError
from fadeout.theory.finite.clock import Budget
from fadeout.theory.finite.moves import Moves
from fadeout.theory.finite.pulses import Draw
from fadeout.theory.finite.space import Space


class Chain:
    """After the nodes come the sinks: extinction if it is lumped, and the cap of each state.

    If it `ends_once`, the loss of the last case leads to that first sink. Nodes without infection
    are then those before the outbreak.
    """

    def __init__(self, cell: Cells, moves: Moves, space: Space, ends_once: bool = False) -> None:
        self.cell, self.moves, self.space, self.ends_once = cell, moves, space, ends_once
        self.regimes = len(moves.rates)
        self.nodes = len(space.counts) * self.regimes
        self.size = self.nodes + 1 + len(moves.kept)
        self._inputs = (*space.counts.T.astype(float), *cell.table[0])
        self._is_on = space.is_on[..., : len(moves.takes)]
        self._switches = np.zeros((1, 0))
        if self.regimes > 1:
            self._switches = generators(cell)[0] * (1 - np.eye(self.regimes))

    @cached_property
    def first(self) -> Floats:
        chances, node = np.zeros(self.size), self.space.start * self.regimes
        shares = starting_chances(self.cell)[0] if self.regimes > 1 else 1.0
        chances[node : node + self.regimes] = shares
        return chances

    @cached_property
    def is_extinct(self) -> Mask:
        return (np.arange(self.size) == self.nodes) | (self._is_clear & (not self.ends_once))

    @cached_property
    def _is_clear(self) -> Mask:
        is_clear = ~self.space.counts[:, self.moves.infected].any(axis=1)
        return np.pad(is_clear.repeat(self.regimes), (0, self.size - self.nodes))

    @cached_property
    def _moved(self) -> Integers:
        """node x move."""
        places, targets = len(self.space.counts), self.space.targets[:, None]
        inside = targets * self.regimes + np.arange(self.regimes)[:, None]
        found = np.where(targets < places, inside, targets - places + self.nodes)
        found = found.reshape(self.nodes, -1)
        if self.ends_once:
            found[self._is_clear[found] & ~self._is_clear[: self.nodes, None]] = self.nodes
        return found

    @cached_property
    def targets(self) -> Integers:
        """node x jump: the transitions, and then the switches."""
        switched = np.arange(self.nodes)[:, None] // self.regimes * self.regimes
        switched = switched + np.arange(self._switches.shape[1])
        return np.hstack([self._moved[:, : len(self.moves.takes)], switched])

    def rates(self, time: float) -> Floats:
        """node x jump."""
        found = self.moves.program(time, *self._inputs, shape=(len(self.space.counts),))
        found = np.where(self._is_on, found.reshape(self._is_on.shape), 0.0)
        if not 0 <= found.min(initial=0) <= found.max(initial=0) < np.inf:
            has_empty = self.space.counts.min(axis=1) == 0
            found[np.isnan(found) & has_empty[:, None, None]] = 0  # 0/0
            if not np.isfinite(found).all() or found.min() < -1e-12 * found.max():
                raise NoAnswerError(FiniteStatus.BAD_RATE)
            found = np.maximum(found, 0)
        found = found.reshape(self.nodes, -1)
        if self.regimes == 1:
            return found
        return np.hstack([found, np.tile(self._switches, (len(self.space.counts), 1))])

    def flows(self, time: float) -> sparse.csr_array:
        """The rates, (to, from)."""
        rates = self.rates(time)
        is_live = rates > 0
        places = self.targets[is_live], np.nonzero(is_live)[0]
        return sparse.csr_array((rates[is_live], places), shape=(self.size, self.size))

    def drawn(self, draw: Draw, move: int, budget: Budget) -> sparse.csr_array:
        """The chances, (to, from), of one draw of a pulse."""
        from scipy.special import gammaln, xlog1py, xlogy

        step = np.append(self._moved[:, move], np.arange(self.nodes, self.size))
        shape, sources = (self.size, self.size), np.arange(self.size)
        if draw.source is None:
            return sparse.csr_array((np.ones(self.size), (step, sources)), shape=shape)
        counts = np.zeros(self.size, np.int64)
        counts[: self.nodes] = self.space.counts[:, draw.source].repeat(self.regimes)
        budget.spend(3e-7 * counts.sum(dtype=float) + 5e-5 * counts.max())
        parts, goals = [], sources
        for k in range(counts.max() + 1):
            is_left = counts >= k
            counts, sources, goals = counts[is_left], sources[is_left], goals[is_left]
            ways = gammaln(counts + 1) - gammaln(k + 1) - gammaln(counts - k + 1)
            chances = np.exp(ways + xlogy(k, draw.chance) + xlog1py(counts - k, -draw.chance))
            parts.append((chances, goals, sources))
            goals = step[goals]
        chances, goals, sources = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((chances, (goals, sources)), shape=shape)
