"""The disease-free equilibrium: where the deterministic model settles once infection is gone."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask, groups_of_equal_rows
from fadeout.dynamics.balance import Balance, implicit_move, mean_balance
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.waiting import with_the_waiting
from fadeout.language.calculus import is_affine, symbols_in
from fadeout.language.evaluate import Values, evaluate_all
from fadeout.language.functions import is_undefined
from fadeout.language.scope import ROWS, TIME
from fadeout.system.flows import susceptible_sources
from fadeout.system.forcing import period
from fadeout.system.system import System

# Infection this small is zero to every nonlinear term, yet lets a ratio like I/I have a value.
TRACE = 1e-100
_ITERATIONS = 400
_TIMES_PER_PERIOD = 32


def without_infection(system: System, expression: sp.Expr) -> sp.Expr:
    """The expression's limit as the infected states fall to zero together."""
    if symbols_in(expression).isdisjoint(system.infected_states):
        return expression
    limit = expression.xreplace(dict.fromkeys(system.infected_states, sp.S.Zero))
    if is_undefined(limit):
        return expression.xreplace(dict.fromkeys(system.infected_states, sp.Float(TRACE)))
    return limit


def cured(system: System, parameters: Values, initial: Floats) -> Floats:
    """The initial state with the infected returned to the susceptible, which keeps all totals."""
    state = initial.copy()
    for infected, source in susceptible_sources(system).items():
        state[:, source] += state[:, infected]
    state[:, system.infected] = 0
    return with_the_waiting(system, parameters, initial, state) if system.pasts else state


def disease_free_equilibrium(system: System, parameters: Values, initial: Floats) -> Floats:
    """A row per cell; NaN where there is none. Periodic forcing is averaged over its period."""
    state = cured(system, parameters, initial)
    keys = np.column_stack([state, *(parameters[symbol] for symbol in _equations(system)[1])])
    groups = groups_of_equal_rows(keys)
    settled = _settle(system, keys[[rows[0] for rows in groups]].tobytes()) if groups else state
    for rows, equilibrium in zip(groups, settled, strict=True):
        state[rows] = equilibrium
    return state


@lru_cache(maxsize=64)
def _equations(system: System) -> tuple[list[sp.Expr], list[sp.Symbol]]:
    """The drift without infection, and the parameters that are left in it."""
    rates = [without_infection(system, each) for each in system.written_drift]
    used = symbols_in(sp.Tuple(*rates))
    return rates, [p for p in system.parameters.values() if p in used]


# A sweep over transmission and noise asks for the same equilibrium again and again.
@lru_cache(maxsize=8)
def _settle(system: System, keys: bytes) -> Floats:
    """`keys` holds a row per cell: its start, and then the parameters that matter."""
    (rates, used), free = _equations(system), list(system.uninfected)
    table = np.frombuffer(keys).reshape(-1, len(rates) + len(used))
    start = table[:, : len(rates)].copy()
    parameters = dict(zip(used, table[:, len(rates) :].T.copy(), strict=True))
    parameters[ROWS] = np.zeros(len(start))
    cycle = np.nan_to_num(period(rates, parameters))
    count = _TIMES_PER_PERIOD if TIME in symbols_in(sp.Tuple(*rates)) else 1
    times = np.arange(count)[:, None] / count * cycle
    own, symbols = [rates[i] for i in free], tuple(system.states[i] for i in free)

    def values(state: Floats) -> Values:
        return {**parameters, TIME: times, **dict(zip(system.states, state.T, strict=True))}

    def balance(state: Floats) -> Balance:
        return mean_balance(own, symbols, values(state))

    needed = np.isin(free, feeding_states(system))
    # Linear equations have no second attractor for a long step to stray to.
    stretch = 8 if is_affine(own, symbols) else 2
    state = _follow_flow(balance, start, free, needed, stretch) if free else start
    inflow = evaluate_all([rates[i] for i in system.infected], values(state))
    state[~(np.abs(inflow) < 1e-50).all(axis=(0, 2))] = np.nan
    return state


def _follow_flow(
    balance: Callable[[Floats], Balance],
    start: Floats,
    free: list[int],
    needed: Mask,
    stretch: float,
) -> Floats:
    """Implicit Euler steps that lengthen until they are Newton steps.

    Unlike Newton's method alone, this keeps conserved totals and ends at the attracting point.
    Of the `free` states, only those that are `needed` have to come to rest.
    """
    state = start.copy()
    scale = np.abs(start).sum(axis=1, keepdims=True)
    scale[scale == 0] = 1
    step = np.zeros(len(state))
    moving, is_newton = np.ones(len(state), bool), np.zeros(len(state), bool)
    for iteration in range(_ITERATIONS):
        net, gross, slopes = balance(state)
        broken = ~np.isfinite(net).all(axis=1)
        state[broken] = np.nan
        is_awaited = needed | (iteration < _ITERATIONS // 3)
        rounding = np.where(is_newton, 1e-13, 4e-15)[:, None] * gross
        moving &= ~broken & ((np.abs(net) > rounding) & is_awaited).any(axis=1)
        if not moving.any():
            break
        slopes = slopes[moving]
        growth = np.linalg.eigvals(slopes).real.max(axis=1)
        fastest = np.abs(slopes).max(axis=(1, 2))
        # Past these bounds a step would jump to a repelling point, or the matrix would be singular.
        longest = 1 / np.maximum(np.maximum(2 * growth, 1e-11 * fastest), 1e-100)
        pace = np.maximum(fastest, np.abs(net[moving]).max(axis=1) / scale[moving, 0])
        step[moving] = np.minimum(stretch * step[moving] if iteration else 1e-2 / pace, longest)
        is_newton[moving] = step[moving] * fastest > 1e10
        moved = state[moving][:, free] + implicit_move(net[moving], slopes, step[moving])
        moved[np.abs(moved) < 1e-18 * scale[moving]] = 0
        state[np.flatnonzero(moving)[:, None], free] = moved
    net, gross, _ = balance(state)
    is_restless = ~(np.abs(net) <= 1e-12 * gross)
    state[:, free] = np.where(is_restless, np.nan, state[:, free])
    state[(is_restless & needed).any(axis=1)] = np.nan
    return state
