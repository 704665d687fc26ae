"""What jumps and pulses can do to the states."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_rates import generators, jump_rates, regime_count
from fadeout.language.averages import over_marks
from fadeout.language.calculus import is_affine, jacobian, symbols_in
from fadeout.language.chains import long_run_shares
from fadeout.language.evaluate import evaluate, evaluate_all, evaluate_matrix
from fadeout.language.functions import Magnitude, Step
from fadeout.language.laws import Law
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Mark, Past, Switched, in_regime, sorted_atoms
from fadeout.system.events import Event, Jump
from fadeout.system.system import System

_PROBES, _MOST_CORNERS = 24, 243
_FAR = 1e6  # standard deviations, for a law with no end


def _extremes(mark: Mark) -> tuple[sp.Expr, ...]:
    if mark.law == Law.DISCRETE:
        return mark.numbers[: len(mark.numbers) // 2]
    first, second = mark.numbers
    low, high = {
        Law.UNIFORM: (first, second),
        Law.NORMAL: (first - _FAR * second, first + _FAR * second),
        Law.LOGNORMAL: (sp.exp(first - 30 * second), sp.exp(first + 30 * second)),
        Law.GAMMA: (1e-12 * second, _FAR * second),
    }[mark.law]
    return low, mark.args[0], high


def takes_below_zero(cells: Cells, event: Event) -> Mask:
    """(cell, state): whether it can, from states that are all positive, with any marks."""
    system, count = cells.system, len(cells.system.states)
    generator = np.random.default_rng(0)
    shares = generator.dirichlet(np.full(count + 1, 0.5), _PROBES)[:, :count]
    shares[::2] *= 1e-9 ** generator.integers(0, 2, (_PROBES // 2, count))
    totals = np.abs(evaluate_all(cells.initial_formulas, cells.parameters)).sum(axis=1)
    totals = cells.population if cells.starts is not None or not cells.initial_formulas else totals
    state = shares[:, None, :] * np.where(totals > 0, totals, 1)[:, None]
    constants = cells.constants if sp.Tuple(*event.sizes).has(*system.scope.limits) else {}
    values = {**cells.parameters, **constants, TIME: np.geomspace(0.013, 1300, _PROBES)[:, None]}
    values |= dict(zip(system.states, np.moveaxis(state, -1, 0), strict=True))
    found = np.zeros((len(cells), count), bool)
    for i, size in enumerate(event.sizes):
        marks = sorted_atoms(size, Mark)
        corners = list(zip(range(_MOST_CORNERS), product(*map(_extremes, marks)), strict=False))
        for regime in range(regime_count(cells) if size != 0 else 0):
            choices = (size.xreplace(dict(zip(marks, e, strict=True))) for _, e in corners)
            added = evaluate_all((in_regime(each, regime) for each in choices), values)
            found[:, i] |= (added < -(1 + 1e-12) * state[..., i, None]).any(axis=(0, 2))
    if isinstance(event, Jump):
        found &= (evaluate(event.rate, cells.parameters) != 0)[:, None]
    return found


def empties(cells: Cells, event: Event) -> Mask:
    """(cell, infected state): whether it happens, and then always leaves nobody there."""
    system = cells.system
    state = (
        np.random.default_rng(0).uniform(0.1, 1, (3, 1, len(system.states)))
        * cells.population[:, None]
    )
    after = [system.states[i] + event.sizes[i] for i in system.infected]
    is_certain = np.array([not each.has(TIME, Mark, Switched, Step) for each in after])
    found = (evaluate_all(after, cells.at(state)) == 0).all(axis=0) & is_certain
    if isinstance(event, Jump):
        found &= (evaluate(event.rate, cells.constants) > 0)[:, None]
    return np.asarray(found)


def is_wiped_out(cells: Cells, events: Sequence[Event]) -> Mask:
    """Per cell: whether one of these leaves no infection, and none in any past that counts."""
    system, found = cells.system, np.zeros(len(cells), bool)
    if not any(past.args[0] in system.infected_states for past in system.pasts):
        for event in events:
            found |= empties(cells, event).all(axis=1)
    return found


def negative_after(system: System, event: Event, state: int) -> str:
    name, size = system.state_names[state], event.sizes[state]
    if isinstance(event, Jump):
        return f"the jump {system.show(size)} {event.name} can take {name} below zero"
    value = system.show(size + system.states[state])
    return f"{event.name} sets {name} to {value}, which can be below zero"


def paths_draw_together(cells: Cells, equations: sp.ImmutableMatrix, host: list[int]) -> Mask:
    """Per cell: whether two paths of the host surely do, when they meet the same events.

    `equations` has its rows of the coefficients. They must be linear, and then it is enough that
    the summed distance between the paths shrinks on average, and that no pulse widens it.
    """
    system, together = cells.system, np.zeros(len(cells), bool)
    states = [system.states[i] for i in host]
    slopes = [jacobian(column, states) for column in equations.T.tolist()]
    is_timed = TIME in symbols_in(sp.Tuple(*slopes))
    if equations.has(Past) or is_timed or not is_affine(equations.values(), states):
        return together
    of_noises = dict(zip(system.noises, slopes[1:], strict=True))
    if not all(of_noises[noise].is_diagonal() for noise in system.increments):
        return together

    def widening(matrix: sp.ImmutableMatrix, regime: int) -> Floats:
        """(cell, state): what an event adds to a unit of distance in each state."""
        moved = (sp.eye(len(states)) + matrix).applyfunc(Magnitude)
        columns = [in_regime(over_marks(sp.Add(*column)), regime) for column in moved.T.tolist()]
        return evaluate_all(columns, cells.constants) - 1

    rates, together = np.empty((len(cells), regime_count(cells))), ~together
    for regime in range(rates.shape[1]):
        drift = evaluate_matrix(in_regime(slopes[0], regime), cells.constants)
        growth = np.where(np.eye(len(states), dtype=bool), drift, np.abs(drift)).sum(axis=1)
        for jump, rate in zip(system.jumps, jump_rates(cells)[:, regime].T, strict=True):
            growth += rate[:, None] * widening(of_noises[jump], regime)
        for pulse in system.pulses:
            together &= (widening(of_noises[pulse], regime) <= 1e-12).all(axis=1)
        rates[:, regime] = growth.max(axis=1) + 1e-12 * np.abs(drift).max(axis=(1, 2))
    return np.asarray(together & ((long_run_shares(generators(cells)) * rates).sum(axis=1) < 0))
