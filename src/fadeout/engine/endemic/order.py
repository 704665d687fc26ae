"""All that the long runs of one cell need, as plain data."""

from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.engine.interface import BLOCK, Batch, Clock, Simulator
from fadeout.language.program import Program

_SPARE_PIECES, _PIECES_PER_STEP = 2**18, 8  # of halved steps, in each stretch of a run
_PIECES_NEAR_ZERO = 256


@dataclass(frozen=True)
class Effort:
    """Counts and not times, so that a result is the same on any machine."""

    paths: int  # of the sample. While the burn-in is sought, each start has one block
    snapshots: int  # of each path
    most_steps: int  # of one window

    def steps_at(self, cost: float) -> float:
        """The longest window where a step takes so many pieces, as under a heavy tail."""
        return min(self.most_steps, THOROUGH.most_steps / max(cost, 1))


LIGHT = Effort(BLOCK, 128, 2**16)
BRIEF = Effort(2 * BLOCK, 256, 2**17)
THOROUGH = Effort(4 * BLOCK, 1024, 2**21)


@dataclass(frozen=True)
class LawOrder:
    batch: Batch  # a row per start. The first is the one that the law is sampled from
    starts: Floats
    root_step: float
    depth: int
    is_periodic: bool  # then the root step is the period
    fewest_steps: int  # in a window, for transients and events to have passed
    is_lasting: Mask  # per state: it is no counter
    is_signed: Mask
    is_infected: Mask
    size: float  # of the population
    slopes: Program  # the drift's Jacobian, from the time, the states and the constants
    constants: Floats
    totals: int  # the modes of the lasting states that are neutral by conservation
    reaches_zero: bool  # some state does, as under sqrt(I) noise. Steps are then often halved

    def clock(self, seed: int, stream: int) -> Clock:
        return Clock(seed, stream, self.root_step, self.depth)

    @property
    def step(self) -> float:
        return self.root_step / 2**self.depth

    def slowest_rate(self, state: Floats, among: Mask) -> float:
        """At which these states forget a small change, beside the conserved totals."""
        points = np.array([state, state * np.where(self.is_infected, 1.5, 1)])
        # Any forcing that does not repeat is looked at late.
        times = self.root_step * (2.0**30 + np.arange(8) / 8)[:, None]
        slopes = self.slopes(times, *points.T, *self.constants, shape=(8, 2)).mean(axis=0)
        slopes = np.nan_to_num(slopes, posinf=0, neginf=0).reshape(2, len(state), -1)
        modes = np.linalg.eigvals(slopes[:, among][:, :, among])
        # A mean over time forgets an oscillation long before it dies away.
        rates = np.sort(np.maximum(np.abs(modes.real), np.abs(modes.imag) / 8), axis=1)
        if (among == self.is_lasting).all():
            rates = rates[:, self.totals :]
        else:  # what the vanished states alone moved has now stopped
            rates = np.where(rates * self.step > 1e-13, rates, np.inf)
        # A mode can be slow by chance at one point, and is then not slow at the other.
        return float(rates.min(axis=1, initial=np.inf).max())

    def pieces(self, steps: int) -> int:
        """A run that turns stiff, as a growing population does, fails before it takes for ever."""
        return _SPARE_PIECES + steps * (
            _PIECES_NEAR_ZERO if self.reaches_zero else _PIECES_PER_STEP
        )


def advance(ensemble: Simulator, order: LawOrder, steps: int) -> None:
    ensemble.limit_pieces(order.pieces(steps))
    ensemble.advance(steps)


def snapshots(ensemble: Simulator, order: LawOrder, gaps: list[int]) -> Floats:
    """(state, start, path, snapshot), each so many steps after the last."""
    ensemble.limit_pieces(order.pieces(sum(gaps)))
    found = np.empty((len(gaps), *ensemble.states().shape))
    for place, gap in enumerate(gaps):
        ensemble.advance(gap)
        found[place] = ensemble.states()
    return np.moveaxis(found, 0, -1)
