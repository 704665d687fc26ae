"""The chance of extinction by a time, and the mean time to it, from the master equation."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fadeout import limits
from fadeout.arrays import Floats, Mask
from fadeout.dynamics.carriers import Zeros
from fadeout.dynamics.cells import Cells
from fadeout.language.evaluate import evaluate_all
from fadeout.store.finite_status import FiniteStatus
from fadeout.theory.finite.answers import Answers, NoAnswerError, answers_of, each_cell
from fadeout.theory.finite.branching import branching_seconds
from fadeout.theory.finite.chain import Chain
from fadeout.theory.finite.clock import Budget
from fadeout.theory.finite.elimination import mean_time
from fadeout.theory.finite.forward import chances_at
from fadeout.theory.finite.moves import moves_of
from fadeout.theory.finite.pulses import draws_of
from fadeout.theory.finite.space import NO_CAP, Outline, space_of
from fadeout.theory.finite.uniformisation import seconds_of

_LOST = 1e-9  # the most chance that may pass the caps
_STABLE = 1e-8  # the most that wider caps may move a mean time, as a share of it


class Extinction(NamedTuple):
    exact_extinction_probability: Answers  # that no one is infected at t_end
    mean_extinction_time: Answers  # infinite where extinction is not certain


def extinction_answers(cells: Cells, t_end: float) -> Extinction:
    chances = answers_of(cells, lambda cell, zeros: _Problem(cell, zeros).probability(t_end))
    return Extinction(chances, answers_of(cells, _mean_time))


def exact_seconds(cells: Cells, t_end: float) -> Floats:
    """Per cell, roughly what all three exact answers cost. It takes milliseconds a cell itself."""
    found = np.full(len(cells), 2e-3)
    for row, cell, zeros in each_cell(cells):
        with suppress(NoAnswerError), np.errstate(all="ignore"):
            found[row] += branching_seconds(cell, zeros)
            found[row] += _Problem(cell, zeros).seconds(t_end)
    return found


def _mean_time(cell: Cells, zeros: Zeros) -> float:
    moves, begins_later = moves_of(cell.system, zeros), cell.first_infected[0] == 0
    if begins_later and not moves.can_return and not moves.pulses:
        return 0.0
    if (moves.is_timed or moves.pulses) and not begins_later:
        raise NoAnswerError(FiniteStatus.VARIES_IN_TIME)
    time = _Problem(cell, zeros, ends_once=True).mean_time()
    if begins_later and np.isinf(time):
        raise NoAnswerError(FiniteStatus.MAY_NOT_BEGIN)
    return time


class _Problem:
    def __init__(self, cell: Cells, zeros: Zeros, ends_once: bool = False) -> None:
        self.cell, self.moves, self.ends_once = cell, moves_of(cell.system, zeros), ends_once
        moves, start = self.moves, cell.initial[0, self.moves.kept]
        if (np.abs(start - start.round()) > 1e-9 + 1e-14 * start).any():
            raise NoAnswerError(FiniteStatus.FRACTIONAL_START)
        if start.max() > limits.COUNT:
            raise NoAnswerError(FiniteStatus.TOO_MANY_STATES)
        self.start = start.round().astype(np.int64)
        self.draws = {k: draws_of(cell, sizes, moves.states) for k, sizes in moves.pulses.items()}
        self.pulsed = tuple((e.source, e.change) for row in self.draws.values() for e in row)
        self.is_lumped = not moves.can_return and not any(
            source not in moves.infected and any(change[i] for i in moves.infected)
            for source, change in self.pulsed
        )
        self.is_open = any(sum(e) > 0 for e in [*moves.changes, *(e for _, e in self.pulsed)])
        self.margins = 16 + 7 * np.sqrt(self.start) + moves.changes.max(axis=0, initial=0)
        self.budget = Budget(limits.EXACT_SECONDS)

    def _chain(self, is_capped: bool) -> Chain | None:
        caps = self.start + self.margins.astype(int) if is_capped else self.start * 0 + NO_CAP
        values = tuple(self.cell.table[0, self.moves.gates[1]].tolist())
        start, most = tuple(self.start.tolist()), tuple(caps.tolist())
        space = space_of(Outline(self.moves, start, values, self.pulsed, self.is_lumped, most))
        if space is None or len(space.counts) * len(self.moves.rates) > limits.MASTER_STATES:
            return None
        return Chain(self.cell, self.moves, space, self.ends_once)

    def _first_chain(self) -> Chain:
        """The whole of it if that is small enough, and else one with caps."""
        chain = self._chain(False) or (self._chain(True) if self.is_open else None)
        if chain is None:
            raise NoAnswerError(FiniteStatus.TOO_MANY_STATES)
        return chain

    def _widening(self, solve: Callable[[Chain], tuple[float, Mask]]) -> float:
        """`solve` gives a value, and the states whose caps are too low to trust it."""
        value, is_tight = solve(self._first_chain())
        while is_tight.any():
            self.margins[is_tight] *= 1.6
            if (chain := self._chain(True)) is None:
                raise NoAnswerError(FiniteStatus.UNBOUNDED)
            self.budget.spend(5e-3 + 3e-6 * chain.nodes)
            value, is_tight = solve(chain)
        return value

    def probability(self, end: float) -> float:
        if self.is_lumped and not self.start[self.moves.infected].any():
            return 1.0

        def solve(chain: Chain) -> tuple[float, Mask]:
            chances = chances_at(chain, self.draws, end, self.budget)
            lost = chances[chain.nodes + 1 :]
            is_tight = (lost > _LOST / len(lost)) & (lost.sum() > _LOST)
            return float(np.clip(chances[chain.is_extinct].sum(), 0, 1)), is_tight

        return self._widening(solve)

    def mean_time(self) -> float:
        """If no outbreak can end before the last pulse: that date, plus the mean time from it."""
        if self.is_lumped and not self.start[self.moves.infected].any():
            return 0.0
        pulses = [self.cell.system.pulses[k] for k in self.moves.pulses]
        if self.moves.is_timed or any(each.every is not None for each in pulses):
            raise NoAnswerError(FiniteStatus.VARIES_IN_TIME)
        dates = evaluate_all((time for each in pulses for time in each.times), self.cell.constants)
        times, last = [np.nan], float(dates.max(initial=0))

        def solve(chain: Chain) -> tuple[float, Mask]:
            first = chances_at(chain, self.draws, last, self.budget) if pulses else chain.first
            if first[chain.nodes]:
                raise NoAnswerError(FiniteStatus.VARIES_IN_TIME)
            if (lost := first[chain.nodes + 1 :]).sum() > _LOST:
                return np.nan, lost > _LOST / len(lost)
            time, cut = mean_time(chain, first, self.budget)
            if np.isnan(time):
                raise NoAnswerError(FiniteStatus.UNBOUNDED if cut.any() else FiniteStatus.TOO_LONG)
            times.append(time)
            return last + time, (cut > 0) & (not abs(time - times[-2]) <= _STABLE * time)

        return self._widening(solve)

    def seconds(self, end: float) -> float:
        chain = self._first_chain()
        jumps = float(chain.rates(0.0).sum(axis=1).max()) * end
        stepping, squaring = seconds_of(chain.size, chain.targets.size, jumps)
        rounds, most = 4 if self.is_open else 1, limits.EXACT_SECONDS
        if self.moves.is_timed or self.draws:
            return min(rounds * 5 * stepping, most)
        chance = min(stepping, squaring) if min(stepping, squaring) <= most else most / 4
        return min(rounds * chance, most) + min(rounds * (3e-3 + 1.5e-5 * chain.nodes), most)
