"""One run of a batch of cells with a rare infection, read at its marks."""

from dataclasses import replace

import numpy as np

from fadeout.arrays import Floats, Integers
from fadeout.engine.batching import block_ranges
from fadeout.engine.growth.convergence import PATHS_READ_CLOSELY, Readings, contrasts, marks
from fadeout.engine.growth.order import GrowthPlan, LineageOrder
from fadeout.engine.growth.rare import RareEnsemble
from fadeout.engine.interface import BLOCK, Clock

STREAM, _LEAD_IN_STREAM = 1, 2
# Default steps between two tendings, in which nothing changes by more than about 1e22.
_UNTENDED_STEPS = 1024
# Rates that need more halved steps than these are running away.
_SPARE_PIECES, _PIECES_PER_STEP = 2**20, 16


class GrowthRun:
    def __init__(self, lineage: LineageOrder, paths: int, seed: int) -> None:
        self.lineage, self.plan, self.paths, self.seed = lineage, lineage.plan, paths, seed
        self.ran_away = np.zeros(len(lineage), bool)

    @staticmethod
    def tending(plan: GrowthPlan) -> Floats:
        """Steps between two tendings, which cells of one batch must share."""
        longer = np.floor(np.log2(np.maximum(plan.step / plan.usual_step, 1)))
        return np.maximum(_UNTENDED_STEPS / 2**longer, 2)

    def take(self, rows: Integers) -> "GrowthRun":
        return GrowthRun(self.lineage.take(rows), self.paths, self.seed)

    def read(self, steps: int, halvings: int) -> Readings:
        """`steps` counts the plan's steps, before their `halvings`, which may be -1."""
        plan, paths = self.plan, self.paths
        clock = Clock(self.seed, STREAM, float(plan.root_step[0]), int(plan.depth[0]))
        places = marks(steps, 2**clock.depth if self.lineage.is_periodic[0] else 2)
        times = places.astype(float) * clock.step
        weights = contrasts(times)
        parts = []
        weight = self.lineage.late.weight(clock.halved(halvings).step)
        for blocks in block_ranges(paths, len(self.lineage) * weight):
            ensemble = self._ensemble(clock.halved(halvings), blocks, times[-1], 2.0**halvings)
            count = min(paths - blocks.start * BLOCK, len(blocks) * BLOCK)
            close = max(min(PATHS_READ_CLOSELY - blocks.start * BLOCK, count), 0)
            sizes, sums, hosts = [], [], []
            for place in places:
                ensemble.advance_to(int(place * 2.0**halvings))
                sizes.append(ensemble.log_size()[:, :count])
                sums.append(ensemble.paths.noise_sums()[:, :count])
                hosts.append(ensemble.noisy_host()[..., :close])
            self.ran_away |= ensemble.paths.spare_pieces() < 0
            whole = [_weighted(read, weights) for read in (sizes, sums)]
            kept = [np.stack([e[..., :close] for e in read], -1) for read in (sizes, sums, hosts)]
            parts.append(whole + kept)
        slopes, controls, logarithms, brownian, host = zip(*parts, strict=True)
        return Readings(
            times,
            np.dstack(slopes),
            np.dstack(controls),
            np.hstack(logarithms),
            np.hstack(brownian),
            np.dstack(host),
        )

    def _ensemble(self, clock: Clock, blocks: range, end: float, finer: float) -> RareEnsemble:
        lineage = self.lineage
        every = int(self.tending(self.plan)[0] * finer)
        late = RareEnsemble(lineage, lineage.late, clock, blocks, end, every)
        late.paths.limit_pieces(
            _SPARE_PIECES + _PIECES_PER_STEP * finer * end / self.plan.usual_step
        )
        lead_in = int(self.plan.lead_in[0] * finer)
        if lead_in and lineage.early is not None:
            clock, end = replace(clock, stream=_LEAD_IN_STREAM), lead_in * clock.step
            early = RareEnsemble(lineage, lineage.early, clock, blocks, end, every)
            early.paths.limit_pieces(_SPARE_PIECES + _PIECES_PER_STEP * end / self.plan.usual_step)
            early.advance_to(lead_in)
            late.take_over(early)
        return late


def _weighted(read: list[Floats], weights: Floats) -> Floats:
    """Mark by mark, so that no bit depends on the size of the batch."""
    total = np.zeros((len(weights), *read[0].shape))
    with np.errstate(invalid="ignore"):
        for values, column in zip(read, weights.T, strict=True):
            total += column[:, None, None] * (values - read[0])
    return total
