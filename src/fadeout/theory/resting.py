"""Where the model without noise comes to rest from each cell's start, for many cells at once.

Implicit steps that lengthen into Newton steps also end at an equilibrium that paths circle, which
the steps towards the disease-free state must never do.
So a point that it finds is an equilibrium, but may be unstable, or not where paths go.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.balance import Balance, implicit_move, mean_balance
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.totals import drift_totals
from fadeout.language.evaluate import Values
from fadeout.language.scope import TIME

_ITERATIONS = 120
_LEAST_ENDEMIC, _NONE, _FLOOR = 1e-10, 1e-13, 1e-19  # of the population
_PHASES = np.arange(8)[:, None] / 8
_LATE = 1e12
_HUGE = 1e6  # of the population


@dataclass(frozen=True)
class Rest:
    state: Floats  # NaN where the flow, or that state alone, does not come to rest
    is_endemic: Mask
    is_free: Mask  # of infection
    is_unbounded: Mask  # a state that the infection depends on has grown, and not stopped


def balance(cells: Cells, state: Floats, rows: Integers) -> Balance:
    """Net rates, gross rates and Jacobians, with any forcing averaged, or long over."""
    system, times = cells.system, np.zeros((1, 1))
    if system.depends_on_time:
        period = cells.period[rows]
        times = np.where(np.isfinite(period), _PHASES * period, _LATE * (1 + _PHASES))
    values: Values = {
        **{symbol: value[rows] for symbol, value in cells.constants.items()},
        **dict(zip(system.states, state.T, strict=True)),
        TIME: times,
    }
    return mean_balance(system.written_drift, system.states, values)


def come_to_rest(cells: Cells) -> Rest:
    system, state = cells.system, cells.initial.copy()
    infected, count = list(system.infected), state.shape[1]
    is_needed = np.isin(range(count), feeding_states(system))
    is_signed, is_infected = np.isin(range(count), system.signed), np.isin(range(count), infected)
    scale = np.maximum(cells.population, np.abs(cells.resting).sum(axis=1))[:, None]
    is_still, step = np.zeros(state.shape, bool), np.zeros(len(cells))
    rows = np.arange(len(cells))
    for iteration in range(_ITERATIONS):
        now, size = state[rows], scale[rows]
        net, gross, jacobian = balance(cells, now, rows)
        is_empty = np.abs(now) < _NONE * size
        still = (np.abs(net) <= 1e-10 * gross) | (is_empty & ((net <= 0) | is_infected))
        still |= gross < 100 * _FLOOR * size * np.abs(jacobian).max(axis=2)
        # An infection in a deep trough will come back, unless its host has gone too.
        lulls = is_empty[:, infected].all(axis=1) & ~is_empty[:, is_needed].all(axis=1)
        lulls &= still[:, is_needed].all(axis=1)
        block = jacobian[lulls][:, infected][:, :, infected]
        still[lulls] &= (np.linalg.eigvals(block).real.max(axis=1) <= 0)[:, None]
        is_still[rows] = still
        goes_on = (~still & (is_needed | (iteration < _ITERATIONS // 2))).any(axis=1)
        goes_on &= np.isfinite(net).all(axis=1) & (np.abs(now) < 1e30 * size).all(axis=1)
        if not goes_on.any():
            break
        rows, now, size, net, jacobian = (x[goes_on] for x in (rows, now, size, net, jacobian))
        fastest = np.maximum(np.abs(np.einsum("cii->ci", jacobian)).max(axis=1), 1e-100)
        # Where growth is at its peak the slopes vanish, and only the rates set a first step.
        pace = np.maximum(fastest, (np.abs(net) / size)[:, is_needed].max(axis=1))
        length = np.minimum(np.where(step[rows] > 0, step[rows], 0.3 / pace), 1e11 / fastest)
        moved = now + implicit_move(net, jacobian, length)
        # While a counter runs on, rounding in such long steps would move the totals.
        is_done = is_still[rows][:, is_needed].all(axis=1, keepdims=True) & is_needed
        moved = np.where(is_done, now, moved)
        is_sound = np.asarray((is_signed | (moved >= -_FLOOR * size * ~is_infected)).all(axis=1))
        step[rows] = length * np.where(is_sound, 2, 0.3)
        moved = np.where(is_signed, moved, np.maximum(moved, _FLOOR * size * is_infected))
        state[rows[is_sound]] = moved[is_sound]
    has_rested = np.asarray(is_still[:, is_needed].all(axis=1))
    state[np.abs(state) < _NONE * scale] = 0
    level = np.abs(state[:, infected]).sum(axis=1) / scale[:, 0]
    is_unbounded = ~has_rested & (np.abs(state) > _HUGE * scale)[:, is_needed].any(axis=1)
    state[~(is_still & has_rested[:, None])] = np.nan
    is_endemic, is_free = has_rested & (level > _LEAST_ENDEMIC), has_rested & (level == 0)
    return Rest(state, is_endemic, is_free, is_unbounded)


def modes(cells: Cells, state: Floats) -> NDArray[np.complex128]:
    """The Jacobian's eigenvalues, a row per cell, with NaN in place of conserved totals."""
    state = np.where(np.isfinite(state), state, cells.initial)
    jacobian = balance(cells, state, np.arange(len(cells)))[2]
    totals = drift_totals(cells).any(axis=2).sum(axis=1)
    found = np.linalg.eigvals(jacobian).astype(complex)
    found = np.take_along_axis(found, np.abs(found).argsort(axis=1), axis=1)
    found[np.arange(state.shape[1]) < totals[:, None]] = np.nan
    return found
