"""New points to try: first from all over the space, and then round the best so far."""

from dataclasses import dataclass

import numpy as np

from fadeout.analysis.search.hosts import host_parameters
from fadeout.analysis.search.premise import EDGE
from fadeout.analysis.search.screen import Scores
from fadeout.analysis.search.space import Points, Space
from fadeout.arrays import Floats, Mask

_REACHES = (0.06, 0.12, 0.25, 0.5)  # as shares of a parameter's range
_FIRST_STEP = 0.15
_SHARING = 24  # points to a host that is dear


def _some_parameters(space: Space, count: int, generator: np.random.Generator) -> Mask:
    """For each point, one or two of the free parameters, or half of them, or all."""
    luck = generator.random((count, len(space.names))) + ~space.is_free
    share = generator.choice([1 / max(space.is_free.sum(), 1), 0.5, 1], (count, 1))
    return np.asarray((luck <= share) | (luck == luck.min(axis=1, keepdims=True, initial=2)))


def _shares(space: Space, count: int, generator: np.random.Generator) -> Floats:
    shares = generator.random((count, len(space.system.states)))
    is_heavy = generator.random(count) < 0.5
    shares[np.outer(is_heavy, np.isin(range(shares.shape[1]), space.system.infected))] = 1
    return shares if space.moves_starts else np.full(shares.shape, np.nan)


def sample(space: Space, count: int, generator: np.random.Generator) -> tuple[Points, Floats]:
    """Points, and for half of them a slack to take at the edge of the condition."""
    centre = space.at_centre(count)
    here = space.positions(centre.table)
    steps = generator.choice(_REACHES, (count, 1)) * generator.uniform(-1, 1, here.shape)
    steps *= _some_parameters(space, count, generator)
    anywhere = generator.random(count) < 0.4
    steps[anywhere] = (generator.uniform(-0.03, 1.03, here.shape) - here)[anywhere]
    keeps_start = generator.random((count, 1)) < 0.4
    shares = np.where(keeps_start, np.nan, _shares(space, count, generator))
    if space.has_dear_host:
        leaders, is_host = np.arange(count) // _SHARING * _SHARING, host_parameters(space.system)
        steps[:, is_host], shares = steps[leaders][:, is_host], shares[leaders]
    edges = EDGE * 1000 ** generator.uniform(-1, 1, count).clip(0)
    edges[generator.random(count) < 0.5] = np.nan
    return Points(space.shifted(centre.table, steps), shares), edges


@dataclass
class Climbers:
    """Evolution strategies side by side. Each keeps its best point, and adapts its step."""

    best: Scores
    steps: Floats

    @classmethod
    def starting_from(
        cls, scores: Scores, count: int, generator: np.random.Generator
    ) -> "Climbers":
        """Half from the highest points, and half from anywhere in the upper half, for variety."""
        ranked = np.argsort(-scores.height, kind="stable")[: np.isfinite(scores.height).sum()]
        others = generator.permutation(ranked[count // 2 : len(ranked) // 2])
        rows = np.append(ranked[: count // 2], others[: count - count // 2])
        return cls(scores[rows], np.full(len(rows), _FIRST_STEP))

    def offspring(
        self, space: Space, brood: int, generator: np.random.Generator
    ) -> tuple[Points, Floats]:
        rows = np.repeat(np.arange(len(self.best)), brood)
        parents, count = self.best.points[rows], len(rows)
        reach = self.steps[rows, None] * 3 ** generator.uniform(-1, 1, (count, 1))
        steps = reach * generator.normal(size=parents.table.shape)
        steps *= _some_parameters(space, count, generator)
        shares = (parents.shares + reach * generator.normal(size=parents.shares.shape)).clip(0, 1)
        anew = generator.random((count, 1)) < 0.1
        shares = np.where(anew, _shares(space, count, generator), shares)
        if space.has_dear_host:
            stays = generator.random((count, 1)) > 1 / _SHARING
            steps[stays & host_parameters(space.system)] = 0
            shares = np.where(stays, parents.shares, shares)
        # A violation mostly grows towards the edge of the condition, so those on it stay there.
        chance = np.where(self.best.slack[rows] < 10 * EDGE, 0.8, 0.4)
        edges = np.where(generator.random(count) < chance, EDGE, np.nan)
        return Points(space.shifted(parents.table, steps), shares), edges

    def select(self, offspring: Scores, heights: Floats) -> None:
        count = len(self.best)
        by_parent = heights.reshape(count, -1)
        improves = by_parent.max(axis=1) > self.best.height
        winners = count + np.arange(count) * by_parent.shape[1] + by_parent.argmax(axis=1)
        self.best = (self.best + offspring)[np.where(improves, winners, np.arange(count))]
        self.steps = np.minimum(self.steps * np.where(improves, 1.1, 0.6), 0.3)
