"""The host's course without infection, from its start until only what repeats is left."""

from bisect import bisect_left
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.transients import after_transients, settling_time
from fadeout.store.finite_status import FiniteStatus
from fadeout.theory.finite.answers import NoAnswerError
from fadeout.theory.finite.clock import Budget, Piece, integrate, pieces, showing_rates
from fadeout.theory.finite.offspring import Offspring

_SETTLED = 1e-9
_FAR = 1e10  # a state that has moved by this factor, and goes on, is taken to do so for ever
_MOST_STRETCHES = 200


class Host:
    def __init__(self, cell: Cells, offspring: Offspring, budget: Budget) -> None:
        self.cell, self.offspring, self.budget = cell, offspring, budget
        self.values, self.state = cell.table[0].tolist(), cell.cured()[0, offspring.host]
        self.scale = max(self.state.max(initial=0), 1.0)
        self._rates = offspring.program((*offspring.rates, *offspring.imports))
        self._drift = offspring.program(offspring.drift)
        self.time = self.period = 0.0
        self.calm = 0.0  # when forcing that does not repeat has ended
        self._ends: list[float] = []
        self._steps: list[Callable[[float], Floats]] = []
        self.is_at_rest = not offspring.is_host_forced and bool(self._rests(1e-14).all())

    def rates(self, time: float) -> Floats:
        """Of the events. Beyond its course so far, the host stands still."""
        step = bisect_left(self._ends, time)
        state = np.maximum(self._steps[step](time), 0) if step < len(self._ends) else self.state
        found = self._rates(time, *state, *self.values, shape=state.shape[1:])
        found, count = found.min(axis=0) if found.ndim > 1 else found, len(self.offspring.rates)
        if (found[count:] > 1e-50).any():
            raise NoAnswerError(FiniteStatus.IMPORTS)
        if not 0 <= (found := found[:count]).min(initial=0) <= found.max(initial=0) < np.inf:
            found[np.isnan(found) & ~state.all()] = 0  # 0/0
            if not np.isfinite(found).all() or found.min() < -1e-9 * found.max():
                raise NoAnswerError(FiniteStatus.NOT_LINEAR)
        return np.maximum(found, 0)

    def worst_after(self, time: float) -> "Host":
        """One that has the least of each rate over the rest of this course."""
        worst, step = copy(self), bisect_left(self._ends, time)
        later = zip(self._steps[step:], self._ends[step:], strict=True)
        states = [self._steps[step](time), *(course(end) for course, end in later)]
        worst.state, worst._ends = np.maximum(states, 0).T, []
        return worst

    def _balance(self) -> Floats:
        found = self.offspring.balance(self.time, *self.state, *self.values, shape=())
        return np.nan_to_num(found).reshape(2, -1)

    def _rests(self, share: float) -> Mask:
        net, gross = self._balance()
        return np.asarray(np.abs(net) <= share * gross)

    def settle(self) -> float:
        """The time from which the rates are constant, or repeat with `period`."""
        first = 0.0
        if self.offspring.is_forced:
            timed = showing_rates(self.cell)
            if not np.isfinite(first := float(settling_time(timed)[0])):
                raise NoAnswerError(FiniteStatus.UNSETTLED)
            self.period = float(after_transients(timed).period[0])
            if np.isnan(self.period):
                raise NoAnswerError(FiniteStatus.UNSETTLED)
            self.calm = first = first * (1 + 1e-9)
        if self.is_at_rest:
            return first
        if first:
            self._follow(first)
        if self.period and self.offspring.is_host_forced:
            return self._find_orbit()
        pace = (self._balance()[1] / np.maximum(self.state, 1)).max(initial=0)
        for _ in range(_MOST_STRETCHES):
            if not pace:
                return self.time
            start, before = self.time, self.state
            self._follow(start + max(0.5 * (start - first), 1 / pace))
            # At one time, so that the seasons play no part.
            old, new = (
                self.offspring.program(self.offspring.rates)(start, *x, *self.values, shape=())
                for x in (before, self.state)
            )
            state, sizes = self.state, self.offspring.owners @ (new @ self.offspring.owners)
            is_far = np.where(state > before, state > _FAR * self.scale, state < 1 / _FAR)
            is_still = np.abs(state - before) <= _SETTLED * state
            if (is_far | is_still & self._rests(_SETTLED)).all() and (
                np.abs(new - old) <= _SETTLED * sizes
            ).all():
                return self.time
        raise NoAnswerError(FiniteStatus.UNSETTLED)

    def _find_orbit(self) -> float:
        while True:  # until the budget ends
            start, before = self.time, self.state
            self._follow(start + self.period)
            gaps = np.abs(self.state - before)
            is_gone = (self.state <= before) & (before < 1 / _FAR)
            if start and (is_gone | (gaps <= _SETTLED * self.state)).all():
                return start

    def _follow(self, end: float) -> None:
        is_forced = self.offspring.is_host_forced
        for piece in (
            pieces(self.cell, self.time, end) if is_forced else [Piece(self.time, end, ())]
        ):
            self._cross(piece)
        self.time = end

    def _cross(self, piece: Piece) -> None:
        def slope(time: float, state: Floats) -> Floats:
            self.budget.spend(4e-5)
            found = self._drift(piece.inside(time), *state, *self.values, shape=())
            return np.where(np.isnan(found) & ~state.all(), 0, found)

        def keep(solver: Any) -> None:
            self._ends.append(solver.t)
            self._steps.append(solver.dense_output())

        self.budget.spend(1e-3)
        if len(self.state):
            span = piece.start, piece.end
            self.state = integrate(slope, span, self.state, keep, rtol=1e-11, atol=1e-25)
        for number in piece.pulses:
            if number in self.offspring.pulses:
                sizes = self.offspring.program(self.offspring.pulses[number][0])
                self.state = self.state + sizes(piece.end, *self.state, *self.values, shape=())
        if not (self.state >= -1e-9 * self.scale).all():
            raise NoAnswerError(FiniteStatus.ODD_PULSE if piece.pulses else FiniteStatus.BAD_RATE)
        self.state = np.maximum(self.state, 0)
