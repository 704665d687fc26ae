"""An ensemble of the disease-free process, carrying a trace of one lineage of infection."""

import numpy as np

from fadeout.arrays import Floats
from fadeout.engine.growth.crowds import held_in_range
from fadeout.engine.growth.order import LineageOrder
from fadeout.engine.interface import BLOCK, RARE, Batch, Clock

# Paths that shared one chaotic orbit would be one sample. Nudged by this share, they part, and
# their spread is an honest error. A stable orbit forgets the nudge.
_NUDGE = 1e-11


class RareEnsemble:
    """The states are put in order after every `tend_every` steps."""

    def __init__(
        self,
        lineage: LineageOrder,
        batch: Batch,
        clock: Clock,
        blocks: range,
        horizon: float,
        tend_every: int,
    ) -> None:
        self._lineage, self._tend_every, self._start = lineage, tend_every, lineage.start + 0.0
        self._start[:, lineage.block] = 2.0**RARE
        self.paths = batch.with_rare_infection(self._start).start(clock, blocks, horizon=horizon)
        self._states, self._drivers = self.paths.stored, list(lineage.drivers)
        playing = (*lineage.drivers, *lineage.block)
        self._idle = [i for i in range(self._start.shape[1]) if i not in playing]
        self._owed = np.zeros((2, len(blocks), len(batch), BLOCK))
        self._nudges = [np.random.default_rng([clock.seed, clock.stream, k]) for k in blocks]
        self._nudge()

    def take_over(self, earlier: "RareEnsemble") -> None:
        drivers = self._drivers
        self._states[:, :, drivers], self._owed = earlier._states[:, :, drivers], earlier._owed

    def advance_to(self, last: int) -> None:
        while (taken := self.paths.steps_taken) < last:
            self.paths.advance(min(self._tend_every - taken % self._tend_every, last - taken))
            if self.paths.steps_taken % self._tend_every == 0:
                self._tend()
                self._nudge()

    def log_size(self) -> Floats:
        """(cell, path): the logarithm of the lineage's size."""
        return self.paths.log_total(self._lineage.block, 2.0**RARE)

    def noisy_host(self) -> Floats:
        """(driver, cell, path), with no drivers unless noise reaches one."""
        drivers = self._drivers if self._lineage.is_noisy else []
        blocks, cells = self._states.shape[:2]
        states = self._states[:, :, drivers].transpose(2, 1, 0, 3)
        return states.reshape(len(drivers), cells, blocks * BLOCK)

    def _nudge(self) -> None:
        """All of a path's drivers by one factor, which keeps their ratios and any symmetry."""
        if self._lineage.is_restless.any():
            draws = np.array([each.uniform(-_NUDGE, _NUDGE, BLOCK) for each in self._nudges])
            factors = 1 + draws[:, None, None] * self._lineage.is_restless[:, None, None]
            self._states[:, :, self._drivers] *= factors

    def _tend(self) -> None:
        """States that the lineage does not depend on go back to the start, or they might overflow,
        or outgrow it."""
        drivers, population = self._drivers, self._lineage.population[:, None]
        self._states[:, :, self._idle] = self._start[:, self._idle, None]
        if not drivers:
            return
        states = np.moveaxis(self._states[:, :, drivers], 2, 0)
        shares = states / population
        divisors = [place for place, i in enumerate(drivers) if i in self._lineage.divisors]
        held, self._owed = held_in_range(shares, divisors, self._owed)
        if (is_scaled := held != shares).any():
            # Its past is not scaled with it, so a path with delays cannot go on.
            held = held * (np.nan if self._lineage.late.has_delays else population)
            states = np.where(is_scaled, held, states)
            self._states[:, :, drivers] = np.moveaxis(states, 0, 2)
