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
_LEAST_BATCH = 1024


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
        ray = counts[:, None] + np.arange(length + 1)[:, None] * change
        can_go = self.is_on(ray[:, :-1].reshape(-1, len(change)))[..., move].any(axis=1)
        is_inside = (ray[:, 1:] <= self.caps).all(axis=2) & ~self.is_extinct(ray[:, 1:])
        return ray[:, 1:][np.logical_and.accumulate(can_go.reshape(is_inside.shape) & is_inside, 1)]

    def is_plainly_too_large(self) -> bool:
        """From one or two long runs of moves, so that a large population costs next to nothing."""
        start, most = np.array([self.outline.start]), limits.MASTER_STATES
        if start.max() < 256:
            return False
        for move, change in enumerate(self.changes):
            if len(run := self.along(start, move, 512)) == 512:
                if len(self.along(start, move, most)) == most:
                    return True
            # Rays in another direction, from different points of a line, never meet.
            for other, turn in enumerate(self.changes if len(run) > 256 else ()):
                is_parallel = (np.outer(change, turn) == np.outer(turn, change)).all()
                if not is_parallel and len(self.along(run, other, 256)) > most:
                    return True
        return False

    def reachable(self) -> Integers | None:
        known = fresh = np.array([self.outline.start])
        while len(fresh):
            length = max(max(2 * len(known), _LEAST_BATCH) // len(fresh), 1)
            rays = [self.along(fresh, move, length) for move in range(len(self.changes))]
            met = np.vstack([known, *rays])
            firsts = np.unique(_keys(met), return_index=True)[1]
            fresh, known = met[firsts[firsts >= len(known)]], met[firsts]
            if len(known) > limits.MASTER_STATES:
                return None
        return known


def _keys(counts: Integers) -> NDArray[Any]:
    """One for each row, that sort as the rows do."""
    shifted = counts - counts.min(axis=0)
    spans = (shifted.max(axis=0) + 1).tolist()
    if prod(spans) < NO_CAP:
        return shifted @ np.array([prod(spans[i + 1 :]) for i in range(len(spans))])
    return np.ascontiguousarray(shifted, ">i8").view(f"V{8 * len(spans)}").ravel()


@lru_cache(maxsize=32)
def space_of(outline: Outline) -> Space | None:
    """None if it is too large. It may hold states that only a rate of zero leads to."""
    search = _Search(outline)
    if search.is_plainly_too_large() or (counts := search.reachable()) is None:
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
