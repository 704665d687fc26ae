"""The states that a start can reach, and where each move leads from each."""

from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fadeout import limits
from fadeout.arrays import Integers, Mask
from fadeout.theory.finite.moves import Moves

Counts = tuple[int, ...]
NO_CAP = 2**62
_RUN = 256


@dataclass(frozen=True)
class Outline:
    """All that a space depends on. Cells that differ only in the sizes of their rates share it."""

    moves: Moves
    start: Counts
    gate_values: tuple[float, ...]
    pulsed: tuple[tuple[int | None, Counts], ...]  # each draw's source and change
    is_lumped: bool  # nothing is followed beyond extinction
    caps: Counts


@dataclass(frozen=True, eq=False)
class Space:
    counts: Integers  # place x state
    start: int
    is_on: Mask  # place x regime x move: the transitions, and then the draws of the pulses
    # place x move. Past the places come one for the extinct, and one beyond each state's cap.
    targets: Integers


class _Search:
    def __init__(self, outline: Outline) -> None:
        self.outline, moves, size = outline, outline.moves, len(outline.start)
        drawn = [[int(i == source) for i in range(size)] for source, _ in outline.pulsed]
        self.takes = np.array([*moves.takes, *drawn], np.int64).reshape(-1, size)
        changes = [*moves.changes, *(change for _, change in outline.pulsed)]
        self.changes = np.array(changes, np.int64).reshape(-1, size)
        self.caps = np.array(outline.caps)

    def is_on(self, counts: Integers) -> Mask:
        moves = self.outline.moves
        found = moves.gates[0](*counts.T.astype(float), *self.outline.gate_values)
        shape = len(counts), 2, len(moves.rates), len(moves.takes)
        gate, gross = found.reshape(shape).swapaxes(0, 1)
        is_on = np.ones((len(counts), len(moves.rates), len(self.takes)), bool)
        is_on[..., : len(moves.takes)] = (np.abs(gate) > 1e-13 * gross) | np.isinf(gate)
        for move, state in np.argwhere(self.takes).tolist():
            is_on[..., move] &= counts[:, [state]] >= self.takes[move, state]
        return is_on

    def is_extinct(self, counts: Integers) -> Mask:
        is_clear = ~counts[..., self.outline.moves.infected].any(axis=-1)
        return np.asarray(is_clear & self.outline.is_lumped)

    def along(self, counts: Integers, move: int, length: int) -> Integers:
        """What repeating one move reaches. Single steps would take a round for each individual."""
        change = self.changes[move]
        room = np.where(change > 0, self.caps - counts.min(axis=0), counts.max(axis=0))
        length = min(length, int((room[change != 0] // np.abs(change[change != 0])).min()))
        if length < 1:
            return counts[:0]
        ray = counts[:, None] + np.arange(length + 1)[:, None] * change
        can_go = self.is_on(ray[:, :-1].reshape(-1, len(change)))[..., move].any(axis=1)
        is_inside = (ray[:, 1:] <= self.caps).all(axis=2) & ~self.is_extinct(ray[:, 1:])
        return ray[:, 1:][np.logical_and.accumulate(can_go.reshape(is_inside.shape) & is_inside, 1)]

    def _has_too_long_a_run(self) -> bool:
        """Of one move from the start, so that a large population costs next to nothing."""
        start, most = np.array([self.outline.start]), limits.MASTER_STATES
        return any(
            all(len(self.along(start, move, length)) == length for length in (2 * _RUN, most))
            for move in range(len(self.changes))
        )

    def _rays(
        self, known: Integers, fresh: Integers, move: int, total: int, longest: int = NO_CAP
    ) -> list[Integers]:
        """Only from a first step that is new, so that rays along one line do not overlap."""
        heads = self.along(fresh, move, 1)
        keys = _keys(np.vstack([known, heads]))
        if not len(heads := heads[~np.isin(keys[len(known) :], keys[: len(known)])]):
            return []
        return [heads, self.along(heads, move, min(total // len(heads), longest))]

    def reachable(self) -> Integers | None:
        """In order, or None if there are too many."""
        if self._has_too_long_a_run():
            return None
        known, most = np.array([self.outline.start]), limits.MASTER_STATES
        moves = range(len(self.changes))
        # Each move from all that the earlier ones reached, which soon fills several dimensions.
        for move in (*moves, *moves):
            known = _joined(known, self._rays(known, known, move, most, _RUN))[0]
            if len(known) > most:
                return None
        fresh = known
        while len(fresh):
            total = max(len(known), 4 * _RUN)
            rays = [ray for move in moves for ray in self._rays(known, fresh, move, total)]
            known, fresh = _joined(known, rays)
            if len(known) > most:
                return None
        return known


def _joined(known: Integers, rays: list[Integers]) -> tuple[Integers, Integers]:
    """All the states in order, and the new ones."""
    met = np.vstack([known, *rays])
    firsts = np.unique(_keys(met), return_index=True)[1]
    return met[firsts], met[firsts[firsts >= len(known)]]


def _keys(counts: Integers) -> NDArray[Any]:
    """One for each row, that sort as the rows do."""
    shifted = counts - counts.min(axis=0)
    spans = (shifted.max(axis=0) + 1).tolist()
    if prod(spans) < NO_CAP:
        return shifted @ np.array([prod(spans[i + 1 :]) for i in range(len(spans))])
    return np.ascontiguousarray(shifted, ">i8").view(f"V{8 * len(spans)}").ravel()


@lru_cache(maxsize=16)
def space_of(outline: Outline) -> Space | None:
    """None if it is too large. It may hold states that only a rate of zero leads to."""
    search = _Search(outline)
    if (counts := search.reachable()) is None:
        return None
    is_on, size = search.is_on(counts), len(counts)
    targets = np.empty((size, len(search.changes)), np.int64)
    for move, change in enumerate(search.changes):
        moved = counts + change
        keys = _keys(np.vstack([counts, moved]))
        found, is_over = np.searchsorted(keys[:size], keys[size:]), moved > search.caps
        found = np.where(is_over.any(axis=1), size + 1 + is_over.argmax(axis=1), found)
        found[search.is_extinct(moved)] = size
        targets[:, move] = np.where(is_on[..., move].any(axis=1), found, np.arange(size))
    return Space(counts, int((counts == outline.start).all(axis=1).argmax()), is_on, targets)
